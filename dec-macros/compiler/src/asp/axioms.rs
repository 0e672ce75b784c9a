//! The axioms of the event calculus, stated for each table.
//!
//! Each table has predicates of its own, so that the grounder sees the strata and needs no search. Its axioms are a
//! section of `axioms.lp` with the holes filled in. For `fluent Armed(Unit);`, the line
//!
//! ```text
//! $F($K,t) :- $F'was($KEY,(),t), not $F'stopped($KEY,_,t).
//! ```
//!
//! becomes
//!
//! ```text
//! armed(K1,t) :- armed'was((K1,),(),t), not armed'stopped((K1,),_,t).
//! ```

use std::collections::HashSet;

use dec_program::asp::PLAIN_LIMIT;
use dec_program::{
    ByTable, Comparison, Fold, Meeting, Op, Policy, Probe, Role, Scalar, Strength, Table, TableId, Verb,
};

use super::Writer;
use super::small::Extent;
use super::templates::choose;
use super::terms::{numbered, tuple};

/// The name of each [`Policy`], in the order of its variants.
const POLICIES: [&str; 6] = ["fault", "initiate", "terminate", "keep", "min", "max"];

/// Which effects the axioms provide for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Coverage {
    /// Those that some rule has.
    Rules,
    /// Any that can be on the agenda.
    General,
}

/// The kinds of effect on a table.
#[derive(Clone, Copy, Default)]
struct Effects {
    sets: bool,
    clears: bool,
    adds: bool,
    /// Whether one is weaker than a law's.
    weak: bool,
    /// Whether one is `after 0`.
    immediate: bool,
}

impl Effects {
    fn any(self) -> bool {
        self.sets || self.clears || self.adds
    }

    /// The flags of the templates for a stored table. `is_ahead` asks for the axioms of the next instant.
    fn flags(self, table: &Table, is_ahead: bool) -> Vec<&'static str> {
        let flags = [
            (true, POLICIES[table.policy() as usize]),
            (table.meeting() != Meeting::Dispute, "meets"),
            (table.meeting() == Meeting::Set, "set_wins"),
            (table.meeting() == Meeting::Add, "on_top"),
            (self.any(), "any"),
            (self.sets, "sets"),
            (self.clears, "clears"),
            (self.adds, "adds"),
            (self.weak, "weak"),
            (is_ahead, "ahead"),
            (self.immediate && !is_ahead, "immediate"),
        ];
        flags.into_iter().filter(|(is_set, _)| *is_set).map(|(_, flag)| flag).collect()
    }
}

/// The section of the templates for a stored table.
fn inertia(table: &Table) -> &'static str {
    if table.is_valued() { "valued" } else { "plain" }
}

