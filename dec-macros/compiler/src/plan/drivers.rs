//! Gives every rule a table to start from.

use std::collections::HashMap;

use dec_program::{Comparison, Expr, Op, Role};

use crate::logic::{Atom, Literal, Logic, Rule, Term, Var, extend, mentioned, runnable, terms_of, vars_of};

pub(super) fn give_drivers(logic: &mut Logic) {
    let (always, clock) = (logic.special(&Role::Always), logic.special(&Role::Clock));
    let mut rules = std::mem::take(&mut logic.rules);
    let mut standing = Standing::default();
    for rule in &mut rules {
        if logic.is_transient(rule) && !logic.has_event(rule) {
            standing.split(logic, rule);
        }
    }
    rules.append(&mut standing.rules);
    for rule in &mut rules {
        if !logic.is_transient(rule) && rule.body.iter().any(Literal::reads_now) {
            let now = super::watch::name_now(logic, rule);
            rule.body.push(Literal::Holds(Atom::new(clock, [now])));
        }
        if rule.body.iter().all(|literal| literal.positive().is_none()) {
            rule.body.insert(0, Literal::Holds(Atom::new(always, [])));
        }
    }
    rules.into_iter().for_each(|rule| super::calls::add_with_staged_calls(logic, rule, always));
}

/// A law with no event, such as `when`, fires for each binding at each instant. The part of its body that lasts from
/// one instant to the next becomes a view, so an instant costs only the bindings that there are.
#[derive(Default)]
struct Standing {
    /// The effects of one law share a view.
    views: HashMap<(Vec<Literal>, Vec<Var>), Atom>,
    rules: Vec<Rule>,
}

impl Standing {
    /// Afterwards the first literal of the rule is the one to sweep, if it has any.
    fn split(&mut self, logic: &mut Logic, rule: &mut Rule) {
        let (lasting, mut rest) = lasting_part(logic, std::mem::take(&mut rule.body));
        // The stratifier reads these tests to tell the cases of a split rule apart.
        let is_exclusion = |literal: &&Literal| matches!(literal, Literal::Let(Term::TRUE, Expr::Apply(Op::Compare(Comparison::NotEqual, _), sides)) if matches!(sides[..], [Expr::Var(var), Expr::Const(..)] if rule.head.terms.contains(&Term::Var(var))));
        rest.extend(lasting.iter().filter(is_exclusion).cloned());
        let driver = match &lasting[..] {
            [] => Atom::new(logic.special(&Role::Always), []),
            [Literal::Holds(atom)] if vars_of(&atom.terms).len() == atom.terms.len() => atom.clone(),
            _ => {
                let mut kept = mentioned(&lasting);
                if !logic.counts_bindings(rule) {
                    let mut needed = rule.needed();
                    extend(&mut needed, mentioned(&rest));
                    kept.retain(|var| needed.contains(var));
                }
                // A value that the key gives is looked up when the law fires, so that the view need not follow it.
                for literal in &lasting {
                    let Some((key, value)) =
                        literal.positive().map(|atom| atom.terms.split_at(logic.tables[atom.table].key_width))
                    else {
                        continue;
                    };
                    let in_keys = |var: &Var| {
                        lasting
                            .iter()
                            .filter_map(Literal::positive)
                            .any(|atom| atom.terms[..logic.tables[atom.table].key_width].contains(&Term::Var(*var)))
                    };
                    let values: Vec<Var> =
                        vars_of(value).into_iter().filter(|var| kept.contains(var) && !in_keys(var)).collect();
                    if !values.is_empty() && vars_of(key).iter().all(|var| kept.contains(var)) {
                        kept.retain(|var| !values.contains(var));
                        rest.push(literal.clone());
                    }
                }
                let view = self.views.entry((lasting, kept)).or_insert_with_key(|(lasting, kept)| {
                    let view = logic.add_view("standing", &terms_of(kept));
                    self.rules.push(rule.part(view.clone(), lasting.clone()));
                    view
                });
                view.clone()
            }
        };
        rule.body = std::iter::once(Literal::Holds(driver)).chain(rest).collect();
    }
}

fn lasting_part(logic: &Logic, body: Vec<Literal>) -> (Vec<Literal>, Vec<Literal>) {
    // A law calls a function only when it could fire, so never on a state that the next tick may still revise.
    let is_passing = |literal: &Literal| {
        literal.reads_now()
            || matches!(literal, Literal::Call { .. })
            || literal.atom().is_some_and(|atom| logic.tables[atom.table].transient)
    };
    let (mut rest, mut lasting): (Vec<Literal>, Vec<Literal>) = body.into_iter().partition(is_passing);
    // An atom that is selected by what those compute waits with them.
    loop {
        let late: Vec<Var> = rest.iter().flat_map(Literal::outputs).collect();
        let needed: Vec<Var> = rest.iter().flat_map(Literal::inputs).filter(|var| !late.contains(var)).collect();
        let waits = |literal: &Literal| {
            literal.vars().iter().any(|var| late.contains(var))
                && !literal.outputs().iter().any(|var| needed.contains(var))
        };
        let Some(position) = lasting.iter().position(waits) else { break };
        rest.push(lasting.remove(position));
    }
    let (lasting, unready) = runnable(lasting, &mut Vec::new());
    rest.extend(unready);
    (lasting, rest)
}
