//! One rule as a nested loop for the grounder.
//!
//! The conditions are put in a fixed order, and each becomes a [`Test`]. If `At` is open,
//!
//! ```text
//! Seen(c) :- At(u, c), Lit(c).
//! ```
//!
//! becomes
//!
//! ```text
//! for each row (u, c) of At, with the rows of one c merged
//!     if Lit has c
//!         conclude Seen(c)
//! ```

use std::collections::BTreeMap;

use dec_program::search::{Clause, Conclusion, Lookup, Slot, Statement, Test};
use dec_program::{ColumnId, Expr, IndexId, Role, TableId};

use crate::logic::{Atom, Literal, Logic, Rule, Term, Var, all_in, extend, mentioned, position_or_push, with_any_from};
use crate::lower::{StatementTable, Statements};
use crate::plan::order::cheapest;

/// Tells whether a table is open. See [`super::reach`].
pub(super) type IsOpen<'a> = &'a dyn Fn(TableId) -> bool;

pub(super) struct Planner<'a> {
    /// The indexes of each open table.
    pub indexes: BTreeMap<TableId, Vec<Vec<ColumnId>>>,
    pub statements: &'a Statements,
    /// The table of the search's arguments.
    pub parameters: Option<TableId>,
}

/// The variables that have values so far.
#[derive(Default)]
struct Scope {
    /// The grounder knows each by its position here.
    bound: Vec<Var>,
}

impl Scope {
    /// Binds the term, if it is a new variable.
    fn slot(&mut self, term: Term) -> Slot {
        match term {
            Term::Const(word, _) => Slot::Fixed(word),
            Term::Any => Slot::Any,
            Term::Var(var) => match self.bound.iter().position(|&known| known == var) {
                Some(position) => Slot::Bound(position as u32),
                None => {
                    self.bound.push(var);
                    Slot::Free(self.bound.len() as u32 - 1)
                }
            },
        }
    }

    fn slots(&mut self, terms: &[Term]) -> Vec<Slot> {
        terms.iter().map(|&term| self.slot(term)).collect()
    }

    fn knows(&self, term: Term) -> bool {
        term != Term::Any && term.var().is_none_or(|var| self.bound.contains(&var))
    }
}

/// A condition that has its place in the order.
struct Placed<'r> {
    literal: &'r Literal,
    /// How many variables are bound before it.
    bound_before: usize,
}

/// The atom by which a rule reads what a `choose` offers.
#[derive(Clone, Copy)]
struct Offer<'r> {
    atom: &'r Atom,
    /// The table of the `choose`.
    choose: TableId,
}

