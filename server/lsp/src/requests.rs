//! Requests about a document. Each waits for the labels of the text that it asks about, and never for a search.

use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use tokio::sync::oneshot;
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::{Range, Url};

use crate::analysis::Analysis;
use crate::document::Document;
use crate::jobs::contain;
use crate::server::Server;

pub const EVERY_LINE: RangeInclusive<u32> = 1..=u32::MAX;

pub fn lines_of(range: Range) -> RangeInclusive<u32> {
    range.start.line.saturating_add(1)..=range.end.line.saturating_add(1)
}

pub struct Reply<T>(oneshot::Sender<Result<T>>);

impl<T> Reply<T> {
    pub fn new(sender: oneshot::Sender<Result<T>>) -> Self {
        Self(sender)
    }

    pub fn send(self, result: Result<T>) {
        // The editor may have cancelled the request.
        let _ = self.0.send(result);
    }
}

/// What a request is about.
pub struct Subject {
    pub uri: Url,
    pub lines: RangeInclusive<u32>,
    pub patience: Patience,
}

#[derive(Clone, Copy)]
pub enum Patience {
    /// The editor shows the last answer meanwhile, so an early empty one would make it flicker.
    Unlimited,
    /// The user is waiting, often for other servers' answers too.
    Short,
}

const SHORT_PATIENCE: Duration = Duration::from_secs(2);

/// All that an answer is made from.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub server: &'a Server,
    pub document: &'a Document,
    pub analysis: &'a Analysis,
}

pub struct Parked {
    subject: Subject,
    version: Option<i32>,
    since: Instant,
    answer: Box<dyn Answer>,
}

trait Answer: Send {
    fn is_cancelled(&self) -> bool;
    fn send(self: Box<Self>, context: Result<Option<Context>>);
}

impl<T: Send, F: FnOnce(Context) -> Option<T> + Send> Answer for (Reply<Option<T>>, F) {
    fn is_cancelled(&self) -> bool {
        self.0.0.is_closed()
    }

    fn send(self: Box<Self>, context: Result<Option<Context>>) {
        let (reply, answer) = *self;
        reply.send(context.map(|context| context.and_then(answer)));
    }
}

impl Server {
    pub fn when_labelled<T: Send + 'static>(
        &mut self,
        subject: Subject,
        reply: Reply<Option<T>>,
        answer: impl FnOnce(Context) -> Option<T> + Send + 'static,
    ) {
        let version = self.documents.get(&subject.uri).map(|document| document.version);
        self.parked.push(Parked { subject, version, since: Instant::now(), answer: Box::new((reply, answer)) });
    }

    pub fn answer_requests(&mut self) {
        for request in std::mem::take(&mut self.parked).into_iter().filter(|it| !it.answer.is_cancelled()) {
            let Some(document) = self.documents.get(&request.subject.uri) else {
                request.answer.send(Ok(None));
                continue;
            };
            let is_impatient = matches!(request.subject.patience, Patience::Short);
            if request.version != Some(document.version) {
                request.answer.send(Err(Error::content_modified()));
            } else if document.is_labelled(&request.subject.lines)
                || (is_impatient && self.alarm.has_reached(request.since + SHORT_PATIENCE))
            {
                let context = document.analysis().map(|analysis| Context { server: self, document, analysis });
                let _ = contain(|| request.answer.send(Ok(context)));
            } else {
                self.parked.push(request);
            }
        }
    }
}
