//! `believes` and `senses`.
//!
//! A `senses` with accuracies is a `one_of` that has a branch for each reading. Its matrix has a row for each true
//! value, so the weight of a branch is a selection among the entries of one column.
//!
//! ```text
//! the matrix              [[0.9, 0.1], [0.2, 0.8]]
//! the weight of `false`   select(truth == true, 0.2, 0.9)
//! the weight of `true`    select(truth == true, 0.8, 0.1)
//! ```

use dec_program::{Comparison, Expr as Code, Fold, Num, Odds, Scalar, Type, Word, from_float, to_float};

use super::apart::Apart;
use super::draw::rounded_for_message;
use super::names::AtomSyntax;
use super::pattern::Mode;
use super::scope::{Binding, Checker, Failure, Outcome, Place, Value};
use super::typed::{Aggregation, Condition, Effect, EffectKind, SimpleEffect};
use crate::diagnostic::{Diagnostic, counted};
use crate::logic::{Literal, Term, all, compare, select};
use crate::parse::ast::{Action, Arguments, Expr, ExprKind, PredicateKind, Senses};
use crate::span::Span;

const PROBABILITY: Type = Type::Num(Num::F64);

/// The rows or the columns of a matrix of accuracies.
struct Axis<'a> {
    ty: &'a Type,
    /// Each value of the type, in order.
    values: Vec<Vec<Term>>,
}

/// How messages speak of a list in a matrix.
struct ListWording {
    whole: &'static str,
    item: &'static str,
    /// It has one item for each such value.
    per: &'static str,
}

const MATRIX: ListWording = ListWording { whole: "matrix", item: "row", per: "true" };
const ROW: ListWording = ListWording { whole: "row", item: "number", per: "sensed" };

