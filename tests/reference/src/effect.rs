//! What a rule's effects come to, for one binding.

use dec_compiler::checked::{
    Action, Condition, Effect, EffectKind, Literal, Pick, Rule, RuleKind, SimpleEffect, Timer, mentions,
};

use crate::binding::Binding;
use crate::condition::Present;
use crate::fact::Fact;
use crate::fault::{Fault, FaultKind};
use crate::forget::Gone;
use crate::value::{Row, Value};
use crate::{Time, draw, print, range};

/// One effect on one key.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Change {
    /// When it lands.
    pub at: Time,
    pub key: Fact,
    pub verb: Verb,
    pub is_of_trajectory: bool,
    /// Whether it is the end of a `for` or the start from a default, which "conflicts with nothing".
    pub is_weak: bool,
    /// When what it sets or adds is to end. `Time::MAX` is for a plain `initiates` or `=`.
    pub end: Option<Time>,
    /// Set if it puts an end to the stacks of its key: to whether it is an `=`.
    pub resets: Option<bool>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Verb {
    /// `=`, or with no columns `initiates` and `happens`.
    Set(Row),
    Terminate,
    Release,
    Add(Value),
    Subtract(Value),
    /// What `forget` leaves of an effect whose key it spares. It does nothing, but "it still ends a release".
    Forgotten,
}

impl Verb {
    /// Whether it competes with the other effects on its key.
    pub fn writes(&self) -> bool {
        !matches!(self, Verb::Release | Verb::Forgotten)
    }

    pub fn adds(&self) -> bool {
        matches!(self, Verb::Add(_) | Verb::Subtract(_))
    }
}

impl Change {
    /// One that gives way to every other.
    pub fn weak(at: Time, key: Fact, verb: Verb) -> Change {
        let resets = (verb == Verb::Terminate).then_some(false);
        Change { at, key, verb, is_of_trajectory: false, is_weak: true, end: None, resets }
    }

    /// Forgets an entity, and says whether anything is left of the effect.
    pub fn survives(&mut self, gone: Gone<'_>) -> bool {
        if let Verb::Set(value) = &self.verb {
            self.verb = gone.spares_value(&self.key, value).map_or(Verb::Forgotten, Verb::Set);
        }
        !gone.is_in(&self.key.row)
    }
}

/// An effect with a `while`, and the binding under which its conditions are read.
#[derive(Clone)]
pub(crate) struct Guarded<'d> {
    pub change: Change,
    pub conditions: &'d [Condition],
    pub binding: Binding,
}

impl Guarded<'_> {
    /// Likewise for a timer, which has the variables that it still needs. Under `+=` that is all of them.
    pub fn survives(&mut self, gone: Gone<'_>) -> bool {
        let holders: Vec<u32> = self.binding.holders(gone).collect();
        let has_it = match &self.change.verb {
            Verb::Set(value) => gone.is_in(value),
            verb => verb.adds() && !holders.is_empty(),
        };
        if has_it {
            self.change.verb = Verb::Forgotten;
            self.change.end = None;
        }
        self.change.survives(gone) && !mentions(self.conditions).iter().any(|var| holders.contains(var))
    }
}

/// What some firings come to.
#[derive(Default)]
pub(crate) struct Output<'d> {
    pub changes: Vec<Change>,
    pub guarded: Vec<Guarded<'d>>,
    /// The entities to forget, each with its instant.
    pub forgets: Vec<(Time, Value)>,
    pub faults: Vec<Fault>,
}

/// Which of a rule's effects are wanted.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Phase {
    /// Those `after 0`.
    Immediate,
    Later,
}

impl Phase {
    /// Whether the effect, or one within it, belongs to this phase.
    pub fn has(self, effect: &Effect) -> bool {
        let any = |effects: &[Effect]| effects.iter().any(|effect| self.has(effect));
        match &effect.kind {
            EffectKind::Simple(simple) => (simple.delay.constant() == Some(0)) == (self == Phase::Immediate),
            EffectKind::OneOf(_, branches) => branches.iter().any(|branch| any(branch)),
            EffectKind::Pick(Pick { effects, .. }) | EffectKind::ForEach(effects) => any(effects),
            EffectKind::Forget(_) => self == Phase::Later,
        }
    }
}

/// Fires every law for each of its bindings.
pub(crate) fn fire_laws<'d>(present: Present<'_, 'd>, phase: Phase) -> Output<'d> {
    let mut output = Output::default();
    for (line, rule) in present.domain().rules() {
        let RuleKind::Law(timer, effects) = &rule.kind else { continue };
        let is_due = match *timer {
            None => true,
            Some(Timer::At(instant)) => present.now == instant,
            Some(Timer::Every(period)) => present.now % period == 0,
        };
        if is_due && effects.iter().any(|effect| phase.has(effect)) {
            let present = present.for_rule(rule);
            for binding in present.bindings(&rule.conditions, &Binding::default()) {
                Firing { present, line, rule, phase }.run(effects, &binding, &mut output);
            }
        }
    }
    output
}

/// A rule that fires.
#[derive(Clone, Copy)]
pub(crate) struct Firing<'a, 'd> {
    pub present: Present<'a, 'd>,
    pub line: u32,
    pub rule: &'d Rule,
    pub phase: Phase,
}

