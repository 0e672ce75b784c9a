//! Saves under rules and types that have changed.

use dec_runtime::{Belief, Value};

use super::saves::through_json;
use crate::support::{advance, tick, versions};

#[derive(Clone, Debug, PartialEq, Value)]
enum OldGear {
    Sword,
    Bag { label: String, holds: Vec<OldGear>, weight: Option<u8> },
    Club,
}

#[derive(Clone, Debug, PartialEq, Value)]
enum NewGear {
    Shield(f32, f32),
    Bag { weight: Option<u8>, holds: Vec<NewGear>, label: String },
    Sword,
}

versions! {
    { fluent Has(Unit, Gear); }
    old_gear { extern type Unit = u32; extern type Gear = OldGear; }
    new_gear { extern type Unit = u32; extern type Gear = NewGear; }
    wide_unit { extern type Unit = u64; extern type Gear = OldGear; }
}

#[test]
fn an_extern_type_goes_by_its_names_too() {
    let having = |gear| old_gear::World::builder().initially(old_gear::Has(7, gear)).build().unwrap();
    let empty = OldGear::Bag { label: String::new(), holds: Vec::new(), weight: None };
    let world = having(OldGear::Bag { label: "loot".into(), holds: vec![OldGear::Sword, empty], weight: Some(3) });
    let empty = NewGear::Bag { label: String::new(), holds: Vec::new(), weight: None };
    let bag = NewGear::Bag { label: "loot".into(), holds: vec![NewGear::Sword, empty], weight: Some(3) };
    assert!(through_json::<_, new_gear::Domain>(&world).unwrap().holds(new_gear::Has(7, bag)));

    let error = through_json::<_, wide_unit::Domain>(&world).unwrap_err();
    assert!(error.starts_with("`Has` in the save has changed its type: a `u32` in it is now a `u64`"), "{error}");
    let error = through_json::<_, new_gear::Domain>(&having(OldGear::Club)).unwrap_err();
    assert!(error.starts_with("`Has` in the save holds the variant `Club`, which is gone"), "{error}");
}

versions! {
    { extern type Tag = (String, u8); }
    kit { enum Kit { Bare, Full(Tag, Vec<Option<Tag>>), Odd { size: (i32, bool) } } enum Side { Left, Right } }
}
versions! {
    { fluent Wears(Kit, Side); }
    wearer { extern type Kit = kit::Kit; extern type Side = kit::Side; }
}

#[test]
fn the_types_of_one_domain_can_be_saved_as_extern_types_of_another() {
    let kits =
        [kit::Kit::Full(("a".into(), 1), vec![None, Some((String::new(), 2))]), kit::Kit::Odd { size: (-1, true) }];
    for wears in kits.map(|kit| wearer::Wears(kit, kit::Side::Right)) {
        let world = wearer::World::builder().initially(wears.clone()).build().unwrap();
        assert!(through_json::<_, wearer::Domain>(&world).unwrap().holds(wears));
    }
}

#[test]
fn what_could_not_be_loaded_is_not_saved() {
    let nested = |depth| {
        let bag = |inner, _| OldGear::Bag { label: String::new(), holds: vec![inner], weight: None };
        old_gear::World::builder().initially(old_gear::Has(1, (0..depth).fold(OldGear::Sword, bag))).build().unwrap()
    };
    assert_eq!(through_json::<_, old_gear::Domain>(&nested(126)).unwrap().checksum(), nested(126).checksum());
    assert!(nested(127).save().unwrap_err().to_string().contains("`Has` cannot be saved"));
}

versions! {
    {}
    optional { fluent Luck -> Option<i32>; }
    plain { fluent Luck -> bool; }
}

#[test]
fn an_option_is_no_bool() {
    let world = optional::World::builder().initially_set(optional::Luck, Some(0)).build().unwrap();
    assert!(through_json::<_, plain::Domain>(&world).unwrap_err().starts_with("`Luck` in the save has changed"));
}

