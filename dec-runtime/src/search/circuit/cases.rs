//! Lists of cases. A *case* is an item with the condition under which it holds.

use std::collections::BTreeMap;

use super::{Circuit, ExactCount, FALSE, GroupId, Lit, Tag, lits_of};

impl Circuit {
    /// Sorts cases into sets, in each of which at most one holds.
    pub fn exclusive_sets<T>(&self, cases: impl Iterator<Item = (T, Lit)>) -> Vec<Vec<(T, Lit)>> {
        let mut sets: Vec<Vec<(T, Lit)>> = Vec::new();
        // Two cases with the same tag can hold together. So a group has a set for the first case of each of its
        // members, another for the second, and so on.
        let mut times_seen: BTreeMap<Tag, u32> = BTreeMap::new();
        let mut positions: BTreeMap<(GroupId, u32), usize> = BTreeMap::new();
        for (item, lit) in cases {
            let tag = self.tag(lit);
            let mut position = sets.len();
            if tag.group != Tag::NONE.group {
                let times = times_seen.entry(tag).or_default();
                *times += 1;
                position = *positions.entry((tag.group, *times)).or_insert(position);
            }
            if position == sets.len() {
                sets.push(Vec::new());
            }
            sets[position].push((item, lit));
        }
        sets
    }

    /// Keeps each case only where none before it holds.
    pub fn first_of<T>(&mut self, cases: &mut [(T, Lit)]) {
        let mut any_earlier = FALSE;
        for (_, lit) in cases {
            let is_first = self.all([*lit, -any_earlier]);
            any_earlier = self.any([any_earlier, *lit]);
            *lit = is_first;
        }
    }

    /// Keeps each case only where `excluded` does not hold.
    pub fn exclude<T>(&mut self, cases: &mut [(T, Lit)], excluded: Lit) {
        for (_, lit) in cases {
            *lit = self.all([*lit, -excluded]);
        }
    }

    /// One case for each distinct item that can hold, in the order of the items.
    pub fn merge<T: Ord + Clone>(&mut self, mut cases: Vec<(T, Lit)>) -> Vec<(T, Lit)> {
        cases.retain(|(_, lit)| *lit != FALSE);
        cases.sort_by(|(a, _), (b, _)| a.cmp(b));
        let mut merged = Vec::new();
        for same_item in cases.chunk_by(|(a, _), (b, _)| a == b) {
            let (item, _) = &same_item[0];
            merged.push((item.clone(), self.any_or_range(same_item)));
        }
        merged
    }

    /// Like [`Circuit::any`], but exact counts that follow each other become one range. That turns "2 or 3 or 4" back
    /// into the `count { .. } > 1` that the rule had.
    fn any_or_range<T>(&mut self, cases: &[(T, Lit)]) -> Lit {
        let counts: Vec<ExactCount> = lits_of(cases).map_while(|lit| self.exact_counts.get(&lit).copied()).collect();
        let is_range = counts.len() == cases.len() && counts.windows(2).all(|pair| pair[0].exceeded == pair[1].reached);
        match counts[..] {
            [lowest, .., highest] if is_range => self.all([lowest.reached, -highest.exceeded]),
            _ => self.any(lits_of(cases)),
        }
    }
}
