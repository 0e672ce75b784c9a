//! Search against brute force: every narrative of a few steps, played on the native evaluator.

use std::collections::BTreeSet;
use std::time::Duration;

use dec_runtime::kinds::Search;
use dec_runtime::{FaultKind, Frame, Limits, Outcome, SearchError, Solution, Time};
use fastrand::Rng;

use super::current::{Bare, Current, RULES, World, compile};
use super::{Domain, generate, seeds};

const PLAN: Bare<4> = Bare;

impl Search<Current> for Bare<4> {
    fn question(&self) -> dec_runtime::__private::Question {
        dec_runtime::__private::Question::of(self)
    }
}

/// One bit for each of the three buttons.
type Buttons = u8;

fn press(world: &mut World, buttons: Buttons) {
    (buttons & 1 != 0).then(|| world.happens(Bare::<1>));
    (buttons & 2 != 0).then(|| world.happens(Bare::<2>));
    (buttons & 4 != 0).then(|| world.happens(Bare::<3>));
}

/// Something that a history does a number of times, and that may have a price.
#[derive(Clone, Copy)]
enum Measure {
    /// The bindings of the problem's random condition, at all instants.
    Paid,
    PaidFinally,
    /// The presses of the button with this position.
    Presses(usize),
}

/// What a history comes to by each measure.
#[derive(Clone, Copy, Default)]
struct Totals {
    paid: i64,
    paid_finally: i64,
    presses: [i64; 3],
}

/// A `minimize`, or with a negative weight a `maximize`.
struct Price {
    measure: Measure,
    weight: i64,
}

impl Price {
    fn random(rng: &mut Rng) -> Price {
        let measure = match rng.usize(..5) {
            3 => Measure::Paid,
            4 => Measure::PaidFinally,
            button => Measure::Presses(button),
        };
        Price { measure, weight: rng.choice([-2, -1, -1, 1, 1, 1, 3]).unwrap() }
    }

    fn statement(&self, condition: &str, priority: i64) -> String {
        let verb = if self.weight < 0 { "maximize" } else { "minimize" };
        let (when, counted) = match self.measure {
            Measure::Paid => ("", condition),
            Measure::PaidFinally => ("finally", condition),
            Measure::Presses(button) => ("", ["A", "B", "C"][button]),
        };
        format!("{verb} {when} {} * count {{ {counted} }} priority {priority};", self.weight.abs())
    }

    fn cost(&self, totals: &Totals) -> i64 {
        let times = match self.measure {
            Measure::Paid => totals.paid,
            Measure::PaidFinally => totals.paid_finally,
            Measure::Presses(button) => totals.presses[button],
        };
        self.weight * times
    }
}

struct Problem {
    text: String,
    /// The prices of each priority, the highest first.
    priorities: Vec<Vec<Price>>,
    bounds: std::ops::RangeInclusive<u32>,
    grain: Time,
    most: u32,
}

/// Laws report the goal, the `never` and the cost, so that brute force needs nothing of search.
fn problem(rng: &mut Rng) -> Problem {
    loop {
        let (mut domain, _) = Domain::random(rng);
        // Only rules that do not read the clock let a later search use the same grounding.
        let timed = ["now", "at ", "every", "during", "while", "within", "throughout", "fresh"];
        let is_timeless = rng.bool();
        domain.rules.retain(|rule| !is_timeless || !timed.iter().any(|word| rule.text().contains(word)));
        let ([a, b, c], [goal, never, cost, requires]) = generate::search_parts(rng, &domain.predicates);
        let [never, requires] = [(never, "false"), (requires, "true")]
            .map(|(conditions, neutral)| if rng.u8(..4) == 0 { conditions } else { neutral.into() });
        let bounds = rng.choice([0..=1, 0..=1, 1..=1, 0..=2, 1..=3]).unwrap();
        let priorities: Vec<Vec<Price>> =
            (0..rng.usize(1..=4)).map(|_| (0..rng.usize(1..=3)).map(|_| Price::random(rng)).collect()).collect();
        let mut prices = String::new();
        for (priority, level) in (-1..=2).rev().zip(&priorities) {
            prices.extend(level.iter().map(|price| price.statement(&cost, priority)));
        }
        let own = format!(
            "input event A; input event B; input event C;
            search Plan {{ choose {bounds:?} {{ A; B; C }}; goal {goal}; never {never};
                {prices} }}
            event Reached; event Forbidden; event Paid(i32);
            on A => happens {a}; on B => happens {b}; on C => happens {c}; C requires {requires};
            when {goal} => happens Reached; when {never} => happens Forbidden;
            when let paid = count {{ {cost} }}, paid > 0 => happens Paid(paid);"
        );
        let text = domain.text().replacen(generate::PRELUDE, &format!("{}\n{own}", generate::PRELUDE), 1);
        if compile(&text).is_some() {
            let (grain, most) = rng.choice([(1, 3), (1, 3), (1, 2), (2, 2), (40, 2)]).unwrap();
            return Problem { text, priorities, bounds, grain, most };
        }
    }
}

