//! The effects on the present instant, gathered by key: those that have landed on it, and those `after 0`.
//!
//! Each new one revises its key at once, so unlike the effects on the next instant they must be easy to find.

use dec_plan::Plan;
use dec_program::{ByTable, Change, Probe, Role, SourceId, Strength, TableId, Word, ti_vec};

use super::Run;
use crate::agenda::resolve::{Outcome, Target, prevailing, resolve};
use crate::agenda::{self, Effect, Entry};
use crate::table::{RowId, Table};
use crate::value::RowBuffer;

const NONE: u32 = u32::MAX;

/// The effects on one key.
#[derive(Clone, Copy)]
struct Cell {
    row: RowId,
    /// The latest of its effects.
    last: u32,
    /// Where the value of the instant before is among the words.
    earlier: u32,
    /// Whether it has an effect from this tick, so that a conflict in it is a new one.
    is_fresh: bool,
}

#[derive(Clone, Copy)]
struct Link {
    previous: u32,
    source: SourceId,
    value: u32,
    change: Change,
}

/// The cells of one table.
#[derive(Clone, Default)]
struct Sheet {
    cells: Vec<Cell>,
    /// By row, the position of its cell.
    positions: Vec<u32>,
    links: Vec<Link>,
    words: Vec<Word>,
    value_width: usize,
}

#[derive(Clone)]
pub(super) struct Cells {
    sheets: ByTable<Sheet>,
    /// The tables that have any.
    active: Vec<TableId>,
}

impl Cells {
    pub fn new(tables: usize) -> Cells {
        Cells { sheets: ti_vec![Sheet::default(); tables], active: Vec::new() }
    }

    /// A sheet that is about to get a cell.
    fn open(&mut self, id: TableId, table: &Table) -> &mut Sheet {
        let sheet = &mut self.sheets[id];
        if sheet.cells.is_empty() {
            sheet.value_width = table.value_width();
            self.active.push(id);
        }
        sheet
    }
}

impl Sheet {
    /// The position of the row's cell, which is added if it has none.
    #[inline]
    fn cell_of(&mut self, row: RowId) -> usize {
        if row.index() >= self.positions.len() {
            self.positions.resize(row.index() + 1, NONE);
        }
        let position = &mut self.positions[row.index()];
        if *position == NONE {
            *position = self.cells.len() as u32;
            self.cells.push(Cell { row, last: NONE, earlier: NONE, is_fresh: false });
        }
        *position as usize
    }

    #[inline]
    fn push(&mut self, cell: usize, Effect { change, source, value }: Effect<'_>) {
        let previous = std::mem::replace(&mut self.cells[cell].last, self.links.len() as u32);
        self.links.push(Link { previous, source, value: self.words.len() as u32, change });
        self.words.extend(value.iter().copied());
    }

    #[inline]
    fn words_at(&self, start: u32) -> &[Word] {
        &self.words[start as usize..][..self.value_width]
    }

    #[inline]
    fn effects(&self, cell: &Cell) -> impl Iterator<Item = Effect<'_>> + Clone {
        let links =
            std::iter::successors(self.links.get(cell.last as usize), |link| self.links.get(link.previous as usize));
        links.map(|link| Effect { change: link.change, source: link.source, value: self.words_at(link.value) })
    }

    fn earlier(&self, cell: &Cell) -> Option<&[Word]> {
        (cell.earlier != NONE).then(|| self.words_at(cell.earlier))
    }

    fn remember(&mut self, cell: usize, value: &[Word]) {
        self.cells[cell].earlier = self.words.len() as u32;
        self.words.extend_from_slice(value);
    }

    fn clear(&mut self) {
        for cell in self.cells.drain(..) {
            self.positions[cell.row.index()] = NONE;
        }
        self.links.clear();
        self.words.clear();
    }
}

impl Run<'_, '_> {
    /// Adds the effect at the plan's head for each binding.
    pub(super) fn cause_now(&mut self, plan: &Plan, words: &mut [Word], change: Change) {
        self.find_head_rows(plan, words);
        let head = &plan.head;
        let table = self.work.store.table(head.table);
        let sheet = self.native.cells.open(head.table, &table);
        for binding in words.chunks_exact(head.outputs.len()) {
            let row = RowId::of_word(binding[0]);
            let known = sheet.cells.len();
            let cell = sheet.cell_of(row);
            if cell == known
                && let Some(value) = table.value(row)
            {
                sheet.remember(cell, value);
            }
            sheet.cells[cell].is_fresh = true;
            let source = SourceId::new(head.source.of(binding) as usize);
            sheet.push(cell, Effect { change, source, value: &binding[1..][..head.value_width] });
            self.native.worklist.revise(plan.stratum, head.table, row);
        }
    }

