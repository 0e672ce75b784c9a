//! What draws have in common, and the two simplest: `fresh()` and `one_of`. The others are in [`super::choice`].
//!
//! A draw is a pure function of the world's seed, the instant, a *salt* and the rule's binding. The salt tells the
//! draws of a domain apart. Games rely on their draws, so neither a salt nor the order of a binding's columns may ever
//! change.

use dec_program::{Expr as Code, Math, Num, Odds, Op, Scalar, Type, from_float, mix, to_float};

use super::code::exprs_of;
use super::scope::{Checker, Outcome, Place, Value};
use crate::diagnostic::Diagnostic;
use crate::logic::Term;
use crate::parse::ast::{self, Expr, ExprKind};
use crate::span::Span;

/// The words that count as a draw in [`Checker::draw_salt`].
const DRAW_WORDS: [&str; 4] = ["one_of", "pick", "fresh", "senses"];

/// Weights in `f32` are scaled down by this much, which is more than rounding can add to their sum.
const F32_SLACK: f64 = 1e-7;

impl Checker<'_> {
    /// The salt of the draw at `span`, from the rule's own and the number of draws written before it.
    pub(super) fn draw_salt(&self, span: Span) -> u64 {
        mix(self.salt, self.count_before(span, &DRAW_WORDS))
    }

    /// How many of the rule's tokens before `span` are one of these words.
    pub(super) fn count_before(&self, span: Span, words: &[&str]) -> u64 {
        let earlier = &self.tokens.all[self.span.first as usize..span.first as usize];
        earlier.iter().filter(|token| words.contains(&token.text.as_str())).count() as u64
    }

    pub(super) fn fresh(&mut self, span: Span) -> Outcome<Value> {
        if matches!(self.place, Place::Constant | Place::Definition) {
            return self.fail(Diagnostic::error(
                span,
                "`fresh()` makes an id each time that a law fires, so only a law can use it",
            ));
        }
        Ok(Value::single(Type::Num(Num::U64), self.new_id(self.draw_salt(span))))
    }

    /// A `u64` that differs for each salt, instant and binding.
    pub(super) fn new_id(&self, salt: u64) -> Code {
        let binding = self.binding(0);
        let op = Op::Fresh(salt, self.pools.variables.kinds(&binding));
        Code::Apply(op, [vec![Code::Now], exprs_of(&binding)].concat())
    }

    /// The position of the branch that a `one_of` draws.
    pub(super) fn draw_branch(&mut self, branches: &[ast::WeightedBranch], span: Span) -> Outcome<Term> {
        if branches.is_empty() {
            let error = Diagnostic::error(span, "this `one_of` has no branches");
            return self.fail(error.help("write `one_of { 0.3 => effects; 0.7 => effects; }`"));
        }
        let mut weights = Vec::new();
        let mut constant_sum = 0.0;
        let mut has_f32 = false;
        for ast::WeightedBranch { weight: written, .. } in branches {
            let (weight, num) = self.weight(written)?;
            if let Code::Const(word, _) = weight {
                constant_sum += to_float(word);
                if to_float(word) < 0.0 {
                    return self.fail(Diagnostic::error(written.span, "a weight cannot be negative"));
                }
            }
            has_f32 |= num == Num::F32;
            weights.push(weight);
        }
        // Rounded to `f32`, 0.1 and 0.9 may sum to a little over 1.
        let scale = if has_f32 { 1.0 - F32_SLACK } else { 1.0 };
        if has_f32 {
            let scale = Code::Const(from_float(scale), Scalar::Num(Num::F64));
            for weight in &mut weights {
                *weight = Code::Apply(Op::Math(Math::Mul, Num::F64), vec![weight.clone(), scale.clone()]);
            }
        }
        if constant_sum * scale > 1.0 + Odds::TOLERANCE {
            let problem = format!("the weights of this `one_of` sum to {}", rounded_for_message(constant_sum));
            let help = "they are probabilities, and may sum to at most 1; with the remainder, nothing happens";
            return self.fail(Diagnostic::error(Span::at(span.first as usize), problem).help(help));
        }
        Ok(self.branch(weights, span))
    }

    /// The position of the branch that is drawn with these weights.
    pub(super) fn branch(&mut self, weights: Vec<Code>, span: Span) -> Term {
        let binding = self.binding(0);
        let mut operands = vec![Code::Now];
        operands.extend(weights);
        operands.extend(exprs_of(&binding));
        let op = Op::Branch(self.draw_salt(span), self.pools.variables.kinds(&binding));
        self.term(Code::Apply(op, operands), Scalar::Num(Num::I32))
    }

    /// A weight as an `f64`, and the type that it was written in.
    pub(super) fn weight(&mut self, written: &Expr) -> Outcome<(Code, Num)> {
        let kind = Scalar::Num(Num::F64);
        if let ExprKind::Literal(ast::Literal::Integer(whole, None)) = written.kind {
            return Ok((Code::Const(from_float(whole as f64), kind), Num::F64));
        }
        let value = self.value(written, Some(&Type::Num(Num::F64)))?;
        if self.declarations.number(&value.ty).is_some_and(|num| !num.is_float()) {
            let error = Diagnostic::error(written.span, "a weight is a float, and this is an integer");
            return self.fail(error.help("divide floats, as in `1.0 / 3.0` or `luck as f64 / 100.0`"));
        }
        // An `f32` is stored as the `f64` of the same value, so it needs no conversion.
        let num = if value.ty == Type::Num(Num::F32) { Num::F32 } else { Num::F64 };
        self.require_type(written, &value.ty, &Type::Num(num))?;
        Ok((value.word(), num))
    }
}

/// A sum of probabilities to nine places, so that a message does not show the noise of adding floats.
pub(super) fn rounded_for_message(sum: f64) -> f64 {
    (sum * 1e9).round() / 1e9
}
