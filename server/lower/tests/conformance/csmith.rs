//! Random programs give GCC's checksum. `CSMITH_PROGRAMS` says how many to compare.

use std::process::Command;

use crate::oracle::{self, Comparison};

const FLAGS: [&str; 2] = ["-isystem", "/usr/include/csmith"];

#[test]
fn checksums_agree_with_gcc() {
    let wanted: usize = std::env::var("CSMITH_PROGRAMS").map_or(8, |count| count.parse().unwrap());
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("random.c");
    let (mut compared, mut endless, mut failures) = (0, 0, Vec::new());
    for seed in 1.. {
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
        if !matches!(comparison, Comparison::Same) {
            println!("seed {seed}: {comparison}");
            failures.push(seed);
        }
        compared += 1;
        if compared >= wanted {
            break;
        }
    }
    println!(
        "{} of {compared} checksums agree; {endless} more programs did not end natively",
        compared - failures.len()
    );
    assert!(failures.is_empty(), "these seeds fail: {failures:?}");
}
