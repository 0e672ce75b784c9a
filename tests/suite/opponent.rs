//! Monte Carlo tree search.

#[path = "../workloads/boards.rs"]
mod boards;

use std::collections::BTreeSet;

use boards::{four, four_player, noughts, noughts_player};
use dec_runtime::{FaultKind, Opponent};

use crate::support::EVALUATORS;

/// Tries every move of the other side. A new opponent decides each position, so none leans on an earlier tree.
fn never_loses(world: &noughts::World, own: bool, seen: &mut BTreeSet<u64>) {
    assert!(!world.holds(noughts::Won(!own)), "{world:?}");
    if world.holds(noughts::Won(own)) || !seen.insert(world.checksum()) {
        return;
    }
    let moves = match world.get(noughts::Turn) == Some(own) {
        true => Vec::from_iter(noughts_player().think(world, 3000).unwrap().and_then(|best| best.event())),
        false => world.accepted::<noughts::Place>().unwrap(),
    };
    for place in moves {
        let mut next = world.clone();
        next.happens(place);
        next.tick().unwrap();
        never_loses(&next, own, seen);
    }
}

#[test]
fn it_never_loses_at_tic_tac_toe() {
    for own in [true, false] {
        let mut seen = BTreeSet::new();
        never_loses(&noughts::World::new(), own, &mut seen);
        assert!(seen.len() > 40, "{}", seen.len());
    }
}

#[test]
fn it_beats_a_random_player_at_connect_four() {
    let mut wins = 0;
    for game in 0..100 {
        let own = game % 2 == 0;
        let mut opponent = four_player().seed(game);
        let mut rng = fastrand::Rng::with_seed(game);
        let mut world = four::World::new();
        while world.iter::<four::Won>().len() == 0
            && let Some(random) = rng.choice(world.accepted::<four::Drop>().unwrap())
        {
            if world.get(four::Turn) == Some(own) {
                world.play(&opponent.think(&world, 150).unwrap().unwrap());
            } else {
                world.happens(random);
            }
            world.tick().unwrap();
        }
        wins += i32::from(world.holds(four::Won(own)));
    }
    println!("it won {wins} of 100");
    assert!(wins >= 95, "{wins}");
}

#[test]
fn slices_add_up_to_one_search_and_a_seed_repeats_it() {
    let outcome = |seed, slices: &[usize], evaluator| {
        let world = four::World::builder().evaluator(evaluator).build().unwrap();
        let mut opponent = four_player().seed(seed);
        let best = slices.iter().map(|&playouts| opponent.think(&world, playouts).unwrap().unwrap()).last().unwrap();
        (best.event::<four::Drop>(), best.score(), best.playouts())
    };
    let whole = outcome(1, &[200], EVALUATORS[0]);
    assert_eq!(whole.2, 200);
    assert_ne!(whole, outcome(2, &[200], EVALUATORS[0]));
    for &evaluator in EVALUATORS {
        assert_eq!(whole, outcome(1, &[0, 50, 1, 149], evaluator));
    }
}

#[test]
fn it_keeps_its_tree_between_moves() {
    let mut world = four::World::new();
    let mut opponent = four_player();
    let best = opponent.think(&world, 1000).unwrap().unwrap();
    world.play(&best);
    world.tick().unwrap();
    world.happens(four::Drop(3));
    world.tick().unwrap();
    assert!(opponent.think(&world, 0).unwrap().unwrap().playouts() > 10);
    assert_eq!(opponent.think(&four::World::new(), 0).unwrap().unwrap().playouts(), 0);
}

#[test]
fn the_clock_may_run_while_the_players_think() {
    let mut world = four::World::new();
    let mut opponent = four_player();
    for frame in 1..=20 {
        world.tick().unwrap();
        assert_eq!(opponent.think(&world, 50).unwrap().unwrap().playouts(), 50 * frame);
    }
    world.play(&opponent.think(&world, 0).unwrap().unwrap());
    world.advance(300).unwrap();
    world.happens(four::Drop(3));
    world.advance(7).unwrap();
    assert!(opponent.think(&world, 0).unwrap().unwrap().playouts() > 10);
}

dec_runtime::declare! {
    /// Every construct here reads the instant behind the scenes.
    mod brawl;
    fluent Hits -> i32;
    kinetic fluent Token -> u64;
    fluent Guarded;
    input event Swing(bool);
    #[counted]
    event Hit;
    on Swing(_) if !within(5) Hit => happens Hit, Token = fresh(), initiates Guarded after 3 while (Hits > 0);
    on Hit => pick { n in 1..=3 => Hits += n };
}

#[test]
fn draws_timers_and_counted_events_do_not_make_each_instant_a_new_position() {
    let mut opponent = Opponent::new(|_: &brawl::World| Some(()), |_, ()| 0.5).moves::<brawl::Swing>().depth(5);
    let mut world = brawl::World::new();
    for frame in 1..=3 {
        world.tick().unwrap();
        assert_eq!(opponent.think(&world, 10).unwrap().unwrap().playouts(), 10 * frame);
    }
}

#[test]
fn there_is_no_second_move_while_one_waits_for_its_tick() {
    let mut world = four::World::new();
    let mut opponent = four_player();
    world.play(&opponent.think(&world, 10).unwrap().unwrap());
    assert!(opponent.think(&world, 10).unwrap().is_none());
    world.tick().unwrap();
    assert!(opponent.think(&world, 10).unwrap().is_some());
}

dec_runtime::declare! {
    mod tide;
    fluent Outcome -> bool;
    input event Sail;
    input event Walk;
    on Sail => Outcome = now < 10;
    on Walk => Outcome = now >= 10;
}