versions! {
    { fluent Lit(u32); fluent Cursed(u32); fluent Blessed(u32); input event Go(u32); }
    blessing { #[name = "r"] on Go(u) => initiates Lit(u), initiates Blessed(u) after 10 while (Lit(u)); }
    both {
        #[name = "r"]
        on Go(u) => initiates Lit(u), initiates Cursed(u) after 2 while (Lit(u)), initiates Blessed(u) after 10 while (Lit(u));
    }
    renamed { #[name = "r"] on Go(x) => initiates Lit(x), initiates Blessed(x) after 10 while (Lit(x)); }
}

#[test]
fn a_timer_keeps_its_effect_when_others_come_and_go() {
    let (mut one, mut two) = (blessing::World::new(), both::World::new());
    one.happens(blessing::Go(1));
    two.happens(both::Go(1));
    assert_eq!([advance(&mut one, 5), advance(&mut two, 5)], ["+Lit(1)@1", "+Lit(1)@1, +Cursed(1)@2"]);
    assert_eq!(advance(&mut through_json::<_, both::Domain>(&one).unwrap(), 99), "+Blessed(1)@10");
    assert_eq!(advance(&mut through_json::<_, blessing::Domain>(&two).unwrap(), 99), "+Blessed(1)@10");
    assert!(through_json::<_, renamed::Domain>(&one).unwrap_err().contains("the same `#[name]`, target and variables"));
}

versions! {
    {
        fluent Open; input event Cast(Spell); output event Boom(Spell); initially Open;
        on Cast(s) if !within(9) Cast(s) => happens Boom(s) after 10 while (Open);
    }
    icy { enum Spell { Fire, Ice } }
    fiery { enum Spell { Fire } }
}

#[test]
fn a_timer_that_holds_a_lost_variant_can_be_dropped_alone() {
    let mut world = icy::World::new();
    [icy::Spell::Fire, icy::Spell::Ice].into_iter().for_each(|spell| world.happens(icy::Cast(spell)));
    world.advance(3).unwrap();
    let mut save = world.save().unwrap();
    let error = fiery::World::load(&save).unwrap_err();
    assert!(
        error.name().is_none()
            && error.to_string().contains("the variant `Ice`, which is gone; `Save::drop_changed_rules`")
    );
    save.drop_changed_rules();
    assert_eq!(advance(&mut fiery::World::load(&save).unwrap(), 99), "Boom(Fire)@10");
}

versions! {
    { fluent Standing; derived fluent Warm; derived fluent Held; input event Shot; on Shot => initiates Standing; }
    ten { Warm if within(10) Shot; Held if throughout(10) Standing; }
    twenty { Warm if within(20) Shot; Held if throughout(20) Standing; }
    six { Warm if within(6) Shot; Held if throughout(6) Standing; }
    windowless { }
}

#[test]
fn a_window_runs_on_at_its_new_length() {
    macro_rules! after_a_shot {
        ($domain:ident) => {{
            let mut world = $domain::World::new();
            world.happens($domain::Shot);
            world.advance(4).map(|_| world).unwrap()
        }};
    }
    let mut longer = through_json::<_, twenty::Domain>(&after_a_shot!(ten)).unwrap();
    assert_eq!(advance(&mut longer, 99), advance(&mut after_a_shot!(twenty), 99));
    let mut shorter = through_json::<_, six::Domain>(&after_a_shot!(ten)).unwrap();
    assert_eq!(advance(&mut shorter, 99), "-Warm@7, +Held@7");
    // With no past to go by, a `throughout` counts from the instant of the save.
    assert_eq!(advance(&mut through_json::<_, ten::Domain>(&after_a_shot!(windowless)).unwrap(), 99), "+Held@14");
}

versions! {
    {
        fluent Thief; output event Shout; output event Gasp;
        initially one_of { 0.5 => Thief; };
        when believes(Thief) > 0.9 => happens Shout;
    }
    wary { }
    jumpy { on starts Thief => happens Gasp; }
    haunted { fluent Ghost; initially one_of { 0.3 => Ghost; }; }
    loud {
        extern type Npc = u32; enum Who { Player, Other(Npc) } relation Loud(Who); input event Step(Who);
        Loud(Player);
        on Step(w) if Loud(w) => happens Gasp;
    }
    narrowed { fluent At -> i32; initially pick { x in 0..50 => At = x }; }
    timed { extern type Npc = u32; fluent Open(Npc); input event Go(Npc); on Go(n) => initiates Open(n) after 5; }
}

#[test]
fn new_rules_tell_an_agent_nothing() {
    for seed in 0..4 {
        let mut world = wary::World::builder().seed(seed).build().unwrap();
        world.advance(5).unwrap();
        let mut loaded = through_json::<_, jumpy::Domain>(&world).unwrap();
        assert_eq!(advance(&mut loaded, 3), "");
        assert_eq!(loaded.belief().unwrap().probability(|state| state.holds(jumpy::Thief)), 0.5);
        let belief = through_json::<_, haunted::Domain>(&world).unwrap().belief().unwrap();
        let both = belief.probability(|state| state.holds(haunted::Ghost) && state.holds(haunted::Thief));
        assert!((both - 0.15).abs() < 1e-12, "{both}");
    }
}

#[test]
fn a_believing_world_loads_as_it_was() {
    let mut world = through_json::<_, loud::Domain>(&loud::World::new()).unwrap();
    assert_eq!(world.checksum(), loud::World::new().checksum());
    world.happens(loud::Step(loud::Who::Player));
    assert!(tick(&mut world).contains("Gasp@0"));

    let world = narrowed::World::builder().belief_states(20).initially_set(narrowed::At, 4).build().unwrap();
    assert_eq!(through_json::<_, narrowed::Domain>(&world).unwrap().checksum(), world.checksum());

    let mut world = timed::World::new();
    world.happens(timed::Go(1));
    world.tick().unwrap();
    world.forget(1_u32).unwrap();
    world.tick().unwrap();
    assert_eq!(through_json::<_, timed::Domain>(&world).unwrap().checksum(), world.checksum());
}

versions! {
    { input event Poison; }
    points {
        fluent Health -> i32;
        initially one_of { 0.5 => Health = 50; 0.5 => Health = 75; };
        on Poison => Health -= 25 after 5, terminates Health after 7;
    }
    fraction { fluent Life -> f32; }
}

#[test]
fn a_conversion_reaches_each_believed_state_and_the_agenda() {
    let mut belief = points::World::builder().belief().unwrap();
    belief.happens(points::Poison);
    belief.tick().unwrap();
    let mut save = belief.save().unwrap();
    assert!(save.rows::<points::Health>().is_err());
    save.convert(|(points::Health, points)| [(fraction::Life, points as f32 / 100.0)]).unwrap();
    let mut belief = Belief::<fraction::Domain>::load(&save).unwrap();
    for (instants, lives) in [(0, [Some(0.5), Some(0.75)]), (4, [Some(0.25), Some(0.5)])] {
        belief.advance(instants).unwrap();
        assert_eq!(lives.map(|life| belief.probability(|state| state.get(fraction::Life) == life)), [0.5; 2]);
    }
    belief.advance(2).unwrap();
    assert_eq!(belief.distribution(|state| state.get(fraction::Life)), [(None, 1.0)]);
}

versions! {
    { input event Hit; derived fluent Short; derived fluent Long; }
    narrow { Short if within(10) Hit; Long if within(20) Hit; }
    wide { Short if within(12) Hit; Long if within(25) Hit; }
}

#[test]
fn each_new_window_reads_the_longest_that_was_saved() {
    let mut world = narrow::World::new();
    world.happens(narrow::Hit);
    world.advance(15).unwrap();
    let mut loaded = through_json::<_, wide::Domain>(&world).unwrap();
    assert_eq!((loaded.holds(wide::Short), advance(&mut loaded, 99)), (false, "-Long@26".to_owned()));
}

versions! {
    { input event Fire; }
    shooting { output event Shot; on Fire if !within(100) Shot => happens Shot; }
    banging { output event Bang; on Fire if !within(100) Bang => happens Bang; }
}

#[test]
fn a_renamed_event_keeps_its_past() {
    let mut world = shooting::World::new();
    world.happens(shooting::Fire);
    world.advance(5).unwrap();
    world.happens(shooting::Fire);
    let mut save = world.save().unwrap();
    save.rename("Shot", "Bang");
    assert_eq!(tick(&mut banging::World::load(&save).unwrap()), "");
}

versions! {
    {
        kinetic fluent Hp(Unit) -> i32; input event Go; output event Died(Unit); derived fluent Hale(Unit);
        on Go => Hp(FIRST) = 0, releases Hp(FIRST + 1);
        Hp(FIRST + 1) = 7;
        on starts Hp(u) == 0 => happens Died(u);
        Hale(u) if within(5) Hp(u) == 9;
    }
    small_ids { type Unit = u32; const FIRST: Unit = 1; initially Hp(1) = 9; }
    large_ids { type Unit = u64; const FIRST: Unit = 101; }
}

#[test]
fn a_conversion_reaches_the_past_and_what_is_released() {
    let mut world = small_ids::World::new();
    world.advance(3).unwrap();
    world.happens(small_ids::Go);
    world.tick().unwrap();
    for (wait, expected) in [(0, "Died(101)@4, -Hale(101)@9"), (2, "-Hale(101)@9")] {
        world.advance(wait).unwrap();
        let mut save = world.save().unwrap();
        save.convert(|(small_ids::Hp(unit), points)| [(large_ids::Hp(u64::from(unit) + 100), points)]).unwrap();
        let mut loaded = large_ids::World::load(&save).unwrap();
        assert_eq!((loaded.get(large_ids::Hp(102)), advance(&mut loaded, 99).as_str()), (Some(7), expected));
    }
}

versions! {
    { fluent Up; fluent Open(i32); input event Go; initially Up; }
    in_order { #[name = "r"] on Go => initiates Open(1) after 5 while (Up), initiates Open(2) after 9 while (Up); }
    swapped { #[name = "r"] on Go => initiates Open(2) after 9 while (Up), initiates Open(1) after 5 while (Up); }
}

#[test]
fn timers_on_one_fluent_can_change_places() {
    let mut world = in_order::World::new();
    world.happens(in_order::Go);
    world.advance(2).unwrap();
    assert_eq!(advance(&mut through_json::<_, swapped::Domain>(&world).unwrap(), 99), "+Open(1)@5, +Open(2)@9");
}
