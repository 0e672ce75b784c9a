//! The state of checking one rule: which variables are bound, and the conditions made so far.
//!
//! Checking an expression gives a [`Value`], and on the way adds *steps* to [`Checker::conditions`]: the lookups, calls
//! and `Let`s that must run before the value can be read.
//!
//! ```text
//! Health(u) - 1      the step `Health(u, h)` for a new variable h, and the value `h - 1`
//! ```
//!
//! What a lookup does when it finds no row depends on where it stands:
//!
//! | where | no row means |
//! |---|---|
//! | in a condition | The binding is dropped. The lookup may also bind the variables of its key. |
//! | where [`Checker::strict`] is set | A later step has no value. In an effect that is a fault. |
//! | where [`Checker::is_covering`] is set | The lookup passes, and clears a flag. See [`super::cover`]. |
//!
//! A check that meets a variable with no value fails with [`Failure::Unbound`]. That is no error yet:
//! [`Checker::attempt`] undoes the check, and [`super::order`] tries it again later.

use dec_program::{Expr as Code, Scalar, Type};

use super::Pools;
use super::code::exprs_of;
use super::declarations::Declarations;
use super::literal_types::LiteralTypes;
use super::typed::Condition;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::limits;
use crate::logic::{Literal, Term};
use crate::parse::ast::{Expr, Name, TypeName};
use crate::span::Span;
use crate::tokens::Tokens;

/// Why a check gave no result.
pub(super) enum Failure {
    /// It needs this variable, which another condition may yet bind.
    Unbound(Name),
    /// The error is in the list, or follows from one that is.
    Reported,
}

pub(super) type Outcome<T> = Result<T, Failure>;

/// A value as one expression for each of its columns.
pub(super) struct Value {
    pub ty: Type,
    pub words: Vec<Code>,
}

impl Value {
    pub fn of_terms(ty: &Type, terms: &[Term]) -> Value {
        Value { ty: ty.clone(), words: exprs_of(terms) }
    }

    pub fn single(ty: Type, word: Code) -> Value {
        Value { ty, words: vec![word] }
    }

    /// The one column of a number or a `bool`.
    pub fn word(mut self) -> Code {
        self.words.swap_remove(0)
    }
}

/// A value that may be absent. Its columns mean something only where `found` is true.
pub(super) struct Optional {
    /// A `bool` that says whether it is there.
    pub found: Term,
    pub value: Value,
}

impl Optional {
    /// One that is always there.
    pub fn present(value: Value) -> Optional {
        Optional { found: Term::TRUE, value }
    }
}

/// A variable of the rule, with a term for each of its columns.
#[derive(Clone)]
pub(super) struct Binding {
    /// Empty for `_`.
    pub name: String,
    pub ty: Type,
    pub terms: Vec<Term>,
}

/// What kind of rule, or which part of it, is being checked.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    /// The value of a `const`, or the limits of a range type.
    Constant,
    /// Anything that has no effects, and so cannot draw: also `requires`, `never`, a search and the body of a `fn`.
    Definition,
    Initially,
    Law,
    /// The effects of `during`, in which `now` is this term.
    Trajectory(Term),
}

/// Whether `Step(i - 1)` may give `i` its values. It may only if nothing else does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Solving {
    /// No list of conditions is being checked.
    Outside,
    /// The list has yet to try every other way.
    NotYet,
    Allowed,
}

/// Checks one rule, one function body or one constant. Its methods are spread over the files of `check`.
pub(super) struct Checker<'a> {
    pub declarations: &'a Declarations,
    pub tokens: &'a Tokens,
    pub pools: &'a mut Pools,
    /// They are kept apart from the domain's, since an attempt that is undone takes its messages back.
    pub diagnostics: Vec<Diagnostic>,
    pub place: Place,
    /// Set in an effect, a branch and a block, where a lookup binds nothing and passes even if it finds no row.
    pub strict: bool,
    /// Within the receiver of `unwrap_or` and its kin, where a fluent with no value only makes that absent.
    pub is_covering: bool,
    /// The flags that must all be set for a new step to run: one for each covered lookup so far, or that of a branch.
    pub covered: Vec<Term>,
    /// Whether a covered lookup may bind the variables of its key. It may only if nothing else does.
    pub lets_keys_bind: bool,
    /// Whether some covered lookup has had to wait for that.
    pub has_waited_for_key: bool,
    pub solving: Solving,
    /// The variables that have values. A later one hides an earlier one of the same name.
    pub bindings: Vec<Binding>,
    /// How many of those are the arguments of a search.
    pub parameters: usize,
    /// The steps so far. Each can run once those before it have.
    pub conditions: Vec<Condition>,
    /// Each mention of a variable that belongs to a scope now open, and not to a group within it.
    pub scope_mentions: Vec<Name>,
    /// The types that the places of variables suggest, for `x in 0..3` and `let x = 1`. The first for a name counts.
    pub hints: Vec<(String, Type)>,
    pub literal_types: LiteralTypes,
    /// Within the body of a `fn` that is being called. Its arguments may be constants that a branch rules out.
    pub is_inlining: bool,
    /// The receivers of methods whose types have been looked at, each with whether it is a vector.
    pub vector_receivers: Vec<(Span, bool)>,
    /// Variables of conditions that had errors. No message says that these have no value.
    pub silenced_variables: Vec<String>,
    /// Whether some part of the rule has had an error. Checking goes on, to find the others.
    pub failed: bool,
    /// Whether the conditions being checked are the rule's own, which explanations quote.
    pub labels_conditions: bool,
    /// What the rule is known by in draws.
    pub salt: u64,
    /// The span of the whole rule.
    pub span: Span,
    /// How much work the rule has taken. See [`Checker::spend`].
    checks: usize,
    /// How many variables the pool had before this rule.
    first_variable: usize,
}

