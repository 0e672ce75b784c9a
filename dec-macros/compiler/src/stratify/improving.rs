//! Allows a least or greatest value to be defined through itself, as in `Dist(b) = Dist(a) + Road(a, b)`.
//!
//! That has one answer if a better value going in never gives a worse one coming out, and never takes a binding away.
//! So each expression gets a [`Trend`]: which way it moves as the values of the recursion improve.

use std::collections::HashMap;

use dec_program::{Comparison, Dependence, Expr, Fold, Math, Op, Role, Scalar, SourceId, TableId, Word};

use crate::logic::{Cycles, Literal, Logic, Rule, Term, Var};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Trend {
    Steady,
    Falls,
    /// A condition rises when it becomes true.
    Rises,
    Either,
}

impl Trend {
    fn flipped(self) -> Trend {
        match self {
            Trend::Falls => Trend::Rises,
            Trend::Rises => Trend::Falls,
            _ => self,
        }
    }

    fn with(self, other: Trend) -> Trend {
        match (self, other) {
            (Trend::Steady, trend) | (trend, Trend::Steady) => trend,
            _ if self == other => self,
            _ => Trend::Either,
        }
    }
}

/// Why a recursion cannot be allowed.
pub(super) struct Obstacle {
    pub source: SourceId,
    pub problem: &'static str,
    pub help: &'static str,
}

const NOT_A_NUMBER: [&str; 2] = ["is not about a number", "make the value a number, or a tuple that starts with one"];
const PASSING: [&str; 2] = ["depends on an event", "keep what the event says in a fluent, and read that"];
const INCOMPLETE: [&str; 2] = [
    "needs all the values first, for a negation, an aggregate or `unwrap_or`",
    "read the value as a plain condition: `#[on_conflict(..)]` already takes the best of all definitions",
];
const MATCHED: [&str; 2] = [
    "uses the value as a key, a pattern or the argument of a function",
    "use it only in arithmetic and comparisons, and do the rest in a rule outside the recursion",
];
const TESTED: [&str; 2] = [
    "has a condition that a better value could fail",
    "limit the value only on its worse side, as in `cost < 100` under `min`",
];
const REVERSED: [&str; 2] = [
    "could make a worse value from a better one",
    "add to it, or multiply it by a constant or by a variable with a condition such as `factor >= 0.0`",
];
const CARRIED: [&str; 2] = [
    "uses a later part of the value",
    "such a part can only be passed on unchanged, beside an integer that is added to",
];

/// Marks each such recursion that is sound. Returns whether there was one.
pub(crate) fn allow_improving(logic: &mut Logic) -> bool {
    let cycles = Cycles::new(logic);
    let mut has_any = false;
    for first in logic.tables.keys() {
        let is_new = has_policy(logic, first) && logic.tables[first].improving.is_none();
        if is_new && Recursion::of(logic, &cycles, first).is_some_and(|mut recursion| recursion.check().is_ok()) {
            has_any = true;
            for table in logic.tables.keys().filter(|&table| cycles.join(first, table)) {
                logic.tables[table].improving = Some(first);
            }
        }
    }
    has_any
}

/// Why the recursion of this table was not marked.
pub(super) fn obstacle(logic: &Logic, table: TableId) -> Option<Obstacle> {
    Recursion::of(logic, &Cycles::new(logic), table)?.check().err()
}

pub(super) fn has_policy(logic: &Logic, id: TableId) -> bool {
    logic.tables[id].owner.is_some() && matches!(logic.tables[id].role, Role::Fold(Fold::Min | Fold::Max))
}

struct Recursion<'a> {
    logic: &'a Logic,
    cycles: &'a Cycles,
    /// Those that read the recursion itself.
    rules: Vec<&'a Rule>,
    /// The columns that do not stay as they are.
    trends: HashMap<(TableId, usize), Trend>,
}