    /// Adds an effect that has landed on this instant, or the value that its key had before.
    pub(super) fn receive_landed(&mut self, id: TableId, entry: &Entry<'_>) {
        let mut table = self.work.store.touch(id);
        let row = table.slot(entry.key);
        let sheet = self.native.cells.open(id, &table);
        let cell = sheet.cell_of(row);
        let Some(effect) = entry.effect() else { return sheet.remember(cell, entry.value) };
        for _ in 0..entry.count {
            sheet.push(cell, effect);
        }
    }

    /// What a cell comes to.
    #[inline]
    fn outcome<'s>(&mut self, id: TableId, sheet: &'s Sheet, cell: &Cell) -> Outcome<'s> {
        Outcome::of_lone_write(sheet.effects(cell)).unwrap_or_else(|| {
            resolve(Target::of(self.work.store, id), sheet.earlier(cell), sheet.effects(cell), &mut self.native.terms)
        })
    }

    /// Gives the key the value that the effects so far come to.
    pub(super) fn revise(&mut self, id: TableId, row: RowId) {
        let sheet = std::mem::take(&mut self.native.cells.sheets[id]);
        let cell = &sheet.cells[sheet.positions[row.index()] as usize];
        let outcome = self.outcome(id, &sheet, cell);
        self.assign(id, row, outcome.value(&mut [0]).unwrap_or(sheet.earlier(cell)));
        self.native.cells.sheets[id] = sheet;
    }

    /// Notes the fault of an outcome, if it has one. A conflict is news only if some of its effects are `fresh`.
    #[cold]
    pub(super) fn report<'e>(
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
            self.close_sheet(id);
        }
        if !self.native.scheduled.is_empty() {
            self.find_conflicts_on_agenda();
        }
    }

    fn close_sheet(&mut self, id: TableId) {
        let mut sheet = std::mem::take(&mut self.native.cells.sheets[id]);
        for cell in &sheet.cells {
            if cell.is_fresh
                && let outcome @ (Outcome::Conflict | Outcome::Overflow) = self.outcome(id, &sheet, cell)
            {
                self.report(&outcome, id, cell.row, sheet.effects(cell), true);
            }
            self.work.store.tables.write(id).discard(cell.row);
        }
        sheet.clear();
        self.native.cells.sheets[id] = sheet;
    }

    fn find_conflicts_on_agenda(&mut self) {
        let store = &*self.work.store;
        // Each key is weighed once, however many effects it has gained.
        let scheduled = &mut self.native.scheduled;
        scheduled.retain_mut(|(id, row)| agenda::first_of_rivals(store, *id, *row).map(|first| *row = first).is_some());
        scheduled.sort_unstable();
        scheduled.dedup();
        for (id, row) in scheduled.drain(..) {
            let rivals = agenda::rivals(store, id, row);
            self.work.faults.budget.note_free_rows(rivals.clone().count());
            if matches!(resolve(Target::of(store, id), None, rivals.clone(), &mut self.native.terms), Outcome::Conflict)
            {
                let pending = store.table(self.work.rules.companion(id));
                let entry = Entry::read(pending.lone_row(row), store.tables[id].key_width());
                let sources: Vec<SourceId> = prevailing(rivals).map(|effect| effect.source).collect();
                self.work.faults.found.push(store.conflict_fault(entry.due, id, entry.key, &sources));
            }
        }
    }

    pub(super) fn fill_probe(&mut self, probe: TableId) {
        let Role::Probe(kind, id) = self.work.rules.program.tables[probe].role else { return };
        if kind == Probe::Next {
            return self.probe_next(probe, id);
        }
        let sheet = std::mem::take(&mut self.native.cells.sheets[id]);
        for cell in &sheet.cells {
            for effect in sheet.effects(cell).filter(|effect| effect.change.strength == Strength::Law) {
                let key = RowBuffer::from_slice(self.work.store.table(id).key(cell.row));
                self.add_probe_row(probe, key, effect.change.verb.adds(), &[]);
            }
        }
        self.native.cells.sheets[id] = sheet;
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
