//! Assertions on a frame, for tests.

use std::fmt::{self, Write};
use std::marker::PhantomData;

use dec_program::Word;

use super::Frame;
use super::kinds::{Domain, Event, Plain, Valued};
use crate::Time;
use crate::frame::{Item, Parts};
use crate::inputs::{Action, Queue};

/// What a test expects of a frame. See [`Frame::assert_only`].
///
/// ```
/// use dec_runtime::Expected;
///
/// dec_runtime::declare! {
///     mod fight;
///     fluent Health(u32) -> i32;
///     derived fluent Down(u32);
///     input event Hit(u32);
///     on Hit(unit) => Health(unit) -= 10;
///     Down(unit) if Health(unit) <= 0;
/// }
/// use fight::{Down, Health, Hit};
///
/// let mut world = fight::World::builder().initially_set(Health(7), 10).build_at(100)?;
/// world.happens(Hit(7));
/// world.tick()?.assert_only(Expected::new().sets(Health(7), 0).starts(Down(7)).at(101));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct Expected<D> {
    /// One for each entry: its key, and the new value if it has one.
    rows: Queue,
    entries: Vec<Entry>,
    domain: PhantomData<fn() -> D>,
}

#[derive(Clone, Copy)]
struct Entry {
    kind: Kind,
    at: Option<Time>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// A start, or a new value.
    Holds,
    Ends,
    Happens,
    Rejected,
}

/// Something that a frame has.
struct Found<'a> {
    item: Item<'a>,
    kind: Kind,
    /// Whether a test must account for it. Events that no handler hears need not be named.
    is_listed: bool,
    is_expected: bool,
}

impl<D: Domain> Expected<D> {
    /// Nothing so far.
    pub fn new() -> Self {
        Expected { rows: Queue::default(), entries: Vec::new(), domain: PhantomData }
    }

    /// The fluent starts to hold.
    pub fn starts<F: Plain<Domain = D>>(mut self, fluent: F) -> Self {
        self.rows.push_row(&fluent);
        self.with(Kind::Holds)
    }

    /// The fluent stops holding.
    pub fn stops<F: Plain<Domain = D>>(mut self, fluent: F) -> Self {
        self.rows.push_row(&fluent);
        self.with(Kind::Ends)
    }

    /// The fluent changes to this value.
    pub fn sets<F: Valued<Domain = D>>(mut self, fluent: F, value: F::Value) -> Self {
        self.rows.push_row(&(fluent, value));
        self.with(Kind::Holds)
    }

    /// The fluent loses its value.
    pub fn unsets<F: Valued<Domain = D>>(mut self, fluent: F) -> Self {
        self.rows.push(F::TABLE, Action::Remove, |writer| fluent.encode(writer));
        self.with(Kind::Ends)
    }

    /// The event happens. Name a counted event once for each occurrence.
    pub fn happens<E: Event<Domain = D>>(mut self, event: E) -> Self {
        self.rows.push(E::TABLE, Action::Happen, |writer| event.encode(writer));
        self.with(Kind::Happens)
    }

    /// A `requires` rejects the event.
    pub fn rejects<E: Event<Domain = D>>(mut self, event: E) -> Self {
        self.rows.push(E::TABLE, Action::Happen, |writer| event.encode(writer));
        self.with(Kind::Rejected)
    }

    /// What was named last must come at this instant. Otherwise any instant of the frame will do.
    pub fn at(mut self, instant: Time) -> Self {
        if let Some(last) = self.entries.last_mut() {
            last.at = Some(instant);
        }
        self
    }

    fn with(mut self, kind: Kind) -> Self {
        self.entries.push(Entry { kind, at: None });
        self
    }

    fn matches(&self, position: usize, found: &Found<'_>) -> bool {
        let rules = D::rules();
        let input = &self.rows.inputs[position];
        let Entry { kind, at } = self.entries[position];
        if (found.item.table(), found.kind) != (input.table, kind) || at.is_some_and(|at| at != found.item.at()) {
            return false;
        }
        let Parts { key, new, boxes, .. } = found.item.parts();
        let mut actual: Vec<Word> = [key, new.unwrap_or_default()].concat();
        let expected = self.rows.row(input);
        if rules.program.tables[input.table].counted {
            actual.pop();
            actual.extend(expected.last());
        }
        rules.digest_row(input.table, &actual, boxes, 0) == rules.digest_row(input.table, expected, &self.rows.boxes, 0)
    }

