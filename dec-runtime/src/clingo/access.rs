//! When a thread may call clingo: what threads share of it, and what happens to them when the process quits.
//!
//! clingo keeps its strings and terms in C++ statics, which `exit` destroys while other threads run on. A thread that
//! is in clingo then crashes the process. So every use of clingo is within [`enter`], and a hook that `exit` runs
//! before those destructors waits until no thread is inside. From then on, a thread that tries to enter sleeps until
//! the process is gone.
//!
//! It has to be C's `atexit`. A `Drop` does not run on `process::exit` or for a static, and a thread-local's destructor
//! does not run unless the thread that quits has used it.
//!
//! The hook waits for the threads inside, so those must never wait for anyone else. They [`step_out`] to take a lock
//! or to run the game's code.

use std::cell::Cell;
use std::marker::PhantomData;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, Once, PoisonError};
use std::time::Duration;

use clingo::{ClingoError, Control};

/// clingo 5.6 writes to globals when it makes a control, and keeps the handler of `@functions` in one while it grounds.
/// So threads must take turns at both.
static GLOBALS: Mutex<()> = Mutex::new(());

/// How many threads are inside.
static INSIDE: Mutex<usize> = Mutex::new(0);
static ONE_HAS_LEFT: Condvar = Condvar::new();
/// Set only while `INSIDE` is locked, so that no thread slips in after the hook has counted.
static IS_QUITTING: AtomicBool = AtomicBool::new(false);

/// Some systems end the other threads before they run the hook, and those never leave.
const LONGEST_WAIT: Duration = Duration::from_secs(60);

thread_local! {
    static IS_INSIDE: Cell<bool> = const { Cell::new(false) };
    /// The thread that runs `exit` has to finish it, so it is never put to sleep.
    static RUNS_EXIT: Cell<bool> = const { Cell::new(false) };
}

/// Puts its thread back where it was, inside or outside, when it is dropped.
#[must_use]
pub(crate) struct Visit {
    was_inside: bool,
    stays_on_its_thread: PhantomData<*const ()>,
}

impl Drop for Visit {
    fn drop(&mut self) {
        set_inside(self.was_inside);
    }
}

/// Lets this thread call clingo. It never returns if the process is quitting.
pub(crate) fn enter() -> Visit {
    watch_for_exit();
    Visit { was_inside: set_inside(true), stays_on_its_thread: PhantomData }
}

/// Lets the process quit meanwhile. No solve that this thread has started may be running.
pub(crate) fn step_out() -> Visit {
    Visit { was_inside: set_inside(false), stays_on_its_thread: PhantomData }
}

/// Whether the process is waiting for this thread to [`step_out`].
pub(crate) fn is_quitting() -> bool {
    IS_QUITTING.load(Ordering::Relaxed)
}

/// Call this before starting a thread that will [`enter`]. By the time that thread runs, `exit` may be under way.
pub(crate) fn watch_for_exit() {
    static HOOK: Once = Once::new();
    HOOK.call_once(add_hook);
}

/// Waits outside, because whoever has the lock may have been put to sleep with it.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    let _outside = step_out();
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A thread's turn at clingo's globals.
pub(crate) struct Turn {
    _globals: MutexGuard<'static, ()>,
}

impl Turn {
    pub fn take() -> Turn {
        Turn { _globals: lock(&GLOBALS) }
    }

    pub fn new_control(&self, options: Vec<String>) -> Result<Control, ClingoError> {
        debug_assert!(IS_INSIDE.get());
        let control = clingo::control(options)?;
        // The first control makes one more static. `exit` works from the newest to the oldest, so it would destroy
        // that one before it came to the first hook.
        static LATER_HOOK: Once = Once::new();
        LATER_HOOK.call_once(add_hook);
        Ok(control)
    }
}

/// Gives where the thread was before.
fn set_inside(is_inside: bool) -> bool {
    let was_inside = IS_INSIDE.replace(is_inside);
    if was_inside == is_inside || RUNS_EXIT.get() {
        return was_inside;
    }
    let mut inside = INSIDE.lock().unwrap_or_else(PoisonError::into_inner);
    if is_inside {
        while is_quitting() {
            inside = ONE_HAS_LEFT.wait(inside).unwrap_or_else(PoisonError::into_inner);
        }
        *inside += 1;
    } else {
        *inside -= 1;
        if is_quitting() {
            ONE_HAS_LEFT.notify_all();
        }
    }
    was_inside
}

fn add_hook() {
    // This fails only if memory has run out or `exit` has finished. Neither is a reason to refuse a search.
    let _ = shutdown_hooks::add_shutdown_hook(wait_for_threads);
}

extern "C" fn wait_for_threads() {
    set_inside(false);
    RUNS_EXIT.set(true);
    let inside = INSIDE.lock().unwrap_or_else(PoisonError::into_inner);
    IS_QUITTING.store(true, Ordering::Relaxed);
    drop(ONE_HAS_LEFT.wait_timeout_while(inside, LONGEST_WAIT, |inside| *inside > 0));
}
