//! `during`. A hidden fluent holds each *run*: its binding, and the instant at which it began.
//!
//! ```text
//! during Falling(o) from Height(o) == h => Height(o) = h - elapsed as i32;
//! ```
//!
//! becomes, in its main rules,
//!
//! ```text
//! begins(o) :- entering(o).
//! ends(o) :- leaving(o).
//! begun(o, h) :- begins(o), Height(o, h).
//! set run(o, h, start) after 1 :- begun(o, h), start = now.
//! clear run(o, h, start) after 1 :- ends(o), run(o, h, start).
//! set Height(o, h - elapsed) after 1 :- begun(o, h), elapsed = 1.
//! set Height(o, h - elapsed) after 1 :- run(o, h, start), !ends(o), elapsed = now + 1 - start.
//! ```
//!
//! An effect that must land at `t + 1` is scheduled at `t`. So `entering` and `leaving` read a *probe*: a table that
//! shows from the agenda what will hold of `Falling` at the next instant.

use dec_program::{Comparison, Expr, Math, Part, Probe, Role, Scalar, Strength, TableId, Verb};

use super::Lowerer;
use super::build::{Firing, bound_by, row, time_math};
use super::state::Purpose;
use super::tables::PLAIN_STORE;
use crate::check::typed::{Condition, Effect, EffectKind, Tense, Trajectory, mentions};
use crate::logic::{
    Atom, Literal, Term, Var, all, all_in, compare, extend, intersection, not, terms_of, vars_of, with_any_from,
};
use crate::parse::ast::Action;

/// The hidden tables of one trajectory. The first three have a column for each variable of its fluent's atom.
struct Tables {
    begins: Atom,
    ends: Atom,
    /// A law has overridden one of the effects, so the run ends and another begins.
    restarts: Atom,
    run: Atom,
}

/// The bindings for which an atom will start to hold at the next instant, and those for which it will stop.
struct NextEdges {
    entering: Atom,
    leaving: Atom,
}

fn purpose(trajectory: &Trajectory, part: Part) -> Purpose {
    let label = if trajectory.negated { "not run" } else { "run" };
    Purpose { subject: Some(trajectory.fluent.table), label: label.to_owned(), part }
}

