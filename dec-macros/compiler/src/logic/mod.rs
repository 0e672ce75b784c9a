//! The core that every construct lowers to: a logic program over one instant, whose heads may be effects.
//!
//! A domain in the core is a [`Logic`]: tables, and [`Rule`]s that write them. A row is flat. Its key comes first and
//! then its value, with one column for each number or tag.
//!
//! ```text
//! Weak(u) if Health(u) < 50, !Armed(u);
//! on Hit(u, n) => Health(u) -= n;
//! ```
//!
//! becomes, in the notation that the comments of all later passes use,
//!
//! ```text
//! Weak(u) :- Health(u, h), h < 50, !Armed(u).
//! subtract Health(u, n) after 1 :- Hit(u, n).
//! ```
//!
//! | notation | is |
//! |---|---|
//! | `T(x)`, `!T(x)` | [`Literal::Holds`] and [`Literal::Lacks`] |
//! | `maybe T(k, v) as found` | [`Literal::Maybe`] |
//! | `x = e`, `x < y` | [`Literal::Let`]. A test is a `let` of `true`. |
//! | `set`, `clear`, `add` or `subtract`, with `after` | a head that is an effect |
//! | `count T(k)`, `max T(k, v)` and the like | a head that gives an item to a fold |
//! | a table with a small first letter, or with a `'` | one that the compiler has added |
//!
//! A *view* is a table that rules define. A *transient* table has rows for one instant only, as an event does. All
//! other tables are *lasting*, and the native evaluator keeps the lasting views up to date from one instant to the
//! next.

mod body;
mod cycles;
mod expr;
mod rule;
mod variables;

use dec_program::{ByTable, Role, Scalar, SourceId, Table, TableId, Word};

pub(crate) use body::{Runnable, all_in, any_in, determined, determines, intersection, is_call, mentioned, runnable};
pub(crate) use cycles::{ComponentId, Cycles, table_components};
pub(crate) use dec_program::logic::{Atom, Literal, Term, Var, extend, vars_of};
pub(crate) use expr::{all, compare, not, range_tests, select};
pub(crate) use rule::Rule;
pub(crate) use variables::Variables;

/// A row that a table has from the start.
pub(crate) type Fact = (TableId, Vec<Word>);

pub(crate) fn terms_of(vars: &[Var]) -> Vec<Term> {
    vars.iter().map(|&var| Term::Var(var)).collect()
}

/// The atom with `_` in each column from `first` on.
pub(crate) fn with_any_from(atom: &Atom, first: usize) -> Atom {
    let mut atom = atom.clone();
    atom.terms[first..].fill(Term::Any);
    atom
}

/// The position of the item in the list, to which it is added if it is new.
pub(crate) fn position_or_push<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter().position(|known| *known == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}

/// By table, whether some path along `edges` leads to it from one of `start`.
pub(crate) fn reachable(start: impl IntoIterator<Item = TableId>, edges: &ByTable<Vec<TableId>>) -> ByTable<bool> {
    let mut is_reached: ByTable<bool> = dec_program::ti_vec![false; edges.len()];
    let mut pending: Vec<TableId> = start.into_iter().collect();
    while let Some(table) = pending.pop() {
        if !is_reached[table] {
            is_reached[table] = true;
            pending.extend(&edges[table]);
        }
    }
    is_reached
}

/// The tables of one `believes`.
#[derive(Clone, Copy)]
pub(crate) struct BeliefQuery {
    /// The view of its conditions.
    pub truth: TableId,
    /// The table of probabilities.
    pub belief: TableId,
    pub source: SourceId,
}

/// A whole domain in the core.
#[derive(Clone, Default)]
pub(crate) struct Logic {
    pub tables: ByTable<Table>,
    /// The tables of input fluents, in ascending order. [`Logic::add_input`] keeps them so.
    pub inputs: Vec<TableId>,
    /// One for each `believes`.
    pub queries: Vec<BeliefQuery>,
    pub rules: Vec<Rule>,
    pub variables: Variables,
}

impl Logic {
    /// Adds a table that the user does not see. `label` goes into its name in ASP.
    pub fn add_table(&mut self, label: &str, columns: Vec<Scalar>, key_width: usize, role: Role) -> TableId {
        let id = self.tables.next_key();
        self.tables.push(Table {
            name: String::new(),
            predicate: format!("{label}'{id}"),
            arguments: Vec::new(),
            value: None,
            columns,
            key_width,
            role,
            inbox: id,
            owner: None,
            reported: false,
            transient: false,
            counted: false,
            improving: None,
            on_demand: false,
            partial: false,
            is_context: false,
            indexes: Vec::new(),
            hidden: None,
            leaves: Vec::new(),
            variables: Vec::new(),
        });
        id
    }

