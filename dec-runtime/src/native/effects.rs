//! The effects on the next instant.
//!
//! They are simply listed, table by table, and each marks its row. Most keys get one effect, which lands as it is. A
//! key whose row was marked already is *contested*, and only its effects have to be sorted together and resolved.
//!
//! ```text
//! listed       Health(a) -= 3, Health(b) = 9, Health(a) -= 1     the row of a is contested
//! landing      take the mark off a, so that only the row of a lone effect has one
//!              b still has its mark, and gets 9 at once
//!              the two effects on a are set aside, sorted by row, and resolved to one value
//! ```

use dec_plan::{Flag, Plan};
use dec_program::{ByTable, Change, Num, Role, Scalar, SourceId, Strength, TableId, Verb, Word, ti_vec};

use super::Run;
use crate::agenda::resolve::{Outcome, Target, integer_limits, plain_sum, resolve};
use crate::agenda::{Effect, Entry, LANDED};
use crate::table::{RowAt, RowId, with_width};
use crate::value::{AppendBuffer, RowBuffer};

#[derive(Clone)]
pub(super) struct Effects {
    by_table: ByTable<TableEffects>,
    /// The tables that have any.
    active: Vec<TableId>,
    /// Scratch for the effects that must be resolved.
    unresolved: Vec<EffectAt>,
}

/// The effects on one table.
#[derive(Clone, Default)]
struct TableEffects {
    /// For each effect: its [`header`], and then its value.
    words: AppendBuffer<Word>,
    /// How many of those words came from the agenda. Any conflict among them was reported when they went there.
    received: usize,
    contested: Vec<RowId>,
}

/// An effect, by its row and where its words start. So sorting brings those of one key together.
type EffectAt = RowAt;

/// One word with an effect's [`Effect::kind`] in the high half, and its row in the low half.
#[inline(always)]
fn header(change: Change, source: SourceId, row: Word) -> Word {
    debug_assert!(row >> 32 == 0);
    (Effect::kind(change, source) << 32) | row
}

/// The effect with this header and value.
#[inline(always)]
fn read_effect(words: &[Word]) -> Effect<'_> {
    Effect::of_kind(words[0] >> 32, &words[1..])
}

impl Effects {
    pub fn new(tables: usize) -> Effects {
        Effects { by_table: ti_vec![TableEffects::default(); tables], active: Vec::new(), unresolved: Vec::new() }
    }

    /// The list of a table that is about to get an effect.
    #[inline]
    fn open(&mut self, id: TableId) -> &mut TableEffects {
        let listed = &mut self.by_table[id];
        if listed.words.is_empty() {
            self.active.push(id);
        }
        listed
    }
}

impl TableEffects {
    #[inline(always)]
    fn clear(&mut self) {
        self.words.clear();
        self.contested.clear();
        self.received = 0;
    }

    #[inline(always)]
    fn effect(&self, start: usize, width: usize) -> Effect<'_> {
        read_effect(&self.words[start..][..=width])
    }

    #[inline]
    fn effects<'a>(&'a self, locations: &'a [EffectAt], width: usize) -> impl Iterator<Item = Effect<'a>> + Clone {
        locations.iter().map(move |at| self.effect(at.position(), width))
    }

    /// Notes where each effect is.
    fn locate_all(&self, width: usize, locations: &mut Vec<EffectAt>) {
        let starts = (0..self.words.len()).step_by(1 + width);
        locations.extend(starts.map(|start| EffectAt::new(RowId::of_word(self.words[start]), start)));
    }
}

