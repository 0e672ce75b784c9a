//! Adds versions of rules for two special triggers. They are rules of their own, so they are planned like any other.
//!
//! - [`Trigger::Shift`] runs when a value that the rule only compares has changed. See [`shift`].
//! - [`Trigger::Recall`] runs a rule of least or greatest values backwards, from a key of its head.

use dec_program::logic::{Atom, Literal, Term, Var};
use dec_program::{ByTable, CoreRule, Dependence, Expr, Op, Program, Start, Table, Trigger};

use crate::LiteralId;
use crate::families::key_of;
use crate::upkeep::from_own_key;

/// `reserved` tells how many words lie between a table's rows and the other value of a [`Trigger::Shift`].
pub(crate) fn add_variants(program: &mut Program, reserved: &ByTable<usize>) {
    let tables = &program.tables;
    let mut variants = Vec::new();
    for rule in &mut program.plans.rules {
        for position in 0..rule.starts.len() {
            let Start { literal, trigger: Trigger::Delta { negated: false, key_only: false }, is_for_level: false } =
                rule.starts[position]
            else {
                continue;
            };
            if let Some(variant) = shift(rule, LiteralId::new(literal), tables, reserved) {
                rule.starts[position].trigger = Trigger::Delta { negated: false, key_only: true };
                variants.push(variant);
            }
        }
        if tables[rule.head.table].improves() {
            variants.push(from_own_key(rule, tables, Trigger::Recall));
        }
    }
    program.plans.rules.append(&mut variants);
}

/// The rule for when a threshold moves: it has only the bindings that hold under one value and not under the other.
///
/// When `Level` goes from 3 to 5 in `Dry(c) if Height(c) > Level`, it takes away the cells that are above 3 and not
/// above 5, and adds those that are above 5 and not above 3.
fn shift(rule: &CoreRule, literal: LiteralId, tables: &ByTable<Table>, reserved: &ByTable<usize>) -> Option<CoreRule> {
    let atom = rule.body[literal].atom()?;
    let table = &tables[atom.table];
    let readers = rule.body.iter().filter_map(Literal::atom).filter(|other| other.table == atom.table).count();
    if readers > 1 || rule.head.table == atom.table || table.improving.is_some() || rule.has_calls() {
        return None;
    }
    // Each column of the value must be a variable that the atom has only once.
    let own = |term: &Term| term.var().filter(|_| atom.terms.iter().filter(|other| *other == term).count() == 1);
    let moving: Vec<Var> = atom.terms[table.key_width..].iter().map(own).collect::<Option<_>>()?;
    let dependence = Dependence::new(&rule.body, &moving, &|var| rule.kinds[var as usize], &|_| false)?;

    // Nothing but the tests may depend on the value.
    let is_other = |other: &usize| *other != literal.index() && !dependence.literals.contains(other);
    let others = (0..rule.body.len()).filter(is_other).map(|other| &rule.body[other]).chain(&rule.then);
    let mut used = others.flat_map(Literal::vars).chain(rule.head.terms.iter().filter_map(|term| term.var()));
    if used.any(|var| moving.contains(&var) || dependence.value(var).is_some()) {
        return None;
    }
    // The tests must leave one variable open, along which a walk can find the rows between the two values.
    let tests = Expr::Apply(Op::All, dependence.tests);
    let fixed = fixed_by(rule, literal, tables);
    if tests.vars().iter().filter(|var| !fixed.contains(var)).count() != 1 {
        return None;
    }

    Some(shifted_rule(rule, literal, atom, &moving, tests, reserved[atom.table]))
}

/// The rule with the other value after the `reserved` words of the atom, and a condition that the tests fail for it.
fn shifted_rule(
    rule: &CoreRule,
    literal: LiteralId,
    atom: &Atom,
    moving: &[Var],
    mut tests: Expr,
    reserved: usize,
) -> CoreRule {
    let mut variant = rule.clone();
    let first = variant.kinds.len() as Var;
    let mut terms = atom.terms.clone();
    terms.resize(terms.len() + reserved, Term::Any);
    for &var in moving {
        terms.push(Term::Var(variant.kinds.len() as Var));
        variant.kinds.push(rule.kinds[var as usize]);
        variant.names.push(String::new());
    }
    tests.rename(|var| moving.iter().position(|&own| own == var).map_or(var, |column| first + column as Var));
    variant.body[literal] = Literal::Holds(Atom::new(atom.table, terms));
    if let Literal::Maybe(_, found, _) = rule.body[literal] {
        variant.body.push(Literal::Let(found, Term::TRUE.expr()));
    }
    variant.body.push(Literal::Let(Term::FALSE, Expr::Apply(Op::Holds, vec![tests])));
    variant.starts = vec![Start { literal: literal.index(), trigger: Trigger::Shift, is_for_level: false }];
    variant
}

/// The variables that have one value for each row of this literal.
fn fixed_by(rule: &CoreRule, literal: LiteralId, tables: &ByTable<Table>) -> Vec<Var> {
    let mut fixed = rule.body[literal].vars();
    loop {
        let is_fixed = |var: &Var| fixed.contains(var);
        let follows = |literal: &&Literal| match literal {
            Literal::Holds(atom) => key_of(atom, tables).iter().filter_map(|term| term.var()).all(|var| is_fixed(&var)),
            Literal::Let(..) | Literal::Maybe(..) => literal.inputs().iter().all(is_fixed),
            _ => false,
        };
        let Some(var) = rule.body.iter().filter(follows).flat_map(Literal::outputs).find(|var| !is_fixed(var)) else {
            return fixed;
        };
        fixed.push(var);
    }
}
