//! Talks to the editor without ever waiting for it.

use std::fmt::Display;

use futures::FutureExt;
use futures::future::BoxFuture;
use tokio::sync::mpsc;
use tower_lsp::Client;
use tower_lsp::lsp_types::notification::{Notification, ShowMessage};
use tower_lsp::lsp_types::request::Request;
use tower_lsp::lsp_types::{MessageType, ShowMessageParams};

#[derive(Clone)]
pub struct Editor {
    client: Client,
    notifications: mpsc::UnboundedSender<BoxFuture<'static, ()>>,
}

impl Editor {
    pub fn new(client: Client) -> Self {
        let (notifications, mut queue) = mpsc::unbounded_channel::<BoxFuture<()>>();
        tokio::spawn(async move {
            while let Some(send) = queue.recv().await {
                send.await;
            }
        });
        Self { client, notifications }
    }

    /// Notifications arrive in the order of these calls.
    pub fn notify<N: Notification<Params: Send + Sync> + 'static>(&self, params: N::Params) {
        let client = self.client.clone();
        let _ = self.notifications.send(async move { client.send_notification::<N>(params).await }.boxed());
    }

    /// `answered` gets `None` if the editor refuses.
    pub fn ask<R>(&self, params: R::Params, answered: impl FnOnce(Option<R::Result>) + Send + 'static)
    where
        R: Request<Params: Send + Sync, Result: Send> + 'static,
    {
        let client = self.client.clone();
        // tower-lsp panics on the reply to a dropped request, so this task is never aborted.
        tokio::spawn(async move { answered(client.send_request::<R>(params).await.ok()) });
    }

    pub fn inform(&self, message: impl Display) {
        self.show(MessageType::INFO, message);
    }

    pub fn complain(&self, message: impl Display) {
        self.show(MessageType::ERROR, message);
    }

    fn show(&self, typ: MessageType, message: impl Display) {
        self.notify::<ShowMessage>(ShowMessageParams { typ, message: format!("tightcov: {message}") });
    }
}
