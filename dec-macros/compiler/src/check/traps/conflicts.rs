//! Two laws that are sure to conflict, given the right events.
//!
//! Whether conditions can hold together is not known in general. But if every condition of one law is also one of the
//! other, then the first fires whenever the second does, given its trigger.

use std::collections::BTreeSet;

use dec_program::{Meeting, Policy, TableId};

use super::view::{Domain, Pair};
use crate::check::Declared;
use crate::check::typed::{Condition, EffectKind, RuleKind, SimpleEffect, reads};
use crate::diagnostic::{Diagnostic, Lint};
use crate::logic::{Atom, Literal, Term};
use crate::parse::ast::{self, Action, Trigger};

/// Each law is compared with so many earlier ones that write the same fluent.
const MOST_RIVALS: usize = 200;

/// An effect that a law has each time that it fires.
struct Law<'a> {
    rule: Pair<'a>,
    effect: &'a SimpleEffect,
    /// As it is written, and empty for `when`.
    trigger: String,
    /// The atom of the trigger, if it has one.
    atom: Option<&'a Atom>,
    /// The texts of the other conditions.
    conditions: BTreeSet<String>,
}

pub(super) fn sure_conflicts(domain: &Domain<'_>) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for (table, effects) in domain.effects.iter_enumerated() {
        let declared = domain.declared(table);
        let laws = effects.iter().filter(|(rule, _)| {
            declared.predicate.kind.is_stored() && !domain.allows(Lint::SureConflict, *rule, Some(table))
        });
        let laws: Vec<Law<'_>> = laws.filter_map(|&(rule, effect)| law(domain, rule, effect)).collect();
        for (position, second) in laws.iter().enumerate() {
            let mut rivals = laws[..position].iter().rev().take(MOST_RIVALS);
            warnings.extend(rivals.find_map(|first| conflict(domain, first, second)));
        }
    }
    warnings
}

fn law<'a>(domain: &Domain<'a>, rule: Pair<'a>, effect: &'a SimpleEffect) -> Option<Law<'a>> {
    let (RuleKind::Law(_, effects), ast::RuleKind::Law(trigger, _)) = (&rule.typed.kind, &rule.written.kind) else {
        return None;
    };
    let is_certain =
        effects.iter().any(|own| matches!(&own.kind, EffectKind::Simple(own) if std::ptr::eq(own, effect)));
    if !is_certain || effect.guard.is_some() || effect.delay.constant().is_none() {
        return None;
    }
    let (word, subject) = match trigger {
        Trigger::On(subject) => ("", Some(subject)),
        Trigger::Starts(subject) => ("starts ", Some(subject)),
        Trigger::Stops(subject) => ("stops ", Some(subject)),
        Trigger::At(subject) => ("at ", Some(subject)),
        Trigger::Every(subject) => ("every ", Some(subject)),
        Trigger::When => ("", None),
    };
    let own =
        domain.conditions(rule).into_iter().find(|(span, _)| subject.is_some_and(|subject| subject.span == *span));
    let atom = match own {
        Some((_, [Condition::Plain(Literal::Holds(atom)) | Condition::Tensed(_, atom)])) => Some(atom),
        _ => None,
    };
    let trigger = subject.map_or_else(String::new, |subject| format!("{word}{}", domain.tokens.text(subject.span)));
    let conditions = rule.written.conditions.iter().map(|condition| domain.tokens.text(condition.span)).collect();
    Some(Law { rule, effect, trigger, atom, conditions })
}

impl Law<'_> {
    /// Which column of the trigger a term is.
    fn place(&self, term: Term) -> Option<usize> {
        self.atom?.terms.iter().position(|own| *own == term).filter(|_| term.var().is_some())
    }

    fn target(&self, domain: &Domain<'_>) -> String {
        let text = domain.tokens.text(self.effect.span);
        let text = ["initiates ", "terminates "].iter().find_map(|word| text.strip_prefix(word)).unwrap_or(&text);
        [" = ", " += ", " -= ", " after ", " for "]
            .iter()
            .fold(text, |text, end| text.split(end).next().unwrap_or(text))
            .to_owned()
    }

    fn sent_event(&self, domain: &Domain<'_>) -> Option<TableId> {
        Some(self.atom?.table).filter(|&event| domain.declared(event).predicate.kind.is_sent())
    }
}