impl<'a> Recursion<'a> {
    fn of(logic: &'a Logic, cycles: &'a Cycles, table: TableId) -> Option<Recursion<'a>> {
        let is_own = |rule: &&Rule| cycles.join(table, rule.head.table) && cycles.contain(rule);
        let rules: Vec<&Rule> = logic.rules.iter().filter(is_own).collect();
        let mut trends = HashMap::new();
        for id in rules.iter().map(|rule| rule.head.table).filter(|&id| has_policy(logic, id)) {
            let table = &logic.tables[id];
            let best = if table.role == Role::Fold(Fold::Min) { Trend::Falls } else { Trend::Rises };
            trends.insert((id, table.key_width), best);
            trends.extend((table.key_width + 1..table.columns.len()).map(|column| ((id, column), Trend::Either)));
        }
        (!rules.is_empty()).then_some(Recursion { logic, cycles, rules, trends })
    }

    /// A helper's columns take their trends from its rules, so this goes round until none changes.
    fn check(&mut self) -> Result<(), Obstacle> {
        loop {
            let before = self.trends.clone();
            for rule in self.rules.clone() {
                self.check_rule(rule).map_err(|[problem, help]| Obstacle { source: rule.source, problem, help })?;
            }
            if self.trends == before {
                return Ok(());
            }
        }
    }

    fn check_rule(&mut self, rule: &Rule) -> Result<(), [&'static str; 2]> {
        let head = &self.logic.tables[rule.head.table];
        let is_best = has_policy(self.logic, rule.head.table);
        if self.logic.is_transient(rule) {
            return Err(PASSING);
        } else if !is_best && head.role != Role::View {
            return Err(INCOMPLETE);
        } else if is_best && !matches!(head.columns[head.key_width], Scalar::Num(_)) {
            return Err(NOT_A_NUMBER);
        }
        let reading = self.reading(rule)?;
        let moving: Vec<Var> = reading.trends.iter().map(|(var, _)| *var).collect();
        let kind = |var| self.logic.variables.kind(Term::Var(var));
        let dependence = Dependence::new(&rule.body, &moving, &kind, &|_| false).ok_or(REVERSED)?;
        let moves = |var: &Var| moving.contains(var) || dependence.value(*var).is_some();
        let is_outside = |literal: &&Literal| !matches!(literal, Literal::Let(..)) && !self.cycles.close(rule, literal);
        if rule.body.iter().filter(is_outside).flat_map(Literal::vars).any(|var| moves(&var)) {
            return Err(MATCHED);
        }

        let written = |term: Term| dependence.written_out(&term.expr()).ok_or(REVERSED);
        for (column, &term) in rule.head.terms.iter().enumerate() {
            let trend = reading.trend(&written(term)?);
            let own = self.trends.get(&(rule.head.table, column)).copied().unwrap_or(Trend::Steady);
            match trend {
                Trend::Steady => {}
                _ if is_best && column < head.key_width => return Err(MATCHED),
                _ if is_best && column > head.key_width => {
                    if !carries(rule, &written(rule.head.terms[head.key_width])?, column) {
                        return Err(CARRIED);
                    }
                }
                _ if own.with(trend) == Trend::Either => return Err(REVERSED),
                _ => _ = self.trends.insert((rule.head.table, column), trend),
            }
        }
        for test in dependence.tests.iter().filter(|test| !self.keeps_to_range(rule, test, &dependence)) {
            if Trend::Rises.with(reading.trend(test)) != Trend::Rises {
                return Err(TESTED);
            }
        }
        Ok(())
    }

    /// The trends of the variables that the rule takes from the recursion.
    fn reading<'r>(&self, rule: &'r Rule) -> Result<Reading<'r>, [&'static str; 2]> {
        let recursive = || rule.body.iter().filter(|literal| self.cycles.close(rule, literal));
        let mut trends = Vec::new();
        for literal in recursive() {
            let atom = literal.positive().ok_or(INCOMPLETE)?;
            for (column, &term) in atom.terms.iter().enumerate() {
                let Some(&trend) = self.trends.get(&(atom.table, column)) else { continue };
                let uses = recursive().filter_map(Literal::atom).flat_map(|atom| &atom.terms);
                let var = term.var().filter(|_| uses.filter(|other| **other == term).count() == 1).ok_or(MATCHED)?;
                trends.push((var, trend));
            }
        }
        Ok(Reading { rule, trends })
    }

    /// Whether it is the test that the head fits its range types. To fail that is a fault anyway.
    fn keeps_to_range(&self, rule: &Rule, test: &Expr, dependence: &Dependence) -> bool {
        let is_alarm = |other: &&Rule| {
            other.source == rule.source && matches!(self.logic.tables[other.head.table].role, Role::Alarm(_))
        };
        let mut alarms = self.logic.rules.iter().filter(is_alarm).filter_map(|alarm| alarm.body.last());
        alarms.any(|literal| match literal {
            Literal::Let(Term::TRUE, Expr::Apply(Op::Not, fits)) => {
                dependence.written_out(&fits[0]).as_ref() == Some(test)
            }
            _ => false,
        })
    }
}

