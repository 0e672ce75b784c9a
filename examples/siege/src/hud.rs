//! What the screen shows, all of it asked of the rules.

use bevy_ecs::prelude::*;
use dec_runtime::bevy::Rules;
use dec_runtime::kinds::Atom;
use dec_runtime::{Refusal, Time};

use crate::Order;
use crate::rules::{self, Spell};

/// The buttons, and a line of news.
#[derive(Resource, Default, Debug)]
pub struct Hud {
    /// Three towers, and then two spells.
    pub meters: Vec<Meter>,
    /// What came of the last save, load or reload.
    pub notice: String,
}

/// A button with a bar.
#[derive(Debug, PartialEq)]
pub struct Meter {
    /// What pressing it does.
    pub order: Order,
    /// Why it is greyed out, if it is.
    pub reason: Option<String>,
    /// How many instants its bar has to go.
    pub left: Time,
}

pub fn update(world: Res<Rules<rules::Domain>>, mut hud: ResMut<Hud>) {
    let towers = (0..3).map(|lane| Meter {
        order: Order::Build(lane),
        reason: reason(world.accepts(rules::Build(lane))),
        left: time_left(&world, rules::Towers(lane)),
    });
    let spells = [Spell::Fire, Spell::Frost].map(|spell| Meter {
        order: Order::Cast(spell),
        reason: reason(world.accepts(rules::Cast(spell))),
        left: time_left(&world, rules::Cooling(spell)),
    });
    hud.meters = towers.chain(spells).collect();
}

fn reason(answer: Result<(), Refusal>) -> Option<String> {
    match answer.err()? {
        Refusal::Requires { name, .. } => Some(name.unwrap_or_default()),
        other => Some(other.to_string()),
    }
}

fn time_left(world: &rules::World, key: impl Atom<Domain = rules::Domain>) -> Time {
    world.pending(key).first().map_or(0, |effect| effect.at() - world.now())
}