fn has(frame: &Frame<Current>, event: &str) -> bool {
    frame.events().any(|change| change.name() == event)
}

fn paid(frame: &Frame<Current>) -> i64 {
    frame
        .events()
        .filter_map(|change| change.to_string().strip_prefix("Paid(")?.trim_end_matches(')').parse::<i64>().ok())
        .sum()
}

/// A history that meets the goal. The best is the least.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Plan {
    steps: usize,
    cost: Vec<i64>,
    buttons: Vec<Buttons>,
}

/// What brute force finds.
#[derive(Default)]
struct Truth {
    plans: BTreeSet<Plan>,
    /// The length of the shortest history with a fault, if a `never` of the search cannot have hidden it.
    fault: Option<usize>,
    is_pruned: bool,
    is_over_budget: bool,
}

impl Truth {
    fn explore(&mut self, world: &World, problem: &Problem, path: &mut Vec<Buttons>, totals: Totals) {
        let mut ending = world.clone();
        let strict = ending.tick();
        let is_faulty = strict.as_ref().is_err_and(|error| error.fault().at() <= world.now());
        let frame = strict.or_else(|error| {
            ending.resend(error.inputs());
            ending.set_lenient(true);
            ending.tick()
        });
        self.is_over_budget |= frame.is_err();
        let Ok(frame) = frame else { return };
        self.is_pruned |= has(&frame, "Forbidden");
        if is_faulty {
            self.note_fault(path.len());
        } else if has(&frame, "Reached") && !has(&frame, "Forbidden") {
            let totals = Totals { paid: totals.paid + paid(&frame), paid_finally: paid(&frame), ..totals };
            let cost = problem.priorities.iter().map(|level| level.iter().map(|price| price.cost(&totals)).sum());
            self.plans.insert(Plan { steps: path.len(), cost: cost.collect(), buttons: path.clone() });
        }
        let allowed =
            |buttons: &Buttons| problem.bounds.contains(&buttons.count_ones()) && path.len() < problem.most as usize;
        for buttons in (0..8).filter(allowed).collect::<Vec<_>>() {
            let mut next = world.clone();
            press(&mut next, buttons);
            let outcome = next.advance(problem.grain);
            let frame = outcome.as_ref().unwrap_or_else(|error| error.frame());
            let is_pruned = has(frame, "Forbidden") || frame.rejected().any(|change| change.name() == "C");
            self.is_pruned |= is_pruned || (outcome.is_err() && !problem.text.contains("C requires true"));
            match &outcome {
                Err(error) if error.fault().kind() == FaultKind::Budget => self.is_over_budget = true,
                Err(_) => self.note_fault(path.len() + 1),
                Ok(_) if is_pruned => {}
                Ok(frame) => {
                    let presses =
                        std::array::from_fn(|button| totals.presses[button] + i64::from(buttons >> button & 1));
                    path.push(buttons);
                    self.explore(&next, problem, path, Totals { paid: totals.paid + paid(frame), presses, ..totals });
                    path.pop();
                }
            }
        }
    }

    fn note_fault(&mut self, steps: usize) {
        self.fault = Some(self.fault.map_or(steps, |known| known.min(steps)));
    }

    fn best(&self) -> BTreeSet<Plan> {
        let first = self.plans.first();
        self.plans
            .iter()
            .filter(|plan| first.is_some_and(|first| first.steps == plan.steps && first.cost == plan.cost))
            .cloned()
            .collect()
    }
}

fn described(solution: &Solution<Current>, start: Time, grain: Time) -> Plan {
    let mut path = vec![0; solution.steps() as usize];
    let presses = solution.events::<Bare<1>>().map(|(at, _)| (at, 1));
    let presses = presses
        .chain(solution.events::<Bare<2>>().map(|(at, _)| (at, 2)))
        .chain(solution.events::<Bare<3>>().map(|(at, _)| (at, 4)));
    presses.for_each(|(at, bit)| path[((at - start) / grain) as usize] |= bit);
    Plan { steps: path.len(), cost: solution.cost().to_vec(), buttons: path }
}

#[derive(Debug, Default)]
struct Tally {
    searches: usize,
    with_steps: usize,
    /// Those with steps whose best plan earns a reward, among three priorities or four.
    with_deep_reward: usize,
    without_plan: usize,
    with_fault: usize,
    cached: usize,
    too_large: usize,
    /// Those whose choices sway a least or greatest value that is defined through itself.
    refused: usize,
}

