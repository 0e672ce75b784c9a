use dec_runtime::kinds::Domain;
use dec_runtime::{Save, Value, World};

use crate::support::advance;

#[derive(Clone, Debug, PartialEq, Value)]
struct Tag(String, u8);

dec_runtime::declare! {
    #[allow(impossible_fluent)]
    pub mod first;
    enum Item { Sword, Potion { doses: u8 }, Key }
    type Level = 0..=9;
    extern type Tag = Tag;

    relation Door(u32, u32);
    fluent Carries(String, Item);
    fluent Gold -> i32;
    fluent Rank -> Level;
    fluent Route(Tag) -> Vec<Item>;
    fluent Falling;
    fluent Height -> f32;
    fluent Thief;
    fluent Luck -> u64;
    input fluent Light(u32);
    derived fluent Rested;
    derived fluent Lit(u32);
    input event Take(String, Item);
    input event Jump;
    input event Listen;
    sensed event Noise(bool);
    output event Alarm;

    initially Height = 100.0, Gold = 5, Rank = 7;
    initially one_of { 0.5 => Thief; };
    Lit(to) if Light(from), Door(from, to);
    Rested if !within(8) Jump;
    on Take(who, item) => initiates Carries(who, item), Gold += 10 after 6, terminates Carries(who, item) after 9 while (Falling);
    on Jump => initiates Falling, terminates Falling after 12, happens Listen after 7;
    every 5 => Luck = fresh();
    during Falling from Height == h => Height = h - elapsed as f32 * 0.5;
    on Listen => senses Thief as Noise with [[0.9, 0.1], [0.2, 0.8]];
    on Listen if believes(Thief) > 0.6 || believes(Thief) < 0.4 => happens Alarm;
}

// The same game a year on: declarations and variants are added and reordered, and so are rules.
dec_runtime::declare! {
    #[allow(impossible_fluent)]
    mod later;
    extern type Tag = Tag;
    type Level = 0..=99;
    enum Item { Shield(i32), Key, Potion { doses: u8 }, Sword }

    output event Alarm;
    sensed event Noise(bool);
    input event Listen;
    input event Jump;
    input event Take(String, Item);
    fluent Mana -> i32;
    derived fluent Lit(u32);
    derived fluent Rested;
    derived fluent Rich;
    input fluent Light(u32);
    fluent Luck -> u64;
    fluent Thief;
    fluent Height -> f32;
    fluent Falling;
    fluent Route(Tag) -> Vec<Item>;
    fluent Rank -> Level;
    fluent Gold -> i32;
    fluent Carries(String, Item);
    relation Door(u32, u32);

    initially Mana = 30;
    Rich if Gold > 10;
    on starts Falling => Mana = 0;
    during Falling from Mana == m => Mana = m + elapsed as i32;
    on Listen if believes(Thief) > 0.6 || believes(Thief) < 0.4 => happens Alarm;
    on Listen => senses Thief as Noise with [[0.9, 0.1], [0.2, 0.8]];
    during Falling from Height == h => Height = h - elapsed as f32 * 0.5;
    every 5 => Luck = fresh();
    on Jump => initiates Falling, terminates Falling after 12, happens Listen after 7;
    on Take(who, item) => initiates Carries(who, item), Gold += 10 after 6, terminates Carries(who, item) after 9 while (Falling);
    Rested if !within(8) Jump;
    Lit(to) if Light(from), Door(from, to);
}

/// Has something of every kind under way.
fn played() -> first::World {
    use first::*;
    let route = vec![Item::Key, Item::Potion { doses: 2 }];
    let level =
        World::builder().seed(11).initially(Door(1, 2)).initially_set(Route(super::saves::Tag("é".into(), 3)), route);
    let mut world = level.build().unwrap();
    world.happens(Jump);
    world.happens(Listen);
    world.happens(Take("Ann".into(), Item::Potion { doses: 3 }));
    world.advance(3).unwrap();
    world.insert(Light(1));
    world.happens(Take("Bo".into(), Item::Sword));
    world
}

pub const FORMAT_1: &str = include_str!("../data/save-format-1.json");

pub fn through_json<A: Domain, B: Domain>(world: &World<A>) -> Result<World<B>, String> {
    serde_json::from_str(&serde_json::to_string(world).unwrap()).map_err(|error| error.to_string())
}

