//! What searches do to the process as a whole. Each test plays a game in a process of its own.

use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{sleep, spawn};
use std::time::{Duration, Instant};

use dec_runtime::{Brain, Evaluator, Limits};

use super::limits::loft;

/// Set in the child, to the number of its run.
const RUN: &str = "DEC_CHILD_RUN";
/// Shows that the child did find the test, and got as far as to quit.
const LAST_WORDS: &str = "the game is over";

/// Runs the test of this name again in child processes, where this calls `game`. Each must quit cleanly.
/// `DEC_CHILDREN=500` asks for more of them.
fn in_children(test: &str, runs: u64, game: impl FnOnce(u64)) {
    if let Ok(run) = std::env::var(RUN) {
        IS_CHILD.store(true, Ordering::Relaxed);
        game(run.parse().unwrap());
        println!("{LAST_WORDS}");
        return;
    }
    let runs = std::env::var("DEC_CHILDREN").map_or(runs, |runs| runs.parse().unwrap());
    for run in 0..runs {
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.args(["--exact", &format!("search::process::{test}"), "--nocapture"]).env(RUN, run.to_string());
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        // This is less than the longest that a quitting game waits for clingo.
        let deadline = Instant::now() + Duration::from_secs(45);
        while child.try_wait().unwrap().is_none() {
            if Instant::now() > deadline {
                child.kill().unwrap();
            }
            sleep(Duration::from_millis(10));
        }
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success(), "run {run} ended with {}", output.status);
        assert!(String::from_utf8_lossy(&output.stdout).contains(LAST_WORDS));
    }
}

static IS_CHILD: AtomicBool = AtomicBool::new(false);

/// Keeps a child alive for a while after `exit` has destroyed clingo's statics. A thread that still uses them then
/// crashes nearly every time, and not once in dozens.
extern "C" fn linger() {
    if IS_CHILD.load(Ordering::Relaxed) {
        sleep(Duration::from_millis(100));
    }
}

// Only `.fini_array` runs later than the destructors of C++. It must hold pointers to C functions that need no
// arguments, and this is one.
#[used]
#[unsafe(link_section = ".fini_array")]
static LINGER: extern "C" fn() = linger;

dec_runtime::declare! {
    mod maze;
    fluent Turns -> i32;
    fluent Out;
    input event Turn(i32);
    every 1 => Turns += 1;
    on Turn(0) if Turn(1) => initiates Out;
    /// There is no way out, and clingo is asked anew for each number of steps.
    search Escape {
        choose { Turn(way) if way in 0..2 };
        never count { Turn(_) } > 1;
        goal Out;
    }
}

fn endless() -> Limits {
    Limits::steps(0..=100_000)
}

/// Lets the threads get a different way in each run, and in the first hardly start.
fn play_a_little(run: u64) {
    sleep(Duration::from_millis(run % 8 * 7));
}

#[test]
fn a_game_may_end_while_its_brains_think() {
    in_children("a_game_may_end_while_its_brains_think", 6, |run| {
        let mut brains = [Brain::new(), Brain::new(), Brain::new()];
        brains[0].think(&maze::World::new(), maze::Escape, endless());
        brains[1].think(&maze::World::new(), maze::Escape, endless());
        brains[2].think(&maze::World::new(), maze::Escape, endless().time(Duration::from_secs(600)));
        let mut deep = Brain::new();
        deep.think(&loft::World::new(), loft::HouseAll, Limits::steps(0..=0));
        play_a_little(run);
        // One is dropped, and the others might as well be in a static.
        let [_, kept @ ..] = brains;
        std::mem::forget((kept, deep));
    });
}

#[test]
fn a_game_may_exit_while_its_own_threads_use_clingo() {
    in_children("a_game_may_exit_while_its_own_threads_use_clingo", 6, |run| {
        let mut world = maze::World::builder().evaluator(Evaluator::Clingo).build().unwrap();
        spawn(move || world.advance(1_000_000_000).map(drop).unwrap());
        spawn(|| maze::World::new().solve(maze::Escape, endless()).map(drop).unwrap());
        play_a_little(run);
        println!("{LAST_WORDS}");
        std::process::exit(0);
    });
}

fn quit() -> i32 {
    // Meanwhile the brain comes to wait for the turn at clingo that this thread has.
    sleep(Duration::from_millis(50));
    println!("{LAST_WORDS}");
    std::process::exit(0)
}

#[test]
fn an_extern_function_may_exit_from_within_clingo() {
    dec_runtime::declare! {
        mod d;
        extern fn quit() -> i32 = quit;
        input event Quit;
        fluent Code -> i32;
        on Quit => Code = quit();
    }
    in_children("an_extern_function_may_exit_from_within_clingo", 2, |_| {
        let mut brain = Brain::new();
        brain.think(&maze::World::new(), maze::Escape, endless());
        let mut world = d::World::builder().evaluator(Evaluator::Clingo).build().unwrap();
        world.happens(d::Quit);
        world.tick().unwrap();
        panic!("the game went on");
    });
}

/// Whether there comes a moment at which every other thread of the process sleeps, and goes on sleeping.
fn other_threads_come_to_rest() -> bool {
    let running = || {
        let threads = std::fs::read_dir("/proc/self/task").unwrap();
        let statuses = threads.filter_map(|thread| std::fs::read_to_string(thread.ok()?.path().join("status")).ok());
        statuses.filter(|status| status.contains("State:\tR")).count()
    };
    let is_at_rest = || {
        sleep(Duration::from_millis(5));
        running() == 1
    };
    (0..500).any(|_| (0..20).all(|_| is_at_rest()))
}

#[test]
fn solutions_does_no_work_until_it_is_asked() {
    dec_runtime::declare! {
        mod d;
        input fluent In(pigeon: i32, hole: i32);
        input fluent Try;
        /// Not to try is a solution. No solver of this kind can find out that it is the only one.
        search House {
            choose initially { Try };
            choose initially 0..=1 { In(pigeon, hole) if pigeon in 0..30 } if hole in 0..29;
            never Try, pigeon in 0..30, !In(pigeon, _);
            never !Try, In(_, _);
        }
    }
    in_children("solutions_does_no_work_until_it_is_asked", 2, |run| {
        let limits = Limits::steps(0..=0);
        let limits = if run % 2 == 0 { limits } else { limits.time(Duration::from_secs(600)) };

        // To find even the first of these would take for ever.
        let unasked = loft::World::new().solutions(loft::HouseMost, limits).unwrap();
        assert!(other_threads_come_to_rest(), "before the first solution");

        let mut asked_once = d::World::new().solutions(d::House, limits).unwrap();
        assert!(!asked_once.next().unwrap().unwrap().world().holds(d::Try));
        assert!(other_threads_come_to_rest(), "after the first solution");

        // Nor do they keep the game from quitting.
        std::mem::forget((unasked, asked_once));
    });
}
