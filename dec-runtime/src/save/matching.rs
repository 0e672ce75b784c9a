//! Finds what each saved table is today, and which saved argument or variable each of today's is.

use std::collections::BTreeMap;

use dec_program::TableId;

use super::describe;
use super::error::{LoadError, Misfit};
use super::format::{Column, Contents, Kind, Part, Schema, Variable};
use super::mapping::{Coverage, Mapping};
use super::path;
use crate::rules::Rules;

/// What to do with the state of timers, trajectories and windows that does not certainly fit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Leniency {
    Refuse,
    #[cfg_attr(not(feature = "serde"), expect(dead_code, reason = "a reload goes by names"))]
    Drop,
    /// For a reload, in which no argument can have moved: a variable that keeps its name is the same one.
    GoByNames,
}

/// A saved table, as it is today.
pub(super) struct Match {
    pub id: TableId,
    /// The saved columns, under the paths that they have today.
    pub saved: Vec<Column>,
    pub today: Schema,
    pub mapping: Mapping,
}

/// Each of today's tables that is saved, by its name and kind.
pub(super) fn index(rules: &Rules) -> BTreeMap<(&str, Kind), TableId> {
    rules.program.tables.keys().filter_map(|id| Some((describe::identity(rules, id)?, id))).collect()
}

/// For each saved table, what it is today. Nothing if it is to be dropped.
pub(super) fn match_tables(
    rules: &Rules,
    contents: &Contents,
    leniency: Leniency,
) -> Result<Vec<Option<Match>>, LoadError> {
    let index = index(rules);
    let mut matches = Vec::new();
    for (saved, is_used) in contents.tables.iter().zip(contents.used_tables()) {
        let outcome = match find(saved, contents, &index) {
            Some(id) => match_table(rules, saved, id, leniency),
            // No rule asks about this any more.
            None if matches!(
                saved.kind,
                Kind::Entities | Kind::Released | Kind::Previous | Kind::Window { .. } | Kind::Memory { .. }
            ) && !saved.kind.is_lasting() =>
            {
                matches.push(None);
                continue;
            }
            None => Err(absence(saved, &index)),
        };
        let is_dispensable = matches!(saved.kind, Kind::Rule { part: Part::Presence | Part::Probabilities, .. });
        let may_drop = saved.kind.keyword().is_none() && (!is_used || is_dispensable || leniency != Leniency::Refuse);
        match outcome {
            Err(misfit) if !may_drop => return Err(LoadError::of_table(saved, &misfit)),
            outcome => matches.push(outcome.ok()),
        }
    }
    // A trajectory whose runs are dropped starts again, as a new one would.
    for (position, saved) in contents.tables.iter().enumerate() {
        if let Kind::Rule { rule, part: Part::Presence, .. } = saved.kind {
            let is_run =
                |table: &Schema| matches!(table.kind, Kind::Rule { rule: own, part: Part::Rows, .. } if own == rule);
            if contents.tables.iter().position(is_run).is_none_or(|runs| matches[runs].is_none()) {
                matches[position] = None;
            }
        }
    }
    Ok(matches)
}

fn find(saved: &Schema, contents: &Contents, index: &BTreeMap<(&str, Kind), TableId>) -> Option<TableId> {
    let same = index.get(&(saved.name.as_str(), saved.kind.clone())).copied();
    let Kind::Rule { rule, label, mark, part } = &saved.kind else { return same };
    if same.is_some() || !saved.is_vouched_for {
        return same;
    }
    // Alike timers of one rule go by how they are written. Those that were rewritten pair up in order.
    let alike = |name: &str, kind: &Kind, wanted: Part| match kind {
        Kind::Rule { rule: own_rule, label: own_label, mark, part }
            if (name, own_rule, own_label, *part) == (&saved.name, rule, label, wanted) =>
        {
            Some(mark.clone())
        }
        _ => None,
    };
    let mut old: Vec<String> =
        contents.tables.iter().filter_map(|table| alike(&table.name, &table.kind, Part::Timers)).collect();
    let mut new: Vec<(TableId, String)> =
        index.iter().filter_map(|((name, kind), &id)| Some((id, alike(name, kind, *part)?))).collect();
    new.sort();
    let kept: Vec<String> = old.extract_if(.., |mark| new.iter().any(|(_, own)| own == mark)).collect();
    new.retain(|(_, mark)| !kept.contains(mark));
    let position = old.iter().position(|own| own == mark).filter(|_| old.len() == new.len())?;
    Some(new[position].0)
}

/// Why a saved table is none of today's.
fn absence(saved: &Schema, index: &BTreeMap<(&str, Kind), TableId>) -> Misfit {
    if saved.kind.is_lasting() {
        return Misfit::Other("no rule has any more".into());
    }
    let Some(old) = saved.kind.keyword() else { return rule_has_changed() };
    let namesake = index.keys().filter(|(name, _)| *name == saved.name).find_map(|(_, kind)| kind.keyword());
    Misfit::Other(match namesake {
        Some(new) => format!("was declared as `{old}`, and is now `{new}`"),
        None => {
            format!("is {} {old} that these rules do not keep", if old.starts_with(['e', 'i']) { "an" } else { "a" })
        }
    })
}

fn rule_has_changed() -> Misfit {
    Misfit::Other("has changed: it needs the same `#[name]`, target and variables".into())
}

