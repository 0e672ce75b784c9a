//! The rules of the game, alone and in whole runs.

use Fighter::{Foe, Hero};
use dec_runtime::{Builder, Refusal};
use lighthouse::rules::*;
use lighthouse::{Outcome, Run, SETTLE};

/// Plays whole runs, and checks the world after every move.
fn in_every_state(check: impl Fn(&World)) {
    for seed in 0..25 {
        let mut run = Run::new(seed).unwrap();
        for _ in 0..1000 {
            check(&run.world);
            if run.is_over() {
                break;
            }
            run.step().unwrap_or_else(|fault| panic!("seed {seed}: {fault}"));
        }
        assert!(run.is_over(), "seed {seed} never ends");
    }
}

/// The hero's turn against one crab, with card 0 in the hand.
fn duel(kind: impl Into<Kind>) -> Builder<Domain> {
    World::builder()
        .initially(Acting)
        .initially_set(Phase, Stage::Fight)
        .initially_set(Floor, 1)
        .initially_set(Round, 1)
        .initially_set(Gold, 0)
        .initially_set(Energy, 3)
        .initially_set(Health(Hero), 50)
        .initially_set(Breed(0), Species::Crab)
        .initially_set(Health(Foe(0)), 20)
        .initially_set(Plans(0), Intent::Bite(7))
        .initially_set(Face(0), kind.into())
        .initially_set(Place(0), Pile::Hand)
}

fn after_playing(setup: Builder<Domain>) -> Outcome<World> {
    let mut world = setup.build_at(100)?;
    world.happens(Play(0, 0));
    world.advance(SETTLE)?;
    Ok(world)
}

#[test]
fn every_card_is_in_exactly_one_pile() {
    in_every_state(|world| {
        let piled: i32 = world.iter::<Size>().map(|(_, size)| size).sum();
        assert_eq!(piled as usize, world.iter::<Face>().len());
    });
}

#[test]
fn every_living_foe_shows_its_intent() {
    in_every_state(|world| {
        for Alive(slot) in world.iter::<Alive>() {
            assert!(world.get(Plans(slot)).is_some());
        }
    });
}

#[test]
fn a_run_starts_with_ten_cards_and_five_in_hand() -> Outcome {
    let world = Run::new(0)?.world;
    assert_eq!((world.iter::<Face>().len(), world.get(Size(Pile::Hand))), (10, Some(5)));
    Ok(())
}

#[test]
fn block_soaks_up_a_blow_before_health() -> Outcome {
    let world = after_playing(duel(Attack::Poke).initially_set(Block(Foe(0)), 4))?;
    assert_eq!((world.get(Block(Foe(0))), world.get(Health(Foe(0)))), (Some(0), Some(18)));
    Ok(())
}

#[test]
fn might_counts_before_exposure() -> Outcome {
    let setup = duel(Attack::Poke)
        .initially_set(Stacks(Hero, Status::Might), 2)
        .initially_set(Stacks(Foe(0), Status::Exposed), 1);
    assert_eq!(after_playing(setup)?.get(Health(Foe(0))), Some(8));
    Ok(())
}

#[test]
fn a_bandage_is_exhausted_and_stops_at_full_health() -> Outcome {
    let world = after_playing(duel(Skill::Bandage).initially_set(Health(Hero), 58))?;
    assert_eq!((world.get(Health(Hero)), world.get(Place(0))), (Some(60), Some(Pile::Exhaust)));
    Ok(())
}

#[test]
fn a_card_that_costs_too_much_is_refused() -> Outcome {
    let world = duel(Attack::Oar).initially_set(Energy, 1).build_at(100)?;
    let refusal = world.accepts(Play(0, 0)).unwrap_err();
    assert!(matches!(refusal, Refusal::Requires { name: Some(name), .. } if name == "too little energy"));
    Ok(())
}

#[test]
fn a_seed_decides_the_run() -> Outcome {
    let (mut first, mut second) = (Run::new(3)?, Run::new(3)?);
    while !first.is_over() {
        first.step()?;
        second.step()?;
    }
    assert_eq!(first.log, second.log);
    Ok(())
}
