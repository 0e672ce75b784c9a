//! Bindings and events are sets, so equal ones count once.
//!
//! `merged_items`: an aggregate goes through a list or a window in which a value can come twice.
//!
//! ```text
//! Total = sum { x: x in Hand };                   a hand of [5, 5] gives 5
//! ```
//!
//! `merged_events`: several bindings of a law cause one event, and another law adds for each occurrence of it.
//!
//! ```text
//! on Hit(attacker, unit) => happens Hurt(unit);
//! on Hurt(unit) => Health(unit) -= 1;             two attackers at one instant take 1
//! ```

use dec_program::{ByTable, ti_vec};

use super::view::{Domain, RuleView};
use crate::check::declarations::Meaning;
use crate::check::typed::{Condition, Effect, EffectKind, RuleKind, SimpleEffect, mentions};
use crate::diagnostic::{Diagnostic, Lint};
use crate::logic::{Literal, Var, extend, vars_of};
use crate::parse::ast::{Aggregate, Arguments, Expr, ExprKind, Name, Window};
use crate::span::Span;

pub(super) fn merged_items(domain: &Domain<'_>) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for &rule in &domain.rules {
        if domain.allows(Lint::MergedItems, rule, None) {
            continue;
        }
        for part in all_expressions(rule) {
            let ExprKind::Aggregate(aggregate, item, conditions) = &part.kind else { continue };
            if !matches!(aggregate, Aggregate::Sum | Aggregate::Count | Aggregate::Product) {
                continue;
            }
            for condition in conditions {
                warnings.extend(merged_items_warning(domain, *aggregate, item.as_deref(), condition));
            }
        }
    }
    warnings
}

/// The expressions of a rule at any depth, each before its parts.
fn all_expressions(rule: RuleView<'_>) -> Vec<&Expr> {
    let mut all = Vec::new();
    for expr in rule.written.expressions(true) {
        expr.walk(&mut |part| {
            all.push(part);
            true
        });
    }
    all
}

/// The warning for one condition of an aggregate. `item` is what the aggregate adds up, and a `count` has none.
fn merged_items_warning(
    domain: &Domain<'_>,
    aggregate: Aggregate,
    item: Option<&Expr>,
    condition: &Expr,
) -> Option<Diagnostic> {
    let text = |expr: &Expr| domain.tokens.text(expr.span);
    let warning = |problem: &str| Diagnostic::warning(Lint::MergedItems, condition.span, problem);
    match &condition.bare().kind {
        ExprKind::In(pattern, source) if may_repeat_items(domain, source) => {
            let help = format!("write `(_, {}) in {}.enumerate()`", text(pattern), text(source));
            Some(warning("equal items of this list count once").help(help))
        }
        ExprKind::Window(Window::Within, length, event)
            if aggregate != Aggregate::Product && is_meant_for_each_occurrence(domain, item, event) =>
        {
            let help = match item {
                Some(item) => format!("write `sum within{} {{ {}: {} }}`", text(length), text(item), text(event)),
                None => format!("write `count within{} {{ {} }}`", text(length), text(event)),
            };
            Some(warning("equal events at different instants of this window count once").help(help))
        }
        _ => None,
    }
}

/// Whether what follows an `in` is a list whose items the author cannot see to be distinct.
fn may_repeat_items(domain: &Domain<'_>, source: &Expr) -> bool {
    let declarations = &domain.checked.declarations;
    let is_type = |name: &Name| {
        !matches!(declarations.meanings.get(&name.text), Some(Meaning::Predicate(_)))
            && declarations.named_type(name).is_ok()
    };
    match &source.bare().kind {
        ExprKind::Range { .. } | ExprKind::List(_) => false,
        ExprKind::Method(_, name, _) => name.text != "enumerate",
        _ => !source.lone_name().is_some_and(is_type),
    }
}

/// Whether `event` is one, and the aggregate seems meant to take in each time that it happened in a window.
fn is_meant_for_each_occurrence(domain: &Domain<'_>, item: Option<&Expr>, event: &Expr) -> bool {
    let Some(atom) = domain.checked.declarations.plain_atom(event) else { return false };
    // `count { within(60) Hit(attacker) }` is a fair way to ask how many have hit.
    let has_wildcard = event.has(|part| matches!(part, ExprKind::Wildcard));
    let has_no_arguments = domain.declared(atom.table).predicate.arguments.is_empty();
    domain.is_event(atom.table) && (item.is_some() || has_wildcard || has_no_arguments)
}

