//! Compile databases, `tightcov.toml`, targets, folders, and calls from one file into another.

use std::os::unix::fs::PermissionsExt;

use crate::support::{AMPLE_BUDGET, BINARY, CLAMP, Report, Sandbox, items, repository, run};

/// Its first label is coverable exactly when `LIMIT` is below 255.
const LIMITED: &str = "#include \"limit.h\"\nint over(unsigned char c) { return c > LIMIT ? 1 : 0; }\n";
const LIMIT_HEADER: &str = "#ifndef LIMIT\n#define LIMIT 10\n#endif\n";

const CALLER: &str = "#include \"level.h\"\nint alarm_on(int x) { return level(x) > 3 ? 1 : 0; }\n";
const LEVEL_HEADER: &str = "int level(int x);\n";
const LEVEL: &str = "#include \"level.h\"\nint level(int x) { return x & 3; }\n";

fn first_status(sandbox: &Sandbox, function: &str, arguments: &[&str]) -> String {
    sandbox.check(&[&[AMPLE_BUDGET], arguments].concat()).statuses(function)[0].to_owned()
}

fn notices(report: &Report) -> String {
    let notices = items(&report.0["files"]).flat_map(|file| items(&file["notices"]));
    notices.map(|notice| notice["message"].as_str().unwrap()).collect()
}

#[test]
fn flags_come_from_each_kind_of_configuration() {
    let command =
        r#"[{"directory": "..", "file": "src/a.c", "command": "ccache gcc -Iinc -D 'LIMIT=(255)' -c src/a.c"}]"#;
    let arguments = r#"[{"directory": ".", "file": "./src/a.c", "arguments": ["cc", "@flags.rsp", "src/a.c"]}]"#;
    let cases: &[(&str, &str, &[&str])] = &[
        ("build/compile_commands.json", command, &[]),
        ("out/compile_commands.json", command, &["-p", "out"]),
        ("compile_commands.json", arguments, &[]),
        ("compile_flags.txt", "-I\ninc\n-DLIMIT=255\n", &[]),
        ("tightcov.toml", "flags = ['-Iinc', '-DLIMIT=255']", &[]),
        ("tightcov.toml", "flags = ['-DLIMIT=1']", &["--", "-Iinc", "-ULIMIT", "-DLIMIT=255"]),
    ];
    for &(name, text, options) in cases {
        let sandbox =
            Sandbox::with(&[("src/a.c", LIMITED), ("inc/limit.h", LIMIT_HEADER), ("flags.rsp", "-Iinc -DLIMIT=255")]);
        assert_eq!(first_status(&sandbox, "over", &["src/a.c"]), "covered", "the header is found with no flag");
        sandbox.write(name, text);
        assert_eq!(first_status(&sandbox, "over", &[&["src/a.c"], options].concat()), "uncoverable", "{name}: {text}");
    }
}

