//! The axioms of the event calculus, stated for each table, and the glue that lets stock clingo run a narrative.
//!
//! Each table has predicates of its own, so that the grounder sees the strata and needs no search.

use std::collections::HashSet;

use dec_program::{Comparison, Fold, Op, Policy, Probe, Role, Strength, Table, TableId};

use super::Writer;
use super::terms::{at_step, numbered, tuple};
use crate::interface::PredicateKind;

const TEMPLATES: &str = include_str!("axioms.lp");

/// The kinds of effect that some rule has on a table.
#[derive(Clone, Copy, Default)]
struct Effects {
    any: bool,
    adds: bool,
    weak: bool,
    immediate: bool,
}

const POLICIES: [&str; 6] = ["fault", "initiate", "terminate", "keep", "min", "max"];

impl Effects {
    /// The flags of the templates for a stored table.
    fn flags(self, role: &Role, is_ahead: bool) -> Vec<&'static str> {
        let &Role::Stored { policy, .. } = role else { return Vec::new() };
        let flags = [
            (true, POLICIES[policy as usize]),
            (self.adds, "adds"),
            (self.weak, "weak"),
            (is_ahead, "ahead"),
            (self.immediate && !is_ahead, "immediate"),
        ];
        flags.into_iter().filter(|(is_set, _)| *is_set).map(|(_, flag)| flag).collect()
    }
}

