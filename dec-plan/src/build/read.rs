//! Makes the steps that read tables.

use dec_program::logic::{Atom, Literal, Term};
use dec_program::{ColumnId, Expr, Scalar, Start, TableId, Trigger};

use super::Builder;
use crate::families::{atoms_of, key_of};
use crate::{
    AGE, Access, Bounds, FamilyId, IndexedExtent, LiteralId, Matcher, RangeShape, Read, Region, Register, Step, Walk,
    WalkSpec,
};

/// A record that the plan has found by some step.
pub(super) struct FoundRecord {
    family: FamilyId,
    key: Vec<Term>,
    register: Register,
}

/// What follows for an atom from its place in the rule.
#[derive(Clone, Copy, Default)]
pub(super) struct Occurrence {
    /// Whether it reads the rule's own recursion, so that the head needs the age of its row.
    is_aged: bool,
    /// See [`Read::skip_trigger`].
    skip_trigger: bool,
}

impl Builder<'_> {
    pub(super) fn occurrence(&self, literal: LiteralId, skip_trigger: bool) -> Occurrence {
        Occurrence { is_aged: self.rule.aged.contains(&literal.index()), skip_trigger }
    }

    /// Reads the row that triggers the plan. Gives its table too.
    pub(super) fn read_trigger(&mut self, origin: Start) -> (TableId, Matcher) {
        let literal = &self.rule.body[origin.literal];
        let Some(atom) = literal.atom() else { unreachable!("a trigger is an atom") };
        let occurrence = self.occurrence(LiteralId::new(origin.literal), true);
        let is_negated = matches!(origin.trigger, Trigger::Delta { negated: true, .. });
        let key_width = self.program.tables[atom.table].key_width;
        // Where a `Maybe` finds nothing, its value is zeros and not that of the row.
        let width = if is_negated && matches!(literal, Literal::Maybe(..)) { key_width } else { atom.terms.len() };
        let mut start = self.matcher(atom, ColumnId::first(width), occurrence);
        start.record = self.keep_record(atom);
        match literal {
            // The negation changes only when the first matching row comes or the last one goes.
            Literal::Lacks(_) if atom.terms[..key_width].contains(&Term::Any) => self.add_literal(literal, occurrence),
            Literal::Maybe(_, found, _) => {
                self.assign(*found, &Expr::Const((!is_negated).into(), Scalar::Bool));
                for &term in &atom.terms[width..] {
                    self.assign(term, &Expr::Const(0, Scalar::Bool));
                }
            }
            _ => {}
        }
        (atom.table, start)
    }

    /// Finds the atom's rows in the quickest way that its known columns allow.
    pub(super) fn read(&mut self, atom: &Atom, occurrence: Occurrence) -> Read {
        let key_width = self.program.tables[atom.table].key_width;
        let known: Vec<ColumnId> =
            ColumnId::first(atom.terms.len()).filter(|&column| self.is_known(atom.terms[column])).collect();
        let has_key = ColumnId::first(key_width).all(|column| known.contains(&column));
        let searched = if has_key { ColumnId::first(key_width).collect() } else { known };
        let access = match self.known_record(atom) {
            Some(register) => Access::Record(register),
            None if has_key => Access::Key,
            None if searched.is_empty() => Access::All,
            None => Access::Index(self.indexes.by_columns(atom.table, &searched)),
        };
        self.read_by(atom, access, &searched, occurrence)
    }

    /// [`Builder::read`] for rows that must be there.
    pub(super) fn read_present(&mut self, atom: &Atom, occurrence: Occurrence) -> Read {
        let mut read = self.read(atom, occurrence);
        if !matches!(read.access, Access::Record(_)) {
            read.matcher.record = self.keep_record(atom);
        }
        read
    }

    /// Looks up a known key that may have no row. See [`Builder::result`] for `later_tests`.
    pub(super) fn read_maybe(
        &mut self,
        atom: &Atom,
        key_width: usize,
        occurrence: Occurrence,
        later_tests: &mut Vec<Step>,
    ) -> Read {
        let (access, key) = match self.known_record(atom) {
            Some(register) => (Access::Record(register), Vec::new()),
            None => (Access::Key, self.operands(&atom.terms[..key_width])),
        };
        let registers = self.results(&atom.terms[key_width..], later_tests);
        let loads = (key_width..).map(ColumnId::new).zip(registers).collect();
        let matcher = Matcher { loads, ..Matcher::default() };
        Read { table: atom.table, access, key, matcher, skip_trigger: occurrence.skip_trigger }
    }

    pub(super) fn add_within(&mut self, atom: &Atom, region: &Region, occurrence: Occurrence) {
        let mut inputs = Vec::new();
        for (node, value) in &region.network.inputs {
            inputs.push((*node, self.computed(value)));
        }
        let mut extents = Vec::new();
        for extent in &region.extents {
            let index = self.indexes.by_range(extent.table, &RangeShape::ordered(&[], extent.column));
            extents.push(IndexedExtent { node: extent.node, table: extent.table, index });
        }
        let bounds = Bounds { network: region.network.clone(), inputs, extents, axes: region.nodes.clone() };

        let bound = self.registers.len();
        let read = self.read_range(atom, &region.shape, occurrence);
        self.add_step(Step::Within(read, bounds.into()), bound);
    }

    pub(super) fn add_walk(&mut self, atom: &Atom, walk: &Walk, occurrence: Occurrence) {
        let mut tests = walk.tests.clone();
        for test in &mut tests {
            test.rename(|var| if var == walk.var { WalkSpec::WALKED } else { self.operand(Term::Var(var)) });
        }
        let spec = WalkSpec { column: walk.column(), tests, best: walk.best };

        let bound = self.registers.len();
        let read = self.read_range(atom, &walk.shape, occurrence);
        self.add_step(Step::Walk(read, spec.into()), bound);
    }

    fn read_range(&mut self, atom: &Atom, shape: &RangeShape, occurrence: Occurrence) -> Read {
        let access = Access::Index(self.indexes.by_range(atom.table, shape));
        let mut read = self.read_by(atom, access, &shape.equal, occurrence);
        read.matcher.record = self.keep_record(atom);
        read
    }

    /// Finds rows by the `searched` columns, and matches the others.
    fn read_by(&mut self, atom: &Atom, access: Access, searched: &[ColumnId], occurrence: Occurrence) -> Read {
        let key = match access {
            Access::Record(_) => Vec::new(),
            _ => searched.iter().map(|&column| self.operand(atom.terms[column])).collect(),
        };
        let others = ColumnId::first(atom.terms.len()).filter(|column| !searched.contains(column));
        let matcher = self.matcher(atom, others, occurrence);
        Read { table: atom.table, access, key, matcher, skip_trigger: occurrence.skip_trigger }
    }

    /// Checks those of the columns that are known, and loads the others.
    fn matcher(&mut self, atom: &Atom, columns: impl Iterator<Item = ColumnId>, occurrence: Occurrence) -> Matcher {
        let mut matcher = Matcher::default();
        for column in columns {
            match atom.terms[column] {
                Term::Any => {}
                term if self.is_known(term) => matcher.checks.push((column, self.operand(term))),
                term => matcher.loads.push((column, self.new_register(term.var()))),
            }
        }
        if occurrence.is_aged {
            let column = ColumnId::new(self.program.tables[atom.table].columns.len() + AGE);
            let register = self.new_register(None);
            matcher.age = Some((column, register));
            self.ages.push(register);
        }
        matcher
    }

    /// The register with the atom's record, if an earlier step has found that.
    pub(super) fn known_record(&mut self, atom: &Atom) -> Option<Register> {
        let family = self.planner.records.places[atom.table].family;
        let key = key_of(atom, &self.program.tables);
        let register = self.found.iter().find(|found| found.family == family && found.key == key)?.register;
        self.is_read[register as usize] = true;
        Some(register)
    }

    /// A register for the record of a row that is being read, if the rule has another use for it.
    fn keep_record(&mut self, atom: &Atom) -> Option<Register> {
        let places = &self.planner.records.places;
        let family = places[atom.table].family;
        let key = key_of(atom, &self.program.tables);
        let has_same_record =
            |other: &&Atom| places[other.table].family == family && key_of(other, &self.program.tables) == key;
        if atoms_of(self.rule).filter(has_same_record).count() < 2 || key.contains(&Term::Any) {
            return None;
        }
        let register = self.new_register(None);
        self.found.push(FoundRecord { family, key: key.to_vec(), register });
        Some(register)
    }
}
