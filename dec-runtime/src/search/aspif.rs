//! A question about a circuit, as a ground program in clingo's aspif format. Only the gates that it needs are written.
//!
//! The text has no terms, so clingo has none to keep. It is text because the `clingo` crate has no way to make the
//! weighted literals that its own backend asks for.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use dec_program::{Word, mix};

use super::circuit::{Circuit, FALSE, Kind, Lit, TRUE};
use super::halt::{Allowance, Halt, Halting};

/// What a solution must avoid, what it costs, and what to read from it.
#[derive(Default)]
pub(super) struct Query {
    pub forbidden: Vec<Lit>,
    /// By priority and condition.
    pub costs: BTreeMap<(Word, Lit), i128>,
    /// These have a value in every solution.
    pub wanted: Vec<Lit>,
    /// These have one only if something else needs them. Otherwise they read as false.
    pub watched: Vec<Lit>,
    /// Shuffles the order in which the solver tries the choices.
    pub seed: Option<u64>,
}

impl Query {
    /// The costs that can differ between solutions: each priority, condition and weight, the least priority first.
    fn open_costs(&self) -> impl Iterator<Item = (Word, Lit, i128)> {
        let costs = self.costs.iter().map(|(&(priority, lit), &weight)| (priority, lit, weight));
        costs.filter(|&(_, lit, weight)| lit.abs() != TRUE && weight != 0)
    }
}

/// How the costs of several priorities are written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Priorities {
    /// A cost is on the atom of its condition, which other priorities may share.
    Together,
    /// Each cost is on a copy of that atom, so that clasp never sees one with weights at two priorities.
    Apart,
}

/// The costs of one priority.
struct Level {
    priority: i32,
    /// Each atom, or its negative, with its weight.
    terms: Vec<(Lit, i32)>,
}

pub(super) struct Ground {
    pub text: String,
    /// The gates to read from a model, ascending, each with its atom.
    pub read: Vec<(Lit, usize)>,
    /// How many priorities have costs that can differ.
    pub priorities: usize,
    /// Whether it tells the solver in which order to try the choices.
    pub has_hints: bool,
}

struct Writer<'a> {
    circuit: &'a Circuit,
    text: String,
    /// By gate; 0 if it is not needed so far.
    atoms: Vec<Lit>,
    needed: Vec<Lit>,
    guards: BTreeSet<Lit>,
}

/// The bytes of text that one unit of the size limit allows.
const BYTES_PER_UNIT: usize = 16;
/// The time is checked whenever the text has grown by this much.
const BYTES_PER_CHECK: usize = 1 << 16;

/// Gives nothing if the query involves no gate.
pub(super) fn write(
    circuit: &Circuit,
    query: &Query,
    priorities: Priorities,
    allowance: &Allowance,
) -> Halting<Option<Ground>> {
    let mut writer = Writer {
        circuit,
        text: String::from("asp 1 0 0\n"),
        atoms: vec![0; circuit.gates()],
        needed: Vec::new(),
        guards: BTreeSet::new(),
    };
    for &lit in query.wanted.iter().filter(|lit| lit.abs() != TRUE) {
        writer.atom(lit);
    }
    for &lit in &query.forbidden {
        writer.forbid(lit);
    }
    let levels = writer.levels(query)?;
    if priorities == Priorities::Together {
        writer.minimize(&levels);
    }

    let mut written = 0;
    let mut next_check = BYTES_PER_CHECK;
    while let Some(&gate) = writer.needed.get(written) {
        written += 1;
        writer.define(gate, query.seed.map(|seed| mix(seed, written as u64)));
        if writer.text.len() / BYTES_PER_UNIT > allowance.size {
            return Err(Halt::TooLarge(None));
        }
        if writer.text.len() >= next_check {
            allowance.check_time()?;
            next_check = writer.text.len() + BYTES_PER_CHECK;
        }
    }
    if written == 0 {
        return Ok(None);
    }
    if priorities == Priorities::Apart {
        let copies = writer.copies(&levels);
        writer.minimize(&copies);
    }

    let costly = query.open_costs().map(|(_, lit, _)| lit);
    let asked = query.wanted.iter().chain(&query.watched).copied().chain(costly);
    let mut read: Vec<(Lit, usize)> = asked
        .map(|lit| (lit.abs(), writer.atoms[lit.unsigned_abs() as usize] as usize))
        .filter(|&(_, atom)| atom != 0)
        .collect();
    read.sort_unstable();
    Ok(Some(Ground { text: writer.text + "0\n", read, priorities: levels.len(), has_hints: query.seed.is_some() }))
}