#[test]
fn configuration_files_may_be_saved_in_any_way() {
    let savings: [fn(&str) -> Vec<u8>; 7] = [
        |text| format!("\u{feff}{text}").into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
        |text| format!("{}\x1a", text.trim_end()).into(),
        |text| text.replace('\n', "\n\x0c\t").into(),
        |text| text.chars().map(|c| c as u8).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    let files = [
        ("tightcov.toml", "# café\nflags = [\n'-DLIMIT=255']\n"),
        ("compile_flags.txt", "-Icafé\n-DLIMIT=255\n"),
        (
            "compile_commands.json",
            "[\n{\"directory\": \".\", \"file\": \"a.c\",\n\"command\": \"cc -Icafé -DLIMIT=255\"}]\n",
        ),
    ];
    for ((name, text), (way, save)) in files.iter().flat_map(|file| savings.iter().enumerate().map(move |s| (file, s)))
    {
        let sandbox = Sandbox::new();
        sandbox.write(name, save(text));
        let output = sandbox.tightcov(&["doctor"]).success().stdout;
        assert!(output.contains("-DLIMIT=255") && output.contains("No problems"), "{name}, way {way}: {output}");
    }
}

#[test]
fn a_mistake_in_configuration_gets_its_place_and_the_nearest_name() {
    let cases = [
        ("tightcov.toml", "# é\r\nbuget = 1", "tightcov.toml:2:1: unknown key `buget`; did you mean `budget`?"),
        ("tightcov.toml", "build_dir = 'b'", "did you mean `build-dir`?"),
        ("tightcov.toml", "\ncriteria = ['dc', 'mdcc']", "tightcov.toml:2:19: unknown criterion `mdcc`; did you mean"),
        (
            "tightcov.toml",
            "framework = 'cmoka'",
            "tightcov.toml:1:13: unknown framework `cmoka`; did you mean `cmocka`?",
        ),
        ("tightcov.toml", "budget = 'long'", "tightcov.toml:1:10: invalid type"),
        ("tightcov.toml", "version = 2\nnew-key = 1", "tightcov.toml:1:11: this tightcov reads version 1, not 2"),
        ("tightcov.toml", "flags = [", "tightcov.toml:1:10:"),
        ("compile_commands.json", "[\n  {\"file\": \"a.c\",]", "compile_commands.json:2:18:"),
        (
            "compile_commands.json",
            "[\n{\"file\": \"a.c\"}]",
            "compile_commands.json:2:10: the entry of a.c needs `arguments`",
        ),
    ];
    for (name, text, message) in cases {
        let output = Sandbox::with(&[("a.c", CLAMP), (name, text)]).tightcov(&["check", "a.c"]).exits_with(2);
        assert!(output.stderr.contains(message), "{text}: {}", output.stderr);
    }
}

#[test]
fn the_published_schema_is_current() {
    let schema = Sandbox::new().tightcov(&["schema"]).success().stdout;
    expect_test::expect_file![repository().join("docs/tightcov.schema.json")].assert_eq(&schema);
}

#[test]
fn verdicts_follow_the_target() {
    let source = "#include <limits.h>\n#include <stdint.h>\n#include <string.h>
        int is_negative(char c) { return c < 0 ? 1 : 0; }
        int is_wide(int x) { return x > 32767L ? 1 : 0; }
        int is_long(long x) { return x > 2147483647LL ? 1 : 0; }
        int wraps(int x) { return x + 1 < x ? 1 : 0; }
        int is_big(enum e { A } x) { return (long)x > 255 ? 1 : 0; }
        int is_swapped(uint16_t x) { return *(uint8_t *)&x != (x & 255) ? 1 : 0; }";
    let cases: &[(&[&str], &str)] = &[
        (&["--target=x86-64"], "is_negative is_wide is_long is_big"),
        (&["--compiler=none"], "is_negative is_wide is_long is_big"),
        (&["--target=arm32"], "is_wide"),
        (&["--target=arm32", "--", "-mbig-endian"], "is_wide is_swapped"),
        (&["--target=avr"], "is_negative is_big"),
        (&["--", "-funsigned-char", "-fwrapv", "-fshort-enums"], "is_wide is_long wraps"),
        #[cfg(target_arch = "x86_64")]
        (&["--", "-m32"], "is_negative is_wide is_big"),
    ];
    let sandbox = Sandbox::with(&[("a.c", source)]);
    for (options, coverable) in cases {
        let report = sandbox.check(&[&["a.c", AMPLE_BUDGET], *options].concat());
        assert_eq!((report.labels().count(), report.count("unknown")), (12, 0), "{options:?}");
        let names = report.functions().map(|function| function["name"].as_str().unwrap());
        let covered: Vec<_> = names.filter(|name| report.statuses(name)[0] == "covered").collect();
        assert_eq!(covered.join(" "), *coverable, "{options:?}");
    }
}

#[test]
fn no_verdict_ignores_a_pragma_that_changes_meaning() {
    let source = r#"#pragma scalar_storage_order big-endian
        union swapped { unsigned short v; unsigned char b[2]; };
        #pragma scalar_storage_order default
        union plain { unsigned short v; unsigned char b[2]; };
        int ordered(void) { union swapped x = {1}; return x.b[0] ? 1 : 0; }
        __attribute__((optimize("-fwrapv"))) int attributed(int x) { return x + 1 < x ? 1 : 0; }
        #pragma GCC push_options
        #pragma GCC optimize("O2", "wrapv")
        int wrapping(int x) { return x + 1 < x ? 1 : 0; }
        #pragma GCC pop_options
        __attribute__((optimize("O0"))) int after(union plain x) { return x.v ? 1 : 0; }
        __attribute__((optimize("-fwrapv"))) int declared(int x);
        int declared(int x) { return x + 1 < x ? 1 : 0; }"#;
    let report = Sandbox::with(&[("a.c", source)]).check(&["a.c", AMPLE_BUDGET]);
    assert_eq!((report.labels().count(), report.statuses("after")), (2, vec!["covered"; 2]));
}

#[test]
fn without_a_compiler_the_built_in_headers_serve() {
    let source = "#include <stdint.h>\n#include <stdio.h>\nint f(uint8_t c) { return c == EOF ? 1 : 0; }";
    let sandbox = Sandbox::with(&[("a.c", source)]);
    let report =
        run(sandbox.command(BINARY).env("PATH", "").args(["check", "a.c", "--format=json", AMPLE_BUDGET])).report();
    assert_eq!(report.statuses("f"), ["uncoverable", "covered"]);
}

#[test]
fn an_absent_cross_compiler_is_stood_in_for_and_said_so() {
    let database =
        r#"[{"directory": ".", "file": "a.c", "command": "/opt/sdk/avr-unknown-gcc -mmcu=atmega328p -c a.c"}]"#;
    let source = "int is_wide(int x) { return x > 32767L ? 1 : 0; }";
    let report = Sandbox::with(&[("a.c", source), ("compile_commands.json", database)]).check(&["a.c", AMPLE_BUDGET]);
    assert_eq!(report.statuses("is_wide")[0], "uncoverable");
    assert!(notices(&report).contains("verdicts are for the built-in avr target"), "{}", notices(&report));
}

#[test]
fn a_folder_runs_nothing_that_it_holds() {
    let sandbox = Sandbox::with(&[("project/a.c", CLAMP)]);
    let root = sandbox.path("project").display().to_string();
    for name in ["gcc", "cc", "cc1", "tool"] {
        let script = format!("#!/bin/sh\necho \"$0\" >> '{}'\n", sandbox.path("ran").display());
        std::fs::set_permissions(
            sandbox.write(&format!("project/bin/{name}"), script),
            PermissionsExt::from_mode(0o755),
        )
        .unwrap();
    }
    let database = |command: &str| format!(r#"[{{"directory": ".", "file": "a.c", "command": "{command} -c a.c"}}]"#);
    let cases = [
        ("compile_commands.json", database(&format!("{root}/bin/gcc"))),
        ("compile_commands.json", database("ccache bin/tool")),
        ("compile_commands.json", database(&format!("gcc -B{root}/bin -B {root}/bin"))),
        ("compile_commands.json", database(&format!("gcc -wrapper {root}/bin/tool -fplugin={root}/bin/tool"))),
        ("tightcov.toml", format!("compiler = '{root}/bin/gcc'")),
        ("tightcov.toml", "compiler = 'tool'".to_owned()),
    ];
    let check = |options: &[&str]| {
        let mut command = sandbox.command(BINARY);
        command.env("PATH", format!("bin:{root}/bin:{}", std::env::var("PATH").unwrap()));
        command.env("XDG_CACHE_HOME", sandbox.path("cache")).current_dir(&root);
        run(command.args(["labels", ".", "--format=json"]).args(options)).report()
    };
    for (name, text) in cases {
        sandbox.write(&format!("project/{name}"), &text);
        assert_eq!(check(&[]).labels().count(), 6, "{text}");
        assert!(!sandbox.path("ran").exists(), "{text} ran {}", sandbox.read("ran"));
    }
    check(&["--compiler=bin/gcc"]);
    assert!(sandbox.path("ran").exists(), "the user's own choice is run");
}

#[test]
fn calls_into_other_files_use_the_real_body_unless_stubbed() {
    let sandbox = Sandbox::with(&[("alarm.c", CALLER), ("level.h", LEVEL_HEADER), ("drivers/level.c", LEVEL)]);
    sandbox.write("tests/level.c", LEVEL.replace("& 3", "& 7"));
    assert_eq!(first_status(&sandbox, "alarm_on", &["alarm.c"]), "uncoverable");
    assert_eq!(first_status(&sandbox, "alarm_on", &["alarm.c", "--stub=level"]), "covered");
    sandbox.write("drivers/level.c", LEVEL.replace("& 3", "& 7"));
    assert_eq!(first_status(&sandbox, "alarm_on", &["alarm.c"]), "covered", "the cache must notice the other file");
    sandbox.write("drivers/level.c", LEVEL);
    sandbox.write("tightcov.toml", "stubs = ['lev*']");
    assert_eq!(first_status(&sandbox, "alarm_on", &["alarm.c"]), "covered");
}

#[test]
fn no_proof_rests_on_a_body_that_may_not_be_the_one() {
    let with_main = |source: &str| format!("{source}int main(void) {{ return 0; }}\n");
    let cases: [(&str, &[(&str, &str)]); 7] = [
        ("two definitions", &[("level.c", LEVEL), ("other.c", LEVEL)]),
        ("a test's own", &[("mock_level.c", LEVEL), ("tightcov.toml", "")]),
        ("an example's", &[("examples/board.c", LEVEL), ("tightcov.toml", "")]),
        ("a weak one", &[("level.c", &LEVEL.replace("\nint", "\n__attribute__((weak)) int"))]),
        ("a static one", &[("level.c", "static int level(int x) { return x & 3; }"), ("tightcov.toml", "")]),
        ("an unrelated file", &[("level.c", "int level(int x) { return x & 3; }")]),
        ("another program", &[("level.c", &with_main(LEVEL)), ("alarm.c", &with_main(CALLER))]),
    ];
    for (case, files) in cases {
        let sandbox = Sandbox::with(&[&[("alarm.c", CALLER), ("level.h", LEVEL_HEADER)], files].concat());
        assert_eq!(first_status(&sandbox, "alarm_on", &["alarm.c"]), "covered", "{case}");
    }
}

#[test]
fn the_stubs_of_exported_tests_are_not_linked() {
    let sandbox = Sandbox::with(&[("alarm.c", CALLER), ("level.h", LEVEL_HEADER)]);
    let inputs = || sandbox.check(&["alarm.c", AMPLE_BUDGET]).function("alarm_on")["tests"].clone();
    let before = inputs();
    sandbox.tightcov(&["tests", "alarm.c", "-o", "gaps.c"]).success();
    assert_eq!(inputs(), before);
}

#[test]
fn an_entry_reaches_into_the_other_named_files() {
    let level = "int level(int x) { return x < 0 ? 0 : 1; }";
    let sandbox =
        Sandbox::with(&[("top.c", "int level(int);\nint top(void) { return level(1); }"), ("level.c", level)]);
    assert_eq!(first_status(&sandbox, "level", &["level.c", "top.c", "--entry=top"]), "uncoverable");
}

#[test]
fn the_constructors_of_other_files_run_before_main() {
    let sandbox = Sandbox::with(&[
        ("main.c", "int v;\nint main(void) { return v == 2 ? 1 : 0; }"),
        ("two.c", "extern int v;\n__attribute__((constructor)) static void two(void) { v = 2; }"),
        ("one.c", "extern int v;\n__attribute__((constructor)) static void one(void) { v = 1; }"),
    ]);
    let cases: &[(&[&str], [&str; 2])] = &[
        (&["main.c"], ["uncoverable", "covered"]),
        (&["main.c", "two.c"], ["covered", "uncoverable"]),
        (&["main.c", "two.c", "one.c"], ["covered", "unknown"]),
    ];
    for (files, statuses) in cases {
        assert_eq!(sandbox.check(&[*files, &["--entry=main"]].concat()).statuses("main"), statuses, "{files:?}");
    }
}

#[test]
fn an_asm_label_names_what_another_file_defines() {
    let caller = "extern int renamed __asm__(\"original\");\nvoid set(void);
        int is_set(void) { renamed = 1; set(); return renamed == 2 ? 1 : 0; }";
    let sandbox = Sandbox::with(&[("a.c", caller), ("b.c", "int original;\nvoid set(void) { original = 2; }")]);
    assert_eq!(first_status(&sandbox, "is_set", &["a.c", "b.c"]), "covered");
}

#[test]
fn a_builtin_that_does_not_exist_is_not_folded() {
    let sandbox = Sandbox::with(&[("a.c", "int bswap(void *);\nint f(void) { return __builtin_bswap(0) ? 1 : 0; }")]);
    assert_eq!(first_status(&sandbox, "f", &["a.c"]), "covered");
}

#[test]
fn a_folder_holds_its_c_files_and_headers_but_not_the_ignored() {
    let sandbox = Sandbox::with(&[
        ("src/a.c", CLAMP),
        ("src/inline.h", "static inline int odd(int x) { return x & 1 ? 1 : 0; }"),
        ("src/types.h", "typedef int number;"),
        ("build/made.c", CLAMP),
        ("vendor/theirs.c", CLAMP),
        (".gitignore", "build/"),
        ("tightcov.toml", "exclude = ['vendor']"),
    ]);
    sandbox.tightcov(&["tests", "src/a.c", "-o", "src/exported.c"]).success();
    let report = sandbox.tightcov(&["labels", ".", "src/a.c", "--format=json"]).report();
    assert!(items(&report.0["files"]).map(|file| &file["path"]).eq(["src/a.c", "src/inline.h"]), "{}", report.0);
}

#[test]
fn doctor_shows_what_is_used_and_what_is_missing() {
    let source = "#include <absent.h>\nint f(absent_t a) { return a; }";
    let sandbox =
        Sandbox::with(&[("a.c", source), ("tightcov.toml", "target = 'avr'\nflags = ['-DX=1', '-fpack-struct=2']")]);
    let output = sandbox.tightcov(&["doctor", "a.c"]).success().stdout;
    for fact in [
        "Z3",
        "avr: int 16",
        "-DX=1",
        "tightcov.toml",
        "a.c:1: ",
        "`f` is skipped",
        "`-fpack-struct=2` is not followed",
    ] {
        assert!(output.contains(fact), "no {fact} in\n{output}");
    }
}
