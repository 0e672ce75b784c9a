//! `for`: rows that end by themselves, and additions that are taken back.
//!
//! Every effect on such a fluent comes with one on a hidden table, which lands at the same instant.
//!
//! ```text
//! on Bash(u) => initiates Stunned(u) for 60;
//! ```
//!
//! becomes, without the laws that drop the ends which no longer matter,
//!
//! ```text
//! set Stunned(u) after 1 :- Bash(u).
//! set ends(u, end) after 1 :- Bash(u), landing = now + 1, end = landing + 60.
//! max latest(u, end) :- ends(u, end).
//! clear Stunned(u) after 1 :- latest(u, last), Stunned(u), last - 1 <= now.
//! ```
//!
//! `+= n for 60` is noted in a table of *stacks* instead, and a law subtracts each at its end. Any other effect on the
//! key is noted as a *reset*, which voids its stacks. An end is an effect of the weakest strength, so that it conflicts
//! with nothing.

use dec_program::{
    Comparison, Expr, Fold, Math, Meeting, Memory, Policy, Role, Scalar, Strength, TableId, Type, Verb, Word,
};

use super::Lowerer;
use super::build::{Firing, instant_before, row, time_math, time_test};
use super::tables::{PLAIN_STORE, store};
use crate::check::typed::SimpleEffect;
use crate::logic::{Atom, Literal, Term, all, compare, not};

/// The end of a row that has no `for`.
const NEVER: Term = Term::Const(Word::MAX, Scalar::TIME);

/// Whether an effect that is scheduled now for the next instant lands at `end` or later.
fn is_due(end: Term) -> Literal {
    time_test(Comparison::AtMost, instant_before(end.expr()), Expr::Now)
}