/// What [`Checker::checks`] is set to once a limit has been reported, so that it is reported only once.
const OVER_LIMIT: usize = 2 * limits::CHECKS;

impl<'a> Checker<'a> {
    pub fn new(declarations: &'a Declarations, tokens: &'a Tokens, pools: &'a mut Pools) -> Self {
        Checker {
            first_variable: pools.variables.len(),
            declarations,
            tokens,
            pools,
            diagnostics: Vec::new(),
            place: Place::Constant,
            strict: false,
            is_covering: false,
            covered: Vec::new(),
            lets_keys_bind: true,
            has_waited_for_key: false,
            solving: Solving::Outside,
            bindings: Vec::new(),
            parameters: 0,
            conditions: Vec::new(),
            scope_mentions: Vec::new(),
            hints: Vec::new(),
            literal_types: LiteralTypes::default(),
            is_inlining: false,
            vector_receivers: Vec::new(),
            silenced_variables: Vec::new(),
            failed: false,
            labels_conditions: false,
            salt: 0,
            span: Span::default(),
            checks: 0,
        }
    }

    pub fn fail<T>(&mut self, error: Diagnostic) -> Outcome<T> {
        self.diagnostics.push(error);
        Err(Failure::Reported)
    }

    /// The type as messages write it.
    pub fn type_name(&self, ty: &Type) -> String {
        self.declarations.sorts.type_name(ty)
    }

    pub fn written_type(&mut self, written: &TypeName) -> Outcome<Type> {
        let mut errors = Diagnostics::default();
        let ty = self.declarations.resolve(written, &mut errors);
        self.diagnostics.append(&mut errors.all);
        if self.declarations.is_unknown(&ty) { Err(Failure::Reported) } else { Ok(ty) }
    }

    /// Counts one piece of work against the rule's limits.
    pub fn spend(&mut self) -> Outcome<()> {
        self.checks += 1;
        let is_too_wide = self.pools.variables.len() - self.first_variable > limits::VARIABLES;
        if self.checks <= limits::CHECKS && !is_too_wide {
            return Ok(());
        }
        if self.checks > OVER_LIMIT {
            return Err(Failure::Reported);
        }
        self.checks = OVER_LIMIT;
        let problem = if is_too_wide {
            format!("needs more than the limit of {} values", limits::VARIABLES)
        } else {
            "is too intricate to check".into()
        };
        let error = Diagnostic::error(self.span, format!("this rule {problem}"));
        self.fail(error.help("move some of its conditions into a relation"))
    }

    /// Runs `check`, and undoes all that it did if it must wait for a variable.
    pub fn attempt<T>(&mut self, check: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let bindings = self.bindings.len();
        let conditions = self.conditions.len();
        let variables = self.pools.variables.len();
        let scope_mentions = self.scope_mentions.len();
        let diagnostics = self.diagnostics.len();
        let failed = self.failed;
        let silenced_variables = self.silenced_variables.len();
        let outcome = check(self);
        // Past a limit nothing is undone, or the message that says so would be lost.
        if matches!(outcome, Err(Failure::Unbound(_))) && self.checks < OVER_LIMIT {
            self.bindings.truncate(bindings);
            self.conditions.truncate(conditions);
            self.pools.variables.truncate(variables);
            self.scope_mentions.truncate(scope_mentions);
            self.diagnostics.truncate(diagnostics);
            self.silenced_variables.truncate(silenced_variables);
            self.failed = failed;
        }
        outcome
    }

    /// The type of a value. Nothing is left of having checked it.
    pub fn type_of(&mut self, expr: &Expr) -> Outcome<Type> {
        let variables = self.pools.variables.len();
        let bindings = self.bindings.len();
        let scope_mentions = self.scope_mentions.len();
        let outcome = self.collect(self.strict, |checker| checker.value(expr, None));
        self.bindings.truncate(bindings);
        self.scope_mentions.truncate(scope_mentions);
        self.pools.variables.truncate(variables);
        outcome.map(|(_, value)| value.ty)
    }

