//! What the effects on one key come to, under every choice.

use dec_program::{Change, Meeting, Policy, Probe, Role, Scalar, Strength, TableId, Verb, Word};

use super::{Effect, Fact, Landed, Run, Values, Words, joined};
use crate::search::circuit::{FALSE, Lit, TRUE, lits_of};
use crate::search::halt::Halting;

/// The effects that no stronger one overrides.
struct Weighed {
    sets: Values,
    terms: Vec<((Word, bool), Lit)>,
    cleared: Lit,
    disputed: Lit,
}

impl Run<'_> {
    /// Returns the key if the effect lands at once.
    pub(super) fn schedule(
        &mut self,
        key: Fact,
        change: Change,
        value: &[Word],
        delay: Word,
        lit: Lit,
    ) -> Option<Fact> {
        let effect = Effect { change, value: value.into(), lit, is_fresh: true };
        if delay > 0 {
            self.open.kept += usize::from(delay > 1);
            self.open.stirs.extend((delay > 1 || self.rules.program.tables[key.0].transient).then_some(lit));
            self.open.agenda.entry((self.store.now.saturating_add(delay), key)).or_default().push(effect);
            return None;
        }
        if self.open.starts_settled {
            return None;
        }
        let earlier =
            || Landed { earlier: self.open.state.get(&key).cloned().unwrap_or_default(), ..Landed::default() };
        self.open.landed.entry(key.clone()).or_insert_with(earlier).effects.push(effect);
        Some(key)
    }

    /// Gives a key the values that the effects on the present instant come to.
    pub(super) fn revise(&mut self, key: &Fact) -> Halting<()> {
        let Some(mut landed) = self.open.landed.remove(key) else { return Ok(()) };
        let (values, overflow) = self.resolve(key.0, &landed.earlier, &landed.effects)?;
        landed.overflow = Some(overflow);
        self.open.landed.insert(key.clone(), landed);
        let before = self.open.state.get(key).cloned().unwrap_or_default();
        before.iter().for_each(|(value, _)| self.set_condition(key.0, &joined(&key.1, value), FALSE));
        values.iter().for_each(|(value, lit)| self.set_condition(key.0, &joined(&key.1, value), *lit));
        self.store_values(key, values);
        Ok(())
    }

    pub(super) fn store_values(&mut self, key: &Fact, values: Values) {
        let before = self.open.state.remove(key).unwrap_or_default();
        let lit_of = |values: &Values, value: &Words| {
            values.binary_search_by(|(own, _)| own.cmp(value)).map_or(FALSE, |at| values[at].1)
        };
        let changes = before.iter().chain(&values).map(|(value, _)| (lit_of(&before, value), lit_of(&values, value)));
        self.open.changes.extend(changes.filter(|(before, after)| before != after));
        if !values.is_empty() {
            self.open.state.insert(key.clone(), values);
        }
    }

    fn policy(&self, id: TableId) -> Policy {
        if let Role::Stored { policy, .. } = self.rules.program.tables[id].role { policy } else { Policy::Keep }
    }

    fn any_effect(&mut self, effects: &[Effect], counts: impl Fn(Change) -> bool) -> Lit {
        self.open.circuit.any(effects.iter().filter(|effect| counts(effect.change)).map(|effect| effect.lit))
    }

    /// A conflict is a fault when an effect that is part of it is scheduled.
    pub(super) fn new_conflict(&mut self, id: TableId, effects: &[Effect]) -> Lit {
        if effects.len() < 2 || self.policy(id) == Policy::Keep || effects.iter().all(|effect| !effect.is_fresh) {
            return FALSE;
        }
        let disputed = self.weigh(id, effects).disputed;
        self.if_fresh(disputed, effects)
    }

    /// A lenient world may have a fault on its agenda already, which only a new effect brings up again.
    pub(super) fn if_fresh(&mut self, fault: Lit, effects: &[Effect]) -> Lit {
        if fault == FALSE || effects.iter().all(|effect| effect.is_fresh) {
            return fault;
        }
        let fresh = self.open.circuit.any(effects.iter().filter(|effect| effect.is_fresh).map(|effect| effect.lit));
        self.open.circuit.all([fault, fresh])
    }

    fn weigh(&mut self, id: TableId, effects: &[Effect]) -> Weighed {
        let (policy, meeting) = (self.policy(id), self.rules.program.tables[id].meeting());
        let overridden = Strength::ALL.map(|strength| {
            [false, true]
                .map(|adds| self.any_effect(effects, |other| other.strength > strength && !(adds && other.verb.adds())))
        });
        let circuit = &mut self.open.circuit;
        let (mut sets, mut clears, mut terms) = (Vec::new(), Vec::new(), Vec::new());
        for Effect { change, value, lit, .. } in effects {
            let lit = circuit.all([*lit, -overridden[change.strength as usize][usize::from(change.verb.adds())]]);
            match change.verb {
                Verb::Set => sets.push((value.clone(), lit)),
                Verb::Clear => clears.push(lit),
                verb => terms.push(((value[0], verb == Verb::Subtract), lit)),
            }
        }
        let sets = circuit.merge(sets);
        if meeting == Meeting::Set {
            let any_set = circuit.any(lits_of(&sets));
            for (_, lit) in &mut terms {
                *lit = circuit.all([*lit, -any_set]);
            }
        }
        let (clears, any_set, any_term) =
            (circuit.any(clears), circuit.any(lits_of(&sets)), circuit.any(lits_of(&terms)));
        let cleared = if policy == Policy::Terminate { clears } else { circuit.all([clears, -any_set]) };
        let opposed =
            if matches!(policy, Policy::Initiate | Policy::Terminate) { FALSE } else { circuit.all([clears, any_set]) };
        let mut disputed = opposed;
        if !matches!(policy, Policy::Min | Policy::Max) {
            let several = circuit.several(&lits_of(&sets).collect::<Vec<_>>());
            let ways = [several, if meeting == Meeting::Dispute { circuit.all([any_set, any_term]) } else { FALSE }];
            let [several, mixed] = ways.map(|way| circuit.all([way, -cleared]));
            disputed = circuit.any([opposed, several, mixed]);
        }
        Weighed { sets, terms, cleared, disputed }
    }

    /// The new values, and the condition under which a sum does not fit.
    pub(super) fn resolve(&mut self, id: TableId, earlier: &Values, effects: &[Effect]) -> Halting<(Values, Lit)> {
        let (table, policy) = (&self.rules.program.tables[id], self.policy(id));
        self.spend()?;
        if !table.is_valued() {
            let holds = self.resolve_plain(policy, earlier.first().map_or(FALSE, |(_, lit)| *lit), effects);
            return Ok((self.open.circuit.merge(vec![(Words::new(), holds)]), FALSE));
        }
        let Weighed { sets: mut offered, terms, cleared, disputed } = self.weigh(id, effects);
        let mut overflow = FALSE;
        if let (false, Some(&Scalar::Num(num)), &Role::Stored { limits, saturate, .. }) =
            (terms.is_empty(), table.columns.last(), &table.role)
        {
            let limits = limits.map_or_else(|| num.limits(), |(low, high)| (low.into(), high.into()));
            let any_term = self.open.circuit.any(lits_of(&terms));
            let mut starts = earlier.clone();
            if table.meeting() == Meeting::Add {
                let any_set = self.open.circuit.any(lits_of(&offered));
                for (_, lit) in &mut starts {
                    *lit = self.open.circuit.all([*lit, -any_set]);
                }
                starts.extend(self.best(id, offered.clone(), policy == Policy::Max));
                for (_, lit) in &mut offered {
                    *lit = self.open.circuit.all([*lit, -any_term]);
                }
            }
            for (total, lit) in self.totals(num, &starts, terms, limits, saturate)? {
                match total {
                    Some(total) => offered.push(([total][..].into(), self.open.circuit.all([lit, any_term]))),
                    None => overflow = self.open.circuit.all([lit, any_term, -cleared, -disputed]),
                }
            }
        }
        if let Policy::Min | Policy::Max = policy {
            offered = self.best(id, offered, policy == Policy::Max);
        }
        let any = self.any_effect(effects, |_| true);
        let circuit = &mut self.open.circuit;
        let stays = circuit.any([-any, disputed, overflow]);
        offered.iter_mut().for_each(|(_, lit)| *lit = circuit.all([*lit, -cleared, -disputed, -overflow]));
        offered.extend(earlier.iter().map(|(value, lit)| (value.clone(), circuit.all([*lit, stays]))));
        let values = circuit.merge(offered);
        if values.len() > 1 {
            circuit.make_exclusive(lits_of(&values));
            if cleared == FALSE && circuit.any(lits_of(earlier)) == TRUE {
                circuit.make_exhaustive(lits_of(&values));
            }
        }
        Ok((values, overflow))
    }

    /// No `initiates` stands under a negation here, since it may be part of a recursion.
    fn resolve_plain(&mut self, policy: Policy, held: Lit, effects: &[Effect]) -> Lit {
        let clears = |run: &mut Self, counts: &dyn Fn(Strength) -> bool| {
            run.any_effect(effects, |change| change.verb == Verb::Clear && counts(change.strength))
        };
        let cleared = clears(self, &|_| true);
        let mut ways = vec![self.open.circuit.all([held, -cleared])];
        for strength in Strength::ALL {
            let set = self.any_effect(effects, |change| change == Change { verb: Verb::Set, strength });
            if set != FALSE {
                let (overridden, opposed) =
                    (clears(self, &|other| other > strength), clears(self, &|other| other == strength));
                let circuit = &mut self.open.circuit;
                ways.push(circuit.all([set, -overridden, if policy == Policy::Initiate { set } else { -opposed }]));
                ways.extend(
                    (opposed != FALSE && matches!(policy, Policy::Fault | Policy::Keep))
                        .then(|| circuit.all([set, -overridden, held])),
                );
            }
        }
        self.open.circuit.any(ways)
    }

    pub(super) fn fill_probe(&mut self, probe: TableId) -> Halting<()> {
        let Role::Probe(kind, id) = self.rules.program.tables[probe].role else { return Ok(()) };
        let (first, end, next) = ((id, Words::new()), (TableId::new(id.index() + 1), Words::new()), self.store.now + 1);
        if kind == Probe::Written {
            let cells = self.open.landed.range(first..end).map(|(key, landed)| (key.1.clone(), landed.effects.clone()));
            for (key, effects) in cells.collect::<Vec<_>>() {
                for adds in [false, true] {
                    let lit = self
                        .any_effect(&effects, |change| change.strength == Strength::Law && change.verb.adds() == adds);
                    self.set_condition(probe, &joined(&key, &[adds.into()]), lit);
                }
            }
            return Ok(());
        }
        let cells = self
            .open
            .agenda
            .range((next, first)..(next, end))
            .map(|((_, key), effects)| (key.clone(), effects.clone()));
        for (key, effects) in cells.collect::<Vec<_>>() {
            let (values, _) = self.resolve(id, &self.open.state.get(&key).cloned().unwrap_or_default(), &effects)?;
            let (any, is_set) = (self.any_effect(&effects, |_| true), self.open.circuit.any(lits_of(&values)));
            let zeros = Words::from_elem(0, self.rules.program.tables[probe].columns.len() - key.1.len());
            for (outcome, lit) in
                values.iter().map(|(value, lit)| (joined(&[1], value), *lit)).chain([(zeros, -is_set)])
            {
                let lit = self.open.circuit.all([any, lit]);
                self.set_condition(probe, &joined(&key.1, &outcome), lit);
            }
        }
        Ok(())
    }
}