impl Writer<'_> {
    fn atom(&mut self, lit: Lit) -> Lit {
        let atom = &mut self.atoms[lit.unsigned_abs() as usize];
        if *atom == 0 {
            self.needed.push(lit.abs());
            *atom = self.needed.len() as Lit;
        }
        *atom * lit.signum()
    }

    fn numbers(&mut self, numbers: &[Lit]) {
        numbers.iter().for_each(|number| _ = write!(self.text, "{number} "));
    }

    fn end_line(&mut self) {
        self.text.pop();
        self.text.push('\n');
    }

    fn levels(&mut self, query: &Query) -> Halting<Vec<Level>> {
        let costs: Vec<_> = query.open_costs().collect();
        let mut levels = Vec::new();
        for alike in costs.chunk_by(|(a, ..), (b, ..)| a == b) {
            // clingo adds up the weights of conditions that it finds to be equal, in 32 bits.
            if alike.iter().map(|(.., weight)| weight.abs()).sum::<i128>() > i32::MAX.into() {
                let message = "the costs of one priority add up to more than the 32 bits that clingo has for them: scale them down";
                return Err(Halt::Unusable(message.into()));
            }
            let (priority, ..) = alike[0];
            let terms = alike.iter().map(|&(_, lit, weight)| (self.atom(lit), weight as i32)).collect();
            levels.push(Level { priority: priority as i32, terms });
        }
        Ok(levels)
    }

    fn minimize(&mut self, levels: &[Level]) {
        for level in levels {
            self.numbers(&[2, level.priority, level.terms.len() as Lit]);
            for &(atom, weight) in &level.terms {
                self.numbers(&[atom, weight]);
            }
            self.end_line();
        }
    }

    /// The same costs, each on an atom of its own. These come after the gates' atoms, so every gate must have been written.
    fn copies(&mut self, levels: &[Level]) -> Vec<Level> {
        let mut copy = self.needed.len() as Lit;
        let mut copies = Vec::new();
        for level in levels {
            let mut terms = Vec::new();
            for &(atom, weight) in &level.terms {
                copy += 1;
                // clasp would merge the two atoms of `copy :- atom.` It does not look through a choice and constraints.
                self.choice(copy);
                for body in [[copy, -atom], [-copy, atom]] {
                    self.numbers(&[1, 0, 0, 0, 2]);
                    self.numbers(&body);
                    self.end_line();
                }
                terms.push((copy, weight));
            }
            copies.push(Level { priority: level.priority, terms });
        }
        copies
    }

    /// `{ atom }.`
    fn choice(&mut self, atom: Lit) {
        self.numbers(&[1, 1, 1, atom, 0, 0]);
        self.end_line();
    }

    /// `head :- body.`, where a lone conjunction is spelt out so that it may need no atom.
    fn rule(&mut self, head: Option<Lit>, body: &[Lit]) {
        if let &[only] = body
            && only > 0
            && let (Kind::All, inputs) = self.circuit.gate(only)
        {
            return self.plain_rule(head, inputs);
        }
        self.plain_rule(head, body);
    }

    fn plain_rule(&mut self, head: Option<Lit>, body: &[Lit]) {
        match head {
            Some(head) => self.numbers(&[1, 0, 1, head, 0, body.len() as Lit]),
            None => self.numbers(&[1, 0, 0, 0, body.len() as Lit]),
        }
        for &lit in body {
            let atom = self.atom(lit);
            self.numbers(&[atom]);
        }
        self.end_line();
    }

    fn forbid(&mut self, lit: Lit) {
        match self.circuit.gate(lit.abs()) {
            _ if lit == FALSE => {}
            (Kind::Any, inputs) if lit > 0 => inputs.iter().for_each(|&input| self.rule(None, &[input])),
            _ => self.rule(None, &[lit]),
        }
    }

    fn define(&mut self, gate: Lit, noise: Option<u64>) {
        let head = self.atom(gate);
        match self.circuit.gate(gate) {
            (Kind::Free, _) => {
                self.choice(head);
                // A first score and a first sign for the solver's own heuristic.
                let hints =
                    noise.map(|noise| [(3, (noise >> 50) as Lit + 1), (1, if noise & 1 == 0 { 1 } else { -1 })]);
                for (modifier, value) in hints.into_iter().flatten() {
                    self.numbers(&[7, modifier, head, value, 0, 0]);
                    self.end_line();
                }
                if let Some(&guard) = self.circuit.guards.get(&gate).filter(|&&guard| self.guards.insert(guard)) {
                    self.forbid(guard);
                }
            }
            (Kind::All, inputs) => self.plain_rule(Some(head), inputs),
            (Kind::Any, inputs) => inputs.iter().for_each(|&input| self.rule(Some(head), &[input])),
            (Kind::AtLeast(number), inputs) => {
                self.numbers(&[1, 0, 1, head, 1, number as Lit, inputs.len() as Lit]);
                for &input in inputs {
                    let atom = self.atom(input);
                    self.numbers(&[atom, 1]);
                }
                self.end_line();
            }
        }
    }
}
