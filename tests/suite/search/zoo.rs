//! The zoo (Lee, section 7.5). Positions 1 to 4 are the cage and 5 to 8 the outside; the gate joins 4 and 7.

use dec_runtime::Limits;
use zoo::Animal::{Homer, Jumbo, Snoopy};
use zoo::{At, Mounted, World};

use super::{all, played, sorted};

dec_runtime::declare! {
    mod zoo;
    enum Animal { Homer, Jumbo, Snoopy }
    type Position = 1..=8;

    relation Large(Animal);
    relation Gate(Position, Position);
    relation Accessible(Position, Position);
    fluent At(Animal) -> Position;
    fluent Opened;
    fluent Mounted(Animal);
    input event Move(Animal, Position);
    input event Open;
    input event Mount(Animal);
    input event GetOff(Position);
    input event ThrowOff(Animal);

    Large(Homer); Large(Jumbo); Gate(4, 7); Gate(7, 4);
    Accessible(p, q) if p in Position, q in Position, p != q, (p <= 4) == (q <= 4);
    Accessible(p, q) if Gate(p, q), Opened;

    Move(a, p) requires Accessible(At(a), p), !(Large(a), Large(b), At(b) == p);
    Move(Homer, _) requires !Mounted(_);
    Open requires Gate(At(Homer), _), !Opened, !Mounted(_);
    Mount(a) requires a != Homer, Large(a), !Mounted(_), Accessible(At(Homer), At(a));
    GetOff(p) requires Mounted(a), Accessible(At(a), p), !ThrowOff(a);
    ThrowOff(a) requires Mounted(a);
    never At(Homer) == At(Jumbo), !Mounted(Jumbo);

    on Move(a, p) => At(a) = p;
    on Move(a, p) if Mounted(a) => At(Homer) = p;
    on Open => initiates Opened;
    on Mount(a) => At(Homer) = At(a);
    on Mount(a) if !Move(a, _) => initiates Mounted(a);
    on GetOff(p) if Mounted(a), !Move(a, _) => At(Homer) = p, terminates Mounted(a);
    on ThrowOff(a) => terminates Mounted(a), pick { Accessible(At(a), p) => At(Homer) = p };

    search Ride {
        choose 0..=1 { Move(Homer, p) if p in Position; Open; Mount(Jumbo) };
        goal Mounted(Jumbo);
    }

    search GotInside {
        choose initially 1 { At(Homer) = p if p in 5..=8 };
        choose 0..=1 { Move(Homer, p) if p in Position; Open };
        goal At(Homer) <= 4;
    }

    search Swap(other: Animal, may_mount: bool) {
        choose initially 1 { At(Homer) = p if p in 5..=8 };
        choose initially 1 { At(other) = p if p in 1..=4 };
        choose 0..=1 { Move(Homer, p) if p in Position; GetOff(p) if p in Position; Open; Mount(other) if may_mount };
        choose 0..=1 { Move(other, p) if p in Position; ThrowOff(other) };
        goal At(Homer) <= 4, At(other) >= 5;
    }

    search Thrown {
        choose 1 { ThrowOff(Jumbo) };
    }
}

#[test]
fn homer_mounts_jumbo_in_four_steps() {
    let world = World::builder().initially_set(At(Homer), 6).initially_set(At(Jumbo), 3).build().unwrap();
    let (plan, end) = played(&world, zoo::Ride, Limits::steps(0..=10));
    assert_eq!((plan.steps(), end.holds(Mounted(Jumbo))), (4, true));
}

#[test]
fn homer_began_at_the_gate() {
    let histories = all(&World::new(), zoo::GotInside, Limits::steps(2..=2));
    assert_eq!(sorted(histories.iter().map(|history| history.world().get(At(Homer)))), [Some(7)]);
}

#[test]
fn homer_swaps_places() {
    for (other, may_mount, steps) in [(Snoopy, true, 2), (Jumbo, true, 4), (Jumbo, false, 5)] {
        let (plan, end) = played(&World::new(), zoo::Swap(other, may_mount), Limits::steps(0..=10));
        assert_eq!(plan.steps(), steps, "{plan:?}");
        assert!(end.get(At(Homer)).unwrap() <= 4 && end.get(At(other)).unwrap() >= 5);
    }
}

#[test]
fn thrown_off_at_one_homer_lands_elsewhere_in_the_cage() {
    let level = World::builder().initially_set(At(Homer), 1).initially_set(At(Jumbo), 1).initially(Mounted(Jumbo));
    let histories = all(&level.build().unwrap(), zoo::Thrown, Limits::steps(1..=1));
    let places =
        histories.iter().map(|history| [Homer, Jumbo].map(|animal| history.state(1).unwrap().get(At(animal)).unwrap()));
    assert_eq!(sorted(places), [[2, 1], [3, 1], [4, 1]]);
}
