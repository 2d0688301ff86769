//! Changes the criteria for as long as the server runs.

use tightcov_project::{FunctionReport, Settings, Snapshot};
use tower_lsp::lsp_types::request::ShowMessageRequest;
use tower_lsp::lsp_types::{MessageActionItem, MessageType, ShowMessageRequestParams};

use crate::methods::configuration;
use crate::server::Server;

const CUSTOM: &str = "custom";

/// The name and description of each whole criterion. Parts, such as `wm:ror`, would crowd a menu.
pub fn offered() -> impl Iterator<Item = (&'static str, &'static str)> {
    tightcov_project::criteria().into_iter().filter(|(name, _)| !name.contains(':'))
}

/// The criteria in force. `custom` is on by default, and worth naming only where it has labels.
pub fn in_force<'a>(snapshot: &Snapshot, reports: impl IntoIterator<Item = &'a FunctionReport>) -> Vec<String> {
    let mut criteria = snapshot.criteria();
    if criteria.len() > 1 && !reports.into_iter().flat_map(|it| &it.labels).any(|label| label.criterion == CUSTOM) {
        criteria.retain(|name| name != CUSTOM);
    }
    criteria
}

/// Without `criteria` it asks the user. An empty list goes back to the configured ones.
pub fn set(server: &mut Server, criteria: Option<Vec<String>>) -> Result<(), String> {
    let Some(criteria) = criteria else {
        ask(server);
        return Ok(());
    };
    let criteria = Some(criteria).filter(|criteria| !criteria.is_empty());
    Settings { criteria: criteria.clone(), ..Settings::default() }.validate().map_err(|error| error.to_string())?;
    server.chosen_criteria = criteria;
    configuration::settings_changed(server);
    Ok(())
}

fn ask(server: &Server) {
    let choice = |(name, _): (&str, _)| MessageActionItem { title: name.to_owned(), properties: Default::default() };
    let actions = Some(offered().map(choice).collect());
    let question = ShowMessageRequestParams { typ: MessageType::INFO, message: "Coverage criterion".into(), actions };
    let events = server.events.clone();
    server.editor.ask::<ShowMessageRequest>(question, move |answer| {
        let Some(Some(chosen)) = answer else { return };
        events.call(|server| set(server, Some(vec![chosen.title])).unwrap_or_else(|it| server.editor.complain(it)));
    });
}
