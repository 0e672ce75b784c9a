//! What is sent again after a tick has failed.

use std::collections::HashSet;

use crate::inputs::{Action, Input, Queue};
use crate::rules::Rules;

/// Change detection will not repeat the writes, so they are kept. Events and bad values would fail for ever.
/// Only the last write to each key stays, or the queue would grow with each update for as long as the fault lasts.
pub(super) fn writes(rules: &Rules, mut queue: Queue) -> Queue {
    let mut written = HashSet::new();
    let is_kept = |input: &&Input| {
        let row = queue.row(input);
        match input.action {
            Action::Happen => false,
            _ if input.has_nan => false,
            Action::Set if !rules.admits_row(input.table, row, &queue.boxes) => false,
            Action::Set | Action::Remove => {
                written.insert((input.table, &row[..rules.tables[input.table].shape.key_width]))
            }
            _ => true,
        }
    };
    let mut kept: Vec<Input> = queue.inputs.iter().rev().filter(is_kept).copied().collect();
    kept.reverse();
    queue.inputs = kept;
    queue
}
