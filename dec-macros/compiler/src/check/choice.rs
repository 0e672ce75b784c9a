//! `random`, `pick` and `assign`.
//!
//! A plain `pick` is a construct of the core. The others collect their bindings into a list, make a shorter list of
//! that, and have their effects for each item of it.
//!
//! ```text
//! pick 2 { Alive(u) => happens Hit(u) }
//!
//! all = the list of every u with Alive(u)
//! taken = 2 items drawn from all
//! for each u in taken: happens Hit(u)
//! ```

use dec_program::{Comparison, Draw, Drawn, Expr as Code, Fold, ListOp, Num, Op, Scalar, Type, mix};

use super::code::{exprs_of, fold_step};
use super::order::Goal;
use super::scope::{Binding, Checker, Outcome, Place, Value};
use super::typed::{Condition, EffectKind, Pick};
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
    /// The ranking, the variables and then the weight. `true` stands in for a missing weight, so this is never empty.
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
        let num = self.number_of_range(&low.ty, range)?;
        let limits = [low.word(), high.word()];
        if let [Code::Const(low, _), Code::Const(high, _)] = limits
            && (low > high || (low == high && !inclusive))
        {
            return self.fail(Diagnostic::error(range.span, "this range is empty"));
        }
        // The salts of other draws do not count this word, since a domain may have it as a name.
        let salt = mix(self.salt.rotate_left(1), self.count_before(span, &["random"]));
        let draw = self.draw(salt, Drawn::Number { num, inclusive: *inclusive }, limits);
        Ok(Value::of_terms(&Type::Num(num), &[self.term(draw, Scalar::Num(num))]))
    }

    fn draw(&self, salt: u64, drawn: Drawn, operands: [Code; 2]) -> Code {
        let binding = self.binding(0);
        let draw = Draw { salt, binding: self.pools.variables.kinds(&binding), drawn };
        let operands = [Code::Now].into_iter().chain(operands).chain(exprs_of(&binding));
        Code::Apply(Op::Draw(draw.into()), operands.collect())
    }

    /// Puts each `let` that draws between the conditions that do without its result and those that use it.
    pub(super) fn order_draws(&self, goals: &mut [Goal<'_>]) {
        if !goals.iter().any(|goal| has_random(goal.expr)) {
            return;
        }
        let drawn = self.drawn_variables(goals);
        goals.sort_by_cached_key(|goal| match (has_random(goal.expr), &goal.expr.kind) {
            (true, ExprKind::Let(..)) => Stage::Draws,
            (true, _) => Stage::TestsDraw,
            (false, _) if self.mentions_any(goal.expr, &drawn) => Stage::UsesDraw,
            (false, _) => Stage::Before,
        });
    }

    /// The variables that a `let` gives the result of a draw, directly or through other `let`s.
    fn drawn_variables<'e>(&self, goals: &[Goal<'e>]) -> Vec<&'e str> {
        let follows_draw = |expr: &Expr, drawn: &[&str]| match &expr.kind {
            ExprKind::Let(_, value) => has_random(value) || self.mentions_any(value, drawn),
            _ => false,
        };
        let mut drawn = Vec::new();
        let mut rest: Vec<&Expr> = goals.iter().map(|goal| goal.expr).collect();
        while let Some(position) = rest.iter().position(|expr| follows_draw(expr, &drawn)) {
            if let ExprKind::Let(pattern, _) = &rest.remove(position).kind {
                drawn.extend(self.variables_in(pattern, true).into_iter().map(|name| name.text.as_str()));
            }
        }
        drawn
    }

    fn mentions_any(&self, expr: &Expr, variables: &[&str]) -> bool {
        self.variables_in(expr, true).iter().any(|name| variables.contains(&name.text.as_str()))
    }

    pub(super) fn pick(&mut self, pick: &ast::Pick, span: Span) -> Outcome<EffectKind> {
        if pick.count.is_some() || pick.weight.is_some() || !pick.parts.is_empty() {
            let outer = self.bindings.len();
            let effects = self.take_some(pick, span).map(|()| self.effects(&pick.effects));
            self.bindings.truncate(outer);
            return effects.map(EffectKind::ForEach);
        }
        let binding = self.binding(0);
        let outer = self.bindings.len();
        let (conditions, (chosen, effects)) = self.scoped(|checker| {
            checker.solve_pick(pick)?;
            Ok((checker.binding(outer), checker.effects(&pick.effects)))
        })?;
        Ok(EffectKind::Pick(Pick { salt: self.draw_salt(span), binding, conditions, chosen, effects }))
    }

    fn solve_pick(&mut self, pick: &ast::Pick) -> Outcome<()> {
        self.add_to_scope(
            pick.inner_expressions().chain(pick.effects.iter().flat_map(|effect| effect.expressions(false))),
        );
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
            let item = checker.list_of_one(&candidate.terms());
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
                let ty = self.type_name(&value.ty);
                return self.fail(Diagnostic::error(written.span, format!("a weight is a number, but this is `{ty}`")));
            };
            let kind = Scalar::Num(Num::F64);
            let weight = self.term(Code::Apply(Op::Cast(num, Num::F64), value.words), kind);
            // A binding whose weight is not positive is no candidate.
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
    pub(super) fn list_of_one(&mut self, terms: &[Term]) -> Term {
        let list = Code::Apply(Op::List(self.pools.variables.kinds(terms)), exprs_of(terms));
        self.term(list, Scalar::List)
    }

    /// The list of all the items.
    pub(super) fn collected(&mut self, conditions: Vec<Condition>, item: Term) -> Term {
        let found = self.pools.variables.add(Variables::COVERED, Scalar::Bool);
        let all = self.pools.variables.add(Variables::COVERED, Scalar::List);
        self.conditions.push(fold_step(Fold::Collect, conditions, vec![item], found, vec![all]));
        all
    }
}

fn has_random(expr: &Expr) -> bool {
    expr.has(|part| matches!(part, ExprKind::Random(_)))
}
