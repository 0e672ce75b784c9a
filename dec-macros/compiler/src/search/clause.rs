//! One rule as a nested loop for the grounder.

use std::collections::BTreeMap;

use dec_program::search::{Clause, Conclusion, Lookup, Slot, Statement, Test};
use dec_program::{ColumnId, Expr, Role, TableId};

use crate::logic::{Atom, Literal, Logic, Rule, Term, Var, extend, mentioned};
use crate::lower::Statements;
use crate::plan::order::cheapest;

pub(super) struct Planner<'a> {
    /// The indexes of each open table.
    pub indexes: BTreeMap<TableId, Vec<Vec<ColumnId>>>,
    pub statements: &'a Statements,
    pub parameters: Option<TableId>,
}

/// The variables that have values so far. Each is known to the grounder by its position.
#[derive(Default)]
struct Scope(Vec<Var>);

impl Scope {
    fn slot(&mut self, term: Term) -> Slot {
        match term {
            Term::Const(word, _) => Slot::Fixed(word),
            Term::Any => Slot::Any,
            Term::Var(var) => match self.0.iter().position(|&known| known == var) {
                Some(position) => Slot::Bound(position as u32),
                None => {
                    self.0.push(var);
                    Slot::Free(self.0.len() as u32 - 1)
                }
            },
        }
    }

    fn slots(&mut self, terms: &[Term]) -> Vec<Slot> {
        terms.iter().map(|&term| self.slot(term)).collect()
    }

    fn knows(&self, term: Term) -> bool {
        term != Term::Any && term.var().is_none_or(|var| self.0.contains(&var))
    }
}

