//! `textDocument/didOpen`, `didChange` and `didClose`.

use tower_lsp::lsp_types::notification::PublishDiagnostics;
use tower_lsp::lsp_types::*;

use crate::document::Document;
use crate::server::Server;

pub fn open(server: &mut Server, params: DidOpenTextDocumentParams) {
    if is_cplusplus(&params.text_document) || tightcov_project::is_exported(&params.text_document.text) {
        return;
    }
    if server.documents.is_empty() {
        server.searches.warm_up();
    }
    let folder = server.folders.first().cloned().or_else(|| std::env::current_dir().ok()).unwrap_or_default();
    let document =
        Document::new(params.text_document, &folder, server.capabilities.encoding, server.revision.advance());
    let uri = document.uri.clone();
    server.searches.cancel(|search| search.uri == uri);
    server.documents.insert(uri.clone(), document);
    share_text(server, &uri);
}

pub fn change(server: &mut Server, params: DidChangeTextDocumentParams) {
    let Some(document) = server.documents.get_mut(&params.text_document.uri) else { return };
    // Such an editor sends the whole text each time, so the newest is all that counts.
    if server.capabilities.reorders_edits && params.text_document.version < document.version {
        return;
    }
    params.content_changes.into_iter().for_each(|change| document.apply(change));
    document.version = params.text_document.version;
    document.revise(server.revision.advance());
    share_text(server, &params.text_document.uri);
}

pub fn close(server: &mut Server, params: DidCloseTextDocumentParams) {
    let Some(Document { uri, path, .. }) = server.documents.remove(&params.text_document.uri) else { return };
    server.searches.cancel(|search| search.uri == uri);
    server.workspace.remove_overlay(&path);
    server.buffer_changed(&path);
    server.watch_dependencies();
    server.editor.notify::<PublishDiagnostics>(PublishDiagnosticsParams::new(uri, Vec::new(), None));
}

fn share_text(server: &mut Server, uri: &Url) {
    let document = &server.documents[uri];
    let path = document.path.clone();
    server.workspace.set_overlay(&path, document.text.as_str().into());
    server.buffer_changed(&path);
}

/// Editors take every `.h` file for C++, so their word is not enough.
fn is_cplusplus(document: &TextDocumentItem) -> bool {
    let openers = ["class ", "namespace ", "template <", "template<", "using "];
    let is_plain_c = |line: &str| !openers.iter().any(|opener| line.starts_with(opener));
    document.language_id == "cpp" && !(document.uri.path().ends_with(".h") && document.text.lines().all(is_plain_c))
}