#[test]
fn rules_that_read_the_clock_are_thought_over_again() {
    let turn = |world: &tide::World| world.get(tide::Outcome).is_none().then_some(());
    let score = |world: &tide::World, (): &()| f64::from(world.get(tide::Outcome) == Some(true));
    let mut opponent = Opponent::new(turn, score).moves::<tide::Sail>().moves::<tide::Walk>();
    let mut world = tide::World::new();
    assert!(!opponent.think(&world, 0).unwrap().unwrap().is_certain());
    let best = opponent.think(&world, 50).unwrap().unwrap();
    assert_eq!((best.event(), best.is_certain()), (Some(tide::Sail), true));
    world.advance(10).unwrap();
    assert_eq!(opponent.think(&world, 50).unwrap().unwrap().event(), Some(tide::Walk));
}

dec_runtime::declare! {
    /// Take 60 points, or toss a coin and then call it. A right call is worth 100, but only a look shows the coin.
    mod toss;
    fluent Stage -> i32;
    fluent Heads -> bool;
    fluent Points -> i32;
    input event Take;
    input event Guess(bool);
    input event Look;
    input event Call(bool);

    initially Stage = 0, Points = 0;
    Take requires Stage == 0;
    Guess(_) requires Stage == 0;
    Look requires Stage == 0;
    Call(_) requires Stage == 1;
    on Take => Points = 60, Stage = 2;
    on Guess(_) => Stage = 2, one_of { 0.5 => Points = 100; };
    on Look => Stage = 1, one_of { 0.5 => Heads = true; 0.5 => Heads = false; };
    on Call(side) if Heads == side => Points = 90;
    on Call(_) => Stage = 2;
}

fn gambler() -> Opponent<toss::Domain, ()> {
    let turn = |world: &toss::World| (world.get(toss::Stage) < Some(2)).then_some(());
    Opponent::new(turn, |world, ()| f64::from(world.get(toss::Points).unwrap()) / 100.0).moves::<toss::Take>()
}

#[test]
fn it_weighs_chances_and_does_not_see_the_coming_draw() {
    for seed in 0..8 {
        let world = toss::World::builder().seed(seed).build().unwrap();
        let best = gambler().moves::<toss::Guess>().think(&world, 2000).unwrap().unwrap();
        assert_eq!((best.event(), best.score()), (Some(toss::Take), 0.6));
    }
}

#[test]
fn it_plans_for_each_outcome_of_a_draw() {
    let mut opponent = gambler().moves::<toss::Look>().moves_from(|_| [toss::Call(true), toss::Call(false)]);
    let mut world = toss::World::new();
    while let Some(best) = opponent.think(&world, 500).unwrap() {
        world.play(&best);
        world.tick().unwrap();
    }
    assert_eq!(world.get(toss::Points), Some(90));
}

dec_runtime::declare! {
    /// Three players take turns to add 1 or 2. Whoever reaches 6 wins, and the one after them comes second.
    mod race;
    fluent Total -> i32;
    fluent Turn -> u8;
    input event Add(i32);
    initially Total = 0, Turn = 0;
    Add(n) requires n in 1..=2, Total + n <= 6;
    on Add(n) => Total += n after 3, Turn = (Turn + 1) % 3 after 3;
}

/// The scores when everyone plays for their own, by plain recursion.
fn race_scores(total: i32, turn: u8) -> [f64; 3] {
    if total == 6 {
        return std::array::from_fn(|player| [0.5, 0.0, 1.0][(player + 3 - usize::from(turn)) % 3]);
    }
    let options = (1..=2).filter(|n| total + n <= 6).map(|n| race_scores(total + n, (turn + 1) % 3));
    options.max_by(|a, b| a[usize::from(turn)].total_cmp(&b[usize::from(turn)])).unwrap()
}

#[test]
fn each_of_three_players_plays_for_their_own_score() {
    for total in 0..6 {
        let world = race::World::builder().initially_set(race::Total, total).build().unwrap();
        let score =
            |world: &race::World, &player: &u8| race_scores(6, world.get(race::Turn).unwrap())[usize::from(player)];
        let mut opponent =
            Opponent::new(|world: &race::World| world.get(race::Turn), score).moves::<race::Add>().instants_per_move(3);
        let best = opponent.think(&world, 1000).unwrap().unwrap();
        let race::Add(n) = best.event().unwrap();
        assert_eq!([best.score(), race_scores(total + n, 1)[0]], [race_scores(total, 0)[0]; 2], "from {total}");
    }
}

dec_runtime::declare! {
    mod endless;
    fluent Count -> i32;
    input event Up;
    input event Down;
    input event Jump(f32);
    on Up => Count += 1;
    on Down => Count -= 1;
    never Count > 30;
}

#[test]
fn a_game_without_end_is_cut_short_and_mistakes_are_errors() {
    let world = endless::World::new();
    let player = |scale: f64| {
        let score = move |world: &endless::World, (): &()| 0.5 + scale * f64::from(world.get(endless::Count).unwrap());
        Opponent::new(|_| Some(()), score).moves::<endless::Up>()
    };
    let best = player(0.1).moves::<endless::Down>().depth(4).think(&world, 300).unwrap().unwrap();
    assert_eq!(best.event(), Some(endless::Up));
    assert_eq!(player(0.0).think(&world, 1).unwrap_err().kind(), FaultKind::Never);
    assert!(player(1.0).depth(4).think(&world, 1).unwrap_err().to_string().contains("score is 4.5"));
    assert!(player(0.0).moves::<endless::Jump>().think(&world, 1).unwrap_err().to_string().contains("too many `Jump`"));
}
