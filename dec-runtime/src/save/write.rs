//! From a world to the contents of a save.

use std::collections::{BTreeMap, HashSet};

use dec_program::{PRESENCE, Role, TableId, Verb, Word};

use super::cell::{DEEPEST, flatten};
use super::columns::columns;
use super::format::{Contents, Place, Row, Schema, Trouble};
use crate::engine::{Action, Engine, Entry, LANDED, Queue};
use crate::fault::{Details, Fault, FaultKind, Location};
use crate::rules::Rules;
use crate::store::Boxes;

/// Their positions are part of the format.
pub(super) const ACTIONS: [Action; 7] =
    [Action::Happen, Action::Set, Action::Remove, Action::BeginSync, Action::EndSync, Action::Force, Action::Forget];

impl Rules {
    /// What a save calls a table, and what kind it is. An inbox is one with its declared table.
    pub(super) fn saved_as(&self, id: TableId) -> Option<(&str, &'static str)> {
        let table = &self.program.tables[id];
        let kind = match table.role {
            _ if !table.identity.is_empty() => return Some((&table.identity, "hidden")),
            _ if table.name.is_empty() || table.inbox != id => return None,
            Role::Stored { .. } => "fluent",
            Role::Given if self.program.agent.inputs.contains(&id) => "input fluent",
            Role::Given => "relation",
            _ if self.program.tables[self.tables[id].declared].role == Role::Event => "event",
            _ => return None,
        };
        Some((&table.name, kind))
    }
}

pub(crate) struct Writing<'a> {
    rules: &'a Rules,
    tables: &'a mut Vec<Schema>,
    positions: BTreeMap<TableId, u32>,
    /// A table with a row that could not be written.
    too_deep: Option<TableId>,
}

impl<'a> Writing<'a> {
    pub fn new(rules: &'a Rules, tables: &'a mut Vec<Schema>) -> Writing<'a> {
        Writing { rules, tables, positions: BTreeMap::new(), too_deep: None }
    }

    pub fn position(&mut self, id: TableId) -> Option<u32> {
        let (program, id) = (&self.rules.program, self.rules.program.tables[id].inbox);
        let (name, kind) = self.rules.saved_as(id)?;
        Some(*self.positions.entry(id).or_insert_with(|| {
            let is_precious =
                matches!(program.tables[id].role, Role::Stored { .. } | Role::Event) && !name.ends_with(PRESENCE);
            let rule = name.strip_prefix("rule ").filter(|_| is_precious).and_then(|rest| {
                program.sources.iter().position(|source| rest.starts_with(&format!("{:x}/", source.name)))
            });
            let rule =
                rule.and_then(|source| Location::of(program, source)).map_or_else(String::new, |rule| rule.to_string());
            let columns = columns(self.rules, &program.sorts.table_leaves(&program.tables[id]));
            self.tables.push(Schema { name: name.to_owned(), kind: kind.into(), rule, columns });
            self.tables.len() as u32 - 1
        }))
    }

    pub fn row(&mut self, id: TableId, place: Place, row: &[Word], boxes: &Boxes) -> Option<Row> {
        let table = self.position(id)?;
        let words = flatten(row, &|column| self.rules.tables[id].boxed.contains(&column), boxes);
        self.too_deep = self.too_deep.or(words.is_none().then_some(id));
        Some(Row { table, place, words: words? })
    }

    /// Why what has been written is not whole, if it is not.
    pub fn problem(&self) -> Option<String> {
        let (name, _) = self.rules.saved_as(self.rules.program.tables[self.too_deep?].inbox)?;
        Some(format!("`{name}` cannot be saved: it holds a value that nests {DEEPEST} deep"))
    }

    /// Rows of state, as [`crate::store::Store::copy`] gives them.
    pub fn state(&mut self, rows: &Queue) -> Vec<Row> {
        let (rules, program) = (self.rules, &self.rules.program);
        let owners: BTreeMap<TableId, TableId> =
            (0..program.tables.len()).filter_map(|id| Some((rules.pending(id)?, id))).collect();
        // What the rules' own text states is not saved, so that it can be edited.
        let texts = Boxes::of_texts(&program.texts);
        let stated: HashSet<_> = program.facts.iter().map(|(id, row)| rules.digest_row(*id, row, &texts, 0)).collect();
        let mut saved = Vec::new();
        for input in &rows.inputs {
            let (id, row) = (input.table, rows.row(input));
            saved.extend(match owners.get(&id) {
                Some(&owner) => self.pending(owner, &Entry::read(row, program.tables[owner].key_width), &rows.boxes),
                None if id >= program.tables.len() => None,
                None if program.tables[id].role == Role::Given
                    && stated.contains(&rules.digest_row(id, row, &rows.boxes, 0)) =>
                {
                    None
                }
                None => self.row(id, Place::Holds, row, &rows.boxes),
            });
        }
        saved
    }

    fn pending(&mut self, id: TableId, entry: &Entry<'_>, boxes: &Boxes) -> Option<Row> {
        let place = entry.effect().map_or(Place::Earlier, |effect| {
            let rule = self.rules.program.sources.get(effect.source).map_or(effect.source as u64, |source| source.name);
            Place::Due(
                Some(entry.due).filter(|&due| due != LANDED),
                effect.change.verb as u8,
                effect.change.strength as u8,
                rule,
                entry.count,
            )
        });
        let has_value = entry.effect().is_none_or(|effect| effect.change.verb != Verb::Clear);
        self.row(id, place, &[entry.key, if has_value { entry.value } else { &[] }].concat(), boxes)
    }
}

