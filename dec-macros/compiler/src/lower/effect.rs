//! Effects: one core rule for each.

use dec_program::{
    Change, Comparison, Expr, Fold, Hidden, Math, Num, Op, Part, Role, Scalar, Strength, TableId, Timer, Verb,
};

use super::Lowerer;
use super::group::{bound_by, shared};
use super::state::Purpose;
use super::tables::PLAIN_STORE;
use crate::check::typed::{Condition, Effect, EffectKind, Forget, Pick, SimpleEffect, mentions};
use crate::logic::{Atom, Literal, Rule, Term, compare, extend, terms_of, vars_of};
use crate::parse::ast::Action;

/// What has been established by the time that an effect is reached.
#[derive(Clone)]
pub(super) struct Firing {
    pub body: Vec<Literal>,
    pub then: Vec<Literal>,
    pub strength: Strength,
}

impl Firing {
    pub fn literals(&self) -> Vec<Literal> {
        [&self.body[..], &self.then].concat()
    }

    pub fn and(&self, literal: Literal) -> Firing {
        let mut firing = self.clone();
        firing.then.push(literal);
        firing
    }
}

pub(super) fn time_math(math: Math, a: Expr, b: Expr) -> Expr {
    Expr::Apply(Op::Math(math, Num::I64), vec![a, b])
}

