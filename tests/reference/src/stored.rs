//! The fluents that effects write, and what the effects on one key and instant come to.

use std::collections::{BTreeMap, BTreeSet};

use dec_compiler::interface::PredicateKind;
use dec_program::{Meeting, Num, Policy};

use crate::activity::Incident;
use crate::condition::Context;
use crate::effect::{Change, Verb};
use crate::fact::{Fact, Facts, value_of, write};
use crate::number;
use crate::value::{Row, Value, limits};

/// What effects have left.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Stored {
    pub facts: Facts,
    /// The keys that follow their definitions.
    pub released: BTreeSet<Fact>,
}

impl Stored {
    /// What goes on to the next instant by inertia: neither events nor momentary fluents.
    pub fn lasting(&self, context: &Context<'_>) -> Stored {
        let mut lasting = self.clone();
        lasting.facts.retain(|fact| {
            matches!(context.domain.kind(fact.table), PredicateKind::Fluent | PredicateKind::KineticFluent)
        });
        lasting
    }

    /// What it is after all the effects of one instant, and the keys whose sums did not fit.
    pub fn after<'a>(
        &self,
        changes: impl IntoIterator<Item = &'a Change>,
        context: &Context<'_>,
    ) -> (Stored, Vec<Fact>) {
        self.revise(self.clone(), changes, context)
    }

    /// Likewise, but the keys that none of these effects touch are taken from `rest`.
    pub fn revise<'a>(
        &self,
        mut rest: Stored,
        changes: impl IntoIterator<Item = &'a Change>,
        context: &Context<'_>,
    ) -> (Stored, Vec<Fact>) {
        let mut overflowed = Vec::new();
        for (key, changes) in by_key(changes) {
            let old = value_of(&self.facts, key).map(Row::from);
            let verdict = verdict(&changes, context);
            // "Any other effect ends the release, even one that is at fault."
            let mut written = changes.iter().filter(|change| !change.is_weak).peekable();
            if written.peek().is_none() {
                if self.released.contains(key) {
                    rest.released.insert(key.clone())
                } else {
                    rest.released.remove(key)
                };
            } else if written.all(|change| change.verb == Verb::Release) {
                rest.released.insert(key.clone());
            } else {
                rest.released.remove(key);
            }
            let new = match verdict {
                Verdict::Conflict | Verdict::Unchanged => old,
                Verdict::Released | Verdict::Terminated => None,
                Verdict::Set(value) => Some(value),
                Verdict::Added { verbs, base, rival } => {
                    match add(key, base.as_deref().or(old.as_deref()), &verbs, context) {
                        Some(sum) => Some(better(context.domain.declaration(key.table).policy, [sum].into(), rival)),
                        None => {
                            overflowed.push(key.clone());
                            old
                        }
                    }
                }
            };
            write(&mut rest.facts, key, new.as_deref());
        }
        (rest, overflowed)
    }
}

fn better(policy: Policy, sum: Row, rival: Option<Row>) -> Row {
    match rival {
        Some(rival) if policy == Policy::Min => sum.min(rival),
        Some(rival) => sum.max(rival),
        None => sum,
    }
}

fn by_key<'a>(changes: impl IntoIterator<Item = &'a Change>) -> BTreeMap<&'a Fact, Vec<&'a Change>> {
    let mut groups: BTreeMap<&Fact, Vec<&Change>> = BTreeMap::new();
    for change in changes {
        groups.entry(&change.key).or_default().push(change);
    }
    groups
}

/// What the effects on one key and instant come to.
pub(crate) enum Verdict<'a> {
    Conflict,
    Unchanged,
    Released,
    Terminated,
    Set(Row),
    /// Under `min` and `max`, the sum competes with the best value of an `=`.
    Added {
        verbs: Vec<&'a Verb>,
        /// Under `add`, the value of the `=`.
        base: Option<Row>,
        rival: Option<Row>,
    },
}

pub(crate) fn verdict<'a>(changes: &[&'a Change], context: &Context<'_>) -> Verdict<'a> {
    let table = changes[0].key.table;
    let verbs = strongest(changes);
    if verbs.is_empty() {
        let releases = changes.iter().any(|change| change.verb == Verb::Release);
        return if releases { Verdict::Released } else { Verdict::Unchanged };
    }
    let plain = by_policy(Policy::Fault, Meeting::Dispute, &verbs);
    if !matches!(plain, Verdict::Conflict) {
        return plain;
    }
    let declaration = context.domain.declaration(table);
    let settled = by_policy(declaration.policy, declaration.meeting, &verbs);
    if !matches!(settled, Verdict::Conflict) {
        context.note(table, Incident::Settled);
    }
    settled
}

