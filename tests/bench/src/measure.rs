//! Times frames, and compares engines.

use std::fmt::Debug;
use std::time::Instant;

/// Engines take turns this many times, and each keeps its best run, so that a noisy moment counts against none.
const ROUNDS: usize = 3;

/// The frames of one run in microseconds, ascending, and what the run computed.
pub struct Run<T> {
    frames: Vec<f64>,
    pub answer: T,
}

pub type Engine<'a, T> = (&'a str, &'a dyn Fn() -> Run<T>);

#[derive(Default)]
pub struct Stopwatch {
    frames: Vec<f64>,
}

impl Stopwatch {
    pub fn frame<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let outcome = work();
        self.frames.push(start.elapsed().as_secs_f64() * 1e6);
        outcome
    }

    pub fn finish<T>(mut self, answer: T) -> Run<T> {
        self.frames.sort_by(f64::total_cmp);
        Run { frames: self.frames, answer }
    }
}

impl<T> Run<T> {
    pub fn median(&self) -> f64 {
        self.frames[self.frames.len() / 2]
    }

    fn mean(&self) -> f64 {
        self.frames.iter().sum::<f64>() / self.frames.len() as f64
    }

    fn p99(&self) -> f64 {
        self.frames[self.frames.len() * 99 / 100]
    }
}

/// Prints a table of the engines against the first, and returns the first one's best run.
/// `DEC_ONLY=1` runs just the first, for a profiler.
pub fn compare<T: PartialEq + Debug>(title: &str, engines: &[Engine<'_, T>]) -> Run<T> {
    let engines = if std::env::var_os("DEC_ONLY").is_some() { &engines[..1] } else { engines };
    let mut best: Vec<Run<T>> = engines.iter().map(|(_, run)| run()).collect();
    for _ in 1..ROUNDS {
        for (best, (_, run)) in best.iter_mut().zip(engines) {
            let again = run();
            assert_eq!(again.answer, best.answer, "an engine does not repeat itself");
            if again.median() < best.median() {
                *best = again;
            }
        }
    }
    println!("\n{title}\n{:32}{:>12}{:>12}{:>12}{:>12}", "", "median µs", "mean µs", "p99 µs", "ratio");
    for (run, (name, _)) in best.iter().zip(engines) {
        assert_eq!(run.answer, best[0].answer, "{name} disagrees");
        println!(
            "{name:32}{:12.2}{:12.2}{:12.2}{:12.2}",
            run.median(),
            run.mean(),
            run.p99(),
            run.median() / best[0].median()
        );
    }
    best.swap_remove(0)
}
