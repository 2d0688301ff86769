//! The language server. Only this crate knows the protocol.
//!
//! One task, the [`server::Server`], owns all state and handles one [`server::Event`] at a time without ever waiting.
//! The front end runs in background [`jobs`], searches run in worker processes, and both report back as events. What
//! they say about an older version of a document is dropped.

mod analysis;
mod backend;
mod buffer_tree;
mod capabilities;
mod commands;
mod document;
mod editor;
mod jobs;
mod labelling;
mod methods;
mod options;
mod positions;
mod progress;
mod publish;
mod requests;
mod searches;
mod server;
mod transport;
mod view;
mod watcher;

use std::process::ExitCode;

use tightcov_syntax::limits::STACK_SIZE;

pub use transport::{MESSAGE_SIZE, MessageReader, Rejection};

/// Serves one editor on standard input and output, until it says `exit` or goes away.
pub fn run() -> ExitCode {
    let mut builder = tokio::runtime::Builder::new_multi_thread();
    let runtime = match builder.worker_threads(2).thread_stack_size(STACK_SIZE).enable_all().build() {
        Ok(runtime) => runtime,
        Err(error) => {
            eprintln!("tightcov: cannot start the server: {error}");
            return ExitCode::FAILURE;
        }
    };
    let was_shut_down = runtime.block_on(serve());
    // Waiting would mean waiting for the front end to finish a file that nobody wants any more.
    runtime.shutdown_background();
    if was_shut_down { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

async fn serve() -> bool {
    let (events, inbox) = server::Events::channel();
    let mut owner = None;
    let (service, socket) = backend::service(events.clone(), |client| {
        owner = Some(tokio::spawn(server::Server::new(editor::Editor::new(client), events).run(inbox)));
    });
    let was_shut_down = transport::serve(service, socket).await;
    if let Some(owner) = owner {
        // Dropping the server ends its workers and removes its temporary files.
        owner.abort();
        let _ = owner.await;
    }
    was_shut_down
}
