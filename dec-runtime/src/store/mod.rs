//! The state of a world: its tables, and the boxes that their rows refer to. Both evaluators work on it.

mod dice;
mod digest;
mod faults;
mod lookups;
mod read;

use std::cmp::Ordering;
use std::ops::RangeInclusive;
use std::sync::Arc;

use dec_program::{ByTable, Context, FixedView, Odds, Role, Scalar, TableId, Type, Word, ti_vec};

#[cfg(feature = "clingo")]
pub(crate) use dice::RecordedDraw;
pub(crate) use dice::{Dice, ForcedDraw};
pub(crate) use digest::{Digest, digest, halves};
use lookups::Lookups;
pub(crate) use lookups::Pattern;

use crate::Time;
use crate::rules::Rules;
use crate::table::{RowId, TableMut, TableRef, Tables};
use crate::value::Boxes;

#[derive(Clone)]
pub(crate) struct Store {
    pub rules: Arc<Rules>,
    pub tables: Tables,
    pub boxes: Boxes,
    pub now: Time,
    pub seed: u64,
    pub dice: Dice,
    /// The work of long lists and wide draws in the expression that was evaluated last. Its evaluator takes them.
    pub owed_steps: u64,
    /// Whether the present instant has done anything that the next might not simply repeat.
    pub busy: bool,
    /// Whether no event happens and only memories take effects. It is for a copy that shows what those would note.
    pub only_remembers: bool,
    /// Some tables are gone through whole at each instant. This has every one of those that has rows, and may have some
    /// that have become empty.
    pub swept: Vec<TableId>,
    /// The rows of recursions that [`Store::drop_build_only_tables`] has dropped.
    dropped_recursive_rows: u64,
    lookups: Lookups,
}

impl Store {
    pub fn new(rules: &Arc<Rules>, seed: u64) -> Store {
        let boxes = Boxes::of_texts(&rules.program.texts);
        let tables = Tables::new(&rules.planner.records, |id| &rules.tables[id].shape, rules.switches.hashes_all);
        Store {
            rules: rules.clone(),
            tables,
            boxes,
            now: 0,
            seed,
            dice: Dice::default(),
            owed_steps: 0,
            busy: false,
            only_remembers: false,
            swept: Vec::new(),
            dropped_recursive_rows: 0,
            lookups: Lookups::default(),
        }
    }

