//! GCC as the oracle: the same tokens as `gcc -E`, and everything that it compiles is read.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tightcov_syntax::{Disk, Options, Session, Standard, Unit};

use crate::{checked, messages, parse_files};

const HARDENED: &[&str] = &["-O2", "-D_GNU_SOURCE", "-D_FORTIFY_SOURCE=2"];

const HEADERS: &str = "assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp signal stdalign \
    stdarg stdatomic stdbool stddef stdint stdio stdlib stdnoreturn string tgmath threads time uchar wchar wctype \
    aio arpa/inet cpio dirent dlfcn fcntl fmtmsg fnmatch ftw glob grp iconv langinfo libgen monetary mqueue net/if \
    netdb netinet/in netinet/tcp nl_types poll pthread pwd regex sched search semaphore spawn strings sys/ioctl sys/ipc \
    sys/mman sys/msg sys/resource sys/select sys/sem sys/shm sys/socket sys/stat sys/statvfs sys/time sys/times \
    sys/types sys/uio sys/un sys/utsname sys/wait syslog tar termios ulimit unistd utime utmpx wordexp";

/// Standard output and standard error.
#[track_caller]
fn run(command: &mut Command) -> (String, String) {
    let output = command.output().unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    assert!(output.status.success(), "{command:?}: {}", text(&output.stderr));
    (text(&output.stdout), text(&output.stderr))
}

pub fn rig(name: &str) -> PathBuf {
    run(Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../../scripts/rig.sh")).arg(name)).0.trim().into()
}

pub struct Gcc {
    flags: &'static [&'static str],
    pub options: Options,
    disk: Disk,
}

impl Gcc {
    pub fn new(flags: &'static [&'static str]) -> Self {
        let (macros, log) = run(Command::new("gcc").args(flags).args(["-xc", "-dM", "-E", "-v", "/dev/null"]));
        let folders = log.lines().skip_while(|line| !line.starts_with("#include <")).skip(1);
        let system_paths = folders.map_while(|line| line.strip_prefix(' ').map(PathBuf::from)).collect();
        let dialect = flags.iter().find_map(|flag| Standard::from_flag(flag.strip_prefix("-std=")?));
        let (standard, strict) = dialect.unwrap_or_default();
        let options = Options { predefined: macros.into(), system_paths, standard, strict, ..Options::default() };
        Self { flags, options, disk: Disk::default() }
    }

    #[track_caller]
    fn compare(&self, path: &Path) -> std::sync::Arc<Unit> {
        let unit = checked(Session::default().parse(path, &self.options, &self.disk).unwrap());
        let (expected, _) = run(Command::new("gcc").args(self.flags).args(["-xc", "-w", "-E", "-P"]).arg(path));
        let bare = Options { predefined: "\n".into(), standard: self.options.standard, ..Options::default() };
        let expected = parse_files(&[("gcc.i", &expected)], &bare);
        let texts = |unit: &Unit| unit.tokens().iter().map(|token| token.text).collect::<Vec<_>>();
        let (ours, theirs) = (texts(&unit), texts(&expected));
        let same = ours.iter().zip(&theirs).take_while(|(a, b)| a == b).count();
        let near = |texts: &[_]| texts[same.saturating_sub(8)..texts.len().min(same + 8)].to_vec();
        assert_eq!(near(&ours), near(&theirs), "{}: {:?}", path.display(), messages(&unit));
        unit
    }

    #[track_caller]
    fn compare_text(&self, text: &str) -> std::sync::Arc<Unit> {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("input.c"), text).unwrap();
        self.compare(&folder.path().join("input.c"))
    }
}

#[test]
fn the_corpus_gives_the_same_tokens_and_is_read() {
    let folders = ["jsmn", "zlib", "littlefs", "lua"].map(rig);
    let paths = folders.iter().flat_map(|folder| fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()));
    let paths: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|end| end == "c") || path.ends_with("jsmn.h")).collect();
    assert!(paths.len() >= 50);
    for gcc in [Gcc::new(&[]), Gcc::new(HARDENED)] {
        for path in &paths {
            assert_eq!(messages(&gcc.compare(path)), [""; 0], "{}", path.display());
        }
    }
}

