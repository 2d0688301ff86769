//! Shows inputs in an editor that has no plugin of ours: as a page that it is asked to open.

use std::path::Path;

use serde_json::{Value, json};
use tower_lsp::lsp_types::request::ShowDocument;
use tower_lsp::lsp_types::{ShowDocumentParams, Url};

use crate::requests::{EVERY_LINE, Patience, Reply, Subject};
use crate::server::Server;
use crate::view::pages;

pub fn show(server: &mut Server, uri: Url, name: String, test: Option<usize>, reply: Reply<Option<Value>>) {
    if server.capabilities.shows_documents && server.scratch.is_none() {
        server.scratch = tempfile::Builder::new().prefix("tightcov-").tempdir().ok();
    }
    server.when_labelled(Subject { uri, lines: EVERY_LINE, patience: Patience::Short }, reply, move |context| {
        let report = context.analysis.reports().find(|report| report.name == name)?;
        let page = pages::inputs(report, test, &context.document.text);
        let editor = &context.server.editor;
        match context.server.scratch.as_ref().and_then(|folder| save(folder.path(), &name, &page)) {
            Some(uri) => {
                let params = ShowDocumentParams { uri, external: Some(false), take_focus: Some(true), selection: None };
                editor.ask::<ShowDocument>(params, drop);
            }
            None => editor.inform(&page),
        }
        Some(json!({ "markdown": page }))
    });
}

/// Each page is a new file, since an editor would go on showing the old text of one that it has open.
fn save(folder: &Path, function: &str, page: &str) -> Option<Url> {
    let path = (1..).map(|number| folder.join(format!("{function:.60}-inputs-{number}.md"))).find(|it| !it.exists())?;
    std::fs::write(&path, page).ok()?;
    Url::from_file_path(path).ok()
}
