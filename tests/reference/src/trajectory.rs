//! `during F from conditions => effects`.

use dec_compiler::checked::{Action, Effect, EffectKind, Rule, RuleKind, Term, Trajectory, mentions};

use crate::Time;
use crate::activity::Incident;
use crate::binding::Binding;
use crate::condition::Present;
use crate::effect::{Change, Firing, Output, Phase};
use crate::fact::{Fact, Facts};
use crate::forget::Gone;
use crate::value::Value;

/// One reading of a trajectory's conditions, for one row of its fluent.
#[derive(Clone)]
pub(crate) struct Run<'d> {
    rule: &'d Rule,
    row: Fact,
    binding: Binding,
    read_at: Time,
}

/// What the trajectories do at the end of an instant.
#[derive(Default)]
pub(crate) struct Step<'d> {
    /// Those whose effects land at the next instant.
    pub runs: Vec<Run<'d>>,
    pub output: Output<'d>,
}

/// `next` is what will be stored at the next instant, and `landed` has the effects of this one.
pub(crate) fn step<'d>(runs: &[Run<'d>], present: Present<'_, 'd>, next: &Facts, landed: &[Change]) -> Step<'d> {
    let mut step = Step::default();
    for (line, rule) in present.domain().rules() {
        let RuleKind::During(trajectory) = &rule.kind else { continue };
        let during = During { firing: Firing { present, line, rule, phase: Phase::Later }, trajectory };
        let own: Vec<&Run<'d>> = runs.iter().filter(|run| std::ptr::eq(run.rule, rule)).collect();
        for run in during.runs(&own, next, landed) {
            during.firing.run(&trajectory.effects, &during.with_clock(&run), &mut step.output);
            step.runs.push(run);
        }
    }
    step
}

impl Run<'_> {
    /// A run has its row, and the variables that its effects need.
    pub fn mentions(&self, gone: Gone<'_>) -> bool {
        let effects = self.rule.effects();
        let is_needed = |var| effects.iter().any(|effect| needs(effect, var));
        gone.is_in(&self.row.row) || self.binding.holders(gone).any(is_needed)
    }
}

/// `+=` and draws go by the whole binding, and so need every variable.
fn needs(effect: &Effect, var: u32) -> bool {
    let is_among = |terms: &[Term]| terms.contains(&Term::Var(var));
    mentions(&effect.steps).contains(&var)
        || match &effect.kind {
            EffectKind::Simple(simple) if matches!(simple.action, Action::Add | Action::Subtract) => true,
            EffectKind::Simple(simple) => is_among(&simple.key) || is_among(&simple.value),
            EffectKind::Pick(pick) => is_among(&pick.binding),
            EffectKind::OneOf(..) | EffectKind::ForEach(_) | EffectKind::Forget(_) => false,
        }
}

struct During<'a, 'd> {
    firing: Firing<'a, 'd>,
    trajectory: &'d Trajectory,
}

impl<'d> During<'_, 'd> {
    fn runs(&self, earlier: &[&Run<'d>], next: &Facts, landed: &[Change]) -> Vec<Run<'d>> {
        let present = self.firing.present;
        let nothing = Facts::new();
        let before = present.past.last().map_or(&nothing, |facts| facts);
        // `during !F` "runs from when that one row stops", and so a row that has never held is never among these.
        let is_on = |facts: &Facts, row: &Fact| facts.contains(row) != self.trajectory.negated;
        let mut rows: Facts = earlier.iter().map(|run| run.row.clone()).collect();
        for facts in [before, &present.known.facts, next] {
            let bindings = present.matches(facts, &self.trajectory.fluent, &Binding::default());
            rows.extend(bindings.iter().map(|binding| binding.fact(&self.trajectory.fluent, present.domain())));
        }

        let mut runs = Vec::new();
        for row in rows.iter().filter(|row| is_on(next, row)) {
            let own: Vec<&Run<'d>> = earlier.iter().copied().filter(|run| run.row == *row).collect();
            let is_about_to_start = !is_on(&present.known.facts, row);
            let has_started_unread = !is_on(before, row) && own.is_empty();
            let restarts =
                |run: &&Run<'d>| self.is_overruled(&self.trajectory.effects, &self.with_clock(run), false, landed);
            if is_about_to_start || has_started_unread || own.iter().any(restarts) {
                runs.extend(self.read(row));
            } else {
                runs.extend(own.into_iter().cloned());
            }
        }
        runs
    }

    fn read(&self, row: &Fact) -> Vec<Run<'d>> {
        let Firing { present, rule, .. } = self.firing;
        let Some(start) = Binding::default().matching(&self.trajectory.fluent.terms, &row.row, present.domain()) else {
            return Vec::new();
        };
        let run = |binding| Run { rule, row: row.clone(), binding, read_at: present.now };
        present.bindings(&rule.conditions, &start).into_iter().map(run).collect()
    }

    /// "A law that writes the same key wins, and the trajectory reads `from` afresh; but if both add, both count. A key
    /// that the trajectory picks does not restart it."
    fn is_overruled(&self, effects: &[Effect], binding: &Binding, is_in_pick: bool, landed: &[Change]) -> bool {
        let present = self.firing.present;
        effects.iter().any(|effect| match &effect.kind {
            EffectKind::OneOf(_, branches) => {
                branches.iter().any(|branch| self.is_overruled(branch, binding, is_in_pick, landed))
            }
            EffectKind::Pick(pick) => self.is_overruled(&pick.effects, binding, true, landed),
            EffectKind::ForEach(effects) => self.is_overruled(effects, binding, true, landed),
            EffectKind::Simple(own) if own.action == Action::Happens => false,
            EffectKind::Forget(_) => false,
            EffectKind::Simple(own) => {
                let is_computed = own.key.iter().any(|&term| binding.known(term, present.domain()).is_none());
                let bindings = match (is_computed, is_in_pick) {
                    (false, _) => vec![binding.clone()],
                    (true, false) => present.bindings(&effect.steps, binding),
                    (true, true) => Vec::new(),
                };
                let adds = matches!(own.action, Action::Add | Action::Subtract);
                let key = |binding: &Binding| Fact { table: own.table, row: binding.row(&own.key, present.domain()) };
                let is_overruled = bindings.iter().map(key).any(|key| {
                    let mut of_laws = landed.iter().filter(|change| !change.is_of_trajectory && change.key == key);
                    of_laws.any(|change| change.verb.writes() && !(adds && change.verb.adds()))
                });
                if is_overruled {
                    present.context.note(own.table, Incident::Restarted);
                }
                is_overruled
            }
        })
    }

    /// "In its effects `now` is the instant at which they land, and fluents have their values of the instant before."
    fn with_clock(&self, run: &Run<'d>) -> Binding {
        let present = self.firing.present;
        let landing = present.now + 1;
        let terms = [self.trajectory.landing, self.trajectory.elapsed];
        let times = [Value::Int(landing), Value::Int(landing - run.read_at)];
        run.binding.matching(&terms, &times, present.domain()).expect("only this binds the two")
    }
}
