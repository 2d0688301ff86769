//! Why a label is unknown, and what the user can do about it.

use tightcov_engine::{Approximation, Bound, Cause, Obstacle};

use super::{Clause, Explanation, Judgement, Remark, Speaker, internal_error, quote};
use crate::pool::Failure;
use crate::{NoticeKind, Severity, Status};

const LARGER_BUDGET: &str = "try a larger budget";
const NARROW: &str = "narrow the inputs with `// tightcov: assume`";
const BY_HAND: &str = "test it by hand, or excuse it with `// tightcov: ignore`";

fn explain(claim: impl Into<String>, advice: &str) -> Explanation {
    Explanation { claim: claim.into(), clauses: Vec::new(), is_located: true, advice: Some(advice.to_owned()) }
}

pub fn not_lowered() -> Explanation {
    explain("the label's code could not be analysed", BY_HAND)
}

impl Speaker<'_> {
    pub(super) fn obstacle(&self, obstacle: &Obstacle) -> Explanation {
        let mut explanation = match &obstacle.cause {
            Cause::Budget => self.out_of_budget(),
            Cause::Solver => explain("the solver gave up", &format!("{LARGER_BUDGET}, or {NARROW}")),
            Cause::Bound(bound) => explain(describe_bound(*bound), NARROW),
            Cause::Approximation(approximation) => describe_approximation(*approximation),
            Cause::Unsupported(what) => explain(format!("unsupported ({what})"), BY_HAND),
            Cause::NotSought => explain("this strategy does not seek labels", "use `--strategy auto`"),
        };
        explanation.clauses.extend(obstacle.site.map(|site| {
            let (unit, site) = self.site(site);
            Clause::at(format!("at {}", quote(unit, site.span)), unit, site.span)
        }));
        explanation
    }

    fn out_of_budget(&self) -> Explanation {
        let seconds = self.findings.budget.as_secs_f64();
        explain(format!("no input or proof found within the budget of {seconds} s"), LARGER_BUDGET)
    }

    pub(super) fn failure(&self, failure: &Failure) -> Explanation {
        match failure {
            Failure::NotStarted(cause) => explain(format!("no worker process could start ({cause})"), "run it again"),
            Failure::Overran => explain("the search overran its budget and was stopped", LARGER_BUDGET),
            Failure::OutOfMemory { megabytes } => {
                explain(format!("the search ran out of memory at {megabytes} MB"), "raise the `memory` setting")
            }
            Failure::Died(Some(signal)) => explain(format!("the worker was killed by signal {signal}"), "run it again"),
            Failure::Died(None) => explain("the worker ended unexpectedly", "run it again"),
            Failure::Panicked(message) => Explanation { claim: internal_error(message), ..Explanation::default() },
        }
    }

    /// One hint for the whole function, with the commonest reason.
    pub(super) fn unknowns(&self, judgements: &[Judgement]) -> Option<Remark> {
        let labels: Vec<_> =
            (0..judgements.len()).filter(|&index| judgements[index].status == Status::Unknown).collect();
        let mut reasons: Vec<(&Explanation, usize)> = Vec::new();
        for reason in labels.iter().filter_map(|&index| judgements[index].explanation.as_ref()) {
            match reasons.iter_mut().find(|(known, _)| known.claim == reason.claim) {
                Some((_, count)) => *count += 1,
                None => reasons.push((reason, 1)),
            }
        }
        let (commonest, _) = reasons.iter().rev().max_by_key(|(_, count)| *count)?;
        let number = if labels.len() == 1 { "1 label is".to_owned() } else { format!("{} labels are", labels.len()) };
        let mostly = if reasons.len() > 1 { ", mostly" } else { "" };
        Some(Remark {
            kind: NoticeKind::Unknown,
            severity: Severity::Hint,
            span: self.member.labelled.function.name_span,
            explanation: Explanation {
                claim: format!("{number} unknown{mostly}: {}", commonest.claim),
                ..(*commonest).clone()
            },
            dead: Vec::new(),
            labels,
        })
    }
}

fn describe_bound(bound: Bound) -> &'static str {
    match bound {
        Bound::Steps => "a run passed the limit on steps",
        Bound::CallDepth => "a run passed the limit on nested calls",
        Bound::ObjectSize => "an input would pass the limit on object size",
        Bound::PathLength => "a run passed the limit on branches",
    }
}

fn describe_approximation(approximation: Approximation) -> Explanation {
    let tried = |what: &str, advice| explain(format!("no proof, and only some {what} were tried"), advice);
    match approximation {
        Approximation::InputShape => {
            tried("sizes and overlaps of the input buffers", "describe them with `// tightcov: array` or `string`")
        }
        Approximation::Stub => {
            tried("effects of a function without a body", "add the file that defines it to the project")
        }
        Approximation::Concretised => tried("values of an index, size or operand", NARROW),
        Approximation::Address => tried("numeric addresses", BY_HAND),
        Approximation::Library => tried("behaviours of a library function", BY_HAND),
        Approximation::Platform => tried("choices that the linker, the compiler or an interrupt may make", BY_HAND),
        Approximation::Float => tried("floating-point results", BY_HAND),
        Approximation::Fault(fault) => {
            explain(format!("runs towards it stop early ({fault})"), "mend that first if it is a real fault")
        }
        Approximation::Assumption => explain("each run that hit it broke an assumption later", "check the assumptions"),
    }
}
