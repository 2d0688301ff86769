//! Changes the criteria for as long as the server runs.

use tightcov_project::Settings;
use tower_lsp::lsp_types::request::ShowMessageRequest;
use tower_lsp::lsp_types::{MessageActionItem, MessageType, ShowMessageRequestParams};

use crate::methods::configuration;
use crate::server::Server;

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
    let actions = Some(tightcov_project::criteria().into_iter().map(choice).collect());
    let question = ShowMessageRequestParams { typ: MessageType::INFO, message: "Coverage criterion".into(), actions };
    let events = server.events.clone();
    server.editor.ask::<ShowMessageRequest>(question, move |answer| {
        let Some(Some(chosen)) = answer else { return };
        events.call(|server| set(server, Some(vec![chosen.title])).unwrap_or_else(|it| server.editor.complain(it)));
    });
}
