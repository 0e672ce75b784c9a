//! Costs and rewards at several priorities, which the bundled clingo gets wrong if it is left to itself.

use std::collections::BTreeSet;
use std::time::Duration;

use dec_runtime::Limits;
use fastrand::Rng;

use super::{all, played};

/// Each of these searches takes a moment. The limit turns a hang into a failure.
fn limits(steps: u32) -> Limits {
    Limits::steps(steps..=steps).time(Duration::from_secs(60))
}

#[test]
fn two_options_and_three_priorities() {
    dec_runtime::declare! {
        mod d;
        enum Door { Left, Right }
        input event Open(Door);
        search Best {
            choose 1..=2 { Open(door) if door in Door };
            minimize 1 if Open(_) priority 2;
            maximize 1 if Open(Left) priority 1;
            minimize 1 if Open(Right) priority 0;
        }
    }
    let (plan, _) = played(&d::World::new(), d::Best, limits(1));
    assert_eq!(format!("{:?}", plan.narrative()), "{0: [Open(Left)]}");
    assert_eq!(plan.cost(), [1, -1, 0]);
}

dec_runtime::declare! {
    mod shop;
    relation Price(rank: i32, item: i32) -> i64;
    input event Buy(i32);
    search Basket {
        choose 1..=3 { Buy(item) if item in 0..5 };
        minimize price if Buy(item), Price(0, item) == price priority 3;
        minimize price if Buy(item), Price(1, item) == price priority 2;
        minimize price if Buy(item), Price(2, item) == price priority 1;
        minimize price if Buy(item), Price(3, item) == price priority 0;
    }
}

/// By rank and item.
type Prices = [[i64; 5]; 4];
/// One bit for each item.
type Basket = u32;

fn cost_of(basket: Basket, prices: &Prices) -> [i64; 4] {
    prices.map(|rank| (0..5).filter(|item| basket >> item & 1 == 1).map(|item| rank[item]).sum())
}

#[test]
fn any_mixture_of_costs_and_rewards_gives_the_best_baskets() {
    let baskets: Vec<Basket> = (0..32_u32).filter(|basket| (1..=3).contains(&basket.count_ones())).collect();
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let prices: Prices = std::array::from_fn(|_| std::array::from_fn(|_| rng.i64(-1..=1)));
        let mut level = shop::World::builder();
        for (rank, row) in (0..).zip(prices) {
            for (item, price) in (0..).zip(row) {
                level = level.initially_set(shop::Price(rank, item), price);
            }
        }
        let world = level.build().unwrap();
        let least = baskets.iter().map(|&basket| cost_of(basket, &prices)).min().unwrap();
        let best: BTreeSet<Basket> =
            baskets.iter().copied().filter(|&basket| cost_of(basket, &prices) == least).collect();

        let bought = |plan: &dec_runtime::Solution<shop::Domain>| -> Basket {
            plan.events().map(|(_, shop::Buy(item))| 1 << item).sum()
        };
        for limits in [limits(1), limits(1).seed(seed)] {
            let (plan, _) = played(&world, shop::Basket, limits);
            assert!(best.contains(&bought(&plan)), "{plan:?} at {prices:?}");
            let found: BTreeSet<Basket> = all(&world, shop::Basket, limits).iter().map(bought).collect();
            assert_eq!(found, best, "{prices:?}");
        }
    }
}

#[test]
fn an_unavoidable_cost_may_be_a_reward_in_a_hard_problem() {
    dec_runtime::declare! {
        mod d;
        input event Pay;
        input event Grumble;
        input event Light(street: i32, lamp: i32);
        search Best {
            // It takes the solver a conflict to learn that paying cannot be avoided.
            choose { Pay; Grumble };
            never now == 0, !Pay, Grumble;
            never now == 0, !Pay, !Grumble;
            minimize 1 if Pay priority 1;
            maximize 1 if Pay;
            minimize 5 if Grumble;
            // Branch and bound cannot prove that 40 streets need 40 lamps.
            choose 1..=3 { Light(street, lamp) if lamp in 0..3 } if street in 0..40;
            minimize 1 if Light(_, _);
        }
    }
    let (plan, _) = played(&d::World::new(), d::Best, limits(1));
    assert_eq!(plan.cost(), [1, 39]);
}

#[test]
fn a_cost_that_only_a_recursion_makes_unavoidable_may_be_a_reward() {
    dec_runtime::declare! {
        mod d;
        input fluent Wire(i32, i32);
        input fluent Mains(i32);
        input fluent Storm;
        input fluent Outage;
        relation Live(i32);
        Live(room) if Mains(room);
        Live(room) if Live(other), Wire(other, room);
        search Best {
            choose initially { Mains(room) if room in 0..2; Wire(0, 1); Wire(1, 0); Storm; Outage };
            never !Storm;
            never Storm, !Outage;
            // The rooms could only keep each other live. clingo sees that after it has gathered the costs.
            never Outage, Mains(_);
            minimize 1 if !Live(0) priority 1;
            maximize 5 if !Live(0);
            minimize 1 if Wire(_, _);
        }
    }
    let costs: Vec<_> = all(&d::World::new(), d::Best, limits(0)).iter().map(|plan| plan.cost().to_vec()).collect();
    assert_eq!(costs, [[1, -5]]);
}
