//! Counts steps, so that no rule can hang the game, and finds the rule to blame when there are too many.
//!
//! An ordinary tick only counts down. Once it has used a sixteenth of its budget it is *watched*: from there on each
//! step is charged to its rule.
//!
//! ```text
//! first            watched_below                                0
//!   |-- counted --|------------ counted and charged ------------|-- spent: the work stops
//! ```
//!
//! A merged rule runs the rules that it was made of, its *members*, in one plan. The steps before the plan knows which
//! member a binding belongs to are *shared*, and are blamed on the member that they led to last.

use dec_program::{BySource, SourceId};

use crate::fault::{Fault, FaultKind};
use crate::store::Store;

/// The work is watched once it has used one part in so many of its budget.
const UNWATCHED_SHARE: i64 = 16;

/// How much a piece of work may do.
#[derive(Clone, Copy, Default)]
pub(crate) enum Allowance {
    /// For a state that is known to have been reached.
    #[default]
    Unlimited,
    /// For a tick.
    Steps(u64),
    /// For a state that took many ticks to reach, under rules that may have changed since. Only a recursion or a range
    /// can go on without end. So recursions may gain this many rows, no range may be ten times as long, and nothing
    /// else counts.
    #[cfg_attr(not(feature = "serde"), expect(dead_code, reason = "only loading has it"))]
    Growth(u64),
}

#[derive(Clone, Default)]
pub(crate) struct Budget {
    allowance: Allowance,
    /// The steps that there were at first.
    first: i64,
    /// The steps that are left. Below 0 the work stops.
    left: i64,
    /// The work is watched while fewer than this are left.
    watched_below: i64,
    /// The rows that recursions have gained.
    grown: u64,
    /// The rows that loops have gone through without a step being counted for each.
    free_rows: u64,
    /// What each rule has been charged. It is empty until the work is watched.
    accounts: BySource<Account>,
    /// The recursion that grew last.
    last_growth: Option<Growth>,
}

#[derive(Clone, Copy)]
struct Growth {
    /// A rule of the recursion.
    source: SourceId,
    /// The steps that were left when it grew.
    left: i64,
}

#[derive(Clone, Copy, Default)]
struct Account {
    steps: u64,
    /// The steps of a merged rule that all its members share. They are kept under the first member.
    shared_steps: u64,
    /// The member that those led to last.
    member: Option<SourceId>,
}

impl Budget {
    #[inline]
    pub fn reset(&mut self, allowance: Allowance) {
        let signed = |steps: u64| i64::try_from(steps).unwrap_or(i64::MAX);
        self.allowance = allowance;
        self.first = if let Allowance::Steps(steps) = allowance { signed(steps) } else { i64::MAX };
        self.left = self.first;
        self.grown = 0;
        self.free_rows = 0;
        self.watched_below = self.left - self.left / UNWATCHED_SHARE;
        self.accounts.clear();
        self.last_growth = None;
    }

    #[inline]
    pub fn left(&self) -> i64 {
        self.left
    }

    /// The steps since the last reset.
    pub fn used(&self) -> u64 {
        self.first.abs_diff(self.left)
    }

    /// The steps and the free rows since the last reset.
    #[inline]
    pub fn work(&self) -> u64 {
        self.used().saturating_add(self.free_rows)
    }

    /// Notes a loop that cannot run away, and that the budget therefore leaves out.
    #[inline]
    pub fn note_free_rows(&mut self, rows: usize) {
        self.free_rows += rows as u64;
    }

    /// Turns the steps since there were so many `left` into free rows, unless the work has stopped.
    #[inline]
    pub fn refund(&mut self, left: i64) {
        if !self.is_spent() {
            debug_assert!(left >= self.left);
            self.free_rows += left.abs_diff(self.left);
            self.left = left;
        }
    }

    #[inline(always)]
    pub fn is_spent(&self) -> bool {
        self.left < 0
    }

    pub fn spend_all(&mut self) {
        self.left = -1;
    }

    /// Counts steps. Returns whether the work is watched, in which case the caller must charge them and check it.
    #[inline(always)]
    #[must_use]
    pub fn spend(&mut self, steps: usize) -> bool {
        self.left -= steps as i64;
        self.left < self.watched_below
    }

    /// How many steps can be taken with no rule being charged and no range being checked, if any can.
    #[inline(always)]
    pub fn unwatched_steps(&self) -> Option<usize> {
        let is_free = self.left >= self.watched_below && !matches!(self.allowance, Allowance::Growth(_));
        is_free.then(|| usize::try_from(self.left - self.watched_below).unwrap_or(usize::MAX))
    }