impl Writer<'_> {
    pub(super) fn axioms(&mut self) {
        let logic = &self.lowered.logic;
        let mut effects = logic.per_table(Effects::default());
        for (rule, (change, _)) in logic.rules.iter().filter_map(|rule| Some((rule, rule.effect?))) {
            let own = &mut effects[rule.head.table];
            *own = Effects {
                any: true,
                adds: own.adds || change.verb.adds(),
                weak: own.weak || change.strength < Strength::Law,
                immediate: own.immediate || rule.is_immediate(),
            };
        }
        let folded: HashSet<TableId> = logic.rules.iter().map(|rule| rule.head.table).collect();
        self.line(format_args!("\n{}", section("agenda").trim()));
        for (id, table) in logic.tables.iter_enumerated() {
            let name = match &table.role {
                Role::Stored { .. } if table.is_valued() => "valued",
                Role::Stored { .. } => "plain",
                Role::Fold(fold) if folded.contains(&id) => match fold {
                    Fold::Count => "count",
                    Fold::Sum(_) => "sum",
                    Fold::Min | Fold::Max if table.improves() => "improving",
                    Fold::Min | Fold::Max => "best",
                    Fold::Only => "only",
                    Fold::Pick(_) => "pick",
                    Fold::Ranked { .. } => unreachable!("only the optimiser adds it"),
                },
                Role::Probe(Probe::Written, _) => "written",
                Role::Probe(Probe::Next, stored) => {
                    self.next_probe(id, *stored, effects[*stored]);
                    continue;
                }
                _ if effects[id].any => "event",
                _ => continue,
            };
            self.instantiate(name, id, &table.predicate, &effects[id].flags(&table.role, false));
        }
        for (name, times) in [("at", &self.lowered.instants), ("every", &self.lowered.periods)] {
            for &time in times {
                let time = self.constant(time, dec_program::Scalar::TIME);
                let test = if name == "at" { format!("Now = {time}") } else { format!("@divides({time},Now) = 1") };
                self.line(format_args!("dec'{name}({time},t) :- dec'live(t), dec'now(Now,t), {test}."));
            }
        }
    }

    /// What will hold at the next instant follows from the same axioms, on the effects that are due then.
    fn next_probe(&mut self, probe: TableId, stored: TableId, effects: Effects) {
        let tables = &self.lowered.logic.tables;
        let flags = effects.flags(&tables[stored].role, true);
        let ahead = format!("{}'ahead", tables[stored].predicate);
        self.instantiate("next", probe, &tables[probe].predicate, &[]);
        self.instantiate(if tables[stored].is_valued() { "valued" } else { "plain" }, stored, &ahead, &flags);
    }

    /// Writes a section of the templates. A line that starts with `[a !b]` is kept if flag `a` is set and `b` is not,
    /// and `[a|b]` if either is.
    fn instantiate(&mut self, name: &str, id: TableId, predicate: &str, flags: &[&str]) {
        let tables = &self.lowered.logic.tables;
        let subject_id = if let Role::Probe(_, stored) = tables[id].role { stored } else { id };
        let (subject, mut text) = (&tables[subject_id], String::from("\n"));
        for line in section(name).lines().filter(|line| !line.is_empty()) {
            let (conditions, line) =
                line.strip_prefix('[').and_then(|line| line.split_once("] ")).unwrap_or(("", line));
            let is_met = |condition: &str| {
                condition.split('|').any(|flag| flags.contains(&flag.trim_start_matches('!')) != flag.starts_with('!'))
            };
            if conditions.split_whitespace().all(is_met) {
                text.extend([line, "\n"]);
            }
        }
        let item_width = if matches!(subject.role, Role::Fold(Fold::Count | Fold::Sum(_))) {
            1
        } else {
            subject.columns.len() - subject.key_width
        };
        let (key, value, other) =
            (numbered("K", subject.key_width), numbered("V", item_width), numbered("W", item_width));
        let spread = |items: &[String]| items.iter().map(|item| format!("{item},")).collect::<String>();
        let mut replacements = vec![
            ("$F", predicate.to_owned()),
            ("$OF", subject.predicate.clone()),
            ("$ID", subject_id.to_string()),
            (
                "$POLICY",
                if let Role::Stored { policy, .. } = subject.role { POLICIES[policy as usize] } else { "" }.to_owned(),
            ),
            ("$SIGN", if subject.role == Role::Fold(Fold::Max) { "-1" } else { "1" }.to_owned()),
            ("$KEY", tuple(&key)),
            ("$VALUE", tuple(&value)),
            ("$OTHER", tuple(&other)),
            ("$K,", spread(&key)),
            ("$V,", spread(&value)),
            ("$0,", "0,".repeat(item_width)),
            ("$_,", "_,".repeat(item_width)),
        ];
        if text.contains("$BETTER") {
            replacements.push(("$BETTER", self.better(subject, &value, &other)));
        }
        if let Role::Fold(Fold::Pick(_)) | Role::Stored { .. } | Role::Fold(Fold::Sum(_)) = subject.role {
            replacements.push(("$TYPE", self.total_type(subject)));
        }
        let filled = replacements.iter().fold(text, |text, (hole, filling)| text.replace(hole, filling));
        self.text.push_str(&filled);
    }

    /// The test that `other` comes before `value`, or after it where the greatest wins.
    fn better(&mut self, table: &Table, value: &[String], other: &[String]) -> String {
        let is_max = matches!(table.role, Role::Fold(Fold::Max) | Role::Stored { policy: Policy::Max, .. });
        let mut test = String::new();
        for (column, &kind) in table.columns[table.key_width..].iter().enumerate().rev() {
            let (a, b) = (&other[column], &value[column]);
            let better = format!(
                "@{}({a},{b})",
                self.operators.name(&Op::Compare(if is_max { Comparison::Greater } else { Comparison::Less }, kind))
            );
            test = if test.is_empty() {
                better
            } else {
                let equal = self.operators.name(&Op::Compare(Comparison::Equal, kind)).to_owned();
                format!("@{}(@{equal}({a},{b}),{test},{better})", self.operators.name(&Op::Select))
            };
        }
        format!("{test} = 1")
    }

    /// What `@total` must know of a sum: its type, its limits if it has its own, and whether it stops at them.
    fn total_type(&self, table: &Table) -> String {
        let Some(&kind @ dec_program::Scalar::Num(num)) = table.columns.last() else { return String::new() };
        let (limits, saturate) =
            if let Role::Stored { limits, saturate, .. } = table.role { (limits, saturate) } else { (None, false) };
        let limits: Vec<String> =
            limits.into_iter().flat_map(|(low, high)| [low, high]).map(|limit| self.constant(limit, kind)).collect();
        format!("\"{}\",{},{}", num.name(), tuple(&limits), u8::from(saturate))
    }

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
                Some(PredicateKind::InputEvent) => self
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
        let reads_clock = logic
            .rules
            .iter()
            .any(|rule| !logic.is_transient(rule) && rule.literals().any(crate::logic::Literal::reads_now));
        let timers = [("at", &self.lowered.instants), ("every", &self.lowered.periods)];
        let timers = timers
            .iter()
            .flat_map(|(name, times)| times.iter().map(move |time| format!("dec'timer(\"{name}\",\"{time}\").\n")));
        let timers: String = timers.chain(reads_clock.then(|| "dec'timer(\"every\",\"1\").\n".to_owned())).collect();
        self.line(format_args!("\n{}\n{reports}\n#program base.\n{timers}", section("report").trim()));
    }
}

fn section(name: &str) -> &'static str {
    let sections = TEMPLATES.split("\n=== ").filter_map(|section| section.split_once('\n'));
    sections.into_iter().find(|(title, _)| *title == name).map_or("", |(_, text)| text)
}
