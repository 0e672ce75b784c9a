//! Finds what each saved table is today, and which saved argument or variable each of today's is.
//!
//! A table goes by its name and kind. Its columns go by their paths, and a path starts with the position of an argument
//! or with a variable. So the saved paths are first given the roots that they have today, and `mapping` does the rest.
//!
//! ```text
//! saved    Carries(hero: u32, item: Item)     `0` is the hero, and `1` the item
//! today    Carries(item: Item, hero: u32)     the saved `0` is called `1`, and the saved `1` is called `0`
//! ```

use std::collections::BTreeMap;

use dec_program::TableId;

use super::describe;
use super::error::{LoadError, Mismatch};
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
pub(super) type TableIndex<'a> = BTreeMap<(&'a str, Kind), TableId>;

pub(super) fn index(rules: &Rules) -> TableIndex<'_> {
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
            None if is_kept_only_for_readers(&saved.kind) && !may_be_renamed_type(saved, contents, &index) => {
                matches.push(None);
                continue;
            }
            None => Err(absence(saved, &index)),
        };
        let is_dispensable = matches!(saved.kind, Kind::Rule { part: Part::Presence | Part::Probabilities, .. });
        let may_drop = !saved.kind.is_declared() && (!is_used || is_dispensable || leniency != Leniency::Refuse);
        match outcome {
            Err(mismatch) if !may_drop => return Err(LoadError::of_table(saved, &mismatch)),
            outcome => matches.push(outcome.ok()),
        }
    }
    drop_presence_without_runs(contents, &mut matches);
    Ok(matches)
}

/// Whether such a table can go in silence once no rule asks about it.
fn is_kept_only_for_readers(kind: &Kind) -> bool {
    match kind {
        Kind::Entities | Kind::Released | Kind::Previous | Kind::Window { .. } => true,
        Kind::Memory { .. } => !kind.is_lasting(),
        _ => false,
    }
}

/// Whether it has the entities of an extern type that is gone, while the rules have one that the save never heard of.
fn may_be_renamed_type(saved: &Schema, contents: &Contents, index: &TableIndex<'_>) -> bool {
    let is_known = |name: &str| {
        let mut types = contents.tables.iter().flat_map(|table| &table.columns).flat_map(|column| &column.part_of);
        contents.find_table(name, &Kind::Entities).is_some() || types.any(|(_, ty)| ty == name)
    };
    saved.kind == Kind::Entities && index.keys().any(|(name, kind)| *kind == Kind::Entities && !is_known(name))
}

/// A trajectory whose runs are dropped starts again, as a new one would.
fn drop_presence_without_runs(contents: &Contents, matches: &mut [Option<Match>]) {
    debug_assert_eq!(contents.tables.len(), matches.len());
    for (position, saved) in contents.tables.iter().enumerate() {
        let Kind::Rule { rule, part: Part::Presence, .. } = saved.kind else { continue };
        let is_run =
            |table: &Schema| matches!(table.kind, Kind::Rule { rule: own, part: Part::Rows, .. } if own == rule);
        if contents.tables.iter().position(is_run).is_none_or(|runs| matches[runs].is_none()) {
            matches[position] = None;
        }
    }
}

fn find(saved: &Schema, contents: &Contents, index: &TableIndex<'_>) -> Option<TableId> {
    match index.get(&(saved.name.as_str(), saved.kind.clone())) {
        Some(&id) => Some(id),
        None if saved.is_same_rule => find_rewritten_timer(saved, contents, index),
        None => None,
    }
}

/// The alike timers of one rule go by their marks, which say how they are written. Those whose marks have changed pair
/// up in order, if there are as many as there were.
fn find_rewritten_timer(saved: &Schema, contents: &Contents, index: &TableIndex<'_>) -> Option<TableId> {
    let Kind::Rule { rule, label, mark, part } = &saved.kind else { return None };
    let mark_if_alike = |name: &str, kind: &Kind, wanted: Part| {
        let Kind::Rule { rule: own_rule, label: own_label, mark, part } = kind else { return None };
        let is_alike = name == saved.name && own_rule == rule && own_label == label && *part == wanted;
        is_alike.then(|| mark.clone())
    };
    let mut old: Vec<String> =
        contents.tables.iter().filter_map(|table| mark_if_alike(&table.name, &table.kind, Part::Timers)).collect();
    let mut new: Vec<(TableId, String)> =
        index.iter().filter_map(|((name, kind), &id)| Some((id, mark_if_alike(name, kind, *part)?))).collect();
    new.sort();
    let unchanged: Vec<String> = old.extract_if(.., |mark| new.iter().any(|(_, own)| own == mark)).collect();
    new.retain(|(_, mark)| !unchanged.contains(mark));
    if old.len() != new.len() {
        return None;
    }
    let (id, _) = new[old.iter().position(|own| own == mark)?];
    Some(id)
}

