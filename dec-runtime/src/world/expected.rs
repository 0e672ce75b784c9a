//! Assertions on a frame, for tests.

use std::fmt::{self, Write};
use std::marker::PhantomData;

use dec_program::Word;

use super::Frame;
use super::kinds::{Domain, Event, Plain, Valued};
use crate::Time;
use crate::frame::{Item, Parts};
use crate::inputs::Queue;

/// What a test expects of a frame: a list of changes and events, in any order. Pass it to [`Frame::assert_only`] or
/// [`Frame::assert_has`].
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
///
/// use fight::{Down, Health, Hit};
///
/// let mut world = fight::World::builder().initially_set(Health(7), 10).build_at(100)?;
/// world.happens(Hit(7));
/// world.tick()?.assert_only(Expected::new().sets(Health(7), 0).starts(Down(7)).at(101));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// The first frame of a new world lists its whole initial state. That of a world from
/// [`Builder::build_at`](crate::Builder::build_at) does not.
#[must_use]
pub struct Expected<D> {
    /// One row for each entry, at the same position: its key, and the new value if it has one.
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
    /// Expects nothing so far.
    ///
    /// ```
    /// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open for 60; }
    /// door::World::new().tick()?.assert_only(dec_runtime::Expected::new());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new() -> Self {
        Expected { rows: Queue::default(), entries: Vec::new(), domain: PhantomData }
    }

    /// Expects the fluent to start holding.
    ///
    /// ```
    /// # use dec_runtime::Expected;
    /// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open for 60; }
    /// # let mut world = door::World::new();
    /// world.happens(door::Push);
    /// world.tick()?.assert_only(Expected::new().starts(door::Open));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn starts<F: Plain<Domain = D>>(mut self, fluent: F) -> Self {
        self.rows.push_row(&fluent);
        self.with(Kind::Holds)
    }

    /// Expects the fluent to stop holding.
    ///
    /// ```
    /// # use dec_runtime::Expected;
    /// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open for 60; }
    /// # let mut world = door::World::new();
    /// world.happens(door::Push);
    /// world.advance(100)?.assert_only(Expected::new().starts(door::Open).stops(door::Open));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn stops<F: Plain<Domain = D>>(mut self, fluent: F) -> Self {
        self.rows.push_row(&fluent);
        self.with(Kind::Ends)
    }

    /// Expects the fluent to change to this value, whatever it was.
    ///
    /// ```
    /// # use dec_runtime::Expected;
    /// # dec_runtime::declare! {
    /// #     mod shop; fluent Gold -> i32; input event Buy(price: i32); output event Thanks; initially Gold = 10;
    /// #     Buy(price) requires price <= Gold; on Buy(price) => Gold -= price, happens Thanks;
    /// # }
    /// # let mut world = shop::World::new();
    /// # world.tick()?;
    /// world.happens(shop::Buy(3));
    /// world.tick()?.assert_has(Expected::new().sets(shop::Gold, 7));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn sets<F: Valued<Domain = D>>(mut self, fluent: F, value: F::Value) -> Self {
        self.rows.push_row(&(fluent, value));
        self.with(Kind::Holds)
    }

    /// Expects the fluent to lose its value.
    ///
    /// ```
    /// # use dec_runtime::Expected;
    /// # dec_runtime::declare! { mod guard; fluent Target -> u32; input event GiveUp; on GiveUp => terminates Target; }
    /// let mut world = guard::World::builder().initially_set(guard::Target, 7).build_at(100)?;
    /// world.happens(guard::GiveUp);
    /// world.tick()?.assert_only(Expected::new().unsets(guard::Target));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn unsets<F: Valued<Domain = D>>(mut self, fluent: F) -> Self {
        self.rows.push_removal(&fluent);
        self.with(Kind::Ends)
    }

    /// Expects the event to happen. It may be of any kind. Name a counted event once for each occurrence.
    ///
    /// ```
    /// # use dec_runtime::Expected;
    /// # dec_runtime::declare! {
    /// #     mod shop; fluent Gold -> i32; input event Buy(price: i32); output event Thanks; initially Gold = 10;
    /// #     Buy(price) requires price <= Gold; on Buy(price) => Gold -= price, happens Thanks;
    /// # }
    /// # let mut world = shop::World::new();
    /// # world.tick()?;
    /// world.happens(shop::Buy(3));
    /// world.tick()?.assert_has(Expected::new().happens(shop::Thanks));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn happens<E: Event<Domain = D>>(mut self, event: E) -> Self {
        self.rows.push_event(&event);
        self.with(Kind::Happens)
    }

    /// Expects a `requires` to reject the event.
    ///
    /// ```
    /// # use dec_runtime::Expected;
    /// # dec_runtime::declare! {
    /// #     mod shop; fluent Gold -> i32; input event Buy(price: i32); output event Thanks; initially Gold = 10;
    /// #     Buy(price) requires price <= Gold; on Buy(price) => Gold -= price, happens Thanks;
    /// # }
    /// # let mut world = shop::World::new();
    /// # world.tick()?;
    /// world.happens(shop::Buy(99));
    /// world.tick()?.assert_only(Expected::new().rejects(shop::Buy(99)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn rejects<E: Event<Domain = D>>(mut self, event: E) -> Self {
        self.rows.push_event(&event);
        self.with(Kind::Rejected)
    }

    /// Expects what was named last to come at this instant. Otherwise any instant of the frame will do.
    ///
    /// ```
    /// # use dec_runtime::Expected;
    /// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open for 60; }
    /// # let mut world = door::World::new();
    /// world.happens(door::Push);
    /// world.advance(100)?.assert_only(Expected::new().starts(door::Open).at(1).stops(door::Open).at(61));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// If nothing has been named yet, it does nothing.
    pub fn at(mut self, instant: Time) -> Self {
        if let Some(last) = self.entries.last_mut() {
            last.at = Some(instant);
        }
        self
    }

    /// Adds the entry for the row that has just been pushed.
    fn with(mut self, kind: Kind) -> Self {
        self.entries.push(Entry { kind, at: None });
        debug_assert_eq!(self.entries.len(), self.rows.inputs.len());
        self
    }

    fn matches(&self, position: usize, found: &Found<'_>) -> bool {
        let rules = D::rules();
        let input = &self.rows.inputs[position];
        let Entry { kind, at } = self.entries[position];
        if found.item.table() != input.table || found.kind != kind || at.is_some_and(|at| at != found.item.at()) {
            return false;
        }
        let Parts { key, new, boxes, .. } = found.item.parts();
        let mut actual: Vec<Word> = [key, new.unwrap_or_default()].concat();
        let expected = self.rows.row(input);
        if rules.program.tables[input.table].counted {
            // The last word numbers the occurrence, which a test does not name.
            actual.pop();
            actual.extend(expected.last());
        }
        // The rows have different boxes, so equal strings or lists may have different words.
        rules.digest_row(input.table, &actual, boxes, 0) == rules.digest_row(input.table, expected, &self.rows.boxes, 0)
    }

    /// Marks what each entry matches, and gives the positions of the entries that match nothing, in order.
    fn mark_matches(&self, found: &mut [Found<'_>]) -> Vec<usize> {
        // An entry with an instant has fewer to choose from, so it chooses first.
        let mut positions: Vec<usize> = (0..self.entries.len()).collect();
        positions.sort_by_key(|&position| self.entries[position].at.is_none());
        let mut missing = Vec::new();
        for position in positions {
            match found.iter_mut().find(|found| !found.is_expected && self.matches(position, found)) {
                Some(found) => found.is_expected = true,
                None => missing.push(position),
            }
        }
        missing.sort_unstable();
        missing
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
        match at {
            Some(at) => format!("{entry} @{at}"),
            None => entry,
        }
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
    /// fault. Input and internal events need not be named.
    ///
    /// ```
    /// # use dec_runtime::Expected;
    /// # dec_runtime::declare! {
    /// #     mod shop; fluent Gold -> i32; input event Buy(price: i32); output event Thanks; initially Gold = 10;
    /// #     Buy(price) requires price <= Gold; on Buy(price) => Gold -= price, happens Thanks;
    /// # }
    /// # let mut world = shop::World::new();
    /// # world.tick()?;
    /// world.happens(shop::Buy(3));
    /// world.tick()?.assert_only(Expected::new().sets(shop::Gold, 7).happens(shop::Thanks));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Panics
    /// If the frame is not as expected. The message lists the frame, and marks what is missing and what is unexpected:
    ///
    /// ```text
    /// the frame is not as expected:
    ///       missing  Gold = 6
    ///   as expected  Thanks @1
    ///    unexpected  Gold: 10 -> 7 @2
    /// ```
    #[track_caller]
    pub fn assert_only(&self, expected: Expected<D>) {
        self.assert(&expected, true);
    }

    /// Checks that the frame has what is expected, whatever else it has.
    ///
    /// ```
    /// # use dec_runtime::Expected;
    /// # dec_runtime::declare! {
    /// #     mod shop; fluent Gold -> i32; input event Buy(price: i32); output event Thanks; initially Gold = 10;
    /// #     Buy(price) requires price <= Gold; on Buy(price) => Gold -= price, happens Thanks;
    /// # }
    /// # let mut world = shop::World::new();
    /// # world.tick()?;
    /// world.happens(shop::Buy(3));
    /// world.tick()?.assert_has(Expected::new().sets(shop::Gold, 7));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Panics
    /// If something is missing. The message lists the frame, and marks what is missing.
    #[track_caller]
    pub fn assert_has(&self, expected: Expected<D>) {
        self.assert(&expected, false);
    }

    #[track_caller]
    fn assert(&self, expected: &Expected<D>, is_exhaustive: bool) {
        let mut found = self.contents();
        let missing = expected.mark_matches(&mut found);
        found.retain(|found| found.is_listed || found.is_expected);
        let has_more = !self.faults().is_empty() || found.iter().any(|found| !found.is_expected);
        if missing.is_empty() && !(is_exhaustive && has_more) {
            return;
        }

        let mut message = "the frame is not as expected:".to_owned();
        let mut add_line = |label: &str, line: String| {
            let _ = write!(message, "\n{label:>13}  {line}");
        };
        let label_of_others = if is_exhaustive { "unexpected" } else { "also" };
        for position in missing {
            add_line("missing", expected.show(position));
        }
        for Found { item, kind, is_expected, .. } in found {
            let label = if is_expected { "as expected" } else { label_of_others };
            let note = if kind == Kind::Rejected { " rejected" } else { "" };
            add_line(label, format!("{item}{note} @{}", item.at()));
        }
        for fault in self.faults() {
            add_line(label_of_others, format!("fault {fault}"));
        }
        panic!("{message}");
    }

    /// The changes, events and rejected events, by instant.
    fn contents(&self) -> Vec<Found<'_>> {
        let tables = &self.frame.rules.program.tables;
        let found = |item, kind, is_listed| Found { item, kind, is_listed, is_expected: false };
        let mut contents = Vec::new();
        for item in self.frame.changes().filter(|item| !tables[item.table()].transient) {
            let holds = item.holds();
            let kind = if holds { Kind::Holds } else { Kind::Ends };
            contents.push(found(item, kind, true));
        }
        contents.extend(self.frame.events().map(|item| found(item, Kind::Happens, tables[item.table()].reported)));
        contents.extend(self.frame.rejected().map(|item| found(item, Kind::Rejected, true)));
        contents.sort_by_key(|found| found.item.at());
        contents
    }
}
