//! The parts of the text with which stock clingo goes from one step of a narrative to the next, and shows what happens.
//!
//! A world does this work itself, and reads none of them. For `fluent Armed(Unit);` they include
//!
//! ```text
//! armed'was((C1,),(),t) :- armed(C1,t-1).
//! dec'holds(armed(C1),t) :- armed(C1,t), dec'live(t).
//! ```

use dec_program::{Role, Table, TableId};

use super::Writer;
use super::templates::section;
use super::terms::{at_step, numbered, tuple};
use crate::interface::PredicateKind;
use crate::logic::Literal;

/// The ways to write any row of a table.
struct AnyRow {
    /// `C1` and `C2`.
    columns: Vec<String>,
    /// `health(C1,C2)`, as a narrative has it.
    term: String,
    /// `health(C1,C2,t)`.
    atom: String,
    /// `(C1,)`.
    key: String,
    /// `(C2,)`.
    value: String,
}

impl AnyRow {
    fn of(table: &Table) -> AnyRow {
        let predicate = &table.predicate;
        let columns = numbered("C", table.columns.len());
        AnyRow {
            term: if columns.is_empty() { predicate.clone() } else { format!("{predicate}({})", columns.join(",")) },
            atom: at_step(predicate, &columns),
            key: tuple(&columns[..table.key_width]),
            value: tuple(&columns[table.key_width..]),
            columns,
        }
    }
}

impl Writer<'_> {
    pub(super) fn narrative(&mut self) {
        let lowered = self.lowered;
        self.line(format_args!("\n{}", section("carry").trim()));
        for (table, row) in &lowered.facts {
            let table = &lowered.logic.tables[*table];
            let row: Vec<String> =
                row.iter().zip(&table.columns).map(|(&word, &kind)| self.constant(word, kind)).collect();
            self.line(format_args!("{}.", at_step(&table.predicate, &row)));
        }
        let mut reports = String::new();
        for (id, table) in lowered.logic.tables.iter_enumerated() {
            let row = AnyRow::of(table);
            self.sources_of_rows(id, table, &row);
            reports += &reports_of(table, &row);
        }
        let timers = self.timer_facts();
        self.line(format_args!("\n{}\n{reports}\n#program base.\n{timers}", section("report").trim()));
    }

    /// Writes how the table gets rows from the step before, and from the narrative.
    fn sources_of_rows(&mut self, id: TableId, table: &Table, row: &AnyRow) {
        let AnyRow { columns, term, atom, key, value } = row;
        let predicate = &table.predicate;
        if let Role::Stored { momentary: false, .. } = table.role {
            let unclosed = atom.trim_end_matches(')');
            self.line(format_args!("{predicate}'was({key},{value},t) :- {unclosed}-1)."));
        }
        match self.checked.declarations.predicates.get(id).map(|declared| declared.predicate.kind) {
            Some(kind) if kind.is_sent() => {
                let sent = at_step(&self.lowered.logic.tables[table.inbox].predicate, columns);
                self.line(format_args!("{sent} :- happens({term},Now), dec'now(Now,t)."));
            }
            Some(PredicateKind::InputFluent) => {
                self.line(format_args!("{atom} :- given({term},From,To), dec'now(Now,t), From <= Now, Now < To."));
            }
            Some(PredicateKind::Relation) if table.role == Role::Given => {
                self.line(format_args!("{atom} :- initially({term})."));
            }
            Some(kind) if kind.is_stored() => {
                let inbox = table.inbox;
                self.line(format_args!("dec'initial({inbox},{key},{value},t) :- initially({term}), dec'now(0,t)."));
            }
            _ => {}
        }
        if let Role::Stored { .. } = table.role {
            self.line(format_args!("{predicate}'was(K,V,t) :- dec'initial({id},K,V,t)."));
        }
    }

    /// The facts that tell the script which instants it may not pass over.
    fn timer_facts(&self) -> String {
        let fact = |name: &str, time| format!("dec'timer(\"{name}\",\"{time}\").\n");
        let mut facts = String::new();
        for &instant in &self.lowered.instants {
            facts += &fact("at", instant);
        }
        for &period in &self.lowered.periods {
            facts += &fact("every", period);
        }
        // A view that reads `now` may change at any instant.
        let logic = &self.lowered.logic;
        if logic.rules.iter().any(|rule| !logic.is_transient(rule) && rule.literals().any(Literal::reads_now)) {
            facts += &fact("every", 1);
        }
        facts
    }
}

/// The rules that show the table's rows to the script.
fn reports_of(table: &Table, row: &AnyRow) -> String {
    let AnyRow { term, atom, .. } = row;
    let state = match table.role {
        Role::Stored { .. } => format!("dec'state({term},t) :- {atom}.\n"),
        _ => String::new(),
    };
    let report = match &table.role {
        Role::Alarm(alarm) => format!("dec'fault(rule({}),t) :- {atom}, dec'live(t).\n", alarm.sources[0]),
        Role::Event if table.reported => format!("dec'occurs({term},t) :- {atom}.\n"),
        Role::Event => format!("dec'busy(t) :- {atom}.\n"),
        _ if !table.reported => String::new(),
        Role::Stored { momentary: true, .. } => format!("dec'flashes({term},t) :- {atom}, dec'live(t).\n"),
        _ => format!("dec'holds({term},t) :- {atom}, dec'live(t).\n"),
    };
    state + &report
}