    fn show(&self, position: usize) -> String {
        let input = &self.rows.inputs[position];
        let Entry { kind, at } = self.entries[position];
        let row = self.rows.show(input, D::rules());
        let entry = match (kind, D::rules().program.tables[input.table].is_valued()) {
            (Kind::Holds, false) => format!("+{row}"),
            (Kind::Ends, false) => format!("-{row}"),
            (Kind::Ends, true) => format!("{row} unset"),
            (Kind::Rejected, _) => format!("{row} rejected"),
            (Kind::Holds | Kind::Happens, _) => row,
        };
        at.map_or(entry.clone(), |at| format!("{entry} @{at}"))
    }
}

impl<D: Domain> Default for Expected<D> {
    fn default() -> Self {
        Expected::new()
    }
}

impl<D> Clone for Expected<D> {
    fn clone(&self) -> Self {
        Expected { rows: self.rows.clone(), entries: self.entries.clone(), domain: PhantomData }
    }
}

impl<D: Domain> fmt::Debug for Expected<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut list = formatter.debug_list();
        for position in 0..self.entries.len() {
            list.entry(&format_args!("{}", self.show(position)));
        }
        list.finish()
    }
}

impl<D: Domain> Frame<D> {
    /// Checks that the frame has what is expected, in any order, and no other change, output event, rejected event or
    /// fault.
    ///
    /// # Panics
    /// If not. The message lists the frame, and marks what is missing and what is unexpected.
    #[track_caller]
    pub fn assert_only(&self, expected: Expected<D>) {
        self.assert(&expected, true);
    }

    /// Checks that the frame has what is expected, whatever else it has.
    ///
    /// # Panics
    /// If not. The message lists the frame, and marks what is missing.
    #[track_caller]
    pub fn assert_has(&self, expected: Expected<D>) {
        self.assert(&expected, false);
    }

    #[track_caller]
    fn assert(&self, expected: &Expected<D>, is_all: bool) {
        let mut found = self.contents();
        // An entry with an instant has fewer to choose from, so it chooses first.
        let mut missing: Vec<usize> = (0..expected.entries.len()).collect();
        missing.sort_by_key(|&position| expected.entries[position].at.is_none());
        missing.retain(|&position| {
            let own = found.iter_mut().find(|found| !found.is_expected && expected.matches(position, found));
            own.map(|own| own.is_expected = true).is_none()
        });
        missing.sort_unstable();
        found.retain(|found| found.is_listed || found.is_expected);
        let has_more = !self.faults().is_empty() || found.iter().any(|found| !found.is_expected);
        if missing.is_empty() && !(is_all && has_more) {
            return;
        }

        let mut lines: Vec<(&str, String)> = Vec::new();
        let other = if is_all { "unexpected" } else { "also" };
        for position in missing {
            lines.push(("missing", expected.show(position)));
        }
        for Found { item, kind, is_expected, .. } in found {
            let note = if kind == Kind::Rejected { " rejected" } else { "" };
            lines.push((if is_expected { "as expected" } else { other }, format!("{item}{note} @{}", item.at())));
        }
        lines.extend(self.faults().iter().map(|fault| (other, format!("fault {fault}"))));
        let mut message = "the frame is not as expected:".to_owned();
        for (mark, line) in lines {
            let _ = write!(message, "\n{mark:>13}  {line}");
        }
        panic!("{message}");
    }

    fn contents(&self) -> Vec<Found<'_>> {
        let tables = &self.frame.rules.program.tables;
        let found = |item, kind, is_listed| Found { item, kind, is_listed, is_expected: false };
        let mut contents = Vec::new();
        for item in self.frame.changes().filter(|item| !tables[item.table()].transient) {
            contents.push(found(item, if item.held().1 { Kind::Holds } else { Kind::Ends }, true));
        }
        contents.extend(self.frame.events().map(|item| found(item, Kind::Happens, tables[item.table()].reported)));
        contents.extend(self.frame.rejected().map(|item| found(item, Kind::Rejected, true)));
        contents.sort_by_key(|found| found.item.at());
        contents
    }
}