impl Planner<'_> {
    pub fn clause(&mut self, logic: &mut Logic, rule: &Rule, is_open: IsOpen<'_>) -> Clause {
        let mut rest: Vec<&Literal> = rule.body.iter().collect();
        // Of conditions that look equally cheap the first is taken, and what is fixed tends to be large.
        rest.sort_by_key(|literal| {
            let table = literal.positive()?.table;
            Some((!is_open(table), !logic.can_change(table), logic.tables[table].key_width))
        });
        let mut scope = Scope::default();
        let mut tests = Vec::new();
        let mut order = Vec::new();
        while !rest.is_empty() {
            let literal = rest.remove(self.next_condition(logic, &rest, &scope).unwrap_or(0));
            order.push(Placed { literal, bound_before: scope.bound.len() });
            tests.push(self.test(logic, literal, &mut scope, is_open));
        }
        let offer = self.offer(rule);
        if !logic.counts_bindings(rule) && offer.is_none() {
            add_merges(&mut tests, &order, rule, &scope, is_open);
        }
        let strict_from = tests.len();
        for literal in &rule.then {
            tests.push(self.test(logic, literal, &mut scope, is_open));
        }
        let conclusion = match (rule.effect, offer) {
            (Some((change, delay)), _) => Conclusion::Effect(change, scope.slot(delay)),
            (None, Some(Offer { atom, choose })) => {
                Conclusion::Offer(choose, scope.slots(&atom.terms[..logic.tables[choose].columns.len()]))
            }
            (None, None) => Conclusion::Holds,
        };
        let row = scope.slots(&rule.head.terms);
        Clause {
            tests,
            strict_from,
            variables: scope.bound.len(),
            head: rule.head.table,
            row,
            conclusion,
            serves_choice: self.serves_choice(rule),
            source: rule.source,
        }
    }

    /// The position of the condition to test next: the search's arguments, or else the cheapest, or else a draw.
    fn next_condition(&self, logic: &Logic, rest: &[&Literal], scope: &Scope) -> Option<usize> {
        let reads_parameters =
            |literal: &&Literal| literal.positive().is_some_and(|atom| Some(atom.table) == self.parameters);
        if let Some(position) = rest.iter().position(reads_parameters) {
            return Some(position);
        }
        // A draw waits for all else, since each that is reached is a choice of its own.
        let (draws, others): (Vec<usize>, Vec<usize>) =
            (0..rest.len()).partition(|&position| rest[position].has_outcomes());
        let candidates: Vec<&Literal> = others.iter().map(|&position| rest[position]).collect();
        match cheapest(&candidates, |var| scope.bound.contains(&var), &logic.tables) {
            Some(candidate) => Some(others[candidate]),
            None => draws.into_iter().find(|&position| all_in(&rest[position].inputs(), &scope.bound)),
        }
    }

    fn offer<'r>(&self, rule: &'r Rule) -> Option<Offer<'r>> {
        rule.positive_atoms().find_map(|atom| Some(Offer { atom, choose: *self.statements.offers.get(&atom.table)? }))
    }

    /// Whether the rule is one of those that a `choose` was lowered to.
    fn serves_choice(&self, rule: &Rule) -> bool {
        let is_own_choice =
            |own: &StatementTable| matches!(own.statement, Statement::Choose { .. }) && own.source == rule.source;
        self.statements.rules.iter().any(|own| own.head.table == rule.head.table)
            && self.statements.tables.iter().any(is_own_choice)
    }

    fn test(&mut self, logic: &mut Logic, literal: &Literal, scope: &mut Scope, is_open: IsOpen<'_>) -> Test {
        match literal {
            Literal::Holds(atom) => Test::Holds(self.lookup(logic, atom, scope, is_open(atom.table))),
            Literal::Lacks(atom) => Test::Lacks(self.lookup(logic, atom, scope, is_open(atom.table))),
            Literal::Maybe(atom, found, key_width) => {
                let lookup = self.lookup(logic, &with_any_from(atom, *key_width), scope, is_open(atom.table));
                Test::Maybe(lookup, scope.slots(&[&[*found], &atom.terms[*key_width..]].concat()))
            }
            Literal::Let(term, value) => {
                let mut value = value.clone();
                value.rewrite_leaves(&mut |leaf| {
                    if let Some(Slot::Bound(position)) = Term::of(leaf).map(|term| scope.slot(term)) {
                        *leaf = Expr::Var(position);
                    }
                });
                Test::Let(scope.slot(*term), value, literal.reads_now())
            }
            Literal::Call { function, arguments, results } => {
                Test::Call(*function, scope.slots(arguments), scope.slots(results))
            }
            Literal::Range(term, low, high) => Test::Range(scope.slot(*term), scope.slot(*low), scope.slot(*high)),
            Literal::Each(terms, list) => Test::Each(scope.slots(terms), scope.slot(*list)),
        }
    }

    /// Looks the atom up by its key if that is known, and otherwise by an index on the columns that are.
    fn lookup(&mut self, logic: &mut Logic, atom: &Atom, scope: &mut Scope, is_open: bool) -> Lookup {
        let table = &mut logic.tables[atom.table];
        debug_assert_ne!(table.role, Role::Inlined);
        let mut known: Vec<ColumnId> =
            ColumnId::first(atom.terms.len()).filter(|&column| scope.knows(atom.terms[column])).collect();
        // An open key may have several values, each under its own condition.
        let key_width = if is_open { atom.terms.len() } else { table.key_width };
        let indexes = if is_open { self.indexes.entry(atom.table).or_default() } else { &mut table.indexes };
        let mut index = None;
        if ColumnId::first(key_width).all(|column| known.contains(&column)) {
            known.retain(|column| column.index() < key_width);
        } else if !known.is_empty() {
            index = Some(IndexId::new(position_or_push(indexes, known.clone())));
        }
        let key = known.iter().map(|&column| scope.slot(atom.terms[column])).collect();
        Lookup { table: atom.table, is_open, key, index, row: scope.slots(&atom.terms) }
    }
}

/// Where a read of an open table binds a variable that is not needed afterwards, its rows are merged before the clause
/// goes on. The merge takes in the filters that follow the read.
fn add_merges(tests: &mut Vec<Test>, order: &[Placed<'_>], rule: &Rule, scope: &Scope, is_open: IsOpen<'_>) {
    debug_assert_eq!(tests.len(), order.len());
    let bound_before = |position: usize| order.get(position).map_or(scope.bound.len(), |placed| placed.bound_before);
    let is_filter = |placed: &&Placed<'_>| {
        matches!(placed.literal, Literal::Let(..) | Literal::Range(..)) && !placed.literal.has_outcomes()
    };
    // Going backwards, an insertion moves no test that is still to come.
    for (start, first) in order.iter().enumerate().rev() {
        if !first.literal.atom().is_some_and(|atom| is_open(atom.table)) {
            continue;
        }
        let end = start + 1 + order[start + 1..].iter().take_while(is_filter).count();
        let mut needed = rule.needed();
        extend(&mut needed, mentioned(order[end..].iter().map(|placed| placed.literal)));
        let is_needed = |slot: usize| needed.contains(&scope.bound[slot]);
        if (first.bound_before..bound_before(start + 1)).all(is_needed) {
            continue;
        }
        let kept = (first.bound_before..bound_before(end)).filter(|&slot| is_needed(slot));
        tests.insert(start, Test::Merge(end - start, kept.map(|slot| Slot::Free(slot as u32)).collect()));
    }
}
