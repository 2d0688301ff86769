//! The main job on the paper's programs and on unmodified libraries.

use crate::support::{AMPLE_BUDGET, Report, fixture, rig, run, tightcov};

fn check(path: &std::path::Path, options: &[&str]) -> Report {
    run(tightcov().args(["check", "--format=json", "--no-cache"]).arg(path).args(options)).report()
}

#[test]
fn trityp_is_wholly_covered() {
    for (criterion, labels) in [("--criteria=dc", 20), ("--criteria=cc", 34)] {
        let report = check(&fixture("paper/trityp.c"), &[criterion, AMPLE_BUDGET]);
        assert_eq!((report.count("covered"), report.labels().count()), (labels, labels), "{criterion}");
    }
}

#[test]
fn tcas_never_gives_both_advisories() {
    let report = check(&fixture("paper/tcas.c"), &["--entry=tcas", "--criteria=dc", AMPLE_BUDGET]);
    let both = report.labels().find(|label| label["predicate"] == "needs_climb && needs_descent").unwrap();
    assert_eq!(both["status"], "uncoverable");
}

/// A loaded machine gets a second, longer search.
#[test]
fn jsmn_and_adler32_need_no_annotation() {
    for path in [rig("jsmn").join("jsmn.h"), rig("zlib").join("adler32.c")] {
        let is_covered_within = |budget: &str| {
            let report = check(&path, &[budget]);
            assert!(report.functions().count() >= 5);
            assert!(report.functions().all(|function| function["status"] == "analysed"));
            report.count("covered") * 100 >= report.labels().count() * 85
        };
        assert!(is_covered_within("--budget=2") || is_covered_within("--budget=20"), "{}", path.display());
    }
}
