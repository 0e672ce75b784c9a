//! Conditions on the choices of a search, as a circuit of shared gates.
//!
//! A *free* gate is a choice or a draw, which the solver decides. Every other gate says that all, any or at least so
//! many of its inputs hold. Asking for the same `all` or `any` twice gives the same gate. What is certain folds away,
//! so a rule that no choice affects leaves no gate behind.
//!
//! The circuit also knows *groups* of conditions of which at most one can hold, such as the values of one key. Each
//! member of a group has a [`Tag`], and a gate inherits a tag from its inputs. Tags let the grounder drop the bindings
//! that need a key to have two values at once.
//!
//! ```text
//! all(a, TRUE)   = a              with a and b in one group:   all(a, b)          = FALSE
//! all(a, -a)     = FALSE                                       all(a, -b)         = a
//! any(a, c)      = any(c, a)                                   all(all(a, c), b)  = FALSE
//! ```
//!
//! Gates are numbered as they are made, and clingo's choice among equally good answers follows the numbers. So code
//! that makes gates in another order changes what a seeded search returns.

mod cases;
mod count;
mod lit;

use std::collections::BTreeMap;

use hashbrown::HashTable;
pub(super) use lit::{FALSE, Lit, TRUE, lits_of};

use crate::value::hash_words;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// The solver decides it.
    Free,
    All,
    Any,
    AtLeast(u32),
}

/// A group of conditions of which at most one can hold. Later groups are greater.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct GroupId(u32);

/// Names a member of a group. A gate with a tag holds only if that member does.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Tag {
    pub group: GroupId,
    pub member: u32,
}

impl Tag {
    /// Less than every real tag, and excludes nothing.
    const NONE: Tag = Tag { group: GroupId(0), member: 0 };
}

#[derive(Clone, Copy)]
struct Gate {
    kind: Kind,
    /// Its inputs are `start..end` of [`Circuit::inputs`].
    start: u32,
    end: u32,
    tag: Tag,
    /// Whether it is known to hold, though its inputs do not show that.
    is_certain: bool,
}

/// The parts of the condition that exactly so many of some conditions hold.
#[derive(Clone, Copy)]
struct ExactCount {
    /// At least that many hold.
    reached: Lit,
    /// At least one more holds.
    exceeded: Lit,
}

pub(super) struct Circuit {
    gates: Vec<Gate>,
    inputs: Vec<Lit>,
    /// The gates that [`Circuit::all`] and [`Circuit::any`] have made, hashed by their inputs.
    shared: HashTable<Lit>,
    /// For a free gate, what must not hold in any problem that has that gate.
    guards: BTreeMap<Lit, Lit>,
    /// The parts of each condition that [`Circuit::count`] has made.
    exact_counts: BTreeMap<Lit, ExactCount>,
    last_group: GroupId,
    scratch: Vec<Lit>,
}

/// The tags of up to this many inputs are compared in pairs.
const MOST_COMPARED: usize = 8;

impl Circuit {
    pub fn new() -> Circuit {
        // Position 0 is never used. Position 1 is `TRUE`: all of no inputs hold.
        let empty = Gate { kind: Kind::All, start: 0, end: 0, tag: Tag::NONE, is_certain: false };
        Circuit {
            gates: vec![empty; 2],
            inputs: Vec::new(),
            shared: HashTable::new(),
            guards: BTreeMap::new(),
            exact_counts: BTreeMap::new(),
            last_group: Tag::NONE.group,
            scratch: Vec::new(),
        }
    }

    /// In the units of [`Limits::size`](super::Limits::size).
    pub fn size(&self) -> usize {
        self.gates.len() + self.inputs.len()
    }

    /// Every [`Lit::index`] is below this.
    pub fn gate_count(&self) -> usize {
        self.gates.len()
    }

    /// The kind and inputs of the gate of `lit`, whatever its sign.
    pub fn gate(&self, lit: Lit) -> (Kind, &[Lit]) {
        let Gate { kind, start, end, .. } = self.gates[lit.index()];
        (kind, &self.inputs[start as usize..end as usize])
    }

    fn add(&mut self, kind: Kind, inputs: &[Lit], tag: Tag) -> Lit {
        let start = self.inputs.len() as u32;
        self.inputs.extend_from_slice(inputs);
        self.push(Gate { kind, start, end: self.inputs.len() as u32, tag, is_certain: false })
    }

    fn push(&mut self, gate: Gate) -> Lit {
        self.gates.push(gate);
        Lit::of_gate(self.gates.len() - 1)
    }

    pub fn free(&mut self) -> Lit {
        self.add(Kind::Free, &[], Tag::NONE)
    }

    /// A gate for a row of a recursion, which can be read before [`Circuit::define`] says what it is.
    pub fn placeholder(&mut self) -> Lit {
        self.add(Kind::Any, &[], Tag::NONE)
    }

    pub fn define(&mut self, placeholder: Lit, lit: Lit) {
        let gate = &mut self.gates[placeholder.index()];
        debug_assert!(gate.kind == Kind::Any && gate.start == gate.end, "a placeholder is defined once");
        gate.start = self.inputs.len() as u32;
        gate.end = gate.start + 1;
        self.inputs.push(lit);
    }

