//! Settles one instant: definitions, events and `after 0` effects.
//!
//! The compiler accepts only rules that can be put in layers, so that a negation or an aggregate reads what lower
//! layers have finished. The reference does not look for those layers. It *guesses* the whole instant, and then works
//! the instant out from nothing, with each negation and aggregate reading the guess. The result is the next guess.
//! Whatever the first guess was, the lowest layer is right after one round, the next after two, and so on, so the
//! guesses stop changing at the one answer that the rules have.
//!
//! With `A if !B; B if C; C;` and an empty first guess, round one gives `A, B, C`, and rounds two and three `B, C`.
//!
//! Starting each round from nothing keeps a recursion from holding itself up. A conclusion that can take a row away,
//! such as a `terminates .. after 0` or that a key has two values, is like a negation: it comes from the guess.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use dec_compiler::checked::RuleKind;
use dec_compiler::interface::PredicateKind;
use dec_program::Policy;

use crate::activity::Incident;
use crate::binding::Binding;
use crate::condition::{Context, Present};
use crate::domain::Domain;
use crate::effect::{Change, Phase, Verb, fire_laws};
use crate::fact::{Fact, Facts, Known};
use crate::fault::Fault;
use crate::stored::Stored;
use crate::{Time, range, recursion};

/// All that an instant starts from.
pub(crate) struct Opening<'a, 'd> {
    pub context: &'a Context<'d>,
    pub now: Time,
    pub past: &'a [Rc<Facts>],
    /// The input fluents, and the facts of relations.
    pub given: &'a Facts,
    /// What inertia brings from the instant before.
    pub carried: &'a Stored,
    /// The effects that land now.
    pub due: Vec<&'a Change>,
    /// What they have made of `carried`, with the events that are due and those of the game.
    pub landed: &'a Stored,
    /// Whether events happen and laws fire. If not, this is the instant as the game reads it between two ticks.
    pub is_live: bool,
}

/// A settled instant.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Instant {
    /// All that holds or happens.
    pub known: Known,
    pub stored: Stored,
    pub rejected: Facts,
    /// The effects `after 0`.
    pub immediate: Vec<Change>,
    /// Those of their expressions and ranges.
    pub faults: Vec<Fault>,
    /// The keys whose `+=` and `-=`, with those `after 0`, come to more than their type can hold.
    pub overflowed: Vec<Fact>,
    /// The keys to which definitions give two values.
    pub ambiguous: Facts,
    /// The keys to which something other than a default gives a value.
    pub stated: Facts,
}

impl Instant {
    /// A stored fluent "holds where its definitions say" only while it is released.
    pub fn follows_definitions(&self, fact: &Fact, domain: &Domain) -> bool {
        matches!(domain.kind(fact.table), PredicateKind::DerivedFluent | PredicateKind::Relation)
            || self.stored.released.contains(&domain.key(fact))
    }
}

/// What rules conclude within an instant.
#[derive(Clone, Default, PartialEq)]
struct Conclusions {
    defined: Facts,
    defaults: Facts,
    changes: Vec<Change>,
}

impl Conclusions {
    /// Takes those that can only add a row from `self`, and those that can take one away from `guess`.
    fn mixed_with(&self, guess: &Conclusions, domain: &Domain) -> Conclusions {
        let row_only_adds = |fact: &&Fact| !recursion::keeps_best(domain, fact.table);
        let change_only_adds = |change: &&Change| matches!(&change.verb, Verb::Set(value) if value.is_empty());
        let defined = self.defined.iter().filter(row_only_adds);
        let guessed_defined = guess.defined.iter().filter(|fact| !row_only_adds(fact));
        let changes = self.changes.iter().filter(change_only_adds);
        let guessed_changes = guess.changes.iter().filter(|change| !change_only_adds(change));
        Conclusions {
            defined: defined.chain(guessed_defined).cloned().collect(),
            defaults: self
                .defaults
                .iter()
                .filter(row_only_adds)
                .chain(guess.defaults.iter().filter(|fact| !row_only_adds(fact)))
                .cloned()
                .collect(),
            changes: changes.chain(guessed_changes).cloned().collect(),
        }
    }
}

impl<'a, 'd> Opening<'a, 'd> {
    pub fn settle(&self) -> Instant {
        let earlier_activity = self.context.activity.take();
        let mut guess = Conclusions::default();
        let mut guessed = self.combine(&guess, &Instant::default());
        loop {
            let (conclusions, instant) = self.round(&guess, &guessed, None);
            let is_stable = instant.known == guessed.known
                && instant.ambiguous == guessed.ambiguous
                && instant.stated == guessed.stated;
            if (is_stable && conclusions == guess) || !self.context.spend(1) {
                self.refuse_circular_values(&guess, &instant);
                self.context.activity.borrow_mut().add(earlier_activity);
                return instant;
            }
            guess = conclusions;
            guessed = instant;
        }
    }

    /// A value has improved by way of itself if the best values alone do not lead to it.
    fn refuse_circular_values(&self, guess: &Conclusions, settled: &Instant) {
        let Some(best) = &settled.known.best_so_far else { return };
        let activity = self.context.activity.take();
        let (_, again) = self.round(guess, settled, Some(best));
        self.context.activity.replace(activity);
        if again.known.best_so_far.as_ref() != Some(best) {
            self.context.spend(usize::MAX);
        }
    }

