//! A domain's own `fn`. Each call is replaced by the body, so later passes and the planner see only what it computes.

use std::rc::Rc;

use dec_program::{Field, Type};

use super::declarations::{Declarations, Meaning};
use super::literal_types::{self, Guesses};
use super::scope::{Binding, Checker, Failure, Outcome, Place, Value};
use super::{Pools, attributes};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::limits;
use crate::parse::ast::{self, Arguments, DeclarationKind, Expr, ExprKind, Name};
use crate::span::Span;
use crate::tokens::Tokens;

/// A `fn` whose body has passed its checks.
pub(super) struct OwnFunction {
    /// Each has a name.
    pub arguments: Vec<Field>,
    pub result: Type,
    body: Rc<Expr>,
    /// The types that the literals of its body were found to need.
    guesses: Guesses,
    /// How deeply its body nests, with the bodies of the functions that it calls.
    depth: usize,
    /// Whether it calls an extern function, directly or not.
    pub calls_extern: bool,
}

impl Declarations {
    /// Every type, every extern function and the functions that this one calls must be there already.
    pub(super) fn add_own_function(
        &mut self,
        declaration: &ast::Declaration,
        tokens: &Tokens,
        diagnostics: &mut Diagnostics,
    ) {
        let DeclarationKind::Fn { arguments, result, body } = &declaration.kind else { return };
        attributes::apply(&declaration.attributes, None, diagnostics);
        let mut function = OwnFunction {
            arguments: self.fields(arguments, diagnostics),
            result: self.resolve(result, diagnostics),
            body: body.clone(),
            guesses: Guesses::new(),
            depth: body.depth,
            calls_extern: false,
        };
        if let Err(error) = self.check_untyped(&declaration.name, arguments, &mut function) {
            return diagnostics.push(error);
        }
        if function.arguments.iter().any(|argument| self.is_unknown(&argument.ty)) {
            return;
        }
        let check_body = |checker: &mut Checker<'_>| checker.body_alone(&declaration.name, &function);
        if let Some(guesses) = literal_types::check(self, tokens, &mut Pools::default(), diagnostics, check_body) {
            function.guesses = guesses;
            self.meanings.insert(declaration.name.text.clone(), Meaning::OwnFunction(Some(function.into())));
        }
    }

    /// The checks that need no types within the body: the size and names of the arguments, purity and depth.
    fn check_untyped(
        &self,
        name: &Name,
        arguments: &[ast::Field],
        function: &mut OwnFunction,
    ) -> Result<(), Diagnostic> {
        let types: Vec<&Type> = function.arguments.iter().map(|field| &field.ty).chain([&function.result]).collect();
        self.within_limits(&types, name.span)?;
        let is_variable = |name: &Name| self.is_variable(&name.text);
        if let Some(name) =
            arguments.iter().filter_map(|argument| argument.name.as_ref()).find(|name| !is_variable(name))
        {
            return Err(Diagnostic::error(name.span, format!("`{}` cannot name an argument", name.text))
                .help("a variable starts with a small letter, and is not declared as anything else"));
        }
        self.note_calls(function);
        if let Some((span, what)) = self.first_read_of_world(&function.body) {
            return Err(Diagnostic::error(span, format!("a function sees only its arguments, and cannot read {what}"))
                .help("pass the value as an argument, or write a `relation` with a definition"));
        }
        if function.depth > limits::DEPTH {
            let problem =
                format!("with the functions that it calls, this nests deeper than the limit of {}", limits::DEPTH);
            return Err(Diagnostic::error(name.span, problem));
        }
        Ok(())
    }

    /// Works out the function's `depth` and `calls_extern` from the functions that it calls.
    fn note_calls(&self, function: &mut OwnFunction) {
        let body = function.body.clone();
        body.walk(&mut |part| {
            match self.meaning_of(part) {
                Some(Meaning::OwnFunction(Some(called))) => {
                    function.depth = function.depth.max(body.depth + called.depth);
                    function.calls_extern |= called.calls_extern;
                }
                Some(Meaning::Function(_)) => function.calls_extern = true,
                _ => {}
            }
            true
        });
    }

    /// The first part of a body that depends on more than the arguments, and what a message calls it.
    fn first_read_of_world(&self, body: &Expr) -> Option<(Span, String)> {
        let mut first = None;
        body.walk(&mut |part| {
            let what = match (&part.kind, self.meaning_of(part)) {
                (ExprKind::Random(_), _) => "`random`".to_owned(),
                (ExprKind::Named(path, _), Some(Meaning::Predicate(_))) if !self.is_extern_constant(part) => {
                    format!("`{}`", path.name.text)
                }
                (ExprKind::Named(path, Arguments::Positional(_)), None) if path.name.text == "fresh" => {
                    "`fresh()`".to_owned()
                }
                (ExprKind::Ago(_) | ExprKind::AddedUp(..) | ExprKind::Window(..), _) => "the past".to_owned(),
                (ExprKind::Now, _) => "`now`".to_owned(),
                _ => return true,
            };
            first.get_or_insert((part.span, what));
            false
        });
        first
    }
}

impl Checker<'_> {
    /// Finds the mistakes in a body once, whether it is called or not. It gives the types of its literals.
    fn body_alone(&mut self, name: &Name, function: &OwnFunction) -> Option<Guesses> {
        self.span = name.span;
        self.place = Place::Definition;
        for argument in &function.arguments {
            self.bind(argument.name.as_deref().unwrap_or_default(), &argument.ty);
        }
        if let Err(failure) = self.expect(&function.body, &function.result) {
            self.give_up(failure, []);
        }
        (!self.failed).then(|| self.literal_types.guesses.clone())
    }

    /// Checks the body again, with the arguments of this call. `function` is `None` if it is not resolved yet, as
    /// when a constant calls it, or if it has an error.
    pub(super) fn inline(
        &mut self,
        function: Option<&OwnFunction>,
        name: &Name,
        written: &Arguments,
    ) -> Outcome<Value> {
        if self.place == Place::Constant {
            let error = Diagnostic::error(name.span, format!("a constant cannot call `{}`", name.text));
            return self.fail(error.help("call it in the rules, or state the value as a fact of a relation"));
        }
        let function = function.ok_or(Failure::Reported)?;
        let arguments = self.arguments(name, &function.arguments, written, false)?;
        let values = self.field_values(name, &arguments, &function.arguments)?;
        let mut bindings = Vec::new();
        for (value, field) in values.into_iter().zip(&function.arguments) {
            let terms = self.terms(value);
            self.keep_in_range(&field.ty, &terms);
            bindings.push(Binding { name: field.name.clone().unwrap_or_default(), ty: field.ty.clone(), terms });
        }

        // The body knows nothing of the caller's variables.
        let outer_bindings = std::mem::replace(&mut self.bindings, bindings);
        let outer_mentions = std::mem::take(&mut self.scope_mentions);
        let outer_hints = std::mem::take(&mut self.hints);
        let outer_types = std::mem::take(&mut self.literal_types);
        let was_inlining = std::mem::replace(&mut self.is_inlining, true);
        self.literal_types.guesses.clone_from(&function.guesses);
        let outcome = self.expect(&function.body, &function.result);
        self.bindings = outer_bindings;
        self.scope_mentions = outer_mentions;
        self.hints = outer_hints;
        self.literal_types = outer_types;
        self.is_inlining = was_inlining;

        let terms = self.terms(outcome?);
        self.keep_in_range(&function.result, &terms);
        Ok(Value::of_terms(&function.result, &terms))
    }
}
