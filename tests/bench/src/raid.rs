//! Heroes with sparse 64-bit ids gather threat, cast spells that can be interrupted, and stay in combat for a while
//! after each strike. The foes of each party go for its hero with the most threat.

use std::collections::VecDeque;

use dec_runtime::Time;
use rustc_hash::FxHashMap;

use crate::measure::{Run, Stopwatch, compare};

const HEROES: usize = 10_000;
const PARTY_SIZE: usize = 20;
const EVENTS: usize = 200;
const FRAMES: Time = 1000;
const CASTING_TIME: Time = 20;
const COMBAT_TIME: Time = 30;

dec_runtime::declare! {
    mod rules;
    relation Party(u64) -> u64;
    fluent Threat(u64) -> i32;
    fluent Casting(u64);
    derived fluent Target(u64) -> u64;
    derived fluent InCombat(u64);
    input event Strike(u64, i32);
    input event Feint(u64);
    input event Cast(u64);
    input event Interrupt(u64);
    output event Spell(u64);

    Target(party) = hero if Party(_) == party,
        let (_, hero) = max { (threat, any): Party(any) == party, Threat(any) == threat };
    InCombat(hero) if within(30) Strike(hero, _);

    on Strike(hero, damage) => Threat(hero) += damage;
    on Feint(hero) => Threat(hero) = 0;
    on Cast(hero) if !Casting(hero) => initiates Casting(hero),
        terminates Casting(hero) after 20 while (Casting(hero)), happens Spell(hero) after 20 while (Casting(hero));
    on Interrupt(hero) if Casting(hero) => terminates Casting(hero);
}

#[derive(Clone, Copy)]
enum Action {
    Strike(i32),
    Feint,
    Cast,
    Interrupt,
}

struct Raid {
    /// Those of one party stand together.
    heroes: Vec<u64>,
    parties: Vec<u64>,
    /// No hero acts twice in one frame.
    frames: Vec<Vec<(u64, Action)>>,
}

impl Raid {
    fn new() -> Raid {
        let mut rng = fastrand::Rng::with_seed(5);
        let heroes: Vec<u64> = (0..HEROES).map(|_| rng.u64(..)).collect();
        let parties = (0..HEROES / PARTY_SIZE).map(|_| rng.u64(..)).collect();
        let mut frames = Vec::new();
        for _ in 0..FRAMES {
            let mut frame = Vec::new();
            for hero in rng.choose_multiple(heroes.iter().copied(), EVENTS) {
                let action = match rng.u8(..8) {
                    0..=3 => Action::Strike(rng.i32(1..100)),
                    4 => Action::Feint,
                    5 | 6 => Action::Cast,
                    _ => Action::Interrupt,
                };
                frame.push((hero, action));
            }
            frames.push(frame);
        }
        Raid { heroes, parties, frames }
    }
}

#[derive(Clone, Copy)]
enum Kind {
    Threat,
    Casting,
    Target,
    InCombat,
    Spell,
}

/// Sums a hash of every change after instant 0, in any order.
#[derive(Debug, Default, PartialEq)]
struct Checksum(u64);

impl Checksum {
    fn add(&mut self, at: Time, kind: Kind, key: u64, value: u64) {
        if at > 0 {
            let stamp = (at as u64) << 4 | (kind as u64) << 1 | 1;
            self.0 = self.0.wrapping_add((key ^ value.rotate_left(17)).wrapping_mul(stamp));
        }
    }
}

impl rules::ThreatHandler for Checksum {
    fn changes(&mut self, hero: u64, _: Option<i32>, new: Option<i32>, at: Time) {
        self.add(at, Kind::Threat, hero, new.unwrap_or(0) as u64);
    }
}

impl rules::TargetHandler for Checksum {
    fn changes(&mut self, party: u64, _: Option<u64>, new: Option<u64>, at: Time) {
        self.add(at, Kind::Target, party, new.unwrap_or(0));
    }
}

impl rules::CastingHandler for Checksum {
    fn starts(&mut self, hero: u64, at: Time) {
        self.add(at, Kind::Casting, hero, 1);
    }

    fn stops(&mut self, hero: u64, at: Time) {
        self.add(at, Kind::Casting, hero, 0);
    }
}

impl rules::InCombatHandler for Checksum {
    fn starts(&mut self, hero: u64, at: Time) {
        self.add(at, Kind::InCombat, hero, 1);
    }

    fn stops(&mut self, hero: u64, at: Time) {
        self.add(at, Kind::InCombat, hero, 0);
    }
}

impl rules::SpellHandler for Checksum {
    fn happens(&mut self, hero: u64, at: Time) {
        self.add(at, Kind::Spell, hero, 1);
    }
}

fn dec(raid: &Raid) -> Run<Checksum> {
    let mut level = rules::World::builder();
    for (position, &hero) in raid.heroes.iter().enumerate() {
        level = level.initially_set(rules::Party(hero), raid.parties[position / PARTY_SIZE]);
        level = level.initially_set(rules::Threat(hero), 0);
    }
    let mut world = level.build().expect("the level has no fault");
    let mut checksum = Checksum::default();
    let mut watch = Stopwatch::default();
    for frame in &raid.frames {
        watch.frame(|| {
            for &(hero, action) in frame {
                match action {
                    Action::Strike(damage) => world.happens(rules::Strike(hero, damage)),
                    Action::Feint => world.happens(rules::Feint(hero)),
                    Action::Cast => world.happens(rules::Cast(hero)),
                    Action::Interrupt => world.happens(rules::Interrupt(hero)),
                }
            }
            world.tick().expect("the raid has no faults").dispatch(&mut checksum);
        });
    }
    watch.finish(checksum)
}

