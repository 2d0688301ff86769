//! The programs in `tests/programs` print the same as GCC's builds of them.

use std::path::{Path, PathBuf};

use crate::oracle::{self, Comparison};

pub fn programs() -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/programs");
    let mut paths: Vec<_> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "c"));
    paths.sort();
    paths
}

fn all_agree(flags: &[&str], is_chosen: impl Fn(&Path) -> bool) {
    let compare = |path: &PathBuf| {
        let native = oracle::native(path, flags, "10").unwrap_or_else(|| panic!("GCC cannot run {path:?}"));
        assert!(!native.output.is_empty());
        let comparison = oracle::compare(path, flags, native);
        (!matches!(comparison, Comparison::Same)).then(|| format!("{}: {comparison}", path.display()))
    };
    let failures: Vec<String> = programs().iter().filter(|path| is_chosen(path)).filter_map(compare).collect();
    assert!(failures.is_empty(), "with {flags:?}:\n{}", failures.join("\n"));
}

#[test]
fn agree_with_gcc() {
    all_agree(&[], |_| true);
}

#[test]
fn agree_on_a_32_bit_target_with_other_choices() {
    all_agree(
        &["-m32", "-msse2", "-mfpmath=sse", "-funsigned-char", "-funsigned-bitfields", "-fshort-enums", "-fwrapv"],
        |_| true,
    );
}

#[test]
fn agree_through_the_inline_and_checked_forms_of_glibc() {
    let is_library = |path: &Path| path.file_name().unwrap().to_string_lossy().starts_with("library_");
    all_agree(&["-O2", "-D_GNU_SOURCE", "-D_FORTIFY_SOURCE=2"], is_library);
}