impl Planner<'_> {
    pub fn clause(&mut self, logic: &mut Logic, rule: &Rule, is_open: &dyn Fn(TableId) -> bool) -> Clause {
        let (mut scope, mut tests) = (Scope::default(), Vec::new());
        let mut rest: Vec<&Literal> = rule.body.iter().collect();
        let table_of = |literal: &Literal| literal.positive().map(|atom| atom.table);
        // Of conditions that look equally cheap the first is taken, and what is fixed tends to be large.
        rest.sort_by_key(|literal| {
            table_of(literal).map(|table| (!is_open(table), !logic.can_change(table), logic.tables[table].key_width))
        });
        let mut order = Vec::new();
        while !rest.is_empty() {
            let is_ready = |literal: &Literal| literal.inputs().iter().all(|var| scope.0.contains(var));
            // A draw waits for all else, since each that is reached is a choice of its own.
            let (draws, others): (Vec<usize>, Vec<usize>) =
                (0..rest.len()).partition(|&position| rest[position].has_outcomes());
            let candidates: Vec<&Literal> = others.iter().map(|&position| rest[position]).collect();
            let next = (rest
                .iter()
                .position(|literal| table_of(literal).is_some_and(|table| Some(table) == self.parameters)))
            .or_else(|| {
                cheapest(&candidates, |var| scope.0.contains(&var), &logic.tables).map(|position| others[position])
            })
            .or_else(|| draws.into_iter().find(|&position| is_ready(rest[position])));
            order.push((rest.remove(next.unwrap_or(0)), scope.0.len()));
            tests.push(self.test(logic, order[order.len() - 1].0, &mut scope, is_open));
        }
        let offer = rule
            .body
            .iter()
            .filter_map(Literal::positive)
            .find_map(|atom| Some((atom, *self.statements.offers.get(&atom.table)?)));
        if !logic.counts_bindings(rule) && offer.is_none() {
            add_merges(&mut tests, &order, rule, &scope, is_open);
        }
        let strict_from = tests.len();
        tests.extend(rule.then.iter().map(|literal| self.test(logic, literal, &mut scope, is_open)));
        let conclusion = match (rule.effect, offer) {
            (Some((change, delay)), _) => Conclusion::Effect(change, scope.slot(delay)),
            (_, Some((atom, choose))) => {
                Conclusion::Offer(choose, scope.slots(&atom.terms[..logic.tables[choose].columns.len()]))
            }
            _ => Conclusion::Holds,
        };
        let row = scope.slots(&rule.head.terms);
        let is_own_choice = |&(_, statement, source): &(_, _, _)| {
            matches!(statement, Statement::Choose { .. }) && source == rule.source
        };
        let serves_choice = self.statements.rules.iter().any(|own| own.head.table == rule.head.table)
            && self.statements.tables.iter().any(is_own_choice);
        Clause {
            tests,
            strict_from,
            variables: scope.0.len(),
            head: rule.head.table,
            row,
            conclusion,
            serves_choice,
            source: rule.source,
        }
    }

    fn test(
        &mut self,
        logic: &mut Logic,
        literal: &Literal,
        scope: &mut Scope,
        is_open: &dyn Fn(TableId) -> bool,
    ) -> Test {
        match literal {
            Literal::Holds(atom) => Test::Holds(self.lookup(logic, atom, scope, is_open(atom.table))),
            Literal::Lacks(atom) => Test::Lacks(self.lookup(logic, atom, scope, is_open(atom.table))),
            Literal::Maybe(atom, found, key_width) => {
                let mut any_value = atom.clone();
                any_value.terms[*key_width..].fill(Term::Any);
                let lookup = self.lookup(logic, &any_value, scope, is_open(atom.table));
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

    fn lookup(&mut self, logic: &mut Logic, atom: &Atom, scope: &mut Scope, is_open: bool) -> Lookup {
        let table = &mut logic.tables[atom.table];
        debug_assert_ne!(table.role, Role::Inlined);
        let mut known: Vec<ColumnId> =
            ColumnId::first(atom.terms.len()).filter(|&column| scope.knows(atom.terms[column])).collect();
        // An open key may have several values, each under its own condition.
        let (key_width, indexes) = match is_open {
            true => (atom.terms.len(), self.indexes.entry(atom.table).or_default()),
            false => (table.key_width, &mut table.indexes),
        };
        let has_key = ColumnId::first(key_width).all(|column| known.contains(&column));
        known.retain(|&column| !has_key || column.index() < key_width);
        let index = (!has_key && !known.is_empty()).then(|| {
            indexes.iter().position(|index| *index == known).unwrap_or_else(|| {
                indexes.push(known.clone());
                indexes.len() - 1
            })
        });
        let key = known.iter().map(|&column| scope.slot(atom.terms[column])).collect();
        Lookup { table: atom.table, is_open, key, index, row: scope.slots(&atom.terms) }
    }
}

/// Where a read of an open table binds a variable that is not needed afterwards, its rows are merged before the clause
/// goes on. `order` has each condition, with the number of variables bound before it.
fn add_merges(
    tests: &mut Vec<Test>,
    order: &[(&Literal, usize)],
    rule: &Rule,
    scope: &Scope,
    is_open: &dyn Fn(TableId) -> bool,
) {
    for (start, &(first, bound)) in order.iter().enumerate().rev() {
        let is_filter = |(literal, _): &&(&Literal, usize)| {
            matches!(literal, Literal::Let(..) | Literal::Range(..)) && !literal.has_outcomes()
        };
        let end = start + 1 + order[start + 1..].iter().take_while(is_filter).count();
        let mut needed = rule.needed();
        extend(&mut needed, mentioned(order[end..].iter().map(|(literal, _)| *literal)));
        let kept = |end: usize| {
            (bound..order.get(end).map_or(scope.0.len(), |(_, bound)| *bound))
                .filter(|&position| needed.contains(&scope.0[position]))
        };
        let drops_any =
            kept(start + 1).count() < order.get(start + 1).map_or(scope.0.len(), |(_, bound)| *bound) - bound;
        if drops_any && first.atom().is_some_and(|atom| is_open(atom.table)) {
            tests.insert(
                start,
                Test::Merge(end - start, kept(end).map(|position| Slot::Free(position as u32)).collect()),
            );
        }
    }
}
