//! The registers of a plan, for many bindings at once.
//!
//! A step runs over every binding before the next step starts. That spreads the cost of interpreting it, and lets the
//! processor wait for the memory of many rows together.
//!
//! Each binding has a *lane*, and each register a *column* with a word for each lane. A test that fails only takes its
//! lane off the list of live ones, so no word moves. A loop gives its bindings a new *block* of columns, which starts
//! with copies from their parents.
//!
//! ```text
//!              lane 0   1   2   3
//! outer  r0         7   8   9   10     live: 0, 2
//! inner  r0         7   7   9          parents: 0, 0, 2
//!        r1         a   b   c          what the loop has found
//! ```

use dec_plan::{Arithmetic, Matcher, REGISTERS, Register};
use dec_program::Word;

use crate::table::{RowId, Rows, TableRef};
use crate::value::RowBuffer;

/// How many bindings a plan works on at a time.
pub(super) const LANES: usize = 64;

/// The program's constants, then one block for each loop of the running plan. A block has a column for each register.
#[derive(Clone)]
pub(super) struct Registers {
    words: Vec<Word>,
    first_block: usize,
}

/// Where a register's words are. A constant has one word for all lanes.
#[derive(Clone, Copy)]
pub(super) struct Column {
    start: usize,
    /// What a lane is masked with to find its word. It is 0 for a constant.
    mask: usize,
}

/// A register's words, which a loop can read without checking bounds.
#[derive(Clone, Copy)]
pub(super) struct Operand<'a> {
    words: &'a [Word; LANES],
    mask: usize,
}

impl<'a> Operand<'a> {
    #[inline(always)]
    fn new(words: &'a [Word], column: Column) -> Self {
        Operand { words: words[column.start..].first_chunk().unwrap_or(&[0; LANES]), mask: column.mask }
    }

    #[inline(always)]
    pub fn get(self, lane: usize) -> Word {
        self.words[(lane & self.mask) % LANES]
    }
}

/// One of the bindings that a plan is working on.
#[derive(Clone, Copy)]
pub(super) struct Binding<'a> {
    pub lanes: &'a Lanes,
    pub lane: usize,
}

/// The bindings that have passed every test so far.
///
/// Lanes and counts never pass [`LANES`]. The `% LANES` and `min(LANES)` in this module change nothing, but let the
/// compiler leave out its checks of bounds.
#[derive(Clone, Copy)]
pub(super) struct Lanes {
    /// Where their block starts.
    pub block: usize,
    /// The first `count` are the live lanes, in ascending order.
    live: [u8; LANES],
    count: usize,
}

impl Lanes {
    #[inline]
    pub fn new(block: usize, count: usize) -> Lanes {
        const ALL: [u8; LANES] = {
            let mut all = [0; LANES];
            let mut lane = 0;
            while lane < LANES {
                all[lane] = lane as u8;
                lane += 1;
            }
            all
        };
        debug_assert!(count <= LANES);
        Lanes { block, live: ALL, count }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.count
    }

    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = usize> + Clone + '_ {
        self.live[..self.count.min(LANES)].iter().map(|&lane| usize::from(lane) % LANES)
    }

    #[inline]
    pub fn live(&self) -> &[u8] {
        &self.live[..self.count.min(LANES)]
    }

    /// Keeps the lanes that pass. It does not branch on the answer, which the processor would often guess wrong.
    #[inline(always)]
    pub fn retain(&mut self, mut keep: impl FnMut(usize) -> bool) {
        let mut kept = 0;
        for position in 0..self.count.min(LANES) {
            let lane = self.live[position];
            self.live[kept % LANES] = lane;
            kept += usize::from(keep(usize::from(lane) % LANES));
        }
        self.count = kept;
    }

    #[inline(always)]
    pub fn column(&self, register: Register) -> Column {
        match register.checked_sub(REGISTERS) {
            Some(constant) => Column { start: constant as usize, mask: 0 },
            None => Column { start: self.block + register as usize * LANES, mask: LANES - 1 },
        }
    }
}

impl Registers {
    pub fn new(constants: &[Word]) -> Registers {
        // The padding lets the last constant be read as a whole column.
        Registers { words: [constants, &[0; LANES]].concat(), first_block: constants.len() + LANES }
    }

    /// Makes room for a block after `outer`, or for the first, and gives its start.
    #[inline]
    pub fn block(&mut self, outer: Option<&Lanes>, registers: usize) -> usize {
        let start = outer.map_or(self.first_block, |outer| outer.block + registers * LANES);
        if self.words.len() < start + registers * LANES {
            self.words.resize(start + registers * LANES, 0);
        }
        start
    }

    #[inline(always)]
    pub fn get(&self, column: Column, lane: usize) -> Word {
        self.words[column.start + (lane & column.mask)]
    }

    #[inline(always)]
    pub fn set(&mut self, column: Column, lane: usize, word: Word) {
        debug_assert!(column.mask != 0, "no step writes a constant");
        self.words[column.start + lane] = word;
    }

