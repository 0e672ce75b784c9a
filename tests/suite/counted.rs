//! `#[counted]` and `input output event`.

use dec_runtime::Expected;

use crate::support::{advance, tick, worlds};

dec_runtime::declare! {
    mod arcade;
    fluent Coins -> i32;
    fluent Tallied -> (i32, i32);
    fluent Lucky -> i32;
    fluent Health(u32) -> i32;
    derived fluent Lately -> i32;
    input fluent Aims(u32) -> u32;
    #[counted]
    input event Coin(i32);
    #[counted]
    input output event Shot(u32);
    input output event Bell;
    #[counted]
    output event Damage(u32, i32);

    Coin(worth) requires worth > 0;
    on Coin(worth) => Coins += worth, one_of { 0.5 => Lucky += 1; };
    on Bell => Tallied = (count { Coin(_) }, sum { worth: Coin(worth) });
    Lately = count { within(5) Coin(_) };
    when Aims(_) == target => happens Damage(target, 5);
    on Shot(target) => happens Damage(target, 5) after 2;
    on Damage(unit, points) => Health(unit) -= points;
}
use arcade::*;

#[test]
fn each_occurrence_counts_in_additions_and_aggregates() {
    for mut world in worlds::<Domain>() {
        for worth in [2, 2, 2, 7] {
            world.happens(Coin(worth));
        }
        world.happens(Bell);
        world.happens(Bell);
        let frame = world.tick().unwrap();
        assert_eq!((world.get(Coins), world.get(Tallied)), (Some(13), Some((4, 13))));
        assert_eq!(frame.iter().filter(|change| change.happens::<Bell>().is_some()).count(), 1);
        // A window knows only which events there were.
        assert_eq!(world.get(Lately), Some(2));
    }
}

#[test]
fn each_occurrence_draws_for_itself() {
    let lucky: Vec<_> = worlds::<Domain>()
        .map(|mut world| {
            (0..400).for_each(|_| world.happens(Coin(1)));
            world.tick().unwrap();
            world.get(Lucky).unwrap()
        })
        .collect();
    assert!(lucky.iter().all(|&count| count == lucky[0] && (160..240).contains(&count)), "{lucky:?}");
}

#[test]
fn each_binding_of_a_law_is_an_occurrence_whenever_it_fired() {
    for mut world in worlds::<Domain>() {
        world.happens(Shot(9));
        world.happens(Shot(9));
        assert_eq!(advance(&mut world, 2), "Lately: unset -> 0@0, Shot(9)@0, Shot(9)@0");
        assert_eq!(world.pending(Damage(9, 5)).len(), 2);
        world.sync([(Aims(1), 9), (Aims(2), 9)]);
        let four = (0..4).fold(Expected::new(), |expected, _| expected.happens(Damage(9, 5)));
        world.tick().unwrap().assert_only(four.sets(Health(9), -20));
    }
}

#[test]
fn the_handler_hears_each_occurrence_and_each_rejection_is_listed() {
    struct Game(Vec<u32>);
    impl ShotHandler for Game {
        fn happens(&mut self, target: u32, _: i64) {
            self.0.push(target);
        }
    }
    impl CoinsHandler for Game {}
    impl TalliedHandler for Game {}
    impl LuckyHandler for Game {}
    impl HealthHandler for Game {}
    impl LatelyHandler for Game {}
    impl BellHandler for Game {}
    impl DamageHandler for Game {}

    for mut world in worlds::<Domain>() {
        [3, 1, 3].into_iter().for_each(|target| world.happens(Shot(target)));
        [0, 0].into_iter().for_each(|worth| world.happens(Coin(worth)));
        let mut game = Game(Vec::new());
        let frame = world.tick().unwrap();
        frame.dispatch(&mut game);
        assert_eq!((game.0, frame.rejected().len()), (vec![1, 3, 3], 2));
    }
}