/// Why a saved table is none of today's.
fn absence(saved: &Schema, index: &TableIndex<'_>) -> Mismatch {
    if saved.kind.is_lasting() {
        return Mismatch::Other("no rule has any more".into());
    }
    if saved.kind == Kind::Entities {
        return Mismatch::Gone;
    }
    let Some(old) = saved.kind.keyword() else { return rule_has_changed() };
    let same_name = index.keys().filter(|(name, _)| *name == saved.name).find_map(|(_, kind)| kind.keyword());
    Mismatch::Other(match same_name {
        Some(new) => format!("was declared as `{old}`, and is now `{new}`"),
        None => {
            let article = if old.starts_with(['e', 'i']) { "an" } else { "a" };
            format!("is {article} {old} that these rules do not keep")
        }
    })
}

fn rule_has_changed() -> Mismatch {
    Mismatch::Other("has changed: it needs the same `#[name]`, target and variables".into())
}

fn match_table(rules: &Rules, saved: &Schema, id: TableId, leniency: Leniency) -> Result<Match, Mismatch> {
    let today = describe::schema(rules, id).ok_or(Mismatch::Damaged)?;
    let (columns, coverage) = if saved.kind.is_rule() {
        (align_variables(saved, &today, leniency)?, Coverage::Variables)
    } else {
        (align_arguments(saved, &today)?, Coverage::Whole)
    };
    let mapping = Mapping::new(&columns, &today.columns, coverage)?;
    Ok(Match { id, saved: columns, today, mapping })
}

/// The saved columns, with each argument under the position that it has today.
pub(super) fn align_arguments(saved: &Schema, today: &Schema) -> Result<Vec<Column>, Mismatch> {
    let names = today.arguments.as_deref().unwrap_or_default();
    let mut moves = Vec::new();
    match &saved.arguments {
        Some(old) => {
            for (to, from) in argument_sources(old, names)?.into_iter().enumerate() {
                moves.push(RootMove { from: from.to_string(), to: to.to_string() });
            }
        }
        // In format 1, the past of a fluent had its value as one more argument.
        None if matches!(saved.kind, Kind::Previous | Kind::Window { part: Part::Rows, .. }) => {
            moves.push(RootMove { from: names.len().to_string(), to: "value".to_owned() });
        }
        None => {}
    }
    Ok(with_roots_moved(&saved.columns, &moves))
}

/// For each of today's arguments, the position that it had. One that keeps its name goes by that, and any other by its
/// position.
pub(super) fn argument_sources(old: &[String], new: &[String]) -> Result<Vec<usize>, Mismatch> {
    let by_name = |name: &String| old.iter().position(|own| own == name).filter(|_| !name.is_empty());
    let named: Vec<Option<usize>> = new.iter().map(by_name).collect();
    let unclaimed: Vec<usize> = (0..old.len()).filter(|&from| !named.contains(&Some(from))).collect();
    let source = |to: usize| match (named[to], &unclaimed[..]) {
        (Some(from), _) => Ok(from),
        (None, _) if unclaimed.contains(&to) || to >= old.len() => Ok(to),
        (None, &[only]) if old[only].is_empty() && new[to].is_empty() && old.len() == new.len() => Ok(only),
        _ => Err(Mismatch::Retyped(format!(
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
fn align_variables(saved: &Schema, today: &Schema, leniency: Leniency) -> Result<Vec<Column>, Mismatch> {
    let mut moves: Vec<RootMove> = Vec::new();
    // Format 1 does not say where its variables stood.
    for variable in today.variables.iter().filter(|_| !saved.variables.is_empty()) {
        let source = variable_source(saved, variable, leniency).ok_or_else(rule_has_changed)?;
        if moves.iter().any(|earlier| earlier.from == source.path) {
            return Err(rule_has_changed());
        }
        moves.push(RootMove { from: source.path.clone(), to: variable.path.clone() });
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
    let same_name = saved.variables.iter().find(|old| old.path == variable.path);
    let in_same_places: Vec<&Variable> =
        saved.variables.iter().filter(|old| old.places == variable.places && !old.places.is_empty()).collect();
    match (same_name, &in_same_places[..]) {
        (Some(same_name), _) if same_name.places == variable.places => Some(same_name),
        (Some(_), &[only]) => Some(only),
        (None, &[only]) if saved.is_same_rule || !is_named => Some(only),
        (None, _) => None,
        (Some(same_name), _) => {
            let mut gained = variable.places.iter().filter(|place| !same_name.places.contains(place));
            let has_taken_over = gained.any(|place| saved.variables.iter().any(|old| old.places.contains(place)));
            let goes_by_name = is_named && (saved.is_same_rule || leniency == Leniency::GoByNames);
            (goes_by_name || !has_taken_over).then_some(same_name)
        }
    }
}

/// The root that some saved paths have, and the one that they have today.
pub(super) struct RootMove {
    pub from: String,
    pub to: String,
}

/// The moves are made all at once, so two can change places.
pub(super) fn with_roots_moved(columns: &[Column], moves: &[RootMove]) -> Vec<Column> {
    let moved = |path: &str| {
        let root = path::root(path);
        let rest = &path[root.len()..];
        match moves.iter().find(|own| own.from == root) {
            Some(RootMove { to, .. }) => Some(format!("{to}{rest}")),
            // What has no successor must not be taken for what has moved into its place.
            None => moves.iter().any(|own| own.to == root).then(|| format!("former {path}")),
        }
    };
    let mut columns = columns.to_vec();
    for column in &mut columns {
        column.change_paths(moved);
    }
    columns
}
