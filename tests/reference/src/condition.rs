//! Conditions. The checker has put each list in an order in which it can be run, so bindings come from nested loops.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use dec_compiler::checked::{Aggregation, Atom, Condition, Literal, Question, Recall, Rule, Tense, Term};
use dec_program::{Fold, Num, Scalar, TableId};

use crate::activity::{Activity, Incident};
use crate::binding::Binding;
use crate::domain::Domain;
use crate::expression::Scope;
use crate::fact::{Fact, Facts, Known, starting_with, value_of};
use crate::fault::FaultKind;
use crate::value::{Row, Value};
use crate::{Time, number, recursion};

/// What stays the same through one tick.
pub(crate) struct Context<'d> {
    pub domain: &'d Domain,
    pub seed: u64,
    steps_left: Cell<usize>,
    /// Why the tick must fail, even in a lenient world. Once it is set no condition holds, so that every loop ends.
    pub fatal: Cell<Option<FaultKind>>,
    pub activity: RefCell<Activity>,
}

impl<'d> Context<'d> {
    pub fn new(domain: &'d Domain, seed: u64, budget: usize) -> Context<'d> {
        Context { domain, seed, steps_left: Cell::new(budget), fatal: Cell::new(None), activity: RefCell::default() }
    }

    /// Counts steps, and says whether the tick may go on.
    pub fn spend(&self, steps: usize) -> bool {
        match self.steps_left.get().checked_sub(steps) {
            Some(left) => self.steps_left.set(left),
            None => self.fatal.set(Some(FaultKind::Budget)),
        }
        self.fatal.get().is_none()
    }

    pub fn note_fired(&self, line: u32) {
        self.activity.borrow_mut().fired.insert(line);
    }

    pub fn note(&self, table: TableId, incident: Incident) {
        self.activity.borrow_mut().incidents.insert((table, incident));
    }
}

/// An instant, as conditions see it.
#[derive(Clone, Copy)]
pub(crate) struct Present<'a, 'd> {
    pub context: &'a Context<'d>,
    pub now: Time,
    /// Every instant before this one, from 0 on.
    pub past: &'a [Rc<Facts>],
    /// What is known to hold so far.
    pub known: &'a Known,
    /// All that is taken to hold, for the conditions that one more row could make false. See `instant`.
    pub whole: &'a Known,
    /// The rule whose conditions are being read, if they are read within its own instant.
    pub rule: Option<&'d Rule>,
}

impl<'a, 'd> Present<'a, 'd> {
    pub fn new(context: &'a Context<'d>, now: Time, past: &'a [Rc<Facts>], known: &'a Known) -> Self {
        Present { context, now, past, known, whole: known, rule: None }
    }

    pub fn for_rule(self, rule: &'d Rule) -> Self {
        Present { rule: Some(rule), ..self }
    }

    pub fn domain(self) -> &'d Domain {
        self.context.domain
    }

    /// The same instant, for reading within a negation or an aggregate.
    pub fn as_a_whole(self) -> Self {
        Present { known: self.whole, ..self }
    }

    /// The distinct ways to extend a binding so that all the conditions hold.
    pub fn bindings(self, conditions: &[Condition], start: &Binding) -> Vec<Binding> {
        let mut bindings = vec![start.clone()];
        for condition in conditions {
            let mut extended = Vec::new();
            for binding in bindings {
                if !self.context.spend(1) {
                    return Vec::new();
                }
                extended.append(&mut self.extend(condition, binding));
            }
            bindings = extended;
        }
        bindings.sort();
        bindings.dedup();
        bindings
    }

    pub fn holds(self, conditions: &[Condition], binding: &Binding) -> bool {
        !self.bindings(conditions, binding).is_empty()
    }

    /// The ways to extend a binding so that one condition holds.
    pub fn extend(self, condition: &Condition, binding: Binding) -> Vec<Binding> {
        match condition {
            Condition::Plain(literal) => self.literal(literal, binding),
            Condition::Tensed(tense, atom) => self.tensed(*tense, atom, &binding),
            Condition::Recall(recall) => self.recalled(recall, &binding),
            Condition::Not(group) if self.as_a_whole().holds(group, &binding) => Vec::new(),
            Condition::Not(_) => vec![binding],
            Condition::Or(sides, shared) => self.either(sides, shared, &binding),
            Condition::Fold(aggregation) => Vec::from_iter(self.as_a_whole().aggregate(aggregation, &binding)),
        }
    }

    /// The bindings under which the atom is one of these facts.
    pub fn matches(self, facts: &Facts, atom: &Atom, binding: &Binding) -> Vec<Binding> {
        let known = atom.terms.iter().map_while(|&term| binding.known(term, self.domain()));
        let prefix = Fact { table: atom.table, row: known.collect() };
        starting_with(facts, &prefix)
            .take_while(|_| self.context.spend(1))
            .filter_map(|fact| binding.matching(&atom.terms, &fact.row, self.domain()))
            .collect()
    }

