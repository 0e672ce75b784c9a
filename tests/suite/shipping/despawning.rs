use dec_runtime::{FaultKind, Value};

use crate::support::{EVALUATORS, advance, tick, worlds};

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

dec_runtime::declare! {
    mod raid;
    extern type Mob = u32;
    #[forget_in_lists]
    extern type Hero = u64;

    fluent Health(Mob) -> i32;
    fluent Pack -> Vec<Mob>;
    fluent Party -> Vec<(Hero, i32)>;
    fluent Bond(Vec<Hero>);
    fluent Mourned;
    input event Slay(Mob);
    input event Doom(Mob);
    input event Leave(Hero);
    input event Plan(Vec<(Hero, i32)>);
    input event Swear(Vec<Hero>);
    input event Gather(Vec<Mob>);

    on Slay(mob) => Health(mob) -= 1, Health(mob) += 5 after 4, forget mob;
    on Doom(mob) => Health(mob) = 3, forget mob after 5;
    on stops Health(_) => initiates Mourned;
    on Leave(hero) => forget hero;
    on Plan(party) => Party = party, Party = party after 9;
    on Swear(heroes) => initiates Bond(heroes);
    on Gather(mobs) => Pack = mobs;
}

#[test]
fn a_law_forgets_an_entity_in_the_tick_in_which_it_fires() {
    use raid::*;
    for &evaluator in crate::support::EVALUATORS {
        let level = World::builder().evaluator(evaluator).initially_set(Health(1), 9).initially_set(Health(2), 9);
        let mut world = level.build_at(10).unwrap();
        let checkpoint = world.checkpoint();
        world.happens(Slay(1));
        let frame = world.tick().unwrap();
        assert_eq!(crate::support::show(&frame), "Health(1): 9 -> unset@11");
        assert_eq!((frame.forgotten::<u32>().collect::<Vec<_>>(), frame.forgotten::<u64>().count()), (vec![1], 0));
        assert_eq!(advance(&mut world, 20), "");
        assert_eq!(crate::support::show(&world.rollback(checkpoint).unwrap()), "Health(1): unset -> 9@10");
    }
}

#[test]
fn a_forget_can_wait() {
    use raid::*;
    for mut world in worlds::<Domain>() {
        world.happens(Doom(1));
        assert_eq!(advance(&mut world, 2), "Health(1): unset -> 3@1");
        #[cfg(feature = "serde")]
        assert_eq!(advance(&mut World::load(&world.save().unwrap()).unwrap(), 9), "Health(1): 3 -> unset@5");
        assert_eq!(advance(&mut world, 9), "Health(1): 3 -> unset@5");
    }
}

#[test]
fn forgetting_reaches_into_lists_only_where_the_type_says_so() {
    use raid::*;
    for mut world in worlds::<Domain>() {
        world.happens(Plan(vec![(1, 10), (2, 20), (3, 30)]));
        world.happens(Swear(vec![1, 2]));
        world.happens(Swear(vec![3]));
        world.happens(Gather(vec![1, 2]));
        world.tick().unwrap();
        world.happens(Swear(vec![1]));
        world.forget(1_u32).unwrap();
        world.forget(1_u64).unwrap();
        world.happens(Leave(3));
        world.advance(20).unwrap();
        assert_eq!((world.get(Party), world.get(Pack)), (Some(vec![(2, 20)]), Some(vec![1, 2])));
        assert_eq!(world.iter::<Bond>().count(), 0);
    }
}

#[cfg(feature = "clingo")]
#[test]
fn a_search_says_that_it_cannot_follow_a_forget() {
    let error = raid::World::new().find_fault(dec_runtime::AnyEvents, dec_runtime::Limits::steps(0..=1)).unwrap_err();
    assert!(error.to_string().contains("a law forgets values of `"), "{error}");
}

#[test]
fn forget_is_a_contextual_word() {
    dec_runtime::declare! {
        mod own;
        fluent forget;
        fluent counted(i32) -> i32;
        input event output;
        initially forget if true;
        on output => terminates forget, counted(1) = 2;
    }
    let mut world = own::World::new();
    world.happens(own::output);
    assert_eq!(advance(&mut world, 1), "+forget@0, -forget@1, counted(1): unset -> 2@1");
}
