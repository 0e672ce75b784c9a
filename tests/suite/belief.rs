//! Belief: in a world, apart from one, past the limit on states, and with bad input.

use dec_runtime::{Belief, FaultKind, Narrative};

use crate::support::{advance, worlds};

dec_runtime::declare! {
    mod coin;
    fluent Bent;
    fluent Seen;
    input event Toss;
    sensed event Heads(bool);
    sensed event Glimpse(bool);
    input event Look;
    initially one_of { 0.5 => Bent; };
    on Toss => senses Bent as Heads with [[0.5, 0.5], [0.001, 0.999]];
    on Look => senses Bent as Glimpse, initiates Seen;
}

fn bent(belief: &Belief<coin::Domain>) -> f64 {
    belief.probability(|state| state.holds(coin::Bent))
}

fn toss(belief: &mut Belief<coin::Domain>, heads: bool) {
    belief.happens(coin::Toss);
    belief.observe(coin::Heads(heads));
    belief.tick().unwrap();
}

#[test]
fn each_character_has_a_belief_of_its_own() {
    let mut first = coin::World::builder().belief().unwrap();
    let mut second = first.clone();
    toss(&mut first, true);
    toss(&mut second, false);
    assert!((bent(&first) - 0.999 / 1.499).abs() < 1e-12 && (bent(&second) - 0.001 / 0.501).abs() < 1e-12);
    assert_eq!(
        second.distribution(|state| state.holds(coin::Bent)).iter().map(|(bent, _)| *bent).collect::<Vec<_>>(),
        [false, true]
    );
    assert_eq!((first.estimate(|state| state.holds(coin::Bent)).error, first.states(), first.now()), (0.0, 2, 1));
}

#[test]
fn a_state_that_long_seemed_hopeless_can_come_back() {
    let mut belief = coin::World::builder().belief().unwrap();
    (0..1000).for_each(|_| toss(&mut belief, false));
    assert_eq!(bent(&belief), 0.0, "10^-2699 has no float");
    let heads = (1000.0 * 500.0_f64.ln() / 1.998_f64.ln()).round();
    (0..heads as u32).for_each(|_| toss(&mut belief, true));
    let odds = (heads * 1.998_f64.ln() - 1000.0 * 500.0_f64.ln()).exp();
    assert!((bent(&belief) - odds / (1.0 + odds)).abs() < 1e-9);
}

#[test]
fn an_impossible_observation_is_an_error_that_changes_nothing() {
    let mut belief = coin::World::builder().belief().unwrap();
    belief.happens(coin::Look);
    belief.observe(coin::Glimpse(true));
    belief.tick().unwrap();
    belief.happens(coin::Look);
    belief.observe(coin::Glimpse(false));
    let fault = belief.tick().unwrap_err();
    assert_eq!(
        fault.to_string(),
        "at instant 1, the agent observed exactly `Glimpse(false)`, which has probability 0 in its belief"
    );
    assert_eq!(
        (fault.kind(), belief.now(), format!("{belief:?}")),
        (FaultKind::Surprise, 1, "{[Bent, Seen]: 1.0}".into())
    );
    assert!(belief.tick().unwrap_err().to_string().contains("observed nothing"));
    belief.observe(coin::Glimpse(true));
    belief.observe(coin::Glimpse(true));
    belief.tick().unwrap();
}

#[test]
fn an_analysis_starts_from_what_has_been_observed() {
    let mut belief = coin::World::builder().belief().unwrap();
    toss(&mut belief, true);
    let analysis = belief.analyse(&Narrative::new().happens(coin::Look, 1 << 40), 1 << 41, &[]).unwrap();
    assert_eq!(analysis.histories()[0].to_string(), "Glimpse(true) @1099511627776");
    assert!((analysis.histories()[0].probability() - bent(&belief)).abs() < 1e-12);
    let error = belief.analyse(&Narrative::new(), 5, &[(0, &|_| true)]).unwrap_err();
    assert!(error.to_string().ends_with("a condition is about instant 0, and the analysis runs from 1 to 5"));
}

