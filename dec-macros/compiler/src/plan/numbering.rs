//! Numbers the runtime's tables of pending effects, for the digests of states.
//!
//! A belief keeps its particles in the order of their digests, so these numbers decide which of them a seed draws, and
//! games rely on their draws. They are therefore taken before [`crate::optimise::for_changes`] adds any table: each
//! table of the rules has its own position, each table that the runtime adds for one comes next, and the calendar last.

use dec_program::{Fold, Numbering, Role};

use crate::logic::Logic;

pub(crate) fn numbering(logic: &Logic) -> Numbering {
    let tables_before_drivers = logic.tables.len();
    let mut logic = logic.clone();
    super::drivers::give_drivers(&mut logic);
    let mut pending = Vec::new();
    let mut next = logic.tables.len();
    for (id, table) in logic.tables.iter_enumerated() {
        match table.role {
            Role::Fold(Fold::Count) => {}
            Role::Fold(Fold::Sum(num)) if !num.is_float() => {}
            // Its items have a table.
            Role::Fold(_) => next += 1,
            _ if table.transient || matches!(table.role, Role::Stored { .. }) => {
                // No effect waits on a table that a driver adds.
                if id.index() < tables_before_drivers {
                    pending.push((id, next));
                }
                next += 1;
            }
            _ => {}
        }
    }
    Numbering { pending, calendar: next }
}