impl<'d> Firing<'_, 'd> {
    /// "A lenient world drops only the effect at fault: the law's other effects still land."
    pub fn run(self, effects: &'d [Effect], binding: &Binding, output: &mut Output<'d>) {
        for effect in effects.iter().filter(|effect| self.phase.has(effect)) {
            for binding in self.compute(effect, binding, output) {
                match &effect.kind {
                    EffectKind::Simple(simple) => self.simple(simple, binding, output),
                    EffectKind::Forget(forget) => {
                        let domain = self.present.domain();
                        let at =
                            self.present.now.saturating_add(binding.value(forget.delay, domain).as_integer() as Time);
                        output.forgets.push((at, binding.value(forget.entity, domain)));
                        self.present.context.note_fired(self.line);
                    }
                    EffectKind::OneOf(drawn, branches) => {
                        let drawn = binding.value(*drawn, self.present.domain()).as_integer();
                        self.run(branches.get(drawn as usize).map_or(&[], Vec::as_slice), &binding, output);
                    }
                    EffectKind::ForEach(effects) => self.run(effects, &binding, output),
                    EffectKind::Pick(pick) => {
                        if let Some(picked) = self.pick(pick, &binding) {
                            self.run(&pick.effects, &picked, output);
                        }
                    }
                }
            }
        }
    }

    /// Works out an effect's expressions. It gives one binding, or one for each row that a `_` stands for.
    fn compute(self, effect: &Effect, binding: &Binding, output: &mut Output<'d>) -> Vec<Binding> {
        let mut bindings = vec![binding.clone()];
        for step in &effect.steps {
            bindings = bindings.into_iter().flat_map(|binding| self.present.extend(step, binding)).collect();
            if bindings.is_empty() {
                // It is no fault that a `_` finds no row, or a `pick` no binding.
                if !matches!(step, Condition::Plain(Literal::Holds(_) | Literal::Each(..))) {
                    self.report_undefined(effect, output);
                }
                break;
            }
        }
        bindings
    }

    /// If the weights of a `one_of` are at fault, so is each effect within it.
    fn report_undefined(self, effect: &Effect, output: &mut Output<'d>) {
        effect.walk(&mut |part| {
            let name = match &part.kind {
                EffectKind::Simple(simple) => &self.present.domain().declaration(simple.table).name,
                EffectKind::Forget(forget) => self.present.domain().extern_name(forget.extern_type),
                EffectKind::OneOf(..) | EffectKind::Pick(_) | EffectKind::ForEach(_) => return,
            };
            output.faults.push(Fault::new(self.present.now, FaultKind::Undefined, name.to_owned()).in_rule(self.line));
        });
    }

    /// "Draws one binding."
    fn pick(self, pick: &Pick, binding: &Binding) -> Option<Binding> {
        let domain = self.present.domain();
        let mut candidates = self.present.as_a_whole().bindings(&pick.conditions, binding);
        if candidates.is_empty() {
            return None;
        }
        candidates.sort_by_cached_key(|candidate| candidate.row(&pick.chosen, domain));
        let bits =
            draw::bits(self.present.context.seed, self.present.now, pick.salt, &binding.row(&pick.binding, domain));
        Some(candidates.swap_remove(draw::position(bits, candidates.len())))
    }

    fn simple(self, effect: &'d SimpleEffect, binding: Binding, output: &mut Output<'d>) {
        let domain = self.present.domain();
        let key = Fact { table: effect.table, row: binding.row(&effect.key, domain) };
        let value = binding.row(&effect.value, domain);
        let verb = match effect.action {
            Action::Initiates | Action::Happens | Action::Assign => Verb::Set(value),
            Action::Terminates => Verb::Terminate,
            Action::Releases => Verb::Release,
            Action::Add => Verb::Add(value[0].clone()),
            Action::Subtract => Verb::Subtract(value[0].clone()),
        };

        let written = if let Verb::Set(value) = &verb { key.with_value(value) } else { key.clone() };
        if !range::fact_fits(domain, &written) {
            // "Ending or releasing a key outside its range type does nothing."
            if matches!(verb, Verb::Terminate | Verb::Release) {
                return;
            }
            let fault = Fault::new(self.present.now, FaultKind::OutOfRange, print::fact(domain, &written));
            output.faults.push(fault.in_rule(self.line));
            return;
        }

        let at = self.present.now.saturating_add(binding.value(effect.delay, domain).as_integer() as Time);
        let is_set = matches!(verb, Verb::Set(_));
        let end = effect.duration.map(|length| at.saturating_add(binding.value(length, domain).as_integer() as Time));
        let change = Change {
            at,
            key,
            is_of_trajectory: matches!(self.rule.kind, RuleKind::During(_)),
            is_weak: false,
            end: end.or(is_set.then_some(Time::MAX)),
            resets: (!verb.adds()).then_some(is_set),
            verb,
        };
        match &effect.guard {
            Some(conditions) => output.guarded.push(Guarded { change, conditions, binding }),
            None => output.changes.push(change),
        }
        self.present.context.note_fired(self.line);
    }
}
