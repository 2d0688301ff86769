//! Searches, run in worker processes: Z3 can overrun its time and memory, and only a process can be stopped.

mod protocol;
mod serve;
mod worker;

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

pub use serve::{WORKER_ARGUMENT, serve_jobs};
use tightcov_engine::{Analysis, Options};
use tokio::sync::{Semaphore, oneshot, watch};
use tokio::task::spawn_blocking;
pub use worker::Failure;

use self::protocol::Job;
use self::worker::Worker;
use crate::cache::Slot;
use crate::findings::State;
use crate::subject::Subject;
use crate::{Findings, Snapshot, lock};

#[derive(Clone, Default)]
pub struct Request {
    /// By default the configured one.
    pub budget: Option<Duration>,
    /// Findings for an earlier version of the function, whose inputs are tried first.
    pub previous: Option<Arc<Findings>>,
}

/// Warm worker processes. Clones share them.
#[derive(Clone)]
pub struct Pool(Arc<Shared>);

struct Shared {
    jobs: usize,
    /// Its workers give way to other processes.
    is_background: bool,
    permits: Semaphore,
    idle: Mutex<Vec<Worker>>,
    /// Ends once the newest search has its permit. Tasks start in any order, so each waits for the one before.
    queue_end: Mutex<Option<oneshot::Receiver<()>>>,
}

pub struct Search(watch::Receiver<Option<Arc<Findings>>>);

impl Search {
    /// The newest findings. The last are final, even if the function is skipped or its worker dies; then comes `None`.
    /// It is cancel-safe.
    pub async fn next(&mut self) -> Option<Arc<Findings>> {
        self.0.changed().await.ok()?;
        self.0.borrow_and_update().clone()
    }

    /// The final findings.
    pub async fn finish(mut self) -> Option<Arc<Findings>> {
        while self.next().await.is_some() {}
        self.0.borrow().clone()
    }
}

impl Pool {
    /// At most `jobs` searches run at once (by default, one a core); more wait their turn in order.
    pub fn new(jobs: Option<usize>) -> Self {
        Self::with_priority(jobs, false)
    }

    /// A pool whose searches do not slow the user's typing.
    pub fn in_background(jobs: Option<usize>) -> Self {
        Self::with_priority(jobs, true)
    }

    fn with_priority(jobs: Option<usize>, is_background: bool) -> Self {
        let jobs = jobs.or_else(|| Some(std::thread::available_parallelism().ok()?.get())).unwrap_or(1).max(1);
        Self(Arc::new(Shared {
            jobs,
            is_background,
            permits: Semaphore::new(jobs),
            idle: Mutex::default(),
            queue_end: Mutex::default(),
        }))
    }

    pub fn jobs(&self) -> usize {
        self.0.jobs
    }

    /// Starts a worker now, so that the next search need not wait for one. It needs a tokio runtime.
    pub fn warm(&self) {
        let mut idle = lock(&self.0.idle);
        if idle.is_empty() {
            // If it cannot start, the search that needs it says so.
            idle.extend(self.start_worker());
        }
    }

    /// Starts a search in the background of the current tokio runtime. Dropping the result cancels it.
    pub fn search(&self, snapshot: Arc<Snapshot>, function: usize, request: Request) -> Search {
        let (sender, receiver) = watch::channel(None);
        let (turn, queue_end) = oneshot::channel::<()>();
        let before = lock(&self.0.queue_end).replace(queue_end);
        let budget = request.budget.unwrap_or(snapshot.budget());
        let task = Task { pool: self.clone(), snapshot, function, budget, sender };
        tokio::spawn(async move {
            if let Some(before) = before {
                before.await.ok();
            }
            let _permit = task.pool.0.permits.acquire().await;
            drop(turn);
            if !task.sender.is_closed() {
                task.clone().run(request.previous).await;
            }
        });
        Search(receiver)
    }

    /// Ends the idle workers and waits for them, so that none outlasts a command or escapes its account of time.
    pub async fn close(&self) {
        let idle = std::mem::take(&mut *lock(&self.0.idle));
        for worker in idle {
            worker.end().await;
        }
    }

    fn start_worker(&self) -> std::io::Result<Worker> {
        Worker::start(self.0.is_background)
    }

