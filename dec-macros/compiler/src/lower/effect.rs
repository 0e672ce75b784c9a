//! Effects: one core rule for each.
//!
//! ```text
//! on Hit(u, n) if Alive(u) => Health(u) -= n, terminates Asleep(u) after 3, happens Cry(u);
//! ```
//!
//! becomes
//!
//! ```text
//! subtract Health(u, n) after 1 :- Hit(u, n), Alive(u).
//! clear Asleep(u) after 3 :- Hit(u, n), Alive(u).
//! Cry(u) :- Hit(u, n), Alive(u).
//! ```
//!
//! The effects in a branch of `one_of` also test which branch was drawn. Those of a `pick` also read a fold, which
//! draws among the candidates.

use dec_program::{Change, Fold, Num, Role, Scalar, Strength, Verb};

use super::Lowerer;
use super::build::{Firing, bound_by};
use super::tables::PLAIN_STORE;
use crate::check::typed::{Effect, EffectKind, Forget, Pick, SimpleEffect, mentions};
use crate::logic::{Atom, Literal, Rule, Term, extend, intersection, terms_of, vars_of};
use crate::parse::ast::Action;

impl Lowerer<'_> {
    pub(super) fn effects(&mut self, outer: &Firing, effects: &[Effect]) {
        for effect in effects {
            let mut firing = outer.clone();
            if !effect.steps.is_empty() {
                let mut literals = self.extended(outer.literals(), &effect.steps);
                firing.then = literals.split_off(outer.body.len());
            }
            match &effect.kind {
                EffectKind::Simple(simple) => self.simple_effect(firing, simple),
                EffectKind::OneOf(drawn, branches) => {
                    for (position, effects) in (0..).zip(branches) {
                        let is_drawn = Literal::Let(Term::Const(position, Scalar::Num(Num::I32)), drawn.expr());
                        self.effects(&firing.and(is_drawn), effects);
                    }
                }
                EffectKind::Pick(pick) => self.pick(&firing, pick),
                EffectKind::ForEach(effects) => self.effects(&firing, effects),
                EffectKind::Forget(forget) => self.forget(&firing, forget),
            }
        }
    }

    /// The entity lands in the table of its type, where the tick finds it.
    fn forget(&mut self, firing: &Firing, forget: &Forget) {
        let table = self.entities[forget.extern_type];
        self.logic.tables[table].role = PLAIN_STORE;
        let law = self.law(firing, Atom::new(table, [forget.entity]), Verb::Set, forget.delay);
        self.push(Rule { subject: Some(table), ..law });
    }

    fn pick(&mut self, firing: &Firing, pick: &Pick) {
        let mut outer = vars_of(&pick.binding);
        extend(&mut outer, intersection(mentions(&pick.conditions), &bound_by(&firing.literals())));
        let fired = self.add_transient("fired", &terms_of(&outer));
        self.derive(fired.clone(), firing.literals());
        // The last column keeps the item from being empty.
        let row = [&pick.binding[..], &pick.chosen, &[Term::TRUE]].concat();
        let picked = self.logic.add_table_for("pick", &row, pick.binding.len(), Role::Fold(Fold::Pick(pick.salt)));
        self.logic.tables[picked.table].transient = true;
        let candidates = self.extended(vec![Literal::Holds(fired)], &pick.conditions);
        self.derive(picked.clone(), candidates);
        self.effects(&firing.and(Literal::Holds(picked)), &pick.effects);
    }

    fn simple_effect(&mut self, mut firing: Firing, effect: &SimpleEffect) {
        self.effect_text = effect.text_hash;
        let verb = match effect.action {
            Action::Initiates | Action::Happens | Action::Assign => Verb::Set,
            Action::Terminates | Action::Releases => Verb::Clear,
            Action::Add => Verb::Add,
            Action::Subtract => Verb::Subtract,
        };
        // An effect that gives no value, such as `terminates`, has zeros in its place.
        let table = &self.logic.tables[effect.table];
        let mut head = Atom::new(table.inbox, [&effect.key[..], &effect.value].concat());
        head.terms.extend(table.columns[head.terms.len()..].iter().map(|&kind| Term::Const(0, kind)));
        firing.then = self.with_range_checks(&firing, effect, &head, verb);

        let releases = effect.action == Action::Releases;
        if releases {
            firing.strength = Strength::Release;
        }
        let released = self.parts[effect.table].released;
        self.schedule_like(effect, &firing, head, verb);
        if let Some(released) = released {
            // Any other effect on the key ends its release.
            let verb = if releases { Verb::Set } else { Verb::Clear };
            self.schedule_like(effect, &firing, Atom::new(released, effect.key.clone()), verb);
        }
        self.track_duration(&firing, effect, verb);
    }

    /// The steps of the firing, followed by the test that the effect fits its range types if it may not.
    fn with_range_checks(&mut self, firing: &Firing, effect: &SimpleEffect, head: &Atom, verb: Verb) -> Vec<Literal> {
        let mut rule = self.law(firing, head.clone(), verb, effect.delay);
        match verb {
            // A key outside its range type has no row to end. It must still be kept out of the agenda and the released
            // keys, since saves and definitions trust those to fit.
            Verb::Clear => rule.then.extend(self.range_test(&rule, effect.table, &effect.key).map(Literal::test)),
            Verb::Set => self.guard_ranges(&mut rule, effect.table, &head.terms),
            Verb::Add | Verb::Subtract => self.guard_ranges(&mut rule, effect.table, &effect.key),
        }
        rule.then
    }

    /// Schedules `head` with the delay and the `while` of the effect.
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

    /// Adds a law that lands at the next instant.
    pub(super) fn schedule_next(&mut self, firing: &Firing, head: Atom, verb: Verb) {
        self.schedule(firing, head, verb, Term::time(1));
    }
}
