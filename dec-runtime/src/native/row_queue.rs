//! A priority queue of rows. Costs in games are mostly small integers, so many rows share a priority. Those are chained
//! together, and take one entry in the heap.
//!
//! A small table, hashed by priority, finds the chain that a new row can join. If another priority has taken its slot,
//! the row starts a second chain, which only costs one more entry in the heap.
//!
//! ```text
//! heap:  (3, a) (4, d)     chains:  a -> c -> b     d
//! ```
//!
//! Rows join and leave a chain just after its first link, so the heap changes only when a chain starts or ends.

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
pub(super) struct Priority {
    pub value: Word,
    pub table: TableId,
}

impl Priority {
    /// Its position among the open chains.
    #[inline]
    fn slot(self) -> usize {
        self.value as usize % OPEN_CHAINS
    }
}

#[derive(Clone, Copy)]
struct Link {
    row: RowId,
    next: LinkId,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Chain {
    priority: Priority,
    /// Its first link, which is the last to leave.
    first: LinkId,
}

#[derive(Clone, Default)]
pub(super) struct RowQueue {
    heap: BinaryHeap<Reverse<Chain>>,
    links: Vec<Link>,
    /// The latest chain of each slot, while it is in the heap.
    open: Vec<Option<Chain>>,
}

impl RowQueue {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.heap.is_empty()
    }

    #[inline]
    pub fn push(&mut self, priority: Priority, row: RowId) {
        self.open.resize(OPEN_CHAINS, None);
        let new = self.links.len() as LinkId;
        match self.open[priority.slot()] {
            Some(Chain { priority: own, first }) if own == priority => {
                let next = std::mem::replace(&mut self.links[first as usize].next, new);
                self.links.push(Link { row, next });
            }
            _ => {
                self.links.push(Link { row, next: NO_LINK });
                let chain = Chain { priority, first: new };
                self.open[priority.slot()] = Some(chain);
                self.heap.push(Reverse(chain));
            }
        }
    }

    /// The row that [`RowQueue::pop`] would drop.
    #[inline]
    pub fn peek(&self) -> Option<(Priority, RowId)> {
        let &Reverse(Chain { priority, first }) = self.heap.peek()?;
        let first = &self.links[first as usize];
        let leaving = self.links.get(first.next as usize).unwrap_or(first);
        Some((priority, leaving.row))
    }

    #[inline]
    pub fn pop(&mut self) {
        let Some(&Reverse(chain @ Chain { priority, first })) = self.heap.peek() else { return };
        let after_first = self.links[first as usize].next;
        if let Some(&second) = self.links.get(after_first as usize) {
            self.links[first as usize].next = second.next;
            return;
        }
        self.heap.pop();
        self.open[priority.slot()].take_if(|open| *open == chain);
        if self.heap.is_empty() {
            debug_assert!(self.open.iter().all(Option::is_none));
            self.links.clear();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_leave_in_the_order_of_their_priorities() {
        let mut list = RowQueue::default();
        let mut waiting = Vec::new();
        for step in 0..5000 {
            let roll = dec_program::mix(1, step as u64);
            if roll % 5 < 3 && step < 3000 {
                let priority = Priority { value: (roll >> 8) as Word % 100 - 50, table: TableId::new(step % 2) };
                list.push(priority, RowId::new(step));
                waiting.push((priority, RowId::new(step)));
                continue;
            }
            let next = list.peek();
            assert!(next.map(|(priority, _)| priority) == waiting.iter().map(|(priority, _)| *priority).min());
            assert!(next.is_none_or(|next| waiting.contains(&next)));
            waiting.retain(|own| Some(*own) != next);
            list.pop();
        }
        assert!(waiting.is_empty() && list.is_empty());
    }
}