#[test]
fn why_follows_every_occurrence() {
    let mut world = World::new();
    world.record(10);
    world.happens(Shot(9));
    world.happens(Shot(9));
    world.advance(3).unwrap();
    let why = world.why(Health(9)).to_string();
    assert_eq!(why.matches("Damage(9, 5) at 2, by").count(), 2, "{why}");
    assert!(why.contains("Shot(9) at 0, sent by the game"), "{why}");

    world.happens(Coin(0));
    tick(&mut world);
    assert!(world.why_not(Coin(0)).to_string().contains("`worth > 0` fails"));
    world.set(Aims(1), 4);
    tick(&mut world);
    assert!(world.why_not(Damage(4, 5)).is_empty());
    let obstacles = world.why_not(Damage(8, 5)).to_string();
    assert!(obstacles.contains("`Aims(_) == target` fails"), "{obstacles}");
}

dec_runtime::declare! {
    mod guns;
    fluent Towers -> i32;
    input event Look;
    #[counted]
    output event Bang;
    initially one_of { 0.5 => Towers = 1; 0.5 => Towers = 2; };
    on Look if Towers == n, _ in 0..n => happens Bang;
}

#[test]
fn an_agent_counts_what_it_observes() {
    for bangs in [1, 2] {
        let mut belief = guns::World::builder().belief().unwrap();
        belief.happens(guns::Look);
        (0..bangs).for_each(|_| belief.observe(guns::Bang));
        belief.tick().unwrap();
        assert_eq!(belief.probability(|state| state.get(guns::Towers) == Some(bangs)), 1.0);
    }
}

#[cfg(feature = "clingo")]
#[test]
fn a_search_counts_occurrences() {
    use dec_runtime::{AnyEvents, Limits};

    dec_runtime::declare! {
        mod volley;
        enum Tower { North, South }
        fluent Health -> i32;
        #[counted]
        input output event Fire(Tower);
        #[counted]
        event Hit;
        initially Health = 2;
        on Fire(_) => happens Hit;
        on Hit => Health -= 1;
        never Health < 1;
        search Kill {
            choose { Fire(tower) if tower in Tower }
            goal Health == 1;
        }
    }
    let mut world = volley::World::new();
    let (_, history) = world.find_fault(AnyEvents, Limits::steps(0..=1)).unwrap().unwrap();
    world.follow(&history);
    assert_eq!(world.clone().tick().unwrap_err().inputs().events::<volley::Fire>().count(), 2);

    let mut world = volley::World::new();
    let plan = world.solutions(volley::Kill, Limits::steps(1..=1)).unwrap().next().unwrap().unwrap();
    world.follow(&plan);
    world.tick().unwrap();
    assert_eq!(world.get(volley::Health), Some(1));
}

#[cfg(feature = "serde")]
#[test]
fn a_save_opens_after_the_attribute_has_come_or_gone() {
    use crate::support::versions;

    versions! {
        { fluent Gold -> i32; derived fluent Rich; input event Order(i32); Rich if within(9) Paid(_);
          on Order(_) => happens Paid(1) after 3; on Paid(n) => Gold += n; }
        plain { event Paid(i32); }
        each { #[counted] event Paid(i32); }
    }
    fn ordered<D: dec_runtime::kinds::Domain>(send: impl Fn(&mut dec_runtime::World<D>, i32)) -> dec_runtime::Save {
        let mut world = dec_runtime::World::<D>::new();
        for wait in [5, 1] {
            send(&mut world, 1);
            send(&mut world, 2);
            world.advance(wait).unwrap();
        }
        world.save().unwrap()
    }
    let of_plain = ordered(|world, n| world.happens(plain::Order(n)));
    let mut of_each = ordered(|world, n| world.happens(each::Order(n)));
    assert_eq!(advance(&mut each::World::load(&of_plain).unwrap(), 20), "Gold: 1 -> 2@9, -Rich@18");
    assert_eq!(advance(&mut plain::World::load(&of_each).unwrap(), 20), "Gold: 2 -> 3@9, -Rich@18");
    assert_eq!(advance(&mut each::World::load(&of_each).unwrap(), 20), "Gold: 2 -> 4@9, -Rich@18");
    of_each.convert_events(|each::Paid(n)| [each::Paid(10 * n)]).unwrap();
    assert_eq!(advance(&mut each::World::load(&of_each).unwrap(), 20), "Gold: 2 -> 22@9, -Rich@18");
}
