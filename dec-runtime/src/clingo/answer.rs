//! What an answer set says, read back from its atoms.

use std::collections::{BTreeMap, HashSet};
use std::error::Error;

use clingo::Symbol;
use dec_program::asp::OUTCOMES;
use dec_program::{Change, SourceId, Strength, TableId, Undefined, Verb, Word};

use super::facts::{Due, RowList};
use super::functions::Functions;
use super::relevance::Excerpt;
use crate::Time;

#[derive(Default)]
pub(super) struct Answer {
    /// For each table that may have changed, all its rows but the steady ones.
    pub rows: Vec<(TableId, RowList)>,
    pub effects: Vec<Due>,
    /// Each with the rules that take part.
    pub conflicts: BTreeMap<Conflict, Vec<SourceId>>,
    /// The keys that have gained an `after 0` effect.
    pub revised: HashSet<Key>,
    /// The keys whose sums do not fit, each with the rules that take part.
    pub overflows: BTreeMap<Key, Vec<SourceId>>,
    pub undefined: Vec<UndefinedValue>,
    /// A table with a least or greatest value that rests on itself.
    pub circular: Option<TableId>,
    pub is_busy: bool,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Key {
    pub table: TableId,
    pub words: Vec<Word>,
}

/// Effects on one key at one instant that disagree. Faults are reported in the order of these fields.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Conflict {
    pub table: TableId,
    pub at: Time,
    pub key: Vec<Word>,
}

/// An expression of a rule that had no value where it needed one.
pub(super) struct UndefinedValue {
    pub source: SourceId,
    pub table: Option<TableId>,
    pub reason: Undefined,
}

impl Answer {
    /// `atoms` has a list for each of the excerpt's answers, and then for each of the [`OUTCOMES`].
    pub fn read(
        excerpt: &Excerpt,
        atoms: &[Vec<Symbol>],
        functions: &Functions<'_, '_>,
    ) -> Result<Answer, Box<dyn Error>> {
        debug_assert_eq!(atoms.len(), excerpt.answers.len() + OUTCOMES.len());
        let unreadable = |atom: Symbol| format!("cannot read {atom}");
        let mut answer = Answer::default();
        let (of_tables, outcomes) = atoms.split_at(excerpt.answers.len());
        for (&id, atoms) in excerpt.answers.iter().zip(of_tables) {
            let mut rows = RowList::default();
            for &atom in atoms {
                let mut words = functions.words(atom).ok_or_else(|| unreadable(atom))?;
                // The last is the step.
                words.pop();
                rows.push(words);
            }
            answer.rows.push((id, rows));
        }
        for ((name, _), atoms) in OUTCOMES.into_iter().zip(outcomes) {
            for &atom in atoms {
                answer.read_outcome(name, atom, functions).ok_or_else(|| unreadable(atom))?;
            }
        }
        Ok(answer)
    }

    fn read_outcome(&mut self, name: &str, atom: Symbol, functions: &Functions<'_, '_>) -> Option<()> {
        let index = |symbol: Symbol| usize::try_from(symbol.number().ok()?).ok();
        let table_of = |symbol| index(symbol).map(TableId::new);
        let source_of = |symbol| index(symbol).map(SourceId::new);
        let key_of = |table, key| Some(Key { table: table_of(table)?, words: functions.words(key)? });
        let instant_after = |delay| Some(functions.work.store.now.saturating_add(functions.word(delay).ok()?));

        match (name, &atom.arguments().ok()?[..]) {
            ("dec'effect", &[table, delay, verb, strength, source, key, value, ..]) => {
                let verb_name = verb.name().ok()?;
                let &(verb, _) = Verb::NAMED.iter().find(|(_, name)| *name == verb_name)?;
                let strength = *Strength::ALL.get(index(strength)?)?;
                self.effects.push(Due {
                    table: table_of(table)?,
                    at: instant_after(delay)?,
                    change: Change { verb, strength },
                    source: source_of(source)?,
                    key: functions.words(key)?,
                    value: functions.words(value)?,
                });
            }
            ("dec'conflict", &[table, delay, key, source, ..]) => {
                let conflict =
                    Conflict { table: table_of(table)?, at: instant_after(delay)?, key: functions.words(key)? };
                self.conflicts.entry(conflict).or_default().push(source_of(source)?);
            }
            ("dec'revises", &[table, key, ..]) => {
                self.revised.insert(key_of(table, key)?);
            }
            ("dec'overflow", &[table, key, source, ..]) => {
                self.overflows.entry(key_of(table, key)?).or_default().push(source_of(source)?);
            }
            ("dec'undefined", &[source, table, reason, ..]) => {
                let reason = functions.word(reason).err()?;
                self.undefined.push(UndefinedValue { source: source_of(source)?, table: table_of(table), reason });
            }
            ("dec'circular", &[table, ..]) => self.circular = Some(table_of(table)?),
            ("dec'busy", _) => self.is_busy = true,
            _ => return None,
        }
        Some(())
    }
}
