//! The struct of each kind of fluent, relation, event and search, and what a game may do with it.

use std::hash::Hash;

use dec_runtime::kinds::{Atom, Event, Fluent, Initial, InputEvent, InputFluent, Observed, Plain, Search, Valued};

use super::Npc;
use super::village::{self, Cell, Domain, Label, Side, Weather};
use crate::bounds::Auto;

fn fluents() {
    implements!(village::Dark: Atom<Domain = Domain> + Fluent<Row = village::Dark> + Plain + Initial);
    implements!(village::Purse: Fluent<Row = (village::Purse, i32)> + Valued<Value = i32> + Initial);
    implements!(village::Numbers: Valued<Value = (f32, f64)>);
    implements!(village::Others: Valued<Value = Option<Label>>);
    implements!(village::Moving: Plain + Initial);
    implements!(village::Height: Valued<Value = f64> + Initial);
    implements!(village::Rung: Plain + Initial);
    implements!(village::Pitch: Valued<Value = u16> + Initial);
    implements!(village::Wet: Plain);
    implements!(village::Crowd: Valued<Value = i32>);
    implements!(village::Near: Plain + InputFluent + Initial);
    implements!(village::Sky: Valued<Value = Weather> + InputFluent + Initial);
    implements!(village::Included: Plain + InputFluent + Initial);
}

fn relations() {
    implements!(village::Road: Plain<Domain = Domain> + Initial);
    implements!(village::Toll: Valued<Value = i32> + Initial);
    implements!(village::Helper: Atom<Domain = Domain>);
}

fn events() {
    implements!(village::Go: InputEvent<Domain = Domain>);
    implements!(village::Bump: Event<Domain = Domain>);
    implements!(village::Hello: Observed<Domain = Domain>);
    implements!(village::Creak: Event<Domain = Domain>);
    implements!(village::Noise: Observed<Domain = Domain>);
}

/// These exist without the feature `clingo` too.
fn searches() {
    implements!(village::Reach: Atom<Domain = Domain> + Search<Domain>);
    implements!(village::Dusk: Atom<Domain = Domain> + Search<Domain>);
}

/// Each derives as much as its arguments allow. Its value does not count.
fn traits() {
    implements!(village::Dark: Auto + Copy + Ord + Hash);
    implements!(village::Armed: Auto + Copy + Ord + Hash);
    implements!(village::Height: Auto + Copy + Ord + Hash);
    implements!(village::Reach: Auto + Copy + Ord + Hash);
    implements!(village::Bump: Auto + Copy + PartialOrd);
    implements!(village::Others: Auto + Ord + Hash);
    implements!(village::Purse: Auto + PartialEq);
}

/// Arguments are passed by position, even those that have names.
fn constructors() {
    let _: (village::Dark, village::Sky, village::Creak) = (village::Dark, village::Sky, village::Creak);
    let _: village::Dusk = village::Dusk;
    let _: fn(u64, Side) -> village::Armed = village::Armed;
    let _: fn(Npc) -> village::Purse = village::Purse;
    let _: fn(i8, i16, i32, i64, isize, u8, u16, u32, u64, usize) -> village::Numbers = village::Numbers;
    let _: fn(bool, char, String, i64, Option<Cell>, Vec<(i8, i8)>) -> village::Others = village::Others;
    let _: fn(u32) -> village::Near = village::Near;
    let _: fn(Cell, Cell) -> village::Road = village::Road;
    let _: fn(u64) -> village::Helper = village::Helper;
    let _: fn(Side) -> village::Go = village::Go;
    let _: fn(Npc, i32) -> village::Hello = village::Hello;
    let _: fn(u64) -> village::Reach = village::Reach;
}

fn fields(village::Armed(id, side): village::Armed, purse: village::Purse) -> (u64, Side, Npc) {
    (id, side, purse.0)
}
