//! What the effects on one key come to, under every choice.
//!
//! Each effect first loses the cases in which a stronger one overrides it. What is left is sorted into sets, clears and
//! the terms of a sum, and the fluent's policy says when those conflict. A key keeps its earlier value where no effect
//! takes place, or where the effects conflict or overflow.
//!
//! ```text
//! earlier     Door = Shut
//! effects     Door = Open if a, Door = Locked if b
//! conflict    all(a, b)
//! values      Open if a and no conflict, Locked if b and no conflict, Shut if neither or the conflict
//! ```

use dec_program::{Change, Meeting, Policy, Role, Scalar, Strength, TableId, Verb};

use super::sums::{Bounds, Term};
use super::{Cases, Effect, Run, Words};
use crate::search::circuit::{FALSE, Lit, TRUE, lits_of};
use crate::search::halt::Halting;

/// What a key has once its effects have landed.
pub(super) struct Resolved {
    /// Ascending. At most one holds.
    pub values: Cases,
    /// The condition that a sum does not fit.
    pub overflow: Lit,
}

/// The effects on a key, each where no stronger one overrides it.
struct Strongest {
    /// The values that are set.
    sets: Cases,
    /// What is added or subtracted.
    terms: Vec<(Term, Lit)>,
    /// The condition that a `terminates` wins.
    cleared: Lit,
    /// The condition that the policy cannot choose among them.
    conflict: Lit,
}

