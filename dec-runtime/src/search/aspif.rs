//! A question about a circuit, as a ground program in clingo's aspif format. Only the gates that it needs are written.
//!
//! The text has no terms, so clingo has none to keep. It is text because the `clingo` crate has no way to make the
//! weighted literals that its own backend asks for.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use dec_program::{Word, mix};

use super::circuit::{Circuit, FALSE, Kind, Lit, TRUE};
use super::halt::{Halt, Halting};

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

pub(super) struct Ground {
    pub text: String,
    /// The gates to read from a model, ascending, each with its atom.
    pub read: Vec<(Lit, usize)>,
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

/// Gives nothing if the query involves no gate.
pub(super) fn write(circuit: &Circuit, query: &Query, size: usize) -> Halting<Option<Ground>> {
    let mut writer = Writer {
        circuit,
        text: String::from("asp 1 0 0\n"),
        atoms: vec![0; circuit.gates()],
        needed: Vec::new(),
        guards: BTreeSet::new(),
    };
    query.wanted.iter().filter(|lit| lit.abs() != TRUE).for_each(|&lit| _ = writer.atom(lit));
    query.forbidden.iter().for_each(|&lit| writer.forbid(lit));
    let costs: Vec<(&(Word, Lit), &i128)> =
        query.costs.iter().filter(|&(&(_, lit), &weight)| lit.abs() != TRUE && weight != 0).collect();
    for level in costs.chunk_by(|a, b| a.0.0 == b.0.0) {
        // clingo adds up the weights of conditions that it finds to be equal, in 32 bits.
        if level.iter().map(|(_, weight)| weight.abs()).sum::<i128>() > i32::MAX.into() {
            let message =
                "the costs of one priority add up to more than the 32 bits that clingo has for them: scale them down";
            return Err(Halt::Unusable(message.into()));
        }
        writer.numbers(&[2, level[0].0.0 as Lit, level.len() as Lit]);
        for &(&(_, lit), &weight) in level {
            let atom = writer.atom(lit);
            writer.numbers(&[atom, weight as Lit]);
        }
        writer.end_line();
    }
    let mut written = 0;
    while let Some(&gate) = writer.needed.get(written) {
        written += 1;
        writer.define(gate, query.seed.map(|seed| mix(seed, written as u64)));
        if writer.text.len() / BYTES_PER_UNIT > size {
            return Err(Halt::TooLarge(None));
        }
    }
    let read = query.wanted.iter().chain(&query.watched).chain(costs.iter().map(|((_, lit), _)| lit));
    let mut read: Vec<(Lit, usize)> = read
        .map(|lit| (lit.abs(), writer.atoms[lit.unsigned_abs() as usize] as usize))
        .filter(|&(_, atom)| atom != 0)
        .collect();
    read.sort_unstable();
    Ok((written > 0).then(|| Ground { text: writer.text + "0\n", read }))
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
                self.numbers(&[1, 1, 1, head, 0, 0]);
                self.end_line();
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
