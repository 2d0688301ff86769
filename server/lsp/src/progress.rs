//! One progress indicator for all background work.

use std::time::{Duration, Instant};

use tower_lsp::lsp_types::request::WorkDoneProgressCreate;
use tower_lsp::lsp_types::*;

use crate::server::Server;

/// Work that follows an edit and ends sooner than this is not announced, or the indicator would blink at each key.
const QUIET_TIME: Duration = Duration::from_millis(500);
const REPORT_INTERVAL: Duration = Duration::from_millis(200);

#[derive(Default)]
pub struct Progress {
    state: State,
    token: i32,
}

#[derive(Default)]
enum State {
    #[default]
    Hidden,
    /// The editor has not accepted the token yet.
    Requested,
    Shown {
        done: usize,
        at: Instant,
    },
}

impl Server {
    pub fn report_progress(&mut self) {
        if !self.capabilities.progress {
            return;
        }
        let (mut left, mut all, mut announce_at) = (0, 0, None::<Instant>);
        for document in self.documents.values() {
            let (own_left, own_all) = document.backlog();
            let own_left = own_left.max(usize::from(self.searches.is_searching(&document.uri)));
            if own_left > 0 {
                (left, all) = (left + own_left, all + own_all);
                let time = document.revised_at
                    + if document.attention.edited_at().is_some() { QUIET_TIME } else { Duration::ZERO };
                announce_at = Some(announce_at.map_or(time, |other| other.min(time)));
            }
        }
        let done = all.saturating_sub(left);
        match self.progress.state {
            State::Hidden if announce_at.is_some_and(|time| self.alarm.has_reached(time)) => self.request_progress(),
            State::Shown { .. } if left == 0 && self.is_published() => {
                self.progress.state = State::Hidden;
                self.send_progress(WorkDoneProgress::End(WorkDoneProgressEnd::default()));
            }
            State::Shown { done: shown, at }
                if left > 0 && done != shown && self.alarm.has_reached(at + REPORT_INTERVAL) =>
            {
                self.progress.state = State::Shown { done, at: Instant::now() };
                self.send_progress(WorkDoneProgress::Report(WorkDoneProgressReport {
                    cancellable: None,
                    message: Some(format!("{done}/{all} functions")),
                    percentage: Some((100 * done / all.max(1)) as u32),
                }));
            }
            _ => {}
        }
    }

    fn request_progress(&mut self) {
        self.progress.state = State::Requested;
        self.progress.token += 1;
        let events = self.events.clone();
        let params = WorkDoneProgressCreateParams { token: self.progress_token() };
        self.editor.ask::<WorkDoneProgressCreate>(params, move |accepted| {
            events.call(move |server| {
                server.capabilities.progress = accepted.is_some();
                if accepted.is_some() {
                    server.progress.state = State::Shown { done: 0, at: Instant::now() };
                    let begin =
                        WorkDoneProgressBegin { title: "Searching".into(), percentage: Some(0), ..Default::default() };
                    server.send_progress(WorkDoneProgress::Begin(begin));
                }
            });
        });
    }

    fn progress_token(&self) -> ProgressToken {
        ProgressToken::String(format!("tightcov/{}", self.progress.token))
    }

    fn send_progress(&self, progress: WorkDoneProgress) {
        let params = ProgressParams { token: self.progress_token(), value: ProgressParamsValue::WorkDone(progress) };
        self.editor.notify::<notification::Progress>(params);
    }
}
