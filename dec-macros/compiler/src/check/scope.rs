//! The state of checking one rule: which variables are bound, and the conditions made so far.

use dec_program::{Expr as Code, Scalar, Type, mix};

use super::Pools;
use super::declarations::Declarations;
use super::literal_types::LiteralTypes;
use super::typed::Condition;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::limits;
use crate::logic::{Literal, Term};
use crate::parse::ast::{Expr, ExprKind, Name, Operator, TypeName};
use crate::span::Span;
use crate::tokens::Tokens;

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
        Value { ty: ty.clone(), words: terms.iter().map(|term| term.expr()).collect() }
    }

    pub fn single(ty: Type, word: Code) -> Value {
        Value { ty, words: vec![word] }
    }

    /// The one column of a number or a `bool`.
    pub fn word(mut self) -> Code {
        self.words.swap_remove(0)
    }
}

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
    Constant,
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
    NotYet,
    Allowed,
}

pub(super) struct Checker<'a> {
    pub declarations: &'a Declarations,
    pub tokens: &'a Tokens,
    pub pools: &'a mut Pools,
    pub diagnostics: Vec<Diagnostic>,
    pub place: Place,
    /// In an effect, where a fluent with no value is a fault and binds nothing.
    pub strict: bool,
    /// Within the receiver of `unwrap_or` and its kin, where a fluent with no value only makes that absent.
    pub is_covering: bool,
    /// Whether each lookup there so far has found a value.
    pub covered: Vec<Term>,
    /// Whether such a lookup may bind variables, which it may only if nothing else does, and whether one has wanted to.
    pub lets_keys_bind: bool,
    pub has_waited_for_key: bool,
    pub solving: Solving,
    pub bindings: Vec<Binding>,
    /// How many of those are the arguments of a search.
    pub parameters: usize,
    pub conditions: Vec<Condition>,
    /// Each mention of a variable that belongs to a scope now open, and not to a group within it.
    pub claims: Vec<Name>,
    /// The types that the places of variables suggest, for `x in 0..3` and `let x = 1`.
    pub hints: Vec<(String, Type)>,
    pub literal_types: LiteralTypes,
    /// Within the body of a `fn` that is being called. Its arguments may be constants that a branch rules out.
    pub is_inlining: bool,
    /// The receivers of methods whose types have been looked at, each with whether it is a vector.
    pub vector_receivers: Vec<(Span, bool)>,
    /// Variables of conditions that had errors. No more is said of them.
    pub spoilt: Vec<String>,
    pub failed: bool,
    /// Whether the conditions being checked are the rule's own, which explanations quote.
    pub labels_conditions: bool,
    pub salt: u64,
    pub span: Span,
    checks: usize,
    first_variable: usize,
}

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
            claims: Vec::new(),
            hints: Vec::new(),
            literal_types: LiteralTypes::default(),
            is_inlining: false,
            vector_receivers: Vec::new(),
            spoilt: Vec::new(),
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
        match (self.checks > limits::CHECKS, is_too_wide) {
            (false, false) => Ok(()),
            _ if self.checks > 2 * limits::CHECKS => Err(Failure::Reported),
            (_, is_too_wide) => {
                self.checks = 2 * limits::CHECKS;
                let problem = if is_too_wide {
                    format!("needs more than the limit of {} values", limits::VARIABLES)
                } else {
                    "is too intricate to check".into()
                };
                self.fail(
                    Diagnostic::error(self.span, format!("this rule {problem}"))
                        .help("move some of its conditions into a relation"),
                )
            }
        }
    }

    /// Runs `check`, and undoes all that it did if it must wait for a variable.
    pub fn attempt<T>(&mut self, check: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let (bindings, conditions, variables, claims) =
            (self.bindings.len(), self.conditions.len(), self.pools.variables.len(), self.claims.len());
        let (diagnostics, failed, spoilt) = (self.diagnostics.len(), self.failed, self.spoilt.len());
        let outcome = check(self);
        if matches!(outcome, Err(Failure::Unbound(_))) && self.checks < 2 * limits::CHECKS {
            self.bindings.truncate(bindings);
            self.conditions.truncate(conditions);
            self.pools.variables.truncate(variables);
            self.claims.truncate(claims);
            self.diagnostics.truncate(diagnostics);
            self.spoilt.truncate(spoilt);
            self.failed = failed;
        }
        outcome
    }

    /// The type of a value. Nothing is left of having checked it.
    pub fn type_of(&mut self, expr: &Expr) -> Outcome<Type> {
        let variables = self.pools.variables.len();
        let outer = (self.bindings.len(), self.claims.len());
        let outcome = self.collect(self.strict, |checker| checker.value(expr, None));
        self.bindings.truncate(outer.0);
        self.claims.truncate(outer.1);
        self.pools.variables.truncate(variables);
        outcome.map(|(_, value)| value.ty)
    }

    /// Runs `check`, and gives the conditions that it made without adding them to the present ones.
    pub fn collect<T>(
        &mut self,
        strict: bool,
        check: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<(Vec<Condition>, T)> {
        let outer = (std::mem::take(&mut self.conditions), std::mem::replace(&mut self.strict, strict));
        let was_covering = std::mem::take(&mut self.is_covering);
        let covered = std::mem::take(&mut self.covered);
        let outcome = check(self);
        self.is_covering = was_covering;
        self.covered = covered;
        self.strict = outer.1;
        let inner = std::mem::replace(&mut self.conditions, outer.0);
        outcome.map(|value| (inner, value))
    }

    /// Like [`Checker::collect`], and the variables that `check` binds end with it.
    pub fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<(Vec<Condition>, T)> {
        let (bindings, claims) = (self.bindings.len(), self.claims.len());
        let outcome = self.collect(false, check);
        self.bindings.truncate(bindings);
        self.claims.truncate(claims);
        outcome
    }

    /// Records a failure that nothing can mend any more, so that checking can go on to the next part of the rule.
    pub fn give_up<'e>(&mut self, failure: Failure, on: impl IntoIterator<Item = &'e Expr>) {
        self.failed = true;
        if let Failure::Unbound(name) = failure
            && !self.spoilt.contains(&name.text)
        {
            let error = self.unbound(&name);
            self.diagnostics.push(error);
        }
        let names: Vec<&Name> = on.into_iter().flat_map(|expr| self.variables_in(expr, true)).collect();
        self.spoilt.extend(names.into_iter().map(|name| name.text.clone()));
    }

    fn unbound(&self, name: &Name) -> Diagnostic {
        let text = &name.text;
        let error = Diagnostic::error(name.span, format!("nothing gives `{text}` a value"));
        if text == "elapsed" {
            return error.help("`elapsed` exists only in the effects of a `during` rule");
        }
        let bound = self.bindings.iter().map(|binding| binding.name.as_str()).filter(|_| text.len() > 2);
        // A variant is meant only if its capital is all that is missing.
        let variants = self.declarations.variants.keys().filter(|variant| variant.eq_ignore_ascii_case(text));
        let help = format!(
            "add a condition that gives it values, such as `Fluent({text})` or `{text} in <type or range>`: a negation, a comparison, an aggregate, `is_some()` or a branch only uses them, and each side of a `||` must give them"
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

    pub fn temporaries(&mut self, name: &str, ty: &Type) -> Vec<Term> {
        let terms = self.pools.variables.add_all(name, &self.declarations.columns(ty));
        self.describe(&terms, 0, ty);
        terms
    }

    fn describe(&mut self, terms: &[Term], first: usize, ty: &Type) {
        if terms.len() > 1 || matches!(ty, Type::List(_)) {
            self.pools.variables.describe(terms, first, self.declarations.sorts.leaves("", ty));
        }
    }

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

    pub fn terms(&mut self, value: Value) -> Vec<Term> {
        let (kinds, first) = (self.declarations.columns(&value.ty), self.pools.variables.len());
        let terms: Vec<Term> = value.words.into_iter().zip(kinds).map(|(word, kind)| self.term(word, kind)).collect();
        self.describe(&terms, first, &value.ty);
        terms
    }

    /// The variables that `expr` mentions, without those that its own blocks and arms bind. Unless `deep`, those within
    /// groups are left out too.
    pub fn variables_in<'e>(&self, expr: &'e Expr, deep: bool) -> Vec<&'e Name> {
        let mut names = Vec::new();
        expr.walk(&mut |part| {
            names.extend(self.declarations.variable(part));
            match &part.kind {
                ExprKind::Whole(name, _) => names.push(name),
                ExprKind::Cases(subject, cases) => {
                    names.extend(subject.iter().flat_map(|subject| self.variables_in(subject, deep)));
                    for case in cases {
                        let parts = case.guard.iter().chain([&case.value]);
                        let own = parts.flat_map(|part| self.variables_in(part, deep)).collect();
                        names.extend(self.not_bound_by(case.pattern.as_ref(), own));
                    }
                    return false;
                }
                ExprKind::Block(locals, value) => {
                    let mut later = self.variables_in(value, deep);
                    for local in locals.iter().rev() {
                        later = [self.variables_in(&local.value, deep), self.not_bound_by(Some(&local.pattern), later)]
                            .concat();
                    }
                    names.append(&mut later);
                    return false;
                }
                _ => {}
            }
            deep || !is_group(part)
        });
        names
    }

    fn not_bound_by<'e>(&self, pattern: Option<&Expr>, mut names: Vec<&'e Name>) -> Vec<&'e Name> {
        let bound = pattern.map_or_else(Vec::new, |pattern| self.variables_in(pattern, true));
        names.retain(|name| bound.iter().all(|own| own.text != name.text));
        names
    }

    pub fn claim<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) {
        let names: Vec<&Name> = exprs.into_iter().flat_map(|expr| self.variables_in(expr, false)).collect();
        self.claims.extend(names.into_iter().cloned());
    }

    /// Whether the variable also belongs to a scope round `span`.
    pub fn is_shared(&self, name: &str, span: Span) -> bool {
        self.claims
            .iter()
            .any(|claim| claim.text == name && (claim.span.first < span.first || claim.span.first > span.last))
    }

    /// A group waits until the variables that it shares with its surroundings are bound.
    pub fn await_shared(&self, group: &Expr) -> Outcome<()> {
        let waiting = self
            .variables_in(group, true)
            .into_iter()
            .find(|name| self.lookup(&name.text).is_none() && self.is_shared(&name.text, group.span));
        waiting.map_or(Ok(()), |name| Err(Failure::Unbound(name.clone())))
    }

    /// The columns of the variables bound since position `from`: the named ones by name, then each `_`.
    pub fn binding(&self, from: usize) -> Vec<Term> {
        let mut bindings: Vec<&Binding> = self.bindings[from..].iter().collect();
        bindings.sort_by_key(|binding| (binding.name.is_empty(), &binding.name));
        bindings.into_iter().flat_map(|binding| binding.terms.clone()).collect()
    }

    /// The salt of the draw at `span`, from the rule's own and the number of draws written before it.
    pub fn draw_salt(&self, span: Span) -> u64 {
        let earlier = &self.tokens.all[self.span.first as usize..span.first as usize];
        mix(
            self.salt,
            earlier.iter().filter(|token| ["one_of", "pick", "fresh", "senses"].contains(&token.text.as_str())).count()
                as u64,
        )
    }
}

/// A negated group, an aggregate or the test of an `if`, which has variables of its own.
pub(super) fn is_group(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Aggregate(..) | ExprKind::Test(_) => true,
        ExprKind::Not(inner) => matches!(inner.kind, ExprKind::Round(_)),
        _ => false,
    }
}

pub(super) fn is_disjunction(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Binary(Operator::Or, ..))
}
