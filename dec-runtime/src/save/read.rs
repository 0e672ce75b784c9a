//! From the contents of a save to a world. Nothing in them is trusted.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fmt;
use std::sync::Arc;

use dec_program::{Change, Role, Scalar, Strength, TableId, Verb, Word};

use super::columns::{DAMAGED, Doubts, Mapping};
use super::format::{Contents, Place, Row, Schema, Trouble};
use super::write::ACTIONS;
use crate::belief::{Filter, Weight};
use crate::engine::{Action, Engine, Evaluator, LANDED, LAST_INSTANT, Queue, Settings, kind_of, wake_of};
use crate::fault::{Details, Fault, FaultKind, Location};
use crate::rules::Rules;
use crate::store::Boxes;

/// Why a save does not fit the rules.
#[derive(Clone, PartialEq, Eq)]
pub struct LoadError {
    name: Option<String>,
    message: String,
}

impl LoadError {
    fn about(name: &str, problem: impl fmt::Display) -> LoadError {
        LoadError { name: Some(name.to_owned()), message: format!("`{name}` in the save {problem}") }
    }

    #[cfg(feature = "serde")]
    pub(crate) fn of_kind(is_belief: bool) -> LoadError {
        let (found, wanted) = if is_belief { ("a belief", "a world") } else { ("a world", "a belief") };
        LoadError { name: None, message: format!("the save is of {found}, and not of {wanted}") }
    }

    /// The fluent, relation or event that does not fit, if it is one of those.
    #[cfg(feature = "serde")]
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }
}

impl From<Fault> for LoadError {
    fn from(fault: Fault) -> LoadError {
        LoadError { name: None, message: format!("the saved state cannot be set up: {fault}") }
    }
}

fn damaged() -> LoadError {
    LoadError { name: None, message: format!("the save {DAMAGED}") }
}

impl fmt::Display for LoadError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

/// Reads as the message does, since this is what `?` in `main` prints.
impl fmt::Debug for LoadError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl std::error::Error for LoadError {}

/// One `+=` may count at most this often, since landing it takes room for each time.
const MOST_TIMES: Word = 1 << 24;