    fn literal(self, literal: &Literal, binding: Binding) -> Vec<Binding> {
        let domain = self.domain();
        match literal {
            Literal::Holds(atom) => {
                if let Some(best) = &self.known.best_so_far
                    && recursion::keeps_best(domain, atom.table)
                    && self.is_recursion(atom.table)
                {
                    return self.matches(best, atom, &binding);
                }
                let mut bindings = self.matches(&self.known.disputed, atom, &binding);
                bindings.retain(|_| self.is_recursion(atom.table));
                bindings.extend(self.matches(&self.known.facts, atom, &binding));
                bindings
            }
            Literal::Lacks(atom) if self.matches(&self.whole.facts, atom, &binding).is_empty() => vec![binding],
            Literal::Lacks(_) => Vec::new(),
            Literal::Maybe(atom, found, key_width) => {
                let row = self.matches(&self.whole.facts, atom, &binding).pop();
                let is_found = Value::truth(row.is_some());
                let binding = row.unwrap_or_else(|| self.padded(&atom.terms[*key_width..], &binding));
                Vec::from_iter(binding.with(*found, is_found, domain))
            }
            Literal::Let(term, expr) => {
                let value = Scope { domain, seed: self.context.seed, now: self.now, binding: &binding }.value(expr);
                Vec::from_iter(value.and_then(|value| binding.with(*term, value, domain)))
            }
            Literal::Call { function, arguments, results } => {
                let Some(values) = domain.function(*function)(&binding.row(arguments, domain)) else {
                    self.context.fatal.set(Some(FaultKind::Panic));
                    return Vec::new();
                };
                let has_value = !values.iter().any(Value::has_nan);
                Vec::from_iter(binding.matching(results, &values, domain).filter(|_| has_value))
            }
            Literal::Range(term, first, last) => {
                let numbers: Box<dyn Iterator<Item = Value>> =
                    match (binding.value(*first, domain), binding.value(*last, domain)) {
                        (Value::Int(first), Value::Int(last)) => Box::new((first..=last).map(Value::Int)),
                        (Value::Wide(first), Value::Wide(last)) => Box::new((first..=last).map(Value::Wide)),
                        limits => panic!("{limits:?} are not integers"),
                    };
                let affordable = numbers.take_while(|_| self.context.spend(10));
                affordable.filter_map(|number| binding.clone().with(*term, number, domain)).collect()
            }
            Literal::Each(terms, list) => {
                let list = binding.value(*list, domain);
                list.parts().chunks(terms.len()).filter_map(|item| binding.matching(terms, item, domain)).collect()
            }
        }
    }

    fn is_recursion(self, table: TableId) -> bool {
        let rules = self.domain().rules().map(|(_, rule)| rule);
        self.rule.is_some_and(|rule| recursion::dependants(rule, rules).contains(&table))
    }

    /// Fills the variables of a value that is not there. The checker's code never uses what is in them.
    fn padded(self, terms: &[Term], binding: &Binding) -> Binding {
        let domain = self.domain();
        let vars = terms.iter().filter_map(|term| term.var());
        let padding: Vec<Value> = vars.map(|var| domain.padding(domain.variable_kind(var))).collect();
        binding.matching(terms, &padding, domain).expect("the checker gives each such value variables of its own")
    }

    fn tensed(self, tense: Tense, atom: &Atom, binding: &Binding) -> Vec<Binding> {
        let before = |count: Time| self.past.iter().rev().take(count as usize);
        let is_in = |facts: &Facts, binding: &Binding| facts.contains(&binding.fact(atom, self.domain()));
        let mut bindings = match tense {
            Tense::Starts | Tense::Throughout(_) => self.matches(&self.known.facts, atom, binding),
            Tense::Stops => before(1).flat_map(|facts| self.matches(facts, atom, binding)).collect(),
            Tense::Within(count) => before(count).flat_map(|facts| self.matches(facts, atom, binding)).collect(),
        };
        bindings.retain(|binding| match tense {
            // "What holds initially starts at 0. A new value stops the old one and starts itself."
            Tense::Starts => !before(1).any(|facts| is_in(facts, binding)),
            Tense::Stops => !is_in(&self.whole.facts, binding),
            // "That held at one of the `k` instants before this one."
            Tense::Within(_) => true,
            // "That same row holds now and at each of the `k` instants before."
            Tense::Throughout(count) => count <= self.now && before(count).all(|facts| is_in(facts, binding)),
        });
        bindings
    }

    /// What the questions about the past will want to know of this instant.
    pub fn memories(self) -> Facts {
        self.domain().recalls().flat_map(|recall| self.memory(recall)).collect()
    }