#[derive(Clone, Copy)]
struct Hero {
    id: u64,
    threat: i32,
    /// The instant of its spell, unless that has been called off.
    spell: Option<Time>,
    /// The first instant at which it is out of combat, if it is in.
    rest: Option<Time>,
}

/// The same in plain Rust. Every delay is constant, so each kind of timer is a queue.
struct ByHand<'a> {
    parties: &'a [u64],
    positions: FxHashMap<u64, u32>,
    heroes: Vec<Hero>,
    /// For each party: the position of its target, as the last frame reported it and as it is now.
    targets: Vec<(usize, usize)>,
    stirred_parties: Vec<usize>,
    spells: VecDeque<(Time, usize)>,
    rests: VecDeque<(Time, usize)>,
    /// Those whose spell happens at the next instant.
    ready: Vec<u64>,
    checksum: Checksum,
}

impl<'a> ByHand<'a> {
    fn new(raid: &'a Raid) -> Self {
        let mut game = ByHand {
            parties: &raid.parties,
            positions: raid.heroes.iter().copied().zip(0..).collect(),
            heroes: raid.heroes.iter().map(|&id| Hero { id, threat: 0, spell: None, rest: None }).collect(),
            targets: Vec::new(),
            stirred_parties: Vec::new(),
            spells: VecDeque::new(),
            rests: VecDeque::new(),
            ready: Vec::new(),
            checksum: Checksum::default(),
        };
        game.targets = (0..raid.parties.len()).map(|party| (game.leader(party), game.leader(party))).collect();
        game
    }

    fn rank(&self, position: usize) -> (i32, u64) {
        (self.heroes[position].threat, self.heroes[position].id)
    }

    fn leader(&self, party: usize) -> usize {
        let members = party * PARTY_SIZE..(party + 1) * PARTY_SIZE;
        members.max_by_key(|&position| self.rank(position)).expect("a party has members")
    }

    fn set_threat(&mut self, position: usize, threat: i32, at: Time) {
        let old = std::mem::replace(&mut self.heroes[position].threat, threat);
        if old == threat {
            return;
        }
        self.checksum.add(at, Kind::Threat, self.heroes[position].id, threat as u64);
        let party = position / PARTY_SIZE;
        let target = self.targets[party].1;
        if target == position && threat < old {
            self.targets[party].1 = self.leader(party);
            self.stirred_parties.push(party);
        } else if self.rank(position) > self.rank(target) {
            self.targets[party].1 = position;
            self.stirred_parties.push(party);
        }
    }

    fn act(&mut self, id: u64, action: Action, now: Time) {
        let position = self.positions[&id] as usize;
        let hero = &mut self.heroes[position];
        let next = now + 1;
        match action {
            Action::Strike(damage) => {
                if hero.rest.replace(next + COMBAT_TIME).is_none() {
                    self.checksum.add(next, Kind::InCombat, id, 1);
                }
                self.rests.push_back((next + COMBAT_TIME, position));
                let threat = hero.threat + damage;
                self.set_threat(position, threat, next);
            }
            Action::Feint => self.set_threat(position, 0, next),
            Action::Cast if hero.spell.is_none() => {
                hero.spell = Some(now + CASTING_TIME);
                self.spells.push_back((now + CASTING_TIME, position));
                self.checksum.add(next, Kind::Casting, id, 1);
            }
            // At the last instant it comes too late.
            Action::Interrupt if hero.spell.is_some_and(|spell| spell > next) => {
                hero.spell = None;
                self.checksum.add(next, Kind::Casting, id, 0);
            }
            Action::Cast | Action::Interrupt => {}
        }
    }

    fn frame(&mut self, now: Time, actions: &[(u64, Action)]) {
        let next = now + 1;
        for id in self.ready.drain(..) {
            self.checksum.add(now, Kind::Spell, id, 1);
        }
        for &(id, action) in actions {
            self.act(id, action, now);
        }
        while let Some((_, position)) = self.spells.pop_front_if(|(due, _)| *due == next) {
            let hero = &mut self.heroes[position];
            if hero.spell.take_if(|spell| *spell == next).is_some() {
                self.checksum.add(next, Kind::Casting, hero.id, 0);
                self.ready.push(hero.id);
            }
        }
        while let Some((_, position)) = self.rests.pop_front_if(|(due, _)| *due == next) {
            let hero = &mut self.heroes[position];
            if hero.rest.take_if(|rest| *rest == next).is_some() {
                self.checksum.add(next, Kind::InCombat, hero.id, 0);
            }
        }
        for party in self.stirred_parties.drain(..) {
            let (reported, target) = &mut self.targets[party];
            if std::mem::replace(reported, *target) != *target {
                self.checksum.add(next, Kind::Target, self.parties[party], self.heroes[*target].id);
            }
        }
    }
}

fn by_hand(raid: &Raid) -> Run<Checksum> {
    let mut game = ByHand::new(raid);
    let mut watch = Stopwatch::default();
    for (now, actions) in (0..).zip(&raid.frames) {
        watch.frame(|| game.frame(now, actions));
    }
    watch.finish(game.checksum)
}

pub fn run() {
    let raid = Raid::new();
    compare("raid: 10,000 heroes, 200 events a frame", &[("dec", &|| dec(&raid)), ("by hand", &|| by_hand(&raid))]);
}
