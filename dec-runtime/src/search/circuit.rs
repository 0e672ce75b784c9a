//! Conditions on the choices of a search, as a circuit of shared gates.
//!
//! What is certain folds away, so a rule that no choice affects leaves no gate behind.

use std::collections::BTreeMap;

use hashbrown::HashTable;

use crate::value::hash_words;

/// A gate's position, or its negative for the opposite condition.
pub(super) type Lit = i32;
pub(super) const TRUE: Lit = 1;
pub(super) const FALSE: Lit = -1;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// The solver decides it.
    Free,
    All,
    Any,
    AtLeast(u32),
}

/// Names a member of a group of which at most one can hold. A gate with a tag holds only if that member does.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Tag {
    /// 0 for none. Later groups have greater numbers.
    pub group: u32,
    pub member: u32,
}

#[derive(Clone, Copy)]
struct Gate {
    kind: Kind,
    start: u32,
    end: u32,
    tag: Tag,
    /// Whether it is known to hold, though its inputs do not show that.
    is_certain: bool,
}

pub(super) struct Circuit {
    gates: Vec<Gate>,
    inputs: Vec<Lit>,
    shared: HashTable<Lit>,
    /// What must not hold if the solver is given a certain free gate.
    pub guards: BTreeMap<Lit, Lit>,
    /// For each gate that says that exactly so many of some conditions hold: that at least so many do, and one more.
    exact: BTreeMap<Lit, (Lit, Lit)>,
    groups: u32,
    scratch: Vec<Lit>,
}

/// Up to this many inputs are compared in pairs.
const FEW: usize = 8;

impl Circuit {
    pub fn new() -> Circuit {
        let empty = Gate { kind: Kind::All, start: 0, end: 0, tag: Tag::default(), is_certain: false };
        Circuit {
            gates: vec![empty; 2],
            inputs: Vec::new(),
            shared: HashTable::new(),
            guards: BTreeMap::new(),
            exact: BTreeMap::new(),
            groups: 0,
            scratch: Vec::new(),
        }
    }

    pub fn size(&self) -> usize {
        self.gates.len() + self.inputs.len()
    }

    /// Every gate is below this.
    pub fn gates(&self) -> usize {
        self.gates.len()
    }

    pub fn gate(&self, gate: Lit) -> (Kind, &[Lit]) {
        let Gate { kind, start, end, .. } = self.gates[gate as usize];
        (kind, &self.inputs[start as usize..end as usize])
    }

    fn add(&mut self, kind: Kind, inputs: &[Lit], tag: Tag) -> Lit {
        let start = self.inputs.len() as u32;
        self.inputs.extend_from_slice(inputs);
        self.gates.push(Gate { kind, start, end: self.inputs.len() as u32, tag, is_certain: false });
        self.gates.len() as Lit - 1
    }

    pub fn free(&mut self) -> Lit {
        self.add(Kind::Free, &[], Tag::default())
    }

    /// A gate for a row of a recursion, which can be read before [`Circuit::define`] says what it is.
    pub fn placeholder(&mut self) -> Lit {
        self.add(Kind::Any, &[], Tag::default())
    }

    pub fn define(&mut self, placeholder: Lit, lit: Lit) {
        self.inputs.push(lit);
        let gate = &mut self.gates[placeholder as usize];
        (gate.start, gate.end) = (self.inputs.len() as u32 - 1, self.inputs.len() as u32);
    }

    pub fn new_group(&mut self) -> u32 {
        self.groups += 1;
        self.groups
    }

    pub fn tag(&self, lit: Lit) -> Tag {
        if lit > 0 { self.gates[lit as usize].tag } else { Tag::default() }
    }

    pub fn set_tag(&mut self, lit: Lit, tag: Tag) {
        if lit > TRUE {
            self.gates[lit as usize].tag = tag;
        }
    }

    /// Notes that at most one of these can hold.
    pub fn make_exclusive(&mut self, lits: impl IntoIterator<Item = Lit>) {
        let group = self.new_group();
        (0..).zip(lits).for_each(|(member, lit)| self.set_tag(lit, Tag { group, member }));
    }