    /// Forbids `forbidden` in every problem that has one of these free gates. Other problems are spared it.
    pub fn guard(&mut self, gates: &[Lit], forbidden: Lit) {
        for &gate in gates {
            self.guards.insert(gate, forbidden);
        }
    }

    pub fn guard_of(&self, gate: Lit) -> Option<Lit> {
        self.guards.get(&gate).copied()
    }

    pub fn new_group(&mut self) -> GroupId {
        self.last_group.0 += 1;
        self.last_group
    }

    /// That a gate does not hold says nothing of any member, so a negative condition has no tag.
    fn tag(&self, lit: Lit) -> Tag {
        if lit.is_positive() { self.gates[lit.index()].tag } else { Tag::NONE }
    }

    pub fn set_tag(&mut self, lit: Lit, tag: Tag) {
        if lit.is_positive() && lit != TRUE {
            self.gates[lit.index()].tag = tag;
        }
    }

    /// Notes that at most one of these can hold. The caller sees to it that this is so.
    pub fn make_exclusive(&mut self, lits: impl IntoIterator<Item = Lit>) {
        let group = self.new_group();
        for (member, lit) in (0..).zip(lits) {
            self.set_tag(lit, Tag { group, member });
        }
    }

    /// Notes that at least one of these holds. The caller sees to it that this is so.
    pub fn make_exhaustive(&mut self, lits: impl IntoIterator<Item = Lit>) {
        let any = self.any(lits);
        if any.is_positive() {
            self.gates[any.index()].is_certain = true;
        }
    }

    /// Whether the two are known never to hold together.
    pub fn excludes(&self, a: Lit, b: Lit) -> bool {
        let tag_a = self.tag(a);
        let tag_b = self.tag(b);
        a == -b || (tag_a.group == tag_b.group && tag_a.member != tag_b.member)
    }

    pub fn all(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        self.combine(Kind::All, lits)
    }

    pub fn any(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        self.combine(Kind::Any, lits)
    }

    /// The conditions that together make up this one, two levels deep.
    pub fn conjuncts(&self, lit: Lit) -> Vec<Lit> {
        let parts = |lit: Lit| match self.gate(lit) {
            (Kind::All, inputs) if lit.is_positive() => inputs.to_vec(),
            _ => vec![lit],
        };
        parts(lit).into_iter().flat_map(parts).collect()
    }

    /// No gate is rewritten into the negation of its dual, which would let a recursion support itself.
    fn combine(&mut self, kind: Kind, lits: impl IntoIterator<Item = Lit>) -> Lit {
        // A neutral input changes nothing, and a decisive one is the result.
        let neutral = if kind == Kind::All { TRUE } else { FALSE };
        let decisive = -neutral;

        let mut inputs = std::mem::take(&mut self.scratch);
        inputs.clear();
        inputs.extend(lits.into_iter().filter(|&lit| lit != neutral));
        // This order puts a constant first, and opposites side by side.
        inputs.sort_unstable_by_key(|&lit| (lit.positive(), lit));
        inputs.dedup();

        let mut is_decided = inputs.first() == Some(&decisive) || inputs.windows(2).any(|pair| pair[0] == -pair[1]);
        if kind == Kind::All && !is_decided && (2..=MOST_COMPARED).contains(&inputs.len()) {
            // The copy lets `inputs` shrink while it is compared, with no allocation.
            let mut copy = [TRUE; MOST_COMPARED];
            copy[..inputs.len()].copy_from_slice(&inputs);
            is_decided = inputs.iter().any(|&lit| self.is_ruled_out_by(lit, &copy));
            // An input whose opposite is ruled out follows from the others.
            inputs.retain(|&lit| !self.is_ruled_out_by(-lit, &copy));
        }

        let lit = match inputs[..] {
            _ if is_decided => decisive,
            [] => neutral,
            [only] => only,
            _ => self.find_or_add(kind, &inputs),
        };
        self.scratch = inputs;
        lit
    }

    /// Whether one of `others` needs another member of the group that `lit` belongs to.
    #[inline]
    fn is_ruled_out_by(&self, lit: Lit, others: &[Lit; MOST_COMPARED]) -> bool {
        self.tag(lit).group != Tag::NONE.group
            && others.iter().any(|&other| other.is_positive() && self.excludes(lit, other))
    }

    fn find_or_add(&mut self, kind: Kind, inputs: &[Lit]) -> Lit {
        let hash = |inputs: &[Lit]| hash_words(inputs.len(), |position| inputs[position].to_word());
        if let Some(&gate) = self.shared.find(hash(inputs), |&gate| self.gate(gate) == (kind, inputs)) {
            return if self.gates[gate.index()].is_certain { TRUE } else { gate };
        }
        let gate = self.add(kind, inputs, self.inherited_tag(kind, inputs));
        let mut shared = std::mem::take(&mut self.shared);
        shared.insert_unique(hash(inputs), gate, |&gate| hash(self.gate(gate).1));
        self.shared = shared;
        gate
    }

    /// An `All` could take the tag of any input, and takes the newest. An `Any` has one only if all its inputs agree.
    fn inherited_tag(&self, kind: Kind, inputs: &[Lit]) -> Tag {
        let mut tags = inputs.iter().map(|&lit| self.tag(lit));
        let newest = tags.clone().max().unwrap_or(Tag::NONE);
        if kind == Kind::All || tags.all(|tag| tag == newest) { newest } else { Tag::NONE }
    }
}
