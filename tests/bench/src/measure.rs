//! Times frames, and compares engines.

use std::fmt::Debug;
use std::time::Instant;

/// Engines take turns this many times, and each keeps its best run, so that a noisy moment counts against none.
const ROUNDS: usize = 3;
pub const FRAME_MICROSECONDS: f64 = 1e6 / 60.0;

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

    /// One line of a table, with a bar that grows by one for each doubling of the median.
    pub fn print(&self, name: &str, first: &Run<T>) {
        let (median, bar) = (self.median(), "█".repeat(self.median().log2().max(0.0) as usize + 1));
        println!(
            "{name:24}{median:11.1}{:11.1}{:11.1} {:8.2}  {bar}",
            self.mean(),
            self.p99(),
            median / first.median()
        );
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
    println!("\n{title}\n{:24}{:>11}{:>11}{:>11}{:>9}", "", "median µs", "mean µs", "p99 µs", "ratio");
    for (run, (name, _)) in best.iter().zip(engines) {
        assert_eq!(run.answer, best[0].answer, "{name} disagrees");
        run.print(name, &best[0]);
    }
    best.swap_remove(0)
}