    /// Runs `check`, and gives the conditions that it made without adding them to the present ones.
    pub fn collect<T>(
        &mut self,
        strict: bool,
        check: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<(Vec<Condition>, T)> {
        let outer_conditions = std::mem::take(&mut self.conditions);
        let was_strict = std::mem::replace(&mut self.strict, strict);
        let was_covering = std::mem::take(&mut self.is_covering);
        let covered = std::mem::take(&mut self.covered);
        let outcome = check(self);
        self.is_covering = was_covering;
        self.covered = covered;
        self.strict = was_strict;
        let inner = std::mem::replace(&mut self.conditions, outer_conditions);
        outcome.map(|value| (inner, value))
    }

    /// Like [`Checker::collect`], and the variables that `check` binds end with it.
    pub fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<(Vec<Condition>, T)> {
        let bindings = self.bindings.len();
        let scope_mentions = self.scope_mentions.len();
        let outcome = self.collect(false, check);
        self.bindings.truncate(bindings);
        self.scope_mentions.truncate(scope_mentions);
        outcome
    }

    /// Records a failure that nothing can mend any more, so that checking can go on to the next part of the rule.
    pub fn give_up<'e>(&mut self, failure: Failure, on: impl IntoIterator<Item = &'e Expr>) {
        self.failed = true;
        if let Failure::Unbound(name) = failure
            && !self.silenced_variables.contains(&name.text)
        {
            let error = self.unbound_error(&name);
            self.diagnostics.push(error);
        }
        for expr in on {
            for name in self.variables_in(expr, true) {
                self.silenced_variables.push(name.text.clone());
            }
        }
    }

    fn unbound_error(&self, name: &Name) -> Diagnostic {
        let text = &name.text;
        let error = Diagnostic::error(name.span, format!("nothing gives `{text}` a value"));
        if text == "elapsed" {
            return error.help("`elapsed` exists only in the effects of a `during` rule");
        }
        let bound = self.bindings.iter().map(|binding| binding.name.as_str()).filter(|_| text.len() > 2);
        // A variant is meant only if its capital is all that is missing.
        let variants = self.declarations.variants.keys().filter(|variant| variant.eq_ignore_ascii_case(text));
        let help = format!(
            "add a condition that gives it values, such as `Fluent({text})` or `{text} in <type or range>`: \
            a negation, a comparison, an aggregate, `is_some()` or a branch only uses them, \
            and each side of a `||` must give them"
        );
        error.suggest(text, bound.chain(variants.map(String::as_str)), &help)
    }

    pub fn lookup(&self, name: &str) -> Option<&Binding> {
        self.bindings.iter().rfind(|binding| binding.name == name)
    }

    /// Binds a name, or `_` if it is empty, to new variables.
    pub fn bind(&mut self, name: &str, ty: &Type) -> Vec<Term> {
        let terms = self.temporaries(name, ty);
        self.bindings.push(Binding { name: name.to_owned(), ty: ty.clone(), terms: terms.clone() });
        terms
    }

    /// A new variable for each column of the type. No rule can refer to them: `name` is for saves and explanations.
    pub fn temporaries(&mut self, name: &str, ty: &Type) -> Vec<Term> {
        let terms = self.pools.variables.add_all(name, &self.declarations.columns(ty));
        self.describe(&terms, 0, ty);
        terms
    }

    /// Tells the pool that the variables among `terms`, from the variable `first` on, are the columns of one value.
    fn describe(&mut self, terms: &[Term], first: usize, ty: &Type) {
        if terms.len() > 1 || matches!(ty, Type::List(_)) {
            self.pools.variables.describe(terms, first, self.declarations.sorts.leaves("", ty));
        }
    }

    /// Adds a step. It runs only where every flag in [`Checker::covered`] is set.
    pub fn emit(&mut self, literal: Literal) {
        if self.covered.is_empty() {
            self.conditions.push(Condition::Plain(literal))
        } else {
            self.emit_covered(literal)
        }
    }

    /// A term for the expression, computed into a new variable if need be.
    pub fn term(&mut self, word: Code, kind: Scalar) -> Term {
        Term::of(&word).unwrap_or_else(|| {
            let term = self.pools.variables.add("", kind);
            self.emit(Literal::Let(term, word));
            term
        })
    }

    /// A term for each column of the value, so that it can be read many times and is computed once.
    pub fn terms(&mut self, value: Value) -> Vec<Term> {
        let kinds = self.declarations.columns(&value.ty);
        let first = self.pools.variables.len();
        let terms: Vec<Term> = value.words.into_iter().zip(kinds).map(|(word, kind)| self.term(word, kind)).collect();
        self.describe(&terms, first, &value.ty);
        terms
    }

    /// The columns of the variables bound since position `from`: the named ones by name, then each `_`.
    pub fn binding(&self, from: usize) -> Vec<Term> {
        let mut bindings: Vec<&Binding> = self.bindings[from..].iter().collect();
        bindings.sort_by_key(|binding| (binding.name.is_empty(), &binding.name));
        bindings.into_iter().flat_map(|binding| binding.terms.clone()).collect()
    }
}
