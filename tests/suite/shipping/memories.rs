//! What `ago`, `times`, totals and windows over groups remember, through loads, mends and reloads.

use dec_runtime::kinds::Domain;
use dec_runtime::{Save, World};

use crate::support::{advance, versions};

/// The save as a game reads it from a file.
fn save_after<D: Domain>(mut world: World<D>, instants: i64) -> Save {
    world.advance(instants).unwrap();
    serde_json::from_str(&serde_json::to_string(&world).unwrap()).unwrap()
}

versions! {
    { derived fluent Angry(u32, u32); derived fluent Hurt(u32); derived fluent Struck(u32); }
    by_first {
        input event Hit(by: u32, to: u32);
        Angry(t, b) if ago(Hit(b, t)) < 100;
        Hurt(u) if ago(Hit(_, u)) < 100;
    }
    to_first {
        input event Hit(to: u32, by: u32);
        Angry(victim, bully) if ago(Hit(victim, bully)) < 100;
        Hurt(u) if ago(Hit(u, _)) < 100;
        Struck(u) if ago(Hit(_, u)) < 100;
    }
}

#[test]
fn a_memory_follows_arguments_that_change_places() {
    let mut world = by_first::World::new();
    world.happens(by_first::Hit(1, 2));
    let world = to_first::World::load(&save_after(world, 3)).unwrap();
    assert_eq!(Vec::from_iter(world.iter::<to_first::Angry>()), [to_first::Angry(2, 1)]);
    assert_eq!(Vec::from_iter(world.iter::<to_first::Hurt>()), [to_first::Hurt(2)]);
    // It is written as `Hurt` was, and asks something else.
    assert_eq!(world.iter::<to_first::Struck>().count(), 0);
}

versions! {
    {
        enum Cat { Tom, Felix }
        enum Dog { Rex, Pup }
        type Pet = Cat | Dog;
        input fluent Fed(Pet);
        derived fluent Fasted(Pet) -> i32;
    }
    cats_first {
        Fasted(p) = n if p in Cat, let n = times(5, !Fed(p));
        Fasted(p) = n if p in Dog, let n = times(5, !Fed(p));
    }
    dogs_first {
        Fasted(p) = n if p in Dog, let n = times(9, !Fed(p));
        Fasted(p) = n if p in Cat, let n = times(9, !Fed(p));
    }
}

#[test]
fn memories_that_differ_only_in_types_are_saved_apart() {
    let mut world = cats_first::World::new();
    world.insert(cats_first::Fed(cats_first::Cat::Tom.into()));
    let world = dogs_first::World::load(&save_after(world, 3)).unwrap();
    assert_eq!(world.get(dogs_first::Fasted(dogs_first::Cat::Tom.into())), Some(0));
    assert_eq!(world.get(dogs_first::Fasted(dogs_first::Dog::Rex.into())), Some(3));
}

versions! {
    {
        type Slot = 0..=9;
        input fluent Paused;
        input fluent Full(Slot);
        derived fluent Recent(i32);
        derived fluent Grouped(i32);
        derived fluent Often(i32);
        derived fluent Joined(i32);
    }
    hits {
        input event Hit(Slot);
        Recent(u) if ago(Hit(u)) < 20;
        Grouped(u) if within(30) (Hit(u), !Paused);
        Often(u) if u in Slot, times(40, Hit(u)) > 0;
        Joined(u) if within(50) (Hit(u), !Full(u));
    }
    blows {
        input event Blow(Slot);
        Recent(u) if ago(Blow(u)) < 20;
        Grouped(u) if within(30) (Blow(u), !Paused);
        Often(u) if u in Slot, times(40, Blow(u)) > 0;
        Joined(u) if within(50) (Blow(u), !Full(u));
    }
    wide_hits {
        input event Hit(u64);
        Recent(n) if ago(Hit(u)) < 20, let n = u as i32;
    }
}

fn save_with_a_hit() -> Save {
    let mut world = hits::World::new();
    world.happens(hits::Hit(1));
    save_after(world, 3)
}

#[test]
fn rename_reaches_memories() {
    let mut save = save_with_a_hit();
    save.rename("Hit", "Blow");
    let future = advance(&mut blows::World::load(&save).unwrap(), 99);
    assert_eq!(future, "-Recent(1)@20, -Grouped(1)@31, -Often(1)@41, -Joined(1)@51");
}

