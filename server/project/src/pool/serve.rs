//! The inside of a worker process.

use std::io::{self, Write};
use std::sync::mpsc;
use std::{panic, process, thread};

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tightcov_engine::{Analysis, STACK_BYTES};
use tightcov_ir::Program;

use super::protocol::{self, Job, Reply};

/// The argument that makes the binary a worker.
pub const WORKER_ARGUMENT: &str = "worker";
/// Follows it for a worker that gives way to other processes.
pub const BACKGROUND_ARGUMENT: &str = "background";
/// This leaves a search a quarter of a core that it must share.
const NICENESS: i32 = 5;

/// Runs the jobs that arrive on standard input. When that closes the process ends, even in mid-search, so no worker
/// outlives its parent.
pub fn serve_jobs() -> ! {
    lower_limit(Resource::Core, 0);
    if std::env::args_os().any(|argument| argument == BACKGROUND_ARGUMENT) {
        // On Linux it holds for this thread and those that it starts.
        rustix::process::nice(NICENESS).ok();
    }
    // A stopped process would never see its input close.
    #[cfg(target_os = "linux")]
    rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL)).ok();
    panic::set_hook(Box::new(|panic| {
        let place = panic.location().map(|at| format!(" at {}:{}", at.file(), at.line())).unwrap_or_default();
        send(&Reply::Panicked(format!("{}{place}", panic.payload_as_str().unwrap_or("a panic"))));
        leave();
    }));
    let (sender, jobs) = mpsc::channel();
    thread::spawn(move || {
        let mut input = io::stdin().lock();
        while protocol::read::<Job>(&mut input).is_ok_and(|job| sender.send(job).is_ok()) {}
        leave();
    });
    jobs.into_iter().for_each(run);
    leave()
}

fn run(job: Job) {
    // The limit counts the search's whole stack, which is reserved but hardly used.
    lower_limit(Resource::Data, job.megabytes.saturating_mul(1 << 20).saturating_add(STACK_BYTES as u64));
    let program: Program = postcard::from_bytes(&job.program).expect("the parent is the same binary");
    let progress = &mut |partial: &Analysis| send(&Reply::Progress(partial));
    tightcov_engine::analyse_then(&program, &job.options, progress, |analysis| send(&Reply::Done(&analysis)));
}

fn lower_limit(resource: Resource, limit: u64) {
    let maximum = getrlimit(resource).maximum;
    let current = Some(maximum.map_or(limit, |maximum| maximum.min(limit)));
    setrlimit(resource, Rlimit { current, maximum }).expect("a soft limit within the hard one is allowed");
}

fn send(reply: &Reply<&Analysis>) {
    let mut output = io::stdout().lock();
    if output.write_all(&protocol::encode(reply)).and_then(|()| output.flush()).is_err() {
        leave();
    }
}

/// Ends at once. A normal exit would run Z3's destructors under a thread that may still be using it.
fn leave() -> ! {
    rustix::process::kill_process(rustix::process::getpid(), rustix::process::Signal::KILL).ok();
    process::abort()
}
