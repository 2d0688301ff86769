//! Random records have the size, alignment and bytes that a compiler for the target gives them.

use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use fastrand::Rng;
use tightcov_lower::Resolver;
use tightcov_sema::{Architecture, Name, Target, Unit};
use tightcov_syntax::{Disk, Options, Session, limits};

const RECORDS: usize = 300;
/// Starts each object, so that it can be found in an object file of any format.
const MARK: &str = "<object";

struct Alone;
impl Resolver for Alone {}

/// The declaration of one member, and its initialiser if it takes one.
fn member(rng: &mut Rng, index: usize, earlier: &[(String, String)], target: &Target) -> (String, Option<String>) {
    let integers = [
        ("_Bool", 1),
        ("char", 8),
        ("unsigned char", 8),
        ("short", 16),
        ("unsigned", target.int_size * 8),
        ("long", target.long_size * 8),
        ("unsigned long long", 64),
    ];
    let (integer, bits) = rng.choice(integers).unwrap();
    let number = rng.i32(..).to_string();
    let attribute = rng.choice(["", "", "", "", "", "", "packed", "aligned(2)", "aligned(8)"]).unwrap();
    let (declaration, value) = match rng.u8(..12) {
        // Under `#pragma pack`, Clang and GCC differ on an aligned bit-field.
        0..=4 if target.architecture == Architecture::Arm && attribute.starts_with("aligned") => {
            (format!("{integer} m{index}"), number)
        }
        0..=4 => (format!("{integer} m{index} : {}", rng.u8(1..=bits)), number),
        5 => return (format!("{integer} : {};", rng.u8(..=bits) * rng.u8(..2)), None),
        6 => (format!("{integer} m{index}[{}]", rng.u8(1..4)), format!("{{{number}}}")),
        7 => (format!("{} m{index}", rng.choice(["float", "double", "long double"]).unwrap()), format!("{number}.5")),
        8 => (format!("{} m{index}", rng.choice(["enum small", "enum wide", "void *"]).unwrap()), "0".to_owned()),
        9 if !earlier.is_empty() => {
            let (name, value) = &earlier[rng.usize(..earlier.len().min(20))];
            (format!("{name} m{index}"), value.clone())
        }
        _ => (format!("{integer} m{index}"), number),
    };
    (format!("{declaration} __attribute__(({attribute}));"), Some(value))
}

fn source(target: &Target) -> String {
    let mut rng = Rng::with_seed(1);
    let mut text = "enum small { A = 200 }; enum wide { B = -1, C = 300 };\n".to_owned();
    let mut records = Vec::new();
    for index in 0..RECORDS {
        let is_union = rng.u8(..6) == 0;
        let name = format!("{} r{index}", if is_union { "union" } else { "struct" });
        let mut members: Vec<_> = (0..rng.usize(1..7)).map(|it| member(&mut rng, it, &records, target)).collect();
        members.push(("char last;".to_owned(), Some("1".to_owned())));
        let values = members.iter().filter_map(|(_, value)| value.clone()).take(if is_union { 1 } else { usize::MAX });
        let value = format!("{{{}}}", values.collect::<Vec<_>>().join(", "));
        let body: String = members.iter().map(|(declaration, _)| declaration.as_str()).collect();
        let pack = rng.choice(["", "", "", "", "", "1", "2", "4"]).unwrap();
        let attribute = rng.choice(["", "", "", "", "packed", "aligned(16)"]).unwrap();
        writeln!(text, "#pragma pack({pack})\n{name} {{ {body} }} __attribute__(({attribute}));\n#pragma pack()")
            .unwrap();
        writeln!(
            text,
            "const struct {{ char mark[16]; short size, align; {name} value; }} o{index} = \
             {{\"{MARK}{index}>\", sizeof({name}), _Alignof({name}), {value}}};\n\
             const void *f{index}(void) {{ return &o{index}; }}"
        )
        .unwrap();
        records.push((name, value));
    }
    text
}

fn compiled(compiler: &[&str], path: &Path) -> Vec<u8> {
    let object = path.with_extension("o");
    let mut command = Command::new(compiler[0]);
    let build = command.args(&compiler[1..]).args(["-w", "-c"]).arg(path).arg("-o").arg(&object).output().unwrap();
    assert!(build.status.success(), "{}", String::from_utf8_lossy(&build.stderr));
    std::fs::read(object).unwrap()
}

fn agree(compiler: &[&str], target: Target) {
    let (folder, text) = (tempfile::tempdir().unwrap(), source(&target));
    let path = folder.path().join("records.c");
    std::fs::write(&path, &text).unwrap();
    let object = compiled(compiler, &path);
    let options = Options { predefined: target.predefined_macros().into(), ..Options::default() };
    let syntax = Session::default().parse(&path, &options, &Disk::default()).unwrap();
    let unit = Unit::new(syntax, target, None);
    let differs = |index: &usize| {
        let lower = || tightcov_lower::lower(&unit, Name::new(&format!("f{index}")), false, &Alone);
        let ours = limits::with_stack(lower).unwrap().program.globals.remove(0).initial.unwrap().bytes;
        let start = object.windows(16).position(|window| window == &ours[..16]).unwrap();
        object[start..][..ours.len()] != ours
    };
    let definition = |index| text.lines().skip(1 + index * 5).take(2).collect::<Vec<_>>().join(" ");
    let different: Vec<String> = (0..RECORDS).filter(differs).map(definition).collect();
    assert!(different.is_empty(), "{} records differ:\n{}", different.len(), different.join("\n"));
}

#[test]
fn x86_64() {
    agree(&["gcc"], Target::x86_64());
}

#[test]
fn i386() {
    agree(&["gcc", "-m32"], Target::x86_64().with_flags(["-m32"]));
}

#[test]
fn packed_by_a_flag() {
    agree(&["gcc", "-fpack-struct"], Target::x86_64().with_flags(["-fpack-struct"]));
}

#[test]
fn arm() {
    agree(&["clang", "--target=armv7m-none-eabi", "-fshort-enums"], Target::arm32());
}

#[test]
fn big_endian_arm() {
    agree(&["clang", "--target=armebv7-none-eabi", "-fshort-enums"], Target::arm32().with_flags(["-mbig-endian"]));
}

#[test]
fn avr() {
    agree(&["avr-gcc"], Target::avr());
}