#[test]
fn a_law_may_test_a_belief_for_each_binding() {
    dec_runtime::declare! {
        mod d;
        enum Room { Hall, Vault, Attic }
        relation Name(Room) -> String;
        input fluent Lit(Room);
        fluent Thief -> Room;
        derived fluent Clear(Room);
        output event Search(String, f64);
        Name(Hall) = "hall"; Name(Vault) = "vault"; Name(Attic) = "attic";
        initially one_of { 0.1 => Thief = Hall; 0.2 => Thief = Vault; 0.7 => Thief = Attic; };
        Clear(room) if room in Room, believes(!(Thief == room)) >= 0.9;
        when Name(room) == name, let p = believes(Thief == room, Lit(room)), p > 0.0 => happens Search(name, p);
        at 1 if believes(Thief == Hall || Thief == Vault) == 0.3 => happens Search("both", 0.3);
    }
    for mut world in worlds::<d::Domain>() {
        world.insert(d::Lit(d::Room::Vault));
        let frame = advance(&mut world, 2);
        assert!(
            frame.ends_with(r#"+Clear(Hall)@0, Search("vault", 0.2)@0, Search("both", 0.3)@1, Search("vault", 0.2)@1"#),
            "{frame}"
        );
    }
}

#[test]
fn idle_time_is_skipped_only_while_every_possible_state_is_idle() {
    dec_runtime::declare! {
        mod d;
        kinetic fluent Armed;
        kinetic fluent Blown;
        output event Flee;
        initially one_of { 0.001 => Armed; };
        on starts Armed => initiates Blown after 1_000_000_000;
        when believes(Blown) > 0.0, !within(2_000_000_000) Flee => happens Flee;
    }
    for mut world in worlds::<d::Domain>() {
        assert_eq!(advance(&mut world, 1_500_000_000), "Flee@1000000000");
        assert!(
            !world.holds(d::Blown)
                && (world.belief().unwrap().probability(|state| state.holds(d::Blown)) - 0.001).abs() < 1e-12
        );
    }
}

#[test]
fn a_state_in_which_the_tick_would_fail_is_ruled_out() {
    dec_runtime::declare! {
        mod d;
        fluent Thin;
        input event Step;
        input event Jump(f32);
        initially one_of { 0.5 => Thin; };
        never Step, Thin;
        never Jump(_);
    }
    let mut belief = d::World::builder().belief().unwrap();
    assert_eq!(belief.analyse(&Narrative::new().happens(d::Step, 2), 3, &[]).unwrap_err().at(), 2);
    belief.happens(d::Jump(f32::NAN));
    assert_eq!(belief.tick().unwrap_err().kind(), FaultKind::BadInput);
    belief.happens(d::Step);
    belief.tick().unwrap();
    assert_eq!(format!("{belief:?}"), "{[]: 1.0}");
    belief.happens(d::Jump(1.0));
    assert_eq!(belief.tick().map_err(|fault| (fault.kind(), fault.at())), Err((FaultKind::Never, 1)));
}

dec_runtime::declare! {
    mod drift;
    relation Boat(i32);
    fluent At(i32) -> i32;
    sensed event Ping(bool);
    output event Worry;
    initially At(boat) = 0 if Boat(boat);
    when Boat(boat) => one_of { 0.3 => At(boat) += 1; 0.3 => At(boat) -= 1; };
    every 1 => senses (At(0) > 0) as Ping with [[0.7, 0.3], [0.2, 0.8]];
    at 1000 if believes(At(0) > 3) > 0.5 => happens Worry;
}

fn fleet(boats: i32) -> dec_runtime::Builder<drift::Domain> {
    (0..boats).fold(drift::World::builder(), |level, boat| level.initially(drift::Boat(boat)))
}

#[test]
fn past_the_limit_on_states_a_tick_fails_and_changes_nothing() {
    let mut world = fleet(2).belief_states(50).lenient(true).build().unwrap();
    let error = world.advance(10).unwrap_err();
    assert_eq!(
        error.to_string(),
        "at instant 3, a belief has passed its limit of 50 states: model less, raise `belief_states`, or allow `particles`"
    );
    assert_eq!((world.now(), world.belief().unwrap().states()), (3, 49));
    assert_eq!(
        fleet(40).belief_states(50).build().unwrap().tick().unwrap_err().fault().kind(),
        FaultKind::TooManyStates
    );
}

#[test]
fn particles_stay_near_the_exact_belief_and_know_their_error() {
    let estimate = |level: dec_runtime::Builder<_>| {
        let mut belief: Belief<drift::Domain> = level.belief().unwrap();
        for ping in [false, true, true, false, true, true, false, true] {
            belief.observe(drift::Ping(ping));
            belief.tick().unwrap();
        }
        belief.estimate(|state| state.get(drift::At(0)) > Some(1))
    };
    // The other boats are independent of the first, so they change nothing but the number of states.
    let exact = estimate(fleet(1)).probability;
    for boats in [2, 8] {
        let estimates: Vec<_> =
            (0..12).map(|seed| estimate(fleet(boats).belief_states(200).particles(true).seed(seed))).collect();
        let root_mean_square = |of: &dyn Fn(&dec_runtime::Estimate) -> f64| {
            (estimates.iter().map(|own| of(own).powi(2)).sum::<f64>() / 12.0).sqrt()
        };
        let (actual, reported) = (root_mean_square(&|own| own.probability - exact), root_mean_square(&|own| own.error));
        assert!(actual < 0.08 && (0.4..2.5).contains(&(actual / reported)), "off by {actual}, and reports {reported}");
        assert_eq!(estimate(fleet(boats).belief_states(200).particles(true).seed(3)), estimates[3]);
    }
}

#[cfg(feature = "clingo")]
#[test]
fn a_search_holds_each_belief_at_its_present_value() {
    dec_runtime::declare! {
        mod d;
        fluent Safe;
        fluent Across;
        input event Test;
        input event Cross;
        sensed event Firm(bool);
        initially one_of { 0.99999 => Safe; };
        on Test => senses Safe as Firm;
        Cross requires believes(Safe) == 1.0;
        on Cross => initiates Across;
        search Go { choose { Test; Cross }; goal Across; }
    }
    let (mut world, limits) = (d::World::new(), dec_runtime::Limits::steps(0..=3));
    assert!(world.solve(d::Go, limits).unwrap().solution().is_none());
    world.happens(d::Test);
    world.tick().unwrap();
    assert_eq!(world.solve(d::Go, limits).unwrap().solution().unwrap().steps(), 1);
}

#[test]
fn particles_begin_only_past_the_limit() {
    dec_runtime::declare! {
        mod d;
        fluent At -> i32;
        at 0 => pick { cell in 1..=300 => At = cell };
    }
    let mut belief = d::World::builder().particles(true).belief().unwrap();
    belief.tick().unwrap();
    let estimate = belief.estimate(|state| state.get(d::At) == Some(7));
    assert!(belief.states() == 300 && estimate.error == 0.0 && (estimate.probability * 300.0 - 1.0).abs() < 1e-9);
}

dec_runtime::declare! {
    mod counter;
    type Bit = 0..=1;
    fluent Count -> Bit;
    fluent Seen(i32);
    input event Up;
    input event Look;
    output event Sure;
    initially Count = 1;
    on Up => Count += 1;
    on Look if n in 0..2000 => initiates Seen(n);
    at 9 if believes(Count == 1) > 0.5 => happens Sure;
}

#[test]
fn a_belief_gets_past_a_fault_as_a_world_does() {
    let mut belief = counter::World::builder().belief().unwrap();
    belief.happens(counter::Up);
    assert_eq!(belief.tick().unwrap_err().kind(), FaultKind::OutOfRange);
    let inputs = belief.take_inputs();
    belief.tick().unwrap();
    belief.resend(&inputs);
    let analyse = |belief: &Belief<_>| belief.analyse(&dec_runtime::Narrative::new(), 2, &[]).is_ok();
    assert!(!analyse(&belief));
    belief.set_lenient(true);
    assert!(analyse(&belief) && belief.tick().is_ok());
}

#[test]
fn a_new_budget_reaches_the_belief_of_a_world() {
    let mut world = counter::World::builder().budget(500).build().unwrap();
    world.happens(counter::Look);
    let error = world.tick().unwrap_err();
    world.set_budget(1_000_000);
    world.resend(error.inputs());
    assert_eq!((error.fault().kind(), world.tick().is_ok()), (FaultKind::Budget, true));
}
