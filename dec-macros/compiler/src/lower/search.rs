//! The statements of a search. Each becomes a table, and their rules are kept apart from the world's.
//!
//! ```text
//! choose 1 { Step(u, d) if d in Dir } if Unit(u);
//! ```
//!
//! becomes
//!
//! ```text
//! statement(u) :- Unit(u).
//! offered(u, u, d) :- statement(u), d in Dir.
//! Step(u, d) :- offered(u, u, d).
//! ```
//!
//! The grounder takes the last rule as a choice, and not as a definition.

use std::collections::BTreeMap;

use dec_program::search::Statement;
use dec_program::{SourceId, TableId};

use super::Lowerer;
use crate::check::Declarations;
use crate::check::typed::Condition;
use crate::logic::{Atom, Literal, Rule, Term};
use crate::parse::ast::PredicateKind;

/// One search in the core.
#[derive(Clone, Default)]
pub(crate) struct Statements {
    pub rules: Vec<Rule>,
    pub tables: Vec<StatementTable>,
    /// For each table of offers, the table of its `choose`. An offer's row starts with a row of that.
    pub offers: BTreeMap<TableId, TableId>,
}

/// A statement, and the table of the bindings for which its conditions hold.
#[derive(Clone, Copy)]
pub(crate) struct StatementTable {
    pub table: TableId,
    pub statement: Statement,
    pub source: SourceId,
}

impl Statements {
    /// The first `invariant`, if the search is a proof.
    pub fn invariant(&self) -> Option<SourceId> {
        self.tables.iter().find(|own| own.statement == Statement::Invariant).map(|own| own.source)
    }
}

pub(super) fn declared(declarations: &Declarations) -> BTreeMap<TableId, Statements> {
    let searches = declarations.predicates.iter().filter(|declared| declared.predicate.kind == PredicateKind::Search);
    searches.map(|declared| (declared.predicate.table, Statements::default())).collect()
}

impl Lowerer<'_> {
    /// The search that takes the rules at present, if one does.
    pub(super) fn statements(&mut self) -> Option<&mut Statements> {
        self.searches.get_mut(&self.scope.search?)
    }

    pub(super) fn statement(
        &mut self,
        statement: Statement,
        row: &[Term],
        conditions: &[Condition],
        offers: &[(Atom, Vec<Condition>)],
    ) {
        let head = self.logic.add_view("statement", row);
        let body = self.extended(Vec::new(), conditions);
        self.derive(head.clone(), body);
        let source = self.source;
        if let Some(search) = self.statements() {
            search.tables.push(StatementTable { table: head.table, statement, source });
        }
        for (target, conditions) in offers {
            let offered = self.logic.add_view("offered", &[row, &target.terms].concat());
            if let Some(search) = self.statements() {
                search.offers.insert(offered.table, head.table);
            }
            let body = self.extended(vec![Literal::Holds(head.clone())], conditions);
            self.derive(offered.clone(), body);
            let inbox = self.logic.tables[target.table].inbox;
            self.derive(Atom::new(inbox, target.terms.clone()), vec![Literal::Holds(offered)]);
        }
    }
}