/// How `+=` and `-=` work on a table, for the shortcuts that spare a full `resolve`.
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

    /// The value after one `+=` or `-=`, unless it must be resolved in full.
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
    pub(super) fn add_effects_next(&mut self, plan: &Plan, words: &mut [Word], change: Change) {
        self.find_head_rows(plan, words);
        let head = &plan.head;
        let mut table = self.work.store.tables.write(head.table);
        let mark = table.place().bit(Flag::Marked);
        let mut slots = table.records();
        let listed = self.native.effects.open(head.table);
        let stride = head.stride();
        let source = head.source;
        with_width!(head.value_width, |width| {
            // Each binding has at least the words of its effect.
            let mut appender = listed.words.appender(words.len());
            for binding in words.chunks_exact(stride) {
                let row = RowId::of_word(binding[0]);
                let flags = slots.flags(row);
                if *flags & mark != 0 {
                    listed.contested.push(row);
                }
                *flags |= mark;
                appender.push_with(1 + width, |effect| {
                    effect[0] = header(change, SourceId::new(source.of(binding) as usize), binding[0]);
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
        let listed = self.native.effects.open(id);
        for _ in 0..entry.count {
            if table.flag(row, Flag::Marked, true) {
                listed.contested.push(row);
            }
            listed.words.push(header(effect.change, effect.source, row.word()));
            listed.words.extend_from_slice(effect.value);
        }
        listed.received = listed.words.len();
    }

    /// Gives each key the value that its effects come to, and empties the lists.
    pub(super) fn land_effects(&mut self) {
        while let Some(id) = self.native.effects.active.pop() {
            let is_revisable = self.work.store.now > 0
                && matches!(self.work.rules.program.tables[id].role, Role::Stored { revisable: true, .. });
            let mut listed = std::mem::take(&mut self.native.effects.by_table[id]);
            let width = self.work.store.tables[id].value_width();
            if is_revisable || !self.takes_batches(id) {
                listed.locate_all(width, &mut self.native.effects.unresolved);
            } else {
                with_width!(width, |width| self.land_lone_effects(id, &listed, width));
            }
            if !self.native.effects.unresolved.is_empty() {
                self.resolve_and_land(id, &listed, is_revisable);
            }
            self.apply(id);
            listed.clear();
            self.native.effects.by_table[id] = listed;
        }
    }

    /// Lands the effects that are alone on their keys, and notes the others as unresolved.
    #[inline(always)]
    fn land_lone_effects(&mut self, id: TableId, listed: &TableEffects, width: usize) {
        let adding = Adding::of(&self.work.rules.program.tables[id], width);
        let unresolved = &mut self.native.effects.unresolved;
        let mut table = self.work.store.tables.write(id);
        table.unflag_all(Flag::Marked, listed.contested.iter().copied());
        let effects = listed.words.chunks_exact(1 + width);
        let mut decider = self.native.batches.tables[id].decider(&mut table, effects.len(), width);
        let mut has_cleared = false;
        for (position, words) in effects.clone().enumerate() {
            let row = RowId::of_word(words[0]);
            let effect = read_effect(words);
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
                unresolved.push(EffectAt::new(row, position * (1 + width)));
            }
        }
        drop(decider);
        if has_cleared {
            table.discard_all(effects.map(|words| RowId::of_word(words[0])));
        }
    }

    /// Lands the unresolved effects, key by key.
    fn resolve_and_land(&mut self, id: TableId, listed: &TableEffects, is_revisable: bool) {
        let mut unresolved = std::mem::take(&mut self.native.effects.unresolved);
        unresolved.sort_unstable();
        debug_assert!(listed.received <= listed.words.len());
        let width = self.work.store.tables[id].value_width();
        let adding = Adding::of(&self.work.rules.program.tables[id], width);
        for on_key in unresolved.chunk_by(|a, b| a.row() == b.row()) {
            let row = on_key[0].row();
            self.work.store.tables.write(id).flag(row, Flag::Marked, false);
            let effects = listed.effects(on_key, width);
            if is_revisable {
                self.keep_for_revision(id, row, effects.clone());
            }
            let outcome = self.next_outcome(id, row, adding, effects.clone());
            match outcome.value(&mut [0]) {
                Some(value) => self.assign(id, row, value),
                None => {
                    let is_fresh = on_key[on_key.len() - 1].position() >= listed.received;
                    self.report_outcome(&outcome, id, row, effects, is_fresh);
                    self.work.store.tables.write(id).discard(row);
                }
            }
        }
        unresolved.clear();
        self.native.effects.unresolved = unresolved;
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

    /// Puts the effects that land on a key, and its earlier value, on the agenda. The next instant takes them from
    /// there into its cells, where an `after 0` effect can revise them.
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
        let listed = std::mem::take(&mut self.native.effects.by_table[id]);
        let mut unresolved = std::mem::take(&mut self.native.effects.unresolved);
        let width = self.work.store.tables[id].value_width();
        listed.locate_all(width, &mut unresolved);
        unresolved.sort_unstable();
        for on_key in unresolved.chunk_by(|a, b| a.row() == b.row()) {
            let row = on_key[0].row();
            let outcome = self.next_outcome(id, row, Adding::Other, listed.effects(on_key, width));
            let table = self.work.store.table(id);
            let key = RowBuffer::from_slice(table.key(row));
            let value = outcome.value(&mut [0]).unwrap_or(table.value(row)).map(RowBuffer::from_slice);
            self.add_probe_row(probe, key, value.is_some(), value.as_deref().unwrap_or_default());
        }
        unresolved.clear();
        self.native.effects.unresolved = unresolved;
        self.native.effects.by_table[id] = listed;
    }
}
