//! `random`, `pick` and `assign`.
//!
//! A plain `pick` is a construct of the core. The others collect their bindings into a list, make a shorter list of
//! that, and have their effects for each item of it.

use dec_program::{Comparison, Draw, Drawn, Expr as Code, Fold, ListOp, Num, Op, Scalar, Type, mix};

use super::condition::Goal;
use super::scope::{Binding, Checker, Outcome, Place, Value};
use super::typed::{Aggregation, Condition, EffectKind, Pick};
use crate::diagnostic::Diagnostic;
use crate::logic::{Literal, Term, Variables, compare};
use crate::parse::ast::{self, Expr, ExprKind};
use crate::span::Span;

/// The columns of an item in the list of bindings.
#[derive(Default)]
struct Candidate {
    /// The score of an `assign`, and then each of its parts.
    ranking: Vec<Vec<Term>>,
    variables: Vec<Binding>,
    weight: Option<Term>,
}

impl Candidate {
    /// It is never empty.
    fn terms(&self) -> Vec<Term> {
        let variables = self.variables.iter().flat_map(|variable| &variable.terms);
        self.ranking.iter().flatten().chain(variables).copied().chain([self.weight.unwrap_or(Term::TRUE)]).collect()
    }
}

/// Where a condition goes in a list that has `random` in it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    Before,
    Draws,
    /// It must wait, or it would give the variable every value, and each of those would get a draw of its own.
    UsesDraw,
    TestsDraw,
}