    /// Notes that at least one of these holds.
    pub fn make_exhaustive(&mut self, lits: impl IntoIterator<Item = Lit>) {
        let any = self.any(lits);
        self.gates[any.unsigned_abs() as usize].is_certain |= any > 0;
    }

    /// Whether the two are known never to hold together.
    pub fn excludes(&self, a: Lit, b: Lit) -> bool {
        let (own, other) = (self.tag(a), self.tag(b));
        a == -b || (own.group == other.group && own.member != other.member)
    }

    pub fn all(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        self.combine(Kind::All, lits)
    }

    pub fn any(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        self.combine(Kind::Any, lits)
    }

    /// The conditions that together make up this one, two levels deep.
    pub fn conjuncts(&self, lit: Lit) -> Vec<Lit> {
        let parts = |lit: Lit| match self.gate(lit.abs()) {
            (Kind::All, inputs) if lit > 0 => inputs.to_vec(),
            _ => vec![lit],
        };
        parts(lit).into_iter().flat_map(parts).collect()
    }

    /// No gate is rewritten into the negation of its dual, which would let a recursion support itself.
    fn combine(&mut self, kind: Kind, lits: impl IntoIterator<Item = Lit>) -> Lit {
        let neutral = if kind == Kind::All { TRUE } else { FALSE };
        let mut inputs = std::mem::take(&mut self.scratch);
        inputs.clear();
        inputs.extend(lits.into_iter().filter(|&lit| lit != neutral));
        inputs.sort_unstable_by_key(|&lit| (lit.abs(), lit));
        inputs.dedup();
        let mut is_decided = inputs.first() == Some(&-neutral) || inputs.windows(2).any(|pair| pair[0] == -pair[1]);
        if kind == Kind::All && !is_decided && (2..=FEW).contains(&inputs.len()) {
            let mut all = [TRUE; FEW];
            all[..inputs.len()].copy_from_slice(&inputs);
            let is_ruled_out =
                |lit: Lit| self.tag(lit).group != 0 && all.iter().any(|&other| other > 0 && self.excludes(lit, other));
            is_decided = inputs.iter().any(|&lit| is_ruled_out(lit));
            inputs.retain(|&lit| !is_ruled_out(-lit));
        }
        let lit = match inputs[..] {
            _ if is_decided => -neutral,
            [] => neutral,
            [only] => only,
            _ => self.share(kind, &inputs),
        };
        self.scratch = inputs;
        lit
    }

    fn share(&mut self, kind: Kind, inputs: &[Lit]) -> Lit {
        let hash = |inputs: &[Lit]| hash_words(inputs.len(), |position| inputs[position].into());
        if let Some(&gate) = self.shared.find(hash(inputs), |&gate| self.gate(gate) == (kind, inputs)) {
            return if self.gates[gate as usize].is_certain { TRUE } else { gate };
        }
        let tags = inputs.iter().map(|&lit| self.tag(lit));
        let newest = tags.clone().max().filter(|newest| kind == Kind::All || tags.clone().all(|tag| tag == *newest));
        let gate = self.add(kind, inputs, newest.unwrap_or_default());
        let mut shared = std::mem::take(&mut self.shared);
        shared.insert_unique(hash(inputs), gate, |&gate| hash(self.gate(gate).1));
        self.shared = shared;
        gate
    }

    /// For each number, the condition that at least so many of `lits` hold.
    pub fn at_least(&mut self, lits: &[Lit], numbers: impl IntoIterator<Item = i64>) -> Vec<Lit> {
        let certain = lits.iter().filter(|&&lit| lit == TRUE).count() as i64;
        let open: Vec<Lit> = lits.iter().copied().filter(|lit| lit.abs() != TRUE).collect();
        let most = self.exclusive_sets(open.iter().map(|&lit| ((), lit))).len() as i64;
        let mut first: Option<Gate> = None;
        let threshold = |number: i64| match number.saturating_sub(certain) {
            ..=0 => TRUE,
            more if more > most => FALSE,
            1 => self.any(open.iter().copied()),
            more if more == open.len() as i64 => self.all(open.iter().copied()),
            more => {
                let gate =
                    self.add(Kind::AtLeast(more as u32), if first.is_none() { &open } else { &[] }, Tag::default());
                let inputs = *first.get_or_insert(self.gates[gate as usize]);
                self.gates[gate as usize] = Gate { kind: Kind::AtLeast(more as u32), ..inputs };
                gate
            }
        };
        numbers.into_iter().map(threshold).collect()
    }