impl Run<'_> {
    pub(super) fn policy(&self, id: TableId) -> Policy {
        if let Role::Stored { policy, .. } = self.rules.program.tables[id].role { policy } else { Policy::Keep }
    }

    /// The condition that an effect takes place whose change `counts`.
    pub(super) fn any_effect(&mut self, effects: &[Effect], counts: impl Fn(Change) -> bool) -> Lit {
        self.open.circuit.any(effects.iter().filter(|effect| counts(effect.change)).map(|effect| effect.lit))
    }

    /// The condition that these effects on one key conflict.
    pub(super) fn conflict(&mut self, id: TableId, effects: &[Effect]) -> Lit {
        self.strongest(id, effects).conflict
    }

    pub(super) fn resolve(&mut self, id: TableId, earlier: &Cases, effects: &[Effect]) -> Halting<Resolved> {
        self.spend()?;
        if self.rules.program.tables[id].is_valued() {
            return self.resolve_valued(id, earlier, effects);
        }
        let held = earlier.first().map_or(FALSE, |(_, lit)| *lit);
        let holds = self.resolve_plain(self.policy(id), held, effects);
        Ok(Resolved { values: self.open.circuit.merge(vec![(Words::new(), holds)]), overflow: FALSE })
    }

    /// The condition that a fluent with no value holds after these effects.
    ///
    /// No `initiates` is put under a negation here, since it may be part of a recursion.
    fn resolve_plain(&mut self, policy: Policy, held: Lit, effects: &[Effect]) -> Lit {
        let cleared = self.any_clear(effects, |_| true);
        let mut ways = vec![self.open.circuit.all([held, -cleared])];
        for strength in Strength::ALL {
            let set = self.any_effect(effects, |change| change == Change { verb: Verb::Set, strength });
            if set == FALSE {
                continue;
            }
            let overridden = self.any_clear(effects, |other| other > strength);
            let opposed = self.any_clear(effects, |other| other == strength);
            let wins = if policy == Policy::Initiate { TRUE } else { -opposed };
            ways.push(self.open.circuit.all([set, -overridden, wins]));
            // Under these policies, a conflict leaves the fluent as it was.
            if opposed != FALSE && matches!(policy, Policy::Fault | Policy::Keep) {
                ways.push(self.open.circuit.all([set, -overridden, held]));
            }
        }
        self.open.circuit.any(ways)
    }

    fn any_clear(&mut self, effects: &[Effect], counts: impl Fn(Strength) -> bool) -> Lit {
        self.any_effect(effects, |change| change.verb == Verb::Clear && counts(change.strength))
    }

    fn resolve_valued(&mut self, id: TableId, earlier: &Cases, effects: &[Effect]) -> Halting<Resolved> {
        let policy = self.policy(id);
        let mut strongest = self.strongest(id, effects);
        let overflow = self.turn_terms_into_sets(id, earlier, &mut strongest)?;
        let Strongest { sets: mut values, cleared, conflict, .. } = strongest;
        if let Policy::Min | Policy::Max = policy {
            values = self.extreme(id, values, policy == Policy::Max);
        }

        let any_effect = self.any_effect(effects, |_| true);
        let circuit = &mut self.open.circuit;
        let unchanged = circuit.any([-any_effect, conflict, overflow]);
        for (_, lit) in &mut values {
            *lit = circuit.all([*lit, -cleared, -conflict, -overflow]);
        }
        for (value, lit) in earlier {
            values.push((value.clone(), circuit.all([*lit, unchanged])));
        }

        let values = circuit.merge(values);
        if values.len() > 1 {
            circuit.make_exclusive(lits_of(&values));
            // A key that surely had a value, and cannot be cleared, surely has one still.
            if cleared == FALSE && circuit.any(lits_of(earlier)) == TRUE {
                circuit.make_exhaustive(lits_of(&values));
            }
        }
        Ok(Resolved { values, overflow })
    }

    /// Adds to the sets each total that the terms can come to. Gives the condition that the total does not fit.
    fn turn_terms_into_sets(&mut self, id: TableId, earlier: &Cases, strongest: &mut Strongest) -> Halting<Lit> {
        let table = &self.rules.program.tables[id];
        let terms = std::mem::take(&mut strongest.terms);
        if terms.is_empty() {
            return Ok(FALSE);
        }
        let Some(&Scalar::Num(num)) = table.columns.last() else { return Ok(FALSE) };
        let Role::Stored { limits, saturate, policy, .. } = table.role else { return Ok(FALSE) };
        let (low, high) = limits.map_or_else(|| num.limits(), |(low, high)| (low.into(), high.into()));

        let any_term = self.open.circuit.any(lits_of(&terms));
        let mut starts = earlier.clone();
        if table.meeting() == Meeting::Add {
            // A value that is set takes the place of the earlier one as the start of the sum.
            let any_set = self.open.circuit.any(lits_of(&strongest.sets));
            self.open.circuit.exclude(&mut starts, any_set);
            starts.extend(self.extreme(id, strongest.sets.clone(), policy == Policy::Max));
            self.open.circuit.exclude(&mut strongest.sets, any_term);
        }

        let mut overflow = FALSE;
        for (total, lit) in self.totals(num, &starts, terms, Bounds { low, high, saturate })? {
            let circuit = &mut self.open.circuit;
            match total {
                Some(total) => strongest.sets.push((Words::from_slice(&[total]), circuit.all([lit, any_term]))),
                None => overflow = circuit.all([lit, any_term, -strongest.cleared, -strongest.conflict]),
            }
        }
        Ok(overflow)
    }

    fn strongest(&mut self, id: TableId, effects: &[Effect]) -> Strongest {
        let policy = self.policy(id);
        let meeting = self.rules.program.tables[id].meeting();

        // By strength, and by whether the effect is a term. Terms add up whatever their strengths.
        let overridden = Strength::ALL.map(|strength| {
            [false, true].map(|is_term| {
                self.any_effect(effects, |other| other.strength > strength && !(is_term && other.verb.adds()))
            })
        });
        let circuit = &mut self.open.circuit;
        let mut sets = Vec::new();
        let mut clears = Vec::new();
        let mut terms = Vec::new();
        for Effect { change, value, lit, .. } in effects {
            let is_overridden = overridden[change.strength as usize][usize::from(change.verb.adds())];
            let lit = circuit.all([*lit, -is_overridden]);
            match change.verb {
                Verb::Set => sets.push((value.clone(), lit)),
                Verb::Clear => clears.push(lit),
                verb => terms.push((Term { word: value[0], subtracts: verb == Verb::Subtract }, lit)),
            }
        }
        let sets = circuit.merge(sets);
        if meeting == Meeting::Set {
            let any_set = circuit.any(lits_of(&sets));
            circuit.exclude(&mut terms, any_set);
        }

        let any_clear = circuit.any(clears);
        let any_set = circuit.any(lits_of(&sets));
        let any_term = circuit.any(lits_of(&terms));
        let cleared = if policy == Policy::Terminate { any_clear } else { circuit.all([any_clear, -any_set]) };
        let mut conflict = match policy {
            Policy::Initiate | Policy::Terminate => FALSE,
            _ => circuit.all([any_clear, any_set]),
        };
        if !matches!(policy, Policy::Min | Policy::Max) {
            let several_values = circuit.several(&lits_of(&sets).collect::<Vec<_>>());
            let set_and_term = if meeting == Meeting::Dispute { circuit.all([any_set, any_term]) } else { FALSE };
            // Neither matters if the key is cleared anyway.
            let several_values = circuit.all([several_values, -cleared]);
            let set_and_term = circuit.all([set_and_term, -cleared]);
            conflict = circuit.any([conflict, several_values, set_and_term]);
        }
        Strongest { sets, terms, cleared, conflict }
    }
}