impl Checker<'_> {
    pub(super) fn random(&mut self, range: &Expr, hint: Option<&Type>, span: Span) -> Outcome<Value> {
        if matches!(self.place, Place::Constant | Place::Definition) {
            return self.fail(
                Diagnostic::error(span, "`random` draws each time that a law fires, so only a law can use it")
                    .help("draw in a law, and keep the result in a fluent"),
            );
        }
        let ExprKind::Range { low, high, inclusive } = &range.kind else {
            return self.fail(
                Diagnostic::error(range.span, "`random` takes a range, as in `random(1..=6)`")
                    .help("to draw from a type or a list, write `pick { x in list => .. }`"),
            );
        };
        let (low, high) = self.pair(low, high, hint)?;
        let Some(num) = self.declarations.number(&low.ty) else {
            let ty = self.declarations.sorts.type_name(&low.ty);
            return self
                .fail(Diagnostic::error(range.span, format!("a range runs between numbers, but these are `{ty}`")));
        };
        let limits = [low.word(), high.word()];
        if let [Code::Const(low, _), Code::Const(high, _)] = limits
            && (low > high || (low == high && !inclusive))
        {
            return self.fail(Diagnostic::error(range.span, "this range is empty"));
        }
        // The salts of other draws do not count this word, since a domain may have it as a name.
        let earlier = self.tokens.all[self.span.first as usize..span.first as usize].iter();
        let salt = mix(self.salt.rotate_left(1), earlier.filter(|token| token.text == "random").count() as u64);
        let draw = self.draw(salt, Drawn::Number { num, inclusive: *inclusive }, limits);
        Ok(Value::of_terms(&Type::Num(num), &[self.term(draw, Scalar::Num(num))]))
    }

    fn draw(&self, salt: u64, drawn: Drawn, operands: [Code; 2]) -> Code {
        let binding = self.binding(0);
        let draw = Draw { salt, binding: self.pools.variables.kinds(&binding), drawn };
        let operands = [Code::Now].into_iter().chain(operands).chain(binding.iter().map(|term| term.expr()));
        Code::Apply(Op::Draw(draw.into()), operands.collect())
    }

    /// Puts each `let` that draws between the conditions that do without its result and those that use it.
    pub(super) fn order_draws(&self, goals: &mut [Goal<'_>]) {
        let draws = |expr: &Expr| expr.has(|part| matches!(part, ExprKind::Random(_)));
        if !goals.iter().any(|(expr, _)| draws(expr)) {
            return;
        }
        let uses = |expr: &Expr, drawn: &[&str]| {
            self.variables_in(expr, true).iter().any(|name| drawn.contains(&name.text.as_str()))
        };
        let mut drawn: Vec<&str> = Vec::new();
        let mut lets: Vec<&Expr> = goals.iter().map(|(expr, _)| *expr).collect();
        let follows = |expr: &Expr, drawn: &[&str]| matches!(&expr.kind, ExprKind::Let(_, value) if draws(value) || uses(value, drawn));
        while let Some(position) = lets.iter().position(|expr| follows(expr, &drawn)) {
            if let ExprKind::Let(pattern, _) = &lets.remove(position).kind {
                drawn.extend(self.variables_in(pattern, true).into_iter().map(|name| name.text.as_str()));
            }
        }
        goals.sort_by_cached_key(|(expr, _)| match (draws(expr), &expr.kind) {
            (true, ExprKind::Let(..)) => Stage::Draws,
            (true, _) => Stage::TestsDraw,
            (false, _) if uses(expr, &drawn) => Stage::UsesDraw,
            (false, _) => Stage::Before,
        });
    }

    pub(super) fn pick(&mut self, pick: &ast::Pick, span: Span) -> Outcome<EffectKind> {
        if pick.count.is_some() || pick.weight.is_some() || !pick.parts.is_empty() {
            let outer = self.bindings.len();
            let effects = self.take_some(pick, span).map(|()| self.effects(&pick.effects));
            self.bindings.truncate(outer);
            return effects.map(EffectKind::Each);
        }
        let (binding, outer) = (self.binding(0), self.bindings.len());
        let (conditions, (chosen, effects)) = self.scoped(|checker| {
            checker.solve_pick(pick)?;
            Ok((checker.binding(outer), checker.effects(&pick.effects)))
        })?;
        Ok(EffectKind::Pick(Pick { salt: self.draw_salt(span), binding, conditions, chosen, effects }))
    }

    fn solve_pick(&mut self, pick: &ast::Pick) -> Outcome<()> {
        self.claim(pick.inner_expressions().chain(pick.effects.iter().flat_map(|effect| effect.expressions(false))));
        self.solve_all(&pick.conditions)
    }

    /// Adds the steps that give the variables of the conditions the values of each binding that is taken.
    fn take_some(&mut self, pick: &ast::Pick, span: Span) -> Outcome<()> {
        let count = match &pick.count {
            Some(count) => self.integer(count, "the number of a `pick`")?,
            None => Code::Const(1, Scalar::TIME),
        };
        let (conditions, (candidate, item)) = self.scoped(|checker| {
            let candidate = checker.candidate(pick)?;
            let item = checker.boxed(&candidate.terms());
            Ok((candidate, item))
        })?;
        let all = self.collected(conditions, item);

        let kinds = self.pools.variables.kinds(&candidate.terms());
        let taken = match candidate.ranking.split_first() {
            Some((score, parts)) => {
                let op = ListOp::Matching { score: score.len(), parts: parts.iter().map(Vec::len).collect() };
                Code::Apply(Op::OnList(op, kinds.clone()), vec![all.expr()])
            }
            None => {
                let drawn = Drawn::Items { item: kinds.clone(), is_weighted: candidate.weight.is_some() };
                self.draw(self.draw_salt(span), drawn, [all.expr(), count])
            }
        };
        let list = self.pools.variables.add(Variables::COVERED, Scalar::List);
        self.emit(Literal::Let(list, taken));

        let ranked = candidate.ranking.iter().map(Vec::len).sum();
        let mut terms = self.pools.variables.add_all(Variables::COVERED, &kinds[..ranked]);
        for variable in &candidate.variables {
            terms.extend(self.bind(&variable.name, &variable.ty));
        }
        terms.push(self.pools.variables.add(Variables::COVERED, kinds[kinds.len() - 1]));
        self.emit(Literal::Each(terms, list));
        Ok(())
    }

    fn candidate(&mut self, pick: &ast::Pick) -> Outcome<Candidate> {
        let outer = self.bindings.len();
        self.solve_pick(pick)?;
        let mut candidate = Candidate::default();
        if let Some(written) = &pick.weight {
            let value = self.value(written, None)?;
            let Some(num) = self.declarations.number(&value.ty) else {
                let ty = self.declarations.sorts.type_name(&value.ty);
                return self.fail(Diagnostic::error(written.span, format!("a weight is a number, but this is `{ty}`")));
            };
            let kind = Scalar::Num(Num::F64);
            let weight = self.term(Code::Apply(Op::Cast(num, Num::F64), value.words), kind);
            self.emit(Literal::test(compare(Comparison::Greater, kind, weight.expr(), Code::Const(0, kind))));
            candidate.weight = Some(weight);
        }
        if !pick.parts.is_empty() {
            let score = pick.score.as_ref().map(|score| self.value(score, None)).transpose()?;
            candidate.ranking.push(score.map_or_else(Vec::new, |score| self.terms(score)));
        }
        for part in &pick.parts {
            let value = self.value(part, None)?;
            candidate.ranking.push(self.terms(value));
        }
        candidate.variables = self.bindings[outer..].to_vec();
        candidate.variables.sort_by_key(|binding| (binding.name.is_empty(), binding.name.clone()));
        Ok(candidate)
    }

    /// A list of one item, which is what [`Fold::Collect`] takes.
    pub(super) fn boxed(&mut self, terms: &[Term]) -> Term {
        let list =
            Code::Apply(Op::List(self.pools.variables.kinds(terms)), terms.iter().map(|term| term.expr()).collect());
        self.term(list, Scalar::List)
    }

    /// The list of all the items.
    pub(super) fn collected(&mut self, conditions: Vec<Condition>, item: Term) -> Term {
        let found = self.pools.variables.add(Variables::COVERED, Scalar::Bool);
        let all = self.pools.variables.add(Variables::COVERED, Scalar::List);
        let (item, result) = (vec![item], vec![all]);
        self.conditions.push(Condition::Fold(Aggregation {
            fold: Fold::Collect,
            conditions,
            item,
            found,
            result,
            believed: None,
        }));
        all
    }
}
