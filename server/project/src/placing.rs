//! Puts worded results at their lines and columns in one version of a file.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use tightcov_sema::{Definition, Problem, Span, Unit};
use tightcov_syntax::{DiagnosticKind, FileId, FileRange};

use crate::config::Configuration;
use crate::link::path_of;
use crate::subject::{Labelled, Member};
use crate::wording::{Account, Explanation, Remark, Spot};
use crate::{
    Findings, FunctionReport, FunctionStatus, LabelReport, Notice, NoticeKind, Outline, Place, Related, Severity,
    Snapshot, Stats, Status, TestReport, Text,
};

/// The most notices of one file's preprocessing. One mistake can cause thousands.
const SOURCE_NOTICES: usize = 50;

fn place_of(unit: &Unit, range: FileRange) -> Place {
    let file = unit.syntax().file(range.file);
    let (start, end) = (file.line_column(range.start), file.line_column(range.end));
    Place { line: start.line, column: start.column, end_line: end.line, end_column: end.column }
}

pub fn outline(unit: &Unit, definition: &Definition) -> Outline {
    let range = unit.syntax().range(definition.span);
    let name = Some(unit.syntax().range(definition.name_span)).filter(|name| name.file == range.file).unwrap_or(range);
    Outline { name: definition.name.to_string(), place: place_of(unit, name), extent: place_of(unit, range) }
}

impl Notice {
    pub(crate) fn new(kind: NoticeKind, severity: Severity, place: Place, message: String) -> Self {
        Self { kind, severity, place, message, related: Vec::new(), dead: Vec::new(), labels: Vec::new() }
    }
}

/// What is wrong with a file's configuration and includes. In an editor, compile errors are left to clangd.
pub fn file_notices(unit: &Unit, text: &Text, configuration: &Configuration, is_editor: bool) -> Vec<Notice> {
    let top = text.place(0..text.line(1).len());
    let of_configuration = |message| Notice::new(NoticeKind::Configuration, Severity::Warning, top, message);
    let mut notices: Vec<_> = configuration.build.caveats.iter().cloned().map(of_configuration).collect();
    for mistake in &configuration.mistakes {
        let related = Related {
            path: Some(mistake.path.as_path().into()),
            place: mistake.place,
            message: mistake.message.clone(),
        };
        notices.push(Notice {
            related: vec![related],
            ..of_configuration(format!("{mistake} (so that file is not used)"))
        });
    }
    for diagnostic in unit.syntax().diagnostics() {
        let (kind, severity, advice) = match diagnostic.kind {
            DiagnosticKind::Directive if diagnostic.range.file == FileId::MAIN => {
                (NoticeKind::Directive, Severity::Warning, "")
            }
            DiagnosticKind::Syntax if !is_editor && !unit.syntax().file(diagnostic.range.file).is_system => {
                (NoticeKind::Source, Severity::Information, "")
            }
            DiagnosticKind::Directive | DiagnosticKind::Syntax => continue,
            DiagnosticKind::Limit => (NoticeKind::Source, Severity::Warning, ""),
            DiagnosticKind::MissingInclude => (
                NoticeKind::Source,
                Severity::Information,
                "; functions that need it are skipped: give its folder with -I, in compile_commands.json or tightcov.toml",
            ),
        };
        let place = place_of(unit, diagnostic.range);
        let mut notice = Notice::new(kind, severity, place, format!("{}{advice}", diagnostic.message));
        if diagnostic.range.file != FileId::MAIN {
            let path = Some(unit.syntax().file(diagnostic.range.file).path.as_path().into());
            notice.related.push(Related { path, place, message: diagnostic.message.clone() });
            notice.place = top;
        }
        if notices.len() < SOURCE_NOTICES && !notices.contains(&notice) {
            notices.push(notice);
        }
    }
    notices
}

impl Snapshot {
    /// The function's labels, at their places in this snapshot. They are pending without findings, or with findings of
    /// another fingerprint. With findings it only shifts positions; without, it types and labels the function.
    pub fn report(&self, function: usize, findings: Option<&Findings>) -> FunctionReport {
        let outline = &self.functions()[function];
        let report = self.labelled(function).and_then(|labelled| {
            let findings = findings.filter(|findings| findings.fingerprint() == self.fingerprint(function));
            let accounts = findings.map(|findings| findings.accounts(self, function)).transpose()?;
            let placer = Placer { snapshot: self, unit: self.unit(), outline };
            Ok(placer.function(&labelled, accounts.as_deref().and_then(<[_]>::first)))
        });
        report.unwrap_or_else(|reason| outline.skipped(reason))
    }

    /// With an entry: the reports of the other functions that `function` reaches, each with its file.
    pub(crate) fn reports_of_reached(
        &self,
        function: usize,
        findings: Option<&Findings>,
    ) -> Vec<(PathBuf, FunctionReport)> {
        let Ok(subject) = self.subject(function) else { return Vec::new() };
        let accounts = findings.and_then(|findings| findings.accounts(self, function).ok()).unwrap_or_default();
        let report = |(index, Member { unit, labelled, .. }): (usize, &Member)| {
            let outline = &outline(unit, unit.definition(labelled.function.symbol.name)?);
            let report = Placer { snapshot: self, unit, outline }.function(labelled, accounts.get(index));
            Some((path_of(unit).to_owned(), FunctionReport { entry: self.entry().map(String::from), ..report }))
        };
        subject.members.iter().enumerate().skip(1).filter_map(report).collect()
    }