    /// Adds a table with a column for each term, and returns the atom of those terms.
    pub fn add_table_for(&mut self, label: &str, terms: &[Term], key_width: usize, role: Role) -> Atom {
        let table = self.add_table(label, self.variables.kinds(terms), key_width, role);
        Atom::new(table, terms)
    }

    /// Likewise, for a view whose key is its whole row.
    pub fn add_view(&mut self, label: &str, terms: &[Term]) -> Atom {
        self.add_table_for(label, terms, terms.len(), Role::View)
    }

    /// Notes that the table which was added last is an input fluent.
    pub fn add_input(&mut self, table: TableId) {
        debug_assert!(self.inputs.last() < Some(&table), "`can_change` searches the inputs by halves");
        self.inputs.push(table);
    }

    /// Removes each rule whose position is marked. Those beyond the end of `is_removed` stay.
    pub fn remove_rules(&mut self, is_removed: &[bool]) {
        let mut marks = is_removed.iter();
        self.rules.retain(|_| marks.next() != Some(&true));
    }

    /// By table, the positions of the rules that write it.
    pub fn writers(&self) -> ByTable<Vec<usize>> {
        let mut writers = self.per_table(Vec::new());
        for (position, rule) in self.rules.iter().enumerate() {
            writers[rule.head.table].push(position);
        }
        writers
    }

    /// By table, the positions of the rules that read it. A rule is listed once for each of its atoms.
    pub fn readers(&self) -> ByTable<Vec<usize>> {
        let mut readers = self.per_table(Vec::new());
        for (position, rule) in self.rules.iter().enumerate() {
            for table in rule.tables_read() {
                readers[table].push(position);
            }
        }
        readers
    }

    /// The view of the conditions of each `believes`. The runtime reads these, though no rule does.
    pub fn believed_views(&self) -> impl Iterator<Item = TableId> {
        self.queries.iter().map(|query| query.truth)
    }

    /// The terms in the columns of the atom's key.
    pub fn key<'a>(&self, atom: &'a Atom) -> &'a [Term] {
        &atom.terms[..self.tables[atom.table].key_width]
    }

    pub fn key_vars(&self, atom: &Atom) -> Vec<Var> {
        vars_of(self.key(atom))
    }

    /// Whether the literal reads a table whose rows last one instant.
    pub fn reads_transient(&self, literal: &Literal) -> bool {
        literal.atom().is_some_and(|atom| self.tables[atom.table].transient)
    }

    /// Whether the literal reads neither `now` nor a transient table, so that its answer lasts until a row changes.
    pub fn is_lasting(&self, literal: &Literal) -> bool {
        !literal.reads_now() && !self.reads_transient(literal)
    }

    /// The same item for each table.
    pub fn per_table<T: Clone>(&self, item: T) -> ByTable<T> {
        dec_program::ti_vec![item; self.tables.len()]
    }

    /// The one table with this role.
    pub fn special(&self, role: &Role) -> TableId {
        self.tables.position(|table| table.role == *role).unwrap_or_else(|| unreachable!("lowering adds it"))
    }

    /// Whether something other than definitions can change the table once the world is built.
    pub fn can_change(&self, table: TableId) -> bool {
        self.tables[table].transient
            || matches!(self.tables[table].role, Role::Stored { .. } | Role::Asked)
            || self.inputs.binary_search(&table).is_ok()
    }

    /// Whether the rule runs afresh at each instant, as a law does, and is not kept up to date between them.
    pub fn is_transient(&self, rule: &Rule) -> bool {
        let head = &self.tables[rule.head.table];
        rule.effect.is_some() || head.transient || head.role == Role::Asked
    }

    /// Whether the rule needs a row of a table that lasts one instant.
    pub fn has_event(&self, rule: &Rule) -> bool {
        rule.positive_atoms().any(|atom| self.tables[atom.table].transient)
    }

    /// By table, whether it can change once the world is built.
    pub fn changing(&self) -> ByTable<bool> {
        let mut changes: ByTable<bool> = self.tables.keys().map(|table| self.can_change(table)).collect();
        self.mark_dependents(&mut changes, |_| true);
        changes
    }

    /// Whether the number of bindings matters, and not only whether there is one.
    pub fn counts_bindings(&self, rule: &Rule) -> bool {
        rule.effect.is_some_and(|(change, _)| change.verb.adds())
            || matches!(self.tables[rule.head.table].role, Role::Fold(fold) if fold.counts_bindings())
    }

    /// Marks every table whose rules read a marked one, directly or not. Only rules that pass `follows` count.
    pub fn mark_dependents(&self, marked: &mut ByTable<bool>, follows: impl Fn(&Rule) -> bool) {
        let mut dependents = self.per_table(Vec::new());
        for rule in self.rules.iter().filter(|rule| follows(rule)) {
            for table in rule.tables_read() {
                dependents[table].push(rule.head.table);
            }
        }
        debug_assert_eq!(marked.len(), self.tables.len());
        *marked = reachable(marked.keys().filter(|&table| marked[table]), &dependents);
    }
}
