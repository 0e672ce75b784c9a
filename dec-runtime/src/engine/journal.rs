//! Going back in time. A journal keeps what each tick overwrote, and the views follow when that is put back.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use dec_program::mix;

use super::report::{Moment, Undo};
use super::{Action, Condition, Engine, Evaluator, Queue, Record, Work};
use crate::Time;
use crate::belief::Filter;
use crate::fault::{Details, Fault, FaultKind};
use crate::store::{Boxes, Store};

/// A moment to which a world can go back. See [`World::checkpoint`](crate::World::checkpoint).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Checkpoint {
    serial: usize,
    now: Time,
}

/// All of a world that is not in its tables.
#[derive(Clone)]
pub(super) struct Bookmark {
    now: Time,
    lenient: bool,
    queue: Queue,
    belief: Option<Box<Filter>>,
    standing_faults: Vec<Details>,
    birth_faults: Vec<Fault>,
}

#[derive(Clone)]
struct Page {
    serial: usize,
    start: Bookmark,
    /// What has been overwritten from there to the next page.
    undo: Undo,
    boxes: Boxes,
}

#[derive(Clone, Default)]
pub(crate) struct Journal {
    pages: VecDeque<Page>,
    most: Option<usize>,
}

const DEFAULT_CHECKPOINTS: usize = 64;

