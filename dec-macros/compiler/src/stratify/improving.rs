//! Allows a least or greatest value to be defined through itself, as in `Dist(b) = Dist(a) + Road(a, b)`.
//!
//! That has one answer if a better value going in never gives a worse one coming out, and never takes a binding away.
//! So each expression gets a [`Trend`]: which way it moves as the values of the recursion improve.
//!
//! ```text
//! min Dist(b, e) :- Dist(a, d), Road(a, b, r), e = d + r, d < 100.
//! ```
//!
//! Under `min`, `d` falls. `r` is steady, so `e` falls too, as the head needs. `d < 100` rises from false to true, so
//! it takes no binding away. With `e = r - d` or with `d > 100`, the rule would be refused.

use std::collections::HashMap;

use dec_program::{ColumnId, Dependence, Expr, Fold, Math, Op, Role, Scalar, SourceId, TableId};

use super::trend::{Trend, Trends};
use crate::logic::{Atom, Cycles, Literal, Logic, Rule, Term, Var};

/// Why a recursion cannot be allowed.
pub(super) struct Obstacle {
    pub source: SourceId,
    pub problem: Problem,
}

pub(super) struct Problem {
    /// It goes on from "this rule".
    pub description: &'static str,
    pub help: &'static str,
}

const NOT_A_NUMBER: Problem =
    Problem { description: "is not about a number", help: "make the value a number, or a tuple that starts with one" };
const READS_EVENT: Problem =
    Problem { description: "depends on an event", help: "keep what the event says in a fluent, and read that" };
const INCOMPLETE: Problem = Problem {
    description: "needs all the values first, for a negation, an aggregate or `unwrap_or`",
    help: "read the value as a plain condition: `#[on_conflict(..)]` already takes the best of all definitions",
};
const MATCHED: Problem = Problem {
    description: "uses the value as a key, a pattern or the argument of a function",
    help: "use it only in arithmetic and comparisons, and do the rest in a rule outside the recursion",
};
const TESTED: Problem = Problem {
    description: "has a condition that a better value could fail",
    help: "limit the value only on its worse side, as in `cost < 100` under `min`",
};
const REVERSED: Problem = Problem {
    description: "could make a worse value from a better one",
    help: "add to it, or multiply it by a constant or by a variable with a condition such as `factor >= 0.0`",
};
const CARRIED: Problem = Problem {
    description: "uses a later part of the value",
    help: "such a part can only be passed on unchanged, beside an integer that is added to",
};

