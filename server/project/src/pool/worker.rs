//! A worker process, seen from its parent.

use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;
use std::time::Duration;
use std::{env, fs, io};

use rustix::process::Signal;
use tightcov_engine::Analysis;
use tokio::io::{AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::process::{Child, ChildStdin, ChildStdout, Command};
use tokio::task::JoinHandle;
use tokio::time::timeout;

use super::protocol::{self, Job, Reply};
use super::serve::{BACKGROUND_ARGUMENT, WORKER_ARGUMENT};

/// How long past one and a half times its budget a search may go on.
const GRACE: Duration = Duration::from_secs(4);

/// A worker that holds more than this after a job is not kept, so that an idle server stays small.
const IDLE_BYTES: u64 = 64 << 20;

/// Why a search has no final answer.
#[derive(Clone, Debug, PartialEq)]
pub enum Failure {
    NotStarted(String),
    Overran,
    OutOfMemory {
        megabytes: u64,
    },
    /// With the signal, if one ended it.
    Died(Option<i32>),
    Panicked(String),
}

impl Failure {
    /// Whether it came from outside, rather than from the search itself.
    pub fn is_external(&self) -> bool {
        match self {
            Self::NotStarted(_) | Self::Died(None) => true,
            Self::Died(Some(signal)) => [Signal::KILL, Signal::TERM].map(Signal::as_raw).contains(signal),
            Self::Overran | Self::OutOfMemory { .. } | Self::Panicked(_) => false,
        }
    }
}

/// Dropping it kills the process.
pub struct Worker {
    child: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
    /// The start of its standard error, once it has ended.
    complaint: JoinHandle<String>,
}

impl Worker {
    /// The process ends with the calling thread, which should be one of the runtime's own.
    pub fn start(is_background: bool) -> io::Result<Self> {
        // After an upgrade, the file of that name is gone or speaks another protocol.
        let program = env::current_exe().ok().filter(|path| path.exists()).unwrap_or_else(|| "/proc/self/exe".into());
        let mut command = Command::new(program);
        command.arg(WORKER_ARGUMENT).args(is_background.then_some(BACKGROUND_ARGUMENT));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.kill_on_drop(true).spawn()?;
        let (Some(input), Some(output), Some(mut errors)) =
            (child.stdin.take(), child.stdout.take(), child.stderr.take())
        else {
            return Err(io::Error::other("its pipes are missing"));
        };
        let complaint = tokio::spawn(async move {
            let mut bytes = Vec::new();
            (&mut errors).take(4096).read_to_end(&mut bytes).await.ok();
            tokio::io::copy(&mut errors, &mut tokio::io::sink()).await.ok();
            String::from_utf8_lossy(&bytes).into_owned()
        });
        Ok(Self { child, input, output: BufReader::new(output), complaint })
    }

    pub async fn end(mut self) {
        // It fails only if the process has already ended.
        self.child.kill().await.ok();
    }

    pub fn is_alive(&mut self) -> bool {
        matches!(self.child.try_wait(), Ok(None))
    }

    pub fn is_small(&self) -> bool {
        let status = self.child.id().and_then(|id| fs::read_to_string(format!("/proc/{id}/status")).ok());
        let kilobytes = status.as_deref().and_then(|status| {
            status
                .lines()
                .find_map(|line| line.strip_prefix("RssAnon:"))?
                .split_whitespace()
                .next()?
                .parse::<u64>()
                .ok()
        });
        kilobytes.is_none_or(|kilobytes| kilobytes << 10 <= IDLE_BYTES)
    }

    /// After a failure the worker is of no more use.
    pub async fn run(&mut self, job: &Job, progress: impl FnMut(Analysis)) -> Result<Analysis, Failure> {
        match timeout(job.options.budget.mul_f64(1.5) + GRACE, self.converse(job, progress)).await {
            Ok(Ok(outcome)) => outcome,
            Ok(Err(_)) => Err(self.cause_of_death(job.megabytes).await),
            Err(_) => Err(Failure::Overran),
        }
    }

    async fn converse(
        &mut self,
        job: &Job,
        mut progress: impl FnMut(Analysis),
    ) -> io::Result<Result<Analysis, Failure>> {
        self.input.write_all(&protocol::encode(job)).await?;
        loop {
            match protocol::read_async(&mut self.output).await? {
                Reply::Progress(analysis) => progress(analysis),
                Reply::Done(analysis) => return Ok(Ok(analysis)),
                Reply::Panicked(message) if speaks_of_memory(&message) => {
                    return Ok(Err(Failure::OutOfMemory { megabytes: job.megabytes }));
                }
                Reply::Panicked(message) => return Ok(Err(Failure::Panicked(message))),
            }
        }
    }

    async fn cause_of_death(&mut self, megabytes: u64) -> Failure {
        let status = timeout(GRACE, self.child.wait()).await.ok().and_then(Result::ok);
        match timeout(GRACE, &mut self.complaint).await {
            Ok(Ok(complaint)) if speaks_of_memory(&complaint) => Failure::OutOfMemory { megabytes },
            _ => Failure::Died(status.and_then(|status| status.signal())),
        }
    }
}

/// Whether these are the last words of Rust, C++ or Z3 on a failed allocation.
fn speaks_of_memory(text: &str) -> bool {
    ["memory allocation of", "bad_alloc", "out of memory", "out_of_memory"].iter().any(|words| text.contains(words))
}
