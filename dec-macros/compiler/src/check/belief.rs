//! `believes` and `senses`.

use dec_program::{Comparison, Expr as Code, Fold, Num, Odds, Scalar, Type, Word, from_float, to_float};

use super::apart::Apart;
use super::pattern::Mode;
use super::scope::{Binding, Checker, Failure, Outcome, Place, Value};
use super::typed::{Aggregation, Condition, Effect, EffectKind, SimpleEffect};
use crate::diagnostic::{Diagnostic, counted};
use crate::logic::{Literal, Term, all, compare, select};
use crate::parse::ast::{Action, Arguments, Expr, ExprKind, PredicateKind, Senses};
use crate::span::Span;

const PROBABILITY: Type = Type::Num(Num::F64);

impl Checker<'_> {
    pub(super) fn believes(&mut self, whole: &Expr, written: &[Expr]) -> Outcome<Value> {
        if self.place == Place::Initially {
            return self.fail(Diagnostic::error(whole.span, "`initially` sets up what is believed, so it cannot ask"));
        }
        let shared = self.bound_in(whole);
        let (conditions, believed) = self.apart(&shared, |checker| checker.believed(whole, written, &shared))?;
        let (found, result) =
            (self.pools.variables.add("found", Scalar::Bool), self.temporaries("belief", &PROBABILITY));
        let (item, value) =
            (shared.into_iter().flat_map(|binding| binding.terms).collect(), Value::of_terms(&PROBABILITY, &result));
        self.conditions.push(Condition::Fold(Aggregation {
            fold: Fold::Count,
            conditions,
            item,
            found,
            result,
            believed: Some(believed),
        }));
        Ok(value)
    }

    /// Gives the terms that stand for the shared variables.
    fn believed(&mut self, whole: &Expr, written: &[Expr], shared: &[Binding]) -> Outcome<Vec<Term>> {
        let apart = Apart { name: "`believes`", judged: "in each state that the agent holds possible" };
        self.solve_apart(whole, written, shared, apart)?;
        let mut terms = Vec::new();
        for binding in shared {
            let own = self.lookup(&binding.name).cloned().ok_or(Failure::Reported)?;
            self.require_type(whole, &own.ty, &binding.ty)?;
            terms.extend(own.terms);
        }
        Ok(terms)
    }

    /// A `one_of` whose weights are the row of the true value.
    pub(super) fn senses(&mut self, senses: &Senses, span: Span) -> Outcome<EffectKind> {
        let atom = self.require_atom(&senses.event, "sensed event")?;
        let (name, predicate) = (&atom.name.text, &self.declared(atom.table).predicate);
        let given = if let Arguments::Positional(arguments) = atom.arguments { &arguments[..] } else { &[] };
        let error = |problem: String| Diagnostic::error(senses.event.span, problem);
        if self.place != Place::Law {
            return self
                .fail(Diagnostic::error(span, "`senses` stands only in a law with `on`, `when`, `at` or `every`"));
        } else if predicate.kind != PredicateKind::SensedEvent {
            let problem = format!("`{name}` is {}, and `senses` causes a sensed event", predicate.kind.described());
            return self.fail(error(problem).help(format!("declare it as `sensed event {name}(..)`")));
        } else if given.len() + 1 != predicate.arguments.len() {
            let problem = format!(
                "`{name}` has {}, and this gives {}",
                counted(predicate.arguments.len(), "argument"),
                given.len()
            );
            return self.fail(error(problem).help("leave out the last one, which takes the value that is sensed"));
        }
        let (fields, sensed) = (&predicate.arguments[..given.len()], &predicate.arguments[given.len()].ty);
        let key = self.patterns(&given.iter().map(Some).collect::<Vec<_>>(), fields, &mut Mode::Exact)?;
        let happens = |value: Vec<Term>| {
            let key = [&key[..], &value].concat();
            EffectKind::Simple(SimpleEffect {
                action: Action::Happens,
                table: atom.table,
                key,
                value: Vec::new(),
                delay: Term::time(0),
                guard: None,
                length: None,
                span,
                text: 0,
            })
        };
        let truth = self.subject(&senses.subject, sensed)?;
        let Some(accuracies) = &senses.accuracies else {
            self.require_type(&senses.subject, &truth.ty, sensed)?;
            return Ok(happens(self.terms(truth)));
        };

        let (ty, truth) = (truth.ty.clone(), self.terms(truth));
        let (truths, readings) = (self.listed(&ty, &senses.subject)?, self.listed(sensed, &senses.event)?);
        let matrix = self.matrix(accuracies, [(&ty, truths.len()), (sensed, readings.len())])?;
        let weight = |column: usize| {
            let chance = |row: &Vec<Word>| Code::Const(row[column], Scalar::Num(Num::F64));
            let is_true = |value: &Vec<Term>| {
                all(truth
                    .iter()
                    .zip(value)
                    .map(|(a, b)| compare(Comparison::Equal, self.pools.variables.kind(*b), a.expr(), b.expr()))
                    .collect())
            };
            truths
                .iter()
                .zip(&matrix)
                .skip(1)
                .fold(chance(&matrix[0]), |rest, (value, row)| select(is_true(value), chance(row), rest))
        };
        let operands = std::iter::once(Code::Now).chain((0..readings.len()).map(weight)).collect();
        let branches = readings.into_iter().map(|value| vec![Effect { then: Vec::new(), kind: happens(value) }]);
        Ok(EffectKind::OneOf(self.branch(operands, span), branches.collect()))
    }

    /// An event, or a fluent with no value, is sensed as a `bool`.
    fn subject(&mut self, written: &Expr, hint: &Type) -> Outcome<Value> {
        let Some(atom) = self.declarations.plain_atom(written).filter(|atom| !self.declarations.is_valued(atom.table))
        else {
            return self.value(written, Some(hint));
        };
        let (atom, found) = (self.atom(atom, &mut Mode::Exact)?, self.pools.variables.add("found", Scalar::Bool));
        self.emit(Literal::Maybe(atom.clone(), found, atom.terms.len()));
        Ok(Value::of_terms(&Type::Bool, &[found]))
    }

    fn listed(&mut self, ty: &Type, written: &Expr) -> Outcome<Vec<Vec<Term>>> {
        let Some(values) = self.declarations.sorts.values([ty]) else {
            let problem = format!("`{}` has too many values for a matrix", self.declarations.sorts.type_name(ty));
            return self.fail(Diagnostic::error(written.span, problem).help("sense a `bool`, an enum or a range type"));
        };
        let kinds = self.declarations.columns(ty);
        Ok(values
            .into_iter()
            .map(|value| value.into_iter().zip(&kinds).map(|(word, &kind)| Term::Const(word, kind)).collect())
            .collect())
    }

    fn matrix(&mut self, written: &Expr, [rows, columns]: [(&Type, usize); 2]) -> Outcome<Vec<Vec<Word>>> {
        let mut matrix = Vec::new();
        for row in self.items(written, rows, ["matrix", "row", "true"])? {
            let mut chances = Vec::new();
            for entry in self.items(row, columns, ["row", "number", "sensed"])? {
                match self.weight(entry)?.0 {
                    Code::Const(word, _) if word >= 0 => chances.push(to_float(word)),
                    _ => return self.fail(Diagnostic::error(entry.span, "an accuracy is a constant from 0 to 1")),
                }
            }
            let total: f64 = chances.iter().sum();
            if (total - 1.0).abs() > Odds::TOLERANCE {
                let error = Diagnostic::error(row.span, format!("this row sums to {}", (total * 1e9).round() / 1e9));
                return self
                    .fail(error.help("a row gives the chance of each reading for one true value, so it sums to 1"));
            }
            matrix.push(chances.into_iter().map(from_float).collect());
        }
        Ok(matrix)
    }

    fn items<'e>(
        &mut self,
        list: &'e Expr,
        (ty, count): (&Type, usize),
        [whole, item, which]: [&str; 3],
    ) -> Outcome<&'e [Expr]> {
        let found = match &list.kind {
            ExprKind::List(items) if items.len() == count => return Ok(items),
            ExprKind::List(items) => format!("has {}", counted(items.len(), item)),
            _ => "is not in square brackets".to_owned(),
        };
        let order = if *ty == Type::Bool {
            "`false` and then `true`".to_owned()
        } else {
            format!("those of `{}`, in order", self.declarations.sorts.type_name(ty))
        };
        let error = Diagnostic::error(list.span, format!("this {whole} {found}, and needs {}", counted(count, item)));
        self.fail(error.help(format!("it has one for each {which} value: {order}")))
    }
}