    #[inline(always)]
    pub fn read(&self, lanes: &Lanes, register: Register, lane: usize) -> Word {
        self.get(lanes.column(register), lane)
    }

    /// The words of some registers for one lane.
    #[inline(always)]
    pub fn read_all(&self, lanes: &Lanes, registers: &[Register], lane: usize) -> RowBuffer {
        registers.iter().map(|&register| self.read(lanes, register, lane)).collect()
    }

    #[inline(always)]
    pub fn operand(&self, lanes: &Lanes, register: Register) -> Operand<'_> {
        Operand::new(&self.words, lanes.column(register))
    }

    /// Notes for each lane the slot of the key in these registers, or [`RowId::NONE`].
    pub fn find_each(&self, lanes: &Lanes, key: &[Register], rows: &Rows, found: &mut [RowId; LANES]) {
        match *key {
            [a] => self.find_each_of(lanes, [a], rows, found),
            [a, b] => self.find_each_of(lanes, [a, b], rows, found),
            [a, b, c] => self.find_each_of(lanes, [a, b, c], rows, found),
            _ => {
                let mut words = RowBuffer::from_elem(0, key.len());
                let words = words.as_mut_slice();
                for lane in lanes.iter() {
                    for (word, &register) in words.iter_mut().zip(key) {
                        *word = self.read(lanes, register, lane);
                    }
                    found[lane] = rows.find_exact(words).unwrap_or(RowId::NONE);
                }
            }
        }
    }

    #[inline(always)]
    fn find_each_of<const WIDTH: usize>(
        &self,
        lanes: &Lanes,
        key: [Register; WIDTH],
        rows: &Rows,
        found: &mut [RowId; LANES],
    ) {
        let key = key.map(|register| self.operand(lanes, register));
        for lane in lanes.iter() {
            found[lane] = rows.find_exact(&key.map(|operand| operand.get(lane))).unwrap_or(RowId::NONE);
        }
    }

    /// Fills the result's register from those of the operands. Stops and returns false at a lane that gets no value.
    #[inline(always)]
    pub fn combine(
        &mut self,
        lanes: &Lanes,
        operation: Arithmetic,
        apply: impl Fn(Word, Word) -> Option<Word>,
    ) -> bool {
        let (earlier, later) = self.words.split_at_mut(lanes.column(operation.into).start);
        let into = &mut later[..LANES];
        let left = Operand::new(earlier, lanes.column(operation.left));
        let right = Operand::new(earlier, lanes.column(operation.right));
        for lane in lanes.iter() {
            let Some(word) = apply(left.get(lane), right.get(lane)) else { return false };
            into[lane] = word;
        }
        true
    }

    /// Gives each lane of `inner` the first `registers` registers of its parent in `outer`.
    #[inline]
    pub fn inherit(&mut self, outer: &Lanes, inner: &Lanes, parents: &[u8], registers: usize) {
        debug_assert_eq!(parents.len(), inner.len());
        let (before, after) = self.words.split_at_mut(inner.block);
        let (outer_columns, _) = before[outer.block..].as_chunks::<LANES>();
        let (inner_columns, _) = after.as_chunks_mut::<LANES>();
        for (from, to) in outer_columns.iter().zip(inner_columns).take(registers) {
            for (word, &parent) in to.iter_mut().zip(parents) {
                *word = from[usize::from(parent) % LANES];
            }
        }
    }

    /// Reads each lane's row, and drops the lanes whose row does not match.
    #[inline]
    pub fn take_rows(&mut self, lanes: &mut Lanes, table: TableRef<'_>, rows: &[RowId; LANES], matcher: &Matcher) {
        let words = table.rows.words.as_slice();
        let stride = table.rows.stride;
        for &(column, register) in matcher.loads.iter().chain(&matcher.age) {
            let offset = table.place().offset(column);
            let into = &mut self.words[lanes.column(register).start..][..LANES];
            for lane in lanes.iter() {
                into[lane] = words[rows[lane].index() * stride + offset];
            }
        }
        if let Some(register) = matcher.record {
            let into = &mut self.words[lanes.column(register).start..][..LANES];
            for lane in lanes.iter() {
                into[lane] = rows[lane].word();
            }
        }
        for &(column, register) in &matcher.checks {
            let offset = table.place().offset(column);
            let expected = Operand::new(&self.words, lanes.column(register));
            lanes.retain(|lane| words[rows[lane].index() * stride + offset] == expected.get(lane));
        }
    }

    /// Puts the words of these registers side by side for each lane, and gives them.
    #[inline]
    pub fn gather<'r>(&self, lanes: &Lanes, registers: &[Register], room: &'r mut Vec<Word>) -> &'r mut [Word] {
        let stride = registers.len();
        if room.len() < LANES * stride {
            room.resize(LANES * stride, 0);
        }
        let words = &mut room[..lanes.len() * stride];
        for (column, &register) in registers.iter().enumerate() {
            let operand = self.operand(lanes, register);
            for (position, lane) in lanes.iter().enumerate() {
                words[position * stride + column] = operand.get(lane);
            }
        }
        words
    }
}
