//! Random programs give GCC's checksum. `CSMITH_PROGRAMS` says how many to compare, from `CSMITH_SEED` on.

use std::path::Path;
use std::process::Command;

use crate::oracle::{self, Comparison};

const FLAGS: [&str; 2] = ["-isystem", "/usr/include/csmith"];

fn is_misaligned_natively(path: &Path) -> bool {
    let flags = [&FLAGS[..], &["-fsanitize=alignment", "-fno-sanitize-recover"]].concat();
    oracle::native(path, &flags, "10").is_some_and(|run| run.status != 0)
}

#[test]
fn checksums_agree_with_gcc() {
    let setting = |name, default: usize| std::env::var(name).map_or(default, |number| number.parse().unwrap());
    let wanted = setting("CSMITH_PROGRAMS", 8);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("random.c");
    let (mut compared, mut endless, mut undefined, mut failures) = (0, 0, 0, Vec::new());
    for seed in setting("CSMITH_SEED", 1).. {
        let mut csmith = Command::new("csmith");
        csmith.args(["--seed", &seed.to_string(), "--output"]).arg(&path).current_dir(folder.path());
        assert!(csmith.status().expect("csmith is installed").success());
        // About one program in ten never ends.
        let Some(native) = oracle::native(&path, &FLAGS, "1") else {
            endless += 1;
            assert!(endless < 10 + wanted, "GCC cannot run Csmith's programs");
            continue;
        };
        assert!(native.output.starts_with("checksum = "));
        let comparison = oracle::compare(&path, &FLAGS, native);
        match comparison {
            Comparison::Same => {}
            // Csmith may point into a packed struct.
            Comparison::Stopped(reason) if reason.starts_with("misaligned") && is_misaligned_natively(&path) => {
                undefined += 1;
                continue;
            }
            _ => {
                println!("seed {seed}: {comparison}");
                failures.push(seed);
            }
        }
        compared += 1;
        if compared >= wanted {
            break;
        }
    }
    println!("{} of {compared} checksums agree", compared - failures.len());
    println!("not counted: {endless} that do not end natively, {undefined} that GCC's sanitizer also finds misaligned");
    assert!(failures.is_empty(), "these seeds fail: {failures:?}");
}
