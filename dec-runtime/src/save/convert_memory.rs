//! Converts the memories of conditions that read a declaration.
//!
//! The game's function takes whole rows. So a memory can follow only if its key has the whole of a row that held, and
//! nothing else in its conditions depends on that row. Any other memory of the declaration is dropped.
//!
//! ```text
//! within(9) (Hit(a, b), !Paused)       `a` and `b` go through the function
//! ago(Hit(_, _))                       has nothing of the row, and stays as it is
//! within(9) (Hit(a, b), Armed(a))      is dropped: nothing says whether the new `a` was armed
//! ```

use dec_program::Word;

use super::cell::{self, Cell};
use super::conditions::items;
use super::convert::Declaration;
use super::error::Mismatch;
use super::format::{Column, Contents, Kind, Row, Schema, Token};
use super::mapping::{BadValues, Coverage, Mapping};
use super::matching::{RootMove, argument_sources, with_roots_moved};
use super::write::{too_deep, words_of};
use super::{describe, path};
use crate::inputs::Queue;
use crate::value::{Boxes, Reader};

/// How the rows of one memory are converted. The new ones start with the arguments of the new declaration.
struct MemoryConverter {
    saved: Vec<Column>,
    /// The roots of the columns that are arguments of the declaration.
    roots: Vec<String>,
    /// From those columns to a row of the old declaration.
    mapping: Mapping,
}

impl Contents {
    /// The memories must already have the name of the new declaration.
    pub(super) fn convert_memories(
        &mut self,
        old: Declaration<'_>,
        new: Declaration<'_>,
        convert: &mut impl FnMut(&mut Reader<'_>) -> Queue,
    ) -> Result<(), Mismatch> {
        let name = &new.table().name;
        self.retain_tables(|table| {
            let reads_it = table.kind.conditions().iter().any(|token| token.declares(name));
            !reads_it || ignores_rows(table.kind.conditions(), old, new) || converted(table, old, new).is_some()
        });
        let mut converters = Vec::new();
        for table in &mut self.tables {
            let (schema, converter) = converted(table, old, new).unzip();
            if let Some(schema) = schema {
                *table = schema;
            }
            converters.push(converter);
        }
        for rows in self.states_mut() {
            for row in std::mem::take(rows) {
                match row.position().and_then(|position| converters.get(position)?.as_ref()) {
                    Some(converter) => rows.extend(converter.convert(&row, old, new, convert)?),
                    None => rows.push(row),
                }
            }
        }
        self.drop_merged_totals();
        Ok(())
    }
}

/// The arguments with which the conditions require a row of the declaration, if that is their only mention of it.
fn only_atom<'a>(conditions: &'a [Token], old: Declaration<'_>, new: Declaration<'_>) -> Option<Vec<&'a [Token]>> {
    let name = &new.table().name;
    let mentions = conditions.iter().filter(|token| token.declares(name)).count();
    // A sum or a count has a mark, and depends on how many rows there were.
    let is_total = matches!(conditions.last(), Some(Token::Mark(_)));
    if mentions != 1 || is_total || old.table().value.is_some() || new.table().value.is_some() {
        return None;
    }
    match items(conditions).into_iter().find(|item| item.first().is_some_and(|first| first.declares(name)))? {
        [_] => Some(Vec::new()),
        [_, open, arguments @ .., close] if open.is("(") && close.is(")") => Some(items(arguments)),
        _ => None,
    }
}

fn ignores_rows(conditions: &[Token], old: Declaration<'_>, new: Declaration<'_>) -> bool {
    let is_wildcard = |argument: &&[Token]| matches!(argument, [only] if only.is("_"));
    only_atom(conditions, old, new).is_some_and(|arguments| arguments.iter().all(is_wildcard))
}

