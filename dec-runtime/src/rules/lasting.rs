//! Finds the hidden tables in which `for` keeps its state.

use std::collections::BTreeMap;

use dec_program::search::{Conclusion, Slot};
use dec_program::{Hidden, Memory, Program, SourceId, TableId, Verb};

/// The tables that `for` keeps for one fluent. [`Memory`] says what each holds.
#[derive(Clone, Copy, Default)]
pub(crate) struct ForTables {
    pub ends: Option<ForTable>,
    pub stacks: Option<ForTable>,
    pub resets: Option<ForTable>,
}

#[derive(Clone, Copy)]
pub(crate) struct ForTable {
    pub id: TableId,
    /// The first rule that writes it. For `ends`, the first that does so with a `for`.
    pub source: SourceId,
}

/// The tables of each fluent that has a `for`.
pub(super) fn for_tables(program: &Program) -> BTreeMap<TableId, ForTables> {
    let mut by_fluent: BTreeMap<TableId, ForTables> = BTreeMap::new();
    for clause in &program.reasons {
        let Some(Hidden::Memory(memory)) = &program.tables[clause.head].hidden else { continue };
        let Some(fluent) = memory.subject else { continue };
        if !matches!(clause.conclusion, Conclusion::Effect(change, _) if change.verb != Verb::Clear) {
            continue;
        }
        // An effect without a `for` has a constant for its end.
        let has_for = matches!(clause.row.last(), Some(Slot::Bound(_)));
        let table = match memory.label.as_str() {
            Memory::ENDS if has_for => &mut by_fluent.entry(fluent).or_default().ends,
            Memory::STACKS => &mut by_fluent.entry(fluent).or_default().stacks,
            Memory::RESETS => &mut by_fluent.entry(fluent).or_default().resets,
            _ => continue,
        };
        table.get_or_insert(ForTable { id: clause.head, source: clause.source });
    }
    by_fluent
}