/// A format without names depends on the order of fields and variants, which JSON would not notice.
#[test]
fn format_1_is_fixed_in_binary_too() {
    let binary: &[u8] = include_bytes!("../data/save-format-1.postcard");
    let save: Save = serde_json::from_str(FORMAT_1).unwrap();
    assert_eq!(postcard::from_bytes::<Save>(binary).unwrap(), save);
}

#[test]
fn a_save_of_format_1_opens_whole() {
    let (mut loaded, mut world): (first::World, _) = (serde_json::from_str(FORMAT_1).unwrap(), played());
    assert_eq!(loaded.checksum(), world.checksum());
    let future = advance(&mut world, 30);
    assert_eq!(advance(&mut loaded, 30), future);
    for part in [
        "+Lit(2)@3",
        "Gold: 5 -> 15@6",
        "Alarm@7",
        "+Rested@9",
        "-Carries(\"Ann\", Potion { doses: 3 })@9",
        "Height: 95.0 -> 94.5@11",
    ] {
        assert!(future.contains(part), "{part} is not in {future}");
    }
    assert_eq!(format!("{:?}", loaded.belief()), format!("{:?}", world.belief()));
}

#[test]
fn a_save_opens_after_things_are_added_and_reordered() {
    let (mut loaded, mut world): (later::World, _) = (serde_json::from_str(FORMAT_1).unwrap(), played());
    assert_eq!(loaded.get(later::Mana), Some(30));
    assert_eq!(
        loaded.get(later::Route(Tag("é".into(), 3))),
        Some(vec![later::Item::Key, later::Item::Potion { doses: 2 }])
    );
    fn sorted<D: Domain>(world: &mut World<D>) -> Vec<String> {
        let frame = world.advance(30).unwrap();
        let mut old: Vec<_> = frame
            .iter()
            .filter(|change| !["Mana", "Rich"].contains(&change.name()))
            .map(|change| format!("{change:?}"))
            .collect();
        old.sort();
        old
    }
    assert_eq!(sorted(&mut loaded), sorted(&mut world));
    // The fall did not seem to start anew, and the new trajectory took it up from instant 3 to 11.
    assert_eq!((loaded.get(later::Mana), loaded.holds(later::Rich)), (Some(38), true));
}

dec_runtime::declare! {
    #[allow(impossible_fluent)]
    mod old;
    enum Mood { Calm, Angry }
    fluent Health(u32) -> i32;
    fluent Feels -> Mood;
    fluent Cursed;
    input event Curse;
    on Curse => initiates Cursed after 5 while (Feels == Angry);
}

macro_rules! variant {
    ($name:ident $($rest:tt)*) => {
        dec_runtime::declare! {
            #[allow(impossible_fluent)]
            mod $name;
            input event Curse;
            $($rest)*
        }
    };
}
variant!(retyped enum Mood { Calm, Angry } fluent Health(u32) -> f32; fluent Feels -> Mood; fluent Cursed;);
variant!(removed enum Mood { Calm, Angry } fluent Health(u32) -> i32; fluent Feels -> Mood;);
variant!(calmer enum Mood { Calm } fluent Health(u32) -> i32; fluent Feels -> Mood; fluent Cursed;);
variant!(lawless enum Mood { Calm, Angry } fluent Health(u32) -> i32; fluent Feels -> Mood; fluent Cursed;);
variant!(remade enum Mood { Calm, Angry } fluent Health(u32) -> f32; fluent Temper -> Mood;);

fn old_world() -> old::World {
    old::World::builder().initially_set(old::Health(1), 50).initially_set(old::Feels, old::Mood::Angry).build().unwrap()
}

#[test]
fn what_no_longer_fits_is_named() {
    let mut world = old_world();
    let error = retyped::World::load(&world.save().unwrap()).unwrap_err();
    assert_eq!(error.name(), Some("Health"));
    assert!(error.to_string().contains("was `i32` and is now `f32`"), "{error}");
    assert!(
        through_json::<_, removed::Domain>(&world)
            .unwrap_err()
            .starts_with("`Cursed` in the save is a fluent that these rules do not keep")
    );
    assert!(
        through_json::<_, calmer::Domain>(&world)
            .unwrap_err()
            .starts_with("`Feels` in the save holds the variant `Angry`, which is gone")
    );
    assert!(through_json::<_, lawless::Domain>(&world).is_ok());
    world.happens(old::Curse);
    world.tick().unwrap();
    let error = through_json::<_, lawless::Domain>(&world).unwrap_err();
    assert!(
        error.contains("timer or trajectory running for the rule that stood at tests/suite/shipping/saves.rs:"),
        "{error}"
    );
}