    /// The condition that enforces a limit. Tags take that limit for granted, so it pays them no heed.
    pub fn more_than(&mut self, lits: &[Lit], most: i64) -> Lit {
        let open: Vec<Lit> = lits.iter().copied().filter(|lit| lit.abs() != TRUE).collect();
        match most.saturating_sub(lits.iter().filter(|&&lit| lit == TRUE).count() as i64) {
            ..0 => TRUE,
            more if more >= open.len() as i64 => FALSE,
            more => self.add(Kind::AtLeast(more as u32 + 1), &open, Tag::default()),
        }
    }

    pub fn several(&mut self, lits: &[Lit]) -> Lit {
        if lits.len() < 2 { FALSE } else { self.at_least(lits, [2])[0] }
    }

    /// Each possible number of `lits` that hold, with its condition.
    pub fn count(&mut self, lits: &[Lit]) -> Vec<(usize, Lit)> {
        let reached = self.at_least(lits, 0..=lits.len() as i64 + 1);
        let mut counts: Vec<(usize, Lit)> =
            reached.windows(2).map(|pair| self.all([pair[0], -pair[1]])).enumerate().collect();
        counts.retain(|&(_, lit)| lit != FALSE);
        self.exact.extend(counts.iter().map(|&(count, lit)| (lit, (reached[count], reached[count + 1]))));
        counts
    }

    /// Sorts items into sets, in each of which at most one holds.
    pub fn exclusive_sets<T>(&self, items: impl Iterator<Item = (T, Lit)>) -> Vec<Vec<(T, Lit)>> {
        let (mut sets, mut seen, mut positions) = (Vec::new(), BTreeMap::new(), BTreeMap::new());
        for (item, lit) in items {
            let (tag, next) = (self.tag(lit), sets.len());
            let position = match tag.group {
                0 => next,
                group => *positions
                    .entry((group, *seen.entry(tag).and_modify(|times| *times += 1).or_insert(0)))
                    .or_insert(next),
            };
            sets.resize_with(next.max(position + 1), Vec::new);
            sets[position].push((item, lit));
        }
        sets
    }

    /// Keeps each condition only where none before it holds.
    pub fn first_of<T>(&mut self, items: &mut [(T, Lit)]) {
        let mut earlier = FALSE;
        for (_, lit) in items {
            (*lit, earlier) = (self.all([*lit, -earlier]), self.any([earlier, *lit]));
        }
    }

    /// One entry for each distinct item that can hold, in order.
    pub fn merge<T: Ord + Clone>(&mut self, mut items: Vec<(T, Lit)>) -> Vec<(T, Lit)> {
        items.retain(|(_, lit)| *lit != FALSE);
        items.sort_by(|a, b| a.0.cmp(&b.0));
        items.chunk_by(|a, b| a.0 == b.0).map(|same| (same[0].0.clone(), self.any_run(same))).collect()
    }

    /// Like [`Circuit::any`], and counts that follow each other become one range, as `count { .. } > 1` was written.
    fn any_run<T>(&mut self, items: &[(T, Lit)]) -> Lit {
        let ranges: Vec<(Lit, Lit)> = lits_of(items).map_while(|lit| self.exact.get(&lit).copied()).collect();
        if ranges.len() < items.len().max(2) || ranges.windows(2).any(|pair| pair[0].1 != pair[1].0) {
            return self.any(lits_of(items));
        }
        self.all([ranges[0].0, -ranges[ranges.len() - 1].1])
    }
}

pub(super) fn lits_of<T>(items: &[(T, Lit)]) -> impl Iterator<Item = Lit> + Clone {
    items.iter().map(|(_, lit)| *lit)
}
