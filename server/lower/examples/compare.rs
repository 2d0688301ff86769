//! Compares our interpreter with GCC on C programs: `compare [FLAG…] FILE…`.

#[path = "../tests/conformance/oracle.rs"]
mod oracle;

use std::path::Path;
use std::process::ExitCode;

use oracle::Comparison;

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (flags, files): (Vec<&str>, Vec<&str>) =
        arguments.iter().map(String::as_str).partition(|it| it.starts_with('-'));
    let (mut same, mut stopped, mut different) = (0, 0, 0);
    for file in files {
        let Some(native) = oracle::native(Path::new(file), &flags, "5") else {
            println!("{file}: no native result");
            continue;
        };
        let comparison = oracle::compare(Path::new(file), &flags, native);
        match comparison {
            Comparison::Same => same += 1,
            Comparison::Stopped(_) => stopped += 1,
            Comparison::Different { .. } => different += 1,
        }
        if !matches!(comparison, Comparison::Same) {
            println!("{file}: {comparison}");
        }
    }
    println!("{same} same, {stopped} stopped with a reason, {different} different");
    ExitCode::from(u8::from(different > 0))
}
