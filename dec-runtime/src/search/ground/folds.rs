//! Aggregates under every choice: one case for each value that a group can have. A group with no items has no row.

use dec_program::{Fold, Num, Role, TableId, Word};

use super::sums::{Bounds, Term};
use super::{Cases, Fact, Run, Words};
use crate::search::circuit::{Lit, TRUE, lits_of};
use crate::search::halt::Halting;

/// The handle of the list with no items.
const EMPTY_LIST: Word = 0;

impl Run<'_> {
    /// Sets the rows of one group from its items.
    pub(super) fn fold(&mut self, group: &Fact) -> Halting<()> {
        self.allowance.check_time()?;
        let Role::Fold(fold) = self.rules.program.tables[group.table].role else { return Ok(()) };
        let items = self.fold_items[group].clone();
        let values = match fold {
            Fold::Count => self.counts(&items),
            Fold::Sum(num) => self.sums(num, &items)?,
            Fold::Min | Fold::Max => self.extreme(group.table, items, fold == Fold::Max),
            Fold::Only => self.only(items),
            Fold::Collect => self.lists(items)?,
            Fold::Pick(salt) => {
                let items = self.in_order(group.table, items);
                self.pick(group, salt, items)?
            }
            Fold::Ranked { .. } => unreachable!("searches are planned before it is added"),
        };
        // A later layer can only add items, so it sets again every row that an earlier one set.
        self.set_conditions(group, &values);
        Ok(())
    }

    fn counts(&mut self, items: &Cases) -> Cases {
        let present: Vec<Lit> = lits_of(items).collect();
        let counts = self.open.circuit.count(&present).into_iter().filter(|&(count, _)| count > 0);
        counts.map(|(count, lit)| (Words::from_slice(&[count as Word]), lit)).collect()
    }

    /// A value is whether the total fits, and then the total or 0.
    fn sums(&mut self, num: Num, items: &Cases) -> Halting<Cases> {
        let any_item = self.open.circuit.any(lits_of(items));
        let terms = items.iter().map(|(item, lit)| (Term::plus(item[0]), *lit)).collect();
        let (low, high) = num.limits();
        let mut values = Cases::new();
        for (total, lit) in self.totals(num, &Cases::new(), terms, Bounds { low, high, saturate: false })? {
            let value = Words::from_slice(&[total.is_some().into(), total.unwrap_or(0)]);
            values.push((value, self.open.circuit.all([lit, any_item])));
        }
        Ok(values)
    }

    /// Each item under the condition that no other holds.
    fn only(&mut self, items: Cases) -> Cases {
        let circuit = &mut self.open.circuit;
        let mut items = circuit.merge(items);
        let several = circuit.several(&lits_of(&items).collect::<Vec<_>>());
        circuit.exclude(&mut items, several);
        items
    }

    /// Each list that some of the items can make. An item is itself a list of one.
    fn lists(&mut self, mut items: Cases) -> Halting<Cases> {
        items.sort_by(|(a, _), (b, _)| self.store.boxes.compare(a[0], b[0]));
        let mut lists: Vec<(Word, Lit)> = vec![(EMPTY_LIST, TRUE)];
        for (item, has_item) in items {
            let mut next = Vec::new();
            for (list, has_list) in lists {
                self.open.work += self.store.boxes.contents(list).len();
                self.check_limits()?;
                let longer = self.store.boxes.join([list, item[0]].into_iter());
                next.push((longer, self.open.circuit.all([has_list, has_item])));
                next.push((list, self.open.circuit.all([has_list, -has_item])));
            }
            lists = self.open.circuit.merge(next);
        }
        lists.retain(|&(list, _)| list != EMPTY_LIST);
        Ok(lists.into_iter().map(|(list, lit)| (Words::from_slice(&[list]), lit)).collect())
    }

    /// Each item under the condition that it is the least that holds, or the greatest.
    pub(super) fn extreme(&mut self, id: TableId, items: Cases, is_max: bool) -> Cases {
        let mut items = self.in_order(id, items);
        if is_max {
            items.reverse();
        }
        self.open.circuit.first_of(&mut items);
        items
    }

    /// The distinct items, in the order that rules see. That is not the order of their words if they have boxes.
    fn in_order(&mut self, id: TableId, items: Cases) -> Cases {
        let key_width = self.rules.program.tables[id].key_width;
        let mut items = self.open.circuit.merge(items);
        items.sort_by(|(a, _), (b, _)| self.rules.compare(id, key_width, a, b, &self.store.boxes));
        items
    }
}
