//! Bindings and events are sets, so equal ones count once.

use super::view::{Domain, Pair};
use crate::check::declarations::Meaning;
use crate::check::typed::{Condition, EffectKind, RuleKind};
use crate::diagnostic::{Diagnostic, Lint};
use crate::logic::{Literal, Var, extend, vars_of};
use crate::parse::ast::{Aggregate, Arguments, Expr, ExprKind, Window};
use crate::span::Span;

pub(super) fn merged_items(domain: &Domain<'_>) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for &rule in domain.rules.iter().filter(|&&rule| !domain.allows(Lint::MergedItems, rule, None)) {
        for expr in rule.written.expressions(true) {
            expr.walk(&mut |part| {
                if let ExprKind::Aggregate(
                    kind @ (Aggregate::Sum | Aggregate::Count | Aggregate::Product),
                    item,
                    conditions,
                ) = &part.kind
                {
                    warnings.extend(conditions.iter().filter_map(|own| merging(domain, *kind, item.as_deref(), own)));
                }
                true
            });
        }
    }
    warnings
}

/// The warning for one condition of an aggregate.
fn merging(domain: &Domain<'_>, aggregate: Aggregate, item: Option<&Expr>, condition: &Expr) -> Option<Diagnostic> {
    let declarations = &domain.checked.declarations;
    let text = |expr: &Expr| domain.tokens.text(expr.span);
    let (problem, help) = match &condition.bare().kind {
        ExprKind::In(pattern, source) => {
            let is_type = |name: &crate::parse::ast::Name| {
                !matches!(declarations.meanings.get(&name.text), Some(Meaning::Predicate(_)))
                    && declarations.named_type(name).is_ok()
            };
            let is_distinct = match &source.bare().kind {
                ExprKind::Range { .. } | ExprKind::List(_) => true,
                ExprKind::Method(_, name, _) => name.text == "enumerate",
                _ => source.lone_name().is_some_and(is_type),
            };
            let help = format!("write `(_, {}) in {}.enumerate()`", text(pattern), text(source));
            (!is_distinct).then_some(("equal items of this list count once", help))?
        }
        ExprKind::Window(Window::Within, length, event) if aggregate != Aggregate::Product => {
            let atom =
                declarations.plain_atom(event).filter(|atom| domain.declared(atom.table).predicate.kind.is_event())?;
            // `count { within(60) Hit(attacker) }` is a fair way to ask how many have hit.
            let has_wildcard = event.has(|part| matches!(part, ExprKind::Wildcard));
            let counts_events = has_wildcard || domain.declared(atom.table).predicate.arguments.is_empty();
            let help = match item {
                Some(item) => format!("write `sum within{} {{ {}: {} }}`", text(length), text(item), text(event)),
                None => format!("write `count within{} {{ {} }}`", text(length), text(event)),
            };
            (item.is_some() || counts_events)
                .then_some(("equal events at different instants of this window count once", help))?
        }
        _ => return None,
    };
    Some(Diagnostic::warning(Lint::MergedItems, condition.span, problem).help(help))
}

pub(super) fn merged_events(domain: &Domain<'_>) -> Vec<Diagnostic> {
    // For each event, where a law that it triggers adds or makes an id, which it would do for each occurrence.
    let mut additions: dec_program::ByTable<Option<Span>> = dec_program::ti_vec![None; domain.effects.len()];
    for rule in &domain.rules {
        let mut addition = rule.typed.simple_effects().find(|effect| effect.action.adds()).map(|effect| effect.span);
        for expr in rule.written.expressions(true) {
            expr.walk(&mut |part| {
                if matches!(&part.kind, ExprKind::Named(path, Arguments::Positional(_)) if path.name.text == "fresh") {
                    addition.get_or_insert(part.span);
                }
                true
            });
        }
        for condition in &rule.typed.conditions {
            if let Condition::Plain(Literal::Holds(atom)) = condition {
                additions[atom.table] = additions[atom.table].or(addition);
            }
        }
    }
    let mut warnings = Vec::new();
    for &rule in &domain.rules {
        let RuleKind::Law(_, effects) = &rule.typed.kind else { continue };
        for effect in effects {
            let EffectKind::Simple(cause) = &effect.kind else { continue };
            let declared = domain.declared(cause.table);
            let is_plain_event = declared.predicate.kind.is_event() && !declared.predicate.counted;
            let Some(addition) = additions[cause.table].filter(|_| is_plain_event) else { continue };
            // An argument that is computed may well tell the bindings apart.
            let mut known = vars_of(&cause.key);
            if effect.then.iter().any(|step| matches!(step, Condition::Plain(literal) if literal.reads_now())) {
                continue;
            }
            extend(&mut known, crate::check::typed::mentions(&effect.then));
            if has_several_bindings(domain, rule, known) && !domain.allows(Lint::MergedEvents, rule, Some(cause.table))
            {
                let name = &declared.name.text;
                warnings.push(
                    Diagnostic::warning(
                        Lint::MergedEvents,
                        cause.span,
                        format!("several bindings can cause the same `{name}`, and it then happens once"),
                    )
                    .detail(format!(
                        "so `{}` at {} counts once",
                        domain.tokens.text(addition),
                        domain.tokens.cite(addition)
                    ))
                    .help(format!("put `#[counted]` on the declaration of `{name}`")),
                );
            }
        }
    }
    warnings
}

/// Whether some condition that goes through rows or values is still open once these variables have theirs.
fn has_several_bindings(domain: &Domain<'_>, rule: Pair<'_>, mut known: Vec<Var>) -> bool {
    let mut open: Vec<&Condition> = rule.typed.conditions.iter().collect();
    let is_known = |vars: Vec<Var>, known: &[Var]| vars.iter().all(|var| known.contains(var));
    let is_settled = |condition: &Condition, known: &[Var]| match condition {
        Condition::Plain(Literal::Holds(atom)) | Condition::Tensed(_, atom) => {
            let declared = domain.declared(atom.table);
            // A player takes one action at a time.
            let is_action = declared.predicate.kind.is_sent() && declared.predicate.arguments.len() == 1;
            is_action || is_known(vars_of(&atom.terms[..declared.key_width]), known)
        }
        Condition::Plain(literal @ (Literal::Range(..) | Literal::Each(..))) => is_known(literal.outputs(), known),
        // What goes into a known value is taken to be known, as it is in `x + 1`.
        Condition::Plain(literal) => {
            is_known(literal.inputs(), known) || (!literal.outputs().is_empty() && is_known(literal.outputs(), known))
        }
        _ => true,
    };
    while let Some(position) = open.iter().position(|condition| is_settled(condition, &known)) {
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
