//! `for`: rows that end by themselves, and additions that are taken back.
//!
//! Every effect on such a fluent has a shadow that lands with it, on a hidden table. An end is an effect of the weakest
//! strength, so that it conflicts with nothing.

use dec_program::{
    Comparison, Expr, Fold, Math, Meeting, Memory, Policy, Role, Scalar, Strength, TableId, Type, Verb, Word,
};

use super::Lowerer;
use super::effect::{Firing, time_math};
use super::memory::{row, time_test};
use super::tables::{PLAIN_STORE, store};
use crate::check::typed::SimpleEffect;
use crate::logic::{Atom, Literal, Term, all, compare, not};

const NEVER: Term = Term::Const(Word::MAX, Scalar::TIME);

fn weak(firing: &Firing) -> Firing {
    Firing { strength: Strength::Release, ..firing.clone() }
}

/// Whether an effect that is scheduled now for the next instant lands at `end` or later.
fn is_due(end: Term) -> Literal {
    time_test(Comparison::AtMost, time_math(Math::Sub, end.expr(), Term::time(1).expr()), Expr::Now)
}

impl Lowerer<'_> {
    /// Schedules the shadows of an effect.
    pub(super) fn shadows(&mut self, firing: &Firing, effect: &SimpleEffect, verb: Verb) {
        let parts = self.parts[effect.table];
        let mut firing = Firing { strength: Strength::Law, ..firing.clone() };
        if parts.has_stacks && !verb.adds() {
            let is_set = if verb == Verb::Set { Term::TRUE } else { Term::FALSE };
            let resets = self.resets(effect.table);
            self.schedule_like(effect, &firing, row(resets, &effect.key, &[is_set]), Verb::Set);
        }
        let (mut landing, mut end) = (NEVER, NEVER);
        if let Some(length) = effect.length {
            (landing, end) =
                (self.logic.variables.add("landing", Scalar::TIME), self.logic.variables.add("end", Scalar::TIME));
            firing.then.push(Literal::Let(landing, time_math(Math::SaturatingAdd, Expr::Now, effect.delay.expr())));
            firing.then.push(Literal::Let(end, time_math(Math::SaturatingAdd, landing.expr(), length.expr())));
        }
        if parts.has_ends && verb == Verb::Set {
            let ends = self.ends(effect.table);
            self.schedule_like(
                effect,
                &firing,
                row(ends, &[&effect.key[..], &effect.value].concat(), &[end]),
                Verb::Set,
            );
        } else if verb.adds() && effect.length.is_some() {
            let subtracts = if verb == Verb::Subtract { Term::TRUE } else { Term::FALSE };
            let stack =
                row(self.stacks(effect.table), &effect.key, &[landing, end, subtracts, effect.value[0], Term::time(1)]);
            self.schedule_like(effect, &firing, stack, Verb::Add);
        }
    }

    /// A fault in a shadow is then the same fault as that of its effect.
    fn belonging_to(&mut self, fluent: TableId, table: TableId) -> TableId {
        self.logic.tables[table].owner = Some(fluent);
        table
    }

    /// The instants that effects have given each row as its end. Only the latest is kept for long.
    fn ends(&mut self, fluent: TableId) -> TableId {
        let topic = self.topic_of(fluent, self.logic.tables[fluent].columns.len());
        self.shared(&topic, Memory::ENDS, |lowerer| {
            let ends =
                lowerer.add_kept(&topic, Memory::ENDS, &[("end", Type::TIME)], 0, store(Policy::Initiate, false));
            let whole = lowerer.any_key(&topic);
            let holds = Atom::new(lowerer.logic.tables[fluent].inbox, whole.clone());
            let [end, last] = [(); 2].map(|()| lowerer.instant());
            let own = row(ends, &whole, &[end]);
            let kinds = lowerer.logic.variables.kinds(&own.terms);
            let latest = lowerer.logic.add_table("latest", kinds, whole.len(), Role::Fold(Fold::Max));
            lowerer.derive(row(latest, &whole, &[end]), vec![Literal::Holds(own.clone())]);
            let latest = Literal::Holds(row(latest, &whole, &[last]));

            let is_earlier = time_test(Comparison::Less, end.expr(), last.expr());
            lowerer.keep_up(
                &Firing::when(vec![Literal::Holds(own.clone()), latest.clone(), is_earlier]),
                own.clone(),
                Verb::Clear,
            );
            lowerer.keep_up(
                &Firing::when(vec![Literal::Holds(own.clone()), Literal::Lacks(holds.clone())]),
                own,
                Verb::Clear,
            );
            // A row from the level, from a save or from an addition has no end.
            let has_none =
                Firing::when(vec![Literal::Holds(holds.clone()), Literal::Lacks(row(ends, &whole, &[Term::Any]))]);
            lowerer.keep_up(&has_none, row(ends, &whole, &[NEVER]), Verb::Set);
            lowerer.end_row(fluent, &Firing::when(vec![latest, Literal::Holds(holds.clone()), is_due(last)]), holds);
            lowerer.belonging_to(fluent, ends)
        })
    }

    fn end_row(&mut self, fluent: TableId, firing: &Firing, mut head: Atom) {
        let table = &self.logic.tables[fluent];
        let key = head.terms[..table.key_width].to_vec();
        for (term, &kind) in head.terms.iter_mut().zip(&table.columns).skip(key.len()) {
            *term = Term::Const(0, kind);
        }
        self.keep_up(&weak(firing), head, Verb::Clear);
        if self.parts[fluent].has_stacks {
            let resets = self.resets(fluent);
            self.keep_up(firing, row(resets, &key, &[Term::FALSE]), Verb::Set);
        }
    }

    /// The keys on which anything but an addition has just landed, each with whether that was an `=`.
    fn resets(&mut self, fluent: TableId) -> TableId {
        let topic = self.topic_of(fluent, self.logic.tables[fluent].key_width);
        self.shared(&topic, Memory::RESETS, |lowerer| {
            let resets =
                lowerer.add_kept(&topic, Memory::RESETS, &[("is_set", Type::Bool)], 0, store(Policy::Fault, true));
            lowerer.belonging_to(fluent, resets)
        })
    }

    /// The additions that have yet to be taken back, each with how many equal ones there are.
    fn stacks(&mut self, fluent: TableId) -> TableId {
        let table = self.logic.tables[fluent].clone();
        let topic = self.topic_of(fluent, table.key_width);
        let amount_kind @ Scalar::Num(num) = table.columns[table.key_width] else { unreachable!("only numbers add") };
        let meeting = self.logic.tables[table.inbox].meeting();
        self.shared(&topic, Memory::STACKS, |lowerer| {
            let more = [
                ("landing", Type::TIME),
                ("end", Type::TIME),
                ("subtracts", Type::Bool),
                ("amount", Type::Num(num)),
                ("count", Type::TIME),
            ];
            let stacks = lowerer.add_kept(&topic, Memory::STACKS, &more, 1, PLAIN_STORE);
            let key = lowerer.any_key(&topic);
            let [landing, end, count, each] = [(); 4].map(|()| lowerer.instant());
            let [subtracts, is_set, amount] =
                [Scalar::Bool, Scalar::Bool, amount_kind].map(|kind| lowerer.logic.variables.add("", kind));
            let stack_with =
                |subtracts: Term, count: Term| row(stacks, &key, &[landing, end, subtracts, amount, count]);
            let stack = Literal::Holds(stack_with(subtracts, count));

            let void = lowerer.add_transient("void", &[&key[..], &[landing]].concat());
            let mut is_reset = vec![Literal::Holds(row(lowerer.resets(fluent), &key, &[is_set])), stack.clone()];
            if meeting == Meeting::Add {
                let is_new = compare(Comparison::Equal, Scalar::TIME, landing.expr(), Expr::Now);
                is_reset.push(Literal::test(not(all(vec![is_set.expr(), is_new]))));
            }
            lowerer.derive(void.clone(), is_reset);

            for is_over in [Literal::Holds(void.clone()), is_due(end)] {
                lowerer.keep_up(
                    &Firing::when(vec![stack.clone(), is_over]),
                    stack_with(subtracts, Term::time(0)),
                    Verb::Clear,
                );
            }
            for (subtracts, undoing) in [(Term::FALSE, Verb::Subtract), (Term::TRUE, Verb::Add)] {
                let ends = Firing::when(vec![
                    Literal::Holds(stack_with(subtracts, count)),
                    is_due(end),
                    Literal::Lacks(void.clone()),
                    Literal::Range(each, Term::time(1), count),
                ]);
                lowerer.keep_up(&weak(&ends), row(table.inbox, &key, &[amount]), undoing);
            }
            lowerer.belonging_to(fluent, stacks)
        })
    }
}