/// All worlds count together, so that none takes the checkpoint of another for its own.
pub(super) fn next_serial() -> usize {
    static NEXT: AtomicUsize = AtomicUsize::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

impl Journal {
    #[inline]
    pub fn is_on(&self) -> bool {
        self.most.is_some_and(|most| most > 0)
    }

    pub fn keep(&mut self, most: usize) {
        self.most = Some(most);
        self.pages.drain(..self.pages.len().saturating_sub(most));
    }

    /// One with the same limit and no pages.
    #[cfg(feature = "reload")]
    pub fn emptied(&self) -> Journal {
        Journal { pages: VecDeque::new(), ..*self }
    }

    fn open(&mut self, start: Bookmark) -> Checkpoint {
        let most = *self.most.get_or_insert(DEFAULT_CHECKPOINTS);
        let (mut undo, mut boxes) = self
            .pages
            .drain(..(self.pages.len() + 1).saturating_sub(most.max(1)))
            .next()
            .map(|page| (page.undo, page.boxes))
            .unwrap_or_default();
        undo.clear();
        boxes.clear();
        let checkpoint = Checkpoint { serial: next_serial(), now: start.now };
        self.pages.extend((most > 0).then_some(Page { serial: checkpoint.serial, start, undo, boxes }));
        checkpoint
    }
}

impl Engine {
    pub(super) fn bookmark(&self) -> Bookmark {
        let (queue, belief, standing_faults) = (self.queue.clone(), self.belief.clone(), self.standing_faults.clone());
        let birth_faults = if self.now() == 0 { self.trouble.faults.clone() } else { Vec::new() };
        Bookmark { now: self.now(), lenient: self.settings.lenient, queue, belief, standing_faults, birth_faults }
    }

    /// Ends a tick that has succeeded: clears the logs, and keeps them in the journals that are open.
    pub(super) fn note_changes(&mut self, start: Option<Bookmark>) {
        // The first quiet instant shows what has landed. Those after it show nothing more.
        start
            .filter(|_| self.store.busy || self.quiet == 0)
            .into_iter()
            .for_each(|start| _ = self.recording.open(start));
        if self.checkpoints.pages.is_empty() && self.recording.pages.is_empty() {
            return self.store.clear_logs();
        }
        self.undo.save(&mut self.store, !self.backend.maintains_views());
        for page in
            [&mut self.checkpoints, &mut self.recording].into_iter().filter_map(|journal| journal.pages.back_mut())
        {
            page.undo.append(&self.undo, &self.rules, (&self.store.boxes, &mut page.boxes));
        }
    }

    /// Marks the present.
    pub fn checkpoint(&mut self) -> Checkpoint {
        // A world that is not yet sound would be made so behind the journal's back.
        let is_sound = self.recover(&self.rules.clone()).is_ok();
        let checkpoint = self.checkpoints.open(self.bookmark());
        Checkpoint { serial: if is_sound { checkpoint.serial } else { 0 }, ..checkpoint }
    }

    /// Undoes these pages, newest first. The logs then show the net change.
    fn rewind(&mut self, pages: &[Page]) -> Result<(), Fault> {
        let (rules, is_incremental) = (self.rules.clone(), self.backend.maintains_views());
        let Some(Bookmark { now, lenient, queue, belief, standing_faults, birth_faults }) =
            pages.first().map(|page| page.start.clone())
        else {
            return Ok(());
        };
        self.trouble.reset(u64::MAX);
        pages.iter().for_each(|page| self.undo.append(&page.undo, &rules, (&page.boxes, &mut self.store.boxes)));
        let Engine { backend, store, agenda, trouble, undo, .. } = self;
        store.now = now;
        undo.replay(store, |store, table, key, value| {
            if table == rules.special.calendar && value.is_some() {
                agenda.expect(key[0]);
            }
            match is_incremental {
                true if rules.tables[table].is_state => {
                    backend.write(&mut Work { rules: &rules, store, agenda, trouble }, table, key, value)
                }
                true => {}
                false => store.put(table, key, value),
            }
        });
        undo.clear();
        let (backend, mut work) = self.parts(&rules);
        backend.refresh(&mut work);
        (self.settings.lenient, self.queue, self.belief, self.standing_faults, self.trouble.faults, self.quiet) =
            (lenient, queue, belief, standing_faults, birth_faults, 0);
        self.trouble.fatal.take().map_or(Ok(()), |fault| {
            self.condition = Condition::Stale;
            Err(fault)
        })
    }

    /// Goes back to a checkpoint, and gives what that changed.
    ///
    /// # Errors
    /// If the world does not have it.
    pub fn roll_back_to(&mut self, checkpoint: Checkpoint) -> Result<Arc<Record>, Fault> {
        let is_it = |page: &Page| Checkpoint { serial: page.serial, now: page.start.now } == checkpoint;
        let Some(position) = self.checkpoints.pages.iter().rposition(is_it) else {
            let message = format!(
                "the checkpoint of instant {} is gone: it is too old, or from another world or before a reload, or a rollback has passed it",
                checkpoint.now
            );
            return Err(Fault::plain(self.now(), FaultKind::BadInput, message));
        };
        #[cfg(feature = "bevy")]
        {
            self.course = next_serial();
        }
        let rules = self.rules.clone();
        let outcome = self.with_record(|engine, record| {
            engine.recover(&rules)?;
            // The first frame will report the initial state again, so until then handlers must hold nothing.
            if checkpoint.now == 0 && engine.now() > 0 {
                record.add_difference(0, &engine.store, None);
            }
            let (mut pages, settings) = (std::mem::take(&mut engine.checkpoints.pages), engine.settings);
            let outcome = engine.rewind(&pages.make_contiguous()[position..]);
            engine.settings = settings;
            engine.set_budget(settings.budget);
            pages.truncate(position + 1);
            pages[position].undo.clear();
            engine.checkpoints.pages = pages;
            engine.recording.pages.retain(|page| page.start.now < checkpoint.now);
            if checkpoint.now > 0 && outcome.is_ok() {
                engine.reporter.report(&mut engine.store, record, Moment::Settled);
                record.changes.retain(|entry| rules.is_mirrored(entry.table as usize));
            }
            engine.forget_changes();
            outcome
        });
        outcome.map_err(|failure| failure.fault)
    }

    /// A hash of all that decides the frames to come, but for the settings.
    pub fn checksum(&self) -> u64 {
        let (rules, special) = (&*self.rules, self.rules.special);
        let is_own = |&id: &usize| rules.tables[id].is_state && id != special.clock && id != special.calendar;
        let parts = [
            self.store.digest((0..rules.tables.len()).filter(is_own)),
            self.queue.digest(rules),
            self.belief.as_ref().map_or(0, |belief| belief.digest()),
        ];
        parts.into_iter().fold(mix(self.now() as u64, self.store.seed), |sum, part| mix(sum, part as u64))
    }

    /// Makes a copy run on the native evaluator, which keeps every view.
    pub(crate) fn make_native(&mut self) -> Result<(), Fault> {
        let rules = self.rules.clone();
        self.record = None;
        self.recover(&rules)?;
        if std::mem::replace(&mut self.settings.evaluator, Evaluator::Native) != Evaluator::Native {
            self.condition = Condition::Stale;
        }
        self.recover(&rules)
    }

    /// Likewise, with the views that served only to work out others which never change.
    pub(crate) fn make_whole(&mut self) -> Result<(), Fault> {
        self.make_native()?;
        let rules = self.rules.clone();
        if rules.program.plans.fixed.iter().all(|&(_, is_read)| is_read) { Ok(()) } else { self.rebuild(&rules) }
    }

    /// Makes a native copy undo its last recorded tick, and shows `look` that instant as it settled.
    /// Returns whether there was one.
    pub(crate) fn revisit(&mut self, mut look: impl FnMut(&mut Store, &Queue)) -> bool {
        self.checkpoints = Journal::default();
        if !self.undo_recorded(1) {
            return false;
        }
        let queue = self.queue.clone();
        let forced = queue
            .inputs
            .iter()
            .filter(|input| input.action == Action::Force)
            .map(|input| (queue.row(input)[0] as u64, queue.row(input)[1] as usize));
        self.settings.budget = u64::MAX;
        let outcome = self.tick_watched(|store| {
            store.dice.forced.extend(forced.clone());
            look(store, &queue);
            store.dice.forced.clear();
        });
        outcome.is_ok() && self.undo_recorded(1)
    }

    /// Undoes so many recorded ticks, or all that there are. Returns whether there were any.
    pub(crate) fn undo_recorded(&mut self, ticks: usize) -> bool {
        let pages: Vec<Page> = self.recording.pages.drain(self.recording.pages.len().saturating_sub(ticks)..).collect();
        let is_done = self.rewind(&pages).is_ok();
        self.forget_changes();
        is_done && !pages.is_empty()
    }

    /// The inputs of each recorded tick, and whether it was lenient.
    pub(crate) fn recorded_inputs(&self) -> impl Iterator<Item = (Time, Queue, bool)> {
        self.recording.pages.iter().map(|Page { start, .. }| (start.now, start.queue.clone(), start.lenient))
    }
}