#[test]
fn standard_and_posix_headers_give_the_same_tokens_and_are_read() {
    let includes: Vec<String> = HEADERS.split(' ').map(|name| format!("#include <{name}.h>\n")).collect();
    for flags in [&[][..], HARDENED, &["-std=c99", "-D_XOPEN_SOURCE=700"], &["-std=gnu2x"]] {
        let gcc = Gcc::new(flags);
        let alone = includes.iter().filter(|_| flags == HARDENED).cloned();
        for text in alone.chain([includes.concat()]) {
            assert_eq!(messages(&gcc.compare_text(&text)), [""; 0], "{flags:?} {text}");
        }
    }
}

#[test]
fn awkward_macros_expand_as_in_gcc() {
    for flags in [&[][..], &["-std=c11"]] {
        Gcc::new(flags).compare_text(include_str!("awkward-macros.txt"));
    }
}

#[test]
fn random_macros_expand_as_in_gcc() {
    const BODY: &[&str] = &[
        "A", "B", "F", "G", "V", "x", "y", "1", "+", "F(x)", "G(y, x)", "V(x, B)", "(x)", "S(x y)", "k ## y", "E",
        "F (A)",
    ];
    const USES: &[&str] = &[
        "A",
        "B",
        "F(A)",
        "F(F)(B)",
        "G(A, F)(1)",
        "G(, B)",
        "V()",
        "V(F, G)(A, 1)",
        "X(F( A)B)",
        "B(2)",
        "F(G(1,A))",
    ];
    let mut random = fastrand::Rng::with_seed(2);
    let mut text = String::from("#define E\n#define S(...) #__VA_ARGS__\n#define X(...) S(__VA_ARGS__)\n");
    for _ in 0..400 {
        let mut some = |list: &[&str]| {
            (0..random.usize(0..4)).map(|_| random.choice(list).unwrap().to_string() + " ").collect::<String>()
        };
        text += &format!("#define A {}\n#define B {}\n", some(BODY), some(BODY));
        text += &format!("#define F(x) {}\n#define G(x, y) {}\n", some(BODY), some(BODY));
        text += &format!("#define V(x, ...) {} __VA_OPT__({}) __VA_ARGS__\n", some(BODY), some(BODY));
        text += &format!("{} ;\n#undef A\n#undef B\n#undef F\n#undef G\n#undef V\n", some(USES) + &some(USES));
    }
    // `G (x)` can come about, and is an error; as a variadic macro it takes any number of arguments.
    Gcc::new(&[]).compare_text(
        &text.replace("#define G(x, y)", "#define G(x, y...)").replace("#define F(x)", "#define F(x...)"),
    );
}

#[test]
fn built_in_headers_compile_and_agree_with_the_system() {
    let include = Path::new(env!("CARGO_MANIFEST_DIR")).join("include");
    let names = fs::read_dir(&include).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let names = names.filter(|name| name.ends_with(".h") && name != "default-macros.h");
    let mut text: String = names.map(|name| format!("#include <{name}>\n")).collect();
    text += include_str!("header-values.txt");
    let unit = crate::parse(&text);
    assert_eq!(messages(&unit), [""; 0]);

    let folder = tempfile::tempdir().unwrap();
    let output_of = |source: String, flag: &str| {
        fs::write(folder.path().join("values.c"), source).unwrap();
        run(Command::new("gcc").current_dir(&folder).args([flag, "-Werror", "values.c", "-o", "values"]));
        run(&mut Command::new(folder.path().join("values"))).0
    };
    let expanded: String = unit.items().iter().map(|item| unit.expanded_text(item.span) + "\n").collect();
    assert_eq!(output_of(expanded, "-Wformat"), output_of(text.replace("#include <stdckdint.h>", ""), "-O0"));
}
