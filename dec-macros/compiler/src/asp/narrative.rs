//! The parts of the text with which stock clingo goes from one step of a narrative to the next, and shows what happens.

use dec_program::{Role, Table};

use super::Writer;
use super::templates::section;
use super::terms::{at_step, numbered, tuple};
use crate::interface::PredicateKind;
use crate::logic::Literal;

impl Writer<'_> {
    pub(super) fn narrative(&mut self) {
        let logic = &self.lowered.logic;
        self.line(format_args!("\n{}", section("carry").trim()));
        for (table, row) in &self.lowered.facts {
            let table = &logic.tables[*table];
            let row: Vec<String> =
                row.iter().zip(&table.columns).map(|(&word, &kind)| self.constant(word, kind)).collect();
            self.line(format_args!("{}.", at_step(&table.predicate, &row)));
        }
        let mut reports = String::new();
        for (id, table) in logic.tables.iter_enumerated() {
            let row = numbered("C", table.columns.len());
            let term = if row.is_empty() {
                table.predicate.clone()
            } else {
                format!("{}({})", table.predicate, row.join(","))
            };
            let (atom, inbox) = (at_step(&table.predicate, &row), &logic.tables[table.inbox]);
            let was = |table: &Table| {
                format!(
                    "{}'was({},{},t)",
                    table.predicate,
                    tuple(&row[..table.key_width]),
                    tuple(&row[table.key_width..])
                )
            };
            if let Role::Stored { momentary: false, .. } = table.role {
                self.line(format_args!("{} :- {}-1).", was(table), atom.trim_end_matches(')')));
            }
            match self.checked.declarations.predicates.get(id).map(|declared| declared.predicate.kind) {
                Some(kind) if kind.is_sent() => self
                    .line(format_args!("{} :- happens({term},Now), dec'now(Now,t).", at_step(&inbox.predicate, &row))),
                Some(PredicateKind::InputFluent) => {
                    self.line(format_args!("{atom} :- given({term},From,To), dec'now(Now,t), From <= Now, Now < To."))
                }
                Some(PredicateKind::Relation) if table.role == Role::Given => {
                    self.line(format_args!("{atom} :- initially({term})."))
                }
                Some(kind) if kind.is_stored() => {
                    let (key, value) = (tuple(&row[..table.key_width]), tuple(&row[table.key_width..]));
                    self.line(format_args!(
                        "dec'initial({},{key},{value},t) :- initially({term}), dec'now(0,t).",
                        table.inbox
                    ));
                }
                _ => {}
            }
            if let Role::Stored { .. } = table.role {
                self.line(format_args!("{}'was(K,V,t) :- dec'initial({id},K,V,t).", table.predicate));
                reports += &format!("dec'state({term},t) :- {atom}.\n");
            }
            let is_momentary = matches!(table.role, Role::Stored { momentary: true, .. });
            match &table.role {
                Role::Alarm(alarm) => {
                    reports += &format!("dec'fault(rule({}),t) :- {atom}, dec'live(t).\n", alarm.sources[0])
                }
                Role::Event if table.reported => reports += &format!("dec'occurs({term},t) :- {atom}.\n"),
                Role::Event => reports += &format!("dec'busy(t) :- {atom}.\n"),
                _ if table.reported => {
                    reports += &format!(
                        "dec'{}({term},t) :- {atom}, dec'live(t).\n",
                        if is_momentary { "flashes" } else { "holds" }
                    )
                }
                _ => {}
            }
        }
        let reads_clock =
            logic.rules.iter().any(|rule| !logic.is_transient(rule) && rule.literals().any(Literal::reads_now));
        let timers = [("at", &self.lowered.instants), ("every", &self.lowered.periods)];
        let timers = timers
            .iter()
            .flat_map(|(name, times)| times.iter().map(move |time| format!("dec'timer(\"{name}\",\"{time}\").\n")));
        let timers: String = timers.chain(reads_clock.then(|| "dec'timer(\"every\",\"1\").\n".to_owned())).collect();
        self.line(format_args!("\n{}\n{reports}\n#program base.\n{timers}", section("report").trim()));
    }
}