    /// Counts steps, which must be no more than [`Budget::unwatched_steps`].
    #[inline(always)]
    pub fn spend_unwatched(&mut self, steps: usize) {
        self.left -= steps as i64;
        debug_assert!(self.left >= self.watched_below);
    }

    /// Like [`Budget::spend`], for any number of steps.
    #[must_use]
    pub fn spend_many(&mut self, steps: u64) -> bool {
        self.left = self.left.saturating_sub_unsigned(steps).max(-1);
        self.left < self.watched_below
    }

    /// Counts what it costs to start on something. That alone never passes the budget.
    #[inline]
    pub fn spend_overhead(&mut self, source: SourceId, steps: usize) {
        let steps = (steps as i64).min(self.left.max(0)) as usize;
        if self.spend(steps) {
            self.charge(source, steps as u64);
        }
    }

    /// Counts new rows of a recursion. Returns whether that is within the allowance.
    #[inline]
    pub fn grow(&mut self, source: SourceId, rows: usize) -> bool {
        self.last_growth = Some(Growth { source, left: self.left });
        self.grown += rows as u64;
        self.keeps_to_growth(source, self.grown)
    }

    /// Whether a range of this length is within the allowance.
    #[inline]
    pub fn admits_range(&mut self, source: SourceId, length: u64) -> bool {
        self.keeps_to_growth(source, length / 10)
    }

    #[inline]
    fn keeps_to_growth(&mut self, source: SourceId, rows: u64) -> bool {
        let is_too_much = matches!(self.allowance, Allowance::Growth(most) if rows > most);
        if is_too_much {
            self.charge(source, rows);
            self.spend_all();
        }
        !is_too_much
    }

    #[cold]
    pub fn charge(&mut self, source: SourceId, steps: u64) {
        let account = self.account(source);
        account.steps = account.steps.saturating_add(steps);
    }

    /// Charges one member of the merged rule whose first member is `first`.
    pub fn charge_member(&mut self, first: SourceId, member: SourceId, steps: u64) {
        self.account(first).member = Some(member);
        self.charge(member, steps);
    }

    /// Charges steps of a merged rule that come before the plan knows which member a binding belongs to.
    pub fn charge_shared(&mut self, first: SourceId, steps: u64) {
        self.account(first).shared_steps += steps;
    }

    fn account(&mut self, source: SourceId) -> &mut Account {
        if self.accounts.len() <= source.index() {
            self.accounts.resize(source.index() + 1, Account::default());
        }
        &mut self.accounts[source]
    }

    /// What each rule has used, with shared steps put down to the member that they led to.
    fn totals(&self) -> BySource<u64> {
        let mut totals: BySource<u64> = self.accounts.iter().map(|account| account.steps).collect();
        for (source, account) in self.accounts.iter_enumerated() {
            let total = &mut totals[account.member.unwrap_or(source)];
            *total = total.saturating_add(account.shared_steps);
        }
        totals
    }

    /// The rule of a recursion that grew within the last hundredth of the budget.
    fn running_recursion(&self) -> Option<SourceId> {
        let growth = self.last_growth?;
        let Allowance::Steps(steps) = self.allowance else { return None };
        (growth.left.max(0) as u64 <= steps / 100).then_some(growth.source)
    }

    /// The rule that has used the most steps, and of several such the first.
    pub fn heaviest(&self) -> SourceId {
        let totals = self.totals();
        totals.keys().rev().max_by_key(|&source| totals[source]).unwrap_or_default()
    }

    /// The fault for a spent budget. It names the heaviest rule, with the `cause` if one is known, and any recursion
    /// that was still running.
    #[cold]
    pub fn fault(&self, store: &Store, cause: Option<String>) -> Fault {
        let heaviest = self.heaviest();
        let is_recursive = store.rules.program.sources.get(heaviest).is_some_and(|source| source.is_recursive);
        let recursion = if is_recursive { Some(heaviest) } else { self.running_recursion() };
        let advice = match (recursion, cause) {
            (Some(_), _) => "look for a recursion or a chain of events that never ends".to_owned(),
            (None, Some(cause)) => format!("one rule took the most: {cause}"),
            (None, None) => "one rule took the most, so give it a condition that leaves fewer cases".to_owned(),
        };
        let message = match self.allowance {
            Allowance::Steps(steps) => {
                format!("the tick passed its budget of {steps} steps: {advice}, or raise the budget")
            }
            _ => {
                format!("far more follows from it than did when it was saved: {advice}, or call `Save::allow_any_size`")
            }
        };
        let sources: Vec<SourceId> = recursion.into_iter().chain([heaviest]).collect();
        store.fault(FaultKind::Budget, String::new(), message, &sources)
    }
}
