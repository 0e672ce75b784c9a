//! Versions of a rule for two special occasions. They are rules of their own, so they are planned like any other.

use dec_program::logic::{Atom, Literal, Term, Var};
use dec_program::{ByTable, CoreRule, Dependence, Expr, Op, Program, Start, Table, Trigger};

use crate::upkeep::from_own_key;

/// `reserved` tells how many words stand between a table's rows and the other value of a [`Trigger::Shift`].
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
            if let Some(variant) = shift(rule, literal, tables, reserved) {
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
fn shift(rule: &CoreRule, position: usize, tables: &ByTable<Table>, reserved: &ByTable<usize>) -> Option<CoreRule> {
    let atom = rule.body[position].atom()?;
    let table = &tables[atom.table];
    let readers = rule.body.iter().filter_map(Literal::atom).filter(|other| other.table == atom.table).count();
    if readers > 1 || rule.head.table == atom.table || table.improving.is_some() || rule.has_calls() {
        return None;
    }
    let own = |term: &Term| term.var().filter(|_| atom.terms.iter().filter(|other| *other == term).count() == 1);
    let moving: Vec<Var> = atom.terms[table.key_width..].iter().map(own).collect::<Option<_>>()?;
    let dependence = Dependence::new(&rule.body, &moving, &|var| rule.kinds[var as usize], &|_| false)?;

    let is_other = |other: &usize| *other != position && !dependence.literals.contains(other);
    let others = (0..rule.body.len()).filter(is_other).map(|other| &rule.body[other]).chain(&rule.then);
    let mut used = others.flat_map(Literal::vars).chain(rule.head.terms.iter().filter_map(|term| term.var()));
    if used.any(|var| moving.contains(&var) || dependence.value(var).is_some()) {
        return None;
    }
    let mut tests = Expr::Apply(Op::All, dependence.tests);
    let fixed = fixed_by(rule, position, tables);
    if tests.vars().iter().filter(|var| !fixed.contains(var)).count() != 1 {
        return None;
    }

    let mut variant = rule.clone();
    let first = variant.kinds.len() as Var;
    let mut terms = atom.terms.clone();
    terms.resize(terms.len() + reserved[atom.table], Term::Any);
    for &var in &moving {
        terms.push(Term::Var(variant.kinds.len() as Var));
        variant.kinds.push(rule.kinds[var as usize]);
        variant.names.push(String::new());
    }
    tests.rename(|var| moving.iter().position(|&own| own == var).map_or(var, |column| first + column as Var));
    variant.body[position] = Literal::Holds(Atom::new(atom.table, terms));
    if let Literal::Maybe(_, found, _) = rule.body[position] {
        variant.body.push(Literal::Let(found, Term::TRUE.expr()));
    }
    variant.body.push(Literal::Let(Term::FALSE, Expr::Apply(Op::Holds, vec![tests])));
    variant.starts = vec![Start { literal: position, trigger: Trigger::Shift, is_for_level: false }];
    Some(variant)
}

/// The variables that have one value for each row of this literal.
fn fixed_by(rule: &CoreRule, position: usize, tables: &ByTable<Table>) -> Vec<Var> {
    let mut fixed = rule.body[position].vars();
    loop {
        let is_fixed = |var: &Var| fixed.contains(var);
        let follows = |literal: &&Literal| match literal {
            Literal::Holds(atom) => {
                let key = &atom.terms[..tables[atom.table].key_width];
                key.iter().filter_map(|term| term.var()).all(|var| is_fixed(&var))
            }
            Literal::Let(..) | Literal::Maybe(..) => literal.inputs().iter().all(is_fixed),
            _ => false,
        };
        let Some(var) = rule.body.iter().filter(follows).flat_map(Literal::outputs).find(|var| !is_fixed(var)) else {
            return fixed;
        };
        fixed.push(var);
    }
}
