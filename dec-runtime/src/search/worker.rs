//! The thread on which clingo is called.
//!
//! clingo cannot be interrupted while it reads and prepares a program, which takes seconds for a large one, nor while
//! it waits for its turn at the globals. So a search with a time limit calls it on another thread, and stops waiting
//! when the time is up. That thread finishes the call that it is in, sees that it is too late, and frees the program.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};

use super::clasp::Clasp;
use super::halt::{Allowance, Halt, Halting, POLL};
use crate::clingo::access;

type Job = Box<dyn FnOnce(&mut Clasp) + Send>;

/// As much as a main thread usually has, so that a time limit makes no difference to what fits.
const STACK_BYTES: usize = 8 << 20;

/// Owns a solver, and runs jobs on it one after another.
pub(super) enum Worker {
    /// With no time limit, there is nothing that the caller could do sooner. A cancelled brain is not waited for.
    ThisThread(Clasp),
    /// The thread ends when this is dropped and its job is done.
    OwnThread(Sender<Job>),
}

impl Worker {
    pub fn new(allowance: &Allowance) -> Halting<Worker> {
        if allowance.deadline.is_none() {
            return Ok(Worker::ThisThread(Clasp::default()));
        }
        access::watch_for_exit();
        let (sender, jobs) = mpsc::channel::<Job>();
        let serve = move || {
            let mut clasp = Clasp::default();
            for job in jobs {
                job(&mut clasp);
            }
        };
        let thread = std::thread::Builder::new().name("dec solver".into()).stack_size(STACK_BYTES);
        thread.spawn(serve).map_err(|error| Halt::Solver(error.to_string()))?;
        Ok(Worker::OwnThread(sender))
    }

    /// Gives what `job` gives, or [`Halt::Stopped`] as soon as the allowance is used up.
    pub fn run<T: Send + 'static>(
        &mut self,
        allowance: &Allowance,
        job: impl FnOnce(&mut Clasp, &Allowance) -> Halting<T> + Send + 'static,
    ) -> Halting<T> {
        let jobs = match self {
            Worker::ThisThread(clasp) => return clasp.with(|clasp| job(clasp, allowance)),
            Worker::OwnThread(jobs) => jobs,
        };
        let lost = || Halt::Solver("the solver's thread panicked".into());
        let (sender, answer) = mpsc::sync_channel(1);
        let own_allowance = allowance.clone();
        let answer_job = move |clasp: &mut Clasp| {
            // Nobody is listening if the time is up.
            let _ = sender.send(clasp.with(|clasp| job(clasp, &own_allowance)));
        };
        jobs.send(Box::new(answer_job)).map_err(|_| lost())?;
        loop {
            let timeout = allowance.time_left().map_or(POLL, |left| left.min(POLL));
            match answer.recv_timeout(timeout) {
                Ok(outcome) => return outcome,
                Err(RecvTimeoutError::Timeout) => allowance.check_time()?,
                Err(RecvTimeoutError::Disconnected) => return Err(lost()),
            }
        }
    }
}
