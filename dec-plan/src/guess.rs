//! Sizes for the plans that every world starts with.

use dec_program::logic::{Atom, Term};
use dec_program::{ByTable, ColumnId, Role, Table, Word};

use super::{LiteralId, Region, Selective, Sizes, Walk};

/// Guesses from the kinds of the tables alone.
pub struct Guess<'a>(pub &'a ByTable<Table>);

impl Sizes for Guess<'_> {
    fn fan_out(&mut self, atom: &Atom, known: &[ColumnId]) -> f64 {
        let rows: f64 = match &self.0[atom.table] {
            table if table.transient => 64.0,
            // The constants of merged rules, of which there may be thousands.
            table if table.role == Role::Given && table.name.is_empty() => 4096.0,
            _ => 1024.0,
        };
        // A constant is taken to leave a good part of the rows, and a variable only a few.
        let known_variables = known.iter().filter(|&&column| atom.terms[column].var().is_some()).count();
        match known_variables {
            0 => rows / (1 + known.len()) as f64,
            variables => rows.log2() / (2 * variables) as f64,
        }
    }

    fn value(&mut self, term: Term) -> Option<Word> {
        term.constant()
    }

    fn region(&mut self, _: LiteralId, _: &[bool]) -> Option<Selective<Region>> {
        None
    }

    fn walk(&mut self, _: LiteralId, _: &[bool]) -> Option<Selective<Walk>> {
        None
    }
}