impl Writer<'_> {
    /// Says when the `at` and `every` laws are due.
    pub(super) fn timers(&mut self) {
        let lowered = self.lowered;
        for &instant in &lowered.instants {
            let instant = self.constant(instant, Scalar::TIME);
            self.line(format_args!("dec'at({instant},t) :- dec'live(t), dec'now(Now,t), Now = {instant}."));
        }
        for &period in &lowered.periods {
            let period = self.constant(period, Scalar::TIME);
            self.line(format_args!(
                "dec'every({period},t) :- dec'live(t), dec'now(Now,t), @divides({period},Now) = 1."
            ));
        }
    }

    pub(super) fn axioms(&mut self, coverage: Coverage) -> String {
        let tables = &self.logic.tables;
        let effects = self.effects(coverage);
        let written: HashSet<TableId> = self.logic.rules.iter().map(|rule| rule.head.table).collect();
        let mut agenda_flags = Vec::new();
        let mut text = String::new();
        for (id, table) in tables.iter_enumerated() {
            let mut flags = Vec::new();
            let name = match &table.role {
                Role::Stored { .. } => {
                    flags = effects[id].flags(table, false);
                    agenda_flags.extend(&flags);
                    inertia(table)
                }
                Role::Fold(fold) if written.contains(&id) => self.fold_section(*fold, table),
                Role::Probe(Probe::Written, _) => "written",
                // What will hold at the next instant follows from the same axioms, on the effects that are due then.
                &Role::Probe(Probe::Next, stored) => {
                    let ahead = format!("{}'ahead", tables[stored].predicate);
                    let flags = effects[stored].flags(&tables[stored], true);
                    text += &self.instantiate(inertia(&tables[stored]), stored, &ahead, &flags);
                    "next"
                }
                _ if effects[id].any() => "event",
                _ => continue,
            };
            text += &self.instantiate(name, id, &table.predicate, &flags);
        }
        agenda_flags.sort_unstable();
        agenda_flags.dedup();
        if agenda_flags.contains(&"any") { choose("agenda", &agenda_flags) + &text } else { text }
    }

    /// The section of the templates for a fold.
    fn fold_section(&self, fold: Fold, table: &Table) -> &'static str {
        match fold {
            Fold::Count => "count",
            Fold::Sum(_) => "sum",
            Fold::Min | Fold::Max if table.improves() => "improving",
            Fold::Min | Fold::Max if self.has_small_values(table) => "small best",
            Fold::Min | Fold::Max => "best",
            Fold::Collect => "collect",
            Fold::Only => "only",
            Fold::Pick(_) => "pick",
            Fold::Ranked { .. } => unreachable!("only the native evaluator's rules have it"),
        }
    }

    fn effects(&self, coverage: Coverage) -> ByTable<Effects> {
        let mut effects = self.logic.per_table(Effects::default());
        for rule in &self.logic.rules {
            let Some((change, _)) = rule.effect else { continue };
            let own = &mut effects[rule.head.table];
            own.sets |= change.verb == Verb::Set;
            own.clears |= change.verb == Verb::Clear;
            own.adds |= change.verb.adds();
            own.weak |= change.strength < Strength::Law;
            own.immediate |= rule.is_immediate();
        }
        if coverage == Coverage::General {
            for (own, table) in effects.iter_mut().zip(&self.logic.tables) {
                if let Role::Stored { .. } = table.role {
                    let adds = matches!(table.columns[table.key_width..], [Scalar::Num(_)]);
                    *own = Effects { sets: true, clears: true, adds, weak: true, ..*own };
                } else {
                    own.sets |= table.transient;
                }
            }
        }
        effects
    }

    /// Whether clingo's own order of the table's values is theirs.
    fn has_small_values(&self, table: &Table) -> bool {
        let bounds = self.checked.declarations.sorts.bounds(table.types());
        let is_small = |column: usize| {
            let kind = table.columns[column];
            let bound = bounds.iter().find(|bound| bound.column.index() == column);
            matches!(kind, Scalar::Tag(_))
                || Extent::of_kind(kind).is_some()
                || bound.is_some_and(|bound| -PLAIN_LIMIT <= bound.low && bound.high <= PLAIN_LIMIT)
        };
        (table.key_width..table.columns.len()).all(is_small)
    }

    /// Fills in a section of the templates.
    fn instantiate(&mut self, name: &str, id: TableId, predicate: &str, flags: &[&str]) -> String {
        let tables = &self.logic.tables;
        let subject_id = if let Role::Probe(_, stored) = tables[id].role { stored } else { id };
        let subject = &tables[subject_id];
        let mut text = choose(name, flags);
        let item_width =
            if matches!(subject.role, Role::Fold(Fold::Count | Fold::Sum(_))) { 1 } else { subject.value_width() };
        let key = numbered("K", subject.key_width);
        let value = numbered("V", item_width);
        let other = numbered("W", item_width);
        let is_max = subject.role == Role::Fold(Fold::Max);
        let spread = |items: &[String]| items.iter().map(|item| format!("{item},")).collect::<String>();
        let mut replacements = vec![
            ("$F", predicate.to_owned()),
            ("$OF", subject.predicate.clone()),
            ("$ID", subject_id.to_string()),
            ("$POLICY", POLICIES[subject.policy() as usize].to_owned()),
            ("$EXTREME", if is_max { "#max" } else { "#min" }.to_owned()),
            ("$SIGN", if is_max { "-1" } else { "1" }.to_owned()),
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
        for (hole, filling) in replacements {
            text = text.replace(hole, &filling);
        }
        text
    }

    /// The test that `other` comes before `value`, or after it where the greatest wins.
    fn better(&mut self, table: &Table, value: &[String], other: &[String]) -> String {
        let is_max = matches!(table.role, Role::Fold(Fold::Max) | Role::Stored { policy: Policy::Max, .. });
        if self.has_small_values(table) {
            return format!("{} {} {}", tuple(other), if is_max { '>' } else { '<' }, tuple(value));
        }
        let comparison = if is_max { Comparison::Greater } else { Comparison::Less };
        // The test is built from the last column. Each earlier one decides unless it is equal.
        let mut test = String::new();
        for (column, &kind) in table.columns[table.key_width..].iter().enumerate().rev() {
            let operands = format!("{},{}", other[column], value[column]);
            let is_better = format!("@{}({operands})", self.operators.name(&Op::Compare(comparison, kind)));
            test = if test.is_empty() {
                is_better
            } else {
                let is_equal = format!("@{}({operands})", self.operators.name(&Op::Compare(Comparison::Equal, kind)));
                format!("@{}({is_equal},{test},{is_better})", self.operators.name(&Op::Select))
            };
        }
        format!("{test} = 1")
    }

    /// What `@total` must know of a sum: its type, its limits if it has its own, and whether it stops at them.
    fn total_type(&self, table: &Table) -> String {
        let Some(&kind @ Scalar::Num(num)) = table.columns.last() else { return String::new() };
        let limits = match table.role {
            Role::Stored { limits: Some((low, high)), .. } => vec![self.constant(low, kind), self.constant(high, kind)],
            _ => Vec::new(),
        };
        let saturates = matches!(table.role, Role::Stored { saturate: true, .. });
        format!("\"{}\",{},{}", num.name(), tuple(&limits), u8::from(saturates))
    }
}
