//! What the paper proves of the tight instrumentation and of deletion.

use std::collections::HashMap;
use std::time::Duration;

use tightcov_engine::{Analysis, Options, Strategy, Verdict, analyse};
use tightcov_sema::Unit;

use super::programs::Generator;
use super::{Subject, scale};

fn explore(subject: &Subject, strategy: Strategy) -> Analysis {
    let options = Options { strategy, budget: Duration::from_secs(600), ..Options::default() };
    let analysis = analyse(&subject.program, &options, &mut |_| {});
    assert!(!analysis.stats.cut_short);
    analysis
}

fn covered(analysis: &Analysis) -> Vec<bool> {
    analysis.verdicts.iter().map(|verdict| matches!(verdict, Verdict::Covered { .. })).collect()
}

/// The most labels at one location, times the locations: with no loop, no path passes more of them.
fn m_times_k(subject: &Subject) -> u64 {
    let mut locations = HashMap::new();
    for probe in subject.labels.iter().flat_map(|label| &label.probes) {
        *locations.entry(probe.anchor).or_insert(0) += 1;
    }
    locations.values().max().unwrap_or(&0) * locations.len() as u64
}

#[test]
fn tight_paths_are_few_and_simple_and_deletion_loses_nothing() {
    let (mut most_direct_constraints, mut tight_paths, mut deleting_paths) = (0, 0, 0);
    for seed in 0..12 * scale() {
        let source = Generator::simple(seed).function("f", 2);
        let criteria = ["dcc", "mcc", "wm:ror,wm:cor", "boundary,mcdc"][seed as usize % 4];
        let subject = Subject::new(&Unit::from_text(&source), "f", criteria);
        let [plain, tight, idl1, idl2] =
            [Strategy::Plain, Strategy::Tight, Strategy::Idl1, Strategy::Idl2].map(|it| explore(&subject, it));

        assert!(tight.stats.paths <= (m_times_k(&subject) + 1) * plain.stats.paths, "{criteria}\n{source}");
        for analysis in [&tight, &idl1, &idl2] {
            assert!(analysis.stats.most_label_constraints <= 1, "{criteria}\n{source}");
            assert_eq!(covered(analysis), covered(&tight), "{criteria}\n{source}");
        }
        tight_paths += tight.stats.paths;
        deleting_paths += idl2.stats.paths;
        if most_direct_constraints < 2 {
            most_direct_constraints = explore(&subject, Strategy::Direct).stats.most_label_constraints;
        }
    }
    assert!(most_direct_constraints >= 2, "the count of constraints can exceed one");
    assert!(deleting_paths < tight_paths);
}
