//! Every kind of generated item, in edition 2021 and under the strictest lints.
#![deny(
    warnings,
    missing_docs,
    missing_debug_implementations,
    unreachable_pub,
    unused_qualifications,
    clippy::pedantic
)]

/// A type of the game's.
#[derive(Clone, Debug, PartialEq, dec_runtime::Value)]
pub enum Npc<T> {
    /// Anyone.
    Stranger,
    /// Someone.
    Named(String, T),
}

fn greets(npc: Npc<u8>) -> bool {
    npc != Npc::Stranger && matches!({ npc }, Npc::Named(_, 1..))
}

dec_runtime::declare! {
    pub mod village;

    extern type Villager = Npc<u8>;
    extern fn greets(Villager) -> bool = greets;
    type Coins = 0..=99;
    const PRICE: Coins = 3;
    #[derive(Default)]
    enum Weather { #[default] Sun, Rain(f32), Wind { gen: u64 } }
    struct Spot(i8, Vec<Option<Villager>>);

    relation Lives(Villager) -> Spot;
    input fluent Sky -> Weather;
    fluent Purse(owner: Villager) -> Coins;
    momentary fluent Rung;
    derived fluent Wet;
    input event Meet(Villager);
    output event Hello(Villager, Coins);

    Wet if Sky == Rain(_);
    on Meet(npc) if greets(npc), !Lives(npc) => happens Hello(npc, PRICE), Purse(npc) += PRICE, initiates Rung;
}

#[test]
fn the_domain_runs() {
    let (mut world, ann) = (village::World::new(), Npc::Named("Ann".into(), 1));
    world.happens(village::Meet(ann.clone()));
    world.set(village::Sky, village::Weather::default());
    assert_eq!(
        format!("{:?}", world.tick().unwrap()),
        r#"[Hello(Named("Ann", 1), 3) @0, Purse(Named("Ann", 1)): unset -> 3 @1, +Rung @1]"#
    );
    assert_eq!(world.get(village::Purse(ann)), Some(village::PRICE));
}
