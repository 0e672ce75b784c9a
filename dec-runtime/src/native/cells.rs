//! The effects on the present instant, gathered by key: those that have landed on it, and those `after 0`.
//!
//! Each new one revises its key at once, so unlike the effects on the next instant they must be easy to find.
//!
//! A key with effects has a *cell*, which keeps the value that the key had at the instant before, and a linked list of
//! its effects. To revise the key, all of them are resolved again from that earlier value.
//!
//! ```text
//! Health(u) was 10     -= 3 has landed     7
//!                      += 1 after 0        10 - 3 + 1 = 8
//! ```
//!
//! A conflict is reported only once the instant has settled, since a stronger effect may yet override it.

use dec_plan::Plan;
use dec_program::{ByTable, Change, Probe, Role, SourceId, Strength, TableId, Word, ti_vec};

use super::Run;
use crate::agenda::resolve::{Outcome, Target, prevailing, resolve};
use crate::agenda::{self, Effect, Entry};
use crate::table::{RowId, Table};
use crate::value::RowBuffer;

/// In place of a position. It is past the end of every list, so `get` finds nothing there.
const NONE: u32 = u32::MAX;

/// The effects on one key.
#[derive(Clone, Copy)]
struct Cell {
    row: RowId,
    /// The position among the links of its latest effect.
    last: u32,
    /// Where the value of the instant before is among the words, if the key had one.
    earlier: u32,
    /// Whether it has an effect from this tick, so that a conflict in it is a new one.
    is_fresh: bool,
}

#[derive(Clone, Copy)]
struct LinkedEffect {
    /// The position of the effect before it on the same key.
    previous: u32,
    source: SourceId,
    /// Where its value is among the words.
    value: u32,
    change: Change,
}

/// The cells of one table.
#[derive(Clone, Default)]
struct TableCells {
    all: Vec<Cell>,
    /// By row, the position of its cell.
    positions: Vec<u32>,
    links: Vec<LinkedEffect>,
    words: Vec<Word>,
    value_width: usize,
}

#[derive(Clone)]
pub(super) struct Cells {
    by_table: ByTable<TableCells>,
    /// The tables that have any.
    active: Vec<TableId>,
}

impl Cells {
    pub fn new(tables: usize) -> Cells {
        Cells { by_table: ti_vec![TableCells::default(); tables], active: Vec::new() }
    }

    /// The cells of a table that is about to get a cell.
    fn open(&mut self, id: TableId, table: &Table) -> &mut TableCells {
        let cells = &mut self.by_table[id];
        if cells.all.is_empty() {
            cells.value_width = table.value_width();
            self.active.push(id);
        }
        cells
    }
}

impl TableCells {
    /// The position of the row's cell, which is added if it has none.
    #[inline]
    fn cell_of(&mut self, row: RowId) -> usize {
        if row.index() >= self.positions.len() {
            self.positions.resize(row.index() + 1, NONE);
        }
        let position = &mut self.positions[row.index()];
        if *position == NONE {
            *position = self.all.len() as u32;
            self.all.push(Cell { row, last: NONE, earlier: NONE, is_fresh: false });
        }
        *position as usize
    }

    #[inline]
    fn push(&mut self, cell: usize, Effect { change, source, value }: Effect<'_>) {
        let previous = std::mem::replace(&mut self.all[cell].last, self.links.len() as u32);
        self.links.push(LinkedEffect { previous, source, value: self.words.len() as u32, change });
        self.words.extend(value.iter().copied());
    }

    #[inline]
    fn words_at(&self, start: u32) -> &[Word] {
        &self.words[start as usize..][..self.value_width]
    }

    #[inline]
    fn effects(&self, cell: &Cell) -> impl Iterator<Item = Effect<'_>> + Clone {
        let latest = self.links.get(cell.last as usize);
        let links = std::iter::successors(latest, |link| self.links.get(link.previous as usize));
        links.map(|link| Effect { change: link.change, source: link.source, value: self.words_at(link.value) })
    }

    fn earlier(&self, cell: &Cell) -> Option<&[Word]> {
        (cell.earlier != NONE).then(|| self.words_at(cell.earlier))
    }

    fn remember(&mut self, cell: usize, value: &[Word]) {
        self.all[cell].earlier = self.words.len() as u32;
        self.words.extend_from_slice(value);
    }

    fn clear(&mut self) {
        for cell in self.all.drain(..) {
            self.positions[cell.row.index()] = NONE;
        }
        self.links.clear();
        self.words.clear();
    }
}

impl Run<'_, '_> {
    /// Adds the effect at the plan's head for each binding.
    pub(super) fn add_effects_now(&mut self, plan: &Plan, words: &mut [Word], change: Change) {
        self.find_head_rows(plan, words);
        let head = &plan.head;
        let table = self.work.store.table(head.table);
        let cells = self.native.cells.open(head.table, &table);
        for binding in words.chunks_exact(head.stride()) {
            let row = RowId::of_word(binding[0]);
            let cells_before = cells.all.len();
            let cell = cells.cell_of(row);
            let is_new = cell == cells_before;
            if is_new && let Some(value) = table.value(row) {
                cells.remember(cell, value);
            }
            cells.all[cell].is_fresh = true;
            let source = head.source_of(binding);
            cells.push(cell, Effect { change, source, value: head.value_of(binding) });
            self.native.worklist.revise(plan.stratum, head.table, row);
        }
    }

