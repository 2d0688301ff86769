//! The table of criteria, and selections from it.

mod boundary;
mod cc;
mod custom;
mod dc;
mod ic;
mod idc;
mod mcc;
mod mcdc;
mod rte;
mod wm;

use Definition::{Annotator, Union};

use crate::draft::Drafts;
use crate::subject::Subject;

type Annotate = fn(&Subject, &mut Drafts);

pub struct Criterion {
    /// `family:part` names a part of a criterion. Its labels carry the family's name.
    pub name: &'static str,
    pub description: &'static str,
    definition: Definition,
}

enum Definition {
    Annotator(Annotate),
    Union(&'static [&'static str]),
}

const MUTATIONS: &[&str] = &["wm:abs", "wm:aor", "wm:ror", "wm:cor", "wm:uoi", "wm:target"];

/// Where two make the same label, the earlier keeps it.
pub const CRITERIA: &[Criterion] = &[
    row("dcc", "decisions and their conditions, each true and false", Union(&["dc", "cc"])),
    row("dc", "each decision true and false, and each case of a switch", Annotator(dc::annotate)),
    row("cc", "each atomic condition true and false", Annotator(cc::annotate)),
    row("mcc", "each combination of a decision's conditions", Annotator(mcc::annotate)),
    row("mcdc", "each condition true and false, unmasked (masking MC/DC)", Annotator(mcdc::annotate)),
    row("ic", "each statement", Annotator(ic::annotate)),
    row("boundary", "the nearest value on each side of a comparison", Annotator(boundary::annotate)),
    row("idc", "each class of inputs", Annotator(idc::annotate)),
    row("rte", "each way in which an operation can fail", Annotator(rte::annotate)),
    row("custom", "the labels written in the source", Annotator(custom::annotate)),
    row("wm", "weak mutants, by every operator", Union(MUTATIONS)),
    row("wm:abs", "mutants that take an absolute value or fail on zero", Annotator(wm::abs::annotate)),
    row("wm:aor", "mutants that swap + - * / %", Annotator(wm::aor::annotate)),
    row("wm:ror", "mutants that swap comparisons", Annotator(wm::ror::annotate)),
    row("wm:cor", "mutants that swap && and ||", Annotator(wm::cor::annotate)),
    row("wm:uoi", "mutants that insert - ! or ~", Annotator(wm::uoi::annotate)),
    row("wm:target", "mutants that assign another variable", Annotator(wm::target::annotate)),
];

const fn row(name: &'static str, description: &'static str, definition: Definition) -> Criterion {
    Criterion { name, description, definition }
}

/// A selection of criteria. The default is `dcc` and `custom`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Criteria {
    names: Vec<&'static str>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("there is no criterion `{0}`")]
pub struct UnknownCriterion(pub String);

impl Default for Criteria {
    fn default() -> Self {
        Self { names: vec!["dcc", "custom"] }
    }
}

impl Criteria {
    /// Reads names of [`CRITERIA`], in any case.
    pub fn parse(words: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self, UnknownCriterion> {
        let mut names = Vec::new();
        for word in words {
            let word = word.as_ref().trim();
            let criterion = CRITERIA.iter().find(|criterion| criterion.name.eq_ignore_ascii_case(word));
            let name = criterion.ok_or_else(|| UnknownCriterion(word.to_owned()))?.name;
            if !names.contains(&name) {
                names.push(name);
            }
        }
        Ok(Self { names })
    }

    pub fn names(&self) -> &[&'static str] {
        &self.names
    }

    /// In the table's order, each with the name that its labels carry.
    pub(crate) fn annotators(&self) -> impl Iterator<Item = (&'static str, Annotate)> {
        CRITERIA.iter().filter(|criterion| self.includes(criterion.name)).filter_map(|criterion| {
            let Annotator(annotate) = criterion.definition else { return None };
            Some((criterion.name.split(':').next()?, annotate))
        })
    }

    fn includes(&self, name: &str) -> bool {
        let holds = |union: &Criterion| matches!(union.definition, Union(parts) if parts.contains(&name));
        self.names.contains(&name) || CRITERIA.iter().any(|union| self.names.contains(&union.name) && holds(union))
    }
}