impl Checker<'_> {
    pub(super) fn believes(&mut self, whole: &Expr, written: &[Expr]) -> Outcome<Value> {
        if self.place == Place::Initially {
            return self.fail(Diagnostic::error(whole.span, "`initially` sets up what is believed, so it cannot ask"));
        }
        let shared = self.bound_in(whole);
        let (conditions, believed) = self.apart(&shared, |checker| checker.believed(whole, written, &shared))?;
        let found = self.pools.variables.add("found", Scalar::Bool);
        let result = self.temporaries("belief", &PROBABILITY);
        let item = shared.into_iter().flat_map(|binding| binding.terms).collect();
        let value = Value::of_terms(&PROBABILITY, &result);
        self.conditions.push(Condition::Fold(Aggregation {
            fold: Fold::Count,
            conditions,
            item,
            found,
            result,
            believed_terms: Some(believed),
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
        let given = if let Arguments::Positional(arguments) = atom.arguments { &arguments[..] } else { &[] };
        self.check_sensed_event(atom, given.len(), senses.event.span, span)?;
        let arguments = &self.declared(atom.table).predicate.arguments;
        let fields = &arguments[..given.len()];
        let sensed = &arguments[given.len()].ty;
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
                duration: None,
                span,
                text_hash: 0,
            })
        };
        let truth = self.subject(&senses.subject, sensed)?;
        let Some(accuracies) = &senses.accuracies else {
            self.require_type(&senses.subject, &truth.ty, sensed)?;
            return Ok(happens(self.terms(truth)));
        };

        let ty = truth.ty.clone();
        let truth = self.terms(truth);
        let truths = self.axis(&ty, &senses.subject)?;
        let readings = self.axis(sensed, &senses.event)?;
        let matrix = self.matrix(accuracies, &truths, &readings)?;
        let weights = (0..readings.values.len()).map(|reading| self.chance_of(reading, &truth, &truths, &matrix));
        let branch = self.branch(weights.collect(), span);
        let branches =
            readings.values.into_iter().map(|value| vec![Effect { steps: Vec::new(), kind: happens(value) }]);
        Ok(EffectKind::OneOf(branch, branches.collect()))
    }

    /// A `senses` stands in a law, and gives a sensed event all its arguments but the last.
    fn check_sensed_event(&mut self, atom: AtomSyntax<'_>, given: usize, event: Span, effect: Span) -> Outcome<()> {
        let name = &atom.name.text;
        let predicate = &self.declared(atom.table).predicate;
        if self.place != Place::Law {
            let problem = "`senses` stands only in a law with `on`, `when`, `at` or `every`";
            return self.fail(Diagnostic::error(effect, problem));
        }
        if predicate.kind != PredicateKind::SensedEvent {
            let problem = format!("`{name}` is {}, and `senses` causes a sensed event", predicate.kind.described());
            let help = format!("declare it as `sensed event {name}(..)`");
            return self.fail(Diagnostic::error(event, problem).help(help));
        }
        if given + 1 != predicate.arguments.len() {
            let declared = counted(predicate.arguments.len(), "argument");
            let problem = format!("`{name}` has {}, and this gives {}", declared, given);
            let help = "leave out the last one, which takes the value that is sensed";
            return self.fail(Diagnostic::error(event, problem).help(help));
        }
        Ok(())
    }

    /// The entry of the matrix for this reading, in the row of whichever value `truth` has.
    fn chance_of(&self, reading: usize, truth: &[Term], truths: &Axis<'_>, matrix: &[Vec<Word>]) -> Code {
        let entry = |row: &[Word]| Code::Const(row[reading], Scalar::Num(Num::F64));
        let equal =
            |(a, b): (&Term, &Term)| compare(Comparison::Equal, self.pools.variables.kind(*b), a.expr(), b.expr());
        let mut chance = entry(&matrix[0]);
        for (value, row) in truths.values.iter().zip(matrix).skip(1) {
            let is_true = all(truth.iter().zip(value).map(equal).collect());
            chance = select(is_true, entry(row), chance);
        }
        chance
    }

    /// An event, or a fluent with no value, is sensed as a `bool`.
    fn subject(&mut self, written: &Expr, hint: &Type) -> Outcome<Value> {
        let Some(atom) = self.declarations.plain_atom(written).filter(|atom| !self.declarations.is_valued(atom.table))
        else {
            return self.value(written, Some(hint));
        };
        let atom = self.atom(atom, &mut Mode::Exact)?;
        let found = self.pools.variables.add("found", Scalar::Bool);
        self.emit(Literal::Maybe(atom.clone(), found, atom.terms.len()));
        Ok(Value::of_terms(&Type::Bool, &[found]))
    }

    fn axis<'t>(&mut self, ty: &'t Type, written: &Expr) -> Outcome<Axis<'t>> {
        let Some(values) = self.declarations.sorts.values([ty]) else {
            let problem = format!("`{}` has too many values for a matrix", self.type_name(ty));
            return self.fail(Diagnostic::error(written.span, problem).help("sense a `bool`, an enum or a range type"));
        };
        let kinds = self.declarations.columns(ty);
        let constants =
            |words: Vec<Word>| words.into_iter().zip(&kinds).map(|(word, &kind)| Term::Const(word, kind)).collect();
        Ok(Axis { ty, values: values.into_iter().map(constants).collect() })
    }

    fn matrix(&mut self, written: &Expr, rows: &Axis<'_>, columns: &Axis<'_>) -> Outcome<Vec<Vec<Word>>> {
        let mut matrix = Vec::new();
        for row in self.items(written, rows, MATRIX)? {
            let mut chances = Vec::new();
            for entry in self.items(row, columns, ROW)? {
                match self.weight(entry)?.0 {
                    Code::Const(word, _) if word >= 0 => chances.push(to_float(word)),
                    _ => return self.fail(Diagnostic::error(entry.span, "an accuracy is a constant from 0 to 1")),
                }
            }
            let total: f64 = chances.iter().sum();
            if (total - 1.0).abs() > Odds::TOLERANCE {
                let error = Diagnostic::error(row.span, format!("this row sums to {}", rounded_for_message(total)));
                let help = "a row gives the chance of each reading for one true value, so it sums to 1";
                return self.fail(error.help(help));
            }
            matrix.push(chances.into_iter().map(from_float).collect());
        }
        Ok(matrix)
    }

    /// The items of a list that must have one for each value of the axis.
    fn items<'e>(&mut self, list: &'e Expr, axis: &Axis<'_>, wording: ListWording) -> Outcome<&'e [Expr]> {
        let ListWording { whole, item, per } = wording;
        let ty = axis.ty;
        let count = axis.values.len();
        let found = match &list.kind {
            ExprKind::List(items) if items.len() == count => return Ok(items),
            ExprKind::List(items) => format!("has {}", counted(items.len(), item)),
            _ => "is not in square brackets".to_owned(),
        };
        let order = if *ty == Type::Bool {
            "`false` and then `true`".to_owned()
        } else {
            format!("those of `{}`, in order", self.type_name(ty))
        };
        let error = Diagnostic::error(list.span, format!("this {whole} {found}, and needs {}", counted(count, item)));
        self.fail(error.help(format!("it has one for each {per} value: {order}")))
    }
}
