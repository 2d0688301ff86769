//! Writes a document's tests to disk, once all its functions have been searched.

use std::sync::Arc;

use serde_json::{Value, json};
use tightcov_project::{Error, Export, ExportOptions, Findings, Snapshot};
use tower_lsp::lsp_types::request::ShowMessageRequest;
use tower_lsp::lsp_types::{MessageActionItem, MessageType, ShowMessageRequestParams, Url};

use crate::editor::Editor;
use crate::jobs::contain;
use crate::requests::Reply;
use crate::server::Server;
use crate::view::wording::count;

const OVERWRITE: &str = "Overwrite";

pub struct PendingExport {
    missing_only: bool,
    /// `None` if the request has been answered already, because searches had to finish first.
    reply: Option<Reply<Option<Value>>>,
}

pub fn request(server: &mut Server, uri: &Url, missing_only: bool, reply: Reply<Option<Value>>) {
    let Some(document) = server.documents.get_mut(uri).filter(|document| !document.is_untitled) else {
        server.editor.complain("save the file first: its tests must include it.");
        return reply.send(Ok(None));
    };
    document.export = Some(PendingExport { missing_only, reply: None });
    if document.backlog().0 == 0 {
        document.export = Some(PendingExport { missing_only, reply: Some(reply) });
    } else {
        server.editor.inform("the tests will be written when the search ends.");
        reply.send(Ok(None));
    }
}

impl Server {
    pub fn start_exports(&mut self) {
        for document in self.documents.values_mut().filter(|it| it.export.is_some() && it.backlog().0 == 0) {
            let Some(PendingExport { missing_only, reply }) = document.export.take() else { continue };
            let job = document.analysis().map(|analysis| Job {
                snapshot: analysis.snapshot.clone(),
                findings: analysis
                    .entries
                    .iter()
                    .filter_map(|entry| Some(entry.found.as_ref()?.findings.clone()))
                    .collect(),
                missing_only,
                editor: self.editor.clone(),
                may_ask: self.capabilities.questions,
            });
            let editor = self.editor.clone();
            tokio::task::spawn_blocking(move || {
                let result = job.ok_or("the file was not analysed".to_owned()).and_then(|job| contain(|| job.run())?);
                let result =
                    result.inspect_err(|cause| editor.complain(format_args!("no tests were written: {cause}.")));
                if let Some(reply) = reply {
                    reply.send(Ok(result.ok().flatten()));
                }
            });
        }
    }
}

struct Job {
    snapshot: Arc<Snapshot>,
    findings: Vec<Arc<Findings>>,
    missing_only: bool,
    editor: Editor,
    may_ask: bool,
}

impl Job {
    /// Describes the file, if it is written at once.
    fn run(self) -> Result<Option<Value>, String> {
        let options = ExportOptions { missing_only: self.missing_only, ..ExportOptions::default() };
        let export = self.snapshot.export(&self.findings, &options).map_err(|error| error.to_string())?;
        match export.save(false) {
            Ok(()) => Ok(Some(self.announce(&export))),
            Err(error @ Error::Edited(_)) if self.may_ask => {
                self.ask_to_overwrite(export, &error);
                Ok(None)
            }
            Err(error @ Error::Edited(_)) => Err(format!("{error}. Move or delete it first")),
            Err(error) => Err(error.to_string()),
        }
    }

    fn ask_to_overwrite(self, export: Export, error: &Error) {
        let action = |title: &str| MessageActionItem { title: title.to_owned(), properties: Default::default() };
        let actions = Some(vec![action("Keep it"), action(OVERWRITE)]);
        let question =
            ShowMessageRequestParams { typ: MessageType::WARNING, message: format!("tightcov: {error}."), actions };
        self.editor.clone().ask::<ShowMessageRequest>(question, move |answer| {
            if answer.flatten().is_some_and(|action| action.title == OVERWRITE) {
                match export.save(true) {
                    Ok(()) => drop(self.announce(&export)),
                    Err(error) => self.editor.complain(error),
                }
            }
        });
    }

    fn announce(&self, export: &Export) -> Value {
        let source = self.snapshot.path();
        let shown = source.parent().and_then(|folder| export.path.strip_prefix(folder).ok()).unwrap_or(&export.path);
        let advice = (!is_saved(&self.snapshot)).then(|| "save the source before you build them".to_owned());
        let notes: String = export.notes.iter().chain(&advice).map(|note| format!("; {note}")).collect();
        self.editor.inform(format_args!("wrote {} to {}{notes}.", count(export.tests, "test"), shown.display()));
        json!({ "uri": Url::from_file_path(&export.path).ok(), "tests": export.tests })
    }
}

/// Compares only ASCII, since the file may be in another encoding than the buffer.
fn is_saved(snapshot: &Snapshot) -> bool {
    let code = |bytes: &[u8]| bytes.iter().copied().filter(u8::is_ascii_graphic).collect::<Vec<u8>>();
    std::fs::read(snapshot.path()).is_ok_and(|saved| code(&saved) == code(snapshot.text().as_str().as_bytes()))
}
