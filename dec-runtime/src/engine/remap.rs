//! Gives the values of one of the game's types other words, wherever a world has them.

use dec_program::{ByTable, TableId, Verb, Word, ti_vec};

use super::Engine;
use crate::agenda::Entry;
use crate::evaluator::Allowance;
use crate::fault::Fault;
use crate::inputs::Queue;
use crate::rules::{Entity, Rules};
use crate::value::{Boxes, Layout, RowBuffer};

impl Engine {
    /// `kind` is the name in the layout of a type that takes one word. If anything changes, the world's past is dropped.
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
        if !remapper.words.has_changed {
            return Ok(());
        }

        self.stamp = None;
        self.ticker.history = self.ticker.history.emptied();
        #[cfg(feature = "reload")]
        self.reloader.drop_parked();
        let now = self.now();
        let believed = self.ticker.agent.as_mut().map(|filter| filter.restore(now, belief, Allowance::Unlimited));
        self.ticker.replace_state(&state).and(believed.unwrap_or(Ok(())))
    }
}

struct Remapper<'a> {
    rules: &'a Rules,
    /// For each pending table, the table that its effects are on.
    targets: ByTable<Option<TableId>>,
    /// By extern type: its layout and then those of its parts, or nothing if it has no part of the kind.
    layouts: Vec<Vec<Layout>>,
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
        let has_kind = |layouts: &Vec<Layout>| layouts.iter().any(|layout| layout.kind == kind);
        let layouts = rules.types.iter().map(|ty| Some((ty.layouts)()).filter(has_kind).unwrap_or_default());
        Remapper { rules, targets, layouts: layouts.collect(), words: WordMap { kind, map, has_changed: false } }
    }

    fn queue(&mut self, queue: &mut Queue) {
        queue.rewrite(|id, row, boxes| match self.targets[id] {
            Some(target) => self.entry(target, row, boxes),
            None => self.row(id, row, boxes),
        });
    }

    /// A row of a pending table.
    fn entry(&mut self, target: TableId, words: &mut [Word], boxes: &mut Boxes) {
        let key_width = self.rules.tables[target].shape.key_width;
        let entry = Entry::read(words, key_width);
        let has_value = entry.effect().is_none_or(|effect| effect.change.verb == Verb::Set);
        let mut row: RowBuffer = entry.key.iter().chain(entry.value.iter().filter(|_| has_value)).copied().collect();
        self.row(target, &mut row, boxes);
        for (column, word) in dec_program::ColumnId::first(row.len()).zip(row) {
            words[Entry::column(column, key_width)] = word;
        }
    }

    fn row(&mut self, id: TableId, row: &mut [Word], boxes: &mut Boxes) {
        self.rules.tables[id].mentions.map(row, boxes, &mut |Entity { ty, mut word }, boxes| {
            let layouts = &self.layouts[ty];
            if layouts.is_empty() {
                return word;
            } else if self.rules.is_boxed(dec_program::Scalar::Extern(ty)) {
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
        let width = |(_, part): &(String, u32)| layouts[*part as usize].width as usize;
        let (case, mut start) = match layout.kind.as_str() {
            kind if kind == self.kind => {
                let new = (self.map)(words[0]);
                self.has_changed |= std::mem::replace(&mut words[0], new) != new;
                return;
            }
            "Vec" | "box" => {
                words[0] = self.boxed(layouts, layout.cases[0].1[0].1 as usize, words[0], boxes);
                return;
            }
            "struct" => (0, 0),
            "enum" => {
                let earlier = layout.cases.iter().take(words[0] as usize).flat_map(|(_, fields)| fields);
                (words[0] as usize, 1 + earlier.map(width).sum::<usize>())
            }
            _ => return,
        };
        for field in layout.cases.get(case).into_iter().flat_map(|(_, fields)| fields) {
            self.value(layouts, field.1 as usize, &mut words[start..], boxes);
            start += width(field);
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