pub(super) fn merged_events(domain: &Domain<'_>) -> Vec<Diagnostic> {
    let additions = additions_by_table(domain);
    let mut warnings = Vec::new();
    for &rule in &domain.rules {
        let RuleKind::Law(_, effects) = &rule.typed.kind else { continue };
        for effect in effects {
            let EffectKind::Simple(cause) = &effect.kind else { continue };
            let Some(addition) = additions[cause.table] else { continue };
            let is_uncounted_event = domain.is_event(cause.table) && !domain.declared(cause.table).predicate.counted;
            if is_uncounted_event
                && merges_bindings(domain, rule, effect, cause)
                && !domain.allows(Lint::MergedEvents, rule, Some(cause.table))
            {
                warnings.push(merged_events_warning(domain, cause, addition));
            }
        }
    }
    warnings
}

/// For each table, the first place at which a rule that reads it adds or makes an id. A law that an event triggers would
/// do that for each occurrence.
fn additions_by_table(domain: &Domain<'_>) -> ByTable<Option<Span>> {
    let mut additions: ByTable<Option<Span>> = ti_vec![None; domain.effects.len()];
    for &rule in &domain.rules {
        let addition = first_addition(rule);
        for condition in &rule.typed.conditions {
            if let Condition::Plain(Literal::Holds(atom)) = condition {
                additions[atom.table] = additions[atom.table].or(addition);
            }
        }
    }
    additions
}

/// The rule's first `+=` or `-=`, or else its first `fresh()`.
fn first_addition(rule: RuleView<'_>) -> Option<Span> {
    if let Some(effect) = rule.typed.simple_effects().find(|effect| effect.action.adds()) {
        return Some(effect.span);
    }
    let is_fresh = |part: &&Expr| matches!(&part.kind, ExprKind::Named(path, Arguments::Positional(_)) if path.name.text == "fresh");
    all_expressions(rule).into_iter().find(is_fresh).map(|part| part.span)
}

/// Whether several bindings of the rule can give the event of this effect the same arguments.
fn merges_bindings(domain: &Domain<'_>, rule: RuleView<'_>, effect: &Effect, cause: &SimpleEffect) -> bool {
    if effect.steps.iter().any(|step| matches!(step, Condition::Plain(literal) if literal.reads_now())) {
        return false;
    }
    // An argument that is computed may well tell the bindings apart.
    let mut known = vars_of(&cause.key);
    extend(&mut known, mentions(&effect.steps));
    has_several_bindings(domain, rule, known)
}

fn merged_events_warning(domain: &Domain<'_>, cause: &SimpleEffect, addition: Span) -> Diagnostic {
    let name = &domain.declared(cause.table).name.text;
    let problem = format!("several bindings can cause the same `{name}`, and it then happens once");
    Diagnostic::warning(Lint::MergedEvents, cause.span, problem)
        .detail(format!("so `{}` at {} counts once", domain.tokens.text(addition), domain.tokens.cite(addition)))
        .help(format!("put `#[counted]` on the declaration of `{name}`"))
}

/// Whether some condition that goes through rows or values is still open once these variables have theirs.
///
/// A condition with one answer makes its other variables known too, and that may leave more conditions with one.
fn has_several_bindings(domain: &Domain<'_>, rule: RuleView<'_>, mut known: Vec<Var>) -> bool {
    let mut open: Vec<&Condition> = rule.typed.conditions.iter().collect();
    while let Some(position) = open.iter().position(|condition| has_one_answer(domain, condition, &known)) {
        match open.remove(position) {
            Condition::Plain(literal) => extend(&mut known, literal.vars()),
            Condition::Tensed(_, atom) => extend(&mut known, vars_of(&atom.terms)),
            Condition::Fold(aggregation) => extend(&mut known, vars_of(&aggregation.result)),
            Condition::Or(_, exported) => extend(&mut known, exported.iter().copied()),
            Condition::Recall(recall) => extend(&mut known, vars_of(&recall.terms())),
            Condition::Not(_) => {}
        }
    }
    open.iter().any(|condition| {
        matches!(
            condition,
            Condition::Tensed(..) | Condition::Plain(Literal::Holds(_) | Literal::Range(..) | Literal::Each(..))
        )
    })
}

/// Whether the condition is likely to hold in at most one way, given the known variables.
fn has_one_answer(domain: &Domain<'_>, condition: &Condition, known: &[Var]) -> bool {
    let are_known = |vars: &[Var]| vars.iter().all(|var| known.contains(var));
    match condition {
        Condition::Plain(Literal::Holds(atom)) | Condition::Tensed(_, atom) => {
            let declared = domain.declared(atom.table);
            // A player takes one action at a time.
            let is_action = declared.predicate.kind.is_sent() && declared.predicate.arguments.len() == 1;
            is_action || are_known(&vars_of(&atom.terms[..declared.key_width]))
        }
        Condition::Plain(literal @ (Literal::Range(..) | Literal::Each(..))) => are_known(&literal.outputs()),
        // What goes into a known value is taken to be known, as it is in `x + 1`.
        Condition::Plain(literal) => {
            let outputs = literal.outputs();
            are_known(&literal.inputs()) || (!outputs.is_empty() && are_known(&outputs))
        }
        _ => true,
    }
}
