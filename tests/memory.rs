//! What worlds allocate. This is a program of its own, because it counts every allocation.

#[path = "workloads/skirmish.rs"]
mod skirmish;

use std::sync::Mutex;

use allocation_counter::measure;
use dec_runtime::{Evaluator, declare};

/// The size of the process is only one test's to move at a time.
static ALONE: Mutex<()> = Mutex::new(());

declare! {
    mod churn;
    kinetic fluent Name(u64) -> String;
    kinetic fluent Alive(u64);
    fluent Age(u64) -> Time;
    fluent Frames -> i32;
    fluent LastBirth -> Time;
    derived fluent Oldest -> String;
    input event Spawn(u64, String);
    input event Kill(u64);
    output event Mourn(String);

    every 1 => Frames += 1;
    on Spawn(id, name) => Name(id) = name, initiates Alive(id), LastBirth = now;
    on Spawn(id, _) => terminates Alive(id) after 9 while (Alive(id));
    on Kill(id) => terminates Alive(id);
    during Alive(id) => Age(id) = elapsed;
    on stops Alive(id) if Name(id) == name => terminates Name(id), terminates Age(id), happens Mourn(name) after 4;
    Oldest = name if let (_, name) = max { (Age(id), Name(id)): within(2) Alive(id) };
}

fn churn(world: &mut churn::World, frames: u64) {
    for _ in 0..frames {
        let id = world.now() as u64;
        // Half of the ids ascend, and half are scattered.
        let scatter = |id: u64| if id.is_multiple_of(2) { id } else { id.wrapping_mul(0x9E37_79B9_7F4A_7C15) };
        world.happens(churn::Spawn(scatter(id), format!("villager number {id}")));
        world.happens(churn::Kill(scatter(id.saturating_sub(3) / 3 * 3 + 1_000 * u64::from(id < 3))));
        world.tick().unwrap();
    }
}

#[test]
fn steady_frames_do_not_allocate() {
    let _alone = ALONE.lock();
    let size = skirmish::Size { ticks: 3000, ..skirmish::SIZES[1] };
    let (mut world, mut checksum, inputs) =
        (size.world(Evaluator::Native), skirmish::Checksum::default(), size.inputs());
    let mut play = |frames: &[Vec<skirmish::Input>]| {
        measure(|| frames.iter().for_each(|inputs| skirmish::frame(&mut world, inputs, &mut checksum)))
    };
    // Buffers grow to fit the busiest frame so far.
    assert!(play(&skirmish::Size { events: 300, ticks: 200, ..size }.inputs()).count_total > 0);
    play(&inputs[..1000]);
    assert_eq!(play(&inputs[1000..]).count_total, 0);
}

#[test]
fn a_skirmish_unit_takes_at_most_300_bytes() {
    let _alone = ALONE.lock();
    let size = skirmish::SIZES[2];
    let (mut world, mut checksum, inputs) = (None, skirmish::Checksum::default(), size.inputs());
    let kept = measure(|| {
        let world = world.insert(size.world(Evaluator::Native));
        inputs.iter().for_each(|inputs| skirmish::frame(world, inputs, &mut checksum));
    });
    assert_eq!(checksum, size.expected);
    let per_unit = kept.bytes_current / i64::from(size.units);
    println!("{per_unit} bytes a unit");
    assert!(per_unit <= 300);
}

#[test]
fn memory_is_flat_while_entities_strings_and_timers_come_and_go() {
    let _alone = ALONE.lock();
    let mut world = churn::World::new();
    let early = measure(|| churn(&mut world, 50_000)).bytes_current;
    let growth = measure(|| churn(&mut world, 950_000)).bytes_current;
    println!("{early} bytes after 50,000 frames, and {growth} more after a million");
    assert!(growth < early / 10);
}

#[cfg(all(feature = "clingo", target_os = "linux"))]
#[test]
fn a_world_on_clingo_makes_no_new_terms_as_the_clock_runs() {
    declare! {
        mod ticking;
        fluent Frames -> i32;
        fluent Last -> Time;
        output event Echo(Time, i32);
        input event Ping;
        initially Frames = 2_000_000_000;
        on Ping => Frames += 1, Last = now, happens Echo(now, Frames) after 3_000_000_000;
    }
    let _alone = ALONE.lock();
    let resident_pages =
        || std::fs::read_to_string("/proc/self/statm").unwrap().split(' ').nth(1).unwrap().parse::<i64>().unwrap();
    let mut world = ticking::World::builder().evaluator(Evaluator::Clingo).build().unwrap();
    let mut play = |rounds: std::ops::Range<i32>| {
        for round in rounds {
            let sent = world.now();
            world.happens(ticking::Ping);
            let echo = world.advance(3_000_000_001).unwrap().iter().find_map(|change| change.happens());
            assert_eq!(echo, Some(ticking::Echo(sent, 2_000_000_000 + round)));
        }
        resident_pages()
    };
    // clingo 5.6 keeps 64 bytes of option names for each of a round's 5 solves, in a vector that doubles.
    let (early, late) = (play(0..100), play(100..900));
    assert!((late - early) * 4096 < 800 * 3 * 5 * 64, "{early} pages grew to {late}");
}

#[test]
fn a_clone_shares_what_never_changes() {
    declare! {
        mod map;
        relation Distance(i32, i32) -> i32;
        relation Height(i32) -> i32;
        fluent At -> i32;
        input event Go(i32);
        Distance(a, b) = (a - b).abs() if a in 0..200, b in 0..200;
        initially At = 0;
        on Go(to) if At == from, Distance(from, to) < 5, Height(to) >= 0 => At = to;
    }
    let _alone = ALONE.lock();
    let level = (0..10_000).fold(map::World::builder(), |level, place| level.initially_set(map::Height(place), place));
    let world = level.build().unwrap();
    let used = measure(|| {
        let mut copy = world.clone();
        copy.happens(map::Go(3));
        copy.tick().unwrap();
        assert_eq!(copy.get(map::At), Some(3));
    });
    assert!(used.bytes_total < 50_000, "{used:?}");
}

#[test]
fn a_window_keeps_one_timer_for_a_row() {
    declare! {
        mod sore;
        input event Hit;
        derived fluent Sore;
        Sore if within(1_000_000) Hit;
    }
    let _alone = ALONE.lock();
    let mut world = sore::World::new();
    let mut hit = |times: usize| {
        for _ in 0..times {
            world.happens(sore::Hit);
            world.advance(3).unwrap();
        }
    };
    hit(1000);
    assert_eq!(measure(|| hit(10_000)).bytes_current, 0);
    assert_eq!(world.advance(2_000_000).unwrap().iter().map(|change| change.at()).collect::<Vec<_>>(), [1_032_998]);
}
