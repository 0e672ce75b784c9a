//! Finds the method that is meant, and has those of numbers and of values that may be absent.

use dec_program::{Expr as Code, Math, Num, Op, Scalar, Type};

use super::declarations::Meaning;
use super::list::LIST_METHODS;
use super::scope::{Checker, Failure, Optional, Outcome, Value};
use super::text::TEXT_METHODS;
use crate::diagnostic::{Diagnostic, counted};
use crate::logic::{not, select};
use crate::parse::ast::{Expr, ExprKind, Name};

/// Each with its number of arguments.
const OTHER_METHODS: [(&str, usize); 12] = [
    ("unwrap_or", 1),
    ("unwrap", 0),
    ("is_some", 0),
    ("is_none", 0),
    ("clamp", 2),
    ("powi", 1),
    ("to_string", 0),
    // Rules own their values, so these change nothing.
    ("clone", 0),
    ("to_owned", 0),
    ("to_vec", 0),
    ("copied", 0),
    ("cloned", 0),
];

/// The operators come first and last in [`Math::NAMED`], and are not methods.
fn math_methods() -> &'static [(Math, &'static str, usize)] {
    &Math::NAMED[Math::Abs as usize..Math::BitAnd as usize]
}

impl Checker<'_> {
    pub(super) fn method(
        &mut self,
        receiver: &Expr,
        name: &Name,
        arguments: &[Expr],
        hint: Option<&Type>,
    ) -> Outcome<Value> {
        let text = name.text.as_str();
        let math = math_methods().iter().find(|(_, known, _)| *known == text);
        let is_of_numbers = math.is_some() || ["clamp", "powi"].contains(&text);
        let is_general = OTHER_METHODS.iter().any(|(own, _)| *own == text) && !["clamp", "powi"].contains(&text);
        // A vector has some methods of the same names as a number's.
        if !is_general && (!is_of_numbers || self.is_vector_receiver(receiver)?) {
            return self.method_by_type(receiver, name, arguments, hint);
        }
        let others = OTHER_METHODS.into_iter().chain(math.map(|&(_, name, operands)| (name, operands - 1)));
        self.require_method(name, arguments, &Vec::from_iter(others), "")?;
        match (text, math.map(|(math, ..)| *math)) {
            ("unwrap", _) => {
                let optional = self.optional(receiver, name, hint)?;
                Ok(self.require_found(optional))
            }
            ("to_string", _) => self.written_as_text(receiver),
            ("clone" | "to_owned" | "to_vec" | "copied" | "cloned", _) => self.value(receiver, hint),
            ("unwrap_or", _) => {
                let Optional { found, value } = self.optional(receiver, name, hint)?;
                let fallback = self.expect(&arguments[0], &value.ty)?;
                let columns = value.words.into_iter().zip(fallback.words);
                let words = columns.map(|(word, fallback)| select(found.expr(), word, fallback)).collect();
                Ok(Value { ty: value.ty, words })
            }
            ("is_some", _) => Ok(Value::single(Type::Bool, self.optional(receiver, name, None)?.found.expr())),
            ("is_none", _) => Ok(Value::single(Type::Bool, not(self.optional(receiver, name, None)?.found.expr()))),
            ("clamp", _) => {
                let (value, low) = self.pair(receiver, &arguments[0], hint)?;
                let high = self.expect(&arguments[1], &value.ty)?;
                let raised = self.math(Math::Max, vec![value, low], name.span)?;
                self.math(Math::Min, vec![raised, high], name.span)
            }
            ("powi" | "pow", _) => self.power(receiver, name, &arguments[0], hint),
            (_, math) => {
                let operands = match arguments.first() {
                    Some(argument) => self.pair(receiver, argument, hint).map(|(a, b)| vec![a, b])?,
                    None => vec![self.value(receiver, hint)?],
                };
                self.math(math.unwrap_or(Math::Abs), operands, name.span)
            }
        }
    }

    /// Whether the receiver has a value, and that value.
    fn optional(&mut self, receiver: &Expr, method: &Name, hint: Option<&Type>) -> Outcome<Optional> {
        self.covering(|checker| checker.own_optional(receiver, method, hint))
    }

    /// The same, if all that it reads has a value.
    fn own_optional(&mut self, receiver: &Expr, method: &Name, hint: Option<&Type>) -> Outcome<Optional> {
        if let Some(atom) = self.declarations.plain_atom(receiver)
            && let Some(ty) = &self.declared(atom.table).predicate.value
        {
            let fluent = self.optional_fluent(atom, ty)?;
            // A fluent whose value is an `Option` is absent if it is unset or `None`. Unset, it is zeros, which is
            // `None`.
            let Type::Option(_) = ty else { return Ok(fluent) };
            return self.unwrap_option(fluent.value, method);
        }
        match receiver.bare().kind {
            ExprKind::Aggregate(..) => return self.aggregate(receiver.bare(), hint),
            ExprKind::Age(_) | ExprKind::Ago(_) => return self.age_or_ago(receiver.bare(), false),
            _ => {}
        }
        self.value(receiver, None).and_then(|value| self.unwrap_option(value, method))
    }

    fn unwrap_option(&mut self, mut value: Value, method: &Name) -> Outcome<Optional> {
        let Type::Option(item) = value.ty else {
            let ty = self.type_name(&value.ty);
            let problem = format!("`{ty}` has no method `{}`", method.text);
            let help = "it is for a fluent, a `min`, a `max`, an `age`, an `ago` or an `Option`; \
                for an item of a list, write `get(i)`";
            return self.fail(Diagnostic::error(method.span, problem).help(help));
        };
        let found = self.term(value.words.remove(0), Scalar::Bool);
        Ok(Optional { found, value: Value { ty: *item, words: value.words } })
    }

    /// Whether the receiver of a name that numbers have too is a vector. It is checked for that only if there are any.
    fn is_vector_receiver(&mut self, receiver: &Expr) -> Outcome<bool> {
        let declarations = self.declarations;
        if declarations.layouts.iter().all(|layout| layout.vector.is_none()) {
            return Ok(false);
        }
        if let Some(&(_, known)) = self.vector_receivers.iter().find(|(span, _)| *span == receiver.span) {
            return Ok(known);
        }
        let ty = self.type_of(receiver)?;
        // Otherwise a chain of methods would take twice as long for each link.
        self.vector_receivers.push((receiver.span, declarations.vector(&ty).is_some()));
        Ok(declarations.vector(&ty).is_some())
    }

    /// A method of a list, a string or a vector.
    fn method_by_type(
        &mut self,
        receiver: &Expr,
        name: &Name,
        arguments: &[Expr],
        hint: Option<&Type>,
    ) -> Outcome<Value> {
        let of_items = match (name.text.as_str(), hint) {
            ("sum" | "product", _) => hint,
            ("enumerate", Some(Type::List(pair))) if let Type::Tuple(parts) = &**pair => parts.get(1),
            _ => None,
        };
        let value = self.value(receiver, of_items.map(|item| Type::List(item.clone().into())).as_ref())?;
        let ty = self.type_name(&value.ty);
        match (&value.ty, self.declarations.vector(&value.ty)) {
            (_, Some(vector)) => self.vector_method(value, vector, name, arguments),
            (Type::Text, _) => {
                self.require_method(name, arguments, &TEXT_METHODS, &ty)?;
                self.text_method(value, name, arguments)
            }
            (Type::List(_), _) => {
                self.require_method(name, arguments, &LIST_METHODS, &ty)?;
                let list = self.as_list(value, receiver)?;
                self.list_method(&list, name, arguments)
            }
            _ => {
                // The name is none of these, so this reports it, and suggests the nearest.
                let of_numbers = math_methods().iter().map(|&(_, name, operands)| (name, operands - 1));
                self.require_method(name, arguments, &Vec::from_iter(of_numbers.chain(OTHER_METHODS)), &ty)?;
                Err(Failure::Reported)
            }
        }
    }

    /// `known` has the methods of the type `owner`, each with its number of arguments.
    fn require_method(&mut self, name: &Name, arguments: &[Expr], known: &[(&str, usize)], owner: &str) -> Outcome<()> {
        let text = name.text.as_str();
        let Some(&(_, wanted)) = known.iter().find(|(own, _)| *own == text) else {
            let error = Diagnostic::error(name.span, format!("in rules, `{owner}` has no method `{text}`"));
            let is_function = self.declarations.meanings.get(text).is_some_and(Meaning::is_function);
            return self.fail(match instead_of(text) {
                _ if is_function => error.help(format!("it is a function: write `{text}(..)`")),
                Some(help) => error.help(help),
                None => error.suggest(
                    text,
                    known.iter().map(|(name, _)| *name),
                    "call other Rust code through an `extern fn`",
                ),
            });
        };
        if arguments.len() == wanted {
            return Ok(());
        }
        let error = Diagnostic::error(
            name.span,
            format!("`{text}` takes {}, but has {} here", counted(wanted, "argument"), arguments.len()),
        );
        self.fail(match text {
            "min" | "max" if arguments.is_empty() => {
                error.help(format!("for a list, write `{text} {{ x: x in list }}`"))
            }
            _ => error,
        })
    }

    fn power(&mut self, receiver: &Expr, method: &Name, exponent: &Expr, hint: Option<&Type>) -> Outcome<Value> {
        let base = self.value(receiver, hint)?;
        if method.text == "pow" {
            let exponent = self.expect(exponent, &Type::Num(Num::U32))?;
            return self.math(Math::Pow, vec![base, exponent], method.span);
        }
        let num = self.declarations.number(&base.ty).unwrap_or(Num::F64);
        if !num.is_float() {
            return self.fail(
                Diagnostic::error(method.span, "`powi` is a method of floats").help("for an integer, use `pow`"),
            );
        }
        let exponent = Code::Apply(Op::Cast(Num::I32, num), self.expect(exponent, &Type::Num(Num::I32))?.words);
        self.math(Math::Powf, vec![base, Value::single(Type::Num(num), exponent)], method.span)
    }
}

/// What rules write for a method of Rust's.
fn instead_of(method: &str) -> Option<&'static str> {
    Some(match method {
        "push" | "append" | "extend" | "insert" | "concat" | "chain" => "build a new list, as in `[..list, item]`",
        "pop" | "remove" | "take" | "skip" | "split_first" => {
            "take a part, as in `list[1..]` or `[..list[..i], ..list[i + 1..]]`"
        }
        "sort" | "sorted" | "collect" => {
            "`collect { x: (_, x) in list.enumerate() }` gives the items in ascending order"
        }
        "count" => "write `len()`",
        "nth" | "next" => "write `get(i)` or `first()`",
        "push_str" => "join strings with `format!(\"{a}{b}\")`",
        "expect" | "unwrap_or_default" | "unwrap_or_else" => "write `unwrap()` or `unwrap_or(..)`",
        "into" | "try_into" => "convert a number with `as`; a string needs no conversion",
        "checked_add" | "checked_sub" | "checked_mul" | "checked_div" => {
            "all arithmetic is checked: what overflows has no value"
        }
        "contains" => "write `item in list`, or `x in 0..10`",
        _ => return None,
    })
}