/// The new schema of a memory whose key has a whole row of the declaration, and how to convert its rows.
fn converted(table: &Schema, old: Declaration<'_>, new: Declaration<'_>) -> Option<(Schema, MemoryConverter)> {
    let Kind::Memory { conditions, label } = &table.kind else { return None };
    let arguments = only_atom(conditions, old, new)?;
    let roots: Vec<String> = arguments.iter().map(|argument| lone_key(argument, conditions)).collect::<Option<_>>()?;
    let start = conditions.iter().position(|token| token.declares(&new.table().name))?;
    let Token::Declaration { arguments: names, .. } = &conditions[start] else { return None };

    let mut moves = Vec::new();
    for (to, from) in argument_sources(names, &describe::argument_names(old.table())).ok()?.into_iter().enumerate() {
        moves.push(RootMove { from: roots.get(from)?.clone(), to: to.to_string() });
    }
    let (own, others): (Vec<Column>, Vec<Column>) =
        table.columns.iter().cloned().partition(|column| is_argument(column, &roots));
    let mapping = Mapping::new(&with_roots_moved(&own, &moves), &argument_columns(old), Coverage::Whole).ok()?;

    // The new variables take positions that no other has.
    let first = conditions.iter().filter_map(key_position).max().map_or(Some(0), |last| last.checked_add(1))?;
    let positions = 0..new.table().arguments.len() as u32;
    let moves: Vec<RootMove> =
        positions.map(|own| RootMove { from: own.to_string(), to: first.saturating_add(own).to_string() }).collect();
    let columns = [with_roots_moved(&argument_columns(new), &moves), others].concat();

    let mut parts: Vec<Vec<Token>> = items(conditions).into_iter().map(<[Token]>::to_vec).collect();
    *parts.iter_mut().find(|part| part.first() == conditions.get(start))? = atom_of(new, first);
    let kind = Kind::Memory { conditions: parts.join(&Token::comma()), label: label.clone() };
    Some((Schema { kind, columns, ..table.clone() }, MemoryConverter { saved: table.columns.clone(), roots, mapping }))
}

/// The root of an argument's columns, if it is a variable of the key that the conditions mention nowhere else.
fn lone_key(argument: &[Token], conditions: &[Token]) -> Option<String> {
    let [only] = argument else { return None };
    let position = key_position(only)?;
    let mentions = conditions.iter().filter(|token| key_position(token) == Some(position)).count();
    (mentions == 1).then(|| position.to_string())
}

fn key_position(token: &Token) -> Option<u32> {
    if let Token::Key { position, .. } = token { Some(*position) } else { None }
}

fn is_argument(column: &Column, roots: &[String]) -> bool {
    roots.iter().any(|root| path::root(&column.path) == root)
}

fn argument_columns(declaration: Declaration<'_>) -> Vec<Column> {
    let mut columns = describe::rows_of(declaration.rules, declaration.table()).columns;
    columns.retain(|column| !column.is_occurrence());
    columns
}

/// The declaration with a variable for each argument, whose positions count up from `first`.
fn atom_of(declaration: Declaration<'_>, first: u32) -> Vec<Token> {
    let table = declaration.table();
    let mut tokens = vec![Token::Declaration { name: table.name.clone(), arguments: describe::argument_names(table) }];
    for (own, argument) in (0..).zip(&table.arguments) {
        tokens.push(if own == 0 { Token::Text("(".to_owned()) } else { Token::comma() });
        let ty = declaration.rules.program.sorts.type_name(&argument.ty);
        tokens.push(Token::Key { position: first.saturating_add(own), ty, part_of: Vec::new() });
    }
    if !table.arguments.is_empty() {
        tokens.push(Token::Text(")".to_owned()));
    }
    tokens
}

impl MemoryConverter {
    fn convert(
        &self,
        row: &Row,
        old: Declaration<'_>,
        new: Declaration<'_>,
        convert: &mut impl FnMut(&mut Reader<'_>) -> Queue,
    ) -> Result<Vec<Row>, Mismatch> {
        let columns = path::direct_columns(&self.saved, "");
        let mut own: Vec<Cell> = Vec::new();
        let mut others: Vec<Cell> = Vec::new();
        for (cell, column) in cell::from_words(&row.words, &columns)?.into_iter().zip(columns) {
            if is_argument(column, &self.roots) { own.push(cell) } else { others.push(cell) }
        }
        let cells = self.mapping.cells(&own, self.mapping.width(), &mut BadValues::default())?;
        let mut boxes = Boxes::default();
        let mut words: Vec<Word> = cell::intern_all(&cells, &mut boxes);
        // A counted event has one more column.
        words.resize(old.table().columns.len(), 0);
        let converted = convert(&mut Reader::new(&words, &boxes));

        let width = new.table().columns.len() - usize::from(new.table().counted);
        let mut rows = Vec::new();
        for input in &converted.inputs {
            let words = words_of(new.rules, new.id, &converted.row(input)[..width], &converted.boxes);
            let words =
                words.ok_or_else(|| Mismatch::Other(format!("becomes too large: {}", too_deep(&new.table().name))))?;
            rows.push(Row { words: [words, cell::to_words(&others)].concat(), ..row.clone() });
        }
        Ok(rows)
    }
}