    fn take_worker(&self) -> Result<Worker, Failure> {
        let mut idle = lock(&self.0.idle);
        idle.retain_mut(Worker::is_alive);
        idle.pop().map_or_else(|| self.start_worker(), Ok).map_err(|error| Failure::NotStarted(error.to_string()))
    }
}

/// One search.
#[derive(Clone)]
struct Task {
    pool: Pool,
    snapshot: Arc<Snapshot>,
    function: usize,
    budget: Duration,
    sender: watch::Sender<Option<Arc<Findings>>>,
}

/// A search that the cache could not answer.
struct Work {
    job: Job,
    slot: Option<Slot>,
    /// Held so that wording the findings need not lower the function again.
    subject: Arc<Subject>,
}

impl Task {
    async fn run(self, previous: Option<Arc<Findings>>) {
        let task = self.clone();
        let Ok(Some(Work { job, slot, subject })) = spawn_blocking(move || task.prepare(previous)).await else {
            return;
        };
        let (analysis, state) = tokio::select! {
            outcome = self.analyse(&job) => outcome,
            () = self.sender.closed() => return self.pool.warm(),
        };
        let finish = move || {
            if let Some(slot) = slot {
                slot.save(&analysis, &state);
            }
            self.publish(analysis, state);
            drop(subject);
        };
        spawn_blocking(finish).await.ok();
    }

    /// Gives `None` once it has published the final findings itself.
    fn prepare(mut self, previous: Option<Arc<Findings>>) -> Option<Work> {
        let Ok(subject) = self.snapshot.subject(self.function) else {
            self.publish(Analysis::default(), State::Done);
            return None;
        };
        let invocation = self.snapshot.workspace.invocation();
        let options = Options {
            strategy: invocation.map(|invocation| invocation.strategy).unwrap_or_default(),
            max_paths: invocation.and_then(|invocation| invocation.max_paths),
            budget: self.budget,
            seeds: previous.map(|previous| previous.analysis.tests.clone()).unwrap_or_default(),
        };
        let slot = Slot::of(&self.snapshot, self.function, subject.trace.digest, &options);
        if let Some((analysis, state, budget)) = slot.as_ref().and_then(Slot::load) {
            self.budget = budget;
            self.publish(analysis, state);
            return None;
        }
        let megabytes = self.snapshot.configuration.settings.megabytes();
        Some(Work { job: Job { program: subject.bytes.clone(), options, megabytes }, slot, subject })
    }

    /// What the worker had found is kept even if it fails.
    async fn analyse(&self, job: &Job) -> (Analysis, State) {
        let mut worker = match self.pool.take_worker() {
            Ok(worker) => worker,
            Err(failure) => return (Analysis::default(), State::Failed(failure)),
        };
        let started = Instant::now();
        let (progress, mut updates) = watch::channel(Analysis::default());
        // The wording runs beside the worker, and passes over updates that it is too slow for.
        let stream = async {
            while updates.changed().await.is_ok() && self.snapshot.workspace.invocation().is_none() {
                let (task, analysis) = (self.clone(), updates.borrow_and_update().clone());
                spawn_blocking(move || task.publish(analysis, State::Running)).await.ok();
            }
        };
        let (outcome, ()) =
            tokio::join!(worker.run(job, move |analysis| drop(progress.send_replace(analysis))), stream);
        match outcome {
            Ok(analysis) => {
                if worker.is_small() {
                    lock(&self.pool.0.idle).push(worker);
                } else {
                    worker.end().await;
                }
                (analysis, State::Done)
            }
            Err(failure) => {
                worker.end().await;
                let mut latest = updates.borrow().clone();
                latest.stats.millis = started.elapsed().as_millis() as u64;
                latest.stats.cut_short = failure == Failure::Overran;
                (latest, State::Failed(failure))
            }
        }
    }

    /// Words the findings first, so that a report of them is quick. It blocks.
    fn publish(&self, analysis: Analysis, state: State) {
        let findings = Findings::new(self.snapshot.fingerprint(self.function), analysis, state, self.budget);
        findings.accounts(&self.snapshot, self.function).ok();
        self.sender.send_replace(Some(Arc::new(findings)));
    }
}
