//! Notes what each statement of the text needs and gives, so that a solve can leave out those that cannot apply.

use std::collections::HashMap;
use std::ops::Range;

use dec_program::asp::{Fact, Outline, Statement};
use dec_program::{ByTable, Role, Table, TableId};

/// `text` is the part that describes one instant.
pub(super) fn of(text: &str, tables: &ByTable<Table>) -> Outline {
    let mut outliner = Outliner::default();
    for bytes in statements(text) {
        outliner.add_statement(text, bytes);
    }
    outliner.add_fact(Fact::Now, "dec'now");
    outliner.add_fact(Fact::Live, "dec'live");
    for (id, table) in tables.iter_enumerated() {
        outliner.add_fact(Fact::Row(id), &table.predicate);
        outliner.add_fact(Fact::Was(id), &format!("{}'was", table.predicate));
        outliner.add_fact(Fact::Pending(id), &format!("dec'pending({id}"));
    }
    let mut outline = outliner.outline;
    outline.facts.sort();
    outline.answers = answers(tables);
    outline
}

#[derive(Default)]
struct Outliner {
    outline: Outline,
    /// The position of each predicate, by its key.
    predicates: HashMap<String, usize>,
}

impl Outliner {
    fn add_statement(&mut self, text: &str, bytes: Range<usize>) {
        let code = text[bytes.clone()].trim_end().trim_end_matches('.');
        let (head, body) = code.split_once(" :- ").unwrap_or((code, ""));
        let gives = keys(head).map(|key| self.predicate(key)).collect();
        let mut needs = 0;
        for key in positive_atoms(body).filter_map(|atom| keys(atom).next()) {
            let predicate = self.predicate(key);
            self.outline.readers[predicate].push(self.outline.statements.len());
            needs += 1;
        }
        self.outline.statements.push(Statement { start: bytes.start, end: bytes.end, gives, needs });
    }

    /// `atom` is the start of any such fact.
    fn add_fact(&mut self, fact: Fact, atom: &str) {
        let predicates: Vec<usize> = keys(atom).filter_map(|key| self.predicates.get(key).copied()).collect();
        if !predicates.is_empty() {
            self.outline.facts.push((fact, predicates));
        }
    }

    fn predicate(&mut self, key: &str) -> usize {
        *self.predicates.entry(key.to_owned()).or_insert_with(|| {
            self.outline.readers.push(Vec::new());
            self.outline.readers.len() - 1
        })
    }
}

/// The bytes of each statement. One starts on a line of its own, and ends with a line that ends in a full stop.
fn statements(text: &str) -> Vec<Range<usize>> {
    let mut statements = Vec::new();
    let mut start = None;
    let mut end = 0;
    for line in text.split_inclusive('\n') {
        let line_start = end;
        end += line.len();
        if line.starts_with('%') || line.trim().is_empty() {
            continue;
        }
        let first = *start.get_or_insert(line_start);
        if line.ends_with(".\n") {
            statements.push(first..end);
            start = None;
        }
    }
    statements
}

/// The names under which an atom is known, the most exact first. The agenda's atoms also go by their table.
fn keys(atom: &str) -> impl Iterator<Item = &str> {
    let (name, arguments) = atom.split_once('(').unwrap_or((atom, ""));
    let digits = arguments.bytes().take_while(u8::is_ascii_digit).count();
    let has_table = digits > 0 && ["dec'pending", "dec'effect"].contains(&name);
    has_table.then(|| &atom[..name.len() + 1 + digits]).into_iter().chain([name])
}

/// The atoms of a body that are not negated and not within an aggregate.
fn positive_atoms(body: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let literals = body.split(move |letter| {
        depth += i32::from(matches!(letter, '(' | '{')) - i32::from(matches!(letter, ')' | '}'));
        letter == ',' && depth == 0
    });
    literals
        .map(str::trim)
        .filter(|literal| literal.starts_with(|first: char| first.is_ascii_lowercase()) && !literal.contains(' '))
}

fn answers(tables: &ByTable<Table>) -> Vec<TableId> {
    let is_read = |id: TableId| {
        let table = &tables[id];
        // A kinetic fluent with definitions is a view that no frame reports, and the game can still read it.
        let has_inbox = table.inbox != id;
        let is_own = matches!(table.role, Role::Stored { .. } | Role::Event | Role::Rejected(_) | Role::Alarm(_));
        table.reported || has_inbox || is_own
    };
    let mut answers: Vec<TableId> = tables.keys().filter(|&id| is_read(id)).collect();
    answers.sort_by_key(|&id| &tables[id].predicate);
    answers
}