    #[inline(always)]
    pub fn table(&self, id: TableId) -> TableRef<'_> {
        self.tables.read(id)
    }

    /// A table that is about to be written.
    #[inline(always)]
    pub fn touch(&mut self, id: TableId) -> TableMut<'_> {
        self.tables.touch(id)
    }

    /// Makes a row visible. Returns whether that put its table on the list of those to sweep.
    #[inline(always)]
    pub fn show(&mut self, id: TableId, row: RowId) -> bool {
        self.touch(id).show(row);
        self.list_for_sweeping(id)
    }

    /// Must follow when rows have been shown. Returns whether the table is new on the list of those to sweep.
    #[inline(always)]
    pub fn list_for_sweeping(&mut self, id: TableId) -> bool {
        let is_newly_swept = self.tables[id].awaits_listing;
        if is_newly_swept {
            self.tables.set_awaits_listing(id, false);
            self.swept.push(id);
        }
        is_newly_swept
    }

    /// Writes a key with no regard to the rules that read it. `None` removes it.
    pub fn put(&mut self, id: TableId, key: &[Word], value: Option<&[Word]>) {
        let mut table = self.touch(id);
        match (value, table.read().get(key)) {
            (Some(value), Some(row)) => table.set_value(row, value),
            (Some(value), None) => {
                let row = table.slot(key);
                table.set_value(row, value);
                self.show(id, row);
            }
            (None, Some(row)) => table.hide(row),
            (None, None) => {}
        }
    }

    /// Takes the tables that have become empty off the list of those to sweep.
    #[inline]
    pub fn prune_swept(&mut self) {
        let tables = &mut self.tables;
        self.swept.retain(|&id| {
            let is_empty = tables[id].len() == 0;
            if is_empty {
                tables.set_awaits_listing(id, true);
            }
            !is_empty
        });
    }

    pub fn clear_logs(&mut self) {
        for position in 0..self.tables.touched.len() {
            let id = self.tables.touched[position];
            if self.tables[id].has_log() {
                self.tables.write(id).clear_log();
            }
        }
    }

    /// Empties the tables whose rows last one instant.
    pub fn clear_transient(&mut self) {
        for position in 0..self.tables.touched.len() {
            let id = self.tables.touched[position];
            if self.tables[id].is_transient {
                self.tables.write(id).clear();
            }
        }
    }

    /// Empties the tables that served only to work out views which never change, and shares the others that never do.
    /// So no clone pays for them.
    pub fn drop_build_only_tables(&mut self) {
        let Rules { program, tables, planner, .. } = &*self.rules;
        let mut is_fixed: ByTable<bool> = ti_vec![false; tables.len()];
        for &FixedView { table: id, is_read } in &program.plans.fixed {
            is_fixed[id] = true;
            // The items of a fold are never needed again. The view itself is needed only if something reads it.
            let unread = (!is_read).then_some(id);
            for id in tables[id].companion.into_iter().chain(unread) {
                if tables[id].is_recursive {
                    self.dropped_recursive_rows += self.tables[id].len() as u64;
                }
                self.tables.empty(id, &tables[id].shape, &planner.records);
            }
        }
        for (id, table) in program.tables.iter_enumerated() {
            // The table of a `believes` is given anew in each tick.
            is_fixed[id] |= table.role == Role::Given && table.hidden.is_none() && !program.agent.inputs.contains(&id);
        }
        for family in &planner.records.families {
            if family.members.iter().all(|&id| is_fixed[id]) {
                self.tables.share(family);
            }
        }
    }

    /// How many rows recursions give in this state.
    #[cfg(any(feature = "serde", feature = "reload"))]
    pub fn recursive_rows(&self) -> u64 {
        let recursive = self.tables.keys().filter(|&id| self.rules.tables[id].is_recursive);
        self.dropped_recursive_rows + recursive.map(|id| self.tables[id].len() as u64).sum::<u64>()
    }

    /// Frees what is no longer used. Row ids and handles that are held outside the tables do not survive it.
    pub fn tidy(&mut self) {
        self.tables.tidy(&self.rules.planner.records);
        if self.boxes.is_due_for_collection() {
            self.collect_boxes();
        }
    }

    /// Frees the boxes that neither a row nor the program refers to.
    fn collect_boxes(&mut self) {
        let texts = self.text_handles();
        let tables_with_boxes = self.rules.tables.iter_enumerated().filter(|(_, info)| !info.boxed.is_empty());
        let in_rows = tables_with_boxes.flat_map(|(id, info)| {
            let table = self.tables.read(id);
            let handles_of = move |row| info.boxed.iter().map(move |&column| table.word(row, column));
            self.tables[id].visible().flat_map(handles_of)
        });
        self.boxes.collect(texts.chain(in_rows));
    }

    /// The handles of the program's string constants.
    fn text_handles(&self) -> RangeInclusive<Word> {
        1..=self.rules.program.texts.len() as Word
    }
}

impl Context for Store {
    #[inline]
    fn now(&mut self) -> Word {
        self.busy = true;
        self.now
    }

    fn seed(&self) -> u64 {
        self.seed
    }

    #[inline]
    fn compare(&self, kind: Scalar, a: Word, b: Word) -> Ordering {
        self.rules.compare_words(kind, a, b, &self.boxes)
    }

    #[inline]
    fn forced(&mut self, salt: u64, kinds: &[Scalar], binding: &[Word], odds: Odds<'_>) -> Option<usize> {
        self.dice.has_drawn = true;
        if self.dice.is_idle() {
            return None;
        }
        let key = self.draw_key(salt, kinds, binding);
        let has_too_many_outcomes = matches!(odds, Odds::Even(Dice::TOO_MANY..));
        if has_too_many_outcomes && self.dice.made.is_some() {
            self.owed_steps = u64::MAX;
            return None;
        }
        self.dice.outcome(key, odds)
    }

    fn fingerprint(&self, kind: Scalar, word: Word) -> u64 {
        self.rules.fingerprint(kind, word, &self.boxes)
    }

    fn list(&mut self, kinds: &[Scalar], words: &[Word]) -> Word {
        self.rules.box_list(kinds, words, &mut self.boxes)
    }

    fn admits(&self, item: &Type, list: Word) -> bool {
        self.rules.program.sorts.admit(item, list, &|handle| self.boxes.contents(handle))
    }

    fn contents(&self, handle: Word) -> &[Word] {
        self.boxes.contents(handle)
    }

    fn note_words(&mut self, words: usize) {
        self.owed_steps = self.owed_steps.saturating_add(Boxes::steps_for(words));
    }

    fn note_float_draw(&mut self) {
        self.dice.has_drawn = true;
    }
}
