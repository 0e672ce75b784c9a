//! The effects on the next instant.
//!
//! They are simply listed, table by table, and each marks its row. Most keys get one effect, which lands as it is. A key
//! whose row was marked already is *contested*, and only its effects have to be brought together and weighed.

use dec_plan::{Flag, Plan};
use dec_program::{ByTable, Change, Num, Role, Scalar, SourceId, Strength, TableId, Verb, Word, ti_vec};

use super::Run;
use crate::agenda::resolve::{Outcome, Target, integer_limits, plain_sum, resolve};
use crate::agenda::{Effect, Entry, LANDED};
use crate::table::{RowAt, RowId, with_width};
use crate::value::{RowBuffer, Spool};

#[derive(Clone)]
pub(super) struct Effects {
    piles: ByTable<Pile>,
    /// The tables that have any.
    active: Vec<TableId>,
    /// Scratch for the effects that must be weighed.
    claims: Vec<Claim>,
}

/// The effects on one table.
#[derive(Clone, Default)]
struct Pile {
    /// For each: a word with its [`Effect::kind`] in the high half and its row in the low half, and then its value.
    words: Spool<Word>,
    /// How many of those words came from the agenda. Any conflict among them was reported when they went there.
    received: usize,
    contested: Vec<RowId>,
}

/// An effect, by its row and where its words start. So sorting brings those of one key together.
type Claim = RowAt;

impl Effects {
    pub fn new(tables: usize) -> Effects {
        Effects { piles: ti_vec![Pile::default(); tables], active: Vec::new(), claims: Vec::new() }
    }

    /// A pile that is about to get an effect.
    #[inline]
    fn open(&mut self, id: TableId) -> &mut Pile {
        let pile = &mut self.piles[id];
        if pile.words.is_empty() {
            self.active.push(id);
        }
        pile
    }
}

impl Pile {
    #[inline(always)]
    fn effect(&self, start: usize, width: usize) -> Effect<'_> {
        let words = &self.words[start..][..=width];
        Effect::of_kind(words[0] >> 32, &words[1..])
    }

    #[inline]
    fn effects<'a>(&'a self, claims: &'a [Claim], width: usize) -> impl Iterator<Item = Effect<'a>> + Clone {
        claims.iter().map(move |claim| self.effect(claim.position(), width))
    }

    fn claim_all(&self, width: usize, claims: &mut Vec<Claim>) {
        let starts = (0..self.words.len()).step_by(1 + width);
        claims.extend(starts.map(|start| Claim::new(RowId::of_word(self.words[start]), start)));
    }
}

/// How `+=` works on a table, where no weighing is needed.
#[derive(Clone, Copy)]
enum Adding {
    Integers { limits: (Word, Word), saturates: bool },
    Floats(Num),
    Other,
}

impl Adding {
    /// `width` is that of the table's values.
    #[inline(always)]
    fn of(table: &dec_program::Table, width: usize) -> Adding {
        if width != 1 {
            return Adding::Other;
        }
        match (integer_limits(table), table.columns.last()) {
            (Some(limits), _) => {
                Adding::Integers { limits, saturates: matches!(table.role, Role::Stored { saturate: true, .. }) }
            }
            (None, Some(&Scalar::Num(num))) if num.is_float() => Adding::Floats(num),
            _ => Adding::Other,
        }
    }

    /// The value after one `+=` or `-=`, unless that takes more thought.
    #[inline(always)]
    fn total(self, old: Option<&[Word]>, effect: Effect<'_>) -> Option<Word> {
        match self {
            Adding::Integers { limits, saturates } => plain_sum(old, std::iter::once(effect), limits, saturates),
            Adding::Floats(num) => {
                let term = (effect.value[0], effect.change.verb == Verb::Subtract);
                dec_program::total(num, old.map(|old| old[0]), &mut [term], num.limits(), false)
            }
            Adding::Other => None,
        }
    }
}

impl Run<'_, '_> {
    /// Lists the effect at the plan's head for each binding.
    pub(super) fn cause_next(&mut self, plan: &Plan, words: &mut [Word], change: Change) {
        self.find_head_rows(plan, words);
        let head = &plan.head;
        let mut table = self.work.store.tables.write(head.table);
        let mark = table.place().bit(Flag::Marked);
        let mut slots = table.records();
        let pile = self.native.effects.open(head.table);
        let stride = head.outputs.len();
        let source = head.source;
        with_width!(head.value_width, |width| {
            // Each binding has at least the words of its effect.
            let mut listed = pile.words.appender(words.len());
            for binding in words.chunks_exact(stride) {
                let row = RowId::of_word(binding[0]);
                let flags = slots.flags(row);
                if *flags & mark != 0 {
                    pile.contested.push(row);
                }
                *flags |= mark;
                listed.push_with(1 + width, |effect| {
                    effect[0] = Effect::kind(change, SourceId::new(source.of(binding) as usize)) << 32 | binding[0];
                    effect[1..].copy_from_slice(&binding[1..][..width]);
                    true
                });
            }
        });
    }

    /// Lists an effect from the agenda. That comes before any law runs.
    pub(super) fn receive_effect(&mut self, id: TableId, entry: &Entry<'_>) {
        let Some(effect) = entry.effect() else { return };
        let mut table = self.work.store.touch(id);
        let row = table.slot(entry.key);
        let pile = self.native.effects.open(id);
        for _ in 0..entry.count {
            if table.flag(row, Flag::Marked, true) {
                pile.contested.push(row);
            }
            pile.words.push(Effect::kind(effect.change, effect.source) << 32 | row.word());
            pile.words.extend_from_slice(effect.value);
        }
        pile.received = pile.words.len();
    }

