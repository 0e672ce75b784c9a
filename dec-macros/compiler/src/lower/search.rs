//! The statements of a search. Each becomes a table, and their rules are kept apart from the world's.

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
    pub tables: Vec<(TableId, Statement, SourceId)>,
    /// For each table of offers, the table of its `choose`. An offer's row starts with a row of that.
    pub offers: BTreeMap<TableId, TableId>,
}

pub(super) fn declared(declarations: &Declarations) -> BTreeMap<TableId, Statements> {
    let searches = declarations.predicates.iter().filter(|declared| declared.predicate.kind == PredicateKind::Search);
    searches.map(|declared| (declared.predicate.table, Statements::default())).collect()
}

impl Lowerer<'_> {
    pub(super) fn statements(&mut self) -> Option<&mut Statements> {
        self.searches.get_mut(&self.search?)
    }

    pub(super) fn statement(
        &mut self,
        statement: Statement,
        row: &[Term],
        conditions: &[Condition],
        offers: &[(Atom, Vec<Condition>)],
    ) {
        let (head, body, source) =
            (self.logic.add_view("statement", row), self.extended(Vec::new(), conditions), self.source);
        self.derive(head.clone(), body);
        self.statements().into_iter().for_each(|search| search.tables.push((head.table, statement, source)));
        for (target, conditions) in offers {
            let offered = self.logic.add_view("offered", &[row, &target.terms].concat());
            self.statements().into_iter().for_each(|search| _ = search.offers.insert(offered.table, head.table));
            let body = self.extended(vec![Literal::Holds(head.clone())], conditions);
            self.derive(offered.clone(), body);
            let inbox = self.logic.tables[target.table].inbox;
            self.derive(Atom::new(inbox, target.terms.clone()), vec![Literal::Holds(offered)]);
        }
    }
}
