//! What the game has sent and the world has not yet taken in.

use std::ops::Range;

use dec_program::{ExternTypeId, Scalar, TableId, Word};

use crate::rules::{Entity, LANDED, Remainder, Rules};
use crate::store::{Digest, ForcedDraw, Store, digest, halves};
use crate::table::with_width;
use crate::value::{Boxes, QuickMap, Reader, RowBuffer, Writer};

/// What an input does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// The event happens.
    Happen,
    /// The key gets this value.
    Set,
    /// The key is removed.
    Remove,
    /// The keys that are set from here to the next `EndSync` become the whole table.
    BeginSync,
    /// See `BeginSync`.
    EndSync,
    /// The draw with the key in the first word has the outcome in the second.
    Force,
    /// Every row with this value of an extern type is removed, before any other input is taken in.
    Forget,
    /// Like `Forget`, but once the instant has settled and its effects have landed.
    ForgetAfter,
}

impl Action {
    pub(crate) fn forgets(self) -> bool {
        matches!(self, Action::Forget | Action::ForgetAfter)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Input {
    pub table: TableId,
    pub action: Action,
    pub has_nan: bool,
    start: u32,
    end: u32,
}

impl Input {
    /// Where its row is among the words of its queue.
    #[inline]
    fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// Inputs in the order in which they were sent. It has boxes of its own, so it can outlive a tick or a world.
///
/// It also serves as a copy of some tables, with an [`Action::Set`] for each row.
#[derive(Clone, Default)]
pub struct Queue {
    pub(crate) inputs: Vec<Input>,
    /// Whether any of them may forget.
    forgets: bool,
    words: Vec<Word>,
    pub(crate) boxes: Boxes,
}

/// A search with its arguments. It exists without the feature `clingo`, so that rules with searches build either way.
#[derive(Clone, Default)]
#[cfg_attr(not(feature = "clingo"), expect(dead_code, reason = "only a search reads it"))]
pub struct Question {
    /// Nothing for the ready-made search.
    pub(crate) parameters: Option<TableId>,
    pub(crate) arguments: Queue,
}

impl Queue {
    /// The rows of these tables, each in the order of its keys. Instants of the agenda count from now.
    pub(crate) fn copy_of(store: &Store, tables: impl IntoIterator<Item = TableId>) -> Queue {
        let mut rows = Queue::default();
        for id in tables {
            rows.push_copy(store, id, id);
        }
        rows
    }

    /// Adds the rows of the table `from` as [`Queue::copy_of`] does, and as rows of the table `to`.
    pub(crate) fn push_copy(&mut self, store: &Store, from: TableId, to: TableId) {
        if store.tables[from].len() == 0 {
            return;
        }
        for row in store.sorted_rows(from) {
            let mut row = store.table(from).row(row);
            if store.rules.tables[from].shape.is_keyed_by_time && row[0] != LANDED {
                row[0] -= store.now;
            }
            self.push_words(to, Action::Set, &row, &store.rules, &store.boxes);
        }
    }

    /// Adds an input whose row `write` gives.
    #[inline]
    pub fn push(&mut self, table: TableId, action: Action, write: impl FnOnce(&mut Writer<'_>)) {
        self.forgets |= action.forgets();
        let mut writer = Writer::storing(&mut self.boxes);
        write(&mut writer);
        let start = self.words.len() as u32;
        with_width!(writer.words().len(), |width| self.words.extend_from_slice(&writer.words()[..width]));
        let end = self.words.len() as u32;
        self.inputs.push(Input { table, action, has_nan: writer.has_nan(), start, end });
    }

    /// Adds the input that gives an `extern ref` its value.
    pub fn lend(&mut self, table: TableId, value: std::sync::Arc<dyn std::any::Any + Send + Sync>) {
        let handle = self.boxes.lend(value);
        self.push(table, Action::Set, |writer| writer.word(handle));
    }

    /// Adds an input whose handles refer to `boxes`.
    pub(crate) fn push_words(&mut self, table: TableId, action: Action, row: &[Word], rules: &Rules, boxes: &Boxes) {
        self.forgets |= action.forgets();
        let start = self.words.len();
        self.words.extend_from_slice(row);
        rules.import_row(table, &mut self.words[start..], boxes, &mut self.boxes);
        self.inputs.push(Input { table, action, has_nan: false, start: start as u32, end: self.words.len() as u32 });
    }

    /// Forgets a value of the extern type `ty`, and drops the inputs so far that mention it.
    pub(crate) fn forget(&mut self, rules: &Rules, ty: ExternTypeId, write: impl FnOnce(&mut Writer<'_>)) {
        let mut earlier = std::mem::take(&mut self.inputs);
        self.push(rules.program.entities[ty], Action::Forget, write);
        let entity = Entity { ty, word: self.row(&self.inputs[0])[0] };
        let is_gone = |other: Entity| other == entity;
        let is_gone_from_lists = rules.is_forgotten_in_lists(ty).then_some(is_gone);
        earlier.retain(|input| {
            let info = &rules.tables[input.table];
            let row = &mut self.words[input.range()];
            match info.mentions.without(row, info.shape.key_width, &mut self.boxes, is_gone, is_gone_from_lists) {
                Remainder::Unchanged => true,
                Remainder::Nothing => false,
                Remainder::Stripped(stripped) => {
                    row.copy_from_slice(&stripped);
                    true
                }
            }
        });
        earlier.append(&mut self.inputs);
        self.inputs = earlier;
    }

    /// Takes the entities that are gone out of the lists in an input's value.
    #[cfg(feature = "bevy")]
    pub(crate) fn strip_lists(&mut self, input: &Input, rules: &Rules, is_gone: impl Fn(Entity) -> bool) {
        let info = &rules.tables[input.table];
        let row = &mut self.words[input.range()];
        let remainder = info.mentions.without(row, info.shape.key_width, &mut self.boxes, |_| false, Some(is_gone));
        if let Remainder::Stripped(stripped) = remainder {
            row.copy_from_slice(&stripped);
        }
    }

    /// Numbers the equal occurrences of each counted event.
    #[inline]
    pub(crate) fn number_occurrences(&mut self, rules: &Rules) {
        if !rules.has_counted_events {
            return;
        }
        let mut next_numbers = QuickMap::default();
        for input in self.inputs.iter().filter(|input| rules.program.tables[input.table].counted) {
            let row = &mut self.words[input.range()];
            let Some((occurrence, arguments)) = row.split_last_mut() else { continue };
            let event = (input.table, RowBuffer::from_slice(arguments));
            let next = next_numbers.entry(event).or_insert(Scalar::FIRST_OCCURRENCE);
            *occurrence = *next;
            *next += 1;
        }
    }

    pub(crate) fn append(&mut self, other: &Queue, rules: &Rules) {
        self.forgets |= other.forgets;
        for input in &other.inputs {
            let start = self.words.len() as u32;
            self.words.extend(other.import_row(input, rules, &mut self.boxes));
            self.inputs.push(Input { start, end: self.words.len() as u32, ..*input });
        }
    }

    pub(crate) fn clear(&mut self) {
        self.inputs.clear();
        self.words.clear();
        self.forgets = false;
        self.boxes.clear();
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.inputs.is_empty()
    }

    #[inline]
    pub(crate) fn row(&self, input: &Input) -> &[Word] {
        &self.words[input.range()]
    }

    /// Lets `change` rewrite each row in place.
    #[cfg(feature = "bevy")]
    pub(crate) fn rewrite(&mut self, mut change: impl FnMut(TableId, &mut [Word], &mut Boxes)) {
        for input in self.inputs.iter().filter(|input| input.action != Action::Force) {
            change(input.table, &mut self.words[input.range()], &mut self.boxes);
        }
    }

    /// The row, with its boxes copied to `boxes`.
    pub(crate) fn import_row(&self, input: &Input, rules: &Rules, boxes: &mut Boxes) -> RowBuffer {
        let mut row = RowBuffer::from_slice(self.row(input));
        rules.import_row(input.table, &mut row, &self.boxes, boxes);
        row
    }

    /// The same input with just its key, as a removal.
    #[cfg(feature = "bevy")]
    pub(crate) fn removal(input: &Input, rules: &Rules) -> Input {
        let end = input.start + rules.tables[input.table].shape.key_width as u32;
        Input { action: Action::Remove, end, has_nan: false, ..*input }
    }

    /// The row as a rule would write it.
    pub(crate) fn show(&self, input: &Input, rules: &Rules) -> String {
        if rules.is_loan(input.table) {
            return format!("the lent {}", rules.program.tables[input.table].name);
        }
        rules.show_row(input.table, self.row(input), &self.boxes)
    }

    /// The rows of one table.
    pub(crate) fn rows_of(&self, table: TableId) -> impl Iterator<Item = Reader<'_>> {
        let own = self.inputs.iter().filter(move |input| input.table == table);
        own.map(|input| Reader::new(self.row(input), &self.boxes))
    }

    /// The entities that it forgets by this action, in order, with their boxes copied to `boxes`.
    #[inline]
    pub(crate) fn forgotten(&self, action: Action, rules: &Rules, boxes: &mut Boxes) -> Vec<Entity> {
        let mut entities = Vec::new();
        if self.forgets {
            for input in self.inputs.iter().filter(|input| input.action == action) {
                let ty = rules.program.entities.position(|&table| table == input.table).unwrap_or_default();
                let word = self.import_row(input, rules, boxes)[0];
                entities.push(Entity { ty, word });
            }
            entities.sort_unstable();
        }
        entities
    }

    /// The draw that an [`Action::Force`] is about.
    pub(crate) fn forced_draw(&self, input: &Input) -> ForcedDraw {
        let row = self.row(input);
        ForcedDraw { key: row[0] as u64, outcome: row[1] as usize }
    }

    /// The order of the inputs counts.
    pub(crate) fn digest(&self, rules: &Rules) -> Digest {
        let mut so_far = 0;
        for input in &self.inputs {
            let row = rules.digest_row(input.table, self.row(input), &self.boxes, 0);
            so_far = digest(input.action as usize, [so_far, row].into_iter().flat_map(halves));
        }
        so_far
    }
}