#[test]
fn map_values_reaches_the_range_types_of_memories() {
    let mut save = save_with_a_hit();
    save.map_values("Slot", |slot: i32| slot + 1).unwrap();
    let future = advance(&mut hits::World::load(&save).unwrap(), 99);
    assert_eq!(future, "-Recent(2)@20, -Grouped(2)@31, -Often(2)@41, -Joined(2)@51");
}

#[test]
fn convert_events_reaches_the_memories_that_have_whole_rows_and_drops_the_others() {
    let mut save = save_with_a_hit();
    save.convert_events(|hits::Hit(slot)| [blows::Blow(slot + 1)]).unwrap();
    let future = advance(&mut blows::World::load(&save).unwrap(), 99);
    assert_eq!(future, "-Recent(2)@20, -Grouped(2)@31, -Often(2)@41");
}

#[test]
fn a_memory_of_another_type_is_refused_until_it_is_converted() {
    let mut save = save_with_a_hit();
    let error = wide_hits::World::load(&save).unwrap_err().to_string();
    assert!(error.contains("the past of `Hit(_)`") && error.contains("`Save::convert_events`"), "{error}");
    save.convert_events(|hits::Hit(slot)| [wide_hits::Hit(slot as u64)]).unwrap();
    assert_eq!(advance(&mut wide_hits::World::load(&save).unwrap(), 99), "-Recent(1)@20");
}

#[test]
fn remove_reaches_memories() {
    let mut save = save_with_a_hit();
    save.remove("Hit");
    assert_eq!(hits::World::load(&save).unwrap().iter::<hits::Recent>().count(), 0);
}

versions! {
    { struct Spot { x: i32, y: i32 } input event Sell(Good, Spot); derived fluent Sold; derived fluent Column(i32); }
    corn {
        enum Good { Corn, Wood }
        Sold if ago(Sell(Corn, _)) < 20;
        Column(x) if ago(Sell(_, Spot { x, .. })) < 30;
    }
    grain {
        enum Good { Wood, Grain }
        Sold if ago(Sell(Grain, _)) < 20;
        Column(column) if ago(Sell(_, Spot { x: column, .. })) < 30;
    }
}

#[test]
fn rename_variant_reaches_memories_and_map_values_drops_those_of_a_field() {
    let mut world = corn::World::new();
    world.happens(corn::Sell(corn::Good::Corn, corn::Spot { x: 1, y: 2 }));
    let mut save = save_after(world, 3);
    save.rename_variant("Good", "Corn", "Grain").unwrap();
    assert_eq!(advance(&mut grain::World::load(&save).unwrap(), 99), "-Sold@20, -Column(1)@30");

    save.map_values("Spot", |corn::Spot { x, y }| grain::Spot { x: y, y: x }).unwrap();
    assert_eq!(advance(&mut grain::World::load(&save).unwrap(), 99), "-Sold@20");
}

macro_rules! lengths {
    ($($name:ident $length:literal)*) => {
        versions! {
            {
                input event Hit;
                input fluent Lit;
                derived fluent Seen;
                derived fluent Hits -> i32;
                derived fluent Burnt -> i32;
            }
            $($name {
                Seen if within($length) (Hit, Lit);
                Hits = times($length, Hit);
                Burnt = sum within($length) { 2: Lit };
            })*
        }
    };
}
lengths!(one 1 three 3 ten 10 sixty 60);

/// `Lit` has held for 30 instants, and there was a `Hit` 5 instants ago.
fn save_of_ten() -> Save {
    let mut world = ten::World::new();
    world.insert(ten::Lit);
    world.advance(25).unwrap();
    world.happens(ten::Hit);
    save_after(world, 5)
}

#[test]
fn a_longer_window_takes_over_what_the_shorter_one_knew() {
    let mut world = sixty::World::load(&save_of_ten()).unwrap();
    assert_eq!(world.get(sixty::Burnt), Some(22));
    world.advance(55).unwrap();
    assert_eq!((world.holds(sixty::Seen), world.get(sixty::Hits), world.get(sixty::Burnt)), (true, Some(1), Some(120)));
    assert_eq!(advance(&mut world, 99), "-Seen@86, Hits: 1 -> 0@86");
}

#[test]
fn a_shorter_window_drops_what_is_too_old() {
    let mut world = three::World::load(&save_of_ten()).unwrap();
    assert_eq!((world.holds(three::Seen), world.get(three::Hits), world.get(three::Burnt)), (false, Some(0), Some(6)));
    assert_eq!(advance(&mut world, 99), "");
}

