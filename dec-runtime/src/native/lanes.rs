//! The registers of a plan, for many bindings at once.
//!
//! A step runs over every binding before the next step starts. That spreads the cost of interpreting it, and lets the
//! processor wait for the memory of many rows together.

use dec_program::{Matcher, REGISTERS, Read, Register, Word};

use super::propagate::AGE;
use crate::store::{Line, RowId, Table};

/// How many bindings a plan works on at a time.
pub(super) const LANES: usize = 64;

/// The program's constants, then one frame for each loop of the running plan. A frame has a column for each register.
#[derive(Clone)]
pub(super) struct Registers {
    words: Vec<Word>,
    constants: usize,
}

/// Where a register's words are. A constant has one word for all lanes.
#[derive(Clone, Copy)]
pub(super) struct Column {
    start: usize,
    mask: usize,
}

/// The bindings that are still in play.
#[derive(Clone, Copy)]
pub(super) struct Lanes {
    /// Where their frame starts.
    pub frame: usize,
    live: [u8; LANES],
    count: usize,
}

impl Lanes {
    #[inline]
    pub fn new(frame: usize, count: usize) -> Lanes {
        const ALL: [u8; LANES] = {
            let (mut all, mut lane) = ([0; LANES], 0);
            while lane < LANES {
                all[lane] = lane as u8;
                lane += 1;
            }
            all
        };
        Lanes { frame, live: ALL, count }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.count
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = usize> + '_ {
        self.live[..self.count].iter().map(|&lane| usize::from(lane) % LANES)
    }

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
            None => Column { start: self.frame + register as usize * LANES, mask: LANES - 1 },
        }
    }
}

impl Registers {
    pub fn new(constants: &[Word]) -> Registers {
        Registers { words: constants.to_vec(), constants: constants.len() }
    }

    /// Makes room for a frame after `outer`, or for the first, and gives its start.
    #[inline]
    pub fn frame(&mut self, outer: Option<&Lanes>, registers: usize) -> usize {
        let start = outer.map_or(self.constants, |outer| outer.frame + registers * LANES);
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
        self.words[column.start + lane] = word;
    }

    #[inline(always)]
    pub fn read(&self, lanes: &Lanes, register: Register, lane: usize) -> Word {
        self.get(lanes.column(register), lane)
    }

    /// Gives each lane of `inner` the first `registers` registers of its parent in `outer`.
    #[inline]
    pub fn inherit(&mut self, outer: &Lanes, inner: &Lanes, parents: &[u8], registers: usize) {
        let (before, after) = self.words.split_at_mut(inner.frame);
        for (from, to) in
            before[outer.frame..].as_chunks::<LANES>().0.iter().zip(after.as_chunks_mut::<LANES>().0).take(registers)
        {
            to.iter_mut().zip(parents).for_each(|(word, &parent)| *word = from[usize::from(parent) % LANES]);
        }
    }

    /// The commonest step, in one pass: looks up a dense key, and loads at most one column. Returns whether `read` is
    /// such a step.
    #[inline]
    pub fn keep_on_line(&mut self, lanes: &mut Lanes, line: Line<'_>, read: &Read) -> bool {
        if read.skip_trigger
            || read.key[0] >= REGISTERS
            || read.matcher.age.is_some()
            || !read.matcher.checks.is_empty()
        {
            return false;
        }
        let (columns, key) = (self.words[lanes.frame..].as_chunks_mut::<LANES>().0, read.key[0] as usize);
        match read.matcher.loads[..] {
            [] => {
                let keys = &columns[key];
                lanes.retain(|lane| line.probe(keys[lane], 0).0);
            }
            [(column, into)] => {
                let Ok([keys, values]) = columns.get_disjoint_mut([key, into as usize]) else { return false };
                lanes.retain(|lane| {
                    let is_visible;
                    (is_visible, values[lane]) = line.probe(keys[lane], column as usize);
                    is_visible
                });
            }
            _ => return false,
        }
        true
    }

    /// Reads each lane's row, and drops the lanes whose row does not match.
    #[inline]
    pub fn take_rows(&mut self, lanes: &mut Lanes, table: &Table, rows: &[RowId; LANES], matcher: &Matcher) {
        let (words, stride) = table.words();
        let age = matcher.age.map(|register| ((table.extra_column() + AGE) as u32, register));
        for &(column, register) in matcher.loads.iter().chain(&age) {
            let (start, words) = (lanes.column(register).start, &words[column as usize..]);
            let into = &mut self.words[start..start + LANES];
            lanes.iter().for_each(|lane| into[lane] = words[rows[lane] as usize * stride]);
        }
        for &(column, register) in &matcher.checks {
            let (expected, words) = (lanes.column(register), &words[column as usize..]);
            lanes.retain(|lane| words[rows[lane] as usize * stride] == self.get(expected, lane));
        }
    }
}
