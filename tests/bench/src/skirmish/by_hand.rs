//! Skirmish in plain Rust. The peers share its bookkeeping, and are asked only for the joins.

use std::collections::VecDeque;

use dec_runtime::Time;

use super::Inputs;
use super::workload::{Checksum, Input, Kind, Size};
use crate::measure::{Run, Stopwatch};

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Unit {
    pub zone: u32,
    pub health: i32,
    pub team: u8,
    pub alive: bool,
    pub armed: bool,
}

/// The stored fluents, and the laws that change them.
pub struct Army {
    pub units: Vec<Unit>,
    pub now: Time,
    pub checksum: Checksum,
    /// The units that the last step changed, as they were before it.
    pub changed: Vec<(u32, Unit)>,
    is_changed: Vec<bool>,
    dying: Vec<u32>,
    revivals: VecDeque<(Time, u32)>,
    /// Whether each unit is threatened, and whether it is fleeing.
    fears: Vec<[bool; 2]>,
}

impl Army {
    pub fn new(size: &Size) -> Army {
        let unit = |unit| {
            let recruit = size.recruit(unit);
            Unit {
                zone: recruit.zone,
                health: recruit.health,
                team: recruit.team as u8,
                alive: true,
                armed: recruit.armed,
            }
        };
        let count = size.units as usize;
        Army {
            units: (0..size.units).map(unit).collect(),
            now: 0,
            checksum: Checksum::default(),
            changed: Vec::new(),
            is_changed: vec![false; count],
            dying: Vec::new(),
            revivals: VecDeque::new(),
            fears: vec![[false; 2]; count],
        }
    }

    fn edit(&mut self, id: u32) -> &mut Unit {
        if !std::mem::replace(&mut self.is_changed[id as usize], true) {
            self.changed.push((id, self.units[id as usize]));
        }
        &mut self.units[id as usize]
    }

    /// Moves to the next instant. `victims` has a unit once for each hit on it.
    pub fn step(&mut self, inputs: &[Input], victims: &[u32]) {
        self.changed.clear();
        for input in inputs {
            match *input {
                Input::Move(id, zone) if self.units[id as usize].alive => self.edit(id).zone = zone,
                Input::Draw(id) if self.units[id as usize].alive => self.edit(id).armed = true,
                Input::Sheathe(id) => self.edit(id).armed = false,
                _ => {}
            }
        }
        victims.iter().for_each(|&id| self.edit(id).health -= 10);
        while let Some(id) = self.dying.pop() {
            self.edit(id).alive = false;
            self.revivals.push_back((self.now + 30, id));
        }
        while let Some((_, id)) = self.revivals.pop_front_if(|(due, _)| *due == self.now) {
            let unit = self.edit(id);
            (unit.alive, unit.health) = (true, 100);
        }
        self.now += 1;
        for &(id, old) in &self.changed {
            let new = self.units[id as usize];
            self.is_changed[id as usize] = false;
            let fields = |unit: Unit| [i64::from(unit.alive), unit.armed.into(), unit.zone.into(), unit.health.into()];
            for ((kind, old), new) in
                [Kind::Alive, Kind::Armed, Kind::Zone, Kind::Health].into_iter().zip(fields(old)).zip(fields(new))
            {
                if old != new {
                    self.checksum.add(self.now, kind, id, new);
                }
            }
            if new.alive && new.health <= 0 {
                self.dying.push(id);
            }
        }
    }

    /// Notes whether a unit is threatened and fleeing at the present instant.
    pub fn set_fears(&mut self, id: u32, fears: [bool; 2]) {
        let old = std::mem::replace(&mut self.fears[id as usize], fears);
        for (position, kind) in [Kind::Threatened, Kind::Fleeing]
            .into_iter()
            .enumerate()
            .filter(|(position, _)| old[*position] != fears[*position])
        {
            self.checksum.add(self.now, kind, id, fears[position].into());
        }
    }

    /// `armed` counts the armed, living units of each team in each zone.
    fn assess(&mut self, id: u32, armed: &[[u32; 2]]) {
        let unit = self.units[id as usize];
        let threatened = unit.alive && armed[unit.zone as usize][1 - usize::from(unit.team)] > 0;
        self.set_fears(id, [threatened, threatened && unit.health < 50]);
    }