fn match_table(rules: &Rules, saved: &Schema, id: TableId, leniency: Leniency) -> Result<Match, Misfit> {
    let today = describe::schema(rules, id).ok_or(Misfit::Damaged)?;
    let (columns, coverage) = if saved.kind.is_rule() {
        (align_variables(saved, &today, leniency)?, Coverage::Variables)
    } else {
        (align_arguments(saved, &today)?, Coverage::Whole)
    };
    let mapping = Mapping::new(&columns, &today.columns, coverage)?;
    Ok(Match { id, saved: columns, today, mapping })
}

/// The saved columns, with each argument under the position that it has today.
pub(super) fn align_arguments(saved: &Schema, today: &Schema) -> Result<Vec<Column>, Misfit> {
    let names = today.arguments.as_deref().unwrap_or_default();
    let mut moves = Vec::new();
    match &saved.arguments {
        Some(old) => {
            for (to, from) in argument_sources(old, names)?.into_iter().enumerate() {
                moves.push((from.to_string(), to.to_string()));
            }
        }
        // In format 1, the past of a fluent had its value as one more argument.
        None if matches!(saved.kind, Kind::Previous | Kind::Window { part: Part::Rows, .. }) => {
            moves.push((names.len().to_string(), "value".to_owned()));
        }
        None => {}
    }
    Ok(with_roots_moved(&saved.columns, &moves))
}

/// For each of today's arguments, the position that it had. One that keeps its name goes by that, and any other by its
/// position.
fn argument_sources(old: &[String], new: &[String]) -> Result<Vec<usize>, Misfit> {
    let by_name = |name: &String| old.iter().position(|own| own == name).filter(|_| !name.is_empty());
    let named: Vec<Option<usize>> = new.iter().map(by_name).collect();
    let unclaimed: Vec<usize> = (0..old.len()).filter(|&from| !named.contains(&Some(from))).collect();
    let source = |to: usize| match (named[to], &unclaimed[..]) {
        (Some(from), _) => Ok(from),
        (None, _) if unclaimed.contains(&to) || to >= old.len() => Ok(to),
        (None, &[only]) if old[only].is_empty() && new[to].is_empty() && old.len() == new.len() => Ok(only),
        _ => Err(Misfit::Retyped(format!(
            "its arguments were ({}) and are now ({}), so it is not certain which is which",
            list(old),
            list(new)
        ))),
    };
    (0..new.len()).map(source).collect()
}

fn list(names: &[String]) -> String {
    names.iter().map(|name| if name.is_empty() { "_" } else { name }).collect::<Vec<_>>().join(", ")
}

/// Whether some argument of a declaration now stands where another did.
#[cfg(feature = "reload")]
pub(crate) fn have_arguments_moved(old: &dec_program::Table, new: &dec_program::Table) -> bool {
    let sources = argument_sources(&describe::argument_names(old), &describe::argument_names(new));
    !sources.is_ok_and(|sources| sources.into_iter().eq(0..new.arguments.len()))
}

/// The saved columns, with each variable under the path that it has today.
fn align_variables(saved: &Schema, today: &Schema, leniency: Leniency) -> Result<Vec<Column>, Misfit> {
    let mut moves = Vec::new();
    // Format 1 does not say where its variables stood.
    for variable in today.variables.iter().filter(|_| !saved.variables.is_empty()) {
        let source = variable_source(saved, variable, leniency).ok_or_else(rule_has_changed)?;
        if moves.iter().any(|(from, _)| *from == source.path) {
            return Err(rule_has_changed());
        }
        moves.push((source.path.clone(), variable.path.clone()));
    }
    if moves.len() < saved.variables.len() {
        return Err(rule_has_changed());
    }
    Ok(with_roots_moved(&saved.columns, &moves))
}

/// A variable is the saved one of its name, unless it has taken over the places of another. That happens when two
/// arguments change places and the rule's text does not.
fn variable_source<'a>(saved: &'a Schema, variable: &Variable, leniency: Leniency) -> Option<&'a Variable> {
    let is_named = !variable.path.starts_with('#');
    let namesake = saved.variables.iter().find(|old| old.path == variable.path);
    let in_same_places: Vec<&Variable> =
        saved.variables.iter().filter(|old| old.places == variable.places && !old.places.is_empty()).collect();
    match (namesake, &in_same_places[..]) {
        (Some(namesake), _) if namesake.places == variable.places => Some(namesake),
        (Some(_), &[only]) => Some(only),
        (None, &[only]) if saved.is_vouched_for || !is_named => Some(only),
        (None, _) => None,
        (Some(namesake), _) => {
            let mut gained = variable.places.iter().filter(|place| !namesake.places.contains(place));
            let has_taken_over = gained.any(|place| saved.variables.iter().any(|old| old.places.contains(place)));
            let goes_by_name = is_named && (saved.is_vouched_for || leniency == Leniency::GoByNames);
            (goes_by_name || !has_taken_over).then_some(namesake)
        }
    }
}

/// Each move is from one root to another. They are made all at once, so two can change places.
fn with_roots_moved(columns: &[Column], moves: &[(String, String)]) -> Vec<Column> {
    let moved = |path: &str| {
        let root = path::root(path);
        let rest = &path[root.len()..];
        match moves.iter().find(|(from, _)| from == root) {
            Some((_, to)) => Some(format!("{to}{rest}")),
            // What has no successor must not be taken for what has moved into its place.
            None => moves.iter().any(|(_, to)| to == root).then(|| format!("former {path}")),
        }
    };
    let mut columns = columns.to_vec();
    for column in &mut columns {
        column.change_paths(moved);
    }
    columns
}
