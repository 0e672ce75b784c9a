//! A question about a circuit, as a ground program in clingo's aspif format.
//!
//! Only the gates that the query needs are written. A gate gets an *atom*, numbered from 1, when it is first mentioned,
//! and joins a queue. Defining it mentions its inputs, and so on until the queue is done. Each line is one statement,
//! all in numbers. This is the query that wants the free gates `a` and `b` and forbids `all(a, b)`:
//!
//! ```text
//! asp 1 0 0
//! 1 0 0 0 2 1 2       :- a, b.
//! 1 1 1 1 0 0         { a }.
//! 1 1 1 2 0 0         { b }.
//! 0
//! ```
//!
//! The text has no terms, so clingo has none to keep. It is text because the `clingo` crate has no way to make the
//! weighted literals that its own backend asks for.

use std::collections::BTreeSet;
use std::fmt::Write;

use dec_program::mix;

use super::circuit::{Circuit, FALSE, Kind, Lit};
use super::halt::{Allowance, Halt, Halting};
use super::query::Query;

/// The number of an atom in the text, or its negative for `not`.
type Atom = i32;
const NO_ATOM: Atom = 0;

// The first number of a line says which statement it is.
const RULE: i32 = 1;
const MINIMIZE: i32 = 2;
const HEURISTIC: i32 = 7;

// A rule goes on with the type, length and atoms of its head, and then the type of its body.
const PLAIN_HEAD: i32 = 0;
const CHOICE_HEAD: i32 = 1;
const PLAIN_BODY: i32 = 0;
const WEIGHTED_BODY: i32 = 1;

// What a heuristic statement sets for its atom.
const SIGN: i32 = 1;
const INITIAL_SCORE: i32 = 3;

/// The bytes of text that one unit of the size limit allows.
const BYTES_PER_UNIT: usize = 16;
/// The time is checked whenever the text has grown by this much.
const BYTES_PER_CHECK: usize = 1 << 16;

/// How the costs of several priorities are written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Priorities {
    /// A cost is on the atom of its condition, which other priorities may share.
    Together,
    /// Each cost is on a copy of that atom, so that clasp never sees one with weights at two priorities.
    Apart,
}

pub(super) struct GroundProgram {
    pub text: String,
    /// The gates to read from a model, ascending.
    pub outputs: Vec<Output>,
    /// How many priorities have costs that can differ.
    pub priorities: usize,
    /// Whether it tells the solver in which order to try the choices.
    pub has_hints: bool,
}

/// A gate with the number of its atom.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Output {
    pub gate: Lit,
    pub atom: usize,
}

/// The costs of one priority.
struct Objective {
    priority: i32,
    terms: Vec<WeightedAtom>,
}

#[derive(Clone, Copy)]
struct WeightedAtom {
    atom: Atom,
    weight: i32,
}

struct Writer<'a> {
    circuit: &'a Circuit,
    text: String,
    /// By gate. It is [`NO_ATOM`] until the gate is mentioned.
    atoms: Vec<Atom>,
    /// The gates that have been mentioned. Atom `n` is at position `n - 1`.
    mentioned: Vec<Lit>,
    written_guards: BTreeSet<Lit>,
}

/// Gives nothing if the query involves no gate.
pub(super) fn write(
    circuit: &Circuit,
    query: &Query,
    priorities: Priorities,
    allowance: &Allowance,
) -> Halting<Option<GroundProgram>> {
    let mut writer = Writer {
        circuit,
        text: String::from("asp 1 0 0\n"),
        atoms: vec![NO_ATOM; circuit.gate_count()],
        mentioned: Vec::new(),
        written_guards: BTreeSet::new(),
    };
    for &lit in query.wanted.iter().filter(|lit| !lit.is_constant()) {
        writer.atom(lit);
    }
    for &lit in &query.forbidden {
        writer.forbid(lit);
    }
    let objectives = writer.objectives(query)?;
    if priorities == Priorities::Together {
        writer.minimize(&objectives);
    }

    writer.define_mentioned(query.seed, allowance)?;
    if writer.mentioned.is_empty() {
        return Ok(None);
    }
    if priorities == Priorities::Apart {
        let copies = writer.copies(&objectives);
        writer.minimize(&copies);
    }

    let outputs = writer.outputs(query);
    let text = writer.text + "0\n";
    Ok(Some(GroundProgram { text, outputs, priorities: objectives.len(), has_hints: query.seed.is_some() }))
}

