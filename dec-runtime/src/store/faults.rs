//! Puts faults into words, with rows as a rule would write them.

use std::any::Any;

use dec_program::{Alarm, AlarmKind, FunctionId, SourceId, TableId, Undefined, Word};

use super::Store;
use crate::Time;
use crate::fault::{Details, Fault, FaultKind, Location};

impl Store {
    /// A fault of the present instant.
    pub fn fault(&self, kind: FaultKind, subject: String, message: String, sources: &[SourceId]) -> Fault {
        self.fault_at(self.now, kind, subject, message, sources)
    }

    fn fault_at(&self, at: Time, kind: FaultKind, subject: String, message: String, sources: &[SourceId]) -> Fault {
        let program = &self.rules.program;
        let mut rules: Vec<Location> = sources.iter().filter_map(|&source| Location::of(program, source)).collect();
        rules.sort();
        rules.dedup();
        // The `initially` rules run just before instant 0.
        Fault::new(at.max(0), kind, Details { subject, rules, message })
    }

    fn row_fault(&self, kind: FaultKind, table: TableId, row: &[Word], problem: &str, sources: &[SourceId]) -> Fault {
        let subject = self.rules.show_row(table, row, &self.boxes);
        let message = format!("`{subject}` {problem}");
        self.fault(kind, subject, message, sources)
    }

    /// The effects that these rules have on a key at the instant `at` disagree.
    pub fn conflict_fault(&self, at: Time, table: TableId, key: &[Word], sources: &[SourceId]) -> Fault {
        let subject = self.rules.show_row(table, key, &self.boxes);
        let message = if self.rules.program.tables[table].is_valued() {
            format!("`{subject}` gets effects that disagree on its value")
        } else {
            format!("`{subject}` is both initiated and terminated")
        };
        self.fault_at(at, FaultKind::Conflict, subject, message, sources)
    }

    pub fn overflow_fault(&self, table: TableId, key: &[Word], sources: &[SourceId]) -> Fault {
        let program = &self.rules.program;
        let ty = program.tables[table].value.as_ref().map_or_else(String::new, |ty| program.sorts.type_name(ty));
        let problem = format!("adds up to a value that `{ty}` cannot hold");
        self.row_fault(FaultKind::OutOfRange, table, key, &problem, sources)
    }

    pub fn bad_input_fault(&self, table: TableId, row: &[Word], has_nan: bool) -> Fault {
        let problem =
            if has_nan { "was passed in with a NaN" } else { "was passed in with a value outside its range type" };
        self.row_fault(FaultKind::BadInput, table, row, problem, &[])
    }

    pub fn undefined_fault(&self, source: SourceId, table: Option<TableId>, reason: Undefined) -> Fault {
        let subject = table.map_or_else(String::new, |table| self.rules.program.tables[table].name.clone());
        let message = if subject.is_empty() {
            format!("an effect has no value: {reason}")
        } else {
            format!("an effect on `{subject}` has no value: {reason}")
        };
        self.fault(FaultKind::Undefined, subject, message, &[source])
    }

    /// What a row of an alarm table stands for.
    pub fn alarm_fault(&self, table: TableId, alarm: &Alarm, row: &[Word]) -> Fault {
        match alarm.kind {
            AlarmKind::OutOfRange(of) => {
                self.row_fault(FaultKind::OutOfRange, of, row, "has a value outside its range type", &alarm.sources)
            }
            AlarmKind::TwoValues(of) => {
                self.row_fault(FaultKind::Conflict, of, row, "is defined to have two values", &alarm.sources)
            }
            AlarmKind::Never => {
                let binding = self.rules.show_binding(table, row, &self.boxes);
                let link = if binding.is_empty() { "" } else { ", with " };
                let message = format!("a `never` is broken{link}{binding}");
                self.fault(FaultKind::Never, binding, message, &alarm.sources)
            }
        }
    }

    /// A least or greatest value of this table has improved by way of itself.
    pub fn circular_fault(&self, table: TableId) -> Fault {
        let program = &self.rules.program;
        let recursion = program.tables[table].improving;
        let rules = program.plans.rules.iter().filter(|rule| program.tables[rule.head.table].improving == recursion);
        let sources: Vec<SourceId> = rules.filter(|rule| !rule.aged.is_empty()).map(|rule| rule.source).collect();
        let name = program.tables[recursion.unwrap_or(table)].name.clone();
        let message = format!(
            "a value of `{name}` improves on itself each time round a cycle: look for a step that makes it better, such as a negative cost"
        );
        self.fault(FaultKind::Budget, name, message, &sources)
    }

    pub fn panic_fault(&self, function: FunctionId, payload: &(dyn Any + Send), source: SourceId) -> Fault {
        let name = self.rules.program.functions[function].clone();
        let formatted = payload.downcast_ref::<String>().map(String::as_str);
        let text = formatted.or_else(|| payload.downcast_ref::<&str>().copied());
        let message = format!("the extern function `{name}` panicked: {}", text.unwrap_or("(no message)"));
        self.fault(FaultKind::Panic, name, message, &[source])
    }
}