fn conflict(domain: &Domain<'_>, a: &Law<'_>, b: &Law<'_>) -> Option<Diagnostic> {
    let declared = domain.declared(a.effect.table);
    let policies = remedy(declared, a, b).or_else(|| remedy(declared, b, a))?;
    let is_nested = a.conditions.is_subset(&b.conditions) || b.conditions.is_subset(&a.conditions);
    if a.rule.typed.source == b.rule.typed.source || a.effect.delay != b.effect.delay || !is_nested {
        return None;
    }
    let occasion = if share_trigger(domain, a, b) {
        if a.trigger.is_empty() {
            "both fire under the same conditions".to_owned()
        } else {
            format!("both fire on `{}`", a.trigger)
        }
    } else if can_be_sent_together(domain, a, b) {
        format!("both fire if the game sends `{}` and `{}` before one tick", a.trigger, b.trigger)
    } else {
        return None;
    };
    let problem =
        format!("this conflicts with `{}` at {}", domain.tokens.text(a.effect.span), domain.tokens.cite(a.effect.span));
    let [usual, other] = policies;
    let help = format!(
        "put `#[on_conflict({usual})]` or `#[on_conflict({other})]` on `{}`, or add a condition that parts the laws",
        declared.name.text
    );
    Some(Diagnostic::warning(Lint::SureConflict, b.effect.span, problem).detail(occasion).help(help))
}

/// If `set` gives a value that conflicts with the other effect: the policies that would settle it.
fn remedy(declared: &Declared, set: &Law<'_>, other: &Law<'_>) -> Option<[&'static str; 2]> {
    let has_no_order = matches!(declared.policy, Policy::Fault | Policy::Initiate | Policy::Terminate);
    let can_differ = |(&a, &b): (&Term, &Term)| match (a.constant(), b.constant()) {
        (Some(a), Some(b)) => a != b,
        (Some(_), None) => other.place(b).is_some(),
        (None, _) => {
            set.place(a).is_some()
                && set.trigger != other.trigger
                && set.atom.map(|own| own.table) != other.atom.map(|own| own.table)
        }
    };
    match (set.effect.action, other.effect.action) {
        (Action::Initiates | Action::Assign, Action::Terminates) => {
            matches!(declared.policy, Policy::Fault | Policy::Min | Policy::Max).then_some(["initiate", "terminate"])
        }
        (Action::Assign, Action::Add | Action::Subtract) => {
            (has_no_order && declared.meeting == Meeting::Dispute).then_some(["set", "add"])
        }
        (Action::Assign, Action::Assign) => {
            (has_no_order && set.effect.value.iter().zip(&other.effect.value).any(can_differ)).then_some(["min", "max"])
        }
        _ => None,
    }
}

/// Whether one occurrence of a trigger sets off both laws, on one key.
fn share_trigger(domain: &Domain<'_>, a: &Law<'_>, b: &Law<'_>) -> bool {
    if a.trigger == b.trigger && a.target(domain) == b.target(domain) {
        return true;
    }
    let (Some(first), Some(second)) = (a.atom, b.atom) else { return false };
    let tense = |law: &Law<'_>| ["starts ", "stops "].map(|word| law.trigger.starts_with(word));
    let can_match = |(a, b): (&Term, &Term)| a.constant().zip(b.constant()).is_none_or(|(a, b)| a == b);
    let is_same =
        |(&own, &other): (&Term, &Term)| own == other || (a.place(own).is_some() && a.place(own) == b.place(other));
    first.table == second.table
        && tense(a) == tense(b)
        && (a.conditions.is_empty() || b.conditions.is_empty())
        && first.terms.iter().zip(&second.terms).all(can_match)
        && a.effect.key.iter().zip(&b.effect.key).all(is_same)
}

/// Whether the game can choose the arguments of two events so that both pass, and both laws write one key.
fn can_be_sent_together(domain: &Domain<'_>, a: &Law<'_>, b: &Law<'_>) -> bool {
    let (Some(first), Some(second)) = (a.sent_event(domain), b.sent_event(domain)) else { return false };
    let is_event = |table: &TableId| domain.declared(*table).predicate.kind.is_event();
    let mut restricted = BTreeSet::new();
    for rule in
        domain.rules.iter().filter(|rule| matches!(rule.typed.kind, RuleKind::Requires(_) | RuleKind::Never(..)))
    {
        let read = reads(&rule.typed.conditions);
        match &rule.typed.kind {
            RuleKind::Requires(event) if ![first, second].contains(&event.table) => {}
            RuleKind::Requires(_) if read.iter().any(is_event) => return false,
            RuleKind::Requires(event) => _ = restricted.insert(event.table),
            _ if read.contains(&first) && read.contains(&second) => return false,
            _ => {}
        }
    }
    // One law's conditions may be what the other event's `requires` rules out.
    let is_free = |law: &Law<'_>, event| law.conditions.is_empty() && !restricted.contains(&event);
    let names_no_event = |law: &Law<'_>| reads(&law.rule.typed.conditions).into_iter().filter(is_event).count() == 1;
    let can_be_equal = |(&own, &other): (&Term, &Term)| {
        let is_chosen = |law: &Law<'_>, term: Term| law.place(term).is_some();
        own == other
            || (is_chosen(a, own) && (is_chosen(b, other) || other.constant().is_some()))
            || (is_chosen(b, other) && own.constant().is_some())
    };
    first != second
        && (is_free(a, first) || is_free(b, second) || (restricted.is_empty() && a.target(domain) == b.target(domain)))
        && names_no_event(a)
        && names_no_event(b)
        && a.effect.key.iter().zip(&b.effect.key).all(can_be_equal)
}
