//! Generated code is clean under strict lints, whatever the user calls things.
#![deny(missing_docs, unused, clippy::pedantic)]

use crate::support::{tick, worlds};

dec_runtime::declare! {
    pub mod awkward;

    enum Option { Some, None, r#match }
    struct Result { r#type: Option, not: bool, r#gen: String }
    enum Box { Ok(Vec<i32>), Err { r#fn: Option<char> } }
    type Vec = 0..=3;
    const Default: Vec = 2;

    fluent Not(r#type: Option, at: Vec, at2: Box) -> Result;
    fluent not;
    fluent Clone(old: i32, new: i32) -> i32;
    fluent Time -> Time;
    derived fluent Größe(t: i32);
    derived fluent GRößE;
    input event Happens(r#loop: Option);
    output event Send(r#in: Option, Default: Vec);

    on Happens(r#type) if let t = Default, let _now = now =>
        Not(r#type, t, Ok([t])) = Result { r#type, not: true, r#gen: "" },
        initiates not, Clone(1, 2) = 3, Time = _now, happens Send(r#match, t);
    Größe(größe) if Clone(größe, _), not;
    GRößE if Größe(1);
}

dec_runtime::declare! {
    pub(crate) mod second;
    input event Happens;
    output event Send;
    on Happens => happens Send;
}

macro_rules! domain_from_a_macro {
    ($name:ident, $delay:expr) => {
        dec_runtime::declare! {
            mod $name;
            output event Ring;
            at 2 * $delay => happens Ring;
        }
    };
}
domain_from_a_macro!(third, 1 + 2);

struct Game(Vec<String>);

impl awkward::NotHandler for Game {}
impl awkward::notHandler for Game {}
impl awkward::CloneHandler for Game {}
impl awkward::TimeHandler for Game {}
impl awkward::GrößeHandler for Game {}
impl awkward::GRößEHandler for Game {}

impl awkward::SendHandler for Game {
    fn happens(&mut self, r#in: awkward::Option, level: i32, at: i64) {
        self.0.push(format!("{in:?} {level} {at}"));
    }
}

impl second::SendHandler for Game {
    fn happens(&mut self, at: i64) {
        self.0.push(format!("second {at}"));
    }
}

#[test]
fn awkward_names_work_on_both_evaluators() {
    for mut world in worlds::<awkward::Domain>() {
        world.happens(awkward::Happens(awkward::Option::None));
        let expected = "Send(match, 2)@0, Not(None, 2, Ok([2])): unset -> Result { type: None, not: true, gen: \"\" }@1, +not@1, \
                        Clone(1, 2): unset -> 3@1, Time: unset -> 0@1, +Größe(1)@1, +GRößE@1";
        assert_eq!(tick(&mut world), expected);
    }
}

#[test]
fn one_game_can_handle_two_domains_of_one_module() {
    let (mut first, mut other, mut game) = (awkward::World::new(), second::World::new(), Game(Vec::new()));
    first.happens(awkward::Happens(awkward::Option::Some));
    other.happens(second::Happens);
    first.tick().unwrap().dispatch(&mut game);
    other.tick().unwrap().dispatch(&mut game);
    assert_eq!(game.0, ["match 2 0", "second 0"]);
}

#[test]
fn an_expression_from_another_macro_keeps_its_precedence() {
    assert_eq!(crate::support::advance(&mut third::World::new(), 10), "Ring@6");
}

#[test]
fn worlds_and_frames_can_cross_threads() {
    fn check<T: Clone + Send + Sync>() {}
    check::<second::World>();
    check::<dec_runtime::Frame<second::Domain>>();
}
