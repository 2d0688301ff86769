//! The tower-lsp handlers. Each only puts its message on the server's queue, before any await.

use serde_json::Value;
use tokio::sync::oneshot;
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::*;
use tower_lsp::{Client, ClientSocket, LanguageServer, LspService};

use crate::commands;
use crate::methods::report::{self, Report, ReportParams};
use crate::methods::{code_action, code_lens, configuration, hover, inlay_hint, lifecycle, text_sync};
use crate::requests::Reply;
use crate::server::{Events, Server};

pub struct Backend {
    events: Events,
}

pub fn service(events: Events, connect: impl FnOnce(Client)) -> (LspService<Backend>, ClientSocket) {
    let backend = |client| {
        connect(client);
        Backend { events }
    };
    LspService::build(backend).custom_method(report::METHOD, Backend::report).finish()
}

impl Backend {
    fn notify<P: Send + 'static>(&self, handle: fn(&mut Server, P), params: P) {
        self.events.call(move |server| handle(server, params));
    }

    async fn request<P, R>(&self, handle: fn(&mut Server, P, Reply<R>), params: P) -> Result<R>
    where
        P: Send + 'static,
        R: Send + 'static,
    {
        let (sender, receiver) = oneshot::channel();
        self.events.call(move |server| handle(server, params, Reply::new(sender)));
        // Only a panic drops a reply.
        receiver.await.unwrap_or_else(|_| Err(Error::internal_error()))
    }

    async fn report(&self, params: ReportParams) -> Result<Option<Report>> {
        self.request(report::handle, params).await
    }
}

#[tower_lsp::async_trait]
impl LanguageServer for Backend {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        self.request(lifecycle::initialize, params).await
    }

    async fn initialized(&self, params: InitializedParams) {
        self.notify(lifecycle::initialized, params);
    }

    async fn shutdown(&self) -> Result<()> {
        self.request(lifecycle::shutdown, ()).await
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        self.notify(text_sync::open, params);
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        self.notify(text_sync::change, params);
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.notify(text_sync::close, params);
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        self.notify(configuration::change, params);
    }

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        self.notify(configuration::change_folders, params);
    }

    async fn did_change_watched_files(&self, params: DidChangeWatchedFilesParams) {
        self.notify(configuration::change_files, params);
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        self.request(inlay_hint::handle, params).await
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        self.request(code_lens::handle, params).await
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        self.request(hover::handle, params).await
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        self.request(code_action::handle, params).await
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<Value>> {
        self.request(commands::execute, params).await
    }
}