/// Whether this later column of the head comes unchanged from the row whose first value is added to. Then the order of
/// whole values is kept, since a better first part stays strictly better.
fn carries(rule: &Rule, first: &Expr, column: usize) -> bool {
    let term = rule.head.terms[column];
    let is_origin = |atom: &crate::logic::Atom| {
        let own = |var: &Var| atom.terms.contains(&Term::Var(*var));
        atom.table == rule.head.table && atom.terms[column] == term && first.vars().iter().any(own)
    };
    let rounds = |part: &Expr| match part {
        Expr::Apply(Op::Math(Math::Add | Math::Sub, num), _) => num.is_float(),
        _ => matches!(part, Expr::Apply(..)),
    };
    rule.body.iter().filter_map(Literal::positive).any(is_origin) && !first.has(&rounds)
}

struct Reading<'r> {
    rule: &'r Rule,
    trends: Vec<(Var, Trend)>,
}

impl Reading<'_> {
    fn trend(&self, value: &Expr) -> Trend {
        let (op, operands) = match value {
            Expr::Var(var) => return self.trends.iter().find(|(own, _)| own == var).map_or(Trend::Steady, |own| own.1),
            Expr::Const(..) | Expr::Now => return Trend::Steady,
            Expr::Apply(op, operands) => (op, operands),
        };
        let trends: Vec<Trend> = operands.iter().map(|operand| self.trend(operand)).collect();
        let all = trends.iter().fold(Trend::Steady, |all, &trend| all.with(trend));
        match (op, &trends[..]) {
            _ if all == Trend::Steady => all,
            // The test that a `let` has a value.
            (Op::Compare(Comparison::AtLeast, _), _) if matches!(operands[1], Expr::Const(Word::MIN, _)) => {
                Trend::Steady
            }
            (
                Op::Math(Math::Sub | Math::SaturatingSub, _)
                | Op::Compare(Comparison::Greater | Comparison::AtLeast, Scalar::Num(_)),
                &[a, b],
            ) => a.with(b.flipped()),
            (Op::Compare(Comparison::Less | Comparison::AtMost, Scalar::Num(_)), &[a, b]) => a.flipped().with(b),
            (Op::Math(Math::Neg, _) | Op::Not, _) => all.flipped(),
            (Op::Math(Math::Mul | Math::Div | Math::DivEuclid, _), &[trend, Trend::Steady]) => {
                self.scaled(trend, &operands[1])
            }
            (Op::Math(Math::Mul, _), &[Trend::Steady, trend]) => self.scaled(trend, &operands[0]),
            (Op::Math(math, _), _) if keeps_order(*math) => all,
            (Op::Cast(..) | Op::All | Op::Any | Op::Holds, _) | (Op::Select, &[Trend::Steady, ..]) => all,
            _ => Trend::Either,
        }
    }

    fn scaled(&self, trend: Trend, factor: &Expr) -> Trend {
        match factor {
            &Expr::Const(word, Scalar::Num(num)) if word < num.word(0).unwrap_or(0) => trend.flipped(),
            _ if self.is_never_negative(factor) => trend,
            _ => Trend::Either,
        }
    }

    fn is_never_negative(&self, value: &Expr) -> bool {
        let is_plain = |value: &Expr| match value {
            &Expr::Const(word, Scalar::Num(num)) => word >= num.word(0).unwrap_or(0),
            _ => false,
        };
        let is_tested = |literal: &Literal| match literal {
            Literal::Let(Term::TRUE, Expr::Apply(Op::Compare(comparison, _), sides)) => match comparison {
                Comparison::Greater | Comparison::AtLeast => sides[0] == *value && is_plain(&sides[1]),
                Comparison::Less | Comparison::AtMost => sides[1] == *value && is_plain(&sides[0]),
                _ => false,
            },
            _ => false,
        };
        let is_so_by_form = match value {
            Expr::Apply(Op::Math(Math::Abs | Math::Sqrt | Math::Exp, _), _) => true,
            Expr::Apply(Op::Math(Math::Max, _), operands) => {
                operands.iter().any(|operand| self.is_never_negative(operand))
            }
            Expr::Apply(Op::Cast(from, _), operands) => {
                (!from.is_float() && from.limits().0 == 0) || self.is_never_negative(&operands[0])
            }
            _ => is_plain(value),
        };
        is_so_by_form || self.rule.body.iter().any(is_tested)
    }
}

fn keeps_order(math: Math) -> bool {
    use Math::*;
    matches!(math, Add | SaturatingAdd | Min | Max | Floor | Ceil | Round | Trunc | Sqrt | Exp | Ln)
}