/// Marks each such recursion that is sound. Returns whether there was one.
pub(crate) fn allow_improving(logic: &mut Logic) -> bool {
    let cycles = Cycles::new(logic);
    let mut has_any = false;
    for first in logic.tables.keys() {
        let is_new = has_policy(logic, first) && logic.tables[first].improving.is_none();
        if is_new && Recursion::of(logic, &cycles, first).is_some_and(|mut recursion| recursion.check().is_ok()) {
            has_any = true;
            for table in logic.tables.keys().filter(|&table| cycles.are_connected(first, table)) {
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

/// Whether the table is declared with `#[on_conflict(min)]` or `max`, and has definitions.
pub(super) fn has_policy(logic: &Logic, id: TableId) -> bool {
    logic.tables[id].owner.is_some() && matches!(logic.tables[id].role, Role::Fold(Fold::Min | Fold::Max))
}

struct Recursion<'a> {
    logic: &'a Logic,
    cycles: &'a Cycles,
    /// Those that read the recursion itself.
    rules: Vec<&'a Rule>,
    /// The columns that do not stay as they are.
    trends: HashMap<(TableId, ColumnId), Trend>,
}

impl<'a> Recursion<'a> {
    fn of(logic: &'a Logic, cycles: &'a Cycles, table: TableId) -> Option<Recursion<'a>> {
        let is_own = |rule: &&Rule| cycles.are_connected(table, rule.head.table) && cycles.is_recursive(rule);
        let rules: Vec<&Rule> = logic.rules.iter().filter(is_own).collect();
        let mut trends = HashMap::new();
        for id in rules.iter().map(|rule| rule.head.table).filter(|&id| has_policy(logic, id)) {
            let table = &logic.tables[id];
            let best = if table.role == Role::Fold(Fold::Min) { Trend::Falls } else { Trend::Rises };
            trends.insert((id, ColumnId::new(table.key_width)), best);
            // The later parts of a tuple follow its first, and so may move either way.
            for column in ColumnId::first(table.columns.len()).skip(table.key_width + 1) {
                trends.insert((id, column), Trend::Either);
            }
        }
        (!rules.is_empty()).then_some(Recursion { logic, cycles, rules, trends })
    }

    /// A helper's columns take their trends from its rules, so this goes round until none changes.
    fn check(&mut self) -> Result<(), Obstacle> {
        loop {
            let before = self.trends.clone();
            for rule in self.rules.clone() {
                self.check_rule(rule).map_err(|problem| Obstacle { source: rule.source, problem })?;
            }
            if self.trends == before {
                return Ok(());
            }
        }
    }

    fn check_rule(&mut self, rule: &Rule) -> Result<(), Problem> {
        self.check_table(rule)?;
        let trends = self.trends_read(rule)?;
        let moving: Vec<Var> = trends.of_vars.iter().map(|(var, _)| *var).collect();
        let kind = |var| self.logic.variables.kind(Term::Var(var));
        let dependence = Dependence::new(&rule.body, &moving, &kind, &|_| false).ok_or(REVERSED)?;
        let moves = |var: Var| moving.contains(&var) || dependence.value(var).is_some();
        let is_outside =
            |literal: &&Literal| !matches!(literal, Literal::Let(..)) && !self.cycles.is_recursive_read(rule, literal);
        if rule.body.iter().filter(is_outside).flat_map(Literal::vars).any(moves) {
            return Err(MATCHED);
        }
        self.check_head(rule, &trends, &dependence)?;
        for test in dependence.tests.iter().filter(|test| !self.keeps_to_range(rule, test, &dependence)) {
            if !matches!(trends.of(test), Trend::Steady | Trend::Rises) {
                return Err(TESTED);
            }
        }
        Ok(())
    }

    /// Checks that the rule writes a table that can be part of such a recursion.
    fn check_table(&self, rule: &Rule) -> Result<(), Problem> {
        let head = &self.logic.tables[rule.head.table];
        let is_best = has_policy(self.logic, rule.head.table);
        if self.logic.is_transient(rule) {
            Err(READS_EVENT)
        } else if !is_best && head.role != Role::View {
            Err(INCOMPLETE)
        } else if is_best && !matches!(head.columns[head.key_width], Scalar::Num(_)) {
            Err(NOT_A_NUMBER)
        } else {
            Ok(())
        }
    }

    /// Checks that each column of the head moves as its table needs, and notes the trends of a helper's columns.
    fn check_head(&mut self, rule: &Rule, trends: &Trends<'_>, dependence: &Dependence) -> Result<(), Problem> {
        let table = rule.head.table;
        let is_best = has_policy(self.logic, table);
        let first_of_value = ColumnId::new(self.logic.tables[table].key_width);
        let value_in = |column: ColumnId| dependence.written_out(&rule.head.terms[column].expr()).ok_or(REVERSED);
        for column in ColumnId::first(rule.head.terms.len()) {
            let trend = trends.of(&value_in(column)?);
            if trend == Trend::Steady {
                continue;
            }
            if is_best && column < first_of_value {
                return Err(MATCHED);
            }
            if is_best && column > first_of_value {
                if !carries(rule, &value_in(first_of_value)?, column) {
                    return Err(CARRIED);
                }
                continue;
            }
            let known = self.trends.get(&(table, column)).copied().unwrap_or(Trend::Steady);
            if known.with(trend) == Trend::Either {
                return Err(REVERSED);
            }
            self.trends.insert((table, column), trend);
        }
        Ok(())
    }

    /// The trends of the variables that the rule takes from the recursion.
    fn trends_read<'r>(&self, rule: &'r Rule) -> Result<Trends<'r>, Problem> {
        let recursive = || rule.body.iter().filter(|literal| self.cycles.is_recursive_read(rule, literal));
        let uses = |term: Term| {
            let terms = recursive().filter_map(Literal::atom).flat_map(|atom| &atom.terms);
            terms.filter(|other| **other == term).count()
        };
        let mut of_vars = Vec::new();
        for literal in recursive() {
            let atom = literal.positive().ok_or(INCOMPLETE)?;
            for (column, &term) in ColumnId::first(atom.terms.len()).zip(&atom.terms) {
                let Some(&trend) = self.trends.get(&(atom.table, column)) else { continue };
                match term {
                    Term::Var(var) if uses(term) == 1 => of_vars.push((var, trend)),
                    _ => return Err(MATCHED),
                }
            }
        }
        Ok(Trends { rule, of_vars })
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
fn carries(rule: &Rule, first: &Expr, column: ColumnId) -> bool {
    let term = rule.head.terms[column];
    let is_origin = |atom: &Atom| {
        let own = |var: &Var| atom.terms.contains(&Term::Var(*var));
        atom.table == rule.head.table && atom.terms[column] == term && first.vars().iter().any(own)
    };
    let rounds = |part: &Expr| match part {
        Expr::Apply(Op::Math(Math::Add | Math::Sub, num), _) => num.is_float(),
        _ => matches!(part, Expr::Apply(..)),
    };
    rule.positive_atoms().any(is_origin) && !first.has(&rounds)
}
