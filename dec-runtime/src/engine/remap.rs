//! Gives the values of one of the game's types other words, wherever a world has them.
//!
//! Keys decide where rows are kept, so no row is changed in place. The state is copied out, rewritten, and put back as
//! a whole. That is dear, so a first pass only reads, and looks for a value that changes.

use dec_program::{ByExternType, ByTable, ColumnId, Scalar, TableId, Verb, Word, ti_vec};

use super::Engine;
use crate::agenda::Entry;
use crate::belief::Filter;
use crate::evaluator::Allowance;
use crate::fault::Fault;
use crate::inputs::Queue;
use crate::rules::{Entity, Rules};
use crate::tick::Ticker;
use crate::value::{Boxes, Layout, RowBuffer};

impl Engine {
    /// `kind` is the name in the layout of a type that takes one word. If anything changes, the world's past is
    /// dropped.
    ///
    /// `map` may see a word of the state several times, and must give the same for it each time. If it changes nothing,
    /// it has seen every word, and the state has not been copied.
    ///
    /// # Errors
    /// If the views cannot be worked out for the new values. The next tick then tries again.
    pub(crate) fn remap(&mut self, kind: &str, map: &mut dyn FnMut(Word) -> Word) -> Result<(), Fault> {
        let rules = self.ticker.rules().clone();
        let mut remapper = Remapper::new(&rules, kind, map);
        remapper.queue(&mut self.ticker.inputs);
        if let Some(level) = self.ticker.waiting_level() {
            remapper.queue(level);
            return Ok(());
        }
        if !remapper.words.has_changed && !remapper.would_change(&self.ticker) {
            return Ok(());
        }

        let mut state = Queue::copy_of(self.ticker.store(), rules.state_tables());
        remapper.queue(&mut state);
        let mut belief = Vec::new();
        for population in self.ticker.agent.iter().flat_map(|filter| filter.contents()) {
            let mut states: Vec<_> = population.map(|(rows, weight)| (rows.clone(), weight)).collect();
            for (rows, _) in &mut states {
                remapper.queue(rows);
            }
            belief.push(states);
        }

        self.stamp = None;
        self.ticker.history = self.ticker.history.emptied();
        #[cfg(feature = "reload")]
        self.reloader.drop_parked();
        let now = self.now();
        let restored_belief = match &mut self.ticker.agent {
            Some(filter) => filter.restore(now, belief, Allowance::Unlimited),
            None => Ok(()),
        };
        self.ticker.replace_state(&state).and(restored_belief)
    }
}

struct Remapper<'a> {
    rules: &'a Rules,
    /// For each pending table, the table that its effects are on.
    targets: ByTable<Option<TableId>>,
    /// By extern type: its layout and then those of its parts, or nothing if it has no part of the kind.
    layouts: ByExternType<Vec<Layout>>,
    words: WordMap<'a>,
}

struct WordMap<'a> {
    kind: &'a str,
    map: &'a mut dyn FnMut(Word) -> Word,
    has_changed: bool,
}