    /// For conditions to read this instant, once so much is known of it.
    pub fn present<'k>(&'k self, known: &'k Known) -> Present<'k, 'd> {
        Present::new(self.context, self.now, self.past, known)
    }

    /// Applies the rules until nothing is added. Given the `best` values, a recursion goes on from no others.
    fn round(&self, guess: &Conclusions, guessed: &Instant, best: Option<&Facts>) -> (Conclusions, Instant) {
        let domain = self.context.domain;
        let mut instant = self.combine(&Conclusions::default().mixed_with(guess, domain), guessed);
        let improves = recursion::has_improving_values(domain);
        instant.known.best_so_far = improves.then(Facts::new);
        loop {
            // What fires under a wrong guess has not fired, so only the notes of the very last pass are kept.
            self.context.activity.take();
            let (conclusions, faults) =
                self.conclude(Present { whole: &guessed.known, ..self.present(&instant.known) });
            let mut next = self.combine(&conclusions.mixed_with(guess, domain), guessed);
            next.known.best_so_far = improves.then(|| self.combine(&conclusions, guessed).known.facts);
            if let Some((reached, best)) = next.known.best_so_far.as_mut().zip(best) {
                reached.retain(|fact| best.contains(fact));
            }
            if next.known == instant.known || !self.context.spend(next.known.facts.len() + next.known.disputed.len()) {
                return (conclusions, Instant { faults, ..next });
            }
            instant = next;
        }
    }

    /// Applies each rule once.
    fn conclude(&self, present: Present<'_, 'd>) -> (Conclusions, Vec<Fault>) {
        let mut defined = Facts::new();
        let mut defaults = Facts::new();
        for (line, rule) in present.domain().rules() {
            let RuleKind::Definition(head) = &rule.kind else { continue };
            if present.domain().is_fixed(head.table) {
                continue;
            }
            for binding in present.for_rule(rule).bindings(&rule.conditions, &Binding::default()) {
                if rule.is_default { &mut defaults } else { &mut defined }.insert(binding.fact(head, present.domain()));
                self.context.note_fired(line);
            }
        }
        let output = if self.is_live { fire_laws(present, Phase::Immediate) } else { Default::default() };
        (Conclusions { defined, defaults, changes: output.changes }, output.faults)
    }

    /// The instant that these conclusions make.
    fn combine(&self, conclusions: &Conclusions, guessed: &Instant) -> Instant {
        // An effect `after 0` is judged together with those that have landed on its key.
        let revised: BTreeSet<&Fact> = conclusions.changes.iter().map(|change| &change.key).collect();
        let rivals = self.due.iter().copied().filter(|change| revised.contains(&change.key));
        let (stored, overflowed) =
            self.carried.revise(self.landed.clone(), rivals.chain(&conclusions.changes), self.context);
        let mut instant = Instant {
            known: Known { facts: self.given.clone(), ..Known::default() },
            stored,
            immediate: conclusions.changes.clone(),
            overflowed,
            ..Instant::default()
        };
        for fact in &instant.stored.facts {
            let is_event = self.context.domain.is_event(fact.table);
            if !is_event || (self.is_live && self.is_allowed(fact, &guessed.known)) {
                // "Each occurrence counts", wherever it came from.
                let is_counted = self.context.domain.is_counted(fact.table);
                instant.known.facts.insert(if is_counted { fact.numbered(&instant.known.facts) } else { fact.clone() });
            } else if self.is_live {
                instant.rejected.insert(fact.clone());
            }
        }
        self.add_definitions(conclusions, guessed, &mut instant);
        instant
    }

    /// `requires`: "if the conditions fail, the event does not happen".
    fn is_allowed(&self, event: &Fact, whole: &Known) -> bool {
        let domain = self.context.domain;
        let mut is_allowed = true;
        for (line, rule) in domain.rules() {
            if let RuleKind::Requires(pattern) = &rule.kind
                && pattern.table == event.table
                && let Some(binding) = Binding::default().matching(&pattern.terms, &event.row, domain)
                && !self.present(whole).for_rule(rule).holds(&rule.conditions, &binding)
            {
                self.context.note_fired(line);
                is_allowed = false;
            }
        }
        is_allowed
    }

    fn add_definitions(&self, conclusions: &Conclusions, guessed: &Instant, instant: &mut Instant) {
        let domain = self.context.domain;
        let mut by_key: BTreeMap<Fact, Vec<&Fact>> = BTreeMap::new();
        for fact in &conclusions.defined {
            if instant.follows_definitions(fact, domain) && range::fact_fits(domain, fact) {
                by_key.entry(domain.key(fact)).or_default().push(fact);
            }
        }
        let stored = instant.stored.facts.iter().map(|fact| domain.key(fact));
        instant.stated = by_key.keys().cloned().chain(stored).collect();
        // A default "applies to a key only where nothing else gives it a value".
        for fact in conclusions.defaults.iter().filter(|fact| range::fact_fits(domain, fact)) {
            let key = domain.key(fact);
            if !guessed.stated.contains(&key) && !instant.stated.contains(&key) {
                by_key.entry(key).or_default().push(fact);
            }
        }
        for (key, mut rows) in by_key {
            if rows.len() > 1 {
                match domain.declaration(key.table).policy {
                    Policy::Min => rows.truncate(1),
                    Policy::Max => rows = rows.split_off(rows.len() - 1),
                    _ => _ = instant.ambiguous.insert(key.clone()),
                }
                if rows.len() == 1 {
                    self.context.note(key.table, Incident::Settled);
                }
            }
            let known = &mut instant.known;
            let place = if guessed.ambiguous.contains(&key) { &mut known.disputed } else { &mut known.facts };
            place.extend(rows.into_iter().cloned());
        }
    }
}
