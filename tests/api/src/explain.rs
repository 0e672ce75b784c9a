//! Asking why.

use std::fmt::{Debug, Display};
use std::ops::Deref;

use dec_runtime::kinds::{Atom, Domain};
use dec_runtime::{Explanation, Fault, Location, Obstacle, Obstacles, Origin, Time, World};

use crate::bounds::{Auto, exactly};

fn traits() {
    implements!(Explanation: Auto + Clone + Debug + Display);
    implements!(Origin: Auto + Clone + Debug + Eq);
    implements!(Obstacle: Auto + Clone + Debug + Display + Eq);
    implements!(Obstacles: Auto + Clone + Debug + Default + Display + Eq + Deref<Target = [Obstacle]>);
}

fn record<D: Domain>(world: &mut World<D>, ticks: usize) {
    world.record(ticks)
}

fn ask<D: Domain, A: Atom<Domain = D>>(world: &World<D>, fact: A, until: Time) {
    let _: Explanation = world.why::<A>(fact.clone());
    let _: Obstacles = world.why_not::<A>(fact);
    let _: Result<String, Fault> = world.timeline(until);
    let _: String = world.rule_graph();
}

fn explanation(explanation: &Explanation) {
    let _: Time = explanation.at();
    exactly::<&str>(explanation.fact());
    exactly::<&Origin>(explanation.origin());
}

fn causes(explanation: &Explanation) -> impl Iterator<Item = Explanation> + Send + Sync {
    explanation.causes()
}

fn origins(rule: Location) -> [Origin; 7] {
    [
        Origin::Rule(rule.clone()),
        Origin::Input,
        Origin::Initial,
        Origin::Absent,
        Origin::Ended(rule),
        Origin::Unrecorded,
        Origin::Unknown,
    ]
}

fn obstacles(obstacles: &Obstacles) -> std::slice::Iter<'_, Obstacle> {
    <&Obstacles as IntoIterator>::into_iter(obstacles)
}

fn obstacle(obstacle: Obstacle) -> (Location, Time, Option<String>, Vec<String>, Obstacles) {
    let Obstacle { rule, at, condition, given, causes, .. } = obstacle;
    (rule, at, condition, given, causes)
}
