//! Aggregates and sums under every choice: one case for each value that they can have.

use dec_program::{Fold, Math, Num, Role, TableId, Word, from_float, to_float};

use super::{Fact, Run, Values, Words, joined};
use crate::search::circuit::{FALSE, Lit, TRUE, lits_of};
use crate::search::halt::Halting;

/// An exact integer or the word of a float. Nothing once a float has no value.
type Partial = Option<i128>;

impl Run<'_> {
    pub(super) fn fold(&mut self, group: &Fact) -> Halting<()> {
        self.allowance.check_time()?;
        let (id, key) = group;
        let Role::Fold(fold) = self.rules.program.tables[*id].role else { return Ok(()) };
        let items = self.items[group].clone();
        let one = |word: Word| Words::from_slice(&[word]);
        let values = match fold {
            Fold::Count => {
                let counts = self.open.circuit.count(&lits_of(&items).collect::<Vec<_>>());
                counts
                    .into_iter()
                    .filter(|&(count, _)| count > 0)
                    .map(|(count, lit)| (one(count as Word), lit))
                    .collect()
            }
            Fold::Sum(num) => {
                let any = self.open.circuit.any(lits_of(&items));
                let terms = items.iter().map(|(item, lit)| ((item[0], false), *lit)).collect();
                let totals = self.totals(num, &Vec::new(), terms, num.limits(), false)?.into_iter();
                totals
                    .map(|(total, lit)| {
                        (joined(&[total.is_some().into()], &[total.unwrap_or(0)]), self.open.circuit.all([lit, any]))
                    })
                    .collect()
            }
            Fold::Min | Fold::Max => self.best(*id, items, fold == Fold::Max),
            Fold::Only => {
                let mut items = self.open.circuit.merge(items);
                let several = self.open.circuit.several(&lits_of(&items).collect::<Vec<_>>());
                items.iter_mut().for_each(|(_, lit)| *lit = self.open.circuit.all([*lit, -several]));
                items
            }
            Fold::Collect => self.lists(items)?,
            Fold::Pick(salt) => {
                let items = self.in_order(*id, items);
                self.pick(group, salt, items)?
            }
            Fold::Ranked { .. } => unreachable!("searches are planned before it is added"),
        };
        // A later layer can only add items, so it sets again every row that an earlier one set.
        values.iter().for_each(|(value, lit)| self.set_condition(*id, &joined(key, value), *lit));
        Ok(())
    }

    /// Each list that some of the items can make.
    fn lists(&mut self, mut items: Values) -> Halting<Values> {
        items.sort_by(|a, b| self.store.boxes.compare(a.0[0], b.0[0]));
        let mut lists: Vec<(Word, Lit)> = vec![(0, TRUE)];
        for (item, lit) in items {
            let mut next = Vec::new();
            for (list, so_far) in lists {
                self.open.work += self.store.boxes.contents(list).len();
                self.check_limits()?;
                let longer = self.store.boxes.join([list, item[0]].into_iter());
                next.push((longer, self.open.circuit.all([so_far, lit])));
                next.push((list, self.open.circuit.all([so_far, -lit])));
            }
            lists = self.open.circuit.merge(next);
        }
        Ok(lists
            .into_iter()
            .filter(|&(list, _)| list != 0)
            .map(|(list, lit)| (Words::from_slice(&[list]), lit))
            .collect())
    }

    fn in_order(&mut self, id: TableId, items: Values) -> Values {
        let (mut items, from) = (self.open.circuit.merge(items), self.rules.program.tables[id].key_width);
        items.sort_by(|a, b| self.rules.compare(id, from, &a.0, &b.0, &self.store.boxes));
        items
    }

    /// Each item under the condition that it is the least that holds, or the greatest.
    pub(super) fn best(&mut self, id: TableId, items: Values, is_max: bool) -> Values {
        let mut items = self.in_order(id, items);
        if is_max {
            items.reverse();
        }
        self.open.circuit.first_of(&mut items);
        items
    }

    /// Each value that the terms can add up to from the earlier value, or nothing where the sum does not fit.
    pub(super) fn totals(
        &mut self,
        num: Num,
        earlier: &Values,
        terms: Vec<((Word, bool), Lit)>,
        (low, high): (i128, i128),
        saturate: bool,
    ) -> Halting<Vec<(Option<Word>, Lit)>> {
        let amount = |(word, subtract): (Word, bool)| match (num.is_float(), subtract) {
            (true, true) => from_float(-to_float(word)).into(),
            (true, false) => word.into(),
            (false, _) => num.integer(word) * if subtract { -1 } else { 1 },
        };
        let mut terms: Vec<(i128, Lit)> = terms.into_iter().map(|(term, lit)| (amount(term), lit)).collect();
        let start = earlier.iter().map(|(value, lit)| (amount((value[0], false)), *lit)).collect();
        let stages = if num.is_float() {
            // Floats add in the order of their values.
            terms.sort_unstable();
            std::iter::once(start).chain(terms.into_iter().map(|term| vec![term])).collect()
        } else {
            let mut stages = self.open.circuit.exclusive_sets(terms.into_iter());
            stages.push(start);
            stages
        };
        let mut sums: Vec<(Partial, Lit)> = vec![(Some(0), TRUE)];
        for stage in stages {
            let mut stage = self.open.circuit.merge(stage);
            stage.retain(|&(amount, _)| amount != 0);
            stage.push((0, -self.open.circuit.any(lits_of(&stage))));
            let mut next = Vec::new();
            for (&(sum, so_far), &(amount, lit)) in
                sums.iter().flat_map(|sum| stage.iter().map(move |term| (sum, term)))
            {
                self.spend()?;
                let lit = self.open.circuit.all([so_far, lit]);
                next.extend((lit != FALSE).then(|| (sum.and_then(|sum| add(num, sum, amount)), lit)));
            }
            sums = self.open.circuit.merge(next);
        }
        let fitted = |sum: i128| match num.is_float() {
            true => Some(sum as Word),
            false => num.word(sum.clamp(low, high)).filter(|_| saturate || (low..=high).contains(&sum)),
        };
        Ok(self.open.circuit.merge(sums.into_iter().map(|(sum, lit)| (sum.and_then(fitted), lit)).collect()))
    }
}

fn add(num: Num, sum: i128, amount: i128) -> Partial {
    if num.is_float() {
        Math::Add.apply(num, sum as Word, amount as Word).ok().map(i128::from)
    } else {
        Some(sum + amount)
    }
}
