//! *Memories*: hidden tables that all the rules share which need them.
//!
//! ```text
//! Tired(u) if age(Running(u)) > 60;
//! Fit(u) if age(Running(u)) > 600;
//! ```
//!
//! becomes two rules that read one table `since(u, instant)`. The first rule to ask adds that table and its laws. A
//! memory is known by its [`Topic`], here the rows of `Running`, and by a label, here "since". Saves know it by the
//! same two, so a label may never change.

use dec_program::{Hidden, Leaf, Memory, Role, Scalar, TableId, Token, Type};

use super::{Lowerer, Scope};
use crate::logic::Term;

/// The first columns of a memory: what it is about.
#[derive(Clone)]
pub(super) struct Topic {
    /// The declared table whose rows or keys they are.
    pub subject: Option<TableId>,
    /// Otherwise, the conditions whose variables they are.
    pub conditions: Vec<Token>,
    pub columns: Vec<Scalar>,
    pub leaves: Vec<Leaf>,
}

impl Topic {
    fn memory(&self, label: &str) -> Memory {
        Memory { subject: self.subject, conditions: self.conditions.clone(), label: label.to_owned() }
    }
}

impl Lowerer<'_> {
    /// The first `width` columns of a declared table.
    pub(super) fn topic_of(&self, table: TableId, width: usize) -> Topic {
        let declared = &self.logic.tables[table];
        let leaves = declared.all_leaves(&self.declarations.sorts)[..width].to_vec();
        Topic { subject: Some(table), conditions: Vec::new(), columns: declared.columns[..width].to_vec(), leaves }
    }

    /// The table that keeps this of the topic. `make` adds it and its laws, the first time that it is asked for.
    pub(super) fn find_or_add_memory(
        &mut self,
        topic: &Topic,
        label: &str,
        make: impl FnOnce(&mut Self) -> TableId,
    ) -> TableId {
        let memory = topic.memory(label);
        if let Some(&table) = self.memories.get(&memory) {
            return table;
        }
        // The world itself keeps it, even if only a search asks. It is no part of any cycle that the present rule is
        // in.
        let table = self.with_scope(Scope::default(), make);
        self.memories.insert(memory, table);
        table
    }

    /// Adds a table whose columns are those of the topic and then `more`. The last `values` of them are its value.
    pub(super) fn add_memory(
        &mut self,
        topic: &Topic,
        label: &str,
        more: &[(&str, Type)],
        values: usize,
        role: Role,
    ) -> TableId {
        let mut columns = topic.columns.clone();
        columns.extend(self.declarations.sorts.columns(more.iter().map(|(_, ty)| ty)));
        let key_width = columns.len() - values;
        let first_word = label.split(' ').next().unwrap_or_default();
        let id = self.logic.add_table(first_word, columns, key_width, role);
        let table = &mut self.logic.tables[id];
        table.leaves = topic.leaves.clone();
        table.leaves.extend(more.iter().map(|(name, ty)| Leaf::alone(name, ty.clone())));
        table.hidden = Some(Hidden::Memory(topic.memory(label)));
        table.transient = table.role == Role::Event;
        id
    }

    /// A new variable for each column of the topic.
    pub(super) fn any_key(&mut self, topic: &Topic) -> Vec<Term> {
        self.logic.variables.add_all("", &topic.columns)
    }
}