impl Lowerer<'_> {
    pub(super) fn trajectory(&mut self, trajectory: &Trajectory, from: &[Condition]) {
        let Trajectory { fluent, elapsed, landing, effects, .. } = trajectory;
        let subject = terms_of(&vars_of(&fluent.terms));
        let begins = self.add_transient("begins", &subject);
        let ends = self.add_transient("ends", &subject);
        let restarts = self.add_transient("restarts", &subject);
        let begun = self.add_begun(&begins, from, effects);

        let start = self.logic.variables.add("start", Scalar::TIME);
        let columns = [&begun.terms[..], &[start]].concat();
        let run = self.add_rule_state(purpose(trajectory, Part::Rows), &columns, columns.len(), PLAIN_STORE);
        let starts_now = vec![Literal::Holds(begun), Literal::Let(start, Expr::Now)];
        self.schedule_next(&Firing::when(starts_now.clone()), run.clone(), Verb::Set);
        let ends_now = vec![Literal::Holds(ends.clone()), Literal::Holds(run.clone())];
        self.schedule_next(&Firing::when(ends_now), run.clone(), Verb::Clear);

        let tables = Tables { begins, ends, restarts, run };
        self.define_begins_and_ends(trajectory, &subject, &tables);
        let Tables { ends, restarts, run, .. } = tables;

        let clock = [
            Literal::Let(*landing, time_math(Math::Add, Expr::Now, Term::time(1).expr())),
            Literal::Let(*elapsed, time_math(Math::Sub, landing.expr(), start.expr())),
        ];
        let with_clock = |literals: &[Literal]| [literals, &clock].concat();
        self.restart_on_writes(&restarts, &with_clock(&[Literal::Holds(run.clone())]), effects, false);
        let goes_on = vec![Literal::Holds(run), Literal::Lacks(ends)];
        for is_running in [starts_now, goes_on] {
            let firing = Firing::when(with_clock(&is_running)).with_strength(Strength::Trajectory);
            self.effects(&firing, effects);
        }
    }

    /// Adds the view of the runs that begin at this instant, with what their effects need of `from`.
    fn add_begun(&mut self, begins: &Atom, from: &[Condition], effects: &[Effect]) -> Atom {
        let body = self.extended(vec![Literal::Holds(begins.clone())], from);
        let bound = bound_by(&body);
        let used = used_by(effects, &self.logic.variables.distinguishing(bound.clone()));
        let mut columns = vars_of(&begins.terms);
        extend(&mut columns, intersection(used, &bound));
        let begun = self.add_transient("begun", &terms_of(&columns));
        self.derive(begun.clone(), body);
        begun
    }

    fn define_begins_and_ends(&mut self, trajectory: &Trajectory, subject: &[Term], tables: &Tables) {
        let Trajectory { fluent, negated, .. } = trajectory;
        let Tables { begins, ends, restarts, run } = tables;
        let NextEdges { mut entering, mut leaving } = self.next_edges(fluent, subject);
        let mut is_active = Literal::Holds(fluent.clone());
        let mut is_inactive = Literal::Lacks(fluent.clone());
        if *negated {
            std::mem::swap(&mut entering, &mut leaving);
            std::mem::swap(&mut is_active, &mut is_inactive);
        }
        let became_active = self.tensed(if *negated { Tense::Stops } else { Tense::Starts }, fluent);
        let has_no_run = Literal::Lacks(with_any_from(run, subject.len()));
        let stays = Literal::Lacks(leaving.clone());

        self.derive(begins.clone(), vec![Literal::Holds(entering)]);
        // The agenda gives no notice of a fluent that starts initially or `after 0`.
        self.derive(begins.clone(), vec![Literal::Holds(became_active), has_no_run.clone(), stays.clone()]);
        if !*negated {
            // A rule that a reload or a later build brings into a world takes up the fluents that already hold.
            let arrives = self.add_arrival(trajectory);
            self.derive(begins.clone(), vec![Literal::Holds(arrives), is_active.clone(), has_no_run, stays.clone()]);
        }
        self.derive(begins.clone(), vec![Literal::Holds(restarts.clone()), is_active, stays]);

        self.derive(ends.clone(), vec![Literal::Holds(leaving)]);
        self.derive(ends.clone(), vec![Literal::Holds(restarts.clone())]);
        self.derive(ends.clone(), vec![Literal::Holds(run.clone()), is_inactive]);
    }

    /// Adds an event that happens at the first instant at which a world has this rule.
    fn add_arrival(&mut self, trajectory: &Trajectory) -> Atom {
        let arrives = self.add_transient("arrives", &[]);
        let present = self.add_rule_state(purpose(trajectory, Part::Presence), &[], 0, PLAIN_STORE);
        self.derive(arrives.clone(), vec![Literal::Lacks(present.clone())]);
        self.schedule_next(&Firing::on(arrives.clone()), present, Verb::Set);
        arrives
    }

    fn next_edges(&mut self, fluent: &Atom, subject: &[Term]) -> NextEdges {
        let next = self.probe(Probe::Next, fluent.table);
        let (key, value) = fluent.terms.split_at(self.logic.tables[fluent.table].key_width);
        let entering = self.add_transient("entering", subject);
        let leaving = self.add_transient("leaving", subject);

        // After the key, the probe has whether the key will hold, and then its value.
        let same = [&[Term::TRUE], value].concat();
        self.derive(entering.clone(), vec![Literal::Holds(row(next, key, &same)), Literal::Lacks(fluent.clone())]);

        let kinds = self.logic.variables.kinds(&same);
        let coming = self.logic.variables.add_all("next", &kinds);
        let is_same =
            |column: usize| compare(Comparison::Equal, kinds[column], coming[column].expr(), same[column].expr());
        let differs = Literal::test(not(all((0..kinds.len()).map(is_same).collect())));
        let will_differ = vec![Literal::Holds(row(next, key, &coming)), Literal::Holds(fluent.clone()), differs];
        self.derive(leaving.clone(), will_differ);
        NextEdges { entering, leaving }
    }

    /// A run restarts when a law overrides one of its effects, unless the key of that is yet to be picked.
    fn restart_on_writes(&mut self, restarts: &Atom, running: &[Literal], effects: &[Effect], is_picked: bool) {
        for effect in effects {
            match &effect.kind {
                EffectKind::Simple(simple) if simple.action != Action::Happens && self.parts[simple.table].has_laws => {
                    let is_key_known = all_in(&vars_of(&simple.key), &bound_by(running));
                    if !is_key_known && is_picked {
                        continue;
                    }
                    let mut body = self.extended(running.to_vec(), if is_key_known { &[] } else { &effect.steps });
                    // Two additions both count, so only a law that does not add overrides an effect that does.
                    let law_adds =
                        if simple.action.adds() { Term::FALSE } else { self.logic.variables.add("adds", Scalar::Bool) };
                    let written = self.probe(Probe::Written, simple.table);
                    body.push(Literal::Holds(row(written, &simple.key, &[law_adds])));
                    self.derive(restarts.clone(), body);
                }
                EffectKind::OneOf(_, branches) => {
                    for effects in branches {
                        self.restart_on_writes(restarts, running, effects, is_picked);
                    }
                }
                EffectKind::Pick(pick) => self.restart_on_writes(restarts, running, &pick.effects, true),
                EffectKind::ForEach(effects) => self.restart_on_writes(restarts, running, effects, true),
                EffectKind::Simple(_) | EffectKind::Forget(_) => {}
            }
        }
    }

    /// The table that shows this of the agenda for a declared fluent. It is added when it is first needed.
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
        if probe == Probe::Written
            && let Role::Stored { revisable, .. } = &mut table.role
        {
            *revisable = true;
        }
        let predicate = format!("{}'{label}", table.predicate);
        let width = columns.len();
        let added = self.logic.add_table("", columns, width, Role::Probe(probe, stored));
        self.logic.tables[added].predicate = predicate;
        self.logic.tables[added].transient = true;
        self.probes.insert((stored, probe), added);
        added
    }
}

/// The variables that a run must keep for its effects. Under `+=` each binding counts, so that is all of them.
fn used_by(effects: &[Effect], bound: &[Var]) -> Vec<Var> {
    let mut used = Vec::new();
    let mut visit = |effect: &Effect| {
        extend(&mut used, mentions(&effect.steps));
        match &effect.kind {
            EffectKind::Simple(simple) if simple.action.adds() => extend(&mut used, bound.iter().copied()),
            EffectKind::Simple(simple) => extend(&mut used, vars_of(&[&simple.key[..], &simple.value].concat())),
            EffectKind::Pick(pick) => extend(&mut used, vars_of(&pick.binding)),
            EffectKind::OneOf(..) | EffectKind::ForEach(_) | EffectKind::Forget(_) => {}
        }
    };
    for effect in effects {
        effect.walk(&mut visit);
    }
    used
}
