//! Decides which tables share their records.
//!
//! Two tables belong together if some rule gives them the same key, as `Alive(u), Health(u) <= 0` does. Their types do
//! not tell that: units and zones may both be numbered by a `u32`.
//!
//! Each table starts as a group of its own. Each such pair then merges the groups of its two tables, if the tables are
//! of one kind and the merged record is not too large.

use dec_program::logic::{Atom, Literal, Term};
use dec_program::{ByTable, CoreRule, FixedView, Program, Role, Scalar, Table, TableId};

/// The first word of a record has room for the flags of this many tables.
const MOST_MEMBERS: usize = 15;
/// Each key has room for the values of all members, so a wider record would waste too much on the rare ones.
const MOST_VALUE_WORDS: usize = 24;

/// Tables share records only within one kind.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Changing,
    /// It stays as the level made it, so clones of a world need not copy it.
    Fixed,
    /// It shares with none.
    Alone,
}

struct Group {
    members: Vec<TableId>,
    value_words: usize,
}

/// The members of each family, in order.
pub(crate) fn families(program: &Program) -> Vec<Vec<TableId>> {
    let tables = &program.tables;
    let kinds = kinds(program);
    // A group is kept under its leader, which is its first member.
    let mut leaders: ByTable<TableId> = tables.keys().collect();
    let alone = |(id, table): (TableId, &Table)| Group { members: vec![id], value_words: table.value_width() };
    let mut groups: ByTable<Group> = tables.iter_enumerated().map(alone).collect();

    // Where there is not room for all, lasting tables have the most to gain.
    let mut links = links(program);
    links.sort_by_key(|pair| pair.iter().any(|&id| tables[id].transient));
    for [a, b] in links.into_iter().filter(|&[a, b]| kinds[a] == kinds[b] && kinds[a] != Kind::Alone) {
        let kept = leaders[a].min(leaders[b]);
        let joining = leaders[a].max(leaders[b]);
        let members = groups[kept].members.len() + groups[joining].members.len();
        let value_words = groups[kept].value_words + groups[joining].value_words;
        if kept == joining || members > MOST_MEMBERS || value_words > MOST_VALUE_WORDS {
            continue;
        }
        for member in std::mem::take(&mut groups[joining].members) {
            leaders[member] = kept;
            groups[kept].members.push(member);
        }
        groups[kept].members.sort_unstable();
        groups[kept].value_words = value_words;
        debug_assert_eq!(groups[kept].members[0], kept);
    }
    groups.into_iter().map(|group| group.members).filter(|members| !members.is_empty()).collect()
}

pub(crate) fn key_of<'a>(atom: &'a Atom, tables: &ByTable<Table>) -> &'a [Term] {
    &atom.terms[..tables[atom.table].key_width]
}

/// The atoms that a rule reads, and then its head.
pub(crate) fn atoms_of(rule: &CoreRule) -> impl Iterator<Item = &Atom> {
    rule.body.iter().chain(&rule.then).filter_map(Literal::atom).chain([&rule.head])
}

/// The pairs of tables that some rule gives the same key.
fn links(program: &Program) -> Vec<[TableId; 2]> {
    let mut links = Vec::new();
    for rule in &program.plans.rules {
        let atoms: Vec<&Atom> = atoms_of(rule).collect();
        for (position, atom) in atoms.iter().enumerate() {
            let own = key_of(atom, &program.tables);
            if own.contains(&Term::Any) || own.iter().all(|term| term.var().is_none()) {
                continue;
            }
            let earlier = atoms[..position].iter().filter(|other| key_of(other, &program.tables) == own);
            links.extend(earlier.map(|other| [other.table, atom.table]));
        }
    }
    links
}

fn kinds(program: &Program) -> ByTable<Kind> {
    let kind = |(id, table): (TableId, &Table)| match table.role {
        // The game can forget an entity even in the level.
        Role::Given if table.columns.iter().any(|kind| matches!(kind, Scalar::Extern(_))) => Kind::Changing,
        Role::Given if table.hidden.is_none() && !program.agent.inputs.contains(&id) => Kind::Fixed,
        // Its records are dropped all at once, with the counts of groups that never had a value.
        Role::Fold(_) if table.transient => Kind::Alone,
        _ => Kind::Changing,
    };
    let mut kinds: ByTable<Kind> = program.tables.iter_enumerated().map(kind).collect();
    for &FixedView { table: id, is_read } in &program.plans.fixed {
        // One that nothing reads is dropped once the level is built.
        kinds[id] = if is_read { Kind::Fixed } else { Kind::Alone };
    }
    kinds
}
