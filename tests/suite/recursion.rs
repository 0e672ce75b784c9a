//! Recursive views and the tables under them, at sizes that the random domains do not reach.

use std::collections::{BTreeMap, BTreeSet};

use dec_runtime::declare;
use fastrand::Rng;

declare! {
    mod map;
    input fluent Door(u64, u64);
    input fluent Start(u64);
    derived fluent Reached(u64);
    derived fluent Path(u64, u64);
    derived fluent Exits(u64) -> i32;

    Reached(a) if Start(a);
    Reached(b) if Reached(a), Door(a, b);
    Path(a, b) if Door(a, b);
    Path(a, c) if Path(a, b), Path(b, c);
    Exits(a) = count { Door(a, b), !Path(b, a) } if Reached(a);
}

fn beyond(doors: &BTreeSet<(u64, u64)>, mut frontier: Vec<u64>) -> BTreeSet<u64> {
    let mut seen = BTreeSet::new();
    while let Some(room) = frontier.pop() {
        frontier.extend(doors.range((room, 0)..=(room, u64::MAX)).map(|&(_, to)| to).filter(|&to| seen.insert(to)));
    }
    seen
}

#[test]
fn reachability_follows_doors_that_open_and_close() {
    // Rooms are numbered densely, then with drift, then sparsely, so that tables change their layout on the way.
    let numberings: [fn(u64, u64) -> u64; 4] =
        [|room, _| room, |room, now| room + now / 8, |room, _| u64::MAX - room, |room, now| room << (now / 100 * 9)];
    for (seed, number) in (0..).zip(numberings) {
        let (mut rng, mut world) = (Rng::with_seed(seed), map::World::new());
        let (mut doors, mut starts) = (BTreeSet::new(), Vec::new());
        for now in 0..500 {
            for _ in 0..rng.u8(..6) {
                let door = match doors.len() > rng.usize(20..70) {
                    true => *rng.choice(&doors).unwrap(),
                    false => (number(rng.u64(..30), now), number(rng.u64(..30), now)),
                };
                if doors.remove(&door) {
                    world.remove(map::Door(door.0, door.1))
                } else {
                    (doors.insert(door), world.insert(map::Door(door.0, door.1))).1
                }
            }
            if now % 7 == 0 {
                starts = vec![number(rng.u64(..30), now), number(0, now)];
                world.sync(starts.iter().map(|&room| map::Start(room)));
            }
            world.tick().unwrap();
            let reached: BTreeSet<u64> = beyond(&doors, starts.clone()).into_iter().chain(starts.clone()).collect();
            let paths: BTreeSet<(u64, u64)> = doors
                .iter()
                .flat_map(|&(from, _)| beyond(&doors, vec![from]).into_iter().map(move |to| (from, to)))
                .collect();
            let exits = |&room: &u64| {
                (room, doors.iter().filter(|&&(from, to)| from == room && !paths.contains(&(to, from))).count() as i32)
            };
            assert!(world.iter::<map::Reached>().map(|row| row.0).eq(reached.iter().copied()), "seed {seed} at {now}");
            assert!(
                world.iter::<map::Path>().map(|row| (row.0, row.1)).eq(paths.iter().copied()),
                "seed {seed} at {now}"
            );
            assert_eq!(
                world.iter::<map::Exits>().map(|(row, count)| (row.0, count)).collect::<BTreeMap<_, _>>(),
                reached.iter().map(exits).collect()
            );
        }
    }
}

#[test]
fn events_and_immediate_effects_spread_within_one_instant() {
    declare! {
        mod spread;
        relation Next(i32, i32);
        input fluent Wet(i32);
        fluent Fire(i32);
        output event Alarm(i32);
        input event Spark(i32);

        Next(n, (n + 1) % 6) if n in 0..6;
        on Spark(n) => initiates Fire(n) after 0, happens Alarm(n);
        when Fire(a), Next(a, b), !Wet(b) => initiates Fire(b) after 0;
        on Alarm(a) if Next(a, b), count { Wet(c), c < b } == 0 => happens Alarm(b);
    }
    for mut world in crate::support::worlds::<spread::Domain>() {
        world.insert(spread::Wet(3));
        world.happens(spread::Spark(1));
        assert_eq!(crate::support::tick(&mut world), "+Fire(1)@0, +Fire(2)@0, Alarm(1)@0, Alarm(2)@0, Alarm(3)@0");
        world.remove(spread::Wet(3));
        assert_eq!(crate::support::tick(&mut world), "+Fire(0)@1, +Fire(3)@1, +Fire(4)@1, +Fire(5)@1");
    }
}