impl<'a> Remapper<'a> {
    fn new(rules: &'a Rules, kind: &'a str, map: &'a mut dyn FnMut(Word) -> Word) -> Remapper<'a> {
        let mut targets: ByTable<Option<TableId>> = ti_vec![None; rules.tables.len()];
        for id in rules.program.tables.keys() {
            if let Some(pending) = rules.pending(id) {
                targets[pending] = Some(id);
            }
        }
        let mut layouts = ByExternType::new();
        for ty in &rules.types {
            let own = (ty.layouts)();
            let has_kind = own.iter().any(|layout| layout.kind == kind);
            layouts.push(if has_kind { own } else { Vec::new() });
        }
        Remapper { rules, targets, layouts, words: WordMap { kind, map, has_changed: false } }
    }

    /// Whether any row of the world or of its belief would change. It goes through them in the order of
    /// [`Queue::copy_of`], since a mapper may hand out new values in the order in which it is asked.
    fn would_change(&mut self, world: &Ticker<Filter>) -> bool {
        let rules = self.rules;
        let store = world.store();
        let mut boxes = Boxes::default();
        for id in rules.state_tables() {
            if store.tables[id].len() == 0 || rules.tables[self.targets[id].unwrap_or(id)].mentions.is_empty() {
                continue;
            }
            for row in store.sorted_rows(id) {
                let mut row = store.table(id).row(row);
                rules.import_row(id, &mut row, &store.boxes, &mut boxes);
                self.row_or_entry(id, &mut row, &mut boxes);
                if self.words.has_changed {
                    return true;
                }
            }
        }
        for (state, _) in world.agent.iter().flat_map(|filter| filter.contents()).flatten() {
            for input in &state.inputs {
                let mut row = state.import_row(input, rules, &mut boxes);
                self.row_or_entry(input.table, &mut row, &mut boxes);
                if self.words.has_changed {
                    return true;
                }
            }
        }
        false
    }

    fn queue(&mut self, queue: &mut Queue) {
        queue.rewrite(|id, row, boxes| self.row_or_entry(id, row, boxes));
    }

    fn row_or_entry(&mut self, id: TableId, row: &mut [Word], boxes: &mut Boxes) {
        match self.targets[id] {
            Some(target) => self.entry(target, row, boxes),
            None => self.row(id, row, boxes),
        }
    }

    /// A row of a pending table.
    fn entry(&mut self, target: TableId, words: &mut [Word], boxes: &mut Boxes) {
        let key_width = self.rules.tables[target].shape.key_width;
        let entry = Entry::read(words, key_width);
        let has_value = entry.effect().is_none_or(|effect| effect.change.verb == Verb::Set);
        let mut row: RowBuffer = entry.key.iter().chain(entry.value.iter().filter(|_| has_value)).copied().collect();
        self.row(target, &mut row, boxes);
        for (column, word) in ColumnId::first(row.len()).zip(row) {
            words[Entry::column(column, key_width)] = word;
        }
    }

    fn row(&mut self, id: TableId, row: &mut [Word], boxes: &mut Boxes) {
        self.rules.tables[id].mentions.map(row, boxes, &mut |Entity { ty, mut word }, boxes| {
            let layouts = &self.layouts[ty];
            if layouts.is_empty() {
                return word;
            }
            if self.rules.is_boxed(Scalar::Extern(ty)) {
                return self.words.boxed(layouts, 0, word, boxes);
            }
            self.words.value(layouts, 0, std::slice::from_mut(&mut word), boxes);
            word
        });
    }
}

impl WordMap<'_> {
    /// `words` start with a value of the layout at the position `part`.
    fn value(&mut self, layouts: &[Layout], part: usize, words: &mut [Word], boxes: &mut Boxes) {
        let layout = &layouts[part];
        if layout.kind == self.kind {
            let new = (self.map)(words[0]);
            self.has_changed |= words[0] != new;
            words[0] = new;
            return;
        }
        match layout.kind.as_str() {
            "Vec" | "box" => {
                let (_, fields) = &layout.cases[0];
                let (_, item) = fields[0];
                words[0] = self.boxed(layouts, item as usize, words[0], boxes);
            }
            "struct" => self.fields(layouts, layout, 0, words, boxes),
            "enum" => self.fields(layouts, layout, words[0] as usize, &mut words[1..], boxes),
            _ => {}
        }
    }

    /// The fields of one case of a layout. `words` start with those of all its cases, side by side.
    fn fields(&mut self, layouts: &[Layout], layout: &Layout, case: usize, words: &mut [Word], boxes: &mut Boxes) {
        let Some((_, fields)) = layout.cases.get(case) else { return };
        let earlier_fields = layout.cases[..case].iter().flat_map(|(_, fields)| fields);
        let mut start: usize = earlier_fields.map(|&(_, part)| layouts[part as usize].width as usize).sum();
        for &(_, part) in fields {
            self.value(layouts, part as usize, &mut words[start..], boxes);
            start += layouts[part as usize].width as usize;
        }
    }

    /// A box of such values.
    fn boxed(&mut self, layouts: &[Layout], part: usize, handle: Word, boxes: &mut Boxes) -> Word {
        let mut words = boxes.contents(handle).to_vec();
        let is_handle: Vec<bool> = (0..words.len()).map(|position| boxes.is_handle(handle, position)).collect();
        for item in words.chunks_exact_mut(layouts[part].width as usize) {
            self.value(layouts, part, item, boxes);
        }
        boxes.intern(&words, |position| is_handle[position])
    }
}
