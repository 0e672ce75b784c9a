//! `during`. A hidden fluent holds each run: its binding, and the instant at which it began.
//!
//! An effect that must land at `t + 1` is scheduled at `t`, so the rules look at the agenda to learn what will hold.

use dec_program::{Comparison, Expr, Math, Part, Probe, Role, Scalar, Strength, TableId, Verb};

use super::Lowerer;
use super::effect::{Firing, time_math};
use super::group::{bound_by, shared};
use super::state::Purpose;
use super::tables::PLAIN_STORE;
use crate::check::typed::{Condition, Effect, EffectKind, Tense, Trajectory, mentions};
use crate::logic::{Atom, Literal, Term, Var, all, compare, extend, not, terms_of, vars_of};
use crate::parse::ast::Action;

impl Lowerer<'_> {
    pub(super) fn trajectory(&mut self, trajectory: &Trajectory, from: &[Condition]) {
        let Trajectory { fluent, negated, elapsed, landing, effects } = trajectory;
        let subject = terms_of(&vars_of(&fluent.terms));
        let [begins, ends, restarts] = ["begins", "ends", "restarts"].map(|label| self.add_transient(label, &subject));
        let begun = self.extended(vec![Literal::Holds(begins.clone())], from);
        let mut kept = vars_of(&subject);
        extend(&mut kept, shared(used_by(effects, &self.logic.variables.telling(bound_by(&begun))), &bound_by(&begun)));
        let new = self.add_transient("begun", &terms_of(&kept));
        self.derive(new.clone(), begun);

        let (start, one) = (self.logic.variables.add("start", Scalar::TIME), Term::time(1));
        let row = [&new.terms[..], &[start]].concat();
        let label = if *negated { "not run" } else { "run" };
        let purpose = |part| Purpose { subject: Some(fluent.table), label: label.to_owned(), part };
        let run = self.add_rule_state(purpose(Part::Rows), &row, row.len(), PLAIN_STORE);
        let starts_now = vec![Literal::Holds(new), Literal::Let(start, Expr::Now)];
        self.schedule(&Firing::when(starts_now.clone()), run.clone(), Verb::Set, one);
        self.schedule(
            &Firing::when(vec![Literal::Holds(ends.clone()), Literal::Holds(run.clone())]),
            run.clone(),
            Verb::Clear,
            one,
        );

        let (mut entering, mut leaving) = self.next_edges(fluent, &subject);
        let (mut active, mut inactive) = (Literal::Holds(fluent.clone()), Literal::Lacks(fluent.clone()));
        if *negated {
            std::mem::swap(&mut entering, &mut leaving);
            std::mem::swap(&mut active, &mut inactive);
        }
        let became_active = self.tensed(if *negated { Tense::Stops } else { Tense::Starts }, fluent);
        let mut any_run = run.clone();
        any_run.terms[subject.len()..].fill(Term::Any);
        let stays = Literal::Lacks(leaving.clone());
        self.derive(begins.clone(), vec![Literal::Holds(entering)]);
        self.derive(
            begins.clone(),
            vec![Literal::Holds(became_active), Literal::Lacks(any_run.clone()), stays.clone()],
        );
        if !*negated {
            // A rule that a reload or a later build brings into a world takes up the fluents that already hold.
            let arrives = self.add_transient("arrives", &[]);
            let present = self.add_rule_state(purpose(Part::Presence), &[], 0, PLAIN_STORE);
            self.derive(arrives.clone(), vec![Literal::Lacks(present.clone())]);
            self.schedule(&Firing::on(arrives.clone()), present, Verb::Set, one);
            self.derive(
                begins.clone(),
                vec![Literal::Holds(arrives), active.clone(), Literal::Lacks(any_run), stays.clone()],
            );
        }
        self.derive(begins, vec![Literal::Holds(restarts.clone()), active, stays]);
        self.derive(ends.clone(), vec![Literal::Holds(leaving)]);
        self.derive(ends.clone(), vec![Literal::Holds(restarts.clone())]);
        self.derive(ends.clone(), vec![Literal::Holds(run.clone()), inactive]);

        let clock = [
            Literal::Let(*landing, time_math(Math::Add, Expr::Now, one.expr())),
            Literal::Let(*elapsed, time_math(Math::Sub, landing.expr(), start.expr())),
        ];
        self.restart_on_writes(&restarts, &[&[Literal::Holds(run.clone())], &clock[..]].concat(), effects, false);
        for running in [starts_now, vec![Literal::Holds(run), Literal::Lacks(ends)]] {
            self.effects(
                &Firing { body: [&running[..], &clock].concat(), then: Vec::new(), strength: Strength::Trajectory },
                effects,
            );
        }
    }

    /// The bindings for which the atom will start to hold at the next instant, and those for which it will stop.
    fn next_edges(&mut self, fluent: &Atom, subject: &[Term]) -> (Atom, Atom) {
        let next = self.probe(Probe::Next, fluent.table);
        let (key, value) = fluent.terms.split_at(self.logic.tables[fluent.table].key_width);
        let [entering, leaving] = ["entering", "leaving"].map(|label| self.add_transient(label, subject));
        let same = [&[Term::TRUE], value].concat();
        self.derive(
            entering.clone(),
            vec![Literal::Holds(Atom::new(next, [key, &same].concat())), Literal::Lacks(fluent.clone())],
        );
        let kinds = self.logic.variables.kinds(&same);
        let coming = self.logic.variables.add_all("next", &kinds);
        let unchanged = all((0..kinds.len())
            .map(|column| compare(Comparison::Equal, kinds[column], coming[column].expr(), same[column].expr()))
            .collect());
        self.derive(
            leaving.clone(),
            vec![
                Literal::Holds(Atom::new(next, [key, &coming].concat())),
                Literal::Holds(fluent.clone()),
                Literal::test(not(unchanged)),
            ],
        );
        (entering, leaving)
    }

    /// A run restarts when a law overrides one of its effects, unless the key of that is yet to be picked.
    fn restart_on_writes(&mut self, restarts: &Atom, running: &[Literal], effects: &[Effect], is_picked: bool) {
        for effect in effects {
            match &effect.kind {
                EffectKind::Simple(simple) if simple.action != Action::Happens && self.parts[simple.table].has_laws => {
                    let bound = bound_by(running);
                    let needs_more = vars_of(&simple.key).iter().any(|var| !bound.contains(var));
                    if needs_more && is_picked {
                        continue;
                    }
                    let mut body = self.extended(running.to_vec(), if needs_more { &effect.then } else { &[] });
                    let adds = if matches!(simple.action, Action::Add | Action::Subtract) {
                        Term::FALSE
                    } else {
                        self.logic.variables.add("adds", Scalar::Bool)
                    };
                    body.push(Literal::Holds(Atom::new(
                        self.probe(Probe::Written, simple.table),
                        [&simple.key[..], &[adds]].concat(),
                    )));
                    self.derive(restarts.clone(), body);
                }
                EffectKind::OneOf(_, branches) => {
                    branches.iter().for_each(|effects| self.restart_on_writes(restarts, running, effects, is_picked))
                }
                EffectKind::Pick(pick) => self.restart_on_writes(restarts, running, &pick.effects, true),
                EffectKind::Each(effects) => self.restart_on_writes(restarts, running, effects, true),
                EffectKind::Simple(_) | EffectKind::Forget(_) => {}
            }
        }
    }

    fn probe(&mut self, probe: Probe, declared: TableId) -> TableId {
        let stored = self.logic.tables[declared].inbox;
        if let Some(&table) = self.probes.get(&(stored, probe)) {
            return table;
        }
        let table = &mut self.logic.tables[stored];
        let (key, value) = table.columns.split_at(table.key_width);
        let (label, columns) = match probe {
            Probe::Next => ("next", [key, &[Scalar::Bool], value].concat()),
            Probe::Written => ("written", [key, &[Scalar::Bool]].concat()),
        };
        if let (Role::Stored { revisable, .. }, Probe::Written) = (&mut table.role, probe) {
            *revisable = true;
        }
        let (predicate, width) = (format!("{}'{label}", table.predicate), columns.len());
        let added = self.logic.add_table("", columns, width, Role::Probe(probe, stored));
        (self.logic.tables[added].predicate, self.logic.tables[added].transient) = (predicate, true);
        self.probes.insert((stored, probe), added);
        added
    }
}

/// The variables that a run must keep for its effects. Under `+=` each binding counts, so that is all of them.
fn used_by(effects: &[Effect], bound: &[Var]) -> Vec<Var> {
    let mut used = Vec::new();
    let mut visit = |effect: &Effect| {
        extend(&mut used, mentions(&effect.then));
        match &effect.kind {
            EffectKind::Simple(simple) if matches!(simple.action, Action::Add | Action::Subtract) => {
                extend(&mut used, bound.iter().copied())
            }
            EffectKind::Simple(simple) => extend(&mut used, vars_of(&[&simple.key[..], &simple.value].concat())),
            EffectKind::Pick(pick) => extend(&mut used, vars_of(&pick.binding)),
            EffectKind::OneOf(..) | EffectKind::Each(_) | EffectKind::Forget(_) => {}
        }
    };
    effects.iter().for_each(|effect| effect.walk(&mut visit));
    used
}
