//! From the rows of a save to those of today's tables. Nothing in them is trusted.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use dec_program::{Change, Role, Scalar, SourceId, Strength, TableId, Verb, Word};

use super::cell::DAMAGED;
use super::columns::{Doubts, Mapping};
use super::error::{LoadError, damaged};
use super::format::{Contents, Place, Row, Schema};
use super::write::ACTIONS;
use crate::engine::{Action, LANDED, Queue, kind_of, wake_of};
use crate::rules::Rules;
use crate::store::Boxes;

/// One `+=` may count at most this often, since landing it takes room for each time.
const MOST_TIMES: Word = 1 << 24;

/// Whether its value can take a `+=`.
pub(super) fn is_number(table: &dec_program::Table) -> bool {
    matches!(table.columns[table.key_width..], [Scalar::Num(_)])
}

pub(crate) struct Reading<'a> {
    pub(super) rules: &'a Rules,
    pub(super) contents: &'a Contents,
    drops_changed: bool,
    /// For each saved table, what it is today. Nothing if it is to be dropped.
    pub(super) tables: Vec<Option<(TableId, Mapping<'a>)>>,
    sources: HashMap<u64, usize>,
    boxes: Boxes,
}

impl<'a> Reading<'a> {
    /// Tables that are not `wanted` are passed over. The running state of a rule that has changed is an error, unless
    /// it is to be dropped.
    pub fn new(
        rules: &'a Rules,
        contents: &'a Contents,
        drops_changed: bool,
        wanted: impl Fn(&str) -> bool,
    ) -> Result<Reading<'a>, LoadError> {
        let program = &rules.program;
        let today: BTreeMap<&str, (TableId, &str)> = (0..program.tables.len())
            .filter_map(|id| rules.saved_as(id).map(|(name, kind)| (name, (id, kind))))
            .collect();

