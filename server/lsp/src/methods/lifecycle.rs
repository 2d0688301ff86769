//! `initialize`, `initialized` and `shutdown`.

use serde_json::json;
use tower_lsp::lsp_types::*;

use super::configuration;
use crate::capabilities::Capabilities;
use crate::commands;
use crate::document::file_path;
use crate::requests::Reply;
use crate::server::Server;

pub fn initialize(server: &mut Server, params: InitializeParams, reply: Reply<InitializeResult>) {
    server.capabilities = Capabilities::of(&params);
    let folders = params.workspace_folders.unwrap_or_default().into_iter().map(|folder| folder.uri);
    server.folders = folders.chain(params.root_uri).filter_map(|uri| file_path(&uri)).collect();
    server.folders.dedup();
    server.workspace.set_folders(server.folders.clone());
    server.initial_settings = params.initialization_options;
    reply.send(Ok(InitializeResult {
        server_info: Some(ServerInfo { name: "tightcov".into(), version: Some(env!("CARGO_PKG_VERSION").into()) }),
        capabilities: offer(server.capabilities),
    }));
}

fn offer(editor: Capabilities) -> ServerCapabilities {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(if editor.reorders_edits {
            TextDocumentSyncKind::FULL
        } else {
            TextDocumentSyncKind::INCREMENTAL
        }),
        ..Default::default()
    };
    let folders =
        WorkspaceFoldersServerCapabilities { supported: Some(true), change_notifications: Some(OneOf::Left(true)) };
    let commands = ExecuteCommandOptions { commands: commands::NAMES.map(String::from).into(), ..Default::default() };
    let criteria = commands::criteria::offered();
    let criteria: Vec<_> =
        criteria.map(|(name, description)| json!({ "name": name, "description": description })).collect();
    ServerCapabilities {
        position_encoding: Some(editor.encoding.kind()),
        text_document_sync: Some(sync.into()),
        inlay_hint_provider: Some(OneOf::Left(true)),
        code_lens_provider: Some(CodeLensOptions { resolve_provider: Some(false) }),
        hover_provider: Some(true.into()),
        code_action_provider: Some(true.into()),
        execute_command_provider: Some(commands),
        workspace: Some(WorkspaceServerCapabilities { workspace_folders: Some(folders), file_operations: None }),
        experimental: Some(json!({ "tightcovCriteria": criteria })),
        ..Default::default()
    }
}

/// The first settings wait until now, since a complaint about them could not be sent earlier.
pub fn initialized(server: &mut Server, _: InitializedParams) {
    match server.initial_settings.take() {
        Some(settings) => configuration::apply(server, &settings),
        None => configuration::pull(server),
    }
}

pub fn shutdown(server: &mut Server, _: (), reply: Reply<()>) {
    server.searches.cancel(|_| true);
    server.documents.clear();
    reply.send(Ok(()));
}