#[test]
fn a_window_of_one_instant_gives_and_takes_its_past() {
    let mut world = one::World::new();
    world.insert(one::Lit);
    world.happens(one::Hit);
    let world = ten::World::load(&save_after(world, 1)).unwrap();
    assert!(world.holds(ten::Seen));
    assert!(one::World::load(&world.save().unwrap()).unwrap().holds(one::Seen));
}

versions! {
    {}
    units { extern type Unit = u32; fluent Here(Unit); input event Call(Unit);
        on Call(u) => initiates Here(u), forget u after 10; }
    npcs { extern type Npc = u32; fluent Here(Npc); input event Call(Npc);
        on Call(u) => initiates Here(u), forget u after 10; }
}

#[test]
fn the_forgets_of_a_renamed_extern_type_are_refused_until_it_is_renamed() {
    let mut world = units::World::new();
    world.happens(units::Call(1));
    world.happens(units::Call(2));
    world.advance(3).unwrap();
    world.forget(2_u32).unwrap();
    let mut save = world.save().unwrap();
    let error = npcs::World::load(&save).unwrap_err().to_string();
    assert!(error.contains("`Unit`") && error.contains("`Save::rename`"), "{error}");

    save.rename("Unit", "Npc");
    assert_eq!(advance(&mut npcs::World::load(&save).unwrap(), 99), advance(&mut world, 99));
}

#[cfg(feature = "reload")]
mod parked {
    use dec_runtime::RuleFiles;

    use crate::support::advance;

    dec_runtime::declare! {
        #[allow(impossible_fluent, uncaused_event)]
        mod d;
        #[forget_in_lists]
        extern type Unit = u32;
        fluent Party -> Vec<Unit>;
        fluent Ready(Unit);
        input fluent Lit;
        input event Meet(Unit, Unit);
        derived fluent Seen;
        derived fluent Recent;
        derived fluent Often;
        derived fluent Burnt -> i32;
    }

    fn reload(world: &mut d::World, rules: &str) {
        world.reload_from(&RuleFiles::new().include("rules.dec", rules)).unwrap();
    }

    /// A world in which the rules have run for two instants, and are now missing.
    fn without(rules: &str) -> d::World {
        let mut world = d::World::new();
        reload(&mut world, rules);
        world.insert(d::Lit);
        world.happens(d::Meet(1, 2));
        world.advance(2).unwrap();
        reload(&mut world, "");
        world
    }

    #[test]
    fn memories_outlast_the_ticks_at_which_their_rules_are_missing() {
        let rules = "Seen if within(60) (Meet(_, _), Lit); Recent if ago(Meet(_, _)) < 70; \
            Often if times(80, Meet(_, _)) > 0;";
        let mut world = without(rules);
        world.advance(3).unwrap();
        reload(&mut world, rules);
        assert_eq!(advance(&mut world, 99), "-Seen@61, -Recent@70, -Often@81");
    }

    #[test]
    fn conditions_count_as_not_holding_while_their_rule_is_missing() {
        let rules = "Burnt = times(10, Lit);";
        let mut world = without(rules);
        world.advance(3).unwrap();
        reload(&mut world, rules);
        assert_eq!(world.get(d::Burnt), Some(2));
        world.advance(5).unwrap();
        assert_eq!(world.get(d::Burnt), Some(7));
        world.advance(50).unwrap();
        assert_eq!(world.get(d::Burnt), Some(10));
    }

    #[test]
    fn a_parked_timer_does_not_bring_back_an_entity_in_a_list() {
        let rules = "on Meet(a, b) if let both = [a, b] => Party = both after 10 while (Lit);";
        let mut world = without(rules);
        world.forget(1_u32).unwrap();
        world.advance(3).unwrap();
        reload(&mut world, rules);
        assert_eq!(advance(&mut world, 99), "");
    }

    #[test]
    fn a_forget_that_is_rolled_back_leaves_parked_timers() {
        let rules = "on Meet(a, _) => initiates Ready(a) after 10 while (Lit);";
        let mut world = without(rules);
        let checkpoint = world.checkpoint();
        world.forget(1_u32).unwrap();
        world.tick().unwrap();
        world.rollback(checkpoint).unwrap();
        reload(&mut world, rules);
        assert_eq!(advance(&mut world, 99), "+Ready(1)@10");
    }
}
