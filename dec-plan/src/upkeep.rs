//! Decides how each table follows those that its rules read.
//!
//! `Fleeing(u) if Threatened(u), Health(u) < 50` reads nothing but the record of `u`. When that record changes, its key
//! is *dirty*, and the rule is simply tried again for it. Any other view counts its derivations, which takes a run of
//! a plan before each change and another after it.

use dec_program::logic::{Atom, Literal, Term, Var, vars_of};
use dec_program::{ByTable, CoreRule, Fold, Program, Role, Start, Table, TableId, Trigger, ti_vec};

use crate::Place;
use crate::families::key_of;

/// A dirty key tries every rule of its view, where a count is touched only by the rules that match.
const MOST_RECHECKED_RULES: usize = 4;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Upkeep {
    /// Its rows are simply put there: by the game, by effects, or for one instant.
    #[default]
    Written,
    /// A row is worked out again whenever its record has changed.
    Rechecked,
    /// Each row counts its derivations.
    Counted,
    /// Each row counts its derivations, and has an age, within a recursion.
    Recursive,
    /// A least or greatest value within a recursion.
    Improving,
    /// A fold.
    Folded,
    /// A fold whose groups can have only one item each. The sum of the items that have come and gone is that item.
    OneItem,
}

impl Upkeep {
    /// Whether each row has a number.
    pub(crate) fn counts(self) -> bool {
        !matches!(self, Upkeep::Written | Upkeep::Rechecked)
    }
}

/// A view that reads some table in its own record.
#[derive(Clone, Copy)]
pub struct Recheck {
    pub view: TableId,
    /// Whether a new value matters to it, or only whether the row is there.
    pub reads_values: bool,
}

/// The upkeep of each table. Only the families of the `places` need be filled in.
pub(crate) fn choose(program: &Program, places: &ByTable<Place>) -> ByTable<Upkeep> {
    let tables = &program.tables;
    let mut writers: ByTable<Vec<&CoreRule>> = ti_vec![Vec::new(); tables.len()];
    let mut is_recursive: ByTable<bool> = ti_vec![false; tables.len()];
    for rule in &program.plans.rules {
        writers[rule.head.table].push(rule);
        for atom in rule.aged.iter().filter_map(|&position| rule.body[position].atom()) {
            is_recursive[atom.table] = true;
            is_recursive[rule.head.table] = true;
        }
    }
    tables.keys().map(|id| choose_one(&tables[id], &writers[id], is_recursive[id], tables, places)).collect()
}

/// `rules` are those that write the table.
fn choose_one(
    table: &Table,
    rules: &[&CoreRule],
    is_recursive: bool,
    tables: &ByTable<Table>,
    places: &ByTable<Place>,
) -> Upkeep {
    let can_recheck = || {
        let fits = |rule: &&CoreRule| rule.stratum == rules[0].stratum && is_local(rule, tables, places);
        !table.transient && (1..=MOST_RECHECKED_RULES).contains(&rules.len()) && rules.iter().all(fits)
    };
    let has_one_item = || rules.len() == 1 && has_one_binding(rules[0], tables);
    match table.role {
        _ if table.improves() => Upkeep::Improving,
        _ if is_recursive => Upkeep::Recursive,
        Role::Fold(Fold::Only | Fold::Min | Fold::Max) if has_one_item() => {
            if can_recheck() {
                Upkeep::Rechecked
            } else {
                Upkeep::OneItem
            }
        }
        Role::Fold(_) => Upkeep::Folded,
        _ if table.transient => Upkeep::Written,
        Role::View | Role::Alarm(_) if can_recheck() => Upkeep::Rechecked,
        Role::Stored { .. } | Role::Given | Role::Always | Role::Clock | Role::Inlined => Upkeep::Written,
        _ => Upkeep::Counted,
    }
}

/// Whether the key of the head leaves the rule no choice of rows.
fn has_one_binding(rule: &CoreRule, tables: &ByTable<Table>) -> bool {
    let needs = |literal: &Literal| match literal {
        Literal::Holds(atom) => vars_of(key_of(atom, tables)),
        Literal::Range(..) | Literal::Each(..) => literal.vars(),
        _ => literal.inputs(),
    };
    let mut known: Vec<Var> = vars_of(key_of(&rule.head, tables));
    let mut rest: Vec<&Literal> = rule.body.iter().chain(&rule.then).collect();
    while let Some(next) = rest.iter().position(|literal| needs(literal).iter().all(|var| known.contains(var))) {
        known.extend(rest.remove(next).outputs());
    }
    rest.is_empty()
}

/// Whether all that can change a row of the head is in that row's record.
fn is_local(rule: &CoreRule, tables: &ByTable<Table>, places: &ByTable<Place>) -> bool {
    let head = &rule.head;
    let key = key_of(head, tables);
    let is_own = |atom: &Atom| {
        atom.table != head.table
            && places[atom.table].family == places[head.table].family
            && key_of(atom, tables) == key
    };
    let mut changing = rule.starts.iter().filter(|start| !start.is_for_level).peekable();
    changing.peek().is_some()
        && changing.all(|start| rule.body[start.literal].atom().is_some_and(is_own))
        && vars_of(key).len() == key.len()
        // Trying a rule again must neither repeat a fault nor call a function that has been called before.
        && rule.then.is_empty()
        && !rule.has_calls()
        && has_one_binding(rule, tables)
}

/// Makes the rules of rechecked views start from their own rows. Gives, for each table, the views that it makes dirty.
///
/// Such a rule still starts from the tables that only the level writes, and then it marks the rows that it reaches.
pub(crate) fn add_rechecks(program: &mut Program, upkeep: &ByTable<Upkeep>) -> ByTable<Vec<Recheck>> {
    let mut rechecks: ByTable<Vec<Recheck>> = ti_vec![Vec::new(); upkeep.len()];
    let mut variants = Vec::new();
    for rule in program.plans.rules.iter_mut().filter(|rule| upkeep[rule.head.table] == Upkeep::Rechecked) {
        let view = rule.head.table;
        for start in rule.starts.extract_if(.., |start| !start.is_for_level) {
            let Some(atom) = rule.body[start.literal].atom() else { continue };
            let reads_values = !matches!(start.trigger, Trigger::Delta { key_only: true, .. });
            match rechecks[atom.table].iter_mut().find(|recheck| recheck.view == view) {
                Some(recheck) => recheck.reads_values |= reads_values,
                None => rechecks[atom.table].push(Recheck { view, reads_values }),
            }
        }
        let mut variant = from_own_key(rule, &program.tables, Trigger::Recheck);
        // Its steps follow the changes of one record, which have been paid for.
        variant.is_overhead = true;
        variants.push(variant);
    }
    program.plans.rules.append(&mut variants);
    rechecks
}

/// The rule run backwards, from a key of its head.
pub(crate) fn from_own_key(rule: &CoreRule, tables: &ByTable<Table>, trigger: Trigger) -> CoreRule {
    let mut key = rule.head.clone();
    key.terms[tables[key.table].key_width..].fill(Term::Any);
    let mut variant = rule.clone();
    variant.starts = vec![Start { literal: variant.body.len(), trigger, is_for_level: false }];
    variant.body.push(Literal::Holds(key));
    variant
}
