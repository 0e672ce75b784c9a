//! Lets a literal take its type from the uses of its variable, as in `let k = 0.5, Speed * k`.
//!
//! Such a variable is first taken for an `i32` or an `f64`. If a number then has the wrong type, the rule is checked
//! again with the guess that one of these variables has the other. So a rule that is right as it stands keeps its
//! types.

use dec_program::{Num, Type};

use super::Pools;
use super::declarations::Declarations;
use super::scope::Checker;
use crate::diagnostic::Diagnostics;
use crate::parse::ast::Expr;
use crate::span::Span;
use crate::tokens::Tokens;

const MOST_ATTEMPTS: usize = 32;

/// The types of some variables, by name.
pub(super) type Guesses = Vec<(String, Type)>;

#[derive(Default)]
pub(super) struct LiteralTypes {
    /// Those of this attempt.
    pub guesses: Guesses,
    /// The variables that have their types from literals alone.
    literal_typed: Vec<(String, Num)>,
    first_mismatch: Option<Mismatch>,
}

/// A number that has the wrong type.
struct Mismatch {
    span: Span,
    /// The guesses that might each mend it, with the likeliest last.
    candidates: Guesses,
}

/// One more check of the rule.
#[derive(Default)]
struct Attempt {
    guesses: Guesses,
    /// The mismatch that the last of those is meant to mend.
    to_mend: Option<Span>,
}

/// Runs `check` until it succeeds, or no guess is left. The errors are then those of the first attempt.
pub(super) fn check<T>(
    declarations: &Declarations,
    tokens: &Tokens,
    pools: &mut Pools,
    diagnostics: &mut Diagnostics,
    check: impl Fn(&mut Checker<'_>) -> Option<T>,
) -> Option<T> {
    let first_variable = pools.variables.len();
    let mut waiting = vec![Attempt::default()];
    let mut messages = None;
    let mut outcome = None;
    for _ in 0..MOST_ATTEMPTS {
        let Some(Attempt { guesses, to_mend }) = waiting.pop() else { break };
        pools.variables.truncate(first_variable);
        let mut checker = Checker::new(declarations, tokens, pools);
        checker.literal_types.guesses = guesses;
        outcome = check(&mut checker);
        if outcome.is_some() {
            messages = Some(checker.diagnostics);
            break;
        }
        messages.get_or_insert(checker.diagnostics);
        // Depth first, so that a rule with many such variables gets through them.
        let LiteralTypes { guesses, first_mismatch, .. } = checker.literal_types;
        let Some(Mismatch { span, candidates }) = first_mismatch else { continue };
        if to_mend == Some(span) {
            // The guess has changed nothing, so no attempt builds on it.
            continue;
        }
        for candidate in candidates {
            waiting.push(Attempt { guesses: [&guesses[..], &[candidate]].concat(), to_mend: Some(span) });
        }
    }
    for message in messages.into_iter().flatten() {
        diagnostics.push(message);
    }
    outcome
}

impl Checker<'_> {
    pub(super) fn guessed_type(&self, name: &str) -> Option<&Type> {
        self.literal_types.guesses.iter().find(|(own, _)| own == name).map(|(_, ty)| ty)
    }

    /// The pattern has just been given a value whose type came from literals.
    pub(super) fn note_typed_by_literals(&mut self, pattern: &Expr) {
        for name in self.variables_in(pattern, true) {
            let num = self.lookup(&name.text).and_then(|binding| self.declarations.number(&binding.ty));
            if let Some(num) = num
                && self.guessed_type(&name.text).is_none()
            {
                self.literal_types.literal_typed.push((name.text.clone(), num));
            }
        }
    }

    /// `expr` is a number of one type where the other is wanted. The variables in it are the likeliest, and come last.
    pub(super) fn note_mismatch(&mut self, expr: &Expr, found: Num, wanted: Num) {
        let mut candidates = Guesses::new();
        for (name, num) in &self.literal_types.literal_typed {
            let other = if *num == found {
                wanted
            } else if *num == wanted {
                found
            } else {
                continue;
            };
            let candidate = (name.clone(), Type::Num(other));
            // No literal can be both an integer and a float.
            if found.is_float() == wanted.is_float() && !candidates.contains(&candidate) {
                candidates.push(candidate);
            }
        }
        let mentioned = self.variables_in(expr, true);
        candidates.sort_by_key(|(name, _)| mentioned.iter().any(|own| own.text == *name));
        self.literal_types.first_mismatch.get_or_insert(Mismatch { span: expr.span, candidates });
    }
}