    /// Adds an effect that has landed on this instant, or the value that its key had before.
    pub(super) fn receive_landed(&mut self, id: TableId, entry: &Entry<'_>) {
        let mut table = self.work.store.touch(id);
        let row = table.slot(entry.key);
        let cells = self.native.cells.open(id, &table);
        let cell = cells.cell_of(row);
        let Some(effect) = entry.effect() else { return cells.remember(cell, entry.value) };
        for _ in 0..entry.count {
            cells.push(cell, effect);
        }
    }

    /// What a cell comes to.
    #[inline]
    fn outcome<'s>(&mut self, id: TableId, cells: &'s TableCells, cell: &Cell) -> Outcome<'s> {
        Outcome::of_lone_write(cells.effects(cell)).unwrap_or_else(|| {
            resolve(Target::of(self.work.store, id), cells.earlier(cell), cells.effects(cell), &mut self.native.terms)
        })
    }

    /// Gives the key the value that the effects so far come to.
    pub(super) fn revise(&mut self, id: TableId, row: RowId) {
        let cells = std::mem::take(&mut self.native.cells.by_table[id]);
        let cell = &cells.all[cells.positions[row.index()] as usize];
        debug_assert!(cell.row == row);
        let outcome = self.outcome(id, &cells, cell);
        let mut total = [0];
        // After a conflict or an overflow the key keeps its earlier value.
        let value = outcome.value(&mut total).unwrap_or(cells.earlier(cell));
        self.assign(id, row, value);
        self.native.cells.by_table[id] = cells;
    }

    /// Notes the fault of an outcome, if it has one. A conflict is news only if `is_fresh` says that some of its
    /// effects are from this tick.
    #[cold]
    pub(super) fn report_outcome<'e>(
        &mut self,
        outcome: &Outcome<'_>,
        id: TableId,
        row: RowId,
        effects: impl Iterator<Item = Effect<'e>> + Clone,
        is_fresh: bool,
    ) {
        let store = &*self.work.store;
        let key = store.table(id).key(row);
        let sources = || prevailing(effects).map(|effect| effect.source).collect::<Vec<_>>();
        let fault = match outcome {
            Outcome::Conflict if is_fresh => store.conflict_fault(store.now, id, key, &sources()),
            Outcome::Overflow => store.overflow_fault(id, key, &sources()),
            _ => return,
        };
        self.work.faults.found.push(fault);
    }

    /// Ends the present instant: reports the conflicts among its `after 0` effects, and on the agenda.
    #[inline]
    pub(super) fn find_conflicts(&mut self) {
        while let Some(id) = self.native.cells.active.pop() {
            self.close_cells(id);
        }
        if !self.native.scheduled.is_empty() {
            self.find_conflicts_on_agenda();
        }
    }

    /// Reports the faults in a table's cells, and drops the cells.
    fn close_cells(&mut self, id: TableId) {
        let mut cells = std::mem::take(&mut self.native.cells.by_table[id]);
        for cell in &cells.all {
            if cell.is_fresh
                && let outcome @ (Outcome::Conflict | Outcome::Overflow) = self.outcome(id, &cells, cell)
            {
                self.report_outcome(&outcome, id, cell.row, cells.effects(cell), true);
            }
            self.work.store.tables.write(id).discard(cell.row);
        }
        cells.clear();
        self.native.cells.by_table[id] = cells;
    }

    fn find_conflicts_on_agenda(&mut self) {
        let store = &*self.work.store;
        // Each key is resolved once, however many effects it has gained.
        let scheduled = &mut self.native.scheduled;
        scheduled.retain_mut(|(id, row)| {
            let Some(first) = agenda::first_on_same_key(store, *id, *row) else { return false };
            *row = first;
            true
        });
        scheduled.sort_unstable();
        scheduled.dedup();
        for (id, row) in scheduled.drain(..) {
            let effects = agenda::effects_on_same_key(store, id, row);
            self.work.faults.budget.note_free_rows(effects.clone().count());
            let outcome = resolve(Target::of(store, id), None, effects.clone(), &mut self.native.terms);
            if matches!(outcome, Outcome::Conflict) {
                let pending = store.table(self.work.rules.companion(id));
                let entry = Entry::read(pending.lone_row(row), store.tables[id].key_width());
                let sources: Vec<SourceId> = prevailing(effects).map(|effect| effect.source).collect();
                self.work.faults.found.push(store.conflict_fault(entry.due, id, entry.key, &sources));
            }
        }
    }

    /// Gives a probe table its rows. See [`Probe`].
    pub(super) fn fill_probe(&mut self, probe: TableId) {
        let Role::Probe(kind, id) = self.work.rules.program.tables[probe].role else { return };
        if kind == Probe::Next {
            return self.probe_next(probe, id);
        }
        let cells = std::mem::take(&mut self.native.cells.by_table[id]);
        for cell in &cells.all {
            for effect in cells.effects(cell).filter(|effect| effect.change.strength == Strength::Law) {
                let key = RowBuffer::from_slice(self.work.store.table(id).key(cell.row));
                self.add_probe_row(probe, key, effect.change.verb.adds(), &[]);
            }
        }
        self.native.cells.by_table[id] = cells;
    }

    /// The row is the key, the flag, and then the value or zeros.
    pub(super) fn add_probe_row(&mut self, probe: TableId, key: RowBuffer, flag: bool, value: &[Word]) {
        let mut table = self.work.store.touch(probe);
        let mut words = key;
        words.push(flag.into());
        words.extend_from_slice(value);
        words.resize(table.key_width(), 0);
        let row = table.slot(&words);
        self.show_transients(probe, std::iter::once(row));
    }
}
