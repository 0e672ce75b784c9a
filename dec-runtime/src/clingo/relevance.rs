//! Leaves out of a solve the statements that cannot apply to its facts. Most of a solve's time goes into reading the
//! program, and in any one frame most rules have nothing to do.

use std::collections::HashMap;

/// The ASP text, as statements that wait for predicates.
#[derive(Default)]
pub(super) struct Statements {
    all: Vec<Statement>,
    predicates: HashMap<String, usize>,
    /// For each predicate, the statements that need it.
    readers: Vec<Vec<usize>>,
}

struct Statement {
    text: String,
    gives: Vec<usize>,
    /// How many predicates it needs.
    needs: usize,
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

impl Statements {
    pub fn new(text: &str) -> Statements {
        let mut statements = Statements::default();
        let code: String = text.lines().filter(|line| !line.starts_with('%')).flat_map(|line| [line, "\n"]).collect();
        for text in code.split_inclusive(".\n").map(str::trim_start) {
            let (head, body) = text.trim_end().trim_end_matches('.').split_once(" :- ").unwrap_or((text, ""));
            let gives = keys(head).map(|key| statements.predicate(key)).collect();
            let needs: Vec<usize> = positive_atoms(body)
                .filter_map(|atom| keys(atom).next())
                .map(|key| statements.predicate(key))
                .collect();
            needs.iter().for_each(|&predicate| statements.readers[predicate].push(statements.all.len()));
            statements.all.push(Statement { text: text.to_owned(), gives, needs: needs.len() });
        }
        statements
    }

    fn predicate(&mut self, key: &str) -> usize {
        *self.predicates.entry(key.to_owned()).or_insert_with(|| {
            self.readers.push(Vec::new());
            self.readers.len() - 1
        })
    }

    /// The statements that could apply, given facts that stand one to a line.
    pub fn relevant_to(&self, facts: &str) -> String {
        let mut missing: Vec<usize> = self.all.iter().map(|statement| statement.needs).collect();
        let given = facts.lines().flat_map(keys).filter_map(|key| self.predicates.get(key));
        let unconditional =
            self.all.iter().filter(|statement| statement.needs == 0).flat_map(|statement| &statement.gives);
        let (mut pending, mut is_reached): (Vec<usize>, _) =
            (given.chain(unconditional).copied().collect(), vec![false; self.readers.len()]);
        while let Some(predicate) = pending.pop() {
            if !std::mem::replace(&mut is_reached[predicate], true) {
                for &reader in &self.readers[predicate] {
                    missing[reader] -= 1;
                    pending.extend(self.all[reader].gives.iter().filter(|_| missing[reader] == 0));
                }
            }
        }
        self.all
            .iter()
            .zip(missing)
            .filter(|(_, missing)| *missing == 0)
            .map(|(statement, _)| statement.text.as_str())
            .collect()
    }
}
