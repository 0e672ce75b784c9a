//! Loads that are refused, the ways to mend them, and what starts afresh.

use dec_runtime::{Belief, Save, Value};

use super::saves::through_json;
use crate::support::{advance, tick, versions};

versions! {
    { input event Order; }
    corn { output event Arrive(u8); on Order => happens Arrive(1) after 9; }
    grain { output event Deliver(String); on Order => happens Deliver("1") after 9; }
}

#[test]
fn events_can_be_converted() {
    let mut world = corn::World::new();
    world.happens(corn::Order);
    world.advance(2).unwrap();
    let mut save = world.save().unwrap();
    let error = grain::World::load(&save).unwrap_err();
    assert_eq!(error.name(), Some("Arrive"));
    assert!(error.to_string().contains("`Save::convert_events`"), "{error}");

    save.convert_events(|corn::Arrive(cart)| [grain::Deliver(cart.to_string()), grain::Deliver("tip".into())]).unwrap();
    assert_eq!(advance(&mut grain::World::load(&save).unwrap(), 20), r#"Deliver("1")@9, Deliver("tip")@9"#);
}

versions! {
    {}
    debts { fluent Owes(debtor: u32, lender: u32); }
    renamed_debts { fluent Owes(borrower: u32, bank: u32); }
    muddled_debts { fluent Owes(lender: u32, borrower: u32); }
}

#[test]
fn arguments_go_by_position_only_where_no_name_says_otherwise() {
    let mut save = debts::World::builder().initially(debts::Owes(1, 2)).build().unwrap().save().unwrap();
    assert!(renamed_debts::World::load(&save).unwrap().holds(renamed_debts::Owes(1, 2)));

    let error = muddled_debts::World::load(&save).unwrap_err().to_string();
    assert!(error.contains("were (debtor, lender) and are now (lender, borrower)"), "{error}");
    save.convert(|debts::Owes(debtor, lender)| [muddled_debts::Owes(lender, debtor)]).unwrap();
    assert!(muddled_debts::World::load(&save).unwrap().holds(muddled_debts::Owes(2, 1)));
}

versions! {
    { fluent Open; fluent Lit(u32); input event Go(u32); initially Open; }
    slow_fuse { on Go(u) => initiates Lit(u) after 10 while (Open); }
    quick_fuse { #[name = "fuse"] on Go(unit) if unit < 9 => initiates Lit(unit) after 4 while (Open); }
}

#[test]
fn the_timers_of_an_edited_rule_can_be_handed_over() {
    let mut world = slow_fuse::World::new();
    world.happens(slow_fuse::Go(3));
    world.tick().unwrap();
    let mut save = world.save().unwrap();
    let error = quick_fuse::World::load(&save).unwrap_err().to_string();
    assert!(error.contains("`Save::rename_rule`"), "{error}");

    let known_as = error.split('"').nth(1).unwrap();
    save.rename_rule(known_as, "fuse");
    assert_eq!(advance(&mut quick_fuse::World::load(&save).unwrap(), 99), "+Lit(3)@10");
}

versions! {
    {
        fluent Open; fluent Rank -> Level; input event Promote(Level); initially Open;
        on Promote(level) => Rank = level after 5 while (Open);
    }
    hundred_levels { type Level = 0..=99; }
    ten_levels { type Level = 0..=9; }
}

#[test]
fn a_narrowed_range_is_refused_until_its_values_are_mapped() {
    let mut world = hundred_levels::World::builder().initially_set(hundred_levels::Rank, 30).build().unwrap();
    world.happens(hundred_levels::Promote(70));
    world.tick().unwrap();
    let mut save = world.save().unwrap();
    let error = ten_levels::World::load(&save).unwrap_err().to_string();
    assert!(error.contains("outside its range type"), "{error}");

    save.map_values("Level", |level: i32| level / 10).unwrap();
    assert_eq!(advance(&mut ten_levels::World::load(&save).unwrap(), 99), "Rank: 3 -> 7@5");
}

#[derive(Clone, Debug, PartialEq, Value)]
enum OldTool {
    Axe,
    Box(Vec<OldTool>),
}

#[derive(Clone, Debug, PartialEq, Value)]
enum NewTool {
    Hatchet,
    Box(Vec<NewTool>),
}

versions! {
    { fluent Bag -> Vec<Option<Good>>; fluent Holds(Tool); }
    old_names { enum Good { Corn(u8), Ale } extern type Tool = OldTool; }
    new_names { enum Good { Ale, Grain(u8) } extern type Tool = NewTool; }
}

#[test]
fn a_variant_is_renamed_within_lists_and_extern_types() {
    let level = old_names::World::builder()
        .initially_set(old_names::Bag, vec![None, Some(old_names::Good::Corn(7))])
        .initially(old_names::Holds(OldTool::Box(vec![OldTool::Axe])));
    let mut save = level.build().unwrap().save().unwrap();
    let error = save.rename_variant("Good", "Corn", "Ale").unwrap_err().to_string();
    assert!(error.contains("the save has the variant `Ale` beside it"), "{error}");

    save.rename_variant("Good", "Corn", "Grain").unwrap();
    save.rename_variant("Tool", "Axe", "Hatchet").unwrap();
    let world = new_names::World::load(&save).unwrap();
    assert_eq!(world.get(new_names::Bag), Some(vec![None, Some(new_names::Good::Grain(7))]));
    assert!(world.holds(new_names::Holds(NewTool::Box(vec![NewTool::Hatchet]))));
}

#[test]
fn a_mend_of_the_wrong_type_leaves_the_save_as_it_was() {
    let level = old_names::World::builder().initially_set(old_names::Bag, vec![Some(old_names::Good::Ale)]);
    let mut save = level.build().unwrap().save().unwrap();
    let before = save.clone();
    assert!(save.map_values("Good", |text: String| text).is_err());
    assert_eq!(save, before);
}

versions! {
    {
        input event Offer(i32); input event Raise;
        initially Price = 4;
        on Offer(price) => Price = price after 5;
        on Raise => Price += 3 after 5;
    }
    highest { #[on_conflict(max)] fluent Price -> i32; }
    strict { fluent Price -> i32; }
}

#[test]
fn what_only_the_old_policy_can_weigh_is_refused() {
    let mut world = highest::World::new();
    world.happens(highest::Offer(6));
    world.happens(highest::Raise);
    world.tick().unwrap();
    let mut save = world.save().unwrap();
    let error = strict::World::load(&save).unwrap_err().to_string();
    assert!(error.contains("only its old `#[on_conflict]` can weigh"), "{error}");

    save.drop_changed_rules();
    assert_eq!(advance(&mut strict::World::load(&save).unwrap(), 9), "Price: 4 -> 6@5");
}

versions! {
    {
        fluent Stock(Good) -> i32; fluent Shelf(Slot); fluent Luck -> u64; input event Burn(Good); input event Wish(Good);
        initially Stock(good) = 10 if good in Good;
        initially Shelf(slot) if slot in Slot;
        on Burn(good) => terminates Stock(good), terminates Shelf(0);
        #[name = "wish"] on Wish(good) if Stock(good) > 0 => Luck = fresh();
    }
    two_goods { enum Good { Wood, Wool } type Slot = 0..=1; }
    iron_last { enum Good { Wood, Wool, Iron } type Slot = 0..=2; }
    iron_first { enum Good { Iron, Wood, Wool } type Slot = 0..=1; }
}

fn after_a_fire() -> two_goods::World {
    let mut world = two_goods::World::new();
    world.happens(two_goods::Burn(two_goods::Good::Wood));
    world.advance(2).unwrap();
    world
}

#[test]
fn keys_that_the_save_never_knew_start_as_initially_says() {
    let mut world = through_json::<_, iron_last::Domain>(&after_a_fire()).unwrap();
    let holds = "[Stock(Wool) = 10, Stock(Iron) = 10, Shelf(1), Shelf(2)]";
    assert_eq!(format!("{world:?}"), format!("World {{ now: 2, holds: {holds} }}"));

    // Once a save knows of a variant, a row that it lacks was terminated.
    world.happens(iron_last::Burn(iron_last::Good::Iron));
    world.tick().unwrap();
    let world = through_json::<_, iron_last::Domain>(&world).unwrap();
    assert_eq!(world.get(iron_last::Stock(iron_last::Good::Iron)), None);
}

#[test]
fn a_believed_state_gets_the_rows_of_a_new_variant_too() {
    let mut belief = two_goods::World::builder().belief().unwrap();
    belief.advance(2).unwrap();
    let belief = Belief::<iron_last::Domain>::load(&belief.save().unwrap()).unwrap();
    assert_eq!(belief.distribution(|state| state.get(iron_last::Stock(iron_last::Good::Iron))), [(Some(10), 1.0)]);
}

#[test]
fn a_variant_added_last_leaves_the_draws_as_they_were() {
    let mut world = after_a_fire();
    let mut last = through_json::<_, iron_last::Domain>(&world).unwrap();
    let mut first = through_json::<_, iron_first::Domain>(&world).unwrap();
    world.happens(two_goods::Wish(two_goods::Good::Wool));
    last.happens(iron_last::Wish(iron_last::Good::Wool));
    first.happens(iron_first::Wish(iron_first::Good::Wool));
    let drawn = tick(&mut world);
    assert_eq!(tick(&mut last), drawn);
    assert_ne!(tick(&mut first), drawn);
}

#[test]
fn a_save_of_format_1_can_be_mended() {
    let mut save: Save = serde_json::from_str(super::saves::FORMAT_1).unwrap();
    let whole = super::saves::first::World::load(&save).unwrap().checksum();
    save.rename_variant("Item", "Potion", "Elixir").unwrap();
    let error = super::saves::first::World::load(&save).unwrap_err().to_string();
    assert!(error.contains("the variant `Elixir`, which is gone"), "{error}");

    let mut save: Save = serde_json::from_str(&serde_json::to_string(&save).unwrap()).unwrap();
    save.rename_variant("Item", "Elixir", "Potion").unwrap();
    assert_eq!(super::saves::first::World::load(&save).unwrap().checksum(), whole);
}

versions! {
    { input event Boost; }
    points { fluent Power -> i32; initially Power = 10; on Boost => Power += 5 for 10, Power -= 2 for 10 after 5; }
    hundredths { fluent Power -> i32; on Boost => Power += 500 for 10; }
    fractions { fluent Share(u8) -> f32; on Boost => Share(1) += 1.25 for 10; }
    labels { fluent Power -> String; }
}

#[test]
fn convert_reaches_what_a_for_will_take_back() {
    let mut world = points::World::new();
    world.happens(points::Boost);
    world.advance(3).unwrap();

    let mut save = world.save().unwrap();
    save.convert(|(points::Power, power)| [(hundredths::Power, power * 100)]).unwrap();
    assert_eq!(
        advance(&mut hundredths::World::load(&save).unwrap(), 99),
        "Power: 1500 -> 1300@5, Power: 1300 -> 800@11, Power: 800 -> 1000@15"
    );

    let mut save = world.save().unwrap();
    save.convert(|(points::Power, power)| [(fractions::Share(1), power as f32 / 4.0)]).unwrap();
    let mut loaded = fractions::World::load(&save).unwrap();
    loaded.advance(99).unwrap();
    assert_eq!(loaded.get(fractions::Share(1)), Some(2.5));

    let mut save = world.save().unwrap();
    assert!(save.convert(|(points::Power, power)| [(labels::Power, power.to_string())]).is_err());
}

versions! {
    { fluent Lit; input event Spark; input event Light; on Light => initiates Lit after 50; }
    brief_sparks { on Spark => initiates Lit for 10; }
    lasting_sparks { on Spark => initiates Lit; }
}

#[test]
fn a_for_that_is_gone_stops_a_load_only_while_it_runs() {
    let mut world = brief_sparks::World::new();
    world.happens(brief_sparks::Spark);
    world.happens(brief_sparks::Light);
    for _ in 0..60 {
        world.tick().unwrap();
        let is_running = world.now() <= 10;
        assert_eq!(lasting_sparks::World::load(&world.save().unwrap()).is_err(), is_running, "at {}", world.now());
    }
}