impl Contents {
    /// The rows of the world, and of each state of its belief.
    pub(super) fn states(&mut self) -> impl Iterator<Item = &mut Vec<Row>> {
        self.belief.iter_mut().flatten().map(|(_, rows)| rows).chain([&mut self.rows])
    }

    pub(crate) fn of(engine: &Engine) -> Result<Contents, Fault> {
        let (store, rules, settings, mut tables) = (&engine.store, &*engine.store.rules, engine.settings, Vec::new());
        let mut writing = Writing::new(rules, &mut tables);
        // Fluents are listed even if they are empty, so that one that is new can be told apart.
        (0..rules.program.tables.len())
            .filter(|&id| rules.tables[id].is_state && rules.saved_as(id).is_some_and(|(_, kind)| kind != "relation"))
            .for_each(|id| _ = writing.position(id));
        let mut rows = writing.state(&store.copy_state());
        for input in &engine.queue.inputs {
            let (place, row) = (
                Place::Sent(ACTIONS.iter().position(|&action| action == input.action).unwrap_or(0) as u8),
                engine.queue.row(input),
            );
            rows.extend(if input.action == Action::Force {
                Some(Row { table: 0, place, words: row.to_vec() })
            } else {
                writing.row(input.table, place, row, &engine.queue.boxes)
            });
        }
        let populations = engine.belief.iter().flat_map(|belief| belief.contents());
        let belief = populations
            .map(|states| states.map(|(rows, weight)| (weight.to_words(), writing.state(rows))).collect())
            .collect();
        if let Some(problem) = writing.problem() {
            return Err(Fault::plain(store.now, FaultKind::BadInput, problem));
        }
        let trouble = |kind: FaultKind, details: &Details| Trouble {
            kind: format!("{kind:?}"),
            subject: details.subject.clone(),
            message: details.message.clone(),
            rules: details.rules.iter().map(|rule| (rule.file().to_owned(), rule.line())).collect(),
        };
        Ok(Contents {
            is_belief: false,
            now: store.now,
            seed: store.seed,
            lenient: settings.lenient,
            budget: settings.budget,
            belief_states: settings.most_states as u64,
            particles: settings.particles,
            tables,
            rows,
            belief,
            standing: engine.standing_faults.iter().map(|details| trouble(FaultKind::Never, details)).collect(),
            unlisted: engine
                .trouble
                .faults
                .iter()
                .filter(|_| store.now == 0)
                .map(|fault| trouble(fault.kind(), &fault.details))
                .collect(),
        })
    }
}