    pub(super) fn land_effects(&mut self) {
        while let Some(id) = self.native.effects.active.pop() {
            let is_revisable = self.work.store.now > 0
                && matches!(self.work.rules.program.tables[id].role, Role::Stored { revisable: true, .. });
            let mut pile = std::mem::take(&mut self.native.effects.piles[id]);
            let width = self.work.store.tables[id].value_width();
            if is_revisable || !self.takes_batches(id) {
                pile.claim_all(width, &mut self.native.effects.claims);
            } else {
                with_width!(width, |width| self.land_lone_effects(id, &pile, width));
            }
            if !self.native.effects.claims.is_empty() {
                self.land_claims(id, &pile, is_revisable);
            }
            self.apply(id);
            pile.words.clear();
            pile.contested.clear();
            pile.received = 0;
            self.native.effects.piles[id] = pile;
        }
    }

    /// Lands the effects that need no weighing, and leaves a claim for each of the others.
    #[inline(always)]
    fn land_lone_effects(&mut self, id: TableId, pile: &Pile, width: usize) {
        let adding = Adding::of(&self.work.rules.program.tables[id], width);
        let claims = &mut self.native.effects.claims;
        let mut table = self.work.store.tables.write(id);
        table.unflag_all(Flag::Marked, pile.contested.iter().copied());
        let effects = pile.words.chunks_exact(1 + width);
        let mut decider = self.native.batches.tables[id].decider(&mut table, effects.len(), width);
        let mut has_cleared = false;
        for (position, words) in effects.clone().enumerate() {
            let row = RowId::of_word(words[0]);
            let effect = Effect::of_kind(words[0] >> 32, &words[1..]);
            let is_lone = decider.unmark(row);
            if is_lone && effect.change.verb == Verb::Set {
                decider.set(row, effect.value);
            } else if is_lone && effect.change.verb == Verb::Clear {
                decider.remove_if(true, row);
                has_cleared = true;
            } else if is_lone
                && width == 1
                && let Some(total) = adding.total(decider.value(row), effect)
            {
                decider.set(row, &[total]);
            } else {
                claims.push(Claim::new(row, position * (1 + width)));
            }
        }
        drop(decider);
        if has_cleared {
            table.discard_all(effects.map(|words| RowId::of_word(words[0])));
        }
    }

    fn land_claims(&mut self, id: TableId, pile: &Pile, is_revisable: bool) {
        let mut claims = std::mem::take(&mut self.native.effects.claims);
        claims.sort_unstable();
        let width = self.work.store.tables[id].value_width();
        let adding = Adding::of(&self.work.rules.program.tables[id], width);
        for claims in claims.chunk_by(|a, b| a.row() == b.row()) {
            let row = claims[0].row();
            self.work.store.tables.write(id).flag(row, Flag::Marked, false);
            let effects = pile.effects(claims, width);
            if is_revisable {
                self.keep_for_revision(id, row, effects.clone());
            }
            let outcome = self.next_outcome(id, row, adding, effects.clone());
            match outcome.value(&mut [0]) {
                Some(value) => self.assign(id, row, value),
                None => {
                    let is_fresh = claims[claims.len() - 1].position() >= pile.received;
                    self.report(&outcome, id, row, effects, is_fresh);
                    self.work.store.tables.write(id).discard(row);
                }
            }
        }
        claims.clear();
        self.native.effects.claims = claims;
    }

    /// What the effects on one key come to.
    #[inline]
    fn next_outcome<'e>(
        &mut self,
        id: TableId,
        row: RowId,
        adding: Adding,
        effects: impl Iterator<Item = Effect<'e>> + Clone,
    ) -> Outcome<'e> {
        let old = self.work.store.table(id).value(row);
        if let Adding::Integers { limits, saturates } = adding
            && let Some(total) = plain_sum(old, effects.clone(), limits, saturates)
        {
            return Outcome::Total(total);
        }
        Outcome::of_lone_write(effects.clone())
            .unwrap_or_else(|| resolve(Target::of(self.work.store, id), old, effects, &mut self.native.terms))
    }

    #[inline]
    fn keep_for_revision<'e>(&mut self, id: TableId, row: RowId, effects: impl Iterator<Item = Effect<'e>> + Clone) {
        if self.work.rules.tables[id].has_immediate_effects
            || effects.clone().any(|effect| effect.change.strength == Strength::Law)
        {
            let table = self.work.store.table(id);
            let key = RowBuffer::from_slice(table.key(row));
            if let Some(earlier) = table.value(row).map(RowBuffer::from_slice) {
                self.work.agenda.remember(self.work.store, id, &key, &earlier);
            }
            for effect in effects {
                self.work.agenda.schedule(self.work.store, id, LANDED, &key, effect);
            }
        }
    }

    /// See [`Probe::Next`](dec_program::Probe::Next).
    pub(super) fn probe_next(&mut self, probe: TableId, id: TableId) {
        let pile = std::mem::take(&mut self.native.effects.piles[id]);
        let mut claims = std::mem::take(&mut self.native.effects.claims);
        let width = self.work.store.tables[id].value_width();
        pile.claim_all(width, &mut claims);
        claims.sort_unstable();
        for claims in claims.chunk_by(|a, b| a.row() == b.row()) {
            let row = claims[0].row();
            let outcome = self.next_outcome(id, row, Adding::Other, pile.effects(claims, width));
            let table = self.work.store.table(id);
            let key = RowBuffer::from_slice(table.key(row));
            let value = outcome.value(&mut [0]).unwrap_or(table.value(row)).map(RowBuffer::from_slice);
            self.add_probe_row(probe, key, value.is_some(), value.as_deref().unwrap_or_default());
        }
        claims.clear();
        self.native.effects.claims = claims;
        self.native.effects.piles[id] = pile;
    }
}
