//! Two laws that are sure to conflict, given the right events.
//!
//! Whether conditions can hold together is not known in general. But if every condition of one law is also one of the
//! other, then the first fires whenever the second does, given its trigger. So these two conflict at each `Push`
//! while `Armed` holds:
//!
//! ```text
//! on Push => initiates Open;
//! on Push if Armed => terminates Open;
//! ```
//!
//! Laws with different triggers conflict too, if the game can send both events before one tick.
//!
//! Conditions are compared by their text, so two spellings of one condition hide a conflict.

use std::collections::BTreeSet;

use dec_program::{Meeting, Policy, TableId};

use super::view::{Domain, RuleEffect, RuleView};
use crate::check::Declared;
use crate::check::typed::{Condition, EffectKind, RuleKind, SimpleEffect, reads};
use crate::diagnostic::{Diagnostic, Lint};
use crate::logic::{Atom, Literal, Term};
use crate::parse::ast::{self, Action, Trigger};

/// Each law is compared with so many earlier ones that write the same fluent.
const MOST_COMPARED: usize = 200;

/// An effect that a law has each time that it fires.
struct Law<'a> {
    rule: RuleView<'a>,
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
        if !domain.declared(table).predicate.kind.is_stored() {
            continue;
        }
        let checked = effects.iter().filter(|own| !domain.allows(Lint::SureConflict, own.rule, Some(table)));
        let laws: Vec<Law<'_>> = checked.filter_map(|&own| law(domain, own)).collect();
        for (position, second) in laws.iter().enumerate() {
            let mut earlier = laws[..position].iter().rev().take(MOST_COMPARED);
            if let Some(warning) = earlier.find_map(|first| conflict(domain, first, second)) {
                warnings.push(warning);
            }
        }
    }
    warnings
}

/// Nothing if the rule is no law, or if the effect depends on a draw, a `while` or a delay that is computed.
fn law<'a>(domain: &Domain<'a>, RuleEffect { rule, effect }: RuleEffect<'a>) -> Option<Law<'a>> {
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
    let atom = subject.and_then(|subject| trigger_atom(domain, rule, subject));
    let trigger = subject.map_or_else(String::new, |subject| format!("{word}{}", domain.tokens.text(subject.span)));
    let conditions = rule.written.conditions.iter().map(|condition| domain.tokens.text(condition.span)).collect();
    Some(Law { rule, effect, trigger, atom, conditions })
}

/// The atom that `subject` has become, if that is its only step.
fn trigger_atom<'a>(domain: &Domain<'a>, rule: RuleView<'a>, subject: &ast::Expr) -> Option<&'a Atom> {
    let condition = domain.conditions(rule).into_iter().find(|condition| condition.span == subject.span)?;
    match condition.steps {
        [Condition::Plain(Literal::Holds(atom)) | Condition::Tensed(_, atom)] => Some(atom),
        _ => None,
    }
}

impl Law<'_> {
    /// The column of the trigger that has this term, if the term is a variable.
    fn trigger_column(&self, term: Term) -> Option<usize> {
        term.var()?;
        self.atom?.terms.iter().position(|own| *own == term)
    }

    fn is_from_trigger(&self, term: Term) -> bool {
        self.trigger_column(term).is_some()
    }

    /// The fluent and key that the effect writes, as text: `Health(u)` for `Health(u) -= 1 after 3`.
    fn target(&self, domain: &Domain<'_>) -> String {
        let text = domain.tokens.text(self.effect.span);
        let mut target = ["initiates ", "terminates "].iter().find_map(|word| text.strip_prefix(word)).unwrap_or(&text);
        for end in [" = ", " += ", " -= ", " after ", " for "] {
            if let Some((before, _)) = target.split_once(end) {
                target = before;
            }
        }
        target.to_owned()
    }

    /// Its trigger, if that is an event that the game can send.
    fn sent_event(&self, domain: &Domain<'_>) -> Option<TableId> {
        Some(self.atom?.table).filter(|&event| domain.declared(event).predicate.kind.is_sent())
    }
}

/// The warning at `b`, if it is sure to conflict with `a`.
fn conflict(domain: &Domain<'_>, a: &Law<'_>, b: &Law<'_>) -> Option<Diagnostic> {
    let declared = domain.declared(a.effect.table);
    let [usual, other] = settling_policies(declared, a, b).or_else(|| settling_policies(declared, b, a))?;
    let one_implies_other = a.conditions.is_subset(&b.conditions) || b.conditions.is_subset(&a.conditions);
    if a.rule.typed.source == b.rule.typed.source || a.effect.delay != b.effect.delay || !one_implies_other {
        return None;
    }
    let detail = when_both_fire(domain, a, b)?;
    let problem =
        format!("this conflicts with `{}` at {}", domain.tokens.text(a.effect.span), domain.tokens.cite(a.effect.span));
    let help = format!(
        "put `#[on_conflict({usual})]` or `#[on_conflict({other})]` on `{}`, or add a condition that parts the laws",
        declared.name.text
    );
    Some(Diagnostic::warning(Lint::SureConflict, b.effect.span, problem).detail(detail).help(help))
}

