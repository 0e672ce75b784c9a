//! The effects on the present instant and on the next, gathered by key.
//!
//! A row of a stored table finds its cells through its number, so gathering costs no more than finding the row.

use dec_program::{ByTable, Change, Probe, Role, SourceId, Strength, TableId, Verb, Word, ti_vec};

use super::lanes::{LANES, Lanes};
use super::{Native, Run};
use crate::agenda::resolve::{Outcome, Target, integer_limits, plain_sum, prevailing, resolve};
use crate::agenda::{self, Effect, Entry, LANDED};
use crate::plan::{Plan, Register};
use crate::store::{RowId, Table, with_width};
use crate::value::RowBuffer;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum When {
    Now,
    Next,
}

/// A row's number has two fields of this width, each the position of a cell plus one.
const CELL_BITS: usize = 29;
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Cell {
    row: RowId,
    /// The latest of its effects.
    last: u32,
    /// For the present instant, where the value of the instant before is among the words.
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

/// The cells of one table at one instant.
#[derive(Clone, Default)]
struct Sheet {
    cells: Vec<Cell>,
    links: Vec<Link>,
    words: Vec<Word>,
    value_width: usize,
}

#[derive(Clone)]
pub(super) struct Cells {
    sheets: ByTable<[Sheet; 2]>,
    /// The tables that have any.
    active: [Vec<TableId>; 2],
}

impl Cells {
    pub fn new(tables: usize) -> Cells {
        Cells { sheets: ti_vec![Default::default(); tables], active: Default::default() }
    }

    /// A sheet that is about to get a cell.
    fn open(&mut self, when: When, id: TableId, table: &Table) -> &mut Sheet {
        let sheet = &mut self.sheets[id][when as usize];
        if sheet.cells.is_empty() {
            sheet.value_width = table.extra_column() - table.key_width();
            self.active[when as usize].push(id);
        }
        sheet
    }
}

/// The position of the row's cell, which is added if it has none.
#[inline(always)]
fn cell_of(cells: &mut Vec<Cell>, when: When, table: &mut Table, row: RowId) -> usize {
    let shift = when as usize * CELL_BITS;
    ((table.number(row) >> shift) as usize & ((1 << CELL_BITS) - 1)).checked_sub(1).unwrap_or_else(|| {
        table.add_to_number(row, (cells.len() as i64 + 1) << shift);
        cells.push(Cell { row, last: NONE, earlier: NONE, is_fresh: false });
        cells.len() - 1
    })
}

impl Sheet {
    #[inline(always)]
    fn push(&mut self, cell: usize, change: Change, source: SourceId, value: impl Iterator<Item = Word>) {
        let previous = std::mem::replace(&mut self.cells[cell].last, self.links.len() as u32);
        self.links.push(Link { previous, source, value: self.words.len() as u32, change });
        value.for_each(|word| self.words.push(word));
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

    /// The new value, if the cell's one effect sets or clears it. That is most cells, and they need no weighing.
    #[inline(always)]
    fn lone_write(&self, cell: &Cell, width: usize) -> Option<Option<&[Word]>> {
        let link =
            self.links.get(cell.last as usize).filter(|link| link.previous == NONE && !link.change.verb.adds())?;
        Some((link.change.verb == Verb::Set).then(|| &self.words[link.value as usize..][..width]))
    }

    fn earlier(&self, cell: &Cell) -> Option<&[Word]> {
        (cell.earlier != NONE).then(|| self.words_at(cell.earlier))
    }

    fn remember(&mut self, cell: usize, value: &[Word]) {
        self.cells[cell].earlier = self.words.len() as u32;
        self.words.extend_from_slice(value);
    }

    fn clear(&mut self) {
        self.cells.clear();
        self.links.clear();
        self.words.clear();
    }
}

impl Run<'_, '_> {
    #[inline]
    fn take_sheet(&mut self, when: When, id: TableId) -> Sheet {
        std::mem::take(&mut self.native.cells.sheets[id][when as usize])
    }

    /// Schedules the effect at the plan's head, where no lane's delay is more than 1.
    pub(super) fn cause(&mut self, plan: &Plan, lanes: &Lanes, rows: &[RowId; LANES], change: Change, delay: Register) {
        let id = plan.head.table;
        // Only a constant delay can be 0, so all lanes agree.
        let when = if lanes.iter().take(1).any(|lane| self.native.registers.read(lanes, delay, lane) == 0) {
            When::Now
        } else {
            When::Next
        };
        let (table, Native { cells, registers, worklist, .. }) = (&mut self.work.store.tables[id], &mut *self.native);
        let (value, sheet) = (&plan.head.row[table.key_width()..], cells.open(when, id, table));
        let (first_link, first_word, width) = (sheet.links.len(), sheet.words.len(), value.len());
        sheet.words.resize(first_word + lanes.len() * width, 0);
        for (column, &register) in value.iter().enumerate() {
            let operand = registers.operand(lanes, register);
            let words = &mut sheet.words[first_word + column..];
            for (position, lane) in lanes.iter().enumerate() {
                words[position * width] = operand.get(lane);
            }
        }
        let (source, known) = (registers.operand(lanes, plan.source_register), sheet.cells.len());
        let Sheet { cells, links, .. } = sheet;
        links.extend(lanes.iter().enumerate().map(|(position, lane)| {
            let (cell, link) = (cell_of(cells, when, table, rows[lane]), (first_link + position) as u32);
            cells[cell].is_fresh = true;
            let previous = std::mem::replace(&mut cells[cell].last, link);
            Link {
                previous,
                source: SourceId::new(source.get(lane) as usize),
                value: (first_word + position * width) as u32,
                change,
            }
        }));
        if when == When::Now {
            for cell in known..sheet.cells.len() {
                table.value(sheet.cells[cell].row).inspect(|value| sheet.remember(cell, value));
            }
            lanes.iter().for_each(|lane| worklist.revise(plan.stratum, id, rows[lane]));
        }
    }

    /// Likewise for events and for later instants, which go on the agenda.
    pub(super) fn cause_each(&mut self, plan: &Plan, lanes: &Lanes, change: Change, delay: Register) {
        let (id, mut near, mut rows) = (plan.head.table, *lanes, [RowId::default(); LANES]);
        near.retain(|lane| {
            let read = |register| self.native.registers.read(lanes, register, lane);
            let (row, table): (RowBuffer, _) =
                (plan.head.row.iter().copied().map(read).collect(), self.work.store.touch(id));
            let ((key, value), is_event) = (row.split_at(table.key_width()), table.is_transient);
            if read(delay) == 1 && !is_event {
                rows[lane] = table.slot(|column| key[column]);
                return true;
            }
            let (due, effect) = (
                self.work.store.now.saturating_add(read(delay)),
                Effect { change, source: SourceId::new(read(plan.source_register) as usize), value },
            );
            let pending = self.work.agenda.schedule(self.work.store, id, due, key, effect);
            self.native.scheduled.extend((!is_event).then_some((id, pending)));
            false
        });
        if near.len() > 0 {
            self.cause(plan, &near, &rows, change, delay);
        }
    }

    pub(super) fn receive_effect(&mut self, when: When, id: TableId, row: RowId, entry: &Entry<'_>) {
        let table = &mut self.work.store.tables[id];
        let sheet = self.native.cells.open(when, id, table);
        let cell = cell_of(&mut sheet.cells, when, table, row);
        match entry.effect() {
            Some(effect) => (0..entry.count)
                .for_each(|_| sheet.push(cell, effect.change, effect.source, effect.value.iter().copied())),
            None => sheet.remember(cell, entry.value),
        }
    }

    /// What a cell comes to.
    #[inline]
    fn outcome<'s>(&mut self, when: When, id: TableId, sheet: &'s Sheet, cell: &Cell) -> Outcome<'s> {
        if let Some(value) = sheet.lone_write(cell, sheet.value_width) {
            return value.map_or(Outcome::Clear, Outcome::Set);
        }
        let old = if when == When::Now { sheet.earlier(cell) } else { self.work.store.tables[id].value(cell.row) };
        resolve(Target::of(self.work.store, id), old, sheet.effects(cell), &mut self.native.terms)
    }

    /// Gives the key the value that the effects so far on the present instant come to.
    pub(super) fn revise(&mut self, id: TableId, row: RowId) {
        let mut sheet = self.take_sheet(When::Now, id);
        let position = cell_of(&mut sheet.cells, When::Now, &mut self.work.store.tables[id], row);
        let cell = &sheet.cells[position];
        let outcome = self.outcome(When::Now, id, &sheet, cell);
        self.assign(id, row, outcome.value(&mut [0]).unwrap_or(sheet.earlier(cell)));
        self.native.cells.sheets[id][When::Now as usize] = sheet;
    }

    #[cold]
    fn report(&mut self, outcome: &Outcome<'_>, id: TableId, sheet: &Sheet, cell: &Cell) {
        let store = &*self.work.store;
        let key = store.tables[id].key(cell.row);
        let sources = || prevailing(sheet.effects(cell)).map(|effect| effect.source).collect::<Vec<_>>();
        let fault = match outcome {
            Outcome::Conflict if cell.is_fresh => store.conflict_fault(store.now, id, key, &sources()),
            Outcome::Overflow => store.overflow_fault(id, key, &sources()),
            _ => return,
        };
        self.work.faults.found.push(fault);
    }

    #[inline]
    fn release(&mut self, when: When, id: TableId, position: usize, row: RowId) {
        let table = &mut self.work.store.tables[id];
        table.add_to_number(row, -((position as i64 + 1) << (when as usize * CELL_BITS)));
        if !table.is_visible(row) {
            table.discard(row);
        }
    }

    /// Ends the present instant: reports the conflicts among its `after 0` effects, and on the agenda.
    pub(super) fn find_conflicts(&mut self) {
        while let Some(id) = self.native.cells.active[When::Now as usize].pop() {
            let mut sheet = self.take_sheet(When::Now, id);
            for (position, cell) in sheet.cells.iter().enumerate() {
                if let (true, outcome @ (Outcome::Conflict | Outcome::Overflow)) =
                    (cell.is_fresh, self.outcome(When::Now, id, &sheet, cell))
                {
                    self.report(&outcome, id, &sheet, cell);
                }
                self.release(When::Now, id, position, cell.row);
            }
            sheet.clear();
            self.native.cells.sheets[id][When::Now as usize] = sheet;
        }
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
                let entry =
                    Entry::read(store.tables[self.work.rules.companion(id)].row(row), store.tables[id].key_width());
                let sources: Vec<SourceId> = prevailing(rivals).map(|effect| effect.source).collect();
                self.work.faults.found.push(store.conflict_fault(entry.due, id, entry.key, &sources));
            }
        }
    }

    pub(super) fn land_cells(&mut self) {
        while let Some(id) = self.native.cells.active[When::Next as usize].pop() {
            let mut sheet = self.take_sheet(When::Next, id);
            let is_revisable = self.work.store.now > 0
                && matches!(self.work.rules.program.tables[id].role, Role::Stored { revisable: true, .. });
            let mut next = 0;
            loop {
                if !is_revisable && self.takes_batches(id) {
                    next = with_width!(sheet.value_width, |width| self.land_simple_cells(id, &sheet, next, width));
                }
                let (position, Some(cell)) = (next, sheet.cells.get(next)) else { break };
                next += 1;
                if is_revisable {
                    self.keep_for_revision(id, &sheet, cell);
                }
                let (outcome, total) = (self.outcome(When::Next, id, &sheet, cell), &mut [0]);
                match outcome.value(total) {
                    Some(value) => self.assign(id, cell.row, value),
                    None => self.report(&outcome, id, &sheet, cell),
                }
                self.release(When::Next, id, position, cell.row);
            }
            sheet.clear();
            self.native.cells.sheets[id][When::Next as usize] = sheet;
        }
    }

    /// Lands the cells from `first` on that need no weighing, and gives the position of the next that does.
    #[inline(always)]
    fn land_simple_cells(&mut self, id: TableId, sheet: &Sheet, first: usize, width: usize) -> usize {
        let limits = integer_limits(&self.work.rules.program.tables[id]);
        let saturates = matches!(self.work.rules.program.tables[id].role, Role::Stored { saturate: true, .. });
        let mut writes = self.writes(id);
        for (position, cell) in sheet.cells.iter().enumerate().skip(first) {
            let total;
            let value = match (sheet.lone_write(cell, width), limits.filter(|_| width == 1)) {
                (Some(value), _) => value,
                (None, None) => return position,
                (None, Some(limits)) => {
                    let Some(sum) = plain_sum(writes.table.value(cell.row), sheet.effects(cell), limits, saturates)
                    else {
                        return position;
                    };
                    total = [sum];
                    Some(&total[..width])
                }
            };
            writes.table.add_to_number(cell.row, -((position as i64 + 1) << CELL_BITS));
            writes.add(cell.row, value);
        }
        sheet.cells.len()
    }

    #[inline]
    fn keep_for_revision(&mut self, id: TableId, sheet: &Sheet, cell: &Cell) {
        if self.work.rules.tables[id].has_immediate_effects
            || sheet.effects(cell).any(|effect| effect.change.strength == Strength::Law)
        {
            let table = &self.work.store.tables[id];
            let (key, earlier) =
                (RowBuffer::from_slice(table.key(cell.row)), table.value(cell.row).map(RowBuffer::from_slice));
            earlier.inspect(|earlier| self.work.agenda.remember(self.work.store, id, &key, earlier));
            for effect in sheet.effects(cell) {
                self.work.agenda.schedule(self.work.store, id, LANDED, &key, effect);
            }
        }
    }

    pub(super) fn fill_probe(&mut self, probe: TableId) {
        let Role::Probe(kind, id) = self.work.rules.program.tables[probe].role else { return };
        let when = if kind == Probe::Next { When::Next } else { When::Now };
        let sheet = self.take_sheet(when, id);
        for cell in &sheet.cells {
            let key = RowBuffer::from_slice(self.work.store.tables[id].key(cell.row));
            if kind == Probe::Written {
                for effect in sheet.effects(cell).filter(|effect| effect.change.strength == Strength::Law) {
                    self.add_probe_row(probe, &key, effect.change.verb.adds(), &[]);
                }
                continue;
            }
            let outcome = self.outcome(when, id, &sheet, cell);
            let value = outcome
                .value(&mut [0])
                .unwrap_or(self.work.store.tables[id].value(cell.row))
                .map(RowBuffer::from_slice);
            self.add_probe_row(probe, &key, value.is_some(), value.as_deref().unwrap_or_default());
        }
        self.native.cells.sheets[id][when as usize] = sheet;
    }

    /// The row is the key, the flag, and then the value or zeros.
    fn add_probe_row(&mut self, probe: TableId, key: &[Word], flag: bool, value: &[Word]) {
        let row = self.work.store.touch(probe).slot(|column| match column.checked_sub(key.len()) {
            None => key[column],
            Some(0) => flag.into(),
            Some(position) => value.get(position - 1).copied().unwrap_or(0),
        });
        self.show_transient(probe, row);
    }
}
