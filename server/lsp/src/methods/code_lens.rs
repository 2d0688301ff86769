//! `textDocument/codeLens`.

use tower_lsp::lsp_types::{CodeLens, CodeLensParams, Command};

use crate::commands::Offers;
use crate::requests::{Context, EVERY_LINE, Patience, Reply, Subject};
use crate::server::Server;
use crate::view::wording;

pub fn handle(server: &mut Server, params: CodeLensParams, reply: Reply<Option<Vec<CodeLens>>>) {
    let subject = Subject { uri: params.text_document.uri, lines: EVERY_LINE, patience: Patience::Unlimited };
    server.when_labelled(subject, reply, |context| {
        let functions = if context.server.options.lenses { context.analysis.entries.len() } else { 0 };
        Some((0..functions).flat_map(|function| lenses(context, function)).collect())
    });
}

/// Every function has at least one, so that the code does not jump when verdicts come.
fn lenses(context: Context, function: usize) -> impl Iterator<Item = CodeLens> {
    let outline = context.analysis.outline(function);
    let mut range = context.document.positions().range(outline.place);
    // Where the return type has a line of its own, the lenses go above that.
    if outline.extent.line < outline.place.line {
        range.start = context.document.positions().position(outline.extent.start());
        range.end = range.start;
    }
    commands(context, function).into_iter().map(move |command| CodeLens { range, command: Some(command), data: None })
}

fn commands(context: Context, function: usize) -> Vec<Command> {
    let offers = Offers { context, function };
    let Some(report) = &context.analysis.entries[function].report else { return vec![offers.analyse()] };
    let mut commands = vec![offers.show_inputs(wording::summary(report), None)];
    if report.labels.is_empty() {
        return commands;
    }
    commands.extend([offers.export(), offers.export_gaps(), offers.search_deeper()].into_iter().flatten());
    commands.push(offers.choose_criteria());
    let (inputs, more) = wording::first_inputs(report);
    commands.extend(inputs.into_iter().enumerate().map(|(test, input)| offers.show_inputs(input, Some(test))));
    commands.extend((more > 0).then(|| offers.show_inputs(format!("+{more} more"), None)));
    commands
}
