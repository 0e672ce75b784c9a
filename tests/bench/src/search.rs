//! Searches: decisions in three games, and a hard plan.

#[path = "../../workloads/blocks.rs"]
mod blocks;
#[expect(dead_code, reason = "nothing is drawn here")]
#[path = "../../../examples/frogger/game.rs"]
mod frogger;
#[expect(dead_code, reason = "nothing is drawn here")]
#[path = "../../../examples/pacman/game.rs"]
mod pacman;
#[expect(dead_code, reason = "nothing is drawn here")]
#[path = "../../../examples/tetris/game.rs"]
mod tetris;

use clingo::{Part, SolveMode};
use dec_runtime::kinds::{Domain, Search};
use dec_runtime::{Limits, Solution, World};
use pacman::rules::{Ghost, Pacman, Pellet};

use crate::measure::{FRAME_MICROSECONDS, Stopwatch, compare};

const DECISIONS: usize = 459;
/// Starting afresh is slow, so it is timed on one decision in so many.
const SAMPLED: usize = 60;

const PACMAN_ASP: &str = "
    next(A,A+O) :- open(A), O = (-28;28;-1;1), open(A+O).
    walk(A,A,0) :- open(A).
    walk(A,C,D+1) :- walk(A,B,D), D < 30, next(B,C).
    distance(A,B,D) :- walk(A,B,D), not walk(A,B,D-2).
    { to(B) : pacman(A), next(A,B) } = 1.
    nearest(A,N) :- pacman(P), next(P,A), N = #min{ D : pellet(B), distance(A,B,D) ; 31 }.
    #minimize{ (4-D)**3@1,G,D : to(A), ghost(G,B), distance(A,B,D), D < 4 ; 0@1 ; N@0 : to(A), nearest(A,N) }.";

const BLOCKS_ASP: &str = "
    block(B) :- on(B,_,0).  time(1..8).
    { move(B,table,T) ; move(B,C,T) : block(C), B != C } 1 :- block(B), time(T).
    moved(B,T) :- move(B,_,T).
    on(B,L,T) :- move(B,L,T).
    on(B,L,T) :- on(B,L,T-1), not moved(B,T), time(T).
    covered(B,T) :- on(_,B,T), block(B).
    :- moved(B,T), covered(B,T-1).
    :- move(_,B,T), covered(B,T-1).
    :- move(_,B,T), moved(B,T).
    :- block(B), time(T), 2 { on(_,B,T) }.
    :- wanted(B,L), not on(B,L,8).
    #minimize{ 1,B,T : moved(B,T) }.";

/// The cost of the best answer set.
fn by_clingo(program: &str, strategy: &str) -> Vec<i64> {
    let solve = || -> Result<Vec<i64>, clingo::ClingoError> {
        let mut control = clingo::control(vec![format!("--opt-strategy={strategy}"), "--warn=none".into()])?;
        control.add("base", &[], program)?;
        control.ground(&[Part::new("base", Vec::new())?])?;
        let (mut handle, mut cost) = (control.solve(SolveMode::YIELD, &[])?, Vec::new());
        while let Some(model) = handle.model()? {
            cost = model.cost()?;
            handle.resume()?;
        }
        handle.close().map(|_| cost)
    };
    solve().expect("clingo accepts the program")
}

fn decide<D: Domain>(world: &World<D>, (search, limits): (impl Search<D>, Limits)) -> Solution<D> {
    world.solve(search, limits).expect("the search is within its limits").solution().expect("there is a move")
}

/// Plays a game, and keeps the sampled decisions. Which of two equal moves comes may depend on earlier searches, so
/// the peers get these very worlds and do not play a game of their own.
fn pacman_game(watch: &mut Stopwatch) -> Vec<Solution<pacman::rules::Domain>> {
    let (mut game, mut sampled) = (pacman::Game::new(1).expect("the level has no fault"), Vec::new());
    for turn in 0..DECISIONS {
        let decision = watch.frame(|| decide(&game.world, pacman::decision()));
        game.world.follow(&decision);
        game.turn().expect("the game has no fault");
        sampled.extend((turn % SAMPLED == 0).then_some(decision));
    }
    sampled
}

fn pacman_afresh(world: &pacman::rules::World) -> Vec<i64> {
    let level = world.iter::<Pellet>().fold(pacman::level(), |level, pellet| level.initially(pellet));
    let level = world.iter::<Ghost>().fold(level, |level, (ghost, tile)| level.initially_set(ghost, tile));
    let level = world.iter::<Pacman>().fold(level, |level, (pacman, tile)| level.initially_set(pacman, tile));
    decide(&level.build().expect("the level has no fault"), pacman::decision()).cost().to_vec()
}

