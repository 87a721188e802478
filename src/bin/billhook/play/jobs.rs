//! Bounds on the work of requests: a few at a time, each with a deadline, and none that nobody waits for.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use billhook::{Error, Limit, LimitExceeded, Run};
use tokio::sync::Semaphore;

/// Jobs that run at once. Each has the limit on memory to itself.
const MAX_RUNNING: usize = 4;
/// How long after its deadline a job may still hand in what it has found.
const GRACE: Duration = Duration::from_secs(1);
/// Keeps every deadline within what a clock can hold.
const MAX_TIMEOUT: Duration = Duration::from_secs(24 * 60 * 60);

pub struct Jobs {
    slots: Arc<Semaphore>,
    timeout: Duration,
}

/// What one request's work must heed.
pub struct Job {
    pub deadline: Instant,
    cancelled: Arc<AtomicBool>,
}

/// Why a job gave nothing.
pub enum Unfinished {
    OutOfTime(Duration),
    Panicked,
}

struct CancelOnDrop(Arc<AtomicBool>);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

impl Jobs {
    pub fn new(timeout: Duration) -> Jobs {
        Jobs { slots: Arc::new(Semaphore::new(MAX_RUNNING)), timeout: timeout.min(MAX_TIMEOUT) }
    }

    /// Runs `work` on a thread. Dropping the future cancels it, and the server drops it when the page
    /// hangs up, as the page does on a newer edit.
    pub async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Job) -> T + Send + 'static,
    ) -> Result<T, Unfinished> {
        let job = Job { deadline: Instant::now() + self.timeout, cancelled: Arc::default() };
        let _cancel = CancelOnDrop(job.cancelled.clone());
        let finished = async {
            let slot = self.slots.clone().acquire_owned().await;
            // The slot is held until the work has really stopped.
            let work = move || (work(&job), slot).0;
            tokio::task::spawn_blocking(work).await.map_err(|_| Unfinished::Panicked)
        };
        let in_time = tokio::time::timeout(self.timeout + GRACE, finished).await;
        in_time.unwrap_or(Err(Unfinished::OutOfTime(self.timeout)))
    }
}

impl Job {
    pub fn bound<'p, 't>(&self, run: Run<'p, 't>) -> Run<'p, 't> {
        run.deadline(self.deadline).cancel_on(self.cancelled.clone())
    }

    /// Fails if nobody waits for the answer any more.
    pub fn check(&self) -> Result<(), Error> {
        match self.cancelled.load(Relaxed) {
            true => Err(LimitExceeded::new(Limit::Cancelled, 0).into()),
            false => Ok(()),
        }
    }
}
