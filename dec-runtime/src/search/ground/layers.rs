//! Runs layers of clauses, and puts what they conclude into the open tables.
//!
//! A recursive layer cannot know the condition of a row before it reads that row. So each row that it concludes gets a
//! *placeholder* gate, and the layer runs again until no new row comes. The last round has found every way to derive
//! each row, in terms of placeholders, and those are then defined. The circuit has a cycle, and the solver sees to it
//! that no row holds only because it holds.
//!
//! ```text
//! round 1   Reach(1) if Door(0, 1)                                  Reach(1) gets the placeholder p1
//! round 2   ... and Reach(2) if p1, Door(1, 2)                      Reach(2) gets p2
//! round 3   ... and Reach(1) if p2, Door(2, 1)                      no new row
//! then      p1 = any(Door(0, 1), all(p2, Door(2, 1))), and p2 = all(p1, Door(1, 2))
//! ```

use std::collections::{BTreeMap, BTreeSet};

use dec_program::Role;
use dec_program::search::{Conclusion, Layer};

use super::{Fact, Run, Words};
use crate::search::circuit::{FALSE, Lit, TRUE};
use crate::search::halt::Halting;

/// This many rows are sorted in a moment.
const FIRST_PIECE: usize = 1 << 15;

/// What a clause concludes for one binding.
pub(super) struct Derived {
    /// The clause's position in its layer.
    pub clause_index: usize,
    /// The row. After it, an effect has its delay, and an offer the row of its `choose`.
    pub words: Words,
    pub lit: Lit,
}

/// A row that a recursion has concluded.
#[derive(Clone, Copy)]
struct RecursiveRow {
    placeholder: Lit,
    /// The condition that it had before the layer ran.
    before: Lit,
}

impl Run<'_> {
    pub(super) fn run_layer(&mut self, layer: &Layer) -> Halting<()> {
        for &probe in &layer.probes {
            self.fill_probe(probe)?;
        }
        let mut recursive_rows = BTreeMap::new();
        loop {
            self.derived.clear();
            for (clause_index, clause) in layer.clauses.iter().enumerate() {
                self.run_clause(clause_index, clause)?;
            }
            if !layer.is_recursive || !self.add_placeholders(layer, &mut recursive_rows) {
                break;
            }
        }
        for (row, recursive) in &recursive_rows {
            self.set_condition(row.table, &row.words, recursive.before);
        }
        self.apply_derived(layer)?;
        for (row, recursive) in recursive_rows {
            let lit = self.condition(row.table, &row.words);
            self.open.circuit.define(recursive.placeholder, lit);
        }
        Ok(())
    }

    /// Lets the next round of a recursion read what this one concluded. Returns whether any of that is new.
    fn add_placeholders(&mut self, layer: &Layer, recursive_rows: &mut BTreeMap<Fact, RecursiveRow>) -> bool {
        let mut is_new = false;
        for position in 0..self.derived.len() {
            let derived = &self.derived[position];
            let clause = &layer.clauses[derived.clause_index];
            let is_certain = derived.lit == TRUE && matches!(clause.conclusion, Conclusion::Holds);
            let row = Fact::new(clause.head, &derived.words[..clause.row.len()]);
            let before = self.condition(row.table, &row.words);
            if before == TRUE {
                continue;
            }
            let recursive = recursive_rows
                .entry(row.clone())
                .or_insert_with(|| RecursiveRow { placeholder: self.open.circuit.placeholder(), before });
            let after = if is_certain { TRUE } else { recursive.placeholder };
            is_new |= after != before;
            self.set_condition(row.table, &row.words, after);
        }
        is_new
    }

    /// Turns what the clauses have concluded into rows, aggregates, offers and effects.
    fn apply_derived(&mut self, layer: &Layer) -> Halting<()> {
        let mut rows = Vec::new();
        let mut fold_groups = BTreeSet::new();
        let mut revised_keys = BTreeSet::new();
        for Derived { clause_index, words, lit } in std::mem::take(&mut self.derived) {
            self.spend()?;
            let clause = &layer.clauses[clause_index];
            let table = &self.rules.program.tables[clause.head];
            let (row, rest) = words.split_at(clause.row.len());
            let (key, value) = row.split_at(table.key_width);
            match clause.conclusion {
                Conclusion::Effect(change, _) => {
                    let delay = rest[0];
                    if let Some(key) = self.schedule(Fact::new(clause.head, key), change, value, delay, lit) {
                        revised_keys.insert(key);
                    }
                }
                Conclusion::Offer(choose, _) => {
                    let chosen = self.offer(Fact::new(clause.head, row), Fact::new(choose, rest), lit);
                    // A chosen event happens at once. A guess at a fluent waits for `Run::guess`.
                    if chosen != FALSE && table.transient {
                        rows.push((Fact::new(clause.head, row), chosen));
                    }
                }
                Conclusion::Holds if matches!(table.role, Role::Fold(_)) => {
                    let group = Fact::new(clause.head, key);
                    self.fold_items.entry(group.clone()).or_default().push((value.into(), lit));
                    fold_groups.insert(group);
                }
                Conclusion::Holds => rows.push((Fact::new(clause.head, row), lit)),
            }
        }
        self.add_rows(rows, layer.is_recursive)?;
        for group in &fold_groups {
            self.fold(group)?;
        }
        for key in &revised_keys {
            self.revise(key)?;
        }
        Ok(())
    }

    /// Makes each row hold under its new conditions, as well as under the one that it had.
    fn add_rows(&mut self, mut rows: Vec<(Fact, Lit)>, is_recursive: bool) -> Halting<()> {
        self.sort_in_pieces(&mut rows)?;
        for (row, derived) in self.open.circuit.merge(rows) {
            self.allowance.check_time()?;
            let before = self.condition(row.table, &row.words);
            let mut lit = self.open.circuit.any([derived, before]);
            if !is_recursive {
                lit = self.simplify_chosen_event(&row, lit);
            }
            self.set_condition(row.table, &row.words, lit);
        }
        Ok(())
    }

    /// A sort cannot stop when the time is up, but it is quick on a few pieces that are each in order. This leaves
    /// many rows in such pieces, and equal rows in their order.
    fn sort_in_pieces(&self, rows: &mut [(Fact, Lit)]) -> Halting<()> {
        let mut length = FIRST_PIECE;
        while length < rows.len() {
            for piece in rows.chunks_mut(length) {
                self.allowance.check_time()?;
                piece.sort_by(|(a, _), (b, _)| a.cmp(b));
            }
            length *= 4;
        }
        Ok(())
    }
}