impl Writer<'_> {
    /// Mentions the gate of `lit`, so that it will be defined.
    fn atom(&mut self, lit: Lit) -> Atom {
        let atom = &mut self.atoms[lit.index()];
        if *atom == NO_ATOM {
            self.mentioned.push(lit.positive());
            *atom = self.mentioned.len() as Atom;
        }
        if lit.is_positive() { *atom } else { -*atom }
    }

    /// Defines each gate that has been mentioned, and each that those mention in turn.
    fn define_mentioned(&mut self, seed: Option<u64>, allowance: &Allowance) -> Halting<()> {
        let mut defined = 0;
        let mut next_check = BYTES_PER_CHECK;
        while let Some(&gate) = self.mentioned.get(defined) {
            defined += 1;
            self.define(gate, seed.map(|seed| mix(seed, defined as u64)));
            if self.text.len() / BYTES_PER_UNIT > allowance.size {
                return Err(Halt::TooLarge(None));
            }
            if self.text.len() >= next_check {
                allowance.check_time()?;
                next_check = self.text.len() + BYTES_PER_CHECK;
            }
        }
        Ok(())
    }

    fn define(&mut self, gate: Lit, noise: Option<u64>) {
        let head = self.atom(gate);
        match self.circuit.gate(gate) {
            (Kind::Free, _) => {
                self.choice(head);
                if let Some(noise) = noise {
                    self.hints(head, noise);
                }
                if let Some(guard) = self.circuit.guard_of(gate)
                    && self.written_guards.insert(guard)
                {
                    self.forbid(guard);
                }
            }
            (Kind::All, inputs) => self.rule(Some(head), inputs),
            (Kind::Any, inputs) => {
                for &input in inputs {
                    self.rule_with_condition(Some(head), input);
                }
            }
            (Kind::AtLeast(number), inputs) => {
                self.numbers(&[RULE, PLAIN_HEAD, 1, head, WEIGHTED_BODY, number as i32, inputs.len() as i32]);
                for &input in inputs {
                    let atom = self.atom(input);
                    self.numbers(&[atom, 1]);
                }
                self.end_line();
            }
        }
    }

    fn forbid(&mut self, lit: Lit) {
        match self.circuit.gate(lit) {
            _ if lit == FALSE => {}
            (Kind::Any, inputs) if lit.is_positive() => {
                for &input in inputs {
                    self.rule_with_condition(None, input);
                }
            }
            _ => self.rule_with_condition(None, lit),
        }
    }

    /// `head :- condition.`, where a conjunction is spelt out so that it may need no atom.
    fn rule_with_condition(&mut self, head: Option<Atom>, condition: Lit) {
        if condition.is_positive()
            && let (Kind::All, inputs) = self.circuit.gate(condition)
        {
            self.rule(head, inputs);
        } else {
            self.rule(head, &[condition]);
        }
    }

    /// `head :- body.` With no head, it forbids the body.
    fn rule(&mut self, head: Option<Atom>, body: &[Lit]) {
        match head {
            Some(head) => self.numbers(&[RULE, PLAIN_HEAD, 1, head, PLAIN_BODY, body.len() as i32]),
            None => self.numbers(&[RULE, PLAIN_HEAD, 0, PLAIN_BODY, body.len() as i32]),
        }
        for &lit in body {
            let atom = self.atom(lit);
            self.numbers(&[atom]);
        }
        self.end_line();
    }

    /// `{ atom }.`
    fn choice(&mut self, atom: Atom) {
        self.line(&[RULE, CHOICE_HEAD, 1, atom, PLAIN_BODY, 0]);
    }

    /// A first score and a first sign for the solver's own heuristic.
    fn hints(&mut self, atom: Atom, noise: u64) {
        let score = (noise >> 50) as i32 + 1;
        let sign = if noise & 1 == 0 { 1 } else { -1 };
        // Each has priority 0, and no condition.
        self.line(&[HEURISTIC, INITIAL_SCORE, atom, score, 0, 0]);
        self.line(&[HEURISTIC, SIGN, atom, sign, 0, 0]);
    }

    fn objectives(&mut self, query: &Query) -> Halting<Vec<Objective>> {
        let costs: Vec<_> = query.varying_costs().collect();
        let mut objectives = Vec::new();
        for same_priority in costs.chunk_by(|(a, _), (b, _)| a.priority == b.priority) {
            // clingo adds up the weights of conditions that it finds to be equal, in 32 bits.
            let total: i128 = same_priority.iter().map(|(_, weight)| weight.abs()).sum();
            if total > i32::MAX.into() {
                let message = "the costs of one priority add up to more than the 32 bits that clingo has for them: \
                               scale them down";
                return Err(Halt::Unusable(message.into()));
            }
            let mut terms = Vec::with_capacity(same_priority.len());
            for &(key, weight) in same_priority {
                terms.push(WeightedAtom { atom: self.atom(key.lit), weight: weight as i32 });
            }
            let (first, _) = same_priority[0];
            objectives.push(Objective { priority: first.priority as i32, terms });
        }
        Ok(objectives)
    }

    fn minimize(&mut self, objectives: &[Objective]) {
        for objective in objectives {
            self.numbers(&[MINIMIZE, objective.priority, objective.terms.len() as i32]);
            for term in &objective.terms {
                self.numbers(&[term.atom, term.weight]);
            }
            self.end_line();
        }
    }

    /// The same costs, each on an atom of its own. These come after the gates' atoms, so every gate must be defined.
    fn copies(&mut self, objectives: &[Objective]) -> Vec<Objective> {
        let mut copy = self.mentioned.len() as Atom;
        let mut copies = Vec::new();
        for objective in objectives {
            let mut terms = Vec::new();
            for &WeightedAtom { atom, weight } in &objective.terms {
                copy += 1;
                // clasp would merge the two atoms of `copy :- atom.` It does not look through a choice and constraints.
                self.choice(copy);
                self.line(&[RULE, PLAIN_HEAD, 0, PLAIN_BODY, 2, copy, -atom]);
                self.line(&[RULE, PLAIN_HEAD, 0, PLAIN_BODY, 2, -copy, atom]);
                terms.push(WeightedAtom { atom: copy, weight });
            }
            copies.push(Objective { priority: objective.priority, terms });
        }
        copies
    }

    /// The gates that the query asks about and that the text has.
    fn outputs(&self, query: &Query) -> Vec<Output> {
        let costs = query.varying_costs().map(|(key, _)| key.lit);
        let mut outputs = Vec::new();
        for lit in query.wanted.iter().chain(&query.watched).copied().chain(costs) {
            let atom = self.atoms[lit.index()];
            if atom != NO_ATOM {
                outputs.push(Output { gate: lit.positive(), atom: atom as usize });
            }
        }
        outputs.sort_unstable();
        outputs
    }

    fn line(&mut self, numbers: &[i32]) {
        self.numbers(numbers);
        self.end_line();
    }

    fn numbers(&mut self, numbers: &[i32]) {
        for number in numbers {
            // Writing to a `String` cannot fail.
            let _ = write!(self.text, "{number} ");
        }
    }

    fn end_line(&mut self) {
        debug_assert!(self.text.ends_with(' '));
        self.text.pop();
        self.text.push('\n');
    }
}
