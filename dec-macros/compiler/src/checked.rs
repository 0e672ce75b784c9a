//! The rules as the checker leaves them, for the reference evaluator in dec's own tests.
//!
//! No later pass runs here, so that the reference shares none of them.

use std::collections::HashMap;

pub use dec_program::logic::{Atom, Literal, Term};
use dec_program::{ByFunction, ExternTypeId, Meeting, Policy, Scalar, Sorts, Word};

pub use crate::check::typed::{
    Aggregation, Condition, Effect, EffectKind, Forget, Pick, Question, Recall, Rule, RuleKind, SimpleEffect, Tense,
    Timer, Trajectory, mentions, reads,
};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::interface::Predicate;
pub use crate::parse::ast::Action;
use crate::tokens::{Files, Tokens};
use crate::{check, parse};

/// A domain whose names and types are sound. It may still have a cycle that a later pass refuses.
pub struct Checked {
    /// The declared types.
    pub sorts: Sorts,
    /// The fluents, relations and events, in order.
    pub declarations: Vec<Declaration>,
    /// The names of the extern functions, in order.
    pub functions: ByFunction<String>,
    /// The extern types that have `#[forget_in_lists]`.
    pub forgotten_in_lists: Vec<ExternTypeId>,
    /// Each rule with its first line.
    pub rules: Vec<(u32, Rule)>,
    /// What each variable holds, by its number.
    pub variables: Vec<Scalar>,
    /// String constants, by their handles.
    pub texts: HashMap<Word, String>,
}

/// A fluent, relation or event.
pub struct Declaration {
    /// Its name.
    pub name: String,
    /// Its kind and types.
    pub predicate: Predicate,
    /// How many of its columns are its key.
    pub key_width: usize,
    /// Its `#[on_conflict(..)]`.
    pub policy: Policy,
    /// What that says of `=` beside `+=`.
    pub meeting: Meeting,
    /// Whether it has `#[saturate]`.
    pub saturate: bool,
    /// Whether it is an `extern ref`, which no game can read.
    pub is_lent: bool,
}

/// Parses and checks a domain.
///
/// # Errors
/// The first mistake that those two passes find.
pub fn check_text(name: &str, text: &str, files: &dyn Files) -> Result<Checked, Diagnostic> {
    let mut tokens = Tokens::default();
    tokens.read_text(name, name.as_ref(), text)?;
    let mut diagnostics = Diagnostics::default();
    let domain = parse::parse(&mut tokens, files, &mut diagnostics);
    let (checked, _) = check::check(&domain, &tokens, check::Notes::default(), &mut diagnostics);
    if let Some(error) = diagnostics.all.into_iter().find(|diagnostic| diagnostic.lint.is_none()) {
        return Err(error);
    }

    let declaration = |declared: check::Declared| Declaration {
        name: declared.name.text,
        predicate: declared.predicate,
        key_width: declared.key_width,
        policy: declared.policy,
        meeting: declared.meeting,
        saturate: declared.saturate,
        is_lent: declared.is_lent,
    };
    let variables = &checked.pools.variables;
    let declarations = checked.declarations;
    Ok(Checked {
        sorts: declarations.sorts,
        declarations: declarations.predicates.into_iter().map(declaration).collect(),
        functions: declarations.functions.into_iter().map(|function| function.name).collect(),
        forgotten_in_lists: declarations.forgotten_in_lists,
        rules: checked.rules.into_iter().map(|rule| (tokens.locate(rule.span).line, rule)).collect(),
        variables: (0..).take(variables.len()).map(|var| variables.kind(Term::Var(var))).collect(),
        texts: checked.pools.texts.into_iter().map(|(text, handle)| (handle, text)).collect(),
    })
}
