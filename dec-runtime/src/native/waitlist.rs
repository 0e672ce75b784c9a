//! A priority queue of rows. Costs in games are mostly small integers, so many rows share a priority. Those are chained
//! together, and take one place in the heap.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use dec_program::{TableId, Word};

use crate::table::RowId;

/// How many chains are open to more rows.
const OPEN_CHAINS: usize = 32;

/// A position among the links.
type LinkId = u32;
const NO_LINK: LinkId = LinkId::MAX;

/// What the rows of a chain have in common. The least comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place {
    pub priority: Word,
    pub table: TableId,
}

impl Place {
    /// Its position among the open chains.
    #[inline]
    fn slot(self) -> usize {
        self.priority as usize % OPEN_CHAINS
    }
}

#[derive(Clone, Copy)]
struct Link {
    row: RowId,
    next: LinkId,
}

#[derive(Clone, Default)]
pub(super) struct Waitlist {
    /// Each chain by its first link, which is the last of it to leave. So a chain keeps that link while it has any.
    heap: BinaryHeap<Reverse<(Place, LinkId)>>,
    links: Vec<Link>,
    /// The latest chain of each slot, while it is in the heap.
    open: Vec<Option<(Place, LinkId)>>,
}

impl Waitlist {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.heap.is_empty()
    }

    #[inline]
    pub fn push(&mut self, place: Place, row: RowId) {
        self.open.resize(OPEN_CHAINS, None);
        let new = self.links.len() as LinkId;
        match self.open[place.slot()] {
            Some((own, first)) if own == place => {
                let next = std::mem::replace(&mut self.links[first as usize].next, new);
                self.links.push(Link { row, next });
            }
            _ => {
                self.links.push(Link { row, next: NO_LINK });
                self.open[place.slot()] = Some((place, new));
                self.heap.push(Reverse((place, new)));
            }
        }
    }

    /// The row that [`Waitlist::pop`] would drop.
    #[inline]
    pub fn peek(&self) -> Option<(Place, RowId)> {
        let &Reverse((place, first)) = self.heap.peek()?;
        let first = &self.links[first as usize];
        Some((place, self.links.get(first.next as usize).unwrap_or(first).row))
    }

    #[inline]
    pub fn pop(&mut self) {
        let Some(&Reverse(chain @ (place, first))) = self.heap.peek() else { return };
        if let Some(&second) = self.links.get(self.links[first as usize].next as usize) {
            self.links[first as usize].next = second.next;
            return;
        }
        self.heap.pop();
        self.open[place.slot()].take_if(|open| *open == chain);
        if self.heap.is_empty() {
            self.links.clear();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_leave_in_the_order_of_their_places() {
        let mut list = Waitlist::default();
        let mut waiting = Vec::new();
        for step in 0..5000 {
            let roll = dec_program::mix(1, step as u64);
            if roll % 5 < 3 && step < 3000 {
                let place = Place { priority: (roll >> 8) as Word % 100 - 50, table: TableId::new(step % 2) };
                list.push(place, RowId::new(step));
                waiting.push((place, RowId::new(step)));
                continue;
            }
            let next = list.peek();
            assert!(next.map(|(place, _)| place) == waiting.iter().map(|(place, _)| *place).min());
            assert!(next.is_none_or(|next| waiting.contains(&next)));
            waiting.retain(|own| Some(*own) != next);
            list.pop();
        }
        assert!(waiting.is_empty() && list.is_empty());
    }
}
