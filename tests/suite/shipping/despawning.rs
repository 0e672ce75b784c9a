use dec_runtime::{FaultKind, Value};

use crate::support::{EVALUATORS, advance, tick};

#[derive(Clone, Copy, Debug, PartialEq, Value)]
struct Npc(u32);

dec_runtime::declare! {
    #[allow(impossible_fluent)]
    mod camp;
    extern type Npc = Npc;
    enum Aim { Rest, Chase(Npc) }

    relation Friend(Npc, Npc);
    input fluent Awake(Npc);
    fluent Wants(Npc) -> Aim;
    fluent Running(Npc);
    kinetic fluent Distance(Npc) -> i32;
    fluent Score(u32) -> i32;
    derived fluent Watched(Npc);
    input event Run(Npc);
    output event Tired(Npc);
    output event Mourned(Npc);

    initially Score(0) = 1;
    Watched(b) if Friend(a, b), Awake(a);
    on Run(n) => initiates Running(n), happens Tired(n) after 5, terminates Running(n) after 6 while (Running(n));
    on stops Running(n) => happens Mourned(n);
    during Running(n) => Distance(n) = elapsed as i32;
}

#[test]
fn one_call_forgets_an_entity_everywhere() {
    use camp::*;
    let [gone, other, third] = [0, 1, 2].map(super::despawning::Npc);
    for &evaluator in EVALUATORS {
        let level = World::builder().evaluator(evaluator).initially(Friend(gone, other)).initially(Awake(gone));
        let mut world =
            level.initially_set(Wants(other), Aim::Chase(gone)).initially_set(Wants(third), Aim::Rest).build().unwrap();
        world.happens(Run(gone));
        world.happens(Run(other));
        world.advance(2).unwrap();
        world.happens(Run(gone));
        world.forget(gone).unwrap();
        assert_eq!(tick(&mut world), "Wants(Npc(1)): Chase(Npc(0)) -> unset@2, -Running(Npc(0))@2, -Watched(Npc(1))@2");
        assert_eq!(advance(&mut world, 20), "Tired(Npc(1))@5, -Running(Npc(1))@6, Mourned(Npc(1))@6");
        assert_eq!(
            format!("{world:?}"),
            "World { now: 23, holds: [Wants(Npc(2)) = Rest, Distance(Npc(1)) = 5, Score(0) = 1] }"
        );
    }
}

#[test]
fn a_later_input_brings_it_back_and_a_rollback_undoes_it() {
    let mut world = camp::World::builder().initially(camp::Running(Npc(4))).build().unwrap();
    world.advance(3).unwrap();
    let (checkpoint, checksum) = (world.checkpoint(), world.checksum());
    world.forget(Npc(4)).unwrap();
    world.happens(camp::Run(Npc(4)));
    assert_eq!(tick(&mut world), "-Running(Npc(4))@3, +Running(Npc(4))@4");
    assert_eq!(world.get(camp::Distance(Npc(4))), Some(1));
    world.rollback(checkpoint).unwrap();
    assert_eq!(world.checksum(), checksum);
}

#[test]
fn only_an_extern_type_can_be_forgotten() {
    let fault = camp::World::new().forget(0_u32).unwrap_err();
    assert_eq!(fault.kind(), FaultKind::BadInput);
    assert!(fault.to_string().contains("`u32` cannot be forgotten"));
}

dec_runtime::declare! {
    mod pond;
    extern type Npc = Npc;
    extern type Fish = u32;
    extern type Stone = u32;
    momentary fluent Splash(Npc);
    input event Jump(Npc);
    on Jump(n) => initiates Splash(n);
}

#[test]
fn a_value_that_could_be_of_two_extern_types_is_refused() {
    assert!(pond::World::new().forget(3_u32).unwrap_err().to_string().contains("several `extern type`s stand for it"));
}

#[test]
fn a_momentary_fluent_has_no_stop_even_when_it_is_forgotten() {
    for mut world in crate::support::worlds::<pond::Domain>() {
        world.happens(pond::Jump(Npc(1)));
        assert_eq!(tick(&mut world), "+Splash(Npc(1))@1");
        world.forget(Npc(1)).unwrap();
        assert_eq!(tick(&mut world), "");
    }
}

#[test]
fn a_fact_that_a_forgotten_row_had_overridden_holds_again_as_it_does_after_a_load() {
    dec_runtime::declare! {
        mod d;
        extern type Npc = Npc;
        relation Leader -> Option<Npc>;
        Leader = None;
    }
    for &evaluator in EVALUATORS {
        let mut world =
            d::World::builder().evaluator(evaluator).initially_set(d::Leader, Some(Npc(1))).build().unwrap();
        world.forget(Npc(1)).unwrap();
        world.tick().unwrap();
        assert_eq!(world.get(d::Leader), Some(None));
        #[cfg(feature = "serde")]
        assert_eq!(d::World::load(&world.save().unwrap()).unwrap().checksum(), world.checksum());
    }
}
