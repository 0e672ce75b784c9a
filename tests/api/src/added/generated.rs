//! A domain with each newer kind of declaration, and what a game may do with the items generated for it.

use std::hash::Hash;

use dec_runtime::kinds::{Borrows, Dispatch, Event, Fluent, Initial, InputEvent, Pattern, Valued};
use dec_runtime::{Time, Value};

use crate::bounds::{Auto, Is};
use crate::generated::{Npc, village};

/// It implements nothing, so generated code may ask for no more than `lend` does.
pub struct Map(Vec<i32>);

const FAR: i32 = 9;

fn height(_: i32, _: &Map) -> i32 {
    0
}

dec_runtime::declare! {
    /// Its rules are there only so that its declarations are allowed.
    #[allow(impossible_fluent, uncaused_event)]
    pub mod farm;

    #[forget_in_lists]
    extern type Hand = Npc;
    extern const SIGHT: i32 = self::FAR;
    extern ref Terrain = self::Map;
    extern fn height(tile: i32, terrain: &Terrain) -> i32 = self::height;

    enum Cat { Tom, Felix }
    enum Dog { Rex }
    enum Cow { Heavy(f32) }
    type Pet = Cat | Dog;
    type Beast = Pet | Cow;

    fn twice(number: i32) -> i32 { number * 2 }

    fluent Fed(Pet);
    fluent Gold -> i32;
    kinetic fluent Crew -> Vec<Hand>;
    derived fluent View -> i32;

    #[counted]
    input event Coin(i32);
    #[counted]
    output event Clink(i32);
    input output event Feed(Pet);

    default Gold = 100;
    View = twice(SIGHT) + height(0);
    #[name = "already fed"]
    Feed(pet) requires !Fed(pet);
    on Feed(pet) => initiates Fed(pet) for 60;
    on Coin(worth) => Gold += worth, happens Clink(worth);
}

use farm::{Beast, Cat, Cow, Dog, Domain, Pet};

fn externs() {
    implements!(farm::Hand: Is<Npc>);
    implements!(farm::Terrain: Is<Map>);
    implements!(Domain: Borrows<Map>);
}

const SIGHT: i32 = farm::SIGHT;

/// A union derives as much as its members allow, and converts to and from its members at any depth.
fn unions() {
    implements!(Pet: Auto + Value + Copy + Ord + Hash + From<Cat> + From<Dog>);
    implements!(Beast: Auto + Value + Copy + PartialOrd + From<Pet> + From<Cow> + From<Cat> + From<Dog>);
    implements!(Cat: TryFrom<Pet, Error = Pet> + TryFrom<Beast, Error = Beast>);
    implements!(Pet: TryFrom<Beast, Error = Beast>);
}

fn members(beast: Beast) -> (Option<Cat>, Option<Dog>, Option<Cow>) {
    match beast {
        Beast::Pet(Pet::Cat(cat)) => (Some(cat), None, None),
        Beast::Pet(Pet::Dog(dog)) => (None, Some(dog), None),
        Beast::Cow(cow) => (None, None, Some(cow)),
    }
}

/// A counted event has no field for its occurrence, and a default changes nothing about its fluent.
fn atoms() {
    implements!(farm::Coin: InputEvent<Domain = Domain> + Auto + Copy + Ord + Hash);
    implements!(farm::Clink: Event<Domain = Domain>);
    implements!(farm::Feed: InputEvent<Domain = Domain>);
    implements!(farm::Gold: Fluent<Row = (farm::Gold, i32)> + Valued<Value = i32> + Initial);
    let _: fn(i32) -> farm::Coin = farm::Coin;
    let _: fn(i32) -> farm::Clink = farm::Clink;
    let _: fn(Pet) -> farm::Feed = farm::Feed;
}

fn patterns() {
    implements!((): Pattern<village::Dark>);
    implements!((Option<u64>, Option<village::Side>): Pattern<village::Armed>);
    implements!((Option<Npc>,): Pattern<village::Purse>);
    implements!((Option<village::Cell>, Option<village::Cell>): Pattern<village::Road>);
    implements!((Option<Pet>,): Pattern<farm::Fed> + Pattern<farm::Feed>);
    implements!((Option<i32>,): Pattern<farm::Coin>);
}

/// Implements just the handlers that `dispatch` asks for.
struct Game;

impl farm::FedHandler for Game {}
impl farm::GoldHandler for Game {}
impl farm::ViewHandler for Game {}

impl farm::ClinkHandler for Game {
    fn happens(&mut self, _: i32, _: Time) {}
}

impl farm::FeedHandler for Game {
    fn happens(&mut self, _: Pet, _: Time) {}
}

fn dispatch() {
    implements!(Domain: Dispatch<Game>);
}
