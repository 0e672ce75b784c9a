//! A world that grew over many ticks holds more than one tick could derive. Only ticks have a budget.

use dec_runtime::__private::Engine;
use dec_runtime::FaultKind;
use dec_runtime::kinds::Domain;

use crate::support::{EVALUATORS, versions};

versions! {
    {
        input fluent X(u32) -> i32; input event Listen;
        derived fluent Near(u32, u32); derived fluent Reached(u32); output event Crowded;
        Near(a, b) if X(a) == p, X(b) == q, a != b, (p - q).abs() < 2;
        Reached(0) if X(0) == 0;
        Reached(b) if Reached(a), Near(a, b);
        on Listen if count { Near(_, _) } > 9 => happens Crowded;
    }
    crowd { }
    endless { derived fluent Number(i64); Number(0) if Reached(0); Number(n + 1) if Number(n); }
    counting { derived fluent Number(i64); Number(0) if Reached(0); Number(n + 1) if Number(n), n < 1_200_000; }
}

const BUDGET: u64 = 3000;

fn grown(units: u32, budget: Option<u64>) -> crowd::World {
    let mut world = crowd::World::new();
    if let Some(budget) = budget {
        world.set_budget(budget);
    }
    for unit in 0..units {
        world.set(crowd::X(unit), unit as i32);
        world.tick().unwrap();
    }
    world
}

#[test]
fn the_crowd_is_too_much_for_one_tick() {
    let mut world = crowd::World::builder().budget(BUDGET).build().unwrap();
    for unit in 0..300 {
        world.set(crowd::X(unit), unit as i32);
    }
    assert_eq!(world.tick().unwrap_err().fault().kind(), FaultKind::Budget);
}

#[test]
fn it_can_be_cloned_and_rolled_back() {
    let mut world = grown(300, Some(BUDGET));
    let checksum = world.checksum();
    assert_eq!(world.clone().checksum(), checksum);

    let checkpoint = world.checkpoint();
    for unit in (0..300).rev() {
        world.remove(crowd::X(unit));
        world.tick().unwrap();
    }
    world.rollback(checkpoint).unwrap();
    assert_eq!(world.checksum(), checksum);
    assert!(world.holds(crowd::Reached(299)));
}

#[test]
fn it_can_be_loaded_on_each_evaluator_and_keeps_its_budget() {
    let world = grown(300, Some(BUDGET));
    let save = world.save().unwrap();
    for &evaluator in EVALUATORS {
        let loaded = Engine::load(crowd::Domain::rules(), &save, evaluator).unwrap();
        assert!(loaded.describe().contains(&"Reached(299)".to_owned()));
    }
    let mut loaded = crowd::World::load(&save).unwrap();
    assert_eq!(loaded.checksum(), world.checksum());
    for unit in 300..600 {
        loaded.set(crowd::X(unit), unit as i32);
    }
    assert_eq!(loaded.tick().unwrap_err().fault().kind(), FaultKind::Budget);
}

#[test]
fn one_that_outgrew_the_default_budget_can_be_loaded() {
    let world = grown(4000, None);
    assert_eq!(crowd::World::load(&world.save().unwrap()).unwrap().checksum(), world.checksum());
}

#[test]
fn a_new_rule_that_never_ends_is_refused() {
    let error = endless::World::load(&grown(3, None).save().unwrap()).unwrap_err().to_string();
    assert!(error.contains("look for a recursion"), "{error}");
}

#[test]
fn a_new_rule_that_derives_very_much_can_be_allowed() {
    let mut save = grown(3, None).save().unwrap();
    let error = counting::World::load(&save).unwrap_err().to_string();
    assert!(error.contains("`Save::allow_any_size`"), "{error}");
    save.allow_any_size();
    assert!(counting::World::load(&save).unwrap().holds(counting::Number(1_200_000)));
}