    pub(crate) fn describe_problem(&self, problem: &Problem) -> String {
        let range = self.unit().syntax().range(problem.span);
        match range.file {
            FileId::MAIN => format!("{} (line {})", problem.message, place_of(self.unit(), range).line),
            _ => problem.message.clone(),
        }
    }
}

impl Outline {
    /// The function's report when it cannot be analysed.
    pub fn skipped(&self, reason: String) -> FunctionReport {
        let message = format!("`{}` is skipped: {reason}", self.name);
        let notices = vec![Notice::new(NoticeKind::Skipped, Severity::Hint, self.place, message)];
        FunctionReport { status: FunctionStatus::Skipped, reason: Some(reason), notices, ..blank(self) }
    }
}

fn blank(outline: &Outline) -> FunctionReport {
    FunctionReport {
        name: outline.name.clone(),
        place: outline.place,
        extent: outline.extent,
        status: FunctionStatus::Analysed,
        reason: None,
        entry: None,
        labels: Vec::new(),
        tests: Vec::new(),
        notices: Vec::new(),
        stats: Stats::default(),
        stale_score: false,
    }
}

/// Places the results of one function.
struct Placer<'a> {
    snapshot: &'a Snapshot,
    unit: &'a Arc<Unit>,
    outline: &'a Outline,
}

impl Placer<'_> {
    fn function(&self, labelled: &Labelled, account: Option<&Account>) -> FunctionReport {
        let mut report = blank(self.outline);
        report.labels = (0..labelled.labels.labels.len()).map(|index| self.label(labelled, index, account)).collect();
        let tested = self.snapshot.tested(self.unit, labelled);
        report.stale_score = tested.is_stale;
        report.labels.iter_mut().enumerate().for_each(|(index, label)| label.tested = tested.of(index));
        for problem in labelled.function.directive_problems.iter().chain(&labelled.labels.problems) {
            let place = self.place(problem.span);
            report.notices.push(Notice::new(NoticeKind::Directive, Severity::Warning, place, problem.message.clone()));
        }
        if let Some(account) = account {
            report.stats = account.stats;
            report.tests = account.tests.iter().map(|(test, path)| self.test(test, path)).collect();
            report.notices.extend(account.remarks.iter().map(|remark| self.notice(remark)));
        }
        report.notices.sort_by_key(|notice| notice.place);
        report
    }

    fn label(&self, labelled: &Labelled, index: usize, account: Option<&Account>) -> LabelReport {
        let label = &labelled.labels.labels[index];
        let verdict = account.and_then(|account| account.verdicts.get(index));
        let explanation = verdict.and_then(|verdict| verdict.explanation.as_ref());
        let (reason, related) = explanation.map(|explanation| self.explain(explanation)).unzip();
        let status = verdict.map_or(Status::Pending, |verdict| verdict.status);
        LabelReport {
            id: label.id.clone(),
            criterion: label.criterion.to_owned(),
            place: self.place(label.span),
            predicate: label.text.clone(),
            tag: label.tag.clone(),
            status: if label.ignored.is_some() { Status::Ignored } else { status },
            test: verdict.and_then(|verdict| verdict.test),
            reason: label.ignored.as_deref().map(String::from).or(reason),
            related: related.unwrap_or_default(),
            tested: None,
        }
    }

    fn test(&self, test: &TestReport, path: &[Span]) -> TestReport {
        TestReport { path: path.iter().filter_map(|&span| self.place_in_file(span)).collect(), ..test.clone() }
    }

    fn notice(&self, remark: &Remark) -> Notice {
        let (message, related) = self.explain(&remark.explanation);
        let dead = remark.dead.iter().filter_map(|&span| self.place_in_file(span)).collect();
        let notice = Notice::new(remark.kind, remark.severity, self.place(remark.span), message);
        Notice { related, dead, labels: remark.labels.clone(), ..notice }
    }

    fn explain(&self, explanation: &Explanation) -> (String, Vec<Related>) {
        let mut related = Vec::new();
        let text = explanation.render(|spot, message| {
            let (path, place) = self.locate(spot)?;
            let file = path.as_deref().and_then(Path::file_name).map(|name| format!(" of {}", name.display()));
            related.push(Related { path, place, message: message.to_owned() });
            Some(format!("line {}{}", place.line, file.unwrap_or_default()))
        });
        (text, related)
    }

    /// The path is `None` for the function's own file.
    fn locate(&self, spot: &Spot) -> Option<(Option<Arc<Path>>, Place)> {
        let unit = self.snapshot.unit_at(&spot.unit)?;
        unit.syntax().item(spot.span.item)?;
        let range = unit.syntax().range(spot.span);
        let path = unit.syntax().file(range.file).path.as_path();
        let other = (path != path_of(self.unit)).then(|| self.snapshot.workspace.display_path(path).into());
        Some((other, place_of(&unit, range)))
    }

    fn place_in_file(&self, span: Span) -> Option<Place> {
        self.unit.syntax().item(span.item)?;
        let range = self.unit.syntax().range(span);
        (range.file == FileId::MAIN).then(|| place_of(self.unit, range))
    }

    /// Code that the body includes from another file is shown at the function's name.
    fn place(&self, span: Span) -> Place {
        self.place_in_file(span).unwrap_or(self.outline.place)
    }
}
