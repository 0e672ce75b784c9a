//! Shrinks a failing case to a few lines.
//!
//! proptest runs the search, and `Cuts` says what to try. It works on the text, so it needs nothing of the generator
//! and shrinks a hand-written case as well. A cut takes out a run of lines, from half of them down to one, or a run of
//! tokens within one pair of brackets, or a pair of brackets. Most cuts leave something that does not compile, which
//! counts as passing. The search ends when it has gone through every cut and none has kept the case failing.

use std::ops::Range;

use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, TestCaseError, TestError, TestRunner};

use crate::compare::Case;

/// The most tokens and bracketed groups that one cut takes out.
const LONGEST_RUN: usize = 9;

/// The smallest case found for which `failure` still gives a reason or panics, with that reason.
/// There is none if `case` itself passes.
pub fn shrink(case: &Case, failure: impl Fn(&Case) -> Option<String>) -> Option<(Case, String)> {
    let config = Config { max_shrink_iters: 30_000, failure_persistence: None, ..Config::default() };
    let test = |case: Case| failure(&case).map_or(Ok(()), |reason| Err(TestCaseError::fail(reason)));
    let cuts = Cuts { smallest: case.clone(), trial: case.clone(), stage: 0, position: 0, fruitless_stages: 0 };
    match TestRunner::new(config).run_one(cuts, test) {
        Err(TestError::Fail(reason, smallest)) => Some((smallest, reason.to_string())),
        _ => None,
    }
}

/// The bytes that one cut takes out of a text, in ascending order.
type Cut = Vec<Range<usize>>;

/// One kind of cut in one part of the case.
struct Stage {
    part: fn(&mut Case) -> &mut String,
    cuts: fn(&str) -> Vec<Cut>,
}

/// They are gone through in a ring.
const STAGES: [Stage; 4] = [
    Stage { part: |case| &mut case.rules, cuts: line_cuts },
    Stage { part: |case| &mut case.story, cuts: line_cuts },
    Stage { part: |case| &mut case.rules, cuts: token_cuts },
    Stage { part: |case| &mut case.story, cuts: row_cuts },
];

struct Cuts {
    /// The smallest case that is known to fail.
    smallest: Case,
    trial: Case,
    stage: usize,
    /// Which of that stage's cuts made `trial`.
    position: usize,
    /// How many stages have ended since a cut was last kept.
    fruitless_stages: usize,
}

impl Cuts {
    /// Makes the next trial, unless every cut has been tried on `smallest`.
    fn cut(&mut self) -> bool {
        self.trial = self.smallest.clone();
        while self.fruitless_stages <= STAGES.len() {
            let stage = &STAGES[self.stage % STAGES.len()];
            let text = (stage.part)(&mut self.trial);
            if let Some(cut) = (stage.cuts)(text).into_iter().nth(self.position) {
                for range in cut.into_iter().rev() {
                    text.replace_range(range, "");
                }
                return true;
            }
            self.stage += 1;
            self.position = 0;
            self.fruitless_stages += 1;
        }
        false
    }
}

impl ValueTree for Cuts {
    type Value = Case;

    fn current(&self) -> Case {
        self.trial.clone()
    }

    /// The trial failed too. What followed the cut has moved into its place, so the position stays.
    fn simplify(&mut self) -> bool {
        self.smallest = self.trial.clone();
        self.fruitless_stages = 0;
        self.cut()
    }

    /// The trial passed.
    fn complicate(&mut self) -> bool {
        self.position += 1;
        self.cut()
    }
}

fn line_cuts(text: &str) -> Vec<Cut> {
    halving(&pieces(text, '\n'))
}

/// For the rows of a `sync`, each of which ends in a semicolon.
fn row_cuts(text: &str) -> Vec<Cut> {
    let mut rows = pieces(text, ';');
    rows.retain(|row| !text[row.clone()].contains('\n'));
    halving(&rows)
}

fn pieces(text: &str, end: char) -> Vec<Range<usize>> {
    let mut ranges: Vec<Range<usize>> = Vec::new();
    for piece in text.split_inclusive(end) {
        let start = ranges.last().map_or(0, |last| last.end);
        ranges.push(start..start + piece.len());
    }
    ranges
}

/// Cuts of half of the pieces, then of a quarter, and so on. Later pieces go first, since they depend on earlier ones.
fn halving(pieces: &[Range<usize>]) -> Vec<Cut> {
    let mut cuts = Vec::new();
    let mut size = pieces.len().next_power_of_two();
    while size > 0 {
        cuts.extend(pieces.rchunks(size).map(<[_]>::to_vec));
        size /= 2;
    }
    cuts
}

fn token_cuts(text: &str) -> Vec<Cut> {
    let mut cuts = Vec::new();
    for line in pieces(text, '\n') {
        // For each bracket that is open: where it is, and the tokens and groups within it so far.
        let mut open: Vec<(usize, Vec<Range<usize>>)> = vec![(line.start, Vec::new())];
        for token in tokens(text, line) {
            let whole = match text[token.clone()].trim() {
                "(" | "[" | "{" => {
                    open.push((token.start, Vec::new()));
                    continue;
                }
                ")" | "]" | "}" if open.len() > 1 => {
                    let (start, items) = open.pop().expect("one is open");
                    cuts.extend(runs(&items));
                    if let Some(first) = items.first() {
                        cuts.push(vec![start..first.start, token.clone()]);
                    }
                    start..token.end
                }
                _ => token,
            };
            open.last_mut().expect("the line itself stays open").1.push(whole);
        }
        cuts.extend(runs(&open[0].1));
    }
    cuts.sort_by_key(|cut| std::cmp::Reverse(cut.iter().map(Range::len).sum::<usize>()));
    cuts
}

fn runs(items: &[Range<usize>]) -> impl Iterator<Item = Cut> {
    (1..=LONGEST_RUN).flat_map(|length| items.windows(length).map(<[_]>::to_vec))
}

/// The words, strings and signs of a line, each with the spaces before it. A last semicolon is none, and so it stays.
fn tokens(text: &str, line: Range<usize>) -> Vec<Range<usize>> {
    let is_in_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    let mut tokens = Vec::new();
    let mut rest = text[line.clone()].trim_end().trim_end_matches(';');
    let mut start = line.start;
    while let Some(first) = rest.trim_start().chars().next() {
        let mut after = &rest.trim_start()[first.len_utf8()..];
        if first == '"' {
            let end = after.match_indices('"').find(|(end, _)| !after[..*end].ends_with('\\'));
            after = end.map_or("", |(end, _)| &after[end + 1..]);
        } else if is_in_word(first) {
            after = after.trim_start_matches(is_in_word);
        } else if "=<>!|&".contains(first) {
            after = after.trim_start_matches(['=', '>', '|', '&']);
        }
        let end = start + rest.len() - after.len();
        tokens.push(start..end);
        start = end;
        rest = after;
    }
    tokens
}
