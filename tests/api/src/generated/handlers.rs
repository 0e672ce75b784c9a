//! The handler traits. `Game` and `Deaf` implement just the released ones, so `dispatch` may ask for no more.

use dec_runtime::kinds::Dispatch;
use dec_runtime::{Frame, Time};

use super::Npc;
use super::village::{self, Side};

/// Overrides each kind of method.
struct Game;

impl village::DarkHandler for Game {
    fn starts(&mut self, _: Time) {}
    fn stops(&mut self, _: Time) {}
}

impl village::ArmedHandler for Game {
    fn starts(&mut self, _: u64, _: Side, _: Time) {}
    fn stops(&mut self, _: u64, _: Side, _: Time) {}
}

impl village::PurseHandler for Game {
    fn changes(&mut self, _: Npc, _: Option<i32>, _: Option<i32>, _: Time) {}
}

impl village::RungHandler for Game {
    fn starts(&mut self, _: u64, _: Time) {}
}

impl village::PitchHandler for Game {
    fn changes(&mut self, _: Option<u16>, _: Option<u16>, _: Time) {}
}

impl village::WetHandler for Game {
    fn starts(&mut self, _: Time) {}
    fn stops(&mut self, _: Time) {}
}

impl village::CrowdHandler for Game {
    fn changes(&mut self, _: Option<i32>, _: Option<i32>, _: Time) {}
}

impl village::HelloHandler for Game {
    fn happens(&mut self, _: Npc, _: i32, _: Time) {}
}

impl village::CreakHandler for Game {
    fn happens(&mut self, _: Time) {}
}

impl village::NoiseHandler for Game {
    fn happens(&mut self, _: bool, _: Time) {}
}

impl village::NumbersHandler for Game {}
impl village::OthersHandler for Game {}

/// Keeps every default. It is not `Sized`, `Send`, `Sync` or `'static`.
type Deaf<'a> = [&'a std::cell::Cell<u8>];

impl village::DarkHandler for Deaf<'_> {}
impl village::ArmedHandler for Deaf<'_> {}
impl village::PurseHandler for Deaf<'_> {}
impl village::NumbersHandler for Deaf<'_> {}
impl village::OthersHandler for Deaf<'_> {}
impl village::RungHandler for Deaf<'_> {}
impl village::PitchHandler for Deaf<'_> {}
impl village::WetHandler for Deaf<'_> {}
impl village::CrowdHandler for Deaf<'_> {}
impl village::HelloHandler for Deaf<'_> {}
impl village::CreakHandler for Deaf<'_> {}
impl village::NoiseHandler for Deaf<'_> {}

fn dispatch(frame: &Frame<village::Domain>, game: &mut Game, deaf: &mut Deaf<'_>) {
    implements!(village::Domain: Dispatch<Game>);
    frame.dispatch(game);
    frame.dispatch(deaf);
}

fn handlers_as_objects(fluent: &mut dyn village::DarkHandler, value: &mut dyn village::CrowdHandler, at: Time) {
    fluent.starts(at);
    value.changes(None, Some(1), at);
}
