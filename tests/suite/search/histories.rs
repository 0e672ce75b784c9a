//! Mueller's problems that have several histories, or whose start or narrative is not known.

use dec_runtime::kinds::{Domain, Search};
use dec_runtime::{Limits, World};

use super::{all, sorted};

/// For each history, all that holds at each instant.
fn models<D: Domain>(search: impl Search<D>, steps: u32) -> Vec<String> {
    let histories = all(&World::<D>::new(), search, Limits::steps(0..=steps));
    sorted(
        histories.iter().map(|history| (0..=steps).map(|step| format!("{:?}", history.state(step).unwrap())).collect()),
    )
}

#[test]
fn roulette_wheel() {
    dec_runtime::declare! {
        mod d;
        fluent Number -> i32;
        momentary fluent Determiner -> i32;
        input event Spin;
        input event Reset;
        every 1 => pick { value in 1..=3 => Determiner = value after 0 };
        at 0 => happens Spin;
        on Spin => Number = Determiner;
        on Reset => terminates Number;
        search Observed { never now == 1, Determiner != 1; }
    }
    let expected = [1, 2, 3].map(|value| format!("[Determiner = {value}][Number = {value}, Determiner = 1]"));
    assert_eq!(models(d::Observed, 1), expected);
}

#[test]
fn russian_turkey() {
    dec_runtime::declare! {
        mod d;
        fluent Alive;
        fluent Loaded;
        kinetic fluent Free;
        event Load;
        event Spin;
        event Shoot;
        initially Alive;
        on Load => initiates Loaded, terminates Free;
        on Shoot => terminates Loaded, terminates Free;
        on Shoot if Loaded => terminates Alive;
        on Spin => initiates Free;
        when (Spin || Free), !Load, !Shoot => one_of { 0.5 => initiates Loaded; 0.5 => terminates Loaded; };
        at 1 => happens Load;
        at 2 => happens Spin;
        at 3 => happens Shoot;
        search Every {}
    }
    let expected =
        ["[Alive][Alive][Alive, Loaded][Alive, Free][Alive]", "[Alive][Alive][Alive, Loaded][Alive, Loaded, Free][]"];
    assert_eq!(models(d::Every, 4), expected);
}

#[test]
fn postdiction() {
    dec_runtime::declare! {
        mod d;
        fluent Awake;
        input event WakeUp;
        WakeUp requires !Awake;
        on WakeUp => initiates Awake;
        search Explain {
            choose initially { Awake };
            choose 1 { WakeUp };
            never now == 1, !Awake;
        }
    }
    assert_eq!(models(d::Explain, 1), ["[][Awake]"]);
}

#[test]
fn stolen_car() {
    dec_runtime::declare! {
        mod d;
        fluent CarParked;
        input event Park;
        input event Steal;
        on Park => initiates CarParked;
        on Steal => terminates CarParked;
        search Explain {
            choose { Park; Steal };
            never now == 0, !Park;
            never now == 2, CarParked;
        }
    }
    assert_eq!(models(d::Explain, 2), ["[][CarParked][]"]);
    assert_eq!(
        format!("{:?}", all(&d::World::new(), d::Explain, Limits::steps(2..=2))[0].narrative()),
        "{0: [Park], 1: [Steal]}"
    );
}