    pub fn attackers<'a>(&'a self, inputs: &'a [Input]) -> impl Iterator<Item = Unit> + 'a {
        inputs
            .iter()
            .filter_map(|input| if let Input::Attack(id) = input { Some(self.units[*id as usize]) } else { None })
            .filter(|unit| unit.alive && unit.armed)
    }
}

/// Dense arrays, a list of units for each zone, and only the zones whose danger has changed are looked at again.
pub fn incremental(size: &Size, inputs: &Inputs) -> Run<Checksum> {
    let (mut army, mut watch) = (Army::new(size), Stopwatch::default());
    let (mut members, mut armed) = (vec![Vec::new(); size.zones() as usize], vec![[0; 2]; size.zones() as usize]);
    for (id, unit) in (0..).zip(&army.units) {
        members[unit.zone as usize].push(id);
        armed[unit.zone as usize][usize::from(unit.team)] += u32::from(unit.armed);
    }
    (0..size.units).for_each(|id| army.assess(id, &armed));
    let (mut victims, mut dirty, mut is_dirty) = (Vec::new(), Vec::new(), vec![false; members.len()]);
    for inputs in inputs {
        watch.frame(|| {
            victims.clear();
            for attacker in army.attackers(inputs) {
                victims.extend(
                    members[attacker.zone as usize]
                        .iter()
                        .filter(|&&id| army.units[id as usize].alive && army.units[id as usize].team != attacker.team),
                );
            }
            army.step(inputs, &victims);
            for &(id, old) in &army.changed {
                let new = army.units[id as usize];
                if old.zone != new.zone {
                    let zone = &mut members[old.zone as usize];
                    zone.iter().position(|&member| member == id).map(|position| zone.swap_remove(position));
                    members[new.zone as usize].push(id);
                }
                let weapon = |unit: Unit| (unit.alive && unit.armed).then_some(unit.zone as usize);
                for (zone, change) in
                    [(weapon(old), -1), (weapon(new), 1)].into_iter().filter(|_| weapon(old) != weapon(new))
                {
                    let Some(zone) = zone else { continue };
                    let count = &mut armed[zone][usize::from(new.team)];
                    let before = std::mem::replace(count, count.wrapping_add_signed(change));
                    if (before == 0 || *count == 0) && !std::mem::replace(&mut is_dirty[zone], true) {
                        dirty.push(zone);
                    }
                }
            }
            (0..army.changed.len()).for_each(|position| army.assess(army.changed[position].0, &armed));
            for zone in dirty.drain(..) {
                is_dirty[zone] = false;
                members[zone].iter().for_each(|&id| army.assess(id, &armed));
            }
        });
    }
    watch.finish(army.checksum)
}

/// A few passes over every unit in every frame.
pub fn every_unit(size: &Size, inputs: &Inputs) -> Run<Checksum> {
    let (mut army, mut watch) = (Army::new(size), Stopwatch::default());
    let (mut counts, mut victims) = (vec![[0_u32; 2]; size.zones() as usize], Vec::new());
    let assess_all = |army: &mut Army, armed: &mut [[u32; 2]]| {
        armed.fill([0; 2]);
        army.units
            .iter()
            .for_each(|unit| armed[unit.zone as usize][usize::from(unit.team)] += u32::from(unit.alive && unit.armed));
        (0..size.units).for_each(|id| army.assess(id, armed));
    };
    assess_all(&mut army, &mut counts);
    for inputs in inputs {
        watch.frame(|| {
            counts.fill([0; 2]);
            army.attackers(inputs).for_each(|attacker| counts[attacker.zone as usize][usize::from(attacker.team)] += 1);
            victims.clear();
            for (id, unit) in (0..).zip(&army.units).filter(|(_, unit)| unit.alive) {
                victims
                    .extend(std::iter::repeat_n(id, counts[unit.zone as usize][1 - usize::from(unit.team)] as usize));
            }
            army.step(inputs, &victims);
            assess_all(&mut army, &mut counts);
        });
    }
    watch.finish(army.checksum)
}
