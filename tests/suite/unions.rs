//! Unions of enums.

use dec_runtime::declare;

use crate::support::{tick, worlds};

// Fuchs's sorts: what is said of a sort holds for its subsorts.
declare! {
    pub mod zoo;
    enum Cat { Tom, Stray(u8) }
    enum Dog { Rex }
    enum Bird { Tweety }
    type Pet = Cat | Dog;
    type Animal = Pet | Bird;

    input fluent Here(Animal);
    input fluent Lives(Cat) -> i32;
    derived fluent Legs(Animal) -> i32;
    derived fluent Purrs(Cat);
    derived fluent Luck(Animal) -> i32;
    derived fluent Rivals(Pet, Pet);
    derived fluent Voice(Animal) -> char;
    output event Stroked(Cat);
    input event Stroke(Pet);

    fn voice(animal: Animal) -> char {
        match animal {
            Tom | Stray(_) => 'm',
            Dog(_) => 'w',
            Tweety => 't',
        }
    }

    default Legs(animal) = 4 if Here(animal), animal in Pet;
    Legs(Stray(3)) = 3;
    Legs(bird) = 2 if bird in Bird;
    Purrs(cat) if Here(cat), Lives(cat) > 1;
    Luck(animal) = if animal in Cat && Lives(animal) > 0 { Lives(animal) } else { 1 } if Here(animal);
    Rivals(cat, Rex) if Lives(cat) == _, Here(other), other == Rex, cat != other;
    Voice(animal) = voice(animal) if Here(animal);
    on Stroke(pet) if pet in Cat => happens Stroked(pet);
}
use zoo::*;

#[test]
fn members_are_widened_and_narrowed() {
    for mut world in worlds::<Domain>() {
        world.sync([Cat::Tom.into(), Cat::Stray(3).into(), Dog::Rex.into()].map(Here));
        world.set(Lives(Cat::Tom), 9);
        world.happens(Stroke(Cat::Stray(1).into()));
        world.happens(Stroke(Dog::Rex.into()));
        assert!(tick(&mut world).contains("Stroked(Stray(1))@0"));
        let all: [Animal; 4] = [Cat::Tom.into(), Cat::Stray(3).into(), Dog::Rex.into(), Bird::Tweety.into()];
        assert_eq!(all.map(|animal| world.get(Legs(animal))), [Some(4), Some(3), Some(4), Some(2)]);
        assert_eq!(all.map(|animal| world.get(Luck(animal))), [Some(9), Some(1), Some(1), None]);
        assert_eq!(all.map(|animal| world.get(Voice(animal))), [Some('m'), Some('m'), Some('w'), None]);
        assert_eq!(Vec::from_iter(world.iter::<Purrs>()), [Purrs(Cat::Tom)]);
        assert_eq!(Vec::from_iter(world.iter::<Rivals>()), [Rivals(Pet::Cat(Cat::Tom), Pet::Dog(Dog::Rex))]);
    }
}

#[test]
fn rust_converts_at_any_depth() {
    assert_eq!(Animal::from(Dog::Rex), Animal::Pet(Pet::Dog(Dog::Rex)));
    assert_eq!(Dog::try_from(Animal::from(Pet::from(Dog::Rex))), Ok(Dog::Rex));
    assert_eq!(Pet::try_from(Animal::Bird(Bird::Tweety)), Err(Animal::Bird(Bird::Tweety)));
}

#[test]
fn a_union_of_plain_enums_is_written_by_name() {
    declare! {
        mod d;
        enum Attack { Poke, Slash }
        enum Skill { Dodge }
        type Card = Attack | Skill;
        derived fluent Title(usize) -> String;
        fn title(card: Card) -> String { format!("<{card}>") }
        Title(place) = title(card) if (place, card) in [Slash, Dodge].enumerate();
    }
    for world in worlds::<d::Domain>() {
        assert_eq!([0, 1].map(|place| world.get(d::Title(place)).unwrap()), ["<Slash>", "<Dodge>"]);
    }
}
