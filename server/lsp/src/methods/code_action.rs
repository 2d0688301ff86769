//! `textDocument/codeAction`: fixes for diagnostics, directives, and all that the lenses can do.

use std::collections::HashMap;

use tightcov_project::{FunctionReport, LabelReport, Notice, NoticeKind, Place};
use tower_lsp::lsp_types::*;

use crate::commands::Offers;
use crate::requests::{Context, Patience, Reply, Subject, lines_of};
use crate::server::Server;
use crate::view::{diagnostics, directives, wording};

/// The criterion whose predicates are whole decisions, and so can be assumed as they stand.
const DECISIONS: &str = "dc";

pub fn handle(server: &mut Server, params: CodeActionParams, reply: Reply<Option<CodeActionResponse>>) {
    let lines = lines_of(params.range);
    if let Some(document) = server.documents.get_mut(&params.text_document.uri) {
        document.attention.point_at(*lines.start());
    }
    let subject = Subject { uri: params.text_document.uri.clone(), lines: lines.clone(), patience: Patience::Short };
    server.when_labelled(subject, reply, move |context| {
        let function = context.analysis.on_lines(&lines).next()?;
        let report = context.analysis.entries[function].report.as_ref()?;
        let selection = context.document.positions().place(params.range);
        let actions = Actions { context, offers: Offers { context, function }, report, selection };
        let mut all = actions.fixes();
        // An editor that asks at each move of the cursor would otherwise show its light bulb on every line.
        if params.context.trigger_kind != Some(CodeActionTriggerKind::AUTOMATIC) {
            all.extend(actions.commands());
            all.extend(actions.directives());
        }
        let mut titles = std::collections::HashSet::new();
        all.retain(|action| {
            is_asked_for(action, params.context.only.as_deref()) && titles.insert(action.title.clone())
        });
        Some(all.into_iter().map(Into::into).collect())
    });
}

fn is_asked_for(action: &CodeAction, only: Option<&[CodeActionKind]>) -> bool {
    let kind = action.kind.as_ref().map_or("", CodeActionKind::as_str);
    only.is_none_or(|only| only.iter().any(|asked| kind.starts_with(asked.as_str())))
}

struct Actions<'a> {
    context: Context<'a>,
    offers: Offers<'a>,
    report: &'a FunctionReport,
    selection: Place,
}

impl Actions<'_> {
    fn is_selected(&self, place: Place) -> bool {
        place.line <= self.selection.end_line && self.selection.line <= place.end_line
    }

    fn fixes(&self) -> Vec<CodeAction> {
        let mut fixes = Vec::new();
        for notice in self.report.notices.iter().filter(|notice| self.is_selected(notice.place)) {
            let diagnostics = Some(vec![diagnostics::of_notice(self.context.server, self.context.document, notice)]);
            let kind = Some(CodeActionKind::QUICKFIX);
            let fix = |action| CodeAction { kind: kind.clone(), diagnostics: diagnostics.clone(), ..action };
            fixes.extend(self.fixes_for(notice).into_iter().flatten().map(fix));
        }
        fixes
    }

    fn fixes_for(&self, notice: &Notice) -> Vec<Option<CodeAction>> {
        let label = notice.labels.first().and_then(|&index| self.report.labels.get(index));
        match notice.kind {
            NoticeKind::Uncoverable => vec![self.ignore_statement(notice.place, "defensive code")],
            NoticeKind::RuntimeError => vec![
                label.and_then(|label| self.show_input(label)),
                label.and_then(|label| self.assume(label.place, &format!("!({})", label.predicate))),
                self.ignore_statement(notice.place, "the callers rule this out"),
            ],
            NoticeKind::Unknown => vec![self.offers.search_deeper().map(command), self.ignore_function()],
            _ => Vec::new(),
        }
    }

    fn commands(&self) -> Vec<CodeAction> {
        let offers = self.offers;
        let title = format!("Show the inputs of {} ({})", self.report.name, wording::summary(self.report));
        let mut commands = vec![offers.show_inputs(title, None)];
        commands.extend([offers.export(), offers.export_gaps(), offers.search_deeper()].into_iter().flatten());
        let here = self.report.labels.iter().filter(|label| self.is_selected(label.place));
        let mut actions: Vec<CodeAction> = commands.into_iter().map(command).collect();
        actions.extend(here.filter_map(|label| self.show_input(label)).take(4));
        if self.context.server.capabilities.questions {
            actions.push(command(offers.choose_criteria()));
        } else {
            actions.extend(offers.each_criterion().map(command));
        }
        actions
    }

    fn directives(&self) -> Vec<CodeAction> {
        let here = || self.report.labels.iter().filter(|label| self.is_selected(label.place));
        let decisions = here().filter(|label| label.criterion == DECISIONS && label.test.is_some()).take(2);
        let mut actions: Vec<_> = decisions.map(|label| self.assume(label.place, &label.predicate)).collect();
        if self.is_selected(self.report.place) {
            actions.push(self.ignore_function());
        }
        actions.extend(here().next().map(|label| self.ignore_statement(label.place, "defensive code")));
        actions.into_iter().flatten().collect()
    }

    fn show_input(&self, label: &LabelReport) -> Option<CodeAction> {
        let input = wording::input(self.report.tests.get(label.test?)?);
        Some(command(self.offers.show_inputs(format!("Show {}", wording::shorten(&input, 70)), label.test)))
    }

    fn assume(&self, place: Place, condition: &str) -> Option<CodeAction> {
        if !tightcov_syntax::is_plain_condition(condition) {
            return None;
        }
        let edit =
            directives::before_statement(self.context.document, self.report, place, &format!("assume {condition}"))?;
        Some(self.edit(format!("Assume {} here", wording::shorten(condition, 50)), edit))
    }

    fn ignore_statement(&self, place: Place, reason: &str) -> Option<CodeAction> {
        let edit =
            directives::before_statement(self.context.document, self.report, place, &format!("ignore {reason}"))?;
        Some(self.edit("Ignore the labels of this statement".to_owned(), edit))
    }

    fn ignore_function(&self) -> Option<CodeAction> {
        let edit = directives::before_function(self.context.document, self.report, "ignore tested by other means")?;
        Some(self.edit(format!("Ignore the labels of {}", self.report.name), edit))
    }

    fn edit(&self, title: String, edit: TextEdit) -> CodeAction {
        let edit = WorkspaceEdit::new(HashMap::from([(self.context.document.uri.clone(), vec![edit])]));
        CodeAction { title, kind: Some(CodeActionKind::SOURCE), edit: Some(edit), ..Default::default() }
    }
}

fn command(command: Command) -> CodeAction {
    let title = command.title.clone();
    CodeAction { title, kind: Some(CodeActionKind::SOURCE), command: Some(command), ..Default::default() }
}
