//! The commands on offer for one function, as lenses and code actions both show them.

use tightcov_project::FunctionReport;
use tower_lsp::lsp_types::Command;

use super::{Argument, EXPORT_TESTS, SEARCH_DEEPER, SET_CRITERIA, SHOW_INPUTS, criteria, deeper};
use crate::requests::Context;
use crate::view::wording::{self, Mark};

#[derive(Clone, Copy)]
pub struct Offers<'a> {
    pub context: Context<'a>,
    pub function: usize,
}

impl<'a> Offers<'a> {
    pub fn show_inputs(self, title: String, test: Option<usize>) -> Command {
        command(title, SHOW_INPUTS, Argument { test, ..self.argument() })
    }

    pub fn export(self) -> Option<Command> {
        let is_possible = !self.context.document.is_untitled && !self.report()?.labels.is_empty();
        is_possible.then(|| command("Export tests".into(), EXPORT_TESTS, self.argument()))
    }

    pub fn export_gaps(self) -> Option<Command> {
        let has_gaps = self.report()?.labels.iter().any(|label| Mark::of(label) == Mark::Missed);
        let argument = Argument { missing: true, ..self.argument() };
        has_gaps.then(|| command("Export tests for the gaps".into(), EXPORT_TESTS, argument))
    }

    pub fn search_deeper(self) -> Option<Command> {
        let Context { server, document, analysis } = self.context;
        let report = self.report()?;
        if report.totals().unknown == 0 || server.searches.deeper_budget(&document.uri, &report.name).is_some() {
            return None;
        }
        let title = format!("Search deeper ({})", wording::seconds(deeper::next_budget(analysis, self.function)));
        Some(command(title, SEARCH_DEEPER, self.argument()))
    }

    /// For a function of a large file that is too far from the user to have been searched.
    pub fn analyse(self) -> Command {
        command("Analyse".into(), SEARCH_DEEPER, self.argument())
    }

    pub fn choose_criteria(self) -> Command {
        let title = format!("Criteria: {}", self.criteria().join(", "));
        command(title, SET_CRITERIA, Argument::default())
    }

    /// For an editor that cannot ask the user to choose.
    pub fn each_criterion(self) -> impl Iterator<Item = Command> {
        let current = self.criteria();
        criteria::offered().filter(move |(name, _)| current != [*name]).map(|(name, description)| {
            let argument = Argument { criteria: Some(vec![name.to_owned()]), ..Argument::default() };
            command(format!("Criteria: {name}, {description}"), SET_CRITERIA, argument)
        })
    }

    fn criteria(self) -> Vec<String> {
        criteria::in_force(&self.context.analysis.snapshot, self.report())
    }

    fn report(self) -> Option<&'a FunctionReport> {
        self.context.analysis.entries[self.function].report.as_ref()
    }

    fn argument(self) -> Argument {
        let function = Some(self.context.analysis.outline(self.function).name.clone());
        Argument { uri: Some(self.context.document.uri.clone()), function, ..Argument::default() }
    }
}

fn command(title: String, name: &str, argument: Argument) -> Command {
    Command::new(title, name.to_owned(), serde_json::to_value(argument).ok().map(|argument| vec![argument]))
}
