//! The state of a world: its tables, and the boxes that their rows refer to. Both evaluators work on it.

mod dice;
mod digest;
mod faults;
mod index;
mod layout;
mod range;
mod read;
mod rows;
mod table;
mod tables;

use std::cmp::Ordering;
use std::sync::Arc;

use dec_program::{Context, Odds, Role, Scalar, TableId, Type, Word};

pub(crate) use dice::{Dice, fraction};
pub(crate) use digest::{Digest, digest};
pub(crate) use layout::{RowId, widen};
pub(crate) use range::Query;
pub(crate) use table::{Flag, Line, Table, same, with_width};
pub(crate) use tables::Tables;

use crate::Time;
use crate::rules::Rules;
use crate::value::Boxes;

#[derive(Clone)]
pub(crate) struct Store {
    pub rules: Arc<Rules>,
    pub tables: Tables,
    pub boxes: Boxes,
    pub now: Time,
    pub seed: u64,
    pub dice: Dice,
    /// Whether the present instant has done anything that the next might not simply repeat.
    pub busy: bool,
    /// The tables written since the last [`Store::tidy`].
    pub touched: Vec<TableId>,
    /// Those of the tables that are listed whole at each instant which may have rows.
    pub swept: Vec<TableId>,
    /// The rows of recursions that [`Store::drop_scaffolding`] has dropped.
    dropped_recursive_rows: u64,
}

impl Store {
    pub fn new(rules: &Arc<Rules>, seed: u64) -> Store {
        let boxes = Boxes::of_texts(&rules.program.texts);
        let tables = Tables::new(rules.tables.iter().map(|info| &info.shape));
        Store {
            rules: rules.clone(),
            tables,
            boxes,
            now: 0,
            seed,
            dice: Dice::default(),
            busy: false,
            touched: Vec::new(),
            swept: Vec::new(),
            dropped_recursive_rows: 0,
        }
    }

    /// A table that is about to be written.
    #[inline]
    pub fn touch(&mut self, id: TableId) -> &mut Table {
        let table = &mut self.tables[id];
        if !table.is_touched {
            table.is_touched = true;
            self.touched.push(id);
        }
        table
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
        let table = &mut self.tables[id];
        let is_newly_swept = table.awaits_listing;
        if is_newly_swept {
            table.awaits_listing = false;
            self.swept.push(id);
        }
        is_newly_swept
    }

    /// Writes a key with no regard to the rules that read it. `None` removes it.
    pub fn put(&mut self, id: TableId, key: &[Word], value: Option<&[Word]>) {
        let table = self.touch(id);
        match (value, table.get(|column| key[column])) {
            (Some(value), Some(row)) => table.set_value(row, value),
            (Some(value), None) => {
                let row = table.slot(|column| key[column]);
                table.set_value(row, value);
                self.show(id, row);
            }
            (None, Some(row)) => table.hide(row),
            (None, None) => {}
        }
    }

    /// Takes the tables that have become empty off the list of those to sweep.
    pub fn prune_swept(&mut self) {
        let tables = &mut self.tables;
        self.swept.retain(|&id| {
            tables[id].awaits_listing = tables[id].len() == 0;
            !tables[id].awaits_listing
        });
    }

    pub fn clear_logs(&mut self) {
        self.touched.iter().for_each(|&id| self.tables[id].clear_log());
    }

    /// Empties the tables whose rows last one instant.
    pub fn clear_transient(&mut self) {
        for &id in &self.touched {
            if self.tables[id].is_transient {
                self.tables[id].clear();
            }
        }
    }

    /// Empties the tables that served only to work out views which never change, and shares the others that never do.
    /// So no clone pays for them.
    pub fn drop_scaffolding(&mut self) {
        for &(id, is_read) in &self.rules.program.plans.fixed {
            let items = self.rules.tables[id].companion;
            for id in items.into_iter().chain((!is_read).then_some(id)) {
                if self.rules.tables[id].is_recursive {
                    self.dropped_recursive_rows += self.tables[id].len() as u64;
                }
                self.tables[id] = Table::new(&self.rules.tables[id].shape);
            }
            self.tables.share(id);
        }
        for (id, table) in self.rules.program.tables.iter_enumerated() {
            // The table of a `believes` is given anew in each tick.
            if table.role == Role::Given && table.hidden.is_none() && !self.rules.program.agent.inputs.contains(&id) {
                self.tables.share(id);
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
        for id in self.touched.drain(..) {
            self.tables[id].tidy();
        }
        if self.boxes.is_due_for_collection() {
            let holders = self.rules.tables.iter_enumerated().filter(|(_, info)| !info.boxed.is_empty());
            let handles = holders.flat_map(|(id, info)| {
                let table = &self.tables[id];
                table.visible().flat_map(move |row| info.boxed.iter().map(move |&column| table.row(row)[column]))
            });
            self.boxes.collect((1..=self.rules.program.texts.len() as Word).chain(handles));
        }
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
        if self.rules.is_boxed(kind) { self.boxes.compare(a, b) } else { a.cmp(&b) }
    }

    #[inline]
    fn forced(&mut self, salt: u64, kinds: &[Scalar], binding: &[Word], odds: Odds<'_>) -> Option<usize> {
        let key = (!self.dice.is_idle()).then(|| self.draw_key(salt, kinds, binding))?;
        self.dice.outcome(key, odds)
    }

    fn fingerprint(&self, kind: Scalar, word: Word) -> u64 {
        if self.rules.is_boxed(kind) { self.boxes.fingerprint(word) } else { word as u64 }
    }

    fn list(&mut self, kinds: &[Scalar], words: &[Word]) -> Word {
        self.boxes.intern(words, |position| self.rules.is_boxed(kinds[position]))
    }

    fn admits(&self, item: &Type, list: Word) -> bool {
        self.rules.program.sorts.admit(item, list, &|handle| self.boxes.contents(handle))
    }

    fn length(&self, handle: Word) -> usize {
        self.boxes.contents(handle).len()
    }
}
