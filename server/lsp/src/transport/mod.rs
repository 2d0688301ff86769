//! Carries messages between standard input and output and the tower-lsp service.
//!
//! It stands in for tower-lsp's own loop, which ends at the first malformed message, accepts any size, runs
//! notifications in no promised order and goes on reading after `exit`.

mod reader;

use std::io::Write;
use std::task::Poll;

use futures::stream::FuturesUnordered;
use futures::{SinkExt, StreamExt};
use serde::Serialize;
use tokio::sync::mpsc;
use tower_lsp::{ClientSocket, LspService};
use tower_service::Service;

use crate::backend::Backend;
use reader::Message;
pub use reader::{MESSAGE_SIZE, MessageReader, Rejection};

/// Returns whether the editor asked for a shutdown before the end.
pub async fn serve(mut service: LspService<Backend>, socket: ClientSocket) -> bool {
    let (mut outgoing, mut replies) = socket.split();
    let mut incoming = read_stdin();
    let output = Output::start();
    let mut running = FuturesUnordered::new();
    let mut was_shut_down = false;
    loop {
        tokio::select! {
            message = incoming.recv() => match message {
                None => break,
                Some(Err(rejection)) => output.send(rejection.into_response()),
                Some(Ok(Message::Response(response))) => drop(replies.send(response).await),
                Some(Ok(Message::Request(request))) if request.method() == "exit" => break,
                Some(Ok(Message::Request(request))) => {
                    let is_shutdown = request.method() == "shutdown";
                    let changes_state = is_shutdown || request.method() == "initialize";
                    let mut call = service.call(request);
                    // The first poll queues the message for the server, so it sees them in the order sent.
                    match if changes_state { Poll::Ready((&mut call).await) } else { futures::poll!(&mut call) } {
                        Poll::Pending => running.push(call),
                        Poll::Ready(Ok(Some(response))) => {
                            was_shut_down |= is_shutdown && response.is_ok();
                            output.send(response);
                        }
                        Poll::Ready(_) => {}
                    }
                }
            },
            Some(finished) = running.next() => {
                if let Ok(Some(response)) = finished {
                    output.send(response);
                }
            }
            Some(request) = outgoing.next() => output.send(request),
        }
    }
    output.finish();
    was_shut_down
}

fn read_stdin() -> mpsc::Receiver<Result<Message, Rejection>> {
    let (sender, receiver) = mpsc::channel(16);
    std::thread::spawn(move || MessageReader::new(std::io::stdin().lock()).try_for_each(|it| sender.blocking_send(it)));
    receiver
}

/// Writes on a thread of its own, so that an editor which is busy writing to us never deadlocks with us.
struct Output {
    bodies: std::sync::mpsc::Sender<String>,
    finished: std::sync::mpsc::Receiver<()>,
}

impl Output {
    fn start() -> Self {
        let (bodies, queue) = std::sync::mpsc::channel::<String>();
        let (finish, finished) = std::sync::mpsc::channel();
        std::thread::spawn(move || {
            let mut stdout = std::io::stdout();
            // A failed write means that the editor is gone, and the end of its input follows.
            let _ = queue.iter().try_for_each(|body| {
                stdout.write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes())?;
                stdout.flush()
            });
            let _ = finish.send(());
        });
        Self { bodies, finished }
    }

    fn send(&self, message: impl Serialize) {
        let _ = self.bodies.send(serde_json::to_string(&message).expect("a message is JSON"));
    }

    /// Writes what is left, unless the editor has stopped reading.
    fn finish(self) {
        drop(self.bodies);
        let _ = self.finished.recv_timeout(std::time::Duration::from_secs(2));
    }
}
