//! The engine's verdicts in the user's terms. The result holds spans but no line numbers, so it outlasts edits to
//! other code.

mod causes;
mod code;
mod configured;
mod proof;
mod unknown;
mod values;

use std::path::Path;
use std::sync::Arc;

use tightcov_emit::Description;
use tightcov_engine::{Outcome, Test, Verdict};
use tightcov_ir::SiteId;
use tightcov_labels::Label;
use tightcov_lower::Site;
use tightcov_sema::{Span, Tree, Unit};

use crate::findings::State;
use crate::link::path_of;
use crate::subject::{Member, Subject};
use crate::{Findings, NoticeKind, Severity, Stats, Status, TestOutcome, TestReport};

/// Longer code is cut short when quoted.
const QUOTED_LENGTH: usize = 60;

/// The most clauses that a sentence spells out. The rest are only related locations.
const SPELT_CLAUSES: usize = 3;

/// All that is said of one function.
pub struct Account {
    /// One for each of its labels.
    pub verdicts: Vec<Judgement>,
    /// Each with the code that its run passes.
    pub tests: Vec<(TestReport, Vec<Span>)>,
    pub remarks: Vec<Remark>,
    pub stats: Stats,
}

pub struct Judgement {
    pub status: Status,
    pub test: Option<usize>,
    pub explanation: Option<Explanation>,
}

/// A notice that has no place yet.
pub struct Remark {
    pub kind: NoticeKind,
    pub severity: Severity,
    pub span: Span,
    pub explanation: Explanation,
    pub dead: Vec<Span>,
    pub labels: Vec<usize>,
}

/// Reads "claim: clause on line 1, clause on line 2; advice".
#[derive(Clone, Default, PartialEq)]
pub struct Explanation {
    claim: String,
    clauses: Vec<Clause>,
    /// The clauses say where the claim holds, rather than why.
    is_located: bool,
    advice: Option<String>,
}

#[derive(Clone, PartialEq)]
struct Clause {
    text: String,
    spot: Option<Spot>,
}

/// A span, and the main file of the unit that it is in.
#[derive(Clone, PartialEq)]
pub struct Spot {
    pub unit: Arc<Path>,
    pub span: Span,
}

impl Clause {
    fn plain(text: String) -> Self {
        Self { text, spot: None }
    }

    fn at(text: String, unit: &Unit, span: Span) -> Self {
        let is_visible = !unit.syntax().file(unit.syntax().range(span).file).is_virtual;
        Self { text, spot: is_visible.then(|| Spot { unit: path_of(unit).into(), span }) }
    }
}

impl Explanation {
    /// `locate` is told of each clause that has a spot, and names its line.
    pub fn render(&self, mut locate: impl FnMut(&Spot, &str) -> Option<String>) -> String {
        let mut clauses: Vec<String> = Vec::new();
        for Clause { text, spot } in &self.clauses {
            let line = spot.as_ref().and_then(|spot| locate(spot, text));
            let clause = line.map_or_else(|| text.clone(), |line| format!("{text} on {line}"));
            if !clauses.contains(&clause) {
                clauses.push(clause);
            }
        }
        if clauses.len() > SPELT_CLAUSES + 1 {
            let more = clauses.split_off(SPELT_CLAUSES).len();
            clauses.push(format!("{more} more facts"));
        }
        let because = match clauses.split_last() {
            None => String::new(),
            Some((only, [])) if self.is_located => format!(" {only}"),
            Some((only, [])) => format!(": {only}"),
            Some((last, rest)) => format!(": {}, and {last}", rest.join(", ")),
        };
        let advice = self.advice.as_ref().map(|advice| format!("; {advice}"));
        format!("{}{because}{}", self.claim, advice.unwrap_or_default())
    }
}

pub fn internal_error(detail: &str) -> String {
    format!("internal error in tightcov ({detail}); please report it")
}

/// Where `word` stands in `text` as a whole identifier.
pub fn word_offsets<'a>(text: &'a str, word: &'a str) -> impl Iterator<Item = usize> + 'a {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let is_whole = move |&at: &usize| !text[..at].ends_with(is_word) && !text[at + word.len()..].starts_with(is_word);
    text.match_indices(word).map(|(at, _)| at).filter(is_whole)
}

/// The code at `span`, in backticks.
fn quote(unit: &Unit, span: Span) -> String {
    let text = unit.syntax().text(span);
    match text.char_indices().nth(QUOTED_LENGTH) {
        Some((end, _)) => format!("`{}…`", &text[..end]),
        None => format!("`{text}`"),
    }
}