fn pacman_by_clingo(world: &pacman::rules::World) -> Vec<i64> {
    let at = world.get(Pacman).expect("Pac-Man is somewhere");
    let facts = (pacman::tiles().map(|tile| format!("open({tile}).")))
        .chain(world.iter::<Pellet>().filter(|pellet| pellet.0 != at).map(|Pellet(tile)| format!("pellet({tile}).")))
        .chain(world.iter::<Ghost>().map(|(Ghost(ghost), tile)| format!("ghost({ghost},{tile}).")));
    by_clingo(&format!("{PACMAN_ASP} pacman({at}). {}", facts.collect::<String>()), "bb")
}

pub fn pacman() {
    let dec = || {
        let mut watch = Stopwatch::default();
        let costs = pacman_game(&mut watch).iter().map(|decision| decision.cost().to_vec()).collect();
        watch.finish(costs)
    };
    let worlds: Vec<_> = pacman_game(&mut Stopwatch::default()).iter().map(Solution::world).collect();
    let on_each = |solve: fn(&pacman::rules::World) -> Vec<i64>| {
        let mut watch = Stopwatch::default();
        let costs: Vec<_> = worlds.iter().map(|world| watch.frame(|| solve(world))).collect();
        watch.finish(costs)
    };
    let (afresh, clingo) = (|| on_each(pacman_afresh), || on_each(pacman_by_clingo));
    compare("Pac-Man: 459 decisions", &[("dec", &dec), ("dec, in a new world", &afresh), ("clingo, afresh", &clingo)]);
}

fn resident_kilobytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.trim().strip_suffix(" kB")?.parse().ok())
}

pub fn arcade() {
    let frogger = || {
        let (mut game, mut watch) = (frogger::Game::new(), Stopwatch::default());
        for _ in 0..300 {
            let plan = watch.frame(|| game.world.solve(frogger::decision().0, frogger::decision().1));
            plan.expect("the search is within its limits").solution().inspect(|plan| game.world.follow(plan));
            game.turn().expect("the game has no fault");
        }
        watch.finish(game.world.get(frogger::rules::Saved))
    };
    let tetris = || {
        let (mut game, mut watch) = (tetris::Game::new(1).expect("the level has no fault"), Stopwatch::default());
        for _ in 0..200 {
            game.world.follow(&watch.frame(|| decide(&game.world, tetris::decision())));
            game.turn().expect("the game has no fault");
        }
        watch.finish(game.world.get(tetris::rules::Lines))
    };
    let frogs = compare("Frogger: 300 decisions", &[("dec", &frogger)]);
    let pieces = compare("Tetris: 200 decisions", &[("dec", &tetris)]);
    let [frogs, pieces] = [frogs.median(), pieces.median()].map(|median| median / FRAME_MICROSECONDS);
    println!("\nof a 60 Hz frame, the median decision takes {frogs:.2} in Frogger and {pieces:.2} in Tetris");
}

/// clingo's memory is not Rust's, so this asks the system.
pub fn memory() {
    let mut game = pacman::Game::new(1).expect("the level has no fault");
    let start = game.world.clone();
    let mut resident = Vec::new();
    for turn in 1..=10_000 {
        game.world.follow(&decide(&game.world, pacman::decision()));
        game.turn().expect("the game has no fault");
        if game.world.iter::<Pellet>().len() == 0 {
            game.world = start.clone();
        }
        resident.extend((turn % 2000 == 0).then(resident_kilobytes).flatten());
    }
    println!("\nresident kB after each 2,000 of 10,000 Pac-Man decisions: {resident:?}");
}

pub fn blocks() {
    let once = |solve: &dyn Fn() -> Vec<i64>| {
        let mut watch = Stopwatch::default();
        let costs: Vec<Vec<i64>> = (0..3).map(|_| watch.frame(solve)).collect();
        watch.finish(costs)
    };
    let below = |below: Option<char>| below.map_or("table".to_owned(), String::from);
    let start = blocks::supports(blocks::LARGE_C[0]).map(|(block, under)| format!("on({block},{},0).", below(under)));
    let wanted =
        blocks::supports(blocks::LARGE_C[1]).filter_map(|(block, under)| Some(format!("wanted({block},{}).", under?)));
    let program: String = start.chain(wanted).chain([BLOCKS_ASP.to_owned()]).collect();
    let dec = || {
        once(&|| decide(&blocks::world(blocks::LARGE_C), (blocks::rules::Stack, Limits::steps(8..=8))).cost().to_vec())
    };
    // The core-guided strategy is the one that suits this problem.
    let cores = || once(&|| by_clingo(&program, "usc"));
    compare("large.c: the fewest moves in 8 steps", &[("dec", &dec), ("clingo, core-guided", &cores)]);
}