    /// A fact for each binding. That of a total ends in its amount, and there is none if that has no value.
    fn memory(self, recall: &Recall) -> Vec<Fact> {
        let domain = self.domain();
        let mut groups: BTreeMap<Row, Vec<Binding>> = BTreeMap::new();
        for binding in self.bindings(&recall.conditions, &Binding::default()) {
            groups.entry(binding.row(&recall.own, domain)).or_default().push(binding);
        }
        let fact = |(row, bindings): (Row, Vec<Binding>)| {
            let key = Fact { table: domain.table_of(recall), row };
            let Question::Total { amount, num, .. } = recall.question else { return Some(key) };
            let Some(amount) = amount else { return Some(key.with_value(&[Value::Int(1)])) };
            Some(key.with_value(&[number::sum(bindings.iter().map(|own| own.value(amount, domain)).collect(), num)?]))
        };
        groups.into_iter().filter_map(fact).collect()
    }

    fn recalled(self, recall: &Recall, binding: &Binding) -> Vec<Binding> {
        let domain = self.domain();
        let atom = Atom::new(domain.table_of(recall), recall.key.clone());
        let before = |count: Time| self.past.iter().rev().take(count.try_into().unwrap_or(usize::MAX));
        let instants = |count: usize| Value::Int(count as Time);
        let last_held =
            |binding: &Binding| before(Time::MAX).position(|facts| facts.contains(&binding.fact(&atom, domain)));
        let run = |binding: &Binding| {
            before(Time::MAX).take_while(|facts| facts.contains(&binding.fact(&atom, domain))).count()
        };
        let mut bindings = match recall.question {
            Question::Within(count) => before(count).flat_map(|facts| self.matches(facts, &atom, binding)).collect(),
            Question::Throughout(count) => {
                let mut bindings = self.matches(&self.memory(recall).into_iter().collect(), &atom, binding);
                bindings.retain(|binding| run(binding) as Time >= count);
                bindings
            }
            // "The instants since the row began to hold with its present value: 0 at its start."
            Question::Age(result) => Vec::from_iter(binding.clone().with(result, instants(run(binding)), domain)),
            // "The instants since the last one before this at which it happened or held, so at least 1."
            Question::Ago { found, result } => {
                let known = before(Time::MAX).flat_map(|facts| self.matches(facts, &atom, binding));
                let answer = |own: Binding| {
                    let last = last_held(&own);
                    own.matching(
                        &[found, result],
                        &[Value::truth(last.is_some()), instants(last.unwrap_or(0) + 1)],
                        domain,
                    )
                };
                if recall.binds() {
                    known.filter_map(answer).collect()
                } else {
                    Vec::from_iter(answer(binding.clone()))
                }
            }
            // "The aggregate at each of the `n` instants before this one, added up."
            Question::Total { length, num, fits, result, .. } => {
                let key = binding.fact(&atom, domain);
                let amounts = before(length).filter_map(|facts| Some(value_of(facts, &key)?[0].clone()));
                let total = number::sum(amounts.collect(), num);
                let answer = [Value::truth(total.is_some()), total.unwrap_or(domain.padding(Scalar::Num(num)))];
                Vec::from_iter(binding.matching(&[fits, result], &answer, domain))
            }
        };
        bindings.sort();
        bindings.dedup();
        bindings
    }

    /// "A variable that every side binds is part of the binding; any other is its side's own."
    fn either(self, sides: &[Vec<Condition>], shared: &[u32], binding: &Binding) -> Vec<Binding> {
        let shared: Vec<Term> = shared.iter().map(|&var| Term::Var(var)).collect();
        let found = sides.iter().flat_map(|side| self.bindings(side, binding));
        found.filter_map(|own| binding.matching(&shared, &own.row(&shared, self.domain()), self.domain())).collect()
    }

    /// "Each distinct binding counts once, and each `_` is part of it."
    fn aggregate(self, aggregation: &Aggregation, binding: &Binding) -> Option<Binding> {
        assert!(aggregation.believed_terms.is_none(), "the reference evaluator has no belief");
        let domain = self.domain();
        let bindings = self.bindings(&aggregation.conditions, binding);
        let binding = binding.clone().with(aggregation.found, Value::truth(!bindings.is_empty()), domain)?;
        let items = bindings.iter().map(|own| own.row(&aggregation.item, domain).to_vec());
        let result = match aggregation.fold {
            Fold::Count => Value::integer(bindings.len() as i128, Num::I32).map(|count| vec![count]),
            // The checker wants to be told first whether the sum fits. Padding says that it does not.
            Fold::Sum(num) => number::sum(items.flatten().collect(), num).map(|sum| vec![Value::truth(true), sum]),
            Fold::Min => items.min(),
            Fold::Max => items.max(),
            Fold::Collect => {
                let mut lists: Vec<Value> = items.flatten().collect();
                lists.sort();
                Some(vec![Value::List(lists.iter().flat_map(Value::parts).cloned().collect())])
            }
            fold => panic!("the checker never writes {fold:?}"),
        };
        match result {
            Some(result) => binding.matching(&aggregation.result, &result, domain),
            None => Some(self.padded(&aggregation.result, &binding)),
        }
    }
}
