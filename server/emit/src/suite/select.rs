//! Drops redundant tests.

use std::cmp::Reverse;

use tightcov_engine::Test;
use tightcov_ir::LabelId;

/// A few of `tests` that hit all that they can of the labels still `wanted`, each with those that it was chosen for.
/// Those labels are then no longer wanted.
pub fn cover<'a>(tests: &[&'a Test], wanted: &mut [bool]) -> Vec<(&'a Test, Vec<LabelId>)> {
    let new_hits = |test: &Test, wanted: &[bool]| -> Vec<LabelId> {
        test.hits.iter().copied().filter(|label| wanted[label.index()]).collect()
    };
    let size = |test: &Test| test.objects.iter().map(|object| object.cells.len()).sum::<usize>();
    let (mut chosen, mut left) = (Vec::new(), wanted.to_vec());
    while let Some((test, hits)) = tests
        .iter()
        .rev()
        .map(|test| (*test, new_hits(test, &left)))
        .filter(|(_, hits)| !hits.is_empty())
        .max_by_key(|(test, hits)| (hits.len(), Reverse(size(test))))
    {
        hits.iter().for_each(|label| left[label.index()] = false);
        chosen.push(test);
    }
    // An early choice may have been made redundant by later ones.
    let mut hitters = vec![0; wanted.len()];
    chosen.iter().flat_map(|test| &test.hits).for_each(|label| hitters[label.index()] += 1);
    chosen.retain(|test| {
        let is_needed = new_hits(test, wanted).iter().any(|label| hitters[label.index()] == 1);
        test.hits.iter().filter(|_| !is_needed).for_each(|label| hitters[label.index()] -= 1);
        is_needed
    });
    // A test that hits little is the clearest example of what it does hit.
    chosen.sort_by_key(|test| test.hits.len());
    let claim = |test| {
        let mut hits = new_hits(test, wanted);
        hits.sort();
        hits.iter().for_each(|label| wanted[label.index()] = false);
        (test, hits)
    };
    chosen.into_iter().map(claim).collect()
}