impl Lowerer<'_> {
    /// Schedules what an effect does to the ends, stacks and resets of its fluent.
    pub(super) fn track_duration(&mut self, firing: &Firing, effect: &SimpleEffect, verb: Verb) {
        let parts = self.parts[effect.table];
        let mut firing = firing.with_strength(Strength::Law);
        // The initial state comes before every stack, even one that lands `after 0` at instant 0.
        if parts.has_stacks && !verb.adds() && !self.is_initial(&firing) {
            let is_set = if verb == Verb::Set { Term::TRUE } else { Term::FALSE };
            let reset = row(self.resets(effect.table), &effect.key, &[is_set]);
            self.schedule_like(effect, &firing, reset, Verb::Set);
        }
        let mut landing = NEVER;
        let mut end = NEVER;
        if let Some(length) = effect.duration {
            landing = self.logic.variables.add("landing", Scalar::TIME);
            end = self.logic.variables.add("end", Scalar::TIME);
            firing.then.push(Literal::Let(landing, time_math(Math::SaturatingAdd, Expr::Now, effect.delay.expr())));
            firing.then.push(Literal::Let(end, time_math(Math::SaturatingAdd, landing.expr(), length.expr())));
        }
        if parts.has_ends && verb == Verb::Set {
            let whole = [&effect.key[..], &effect.value].concat();
            let ends = row(self.ends(effect.table), &whole, &[end]);
            self.schedule_like(effect, &firing, ends, Verb::Set);
        } else if verb.adds() && effect.duration.is_some() {
            let subtracts = if verb == Verb::Subtract { Term::TRUE } else { Term::FALSE };
            let count = Term::time(1);
            let stack = row(self.stacks(effect.table), &effect.key, &[landing, end, subtracts, effect.value[0], count]);
            self.schedule_like(effect, &firing, stack, Verb::Add);
        }
    }

    /// Whether the firing is that of an `initially` rule.
    fn is_initial(&self, firing: &Firing) -> bool {
        firing.body.iter().filter_map(Literal::atom).any(|atom| self.logic.tables[atom.table].role == Role::Genesis)
    }

    /// Makes a fault in the hidden table the same fault as that of the effect on `fluent`. Returns the hidden table.
    fn belonging_to(&mut self, fluent: TableId, table: TableId) -> TableId {
        self.logic.tables[table].owner = Some(fluent);
        table
    }

    /// The instants that effects have given each row as its end. Only the latest is kept for long.
    fn ends(&mut self, fluent: TableId) -> TableId {
        let topic = self.topic_of(fluent, self.logic.tables[fluent].columns.len());
        self.find_or_add_memory(&topic, Memory::ENDS, |lowerer| {
            let role = store(Policy::Initiate, false);
            let ends = lowerer.add_memory(&topic, Memory::ENDS, &[("end", Type::TIME)], 0, role);
            let whole = lowerer.any_key(&topic);
            lowerer.add_laws_of_ends(fluent, ends, &whole);
            lowerer.belonging_to(fluent, ends)
        })
    }

    /// `whole` has a variable for each column of the fluent.
    fn add_laws_of_ends(&mut self, fluent: TableId, ends: TableId, whole: &[Term]) {
        let stored = Atom::new(self.logic.tables[fluent].inbox, whole);
        let end = self.time_variable();
        let last = self.time_variable();
        let noted = row(ends, whole, &[end]);
        let latest = self.logic.add_table_for("latest", &noted.terms, whole.len(), Role::Fold(Fold::Max));
        self.derive(latest.clone(), vec![Literal::Holds(noted.clone())]);
        let latest = Literal::Holds(row(latest.table, whole, &[last]));

        let is_earlier = time_test(Comparison::Less, end.expr(), last.expr());
        let is_outlasted = Firing::when(vec![Literal::Holds(noted.clone()), latest.clone(), is_earlier]);
        self.schedule_next(&is_outlasted, noted.clone(), Verb::Clear);
        let has_no_row = Firing::when(vec![Literal::Holds(noted.clone()), Literal::Lacks(stored.clone())]);
        self.schedule_next(&has_no_row, noted, Verb::Clear);
        // A row from the level, from a save or from an addition has no end.
        let any_end = row(ends, whole, &[Term::Any]);
        let has_no_end = Firing::when(vec![Literal::Holds(stored.clone()), Literal::Lacks(any_end)]);
        self.schedule_next(&has_no_end, row(ends, whole, &[NEVER]), Verb::Set);
        let wears_off = Firing::when(vec![latest, Literal::Holds(stored.clone()), is_due(last)]);
        self.end_row(fluent, &wears_off, stored);
    }

    fn end_row(&mut self, fluent: TableId, firing: &Firing, stored: Atom) {
        let table = &self.logic.tables[fluent];
        let key = &stored.terms[..table.key_width];
        let zeros: Vec<Term> = table.columns[table.key_width..].iter().map(|&kind| Term::Const(0, kind)).collect();
        self.schedule_next(&firing.with_strength(Strength::Release), row(stored.table, key, &zeros), Verb::Clear);
        if self.parts[fluent].has_stacks {
            let resets = self.resets(fluent);
            self.schedule_next(firing, row(resets, key, &[Term::FALSE]), Verb::Set);
        }
    }

    /// The keys on which anything but an addition has just landed, each with whether that was an `=`.
    fn resets(&mut self, fluent: TableId) -> TableId {
        let topic = self.topic_of(fluent, self.logic.tables[fluent].key_width);
        self.find_or_add_memory(&topic, Memory::RESETS, |lowerer| {
            let momentary = store(Policy::Fault, true);
            let resets = lowerer.add_memory(&topic, Memory::RESETS, &[("is_set", Type::Bool)], 0, momentary);
            lowerer.belonging_to(fluent, resets)
        })
    }

    /// The additions that have yet to be taken back, each with how many equal ones there are.
    fn stacks(&mut self, fluent: TableId) -> TableId {
        let table = &self.logic.tables[fluent];
        let topic = self.topic_of(fluent, table.key_width);
        let Scalar::Num(num) = table.columns[table.key_width] else { unreachable!("only numbers add") };
        self.find_or_add_memory(&topic, Memory::STACKS, |lowerer| {
            let more = [
                ("landing", Type::TIME),
                ("end", Type::TIME),
                ("subtracts", Type::Bool),
                ("amount", Type::Num(num)),
                ("count", Type::TIME),
            ];
            let stacks = lowerer.add_memory(&topic, Memory::STACKS, &more, 1, PLAIN_STORE);
            let key = lowerer.any_key(&topic);
            lowerer.add_laws_of_stacks(fluent, stacks, &key, Scalar::Num(num));
            lowerer.belonging_to(fluent, stacks)
        })
    }

    /// `key` has a variable for each column of the fluent's key.
    fn add_laws_of_stacks(&mut self, fluent: TableId, stacks: TableId, key: &[Term], amount_kind: Scalar) {
        let inbox = self.logic.tables[fluent].inbox;
        let landing = self.time_variable();
        let end = self.time_variable();
        let count = self.time_variable();
        let each = self.time_variable();
        let subtracts = self.flag_variable();
        let is_set = self.flag_variable();
        let amount = self.logic.variables.add("", amount_kind);
        let stack_with = |subtracts: Term, count: Term| row(stacks, key, &[landing, end, subtracts, amount, count]);
        let stack = Literal::Holds(stack_with(subtracts, count));

        let void = self.add_transient("void", &[key, &[landing]].concat());
        let mut is_reset = vec![Literal::Holds(row(self.resets(fluent), key, &[is_set])), stack.clone()];
        if self.logic.tables[inbox].meeting() == Meeting::Add {
            // An addition that lands together with an `=` goes on top of it, and so must still be taken back.
            let is_new = compare(Comparison::Equal, Scalar::TIME, landing.expr(), Expr::Now);
            is_reset.push(Literal::test(not(all(vec![is_set.expr(), is_new]))));
        }
        self.derive(void.clone(), is_reset);

        for is_over in [Literal::Holds(void.clone()), is_due(end)] {
            let is_dropped = Firing::when(vec![stack.clone(), is_over]);
            self.schedule_next(&is_dropped, stack_with(subtracts, Term::time(0)), Verb::Clear);
        }
        for (subtracts, undoing) in [(Term::FALSE, Verb::Subtract), (Term::TRUE, Verb::Add)] {
            let wears_off = Firing::when(vec![
                Literal::Holds(stack_with(subtracts, count)),
                is_due(end),
                Literal::Lacks(void.clone()),
                Literal::Range(each, Term::time(1), count),
            ]);
            self.schedule_next(&wears_off.with_strength(Strength::Release), row(inbox, key, &[amount]), undoing);
        }
    }
}
