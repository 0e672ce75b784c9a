//! Hidden fluents that all the rules share which need them, and the laws that keep those up.

use dec_program::{Comparison, Expr, Hidden, Leaf, Memory, Role, Scalar, TableId, Type, Verb};

use super::Lowerer;
use super::effect::Firing;
use crate::logic::{Atom, Literal, Term, compare};

/// The first columns of a memory: what it is about.
#[derive(Clone)]
pub(super) struct Topic {
    /// The declared table whose rows or keys they are.
    pub subject: Option<TableId>,
    /// Otherwise, that of the conditions whose variables they are.
    pub identity: u64,
    pub columns: Vec<Scalar>,
    pub leaves: Vec<Leaf>,
}

pub(super) fn time_test(comparison: Comparison, a: Expr, b: Expr) -> Literal {
    Literal::test(compare(comparison, Scalar::TIME, a, b))
}

/// The row of a table with this key, and then these terms.
pub(super) fn row(table: TableId, key: &[Term], rest: &[Term]) -> Atom {
    Atom::new(table, [key, rest].concat())
}

impl Lowerer<'_> {
    /// The first `width` columns of a declared table.
    pub(super) fn topic_of(&self, table: TableId, width: usize) -> Topic {
        let declared = &self.logic.tables[table];
        let leaves = declared.all_leaves(&self.declarations.sorts)[..width].to_vec();
        Topic { subject: Some(table), identity: 0, columns: declared.columns[..width].to_vec(), leaves }
    }

    /// The table that keeps this of the topic. `make` adds it and its laws, the first time that it is asked for.
    pub(super) fn shared(&mut self, topic: &Topic, label: &str, make: impl FnOnce(&mut Self) -> TableId) -> TableId {
        let memory = Memory { subject: topic.subject, identity: topic.identity, label: label.to_owned() };
        if let Some(&table) = self.memories.get(&memory) {
            return table;
        }
        // The world itself keeps it, even if only a search asks. It is no part of any cycle that the present rule is in.
        let outer =
            (self.search.take(), std::mem::replace(&mut self.is_law, false), std::mem::take(&mut self.own_components));
        let table = make(self);
        (self.search, self.is_law, self.own_components) = outer;
        self.memories.insert(memory, table);
        table
    }

    /// Adds a table whose columns are those of the topic and then `more`. The last `values` of them are its value.
    pub(super) fn add_kept(
        &mut self,
        topic: &Topic,
        label: &str,
        more: &[(&str, Type)],
        values: usize,
        role: Role,
    ) -> TableId {
        let columns = [topic.columns.clone(), self.declarations.sorts.columns(more.iter().map(|(_, ty)| ty))].concat();
        let (key_width, transient) = (columns.len() - values, role == Role::Event);
        let id = self.logic.add_table(label.split(' ').next().unwrap_or_default(), columns, key_width, role);
        let table = &mut self.logic.tables[id];
        table.leaves =
            topic.leaves.iter().cloned().chain(more.iter().map(|(name, ty)| Leaf::alone(name, ty.clone()))).collect();
        table.hidden =
            Some(Hidden::Memory(Memory { subject: topic.subject, identity: topic.identity, label: label.to_owned() }));
        table.transient = transient;
        id
    }

    pub(super) fn any_key(&mut self, topic: &Topic) -> Vec<Term> {
        self.logic.variables.add_all("", &topic.columns)
    }

    pub(super) fn instant(&mut self) -> Term {
        self.logic.variables.add("", Scalar::TIME)
    }

    /// Adds a law that lands at the next instant.
    pub(super) fn keep_up(&mut self, firing: &Firing, head: Atom, verb: Verb) {
        self.schedule(firing, head, verb, Term::time(1));
    }
}
