//! Asks only the third greatest row whether three are greater.
//!
//! `count { Score(_) > s } < 3` would count, for each `s`, all the scores above it. But three are above `s` exactly if
//! the third greatest is, and that is kept up at little cost. The count is then left to explanations to work out.
//!
//! ```text
//! count aggregate(s) :- reached(s), Score(q, t), t > s.
//! Medal(p) :- Score(p, s), maybe aggregate(s, n) as found, n < 3.
//! ```
//!
//! becomes
//!
//! ```text
//! third_greatest extreme(t, q) :- Score(q, t).
//! enough(s) :- reached(s), third > s, extreme(third, owner).
//! Medal(p) :- Score(p, s), !enough(s).
//! ```

use dec_program::{Comparison, Expr, Fold, Op, Role, TableId};

use super::inequality::Inequality;
use crate::logic::{Atom, Cycles, Literal, Logic, Rule, Term, Var, determines, extend, mentioned, vars_of};

/// Each change walks from the best row to the one that is asked about, so that one may not be far.
const LAST_PLACE: i64 = 1000;

pub(super) fn keep_ranks(logic: &mut Logic, cycles: &Cycles, kept: &[TableId]) {
    let changes = logic.changing();
    let writers = logic.writers();
    let readers = logic.readers();
    let mut replaced = Vec::new();
    for table in writers.keys() {
        let [writer] = writers[table][..] else { continue };
        let [reader] = readers[table][..] else { continue };
        let is_candidate = logic.tables[table].role == Role::Fold(Fold::Count)
            && changes[table]
            && !kept.contains(&table)
            && !logic.rules[writer].has_calls()
            && !cycles.is_recursive(&logic.rules[writer])
            && !cycles.is_recursive(&logic.rules[reader]);
        if is_candidate && replace_count(logic, writer, reader).is_some() {
            logic.tables[table].on_demand = true;
            logic.tables[table].partial = true;
            replaced.push(table);
        }
    }
    logic.rules.retain(|rule| !replaced.contains(&rule.head.table));
}

/// Makes the reader do without the table that the writer counts into. Changes nothing if it cannot.
fn replace_count(logic: &mut Logic, writer: usize, reader: usize) -> Option<()> {
    let counting = logic.rules[writer].clone();
    let usage = Usage::find(&logic.rules[reader], counting.head.table)?;
    let inequality = Inequality::find(logic, &counting, None)?;
    let owners = item_owners(logic, &counting, &inequality)?;

    let mut body = usage.others;
    for Threshold { count, is_reached } in usage.thresholds {
        let mut rule = counting.clone();
        rule.head = logic.add_view("enough", &counting.head.terms);
        logic.tables[rule.head.table].transient = logic.tables[counting.head.table].transient;
        let ranked = inequality.add_fold(logic, &mut rule, inequality.ranked(count as usize - 1), &owners);
        inequality.rewrite(&mut rule, &ranked);
        rule.body.push(Literal::Holds(ranked));
        let enough = Atom::new(rule.head.table, usage.key.clone());
        body.push(if is_reached { Literal::Holds(enough) } else { Literal::Lacks(enough) });
        logic.rules.push(rule);
    }
    logic.rules[reader].body = body;
    Some(())
}

/// The variables that tell the items of the fold apart. Nothing unless each binding that is counted is one item.
fn item_owners(logic: &Logic, counting: &Rule, inequality: &Inequality) -> Option<Vec<Var>> {
    let mut owners = Vec::new();
    for atom in inequality.rows.iter().filter_map(Literal::positive) {
        extend(&mut owners, logic.key_vars(atom));
    }
    owners.retain(|var| !inequality.group.contains(var));

    let mut rest = counting.body.clone();
    rest.remove(inequality.test);
    rest.retain(|literal| !inequality.rows.contains(literal));
    let rest_has_one_binding = determines(&vars_of(&counting.head.terms), &rest, &logic.tables);
    (rest_has_one_binding && inequality.has_one_row_for(logic, &owners)).then_some(owners)
}

/// That a count is at least so large, or that it is not.
struct Threshold {
    count: i64,
    is_reached: bool,
}

/// A rule that only compares a count with a constant.
struct Usage {
    key: Vec<Term>,
    thresholds: Vec<Threshold>,
    /// The body without the count and the comparison.
    others: Vec<Literal>,
}

impl Usage {
    fn find(rule: &Rule, table: TableId) -> Option<Usage> {
        let mut others = rule.body.clone();
        let lookup = others.iter().position(|literal| literal.atom().is_some_and(|atom| atom.table == table))?;
        let Literal::Maybe(atom, Term::Var(found), key_width) = others.remove(lookup) else { return None };
        let (comparison, limit, count) = match atom.terms[key_width] {
            Term::Var(count) => {
                let test = others.iter().position(|literal| literal.vars().contains(&count))?;
                let (comparison, limit) = compared_with_constant(&others.remove(test))?;
                (comparison, limit, Some(count))
            }
            term => (Comparison::Equal, term.constant()?, None),
        };
        let used = [rule.needed(), mentioned(&others)].concat();
        if used.iter().any(|&var| var == found || Some(var) == count) {
            return None;
        }
        let at_least = |count: i64| Threshold { count, is_reached: true };
        let below = |count: i64| Threshold { count, is_reached: false };
        let thresholds = match comparison {
            Comparison::Less => vec![below(limit)],
            Comparison::AtMost => vec![below(limit + 1)],
            Comparison::Greater => vec![at_least(limit + 1)],
            Comparison::AtLeast => vec![at_least(limit)],
            Comparison::Equal if limit == 0 => vec![below(1)],
            Comparison::Equal => vec![at_least(limit), below(limit + 1)],
            Comparison::NotEqual if limit == 0 => vec![at_least(1)],
            Comparison::NotEqual => return None,
        };
        let are_near = thresholds.iter().all(|threshold| (1..=LAST_PLACE).contains(&threshold.count));
        are_near.then(|| Usage { key: atom.terms[..key_width].to_vec(), thresholds, others })
    }
}

/// The test as a comparison that has a variable on its left and this constant on its right.
fn compared_with_constant(test: &Literal) -> Option<(Comparison, i64)> {
    let Literal::Let(Term::TRUE, Expr::Apply(Op::Compare(comparison, _), sides)) = test else { return None };
    match sides[..] {
        [Expr::Var(_), Expr::Const(limit, _)] => Some((*comparison, limit)),
        [Expr::Const(limit, _), Expr::Var(_)] => {
            let mirrored = match comparison {
                Comparison::Less => Comparison::Greater,
                Comparison::AtMost => Comparison::AtLeast,
                Comparison::Greater => Comparison::Less,
                Comparison::AtLeast => Comparison::AtMost,
                same => *same,
            };
            Some((mirrored, limit))
        }
        _ => None,
    }
}
