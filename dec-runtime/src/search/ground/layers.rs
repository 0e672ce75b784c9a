//! Runs layers of clauses, and puts what they conclude into the open tables.

use std::collections::{BTreeMap, BTreeSet};

use dec_program::search::{Conclusion, Layer};
use dec_program::{Role, Word};

use super::{Fact, Run, joined};
use crate::search::circuit::{FALSE, Lit, TRUE};
use crate::search::halt::Halting;

/// This many rows are sorted in a moment.
const FIRST_PIECE: usize = 1 << 15;

impl Run<'_> {
    pub(super) fn run_layer(&mut self, layer: &Layer) -> Halting<()> {
        layer.probes.iter().try_for_each(|&probe| self.fill_probe(probe))?;
        // Each row of a recursion, with its placeholder and the condition that it had before.
        let mut promised: BTreeMap<Fact, (Lit, Lit)> = BTreeMap::new();
        loop {
            self.conclusions.clear();
            layer.clauses.iter().enumerate().try_for_each(|(id, clause)| self.run_clause(id, clause))?;
            if !layer.is_recursive || !self.promise_rows(layer, &mut promised) {
                break;
            }
        }
        promised.iter().for_each(|((table, row), &(_, before))| self.set_condition(*table, row, before));
        self.accept(layer)?;
        for ((table, row), (placeholder, _)) in promised {
            self.open.circuit.define(placeholder, self.condition(table, &row));
        }
        Ok(())
    }

    /// Lets the next round of a recursion read what this one concluded. Returns whether any of that is new.
    fn promise_rows(&mut self, layer: &Layer, promised: &mut BTreeMap<Fact, (Lit, Lit)>) -> bool {
        let mut is_new = false;
        for position in 0..self.conclusions.len() {
            let (id, mut row, lit) = self.conclusions[position].clone();
            let clause = &layer.clauses[id];
            row.truncate(clause.row.len());
            let before = self.condition(clause.head, &row);
            if before == TRUE {
                continue;
            }
            let (placeholder, _) = *promised
                .entry((clause.head, row.clone()))
                .or_insert_with(|| (self.open.circuit.placeholder(), before));
            let now = if lit == TRUE && matches!(clause.conclusion, Conclusion::Holds) { TRUE } else { placeholder };
            is_new |= now != before;
            self.set_condition(clause.head, &row, now);
        }
        is_new
    }

    fn accept(&mut self, layer: &Layer) -> Halting<()> {
        let (mut rows, mut groups, mut revised) = (Vec::new(), BTreeSet::new(), BTreeSet::new());
        for (id, words, lit) in std::mem::take(&mut self.conclusions) {
            self.spend()?;
            let clause = &layer.clauses[id];
            let (table, (row, rest)) = (&self.rules.program.tables[clause.head], words.split_at(clause.row.len()));
            let (key, value): (&[Word], _) = row.split_at(table.key_width);
            match clause.conclusion {
                Conclusion::Effect(change, _) => {
                    revised.extend(self.schedule((clause.head, key.into()), change, value, rest[0], lit))
                }
                Conclusion::Offer(choose, _) => {
                    let chosen = self.offer((clause.head, row.into()), (choose, rest.into()), lit);
                    rows.extend((chosen != FALSE && table.transient).then(|| ((clause.head, row.into()), chosen)));
                }
                Conclusion::Holds if matches!(table.role, Role::Fold(_)) => {
                    self.items.entry((clause.head, key.into())).or_default().push((value.into(), lit));
                    groups.insert((clause.head, key.into()));
                }
                Conclusion::Holds => rows.push(((clause.head, joined(key, value)), lit)),
            }
        }
        self.sort_in_pieces(&mut rows)?;
        for ((table, row), lit) in self.open.circuit.merge(rows) {
            self.allowance.check_time()?;
            let lit = self.open.circuit.any([lit, self.condition(table, &row)]);
            let lit = if layer.is_recursive { lit } else { self.insist_on(table, &row, lit) };
            self.set_condition(table, &row, lit);
        }
        groups.iter().try_for_each(|group| self.fold(group))?;
        revised.iter().try_for_each(|key| self.revise(key))
    }

    /// A sort cannot stop when the time is up, but it is quick on a few pieces that are each in order. This leaves
    /// many rows in such pieces, and equal rows in their order.
    fn sort_in_pieces(&self, rows: &mut [(Fact, Lit)]) -> Halting<()> {
        let mut length = FIRST_PIECE;
        while length < rows.len() {
            for piece in rows.chunks_mut(length) {
                self.allowance.check_time()?;
                piece.sort_by(|a, b| a.0.cmp(&b.0));
            }
            length *= 4;
        }
        Ok(())
    }
}