/// Says when both laws write one key. Nothing if that is not sure to be possible.
fn when_both_fire(domain: &Domain<'_>, a: &Law<'_>, b: &Law<'_>) -> Option<String> {
    if share_trigger(domain, a, b) {
        return Some(match a.trigger.as_str() {
            "" => "both fire under the same conditions".to_owned(),
            trigger => format!("both fire on `{trigger}`"),
        });
    }
    can_be_sent_together(domain, a, b)
        .then(|| format!("both fire if the game sends `{}` and `{}` before one tick", a.trigger, b.trigger))
}

/// If `set` gives a value that conflicts with the other effect: the policies that would settle it.
fn settling_policies(declared: &Declared, set: &Law<'_>, other: &Law<'_>) -> Option<[&'static str; 2]> {
    let has_no_order = matches!(declared.policy, Policy::Fault | Policy::Initiate | Policy::Terminate);
    match (set.effect.action, other.effect.action) {
        (Action::Initiates | Action::Assign, Action::Terminates) => {
            matches!(declared.policy, Policy::Fault | Policy::Min | Policy::Max).then_some(["initiate", "terminate"])
        }
        (Action::Assign, Action::Add | Action::Subtract) => {
            (has_no_order && declared.meeting == Meeting::Dispute).then_some(["set", "add"])
        }
        (Action::Assign, Action::Assign) => (has_no_order && values_can_differ(set, other)).then_some(["min", "max"]),
        _ => None,
    }
}

/// Whether some column has two different constants, or is an argument of a trigger that the other value is free of.
fn values_can_differ(a: &Law<'_>, b: &Law<'_>) -> bool {
    let has_other_trigger = a.trigger != b.trigger && a.atom.map(|atom| atom.table) != b.atom.map(|atom| atom.table);
    let can_differ = |(&of_a, &of_b): (&Term, &Term)| match (of_a.constant(), of_b.constant()) {
        (Some(first), Some(second)) => first != second,
        (Some(_), None) => b.is_from_trigger(of_b),
        (None, _) => a.is_from_trigger(of_a) && has_other_trigger,
    };
    a.effect.value.iter().zip(&b.effect.value).any(can_differ)
}

/// Whether one occurrence of a trigger sets off both laws, on one key.
fn share_trigger(domain: &Domain<'_>, a: &Law<'_>, b: &Law<'_>) -> bool {
    if a.trigger == b.trigger && a.target(domain) == b.target(domain) {
        return true;
    }
    // The laws may still be alike but for the names of their variables. The texts of conditions then tell nothing, so
    // one law must have none.
    let (Some(first), Some(second)) = (a.atom, b.atom) else { return false };
    let tense = |law: &Law<'_>| ["starts ", "stops "].map(|word| law.trigger.starts_with(word));
    let can_match = |(of_a, of_b): (&Term, &Term)| match (of_a.constant(), of_b.constant()) {
        (Some(first), Some(second)) => first == second,
        _ => true,
    };
    let is_same = |(&of_a, &of_b): (&Term, &Term)| {
        of_a == of_b || (a.is_from_trigger(of_a) && a.trigger_column(of_a) == b.trigger_column(of_b))
    };
    first.table == second.table
        && tense(a) == tense(b)
        && (a.conditions.is_empty() || b.conditions.is_empty())
        && first.terms.iter().zip(&second.terms).all(can_match)
        && a.effect.key.iter().zip(&b.effect.key).all(is_same)
}

/// Whether the game can choose the arguments of two events so that both pass, and both laws write one key.
fn can_be_sent_together(domain: &Domain<'_>, a: &Law<'_>, b: &Law<'_>) -> bool {
    let (Some(first), Some(second)) = (a.sent_event(domain), b.sent_event(domain)) else { return false };
    if first == second || may_be_kept_apart(domain, first, second) {
        return false;
    }

    // One law's conditions may be what the other event's `requires` rules out.
    let a_has_requires = has_requires(domain, first);
    let b_has_requires = has_requires(domain, second);
    let both_can_pass = (a.conditions.is_empty() && !a_has_requires)
        || (b.conditions.is_empty() && !b_has_requires)
        || (!a_has_requires && !b_has_requires && a.target(domain) == b.target(domain));

    let reads_only_its_trigger = |law: &Law<'_>| {
        reads(&law.rule.typed.conditions).into_iter().filter(|&table| domain.is_event(table)).count() == 1
    };
    let can_be_equal = |(&of_a, &of_b): (&Term, &Term)| {
        of_a == of_b
            || (a.is_from_trigger(of_a) && (b.is_from_trigger(of_b) || of_b.constant().is_some()))
            || (b.is_from_trigger(of_b) && of_a.constant().is_some())
    };
    both_can_pass
        && reads_only_its_trigger(a)
        && reads_only_its_trigger(b)
        && a.effect.key.iter().zip(&b.effect.key).all(can_be_equal)
}

/// Whether a `requires` of either event reads an event, or a `never` reads both.
fn may_be_kept_apart(domain: &Domain<'_>, first: TableId, second: TableId) -> bool {
    domain.rules.iter().any(|rule| match &rule.typed.kind {
        RuleKind::Requires(event) if event.table == first || event.table == second => {
            reads(&rule.typed.conditions).into_iter().any(|table| domain.is_event(table))
        }
        RuleKind::Never(..) => {
            let read = reads(&rule.typed.conditions);
            read.contains(&first) && read.contains(&second)
        }
        _ => false,
    })
}

fn has_requires(domain: &Domain<'_>, event: TableId) -> bool {
    domain.rules.iter().any(|rule| matches!(&rule.typed.kind, RuleKind::Requires(own) if own.table == event))
}
