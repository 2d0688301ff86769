//! One notice for each cause: uncoverable labels are grouped under the condition that makes them so.

use std::cmp::Reverse;

use tightcov_engine::{Proof, Verdict};
use tightcov_labels::{Label, Meaning};
use tightcov_sema::Span;

use super::proof::{decision_of, site_of};
use super::{Explanation, Judgement, Remark, Speaker};
use crate::{NoticeKind, Severity};

/// An uncoverable label.
#[derive(Clone, Copy)]
struct Dead<'a> {
    index: usize,
    label: &'a Label,
    proof: &'a Proof,
}

/// Labels with one cause. The first is of the decision that the notice stands at.
struct Group<'a>(Vec<Dead<'a>>);

impl<'a> Group<'a> {
    /// The label that says most plainly what is wrong: one that is reached, and of a single condition.
    fn lead(&self) -> Dead<'a> {
        let decision = decision_of(self.0[0].label);
        let own = self.0.iter().filter(|dead| decision_of(dead.label) == decision);
        let plainness = |Dead { label, proof, .. }: &&Dead| {
            let length = label.span.end - label.span.start;
            let size = if proof.unreachable { u32::MAX - length } else { length };
            (proof.unreachable, !matches!(label.meaning, Meaning::Condition { .. }), size)
        };
        *own.min_by_key(plainness).unwrap_or(&self.0[0])
    }

    fn guards(&self) -> impl Iterator<Item = Span> {
        self.0.iter().filter_map(|dead| dead.label.guards)
    }

    fn holds(&self, label: &Label) -> bool {
        decision_of(self.0[0].label).contains(label.span) || self.guards().any(|guard| guard.contains(label.span))
    }

    /// The code that never runs, without overlaps.
    fn dead_code(&self) -> Vec<Span> {
        let unreached = self.0.iter().filter(|dead| dead.proof.unreachable && dead.label.meaning != Meaning::Case);
        let mut spans: Vec<_> = self.guards().chain(unreached.map(|dead| dead.label.span)).collect();
        spans.sort_by_key(|span| (span.start, Reverse(span.end)));
        spans.dedup_by(|inner, outer| outer.contains(*inner));
        spans
    }
}

impl Speaker<'_> {
    pub(super) fn dead_code(&self, judgements: &[Judgement]) -> Vec<Remark> {
        let (mut groups, mut mutants): (Vec<Group>, Vec<Group>) = Default::default();
        for dead in self.uncoverable() {
            let is_mutant = dead.label.meaning == Meaning::Mutant;
            let is_unreached = dead.proof.unreachable;
            let owner = if is_mutant && !is_unreached {
                mutants.iter_mut().rfind(|group| group.0[0].label.span == dead.label.span)
            } else {
                self.owner(&groups, dead).map(|index| &mut groups[index])
            };
            match owner {
                Some(group) => group.0.push(dead),
                None if is_mutant && !is_unreached => mutants.push(Group(vec![dead])),
                None => groups.push(Group(vec![dead])),
            }
        }
        groups.iter().chain(&mutants).map(|group| self.remark(group, judgements)).collect()
    }

    /// In source order, and mutants last, so that a cause comes before its effects. A failure that cannot happen is
    /// good news and needs no notice.
    fn uncoverable<'a>(&'a self) -> Vec<Dead<'a>> {
        let labels = self.labels().iter().zip(&self.verdicts).enumerate();
        let dead = |(index, (label, verdict)): (usize, (&'a Label, &'a Verdict))| match verdict {
            Verdict::Uncoverable(proof) if !label.precedes_error() => Some(Dead { index, label, proof }),
            _ => None,
        };
        let mut all: Vec<_> = labels.filter_map(dead).collect();
        all.sort_by_key(|dead| {
            let decision = decision_of(dead.label);
            (dead.label.meaning == Meaning::Mutant, decision.start, Reverse(decision.end))
        });
        all
    }

    /// The earlier group whose cause is also that of `dead`.
    fn owner(&self, groups: &[Group], dead: Dead) -> Option<usize> {
        let is_same_decision = |group: &Group| decision_of(group.0[0].label) == decision_of(dead.label);
        let is_guarded = |group: &Group| group.guards().any(|guard| guard.contains(dead.label.span));
        if !dead.proof.unreachable {
            return groups.iter().position(|group| is_same_decision(group) || is_guarded(group));
        }
        let shares_cause = |group: &Group| {
            let (lead, facts) = (group.lead(), &dead.proof.facts);
            let is_shared = |fact| {
                lead.proof.facts.contains(fact) || decision_of(lead.label).contains(self.site(site_of(fact)).1.span)
            };
            let neither_has_facts = facts.is_empty() && (lead.proof.facts.is_empty() || !lead.proof.unreachable);
            lead.label.span.start <= dead.label.span.start && (neither_has_facts || facts.iter().any(is_shared))
        };
        groups.iter().position(|group| group.holds(dead.label)).or_else(|| groups.iter().rposition(shares_cause))
    }

    fn remark(&self, group: &Group, judgements: &[Judgement]) -> Remark {
        let Dead { index, label, proof } = group.lead();
        let mut explanation = judgements[index].explanation.clone().unwrap_or_default();
        let mut labels: Vec<_> = group.0.iter().map(|dead| dead.index).collect();
        labels.sort_by_key(|&own| (own != index, own));
        let (kind, severity) = if label.meaning == Meaning::Mutant {
            let others = labels.len() - 1;
            explanation.advice =
                (others > 0).then(|| format!("so {} {others} more", if others == 1 { "is" } else { "are" }));
            (NoticeKind::EquivalentMutant, Severity::Information)
        } else {
            explanation.advice = self.excuse(label, proof);
            (NoticeKind::Uncoverable, if explanation.advice.is_some() { Severity::Hint } else { Severity::Warning })
        };
        let span = if label.meaning == Meaning::Statement { self.first_line(label.span) } else { label.span };
        Remark { kind, severity, span, explanation, dead: group.dead_code(), labels }
    }

    /// So that a notice does not underline a whole block.
    fn first_line(&self, span: Span) -> Span {
        let tokens = self.unit().syntax().tokens_of(span);
        let length = tokens.iter().skip(1).position(|token| token.starts_line());
        length.map_or(span, |length| Span { end: span.start + length as u32 + 1, ..span })
    }

    /// A warning, with its input, for each operation that can fail.
    pub(super) fn runtime_errors(&self) -> Vec<Remark> {
        let remark = |(index, (label, verdict)): (usize, (&Label, &Verdict))| {
            let (Meaning::Failure(failure), Verdict::Covered { test }) = (&label.meaning, verdict) else { return None };
            let call = self.test(self.findings.analysis.tests.get(*test)?).call;
            let claim = format!("{failure} in {} with `{call}`", super::quote(self.unit(), label.span));
            Some(Remark {
                kind: NoticeKind::RuntimeError,
                severity: Severity::Warning,
                span: label.span,
                explanation: Explanation { claim, ..Explanation::default() },
                dead: Vec::new(),
                labels: vec![index],
            })
        };
        self.labels().iter().zip(&self.verdicts).enumerate().filter_map(remark).collect()
    }
}
