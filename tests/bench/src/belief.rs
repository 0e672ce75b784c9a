//! Belief: an analysis, a long run, and many guards.

#[path = "../../../examples/detective/hotel.rs"]
mod hotel;

use dec_runtime::Belief;
use patrol::{Heard, Thief, World};

use crate::measure::{FRAME_MICROSECONDS, Run, Stopwatch, compare};

dec_runtime::declare! {
    mod patrol;
    type Room = 0..=49;
    fluent Thief -> Room;
    sensed event Heard(Room);
    output event Alarm;

    initially pick { room in Room => Thief = room };
    every 1 => one_of { 0.25 => Thief = (Thief + 1) % 50; 0.25 => Thief = (Thief + 49) % 50; };
    every 1 => one_of { 0.1 => happens Heard(Thief); 0.1 => pick { room in Room => happens Heard(room) }; };
    when believes(Thief < 10) > 0.8 => happens Alarm;
}

/// What a guard observes at each instant, from a world of his own.
fn experience(seed: u64, instants: usize) -> Vec<(Option<Heard>, bool)> {
    let mut world = World::builder().seed(seed).build().expect("the level has no fault");
    let observed = |_| {
        let frame = world.tick().expect("the rules have no fault");
        (frame.iter().find_map(|change| change.happens()), frame.iter().any(|change| change.name() == "Alarm"))
    };
    (0..instants).map(observed).collect()
}

fn update(belief: &mut Belief<patrol::Domain>, (heard, alarm): (Option<Heard>, bool)) {
    heard.into_iter().for_each(|heard| belief.observe(heard));
    alarm.then(|| belief.observe(patrol::Alarm));
    belief.tick().expect("what happened was possible");
}

fn prior() -> Belief<patrol::Domain> {
    World::builder().belief().expect("the prior is small")
}

fn repeated<T>(times: usize, work: impl Fn() -> T) -> Run<()> {
    let mut watch = Stopwatch::default();
    (0..times).for_each(|_| drop(std::hint::black_box(watch.frame(&work))));
    watch.finish(())
}

pub fn run() {
    compare(
        "the hotel analysis, from nothing",
        &[("dec", &|| repeated(200, || hotel::analysis().expect("the analysis is small")))],
    );

    // The model has met every state before, so that neither run pays for that.
    let (story, mut warm) = (experience(0, 1000), prior());
    let start = warm.clone();
    story.iter().for_each(|&observed| update(&mut warm, observed));
    let filter = |instants: usize| {
        repeated(20, || {
            let mut belief = start.clone();
            story[..instants].iter().for_each(|&observed| update(&mut belief, observed));
        })
    };
    compare(
        "filtering one belief of 50 states",
        &[("100 instants", &|| filter(100)), ("1,000 instants", &|| filter(1000))],
    );

    let stories: Vec<_> = (0..100).map(|guard| experience(guard, 300)).collect();
    let guards = || {
        let (mut beliefs, mut watch) = (vec![prior(); 100], Stopwatch::default());
        for instant in 0..300 {
            watch.frame(|| beliefs.iter_mut().zip(&stories).for_each(|(belief, story)| update(belief, story[instant])));
        }
        assert!(beliefs.iter().all(|belief| belief.distribution(|state| state.get(Thief)).len() == 50));
        watch.finish(())
    };
    let share = compare("100 guards with 50 possible states each", &[("dec", &guards)]).median() / FRAME_MICROSECONDS;
    println!("\nthe guards take {share:.2} of a 60 Hz frame");
}
