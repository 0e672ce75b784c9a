//! Two mistakes with fluents that are added to.
//!
//! `unset_is_not_zero`: an addition takes an unset fluent for 0, but a comparison fails on it.
//!
//! ```text
//! on Jump if Jumps < 2 => Jumps += 1;             never fires, since nothing else sets `Jumps`
//! ```
//!
//! `late_undo`: an addition that undoes another lands even if the fluent has been reset in between.
//!
//! ```text
//! on Haste => Speed += 2, Speed -= 2 after 60;
//! on Respawn => Speed = 5;                        and then it may drop to 3
//! ```

use dec_program::{ByTable, Expr, Op, Scalar, TableId, Word};

use super::view::{Domain, RuleEffect, RuleView};
use crate::check::typed::{Condition, RuleKind, SimpleEffect};
use crate::diagnostic::{Diagnostic, Lint};
use crate::logic::{Atom, Literal, Term};
use crate::parse::ast::Action;
use crate::span::Span;

pub(super) fn unset_is_not_zero(domain: &Domain<'_>) -> Vec<Diagnostic> {
    let starts_unset = only_added_to(domain);
    let mut warnings = Vec::new();
    for &rule in &domain.rules {
        let steps = literals(&rule.typed.conditions);
        for condition in domain.conditions(rule) {
            for atom in literals(condition.steps).into_iter().filter_map(Literal::positive) {
                if starts_unset[atom.table]
                    && passes_for_zero(atom, &steps)
                    && !handles_unset(rule, &steps, atom.table)
                    && !domain.allows(Lint::UnsetIsNotZero, rule, Some(atom.table))
                {
                    warnings.push(unset_warning(domain, atom.table, condition.span));
                }
            }
        }
    }
    warnings
}

/// For each table, whether some effect adds to it, and no effect or definition gives it a value.
fn only_added_to(domain: &Domain<'_>) -> ByTable<bool> {
    let mut only_added_to = ByTable::new();
    for effects in &domain.effects {
        let has = |action| effects.iter().any(|own| own.effect.action == action);
        only_added_to.push(has(Action::Add) && !has(Action::Assign));
    }
    for rule in &domain.rules {
        if let RuleKind::Definition(head) = &rule.typed.kind {
            only_added_to[head.table] = false;
        }
    }
    only_added_to
}

fn unset_warning(domain: &Domain<'_>, table: TableId, span: Span) -> Diagnostic {
    let declared = domain.declared(table);
    let name = &declared.name.text;
    let is_float = matches!(declared.columns.last(), Some(Scalar::Num(num)) if num.is_float());
    let zero = if is_float { "0.0" } else { "0" };
    let help = match declared.key_width {
        0 => format!("add `default {name} = {zero};`"),
        _ => format!("write `{name}(..).unwrap_or({zero})`, with the key from another condition"),
    };
    let problem = format!("`{name}` starts unset, and this fails until something adds to it");
    Diagnostic::warning(Lint::UnsetIsNotZero, span, problem)
        .detail("`+=` takes an unset fluent for 0, but a comparison does not")
        .help(help)
}

/// Those at any depth.
fn literals(conditions: &[Condition]) -> Vec<&Literal> {
    let mut literals = Vec::new();
    for condition in conditions {
        condition.walk(&mut |part| {
            if let Condition::Plain(literal) = part {
                literals.push(literal);
            }
        });
    }
    literals
}

/// Whether the value is compared with constants, and 0 would pass each comparison.
fn passes_for_zero(atom: &Atom, steps: &[&Literal]) -> bool {
    let is_zero = |word: Word, kind: Scalar| matches!(kind, Scalar::Num(num) if word == num.word(0).unwrap_or(0));
    let value = match atom.terms[atom.terms.len() - 1] {
        Term::Const(word, kind) => return is_zero(word, kind),
        value => value,
    };
    // Nothing for a step that does not compare the value with a constant.
    let passes = |step: &&Literal| match step {
        Literal::Let(own, Expr::Const(word, kind)) if *own == value => Some(is_zero(*word, *kind)),
        Literal::Let(Term::TRUE, Expr::Apply(Op::Compare(comparison, Scalar::Num(num)), sides))
            if sides.contains(&value.expr()) =>
        {
            let word = |side: &Expr| if *side == value.expr() { num.word(0) } else { Term::of(side)?.constant() };
            Some(comparison.holds(word(&sides[0])?, word(&sides[1])?))
        }
        _ => None,
    };
    let outcomes: Vec<bool> = steps.iter().filter_map(passes).collect();
    !outcomes.is_empty() && !outcomes.contains(&false)
}

/// Whether the rule asks if the fluent is unset, or unsets it.
fn handles_unset(rule: RuleView<'_>, steps: &[&Literal], table: TableId) -> bool {
    steps.iter().any(|step| matches!(step, Literal::Lacks(atom) | Literal::Maybe(atom, ..) if atom.table == table))
        || rule.typed.simple_effects().any(|effect| effect.table == table && effect.action == Action::Terminates)
}

pub(super) fn late_undo(domain: &Domain<'_>) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for (table, effects) in domain.effects.iter_enumerated() {
        let Some(reset) = effects.iter().find(|own| is_reset(own)) else { continue };
        for &RuleEffect { rule, effect: undo } in effects {
            if undo.action.adds()
                && undo.guard.is_none()
                && let Some(first) = rule.typed.simple_effects().find(|first| undoes(undo, first))
                && !domain.allows(Lint::LateUndo, rule, Some(table))
            {
                warnings.push(late_undo_warning(domain, first, undo, reset.effect));
            }
        }
    }
    warnings
}

/// Whether it replaces the value while the game runs.
fn is_reset(RuleEffect { rule, effect }: &RuleEffect<'_>) -> bool {
    matches!(effect.action, Action::Terminates | Action::Assign) && !matches!(rule.typed.kind, RuleKind::Initially(_))
}

/// Whether the addition `undo` is the opposite of `first`, and lands later. A delay that is computed is taken to be later.
fn undoes(undo: &SimpleEffect, first: &SimpleEffect) -> bool {
    let is_later = match (first.delay.constant(), undo.delay.constant()) {
        (Some(first), Some(undo)) => first < undo,
        (Some(_), None) => true,
        (None, _) => false,
    };
    first.action.adds() && first.action != undo.action && first.text_hash == undo.text_hash && is_later
}

fn late_undo_warning(
    domain: &Domain<'_>,
    first: &SimpleEffect,
    undo: &SimpleEffect,
    reset: &SimpleEffect,
) -> Diagnostic {
    let text = |effect: &SimpleEffect| domain.tokens.text(effect.span);
    let undo_text = text(undo);
    let length = undo_text.rsplit_once(" after ").map_or("..", |(_, delay)| delay);
    let place = domain.tokens.cite(reset.span);
    let name = &domain.declared(undo.table).name.text;
    Diagnostic::warning(Lint::LateUndo, undo.span, format!("this still lands if `{}` has come between", text(reset)))
        .detail(format!("that is at {place}, and `{name}` would then go past where it started"))
        .help(format!("write `{} for {length}` in place of both effects", text(first)))
}