/// The effects that do not give way to another. That leaves out every `releases`: "any other effect wins".
fn strongest<'a>(changes: &[&'a Change]) -> Vec<&'a Verb> {
    let others = || changes.iter().filter(|change| change.verb.writes() && !change.is_weak);
    let of_laws: Vec<&Verb> = others().filter(|change| !change.is_of_trajectory).map(|change| &change.verb).collect();
    // Against a trajectory, "a law that writes the same key wins; but if both add, both count".
    let counts =
        |change: &Change| !change.is_of_trajectory || of_laws.iter().all(|of_law| of_law.adds() && change.verb.adds());
    let mut verbs: Vec<&Verb> = others().filter(|change| counts(change)).map(|change| &change.verb).collect();
    // A weak effect gives way to every other, except that additions all count.
    let releases = verbs.is_empty() && changes.iter().any(|change| change.verb == Verb::Release);
    let stands = |weak: &Verb| !releases && others().all(|other| weak.adds() && other.verb.adds());
    verbs.extend(changes.iter().filter(|change| change.is_weak && stands(&change.verb)).map(|change| &change.verb));
    verbs
}

fn by_policy<'a>(policy: Policy, meeting: Meeting, verbs: &[&'a Verb]) -> Verdict<'a> {
    let mut values: BTreeSet<&Row> =
        verbs.iter().filter_map(|verb| if let Verb::Set(value) = verb { Some(value) } else { None }).collect();
    let mut terminates = verbs.contains(&&Verb::Terminate);
    let adds = verbs.iter().any(|verb| verb.adds()) && (meeting != Meeting::Set || values.is_empty());

    match policy {
        Policy::Terminate if terminates => return Verdict::Terminated,
        Policy::Initiate if !values.is_empty() => terminates = false,
        Policy::Min => values = values.first().copied().into_iter().collect(),
        Policy::Max => values = values.last().copied().into_iter().collect(),
        _ => {}
    }

    // A conflict is "opposite effects, two values, or `=` beside `+=`".
    match values.first() {
        Some(&value) if values.len() == 1 && !terminates && !adds => Verdict::Set(value.clone()),
        Some(&value) if values.len() == 1 && !terminates && meeting == Meeting::Add => {
            Verdict::Added { verbs: verbs.to_vec(), base: Some(value.clone()), rival: None }
        }
        Some(&value) if matches!(policy, Policy::Min | Policy::Max) && !terminates => {
            Verdict::Added { verbs: verbs.to_vec(), base: None, rival: Some(value.clone()) }
        }
        Some(_) if policy == Policy::Keep => Verdict::Unchanged,
        Some(_) => Verdict::Conflict,
        None if terminates => Verdict::Terminated,
        None => Verdict::Added { verbs: verbs.to_vec(), base: None, rival: None },
    }
}

/// "Adds, once for each binding, starting from 0 if unset. Integers add exactly and are checked once; floats add in
/// ascending order."
fn add(key: &Fact, old: Option<&[Value]>, verbs: &[&Verb], context: &Context<'_>) -> Option<Value> {
    let (num, range) = context.domain.number_type(key.table);
    let old = old.map(|value| value[0].clone());
    let amounts = verbs.iter().filter_map(|verb| match verb {
        Verb::Add(amount) => Some((1, amount)),
        Verb::Subtract(amount) => Some((-1, amount)),
        _ => None,
    });
    if matches!(num, Num::F32 | Num::F64) {
        let amounts = amounts.map(|(sign, amount)| Value::float(f64::from(sign) * amount.as_float()));
        return number::add_floats(old.unwrap_or(Value::float(0.0)), amounts.collect(), num);
    }

    let added: i128 = amounts.map(|(sign, amount)| i128::from(sign) * amount.as_integer()).sum();
    let exact = old.map_or(0, |old| old.as_integer()) + added;
    let (least, greatest) = range.map_or_else(|| limits(num), |(low, high)| (low.into(), high.into()));
    let nearest = exact.clamp(least, greatest);
    if nearest != exact {
        if !context.domain.declaration(key.table).saturate {
            return None;
        }
        context.note(key.table, Incident::Saturated);
    }
    Value::integer(nearest, num)
}