/// One account for each member of the subject.
pub fn accounts(subject: &Subject, findings: &Findings) -> Vec<Account> {
    let origins = &subject.lowered.origins;
    let account = |(position, member): (usize, &Member)| {
        let mut verdicts = vec![Verdict::Pending; member.labelled.labels.labels.len()];
        for (origin, verdict) in origins.labels.iter().zip(&findings.analysis.verdicts) {
            let body = origins.function(origin.function).body.as_ref();
            if body.is_some_and(|body| Arc::ptr_eq(body, &member.labelled.function)) {
                verdicts[member.judged[origin.index]] = verdict.clone();
            }
        }
        let mut speaker = Speaker { subject, findings, member, verdicts };
        speaker.settle_reachability();
        speaker.account(position == 0)
    };
    subject.members.iter().enumerate().map(account).collect()
}

/// Words the results of one function.
struct Speaker<'a> {
    subject: &'a Subject,
    findings: &'a Findings,
    member: &'a Member,
    /// One for each of its labels.
    verdicts: Vec<Verdict>,
}

impl<'a> Speaker<'a> {
    fn account(&self, is_root: bool) -> Account {
        let verdicts: Vec<_> = self.labels().iter().zip(&self.verdicts).map(|(l, v)| self.judge(l, v)).collect();
        let mut remarks = self.dead_code(&verdicts);
        remarks.extend(self.runtime_errors());
        remarks.extend(self.unknowns(&verdicts));
        let mut account = Account { verdicts, tests: Vec::new(), remarks, stats: Stats::default() };
        if is_root {
            let tightcov_engine::Stats { paths, most_label_constraints, solver_queries, millis, cut_short } =
                self.findings.analysis.stats;
            account.stats = Stats { paths, solver_queries, millis, most_label_constraints, cut_short };
            account.tests =
                self.findings.analysis.tests.iter().map(|test| (self.test(test), self.path(test))).collect();
        }
        account
    }

    fn judge(&self, label: &Label, verdict: &Verdict) -> Judgement {
        let (status, test, explanation) = match (verdict, &self.findings.state) {
            _ if label.ignored.is_some() => (Status::Ignored, None, None),
            (Verdict::Covered { test }, _) => (Status::Covered, Some(*test), None),
            (Verdict::Uncoverable(proof), _) => (Status::Uncoverable, None, Some(self.proof(label, proof))),
            (Verdict::Unknown(obstacle), _) => (Status::Unknown, None, Some(self.obstacle(obstacle))),
            (Verdict::Pending, State::Running) => (Status::Pending, None, None),
            (Verdict::Pending, State::Failed(failure)) => (Status::Unknown, None, Some(self.failure(failure))),
            (Verdict::Pending, State::Done) => (Status::Unknown, None, Some(unknown::not_lowered())),
        };
        Judgement { status, test, explanation }
    }

    fn test(&self, test: &Test) -> TestReport {
        let Description { call, returns, code } = tightcov_emit::describe(&self.subject.lowered, test);
        let (outcome, error) = match (&test.outcome, test.undefined_label) {
            (Outcome::Fails { fault, site }, _) => (TestOutcome::Error, Some(self.fault(&fault.to_string(), *site))),
            (Outcome::Unfinished(obstacle), _) => {
                (TestOutcome::Error, Some(format!("not followed to its end: {}", self.obstacle(obstacle).claim)))
            }
            (_, Some(site)) => (TestOutcome::Error, Some(self.fault("undefined behaviour", site))),
            (Outcome::Exits(_), None) => (TestOutcome::Exits, None),
            (Outcome::Returns(_), None) => (TestOutcome::Returns, None),
        };
        TestReport { code, call, outcome, returns, error, path: Vec::new() }
    }

    fn fault(&self, fault: &str, site: SiteId) -> String {
        let (unit, site) = self.site(site);
        format!("{fault} in {}", quote(unit, site.span))
    }

    fn path(&self, test: &Test) -> Vec<Span> {
        let sites = test.path.iter().map(|&site| self.site(site));
        sites.filter(|(unit, _)| Arc::ptr_eq(unit, &self.member.unit)).map(|(_, site)| site.span).collect()
    }

    fn labels(&self) -> &'a [Label] {
        &self.member.labelled.labels.labels
    }

    fn unit(&self) -> &'a Unit {
        &self.member.unit
    }

    fn tree(&self) -> &'a Tree {
        &self.member.labelled.function.tree
    }

    fn site(&self, site: SiteId) -> (&'a Arc<Unit>, Site) {
        self.subject.lowered.origins.site(site)
    }

    /// The tree that a site's node is in.
    fn tree_of(&self, site: Site) -> Option<&'a Tree> {
        Some(&self.subject.lowered.origins.function(site.function).body.as_ref()?.tree)
    }
}
