//! Gives every rule a *driver*: a table to start from.
//!
//! A law with no event, such as a `when`, fires for each binding at each instant. The part of its body that lasts from
//! one instant to the next becomes a view, so that an instant costs only the bindings that there are.
//!
//! ```text
//! add Health(u, 1) after 1 :- Resting(u), Health(u, h), h < 50.
//! ```
//!
//! becomes
//!
//! ```text
//! standing(u) :- Resting(u), Health(u, h), h < 50.
//! add Health(u, 1) after 1 :- standing(u), Health(u, h).
//! ```
//!
//! A view that reads `now` gets it from the table of the clock. A rule with no positive atom starts from the table that
//! always has one row.

use std::collections::HashMap;

use dec_program::{Comparison, Expr, Op, Role};

use crate::logic::{
    Atom, Literal, Logic, Rule, Runnable, Term, Var, all_in, any_in, extend, is_call, mentioned, runnable, terms_of,
    vars_of,
};

pub(super) fn give_drivers(logic: &mut Logic) {
    let always = logic.special(&Role::Always);
    let clock = logic.special(&Role::Clock);
    let mut rules = std::mem::take(&mut logic.rules);
    let mut views = LastingViews::default();
    for rule in &mut rules {
        if logic.is_transient(rule) && !logic.has_event(rule) {
            views.split(logic, rule);
        }
    }
    rules.append(&mut views.rules);
    for rule in &mut rules {
        if !logic.is_transient(rule) && rule.body.iter().any(Literal::reads_now) {
            let now = super::watch::name_now(logic, rule);
            rule.body.push(Literal::Holds(Atom::new(clock, [now])));
        }
        if rule.positive_atoms().next().is_none() {
            rule.body.insert(0, Literal::Holds(Atom::new(always, [])));
        }
    }
    for rule in rules {
        super::calls::add_with_staged_calls(logic, rule, always);
    }
}

/// The views of the lasting parts of laws.
#[derive(Default)]
struct LastingViews {
    /// By body and columns. The effects of one law share a view.
    views: HashMap<(Vec<Literal>, Vec<Var>), Atom>,
    rules: Vec<Rule>,
}

impl LastingViews {
    /// Afterwards the first literal of the rule is the one to sweep.
    fn split(&mut self, logic: &mut Logic, rule: &mut Rule) {
        let SplitBody { lasting, mut rest } = split_body(logic, std::mem::take(&mut rule.body));
        // The stratifier reads these tests to tell the cases of a split rule apart.
        rest.extend(lasting.iter().filter(|literal| excludes_constant(&rule.head, literal)).cloned());
        let driver = match &lasting[..] {
            [] => Atom::new(logic.special(&Role::Always), []),
            [Literal::Holds(atom)] if vars_of(&atom.terms).len() == atom.terms.len() => atom.clone(),
            _ => {
                let mut columns = mentioned(&lasting);
                if !logic.counts_bindings(rule) {
                    let mut needed = rule.needed();
                    extend(&mut needed, mentioned(&rest));
                    columns.retain(|var| needed.contains(var));
                }
                rest.extend(take_lookups(logic, &lasting, &mut columns));
                self.view(logic, rule, lasting, columns)
            }
        };
        rule.body = vec![Literal::Holds(driver)];
        rule.body.extend(rest);
    }

    fn view(&mut self, logic: &mut Logic, rule: &Rule, body: Vec<Literal>, columns: Vec<Var>) -> Atom {
        let view = self.views.entry((body, columns)).or_insert_with_key(|(body, columns)| {
            let view = logic.add_view("standing", &terms_of(columns));
            self.rules.push(rule.part(view.clone(), body.clone()));
            view
        });
        view.clone()
    }
}

/// Whether the literal is `x != constant` for a variable of the head.
fn excludes_constant(head: &Atom, literal: &Literal) -> bool {
    let Literal::Let(Term::TRUE, Expr::Apply(Op::Compare(Comparison::NotEqual, _), sides)) = literal else {
        return false;
    };
    matches!(sides[..], [Expr::Var(var), Expr::Const(..)] if head.terms.contains(&Term::Var(var)))
}

/// Takes out of `columns` each value whose key is among them, and gives the atoms that look those values up. The law
/// reads them when it fires, so that the view need not follow them.
fn take_lookups(logic: &Logic, lasting: &[Literal], columns: &mut Vec<Var>) -> Vec<Literal> {
    let atoms = || lasting.iter().filter_map(Literal::positive);
    let is_in_a_key = |var: Var| atoms().any(|atom| logic.key(atom).contains(&Term::Var(var)));
    let mut lookups = Vec::new();
    for atom in atoms() {
        let (key, value) = atom.terms.split_at(logic.tables[atom.table].key_width);
        let mut values = vars_of(value);
        values.retain(|&var| columns.contains(&var) && !is_in_a_key(var));
        if !values.is_empty() && all_in(&vars_of(key), columns) {
            columns.retain(|var| !values.contains(var));
            lookups.push(Literal::Holds(atom.clone()));
        }
    }
    lookups
}

struct SplitBody {
    /// The literals that a view can keep, in an order that works.
    lasting: Vec<Literal>,
    /// Those that must run at each instant.
    rest: Vec<Literal>,
}

fn split_body(logic: &Logic, body: Vec<Literal>) -> SplitBody {
    // A law calls a function only when it could fire, so never on a state that the next tick may still revise.
    let (mut lasting, mut rest): (Vec<Literal>, Vec<Literal>) =
        body.into_iter().partition(|literal| logic.is_lasting(literal) && !is_call(literal));
    // An atom that is selected by what the rest computes waits with it.
    loop {
        let late: Vec<Var> = rest.iter().flat_map(Literal::outputs).collect();
        let needed: Vec<Var> = rest.iter().flat_map(Literal::inputs).filter(|var| !late.contains(var)).collect();
        let waits = |literal: &Literal| any_in(&literal.vars(), &late) && !any_in(&literal.outputs(), &needed);
        let Some(position) = lasting.iter().position(waits) else { break };
        rest.push(lasting.remove(position));
    }
    let Runnable { ready, blocked, .. } = runnable(lasting);
    rest.extend(blocked);
    SplitBody { lasting: ready, rest }
}