pub(crate) struct Reading<'a> {
    rules: &'a Rules,
    contents: &'a Contents,
    /// For each saved table, what it is today. Nothing if it is to be dropped.
    tables: Vec<Option<(TableId, Mapping<'a>)>>,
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
                Err(_) if is_used && !drops_changed && !schema.rule.is_empty() => Err(LoadError {
                    name: None,
                    message: format!(
                        "the save has a timer or trajectory running for the rule that stood at {}, which has changed: keep its `#[name]`, or call `Save::drop_changed_rules`",
                        schema.rule
                    ),
                }),
                Err(_) => Ok(None),
            }
        };
        let mut tables: Vec<_> = contents.tables.iter().zip(is_used).map(table).collect::<Result<_, _>>()?;
        // The state of one rule is kept or dropped as a whole.
        let rule_of = |schema: &'a Schema| Some(schema.name.strip_prefix("rule ")?.split_once('/')?.0);
        let broken: BTreeSet<_> = contents
            .tables
            .iter()
            .zip(&tables)
            .filter(|(_, table)| table.is_none())
            .filter_map(|(schema, _)| rule_of(schema))
            .collect();
        for (schema, table) in contents.tables.iter().zip(&mut tables) {
            table.take_if(|_| rule_of(schema).is_some_and(|rule| broken.contains(rule)));
        }
        Ok(Reading {
            rules,
            contents,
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
            if wanted(&row.place, schema) {
                self.row(row, schema, &mut queue).map_err(|problem| LoadError::about(&schema.name, problem))?;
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
        let is_number =
            table.is_valued() && width == key_width + 1 && matches!(table.columns[key_width], Scalar::Num(_));
        let fits = match table.role {
            Role::Stored { .. } => {
                due.is_none_or(|after| after > 0)
                    && if verb.adds() { is_number && (1..=MOST_TIMES).contains(&count) } else { count == 1 }
            }
            _ => table.transient && due.is_some_and(|after| after >= 0) && verb == Verb::Set && count == 1,
        };
        let (pending, due) = (rules.pending(id).filter(|_| fits).ok_or(DAMAGED)?, due.unwrap_or(LANDED));
        let entry = [&[due], &row[..key_width], &[kind_of(effect)], &row[key_width..], &[count]].concat();
        queue.push_words((pending, Action::Set), &entry, rules, &self.boxes);
        queue.push_words(
            (rules.special.calendar, Action::Set),
            &[wake_of(due, table.transient), id as Word],
            rules,
            &self.boxes,
        );
        Ok(())
    }

    /// The fluents that the save does not know start as `initially` says. `rules` are those of the reading.
    pub fn into_engine(mut self, rules: &Arc<Rules>, evaluator: Evaluator) -> Result<Engine, LoadError> {
        let contents = self.contents;
        let &Contents { now, seed, lenient, budget, belief_states, particles, ref rows, .. } = contents;
        (0..=LAST_INSTANT).contains(&now).then_some(()).ok_or_else(damaged)?;
        let is_state = |place: &Place, schema: &Schema| !matches!(place, Place::Sent(_)) && schema.kind != "relation";
        let (level, mut state) = (
            self.rows(rows, |place, schema| *place == Place::Holds && schema.kind == "relation")?,
            self.rows(rows, is_state)?,
        );
        let most_states = belief_states.try_into().unwrap_or(usize::MAX);
        let room = budget.max(Settings::default().budget).saturating_add(100 * rows.len() as u64);
        let (mut engine, fault) = Engine::new(
            rules,
            Settings { seed, lenient: true, budget: room, evaluator, most_states, particles },
            level.clone(),
        );
        fault.map_or(Ok(()), Err)?;
        if contents.is_belief && engine.belief.is_none() {
            engine.belief = Some(Filter::new(rules, engine.settings, &level)?.into());
        }
        let known: Vec<TableId> = self
            .tables
            .iter()
            .flatten()
            .map(|(id, _)| *id)
            .filter(|&id| rules.tables[id].is_state && rules.saved_as(id).is_some_and(|(_, kind)| kind != "relation"))
            .collect();
        let agenda = |id: &TableId| rules.tables[*id].shape.is_keyed_by_time;
        // At instant 0, what `initially` gave a new fluent can still be revised.
        let fresh = (0..rules.program.tables.len()).filter(|id| !known.contains(id)).filter_map(|id| rules.pending(id));
        let fresh = fresh.chain([rules.special.calendar]).filter(|_| now == 0);
        state.append(&engine.store.copy(fresh.map(|id| (id, id))), rules);
        let replaced: Vec<TableId> = known.iter().copied().chain((0..rules.tables.len()).filter(agenda)).collect();
        engine.assume(&replaced, &state, now, &[])?;

        // A rule that is new to the past finds it as the present is, so that nothing seems to start at once.
        let is_new =
            |id: &TableId| matches!(rules.program.tables[*id].role, Role::Stored { .. }) && !known.contains(id);
        let new: Vec<TableId> = (0..rules.program.tables.len()).filter(is_new).collect();
        let pasts = new.iter().filter(|_| now > 0).filter_map(|&id| Some((rules.program.tables[id].remembers?, id)));
        if pasts.clone().next().is_some() {
            let mut native = engine.clone();
            native.make_native()?;
            let mut whole = engine.store.copy(std::iter::once((rules.special.calendar, rules.special.calendar)));
            whole.append(&native.store.copy(pasts), rules);
            let touched: Vec<TableId> =
                whole.inputs.iter().map(|input| input.table).collect::<BTreeSet<_>>().into_iter().collect();
            engine.assume(&touched, &whole, now, &[])?;
        }

        let added = engine.store.copy(new.iter().map(|&id| (id, id)));
        if let Some(mut belief) = engine.belief.take() {
            let mut state_of = |(weight, rows): &(_, Vec<Row>)| {
                let mut rows = self.rows(rows, |place, _| !matches!(place, Place::Sent(_)))?;
                rows.append(&added, rules);
                Ok::<_, LoadError>((rows, Weight::from_words(*weight).ok_or_else(damaged)?))
            };
            // An agent that is new to belief knows the state that it finds.
            let certain = [vec![(Weight::ONE.to_words(), rows.clone())]];
            let saved = if contents.belief.is_empty() { &certain[..] } else { &contents.belief };
            saved.iter().all(|states| !states.is_empty()).then_some(()).ok_or_else(damaged)?;
            belief.restore(
                now,
                saved.iter().map(|states| states.iter().map(&mut state_of).collect()).collect::<Result<_, _>>()?,
            )?;
            engine.belief = Some(belief);
        }
        engine.queue = self.rows(rows, |place, _| matches!(place, Place::Sent(_)))?;
        (engine.settings.lenient, engine.settings.budget) = (lenient, budget);
        engine.standing_faults = self.contents.standing.iter().map(|trouble| *fault_of(trouble).details).collect();
        engine.standing_faults.sort();
        engine.trouble.faults = self.contents.unlisted.iter().map(fault_of).collect();
        Ok(engine)
    }
}

fn fault_of(Trouble { kind, subject, message, rules }: &Trouble) -> Fault {
    let kinds = [FaultKind::BadInput, FaultKind::Undefined, FaultKind::OutOfRange, FaultKind::Conflict];
    let mut fault = Fault::plain(
        0,
        kinds.into_iter().find(|own| format!("{own:?}") == *kind).unwrap_or(FaultKind::Never),
        String::new(),
    );
    let rules = rules.iter().cloned().map(|(file, line)| Location { file, line }).collect();
    *fault.details = Details { subject: subject.clone(), rules, message: message.clone() };
    fault
}