fn compare(world: &World, searched: &World, problem: &Problem, tally: &mut Tally) -> Result<(), SearchError> {
    let mut truth = Truth::default();
    truth.explore(world, problem, &mut Vec::new(), Totals::default());
    if truth.is_over_budget {
        return Ok(());
    }
    // The limit on time turns a hang into a failure.
    let limits = Limits::steps(0..=problem.most).every(problem.grain).size(300_000).time(Duration::from_secs(120));
    let (best, describe) =
        (truth.best(), |solution: &Solution<Current>| described(solution, world.now(), problem.grain));
    match searched.solve(PLAN, limits.world_draws()) {
        Ok(Outcome::Best(solution)) => {
            assert!(best.contains(&describe(&solution)), "{solution:?} is not among {best:?}");
            assert!(searched.check(&solution)?, "{solution:?} does not check");
            let all: Vec<_> =
                searched.solutions(PLAN, limits.world_draws())?.map(|solution| describe(&solution.unwrap())).collect();
            assert_eq!((all.len(), all.into_iter().collect()), (best.len(), best.clone()));
            let has_deep_reward = solution.cost().len() > 2 && solution.cost().iter().any(|&cost| cost < 0);
            tally.with_steps += usize::from(solution.steps() > 0);
            tally.with_deep_reward += usize::from(solution.steps() > 0 && has_deep_reward);
        }
        Ok(Outcome::NoPlan) | Err(SearchError::Fault(_)) => {
            assert!(best.is_empty(), "no plan, but {best:?}");
            tally.without_plan += 1;
        }
        other => panic!("{:?}", other?),
    }
    // With every draw open the plan can only get shorter, and it must reach the goal once its draws are forced.
    match searched.solve(PLAN, limits) {
        Ok(Outcome::Best(solution)) => {
            assert!(best.first().is_none_or(|plan| solution.steps() as usize <= plan.steps));
            let mut replayed = world.clone();
            while replayed.now() < solution.end() {
                replayed.replay(&solution);
                assert!(!has(&replayed.tick().unwrap(), "Forbidden"));
            }
            replayed.replay(&solution);
            replayed.set_lenient(true);
            assert!(has(&replayed.tick().unwrap(), "Reached"), "{solution:?}");
            tally.cached += usize::from(solution.was_cached());
        }
        Ok(Outcome::NoPlan) | Err(SearchError::Fault(_)) => {
            assert!(best.is_empty(), "no plan with open draws, but {best:?}")
        }
        other => panic!("{:?}", other?),
    }
    if !truth.is_pruned && problem.text.contains("never false;") {
        let found = searched.find_fault(PLAN, limits.world_draws())?;
        assert_eq!(found.as_ref().map(|(_, solution)| solution.steps() as usize), truth.fault, "{found:?}");
        tally.with_fault += usize::from(found.is_some());
    }
    tally.searches += 1;
    Ok(())
}

fn check(problem: &Problem, rng: &mut Rng, tally: &mut Tally) {
    // The laws that report would keep every instant busy, so the world that is searched goes without them.
    let (start, end) = (problem.text.find("C requires").unwrap(), problem.text.find("happens Paid(paid);").unwrap());
    let start = start + problem.text[start..].find("\n").unwrap();
    let quiet = format!("{}{}", &problem.text[..start], &problem.text[end + "happens Paid(paid);".len()..]);
    let seed = rng.u64(..);
    let [searched, world] = [&quiet, &problem.text].map(|text| {
        RULES.set(compile(text));
        World::builder().seed(seed).budget(100_000).build()
    });
    let (Ok(mut world), Ok(mut searched)) = (world, searched) else { return };
    // Each search after the first may use an earlier grounding.
    for _ in 0..4 {
        match compare(&world, &searched, problem, tally) {
            Err(SearchError::TooLarge { .. }) => return tally.too_large += 1,
            Err(SearchError::Unusable(reason)) if reason.contains("a search cannot ") => {
                return tally.refused += 1;
            }
            outcome => outcome.unwrap(),
        }
        let (buttons, instants) = (rng.u8(..8), rng.choice([1, 1, 2, 5]).unwrap());
        for world in [&mut world, &mut searched] {
            press(world, buttons);
            if world.advance(instants).is_err() {
                return;
            }
        }
    }
}

#[test]
fn search_agrees_with_brute_force() {
    let (mut tally, mut failed) = (Tally::default(), Vec::new());
    for seed in seeds("0..400") {
        let rng = &mut Rng::with_seed(seed);
        let problem = problem(rng);
        if std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| check(&problem, rng, &mut tally))).is_err() {
            eprintln!("seed {seed}, {} steps of {}:\n{}\n", problem.most, problem.grain, problem.text);
            failed.push(seed);
        }
    }
    println!("{tally:?}");
    assert!(failed.is_empty(), "these seeds fail: {failed:?}");
    let counts = [tally.with_steps, tally.with_deep_reward, tally.without_plan, tally.with_fault, tally.cached];
    assert!(
        tally.searches < 500 || counts.iter().all(|&count| count * 50 > tally.searches),
        "the problems are too dull: {tally:?}"
    );
}