        let states = contents.belief.iter().flatten().flat_map(|(_, rows)| rows);
        let mut is_used = vec![false; contents.tables.len()];
        contents
            .rows
            .iter()
            .chain(states)
            .for_each(|row| is_used.get_mut(row.table as usize).into_iter().for_each(|used| *used = true));
        let table = |(schema, is_used): (&'a Schema, bool)| {
            let mapped = match today.get(schema.name.as_str()) {
                _ if !wanted(&schema.name) => return Ok(None),
                Some(&(id, kind)) if kind == schema.kind => {
                    Mapping::new(rules, &schema.columns, "", program.sorts.table_leaves(&program.tables[id]))
                        .map(|mapping| (id, mapping))
                }
                Some((_, kind)) => Err(format!("was declared as `{}`, and is now `{kind}`", schema.kind)),
                None => Err(format!("is a {} that these rules do not keep", schema.kind)),
            };
            match mapped {
                Ok(table) => Ok(Some(table)),
                Err(problem) if schema.kind != "hidden" => {
                    Err(LoadError::about(&schema.name, format!("{problem}; `Save` can migrate it")))
                }
                Err(_) if is_used && !drops_changed && !schema.rule.is_empty() => Err(LoadError::of_rule(
                    &schema.rule,
                    "has changed: it needs the same `#[name]`, target and variables",
                )),
                Err(_) => Ok(None),
            }
        };
        let mut tables: Vec<_> = contents.tables.iter().zip(is_used).map(table).collect::<Result<_, _>>()?;
        // What stands under the path of a table goes with it.
        let dropped = contents.tables.iter().zip(&tables).filter(|(_, table)| table.is_none());
        let dropped: BTreeSet<&str> = dropped.map(|(schema, _)| schema.name.as_str()).collect();
        for (schema, table) in contents.tables.iter().zip(&mut tables) {
            table.take_if(|_| schema.name.rsplit_once('/').is_some_and(|(parent, _)| dropped.contains(parent)));
        }
        Ok(Reading {
            rules,
            contents,
            drops_changed,
            tables,
            sources: program.sources.iter().map(|source| source.name).zip(0..).collect(),
            boxes: Boxes::default(),
        })
    }

    /// The rows that pass `wanted`, as [`Engine::assume`] takes state and a world takes inputs.
    pub fn rows(&mut self, rows: &[Row], wanted: impl Fn(&Place, &Schema) -> bool) -> Result<Queue, LoadError> {
        let mut queue = Queue::default();
        for row in rows {
            if let (&Place::Sent(action), &[_, outcome]) = (&row.place, &row.words[..])
                && outcome >= 0
                && ACTIONS.get(usize::from(action)) == Some(&Action::Force)
            {
                let always = (self.rules.special.always, Action::Force);
                self.contents
                    .tables
                    .first()
                    .is_none_or(|schema| wanted(&row.place, schema))
                    .then(|| queue.push_words(always, &row.words, self.rules, &self.boxes));
                continue;
            }
            let schema = self.contents.tables.get(row.table as usize).ok_or_else(damaged)?;
            match wanted(&row.place, schema).then(|| self.row(row, schema, &mut queue)) {
                Some(Err(problem)) if schema.kind != "hidden" => return Err(LoadError::about(&schema.name, problem)),
                Some(Err(problem)) if problem == DAMAGED => return Err(damaged()),
                Some(Err(problem)) if !self.drops_changed && !schema.rule.is_empty() => {
                    return Err(LoadError::of_rule(&schema.rule, &problem));
                }
                // No rule can ask about the past of a value that no longer exists.
                _ => {}
            }
        }
        Ok(queue)
    }

    fn row(&mut self, saved: &Row, schema: &Schema, queue: &mut Queue) -> Result<(), String> {
        let (rules, mut doubts) = (self.rules, Doubts::default());
        let Some((id, mapping)) = &self.tables[saved.table as usize] else { return Ok(()) };
        let (id, table) = (*id, &rules.program.tables[*id]);
        let (key_width, width) = (table.key_width, table.columns.len());
        if let Place::Sent(action) = saved.place {
            let (action, width) = match (ACTIONS.get(usize::from(action)), schema.kind.as_str()) {
                (Some(&Action::Happen), "event") => (Action::Happen, width),
                (Some(&Action::Forget), _) if rules.program.entities.contains(&id) => (Action::Forget, width),
                (Some(&Action::Set), "input fluent") => (Action::Set, width),
                (Some(&Action::Remove), "input fluent") => (Action::Remove, key_width),
                (Some(&action @ (Action::BeginSync | Action::EndSync)), "input fluent") => (action, 0),
                _ => return Err(DAMAGED.into()),
            };
            let row = mapping.row(&saved.words, width, &mut self.boxes, &mut doubts)?;
            queue.push_words((rules.tables[id].declared, action), &row, rules, &self.boxes);
            queue.inputs.last_mut().into_iter().for_each(|input| input.has_nan = doubts.has_nan);
            return Ok(());
        }
        let verb = if let Place::Due(_, verb, ..) = saved.place {
            Verb::NAMED.get(usize::from(verb)).ok_or(DAMAGED)?.0
        } else {
            Verb::Set
        };
        let mut row = mapping.row(
            &saved.words,
            if verb == Verb::Clear { key_width } else { width },
            &mut self.boxes,
            &mut doubts,
        )?;
        row.resize(width, 0);
        match doubts.out_of_range {
            Some(value) if !verb.adds() => return Err(format!("holds {value}, which is outside its range type")),
            _ if doubts.has_nan => return Err(DAMAGED.into()),
            _ => {}
        }
        let (due, effect, count) = match saved.place {
            Place::Holds if rules.tables[id].is_state => {
                queue.push_words((id, Action::Set), &row, rules, &self.boxes);
                return Ok(());
            }
            Place::Due(after, _, strength, rule, count) => {
                let (change, next) = (
                    Change { verb, strength: *Strength::ALL.get(usize::from(strength)).ok_or(DAMAGED)? },
                    self.sources.len(),
                );
                // An effect outlives its rule. Each rule that is gone gets a number of its own, so that sums stay apart.
                (after, Some((change, *self.sources.entry(rule).or_insert(next))), count)
            }
            Place::Earlier => (None, None, 1),
            _ => return Err(DAMAGED.into()),
        };
        let fits = match table.role {
            Role::Stored { .. } => {
                due.is_none_or(|after| after > 0)
                    && if verb.adds() { is_number(table) && (1..=MOST_TIMES).contains(&count) } else { count == 1 }
            }
            _ => table.transient && due.is_some_and(|after| after >= 0) && verb == Verb::Set && count == 1,
        };
        rules.pending(id).filter(|_| fits).ok_or(DAMAGED)?;
        queue.push_due(rules, (id, &row, &self.boxes), due.unwrap_or(LANDED), (effect, count));
        Ok(())
    }
}

impl Queue {
    /// Adds an entry of the agenda. With no effect, it is the value that its key had before those that have landed.
    pub(super) fn push_due(
        &mut self,
        rules: &Rules,
        (id, row, boxes): (TableId, &[Word], &Boxes),
        due: Word,
        (effect, count): (Option<(Change, SourceId)>, Word),
    ) {
        let (table, pending) = (&rules.program.tables[id], rules.tables[id].companion);
        let entry = [&[due], &row[..table.key_width], &[kind_of(effect)], &row[table.key_width..], &[count]].concat();
        self.push_words((pending, Action::Set), &entry, rules, boxes);
        self.push_words(
            (rules.special.calendar, Action::Set),
            &[wake_of(due, table.transient), id as Word],
            rules,
            boxes,
        );
    }
}