impl Lowerer<'_> {
    pub(super) fn effects(&mut self, outer: &Firing, effects: &[Effect]) {
        for effect in effects {
            let mut firing = outer.clone();
            if !effect.then.is_empty() {
                firing.then = self.extended(outer.literals(), &effect.then).split_off(outer.body.len());
            }
            match &effect.kind {
                EffectKind::Simple(simple) => self.simple_effect(firing, simple),
                EffectKind::OneOf(drawn, branches) => {
                    for (position, effects) in (0..).zip(branches) {
                        self.effects(
                            &firing.and(Literal::Let(Term::Const(position, Scalar::Num(Num::I32)), drawn.expr())),
                            effects,
                        );
                    }
                }
                EffectKind::Pick(pick) => self.pick(&firing, pick),
                EffectKind::Each(effects) => self.effects(&firing, effects),
                EffectKind::Forget(forget) => self.forget(&firing, forget),
            }
        }
    }

    /// The entity lands in the table of its type, where the tick finds it.
    fn forget(&mut self, firing: &Firing, forget: &Forget) {
        let table = self.entities[forget.ty];
        self.logic.tables[table].role = PLAIN_STORE;
        let law = self.law(firing, Atom::new(table, [forget.entity]), Verb::Set, forget.delay);
        self.push(Rule { subject: Some(table), ..law });
    }

    fn pick(&mut self, firing: &Firing, pick: &Pick) {
        let mut outer = vars_of(&pick.binding);
        extend(&mut outer, shared(mentions(&pick.conditions), &bound_by(&firing.literals())));
        let fired = self.add_transient("fired", &terms_of(&outer));
        self.derive(fired.clone(), firing.literals());
        // The last column keeps the item from being empty.
        let row = [&pick.binding[..], &pick.chosen, &[Term::TRUE]].concat();
        let table = self.logic.add_table(
            "pick",
            self.logic.variables.kinds(&row),
            pick.binding.len(),
            Role::Fold(Fold::Pick(pick.salt)),
        );
        self.logic.tables[table].transient = true;
        let candidates = self.extended(vec![Literal::Holds(fired)], &pick.conditions);
        self.derive(Atom::new(table, row.clone()), candidates);
        self.effects(&firing.and(Literal::Holds(Atom::new(table, row))), &pick.effects);
    }

    fn simple_effect(&mut self, mut firing: Firing, effect: &SimpleEffect) {
        self.effect_text = effect.text;
        let table = &self.logic.tables[effect.table];
        let verb = match effect.action {
            Action::Initiates | Action::Happens | Action::Assign => Verb::Set,
            Action::Terminates | Action::Releases => Verb::Clear,
            Action::Add => Verb::Add,
            Action::Subtract => Verb::Subtract,
        };
        let mut head = Atom::new(table.inbox, [&effect.key[..], &effect.value].concat());
        head.terms.extend(table.columns[head.terms.len()..].iter().map(|&kind| Term::Const(0, kind)));
        let mut rule = self.law(&firing, head.clone(), verb, effect.delay);
        if verb == Verb::Clear {
            // A key outside its range type has no row to end. It must still be kept out of the agenda and the released
            // keys, since saves and definitions trust those to fit.
            rule.then.extend(self.range_test(&rule, effect.table, &effect.key).map(Literal::test));
        } else {
            self.guard_ranges(&mut rule, effect.table, if verb == Verb::Set { &head.terms } else { &effect.key });
        }
        firing.then = rule.then;
        let releases = effect.action == Action::Releases;
        if releases {
            firing.strength = Strength::Release;
        }
        let released = self.parts[effect.table]
            .released
            .map(|released| (Atom::new(released, effect.key.clone()), if releases { Verb::Set } else { Verb::Clear }));
        for (head, verb) in std::iter::once((head, verb)).chain(released) {
            self.schedule_like(effect, &firing, head, verb);
        }
        self.shadows(&firing, effect, verb);
    }

    /// With the delay and the `while` of the effect.
    pub(super) fn schedule_like(&mut self, effect: &SimpleEffect, firing: &Firing, head: Atom, verb: Verb) {
        match &effect.guard {
            Some(guard) => self.schedule_while(firing, head, verb, effect.delay, guard),
            None => self.schedule(firing, head, verb, effect.delay),
        }
    }

    /// An event caused at once is derived like any other row; every other effect goes through the agenda.
    pub(super) fn law(&self, firing: &Firing, head: Atom, verb: Verb, delay: Term) -> Rule {
        let is_derived = self.logic.tables[head.table].transient && delay.constant() == Some(0);
        Rule {
            effect: (!is_derived).then_some((Change { verb, strength: firing.strength }, delay)),
            then: firing.then.clone(),
            subject: self.logic.tables[head.table].owner,
            ..Rule::new(head, firing.body.clone(), self.source)
        }
    }

    pub(super) fn schedule(&mut self, firing: &Firing, head: Atom, verb: Verb, delay: Term) {
        if verb.adds() {
            self.announce_addition(firing, &head, delay);
        }
        self.push(self.law(firing, head, verb, delay));
    }

    /// A table for the timers that write `target`, or for the events that end them.
    fn add_timer_state(&mut self, target: TableId, verb: Verb, part: Part, row: &[Term]) -> Atom {
        let role = if part == Part::Timers { PLAIN_STORE } else { Role::Event };
        let label = match &self.logic.tables[target].hidden {
            Some(Hidden::Window(..)) => return self.add_window_state(target, part, row, role),
            Some(Hidden::Released(_)) => format!("released/{}", verb.name()),
            Some(Hidden::Memory(memory)) => format!("{}/{}", memory.label, verb.name()),
            _ => verb.name().to_owned(),
        };
        self.add_rule_state(Purpose { subject: self.logic.tables[target].owner, label, part }, row, row.len(), role)
    }

    /// `after k while (guard)`: a hidden fluent stands for the running timer, and a hidden event wakes it one instant
    /// before the effect is due.
    pub(super) fn schedule_while(&mut self, firing: &Firing, head: Atom, verb: Verb, delay: Term, guard: &[Condition]) {
        let one = Term::time(1);
        let delay_is = |comparison| Literal::test(compare(comparison, Scalar::TIME, delay.expr(), one.expr()));
        let (mut firing, wait) = match delay.constant() {
            Some(1) => return self.schedule(firing, head, verb, one),
            Some(instants) => (firing.clone(), Term::time(instants - 1)),
            None => {
                self.schedule(&firing.and(delay_is(Comparison::Equal)), head.clone(), verb, one);
                let wait = self.logic.variables.add("wait", Scalar::TIME);
                (
                    firing
                        .and(delay_is(Comparison::Greater))
                        .and(Literal::Let(wait, time_math(Math::Sub, delay.expr(), one.expr()))),
                    wait,
                )
            }
        };
        let bound = bound_by(&firing.literals());
        // Each binding of `+=` counts, so each needs a timer of its own. Two that end at different times do too.
        let mut kept = if verb.adds() {
            self.logic.variables.telling(bound.clone())
        } else {
            vars_of(&[&head.terms[..], &[delay]].concat())
        };
        extend(&mut kept, shared(mentions(guard), &bound));
        let started = self.logic.variables.add("started", Scalar::TIME);
        firing.then.push(Literal::Let(started, Expr::Now));
        let row = [terms_of(&kept), vec![started]].concat();
        let timer = self.add_timer_state(head.table, verb, Part::Timers, &row);
        let due = self.add_timer_state(head.table, verb, Part::Ends, &row);
        self.logic.tables[due.table].transient = true;
        let as_column = |term: &Term| match row.iter().position(|own| own == term) {
            Some(column) => Term::Var(column as u32),
            None if term.constant().is_some() => *term,
            None => Term::Any,
        };
        self.timers.push(Timer {
            running: timer.table,
            ends: due.table,
            target: Atom::new(head.table, Vec::from_iter(head.terms.iter().map(as_column))),
            change: Change { verb, strength: firing.strength },
            source: self.source,
        });
        let (strength, subject) =
            (std::mem::replace(&mut firing.strength, Strength::Law), self.logic.tables[head.table].owner);
        for (head, delay) in [(&timer, one), (&due, wait)] {
            self.push(Rule { subject, ..self.law(&firing, head.clone(), Verb::Set, delay) });
        }

        // The guard is read at later instants, so it is no part of any cycle that the law is in.
        let outer = (std::mem::take(&mut self.own_components), std::mem::replace(&mut self.is_law, true));
        let cancelled = self.logic.add_view("cancelled", &row);
        let fails = self.extended(vec![Literal::Holds(timer.clone())], &[Condition::Not(guard.to_vec())]);
        self.derive(cancelled.clone(), fails);
        (self.own_components, self.is_law) = outer;
        for end in [&cancelled, &due] {
            self.schedule(&Firing::on(end.clone()), timer.clone(), Verb::Clear, one);
        }
        let expires = vec![Literal::Holds(due), Literal::Holds(timer), Literal::Lacks(cancelled)];
        self.schedule(&Firing { strength, ..Firing::when(expires) }, head, verb, one);
    }
}
