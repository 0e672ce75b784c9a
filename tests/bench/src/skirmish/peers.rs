//! Skirmish on other engines, each given its best shot: one wide row for each living unit, the armed foe counted out by
//! zone and team by hand, the laws left to plain Rust, and a single run a frame. That run finds the hits and the fears
//! of the present instant together, so one more after the last frame completes the checksum.

use std::cell::RefCell;
use std::rc::Rc;

use differential_dataflow::input::Input as _;
use differential_dataflow::operators::ThresholdTotal;

use super::Inputs;
use super::by_hand::{Army, Unit};
use super::workload::{Checksum, Input, Size};
use crate::measure::{Run, Stopwatch};

ascent::ascent! {
    struct Joins;
    relation unit(u32, u32, u8, bool, i32);
    relation attack(u32, u32, u8);
    relation danger(u32, u8);
    relation threatened(u32, bool);
    relation hit(u32, u32);

    danger(zone, 1 - team) <-- unit(_, zone, team, armed, _), if *armed;
    threatened(id, *health < 50) <-- danger(zone, team), unit(id, zone, team, _, health);
    hit(attacker, id) <-- attack(attacker, zone, team), unit(id, zone, team, _, _);
}

fn with_a_last_run(inputs: &Inputs) -> impl Iterator<Item = Option<&[Input]>> {
    inputs.iter().map(|inputs| Some(inputs.as_slice())).chain([None])
}

pub fn ascent(size: &Size, inputs: &Inputs) -> Run<Checksum> {
    let (mut army, mut watch, mut fears) =
        (Army::new(size), Stopwatch::default(), vec![[false; 2]; size.units as usize]);
    for inputs in with_a_last_run(inputs) {
        watch.frame(|| {
            let living = (0..).zip(&army.units).filter(|(_, unit)| unit.alive);
            let mut joins = Joins {
                unit: living.map(|(id, unit)| (id, unit.zone, unit.team, unit.armed, unit.health)).collect(),
                attack: (0..)
                    .zip(army.attackers(inputs.unwrap_or_default()))
                    .map(|(position, unit)| (position, unit.zone, 1 - unit.team))
                    .collect(),
                ..Joins::default()
            };
            joins.run();
            fears.fill([false; 2]);
            joins.threatened.iter().for_each(|&(id, is_weak)| fears[id as usize] = [true, is_weak]);
            (0..).zip(&fears).for_each(|(id, &fears)| army.set_fears(id, fears));
            inputs
                .inspect(|inputs| army.step(inputs, &joins.hit.iter().map(|&(_, victim)| victim).collect::<Vec<_>>()));
        });
    }
    watch.finish(army.checksum)
}

pub fn differential(size: &Size, inputs: &Inputs) -> Run<Checksum> {
    let (size, inputs) = (*size, inputs.to_vec());
    timely::execute_directly(move |worker| {
        let (fears, victims) = (Rc::new(RefCell::new(Vec::new())), Rc::new(RefCell::new(Vec::new())));
        let probe = timely::dataflow::ProbeHandle::new();
        let (mut units, mut attacks) = worker.dataflow::<i64, _, _>(|scope| {
            let (unit_input, units) = scope.new_collection::<((u32, u8), (u32, bool, bool)), isize>();
            let (attack_input, attacks) = scope.new_collection::<(u32, u8), isize>();
            let (fears, victims) = (fears.clone(), victims.clone());
            let danger = units
                .clone()
                .flat_map(|((zone, team), (_, armed, _))| armed.then_some((zone, 1 - team)))
                .distinct_total();
            let placed = units.map(|(place, (id, _, is_weak))| (place, (id, is_weak))).arrange_by_key();
            let threatened = placed.clone().join_core(danger.arrange_by_self(), |_, &unit, ()| Some(unit));
            threatened
                .consolidate()
                .inspect(move |&(unit, _, change)| fears.borrow_mut().push((change, unit)))
                .probe_with(&probe);
            let hits = placed.join_core(attacks.arrange_by_self(), |_, &(id, _), ()| Some(id));
            hits.inspect(move |&(id, _, change)| victims.borrow_mut().push((id, change))).probe_with(&probe);
            (unit_input, attack_input)
        });
        let row =
            |id: u32, unit: Unit| unit.alive.then_some(((unit.zone, unit.team), (id, unit.armed, unit.health < 50)));
        let (mut army, mut watch) = (Army::new(&size), Stopwatch::default());
        (0..).zip(&army.units).filter_map(|(id, &unit)| row(id, unit)).for_each(|row| units.insert(row));
        let (mut hits, mut is_hit, mut struck) = (vec![0; size.units as usize], Vec::new(), Vec::new());
        for inputs in with_a_last_run(&inputs) {
            watch.frame(|| {
                struck.drain(..).for_each(|place| attacks.remove(place));
                struck.extend(army.attackers(inputs.unwrap_or_default()).map(|unit| (unit.zone, 1 - unit.team)));
                struck.iter().for_each(|&place| attacks.insert(place));
                units.advance_to(army.now + 1);
                attacks.advance_to(army.now + 1);
                units.flush();
                attacks.flush();
                worker.step_while(|| probe.less_than(units.time()));

                // A unit whose health crosses 50 has one row go and another come, and stays threatened.
                let mut fears = fears.borrow_mut();
                fears.sort_unstable_by_key(|&(change, (id, _))| (id, -change));
                fears.dedup_by_key(|(_, (id, _))| *id);
                fears
                    .drain(..)
                    .for_each(|(change, (id, is_weak))| army.set_fears(id, [change > 0, change > 0 && is_weak]));
                for (id, change) in victims.borrow_mut().drain(..) {
                    hits[id as usize] += change;
                    is_hit.push(id);
                }
                is_hit.sort_unstable();
                is_hit.dedup();
                is_hit.retain(|&id| hits[id as usize] > 0);
                let Some(inputs) = inputs else { return };
                army.step(
                    inputs,
                    &is_hit
                        .iter()
                        .flat_map(|&id| std::iter::repeat_n(id, hits[id as usize] as usize))
                        .collect::<Vec<_>>(),
                );
                for (old, new) in army
                    .changed
                    .iter()
                    .map(|&(id, old)| (row(id, old), row(id, army.units[id as usize])))
                    .filter(|(old, new)| old != new)
                {
                    old.into_iter().for_each(|row| units.remove(row));
                    new.into_iter().for_each(|row| units.insert(row));
                }
            });
        }
        watch.finish(army.checksum)
    })
}
