//! Recursion with deletions: what is reachable in a map of 100 by 100 rooms as doors open and close.

use std::cell::Cell;
use std::rc::Rc;

use dec_runtime::Time;
use differential_dataflow::input::Input;
use differential_dataflow::operators::Iterate;

use crate::measure::{Run, Stopwatch, compare};
use crate::skirmish::workload::random_numbers;

const SIDE: u32 = 100;
const START: u32 = SIDE * SIDE / 2 + SIDE / 2;
const FRAMES: usize = 300;

dec_runtime::declare! {
    mod map;
    input fluent Start(u32);
    input fluent Open(u32, u32);
    derived fluent Reachable(u32);

    Reachable(room) if Start(room);
    Reachable(b) if Reachable(a), Open(a, b);
    Reachable(a) if Reachable(b), Open(a, b);
}

/// The doors that open or close in each frame. The first frame opens the map.
type Script = Vec<Vec<((u32, u32), bool)>>;

/// Each door is open 60 times in 100, so most rooms are joined, by many loops and some bottlenecks.
fn script(changes: usize) -> Script {
    let mut next = random_numbers();
    let neighbours = |room: u32| {
        [(room % SIDE < SIDE - 1).then_some((room, room + 1)), (room / SIDE < SIDE - 1).then_some((room, room + SIDE))]
    };
    let mut doors: Vec<((u32, u32), bool)> =
        (0..SIDE * SIDE).flat_map(neighbours).flatten().map(|door| (door, next() % 100 < 60)).collect();
    let mut script = vec![doors.iter().copied().filter(|(_, is_open)| *is_open).collect()];
    for _ in 0..FRAMES {
        let mut frame: Vec<((u32, u32), bool)> = Vec::new();
        while frame.len() < changes {
            let position = (next() % doors.len() as u64) as usize;
            let (door, is_open) = &mut doors[position];
            if *is_open == frame.len().is_multiple_of(2) && frame.iter().all(|(other, _)| other != door) {
                *is_open = !*is_open;
                frame.push((*door, *is_open));
            }
        }
        script.push(frame);
    }
    script
}

/// A sum over every room that is gained or lost, with its frame.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Checksum(u64);

impl Checksum {
    fn add(&mut self, room: u32, at: Time, sign: i64) {
        self.0 = self.0.wrapping_add(
            (u64::from(room) + 1)
                .wrapping_mul((at as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15))
                .rotate_left(17)
                .wrapping_mul(sign as u64),
        );
    }
}

impl map::ReachableHandler for Checksum {
    fn starts(&mut self, room: u32, at: Time) {
        self.add(room, at, 1);
    }

    fn stops(&mut self, room: u32, at: Time) {
        self.add(room, at, -1);
    }
}

fn dec(script: &Script) -> Run<Checksum> {
    let (mut world, mut checksum, mut watch) = (map::World::new(), Checksum::default(), Stopwatch::default());
    world.insert(map::Start(START));
    for frame in script {
        watch.frame(|| {
            frame.iter().for_each(
                |&((a, b), opens)| if opens { world.insert(map::Open(a, b)) } else { world.remove(map::Open(a, b)) },
            );
            world.tick().expect("the map has no faults").dispatch(&mut checksum);
        });
    }
    assert!(world.iter::<map::Reachable>().len() > 8000, "most rooms should be reachable");
    watch.finish(checksum)
}

ascent::ascent! {
    struct Reach;
    relation open(u32, u32);
    relation reachable(u32);
    reachable(b) <-- reachable(a), open(a, b);
}

fn ascent(script: &Script) -> Run<Checksum> {
    let (mut checksum, mut watch, mut doors) =
        (Checksum::default(), Stopwatch::default(), rustc_hash::FxHashSet::default());
    let mut before = vec![false; (SIDE * SIDE) as usize];
    for (now, frame) in (0..).zip(script) {
        watch.frame(|| {
            frame.iter().for_each(|&(door, opens)| _ = if opens { doors.insert(door) } else { doors.remove(&door) });
            let mut reach = Reach {
                open: doors.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).collect(),
                reachable: vec![(START,)],
                ..Reach::default()
            };
            reach.run();
            let mut after = vec![false; before.len()];
            reach.reachable.iter().for_each(|&(room,)| after[room as usize] = true);
            (0..)
                .zip(before.iter().zip(&after))
                .filter(|(_, (was, is))| was != is)
                .for_each(|(room, (_, &is))| checksum.add(room, now, if is { 1 } else { -1 }));
            before = after;
        });
    }
    watch.finish(checksum)
}

fn differential(script: &Script) -> Run<Checksum> {
    let script = script.clone();
    timely::execute_directly(move |worker| {
        let (checksum, probe, mut watch) =
            (Rc::new(Cell::new(Checksum::default())), timely::dataflow::ProbeHandle::new(), Stopwatch::default());
        let mut doors = worker.dataflow::<Time, _, _>(|scope| {
            let (input, doors) = scope.new_collection::<(u32, u32), isize>();
            let (_, start) = scope.new_collection_from([START]);
            let (doors, checksum) = (doors.arrange_by_key(), checksum.clone());
            let reachable = start.clone().iterate(|inner, rooms| {
                doors
                    .enter(inner)
                    .join_core(rooms.arrange_by_self(), |_, &to, ()| Some(to))
                    .concat(start.enter(inner))
                    .distinct()
            });
            let note = move |&(room, at, sign): &(u32, Time, isize)| {
                let mut sum = checksum.get();
                sum.add(room, at, sign as i64);
                checksum.set(sum);
            };
            reachable.inspect(note).probe_with(&probe);
            input
        });
        for (next, frame) in (1..).zip(&script) {
            watch.frame(|| {
                frame.iter().for_each(|&((a, b), opens)| {
                    [(a, b), (b, a)].into_iter().for_each(|door| doors.update(door, if opens { 1 } else { -1 }))
                });
                doors.advance_to(next);
                doors.flush();
                worker.step_while(|| probe.less_than(doors.time()));
            });
        }
        watch.finish(checksum.get())
    })
}

pub fn run() {
    for changes in [2, 20] {
        let script = script(changes);
        let title = format!("rooms: 10,000 rooms, {changes} doors open or close in each frame");
        compare(
            &title,
            &[
                ("dec", &|| dec(&script)),
                ("differential-dataflow", &|| differential(&script)),
                ("Ascent", &|| ascent(&script)),
            ],
        );
    }
}
