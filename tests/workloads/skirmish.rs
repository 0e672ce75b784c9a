//! Skirmish: units in zones move, arm themselves, attack, die and revive. Tests and benchmarks share it.

use dec_runtime::{Evaluator, Time};

dec_runtime::declare! {
    pub mod rules;

    type Unit = u32;

    relation Team(Unit) -> u32;
    fluent Alive(Unit);
    fluent Armed(Unit);
    fluent Zone(Unit) -> u32;
    fluent Health(Unit) -> i32;
    derived fluent Threatened(Unit);
    derived fluent Fleeing(Unit);
    relation Foe(Unit, Unit);

    input event Move(Unit, u32);
    input event Draw(Unit);
    input event Sheathe(Unit);
    input event Attack(Unit);
    event Hit(Unit, Unit);
    event Revive(Unit);

    Foe(u, v) if Alive(u), Alive(v), Zone(u) == Zone(v), Team(u) != Team(v);
    Threatened(u) if Foe(u, v), Armed(v);
    Fleeing(u) if Threatened(u), Health(u) < 50;

    on Move(u, z) if Alive(u) => Zone(u) = z;
    on Draw(u) if Alive(u) => initiates Armed(u);
    on Sheathe(u) => terminates Armed(u);
    on Attack(u) if Armed(u), Foe(u, v) => happens Hit(u, v);
    on Hit(_, v) => Health(v) -= 10;
    when Alive(u), Health(u) <= 0 => terminates Alive(u), happens Revive(u) after 30;
    on Revive(u) => initiates Alive(u), Health(u) = 100;
}

/// A size of the workload, with what any right engine gives for it.
#[derive(Clone, Copy, Debug)]
pub struct Size {
    pub units: u32,
    pub events: u32,
    pub ticks: Time,
    pub expected: Checksum,
}

const fn size(units: u32, events: u32, ticks: Time, changes: u64, sum: u64) -> Size {
    Size { units, events, ticks, expected: Checksum { changes, sum } }
}

pub const SIZES: [Size; 4] = [
    size(1_000, 10, 100, 1_669, 0x4dd3_3240_1263_484a),
    size(10_000, 100, 1_000, 194_302, 0x8542_0e3d_5e3b_c5a1),
    size(100_000, 100, 1_000, 187_042, 0xdbb5_589b_80ed_5d14),
    size(10_000, 10_000, 200, 1_518_566, 0x12ac_e6ae_15b1_1d61),
];

#[derive(Clone, Copy)]
pub enum Input {
    Move(u32, u32),
    Draw(u32),
    Sheathe(u32),
    Attack(u32),
}

/// How a unit starts. All are alive.
pub struct Recruit {
    pub team: u32,
    pub zone: u32,
    pub health: i32,
    pub armed: bool,
}

fn finalize(mut z: u64) -> u64 {
    z = (z ^ (z >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    z ^ (z >> 31)
}

/// SplitMix64 from state 1.
pub fn random_numbers() -> impl FnMut() -> u64 {
    let mut state = 1_u64;
    move || {
        state = state.wrapping_add(0x9E37_79B9_7F4A_7C15);
        finalize(state)
    }
}

impl Size {
    pub fn zones(&self) -> u32 {
        self.units / 8
    }

    pub fn recruit(&self, unit: u32) -> Recruit {
        Recruit {
            team: unit / self.zones() % 2,
            zone: unit % self.zones(),
            health: 10 + 10 * (unit % 10) as i32,
            armed: unit.is_multiple_of(3),
        }
    }

    /// The inputs of each tick. No unit gets two in one tick.
    pub fn inputs(&self) -> Vec<Vec<Input>> {
        let (mut next, units) = (random_numbers(), u64::from(self.units));
        let tick = |_| {
            let start = next() % units;
            let input = |position: u64| {
                let (unit, roll) = (((start + position * 7919) % units) as u32, next());
                match roll % 8 {
                    0..=2 => Input::Move(unit, ((roll >> 8) % u64::from(self.zones())) as u32),
                    3 | 4 => Input::Draw(unit),
                    5 => Input::Sheathe(unit),
                    _ => Input::Attack(unit),
                }
            };
            (0..self.events.into()).map(input).collect()
        };
        (0..self.ticks).map(tick).collect()
    }

    pub fn world(&self, evaluator: Evaluator) -> rules::World {
        let mut level = rules::World::builder().evaluator(evaluator);
        for unit in 0..self.units {
            let Recruit { team, zone, health, armed } = self.recruit(unit);
            level = level.initially(rules::Alive(unit)).initially_set(rules::Team(unit), team);
            level = level.initially_set(rules::Zone(unit), zone).initially_set(rules::Health(unit), health);
            if armed {
                level = level.initially(rules::Armed(unit));
            }
        }
        level.build().expect("the level has no fault")
    }
}

/// One frame: hands over the inputs, evaluates, and reads every change.
pub fn frame(world: &mut rules::World, inputs: &[Input], checksum: &mut Checksum) {
    for input in inputs {
        match *input {
            Input::Move(unit, zone) => world.happens(rules::Move(unit, zone)),
            Input::Draw(unit) => world.happens(rules::Draw(unit)),
            Input::Sheathe(unit) => world.happens(rules::Sheathe(unit)),
            Input::Attack(unit) => world.happens(rules::Attack(unit)),
        }
    }
    world.tick().expect("skirmish has no faults").dispatch(checksum);
}

#[derive(Clone, Copy)]
pub enum Kind {
    Alive,
    Armed,
    Zone,
    Health,
    Threatened,
    Fleeing,
}

/// Sums a hash of every change after instant 0, in any order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Checksum {
    changes: u64,
    sum: u64,
}

impl Checksum {
    #[inline]
    pub fn add(&mut self, at: Time, kind: Kind, unit: u32, value: i64) {
        if at > 0 {
            self.changes += 1;
            self.sum = self.sum.wrapping_add(finalize(
                (at as u64) << 48 ^ (kind as u64) << 44 ^ u64::from(unit) << 22 ^ (value as u64 & 0x3F_FFFF),
            ));
        }
    }
}

macro_rules! handle {
    ($($handler:ident $kind:ident),*; $($valued:ident $valued_kind:ident $ty:ty),*) => {
        $(impl rules::$handler for Checksum {
            fn starts(&mut self, unit: u32, at: Time) {
                self.add(at, Kind::$kind, unit, 1);
            }

            fn stops(&mut self, unit: u32, at: Time) {
                self.add(at, Kind::$kind, unit, 0);
            }
        })*
        $(impl rules::$valued for Checksum {
            fn changes(&mut self, unit: u32, _: Option<$ty>, new: Option<$ty>, at: Time) {
                self.add(at, Kind::$valued_kind, unit, new.unwrap_or(0).into());
            }
        })*
    };
}
handle!(AliveHandler Alive, ArmedHandler Armed, ThreatenedHandler Threatened, FleeingHandler Fleeing; ZoneHandler Zone u32, HealthHandler Health i32);