#[test]
fn a_save_can_be_migrated() {
    let mut world = old_world();
    world.happens(old::Curse);
    world.tick().unwrap();
    let mut save: Save = serde_json::from_str(&serde_json::to_string(&world).unwrap()).unwrap();
    assert_eq!(save.rows::<old::Health>().unwrap(), [(old::Health(1), 50)]);
    save.convert(|(old::Health(unit), points)| [(remade::Health(unit), points as f32 / 100.0)]).unwrap();
    save.rename("Feels", "Temper");
    save.remove("Cursed");
    assert!(save.contains("Temper") && !save.contains("Cursed"));
    let mut world = remade::World::load(&save).unwrap();
    assert_eq!(format!("{world:?}"), "World { now: 1, holds: [Health(1) = 0.5, Temper = Angry] }");
    assert_eq!(advance(&mut world, 10), "");
}

#[test]
fn a_truncated_or_altered_save_is_an_error() {
    let bytes = postcard::to_allocvec(&played()).unwrap();
    let checksum = played().checksum();
    for position in 0..bytes.len() {
        assert!(postcard::from_bytes::<first::World>(&bytes[..position]).is_err());
        for byte in [bytes[position] ^ 1, bytes[position] ^ 0x40, 0xFF] {
            let mut altered = bytes.clone();
            altered[position] = byte;
            assert!(
                postcard::from_bytes::<first::World>(&altered).ok().is_none_or(|world| world.checksum() == checksum)
            );
        }
    }
    for end in (0..FORMAT_1.trim_end().len()).filter(|&end| FORMAT_1.is_char_boundary(end)) {
        assert!(serde_json::from_str::<first::World>(&FORMAT_1[..end]).is_err());
    }
}

#[test]
fn a_format_that_shows_newtypes_reads_its_own_saves() {
    let loaded: first::World = ron::from_str(&ron::to_string(&played()).unwrap()).unwrap();
    assert_eq!(loaded.checksum(), played().checksum());
}

#[test]
fn a_foreign_save_is_an_error() {
    let error = |text: &str| serde_json::from_str::<first::World>(text).unwrap_err().to_string();
    assert!(error("7").contains("expected a dec save"));
    assert!(error(r#"{"volume": 3}"#).contains("unknown field `volume`"));
    assert!(error(&FORMAT_1.replace("\"dec_format\":1", "\"dec_format\":3")).contains("it gives its format as 3"));
    assert!(error(&FORMAT_1.replace("\"seed\":11", "\"seed\":12")).contains("checksum does not match"));
    assert!(through_json::<_, first::Domain>(&old_world()).unwrap_err().starts_with("`Health` in the save"));
    let huge = [&[1, 0, 0, 0, 0, 0, 0, 0][..], &[0xFF; 8], &[0x7F]].concat();
    assert!(postcard::from_bytes::<first::World>(&huge).is_err());
}

#[test]
fn a_belief_apart_from_a_world_is_saved_too() {
    let mut guard = first::World::builder().initially(first::Door(1, 2)).belief().unwrap();
    guard.happens(first::Listen);
    guard.observe(first::Noise(true));
    guard.tick().unwrap();
    guard.insert(first::Light(1));
    guard.happens(first::Listen);
    guard.observe(first::Noise(true));
    guard.observe(first::Alarm);
    let mut loaded: dec_runtime::Belief<later::Domain> =
        serde_json::from_str(&serde_json::to_string(&guard).unwrap()).unwrap();
    loaded.tick().unwrap();
    assert!((loaded.probability(|state| state.holds(later::Thief)) - 64.0 / 65.0).abs() < 1e-9);
    assert_eq!((loaded.now(), loaded.probability(|state| state.holds(later::Lit(2)))), (2, 1.0));
    assert_eq!(
        first::World::load(&guard.save().unwrap()).unwrap_err().to_string(),
        "the save is of a belief, and not of a world"
    );
}
