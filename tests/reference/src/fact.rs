//! What holds or happens at one instant.

use std::collections::BTreeSet;

use dec_program::TableId;

use crate::value::{Row, Value};

/// A row of a fluent, relation or event: its key and then its value. Some uses have the key alone.
///
/// Facts are ordered by declaration and then by arguments, as a frame is.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fact {
    /// Its declaration.
    pub table: TableId,
    /// Its columns.
    pub row: Row,
}

impl Fact {
    /// This occurrence of a counted event, under the first number that none of `facts` has.
    pub(crate) fn numbered(&self, facts: &Facts) -> Fact {
        let arguments = Fact { table: self.table, row: self.row[..self.row.len() - 1].into() };
        let mut numbered = (0..).map(|number| arguments.with_value(&[Value::Wide(number)]));
        numbered.find(|fact| !facts.contains(fact)).expect("some number is free")
    }

    /// This key with a value.
    pub(crate) fn with_value(&self, value: &[Value]) -> Fact {
        Fact { table: self.table, row: self.row.iter().chain(value).cloned().collect() }
    }
}

pub(crate) type Facts = BTreeSet<Fact>;

/// What conditions can read of one instant.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Known {
    pub facts: Facts,
    /// The rows of each key that definitions give two values. The key is unset, but "the rules of its own recursion see
    /// every value".
    pub disputed: Facts,
    /// If a least or greatest value is defined through itself: the best values that have been reached from nothing.
    /// The rules of the recursion read these.
    pub best_so_far: Option<Facts>,
}

/// The facts of the same table whose first columns are those of `prefix`.
pub(crate) fn starting_with<'a>(facts: &'a Facts, prefix: &Fact) -> impl Iterator<Item = &'a Fact> {
    facts.range(prefix..).take_while(|fact| fact.table == prefix.table && fact.row.starts_with(&prefix.row))
}

/// The value of a key, which is empty for a fluent that only holds or does not.
pub(crate) fn value_of<'a>(facts: &'a Facts, key: &Fact) -> Option<&'a [Value]> {
    starting_with(facts, key).next().map(|fact| &fact.row[key.row.len()..])
}

/// Gives a key this value, or unsets it.
pub(crate) fn write(facts: &mut Facts, key: &Fact, value: Option<&[Value]>) {
    let old = starting_with(facts, key).next().cloned();
    if let Some(old) = old {
        facts.remove(&old);
    }
    if let Some(value) = value {
        facts.insert(key.with_value(value));
    }
}
