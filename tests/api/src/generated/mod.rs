//! A domain with every kind of declaration. The modules below say what a game may do with each generated item.

mod atoms;
mod handlers;
mod types;
mod visibility;

/// It has only the traits that `Value` needs, so generated code may ask for no more.
#[derive(Clone, Debug, PartialEq, dec_runtime::Value)]
pub struct Npc(String, f32);

fn greets(_: Npc, _: i32, _: String, _: Vec<Option<(u8, village::Side)>>) -> Option<village::Cell> {
    None
}

fn is_open() -> bool {
    true
}

dec_runtime::declare! {
    /// Its rules are there only so that its declarations are allowed.
    #[allow(impossible_fluent, uncaused_event)]
    pub mod village;

    include "included.dec";

    extern type Villager = Npc;
    extern type Ticket = u32;
    extern fn greets(Villager, Coins, String, Vec<Option<(u8, Side)>>) -> Option<Cell> = self::greets;
    extern fn is_open() -> bool = crate::generated::is_open;

    type Coins = 0..=99;
    type Id = u64;
    type Path = Vec<(i8, i8)>;

    #[derive(Default)]
    enum Side { Left, #[default] Right }
    enum Weather { Sun, Rain(f32), Wind { speed: u64, gen: Side } }
    #[repr(C)]
    struct Cell { x: i32, y: i32 }
    struct Label(String, Vec<char>);
    #[derive(Clone, Value)]
    struct Guest { who: Villager }

    const PRICE: Coins = 1 + 2;
    const SIZE: usize = 7;
    const GRAVITY: f32 = 9.5;
    const LETTER: char = 'a';
    const IS_HARD: bool = true;
    const NOON: Time = 720;
    const HOME: Cell = Cell { x: 1, y: -2 };
    const STORM: Weather = Wind { speed: 9, gen: Left };
    const PAIR: (u8, Option<Side>) = (1, Some(Right));

    fluent Dark;
    fluent Armed(Id, Side);
    fluent Purse(owner: Villager) -> Coins;
    fluent Numbers(i8, i16, i32, i64, isize, u8, u16, u32, u64, usize) -> (f32, f64);
    fluent Others(bool, char, String, Time, Option<Cell>, Path) -> Option<Label>;
    kinetic fluent Moving(Id);
    kinetic fluent Height(Id) -> f64;
    momentary fluent Rung(Id);
    momentary fluent Pitch -> u16;
    derived fluent Wet;
    derived fluent Crowd -> i32;
    input fluent Near(Ticket);
    input fluent Sky -> Weather;
    relation Road(Cell, Cell);
    relation Toll(Cell) -> Coins;
    relation Helper(Id);

    input event Go(Side);
    event Bump(f32);
    output event Hello(Villager, Coins);
    #[unobserved]
    output event Creak;
    sensed event Noise(bool);

    search Reach(to: Id) {
        choose 0..=1 { Go(side) if side in Side };
        goal Armed(to, Left);
    }
    search Dusk {
        choose 0..=1 { Go(Left) };
        goal Dark;
    }

    Wet if Sky == Rain(_);
    Crowd = count { Near(_) };
    Helper(id) if Armed(id, _);
    on Go(side) => initiates Armed(1, side), initiates Dark;
}
