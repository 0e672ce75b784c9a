//! Fluents that are added to.

use dec_program::{Expr, Op, Scalar, TableId, Word};

use super::view::{Domain, Pair};
use crate::check::typed::{Condition, RuleKind, SimpleEffect};
use crate::diagnostic::{Diagnostic, Lint};
use crate::logic::{Atom, Literal, Term};
use crate::parse::ast::Action;

pub(super) fn unset_is_not_zero(domain: &Domain<'_>) -> Vec<Diagnostic> {
    let mut starts_unset: dec_program::ByTable<bool> = domain
        .effects
        .iter()
        .map(|effects| {
            let has = |action| effects.iter().any(|(_, effect)| effect.action == action);
            has(Action::Add) && !has(Action::Assign)
        })
        .collect();
    for rule in &domain.rules {
        if let RuleKind::Definition(head) = &rule.typed.kind {
            starts_unset[head.table] = false;
        }
    }
    let mut warnings = Vec::new();
    for &rule in &domain.rules {
        let steps = literals(&rule.typed.conditions);
        for (span, own) in domain.conditions(rule) {
            for atom in literals(own).into_iter().filter_map(Literal::positive).filter(|atom| starts_unset[atom.table])
            {
                if !passes_for_zero(atom, &steps)
                    || minds_unset(rule, &steps, atom.table)
                    || domain.allows(Lint::UnsetIsNotZero, rule, Some(atom.table))
                {
                    continue;
                }
                let declared = domain.declared(atom.table);
                let name = &declared.name.text;
                let zero = if matches!(declared.columns.last(), Some(Scalar::Num(num)) if num.is_float()) {
                    "0.0"
                } else {
                    "0"
                };
                let help = match declared.key_width {
                    0 => format!("add `default {name} = {zero};`"),
                    _ => format!("write `{name}(..).unwrap_or({zero})`, with the key from another condition"),
                };
                let warning = Diagnostic::warning(
                    Lint::UnsetIsNotZero,
                    span,
                    format!("`{name}` starts unset, and this fails until something adds to it"),
                );
                warnings.push(warning.detail("`+=` takes an unset fluent for 0, but a comparison does not").help(help));
            }
        }
    }
    warnings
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
fn minds_unset(rule: Pair<'_>, steps: &[&Literal], table: TableId) -> bool {
    steps.iter().any(|step| matches!(step, Literal::Lacks(atom) | Literal::Maybe(atom, ..) if atom.table == table))
        || rule.typed.simple_effects().any(|effect| effect.table == table && effect.action == Action::Terminates)
}

pub(super) fn late_undo(domain: &Domain<'_>) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for (table, effects) in domain.effects.iter_enumerated() {
        let resets = |(rule, effect): &&(Pair<'_>, &SimpleEffect)| {
            matches!(effect.action, Action::Terminates | Action::Assign)
                && !matches!(rule.typed.kind, RuleKind::Initially(_))
        };
        let Some((_, reset)) = effects.iter().find(resets) else { continue };
        for &(rule, undo) in effects.iter().filter(|(_, effect)| effect.action.adds() && effect.guard.is_none()) {
            let is_undone = |first: &&SimpleEffect| {
                let is_earlier =
                    first.delay.constant().is_some_and(|own| undo.delay.constant().is_none_or(|later| own < later));
                first.action.adds() && first.action != undo.action && first.text == undo.text && is_earlier
            };
            let Some(first) = rule.typed.simple_effects().find(is_undone) else { continue };
            if domain.allows(Lint::LateUndo, rule, Some(table)) {
                continue;
            }
            let [first, late, reset_text] = [first, undo, reset].map(|effect| domain.tokens.text(effect.span));
            let length = late.rsplit_once(" after ").map_or("..", |(_, delay)| delay);
            warnings.push(
                Diagnostic::warning(
                    Lint::LateUndo,
                    undo.span,
                    format!("this still lands if `{reset_text}` has come between"),
                )
                .detail(format!(
                    "that is at {}, and `{}` would then go past where it started",
                    domain.tokens.cite(reset.span),
                    domain.declared(table).name.text
                ))
                .help(format!("write `{first} for {length}` in place of both effects")),
            );
        }
    }
    warnings
}
