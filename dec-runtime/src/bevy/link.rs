//! All that joins one domain to an app, and the update that runs it.
//!
//! The game can replace the resource `Rules` at any time, so whatever must outlive a world is kept here. An update has
//! three steps:
//!
//! ```text
//! gather   Input messages, changed mirrors and despawned entities become the inputs of the tick
//! tick     the world advances, and `faults` drops what would stop it
//! publish  components are written, messages sent, and the entities that laws have forgotten despawned
//! ```
//!
//! Each update leaves a stamp on the world, and whatever else moves the world in time takes it off. A world without the
//! latest stamp is *new*: it has been loaded, assigned, reloaded or rolled back. Its frames do not follow on from what
//! systems have heard, so they are first sent the difference.

use std::sync::Arc;

use bevy_ecs::change_detection::{DetectChangesMut, Tick};
use bevy_ecs::entity::Entity;
use bevy_ecs::prelude as ecs;
use dec_program::TableId;

use super::Rules;
use super::delivery::{Deliveries, Reasons};
use super::entities::{Entities, EntityChanges, Gone};
use super::faults;
use super::mentions::{Mentioned, warn_of_wrappers};
use super::mirrors::Mirrors;
use super::reports::Reports;
use super::values::{entity_of, is_entity, word_of};
use super::write_back::WriteBack;
use crate::Time;
use crate::engine::Engine;
use crate::frame::{Item, Ledger, RawFrame};
use crate::inputs::Queue;
use crate::journal::next_serial;
use crate::kinds::Domain;

/// Moves the new `Input` messages of one type into a queue.
pub(super) type Inbox = Box<dyn FnMut(&ecs::World, &mut Queue) + Send + Sync>;

/// Spawns an entity for an event, and queues the input that tells the rules of it.
pub(super) type Spawn = Arc<dyn Fn(&mut ecs::World, &Item<'_>, &mut Queue) + Send + Sync>;

pub(super) struct Spawner {
    pub event: TableId,
    pub spawn: Spawn,
}

pub(super) struct Link<D> {
    pub instants: Time,
    pub inboxes: Vec<Inbox>,
    pub mirrors: Mirrors,
    pub write_backs: Vec<WriteBack>,
    pub spawners: Vec<Spawner>,
    pub deliveries: Deliveries,
    #[cfg(feature = "bevy_asset")]
    pub assets: super::assets::RuleAssets,
    entities: Entities<D>,
    reports: Reports,
    /// The messages that no tick has taken yet. They go to whichever world ticks next.
    messages: Queue,
    /// What systems have been told.
    heard: Ledger,
    /// The mark on the world that components match. A world without it has been put in place or moved in time.
    stamp: usize,
    /// Whether the world with that mark is still new: components match it, but it has not ticked in this app.
    awaits_first_tick: bool,
    /// Bevy's change tick when the mirrors were last read.
    last_read: Tick,
}

/// What the ticks of one update have given.
#[derive(Default)]
struct Outcome {
    frames: Vec<Arc<RawFrame>>,
    reasons: Reasons,
    new_world: Option<NewWorld>,
}

/// A new world, as it was before its first tick in this app.
struct NewWorld {
    now: Time,
    /// What a system that had followed it from the start would have been told by then.
    told: Ledger,
}

impl<D: Domain> Link<D> {
    pub fn new(app: &mut ecs::World, instants: Time) -> Link<D> {
        warn_of_wrappers(D::rules());
        Link {
            instants,
            inboxes: Vec::new(),
            mirrors: Mirrors::default(),
            write_backs: Vec::new(),
            spawners: Vec::new(),
            deliveries: Deliveries::default(),
            #[cfg(feature = "bevy_asset")]
            assets: Default::default(),
            entities: Entities::new(app),
            reports: Reports::default(),
            messages: Queue::default(),
            heard: Ledger::empty(D::rules()),
            stamp: next_serial(),
            awaits_first_tick: false,
            last_read: Tick::new(0),
        }
    }

    /// Runs in every frame. Bevy keeps a message or a removal for only two frames, and the next tick may be much further off.
    pub fn end_frame(&mut self, app: &mut ecs::World) {
        for inbox in &mut self.inboxes {
            inbox(app, &mut self.messages);
        }
        self.mirrors.collect(app);
        self.show_new_world(app);
        self.entities.end_frame(app);
    }

    /// A game that is loaded in a pause menu is drawn long before it ticks.
    fn show_new_world(&mut self, app: &mut ecs::World) {
        let Some(mut rules) = app.get_resource_mut::<Rules<D>>() else { return };
        let engine = &mut rules.bypass_change_detection().engine;
        if engine.stamp == Some(self.stamp) {
            return;
        }
        self.put_stamp_on(engine);
        self.awaits_first_tick = true;
        for write_back in &mut self.write_backs {
            write_back.note_new_world(engine.ticker.store());
        }
        for write_back in &mut self.write_backs {
            write_back.run(app);
        }
        app.flush();
    }

    /// Each stamp is a new number, so that a clone of an earlier state does not pass for the present one.
    fn put_stamp_on(&mut self, engine: &mut Engine) {
        self.stamp = next_serial();
        engine.stamp = Some(self.stamp);
    }

    pub fn update(&mut self, app: &mut ecs::World) {
        #[cfg(feature = "bevy_asset")]
        self.assets.reload::<D>(app);
        let Some(mut rules) = app.get_resource_mut::<Rules<D>>() else { return };
        let engine = &mut rules.bypass_change_detection().engine;
        let is_new_world = self.awaits_first_tick || engine.stamp != Some(self.stamp);
        let known = is_new_world.then(|| Mentioned::in_world(engine));
        self.mirrors.note_writes(D::rules(), &engine.ticker.inputs);
        if is_new_world {
            self.mirrors.note_new_world(engine.ticker.store());
        }
        let now = engine.now();
        let mut inputs = std::mem::take(&mut engine.ticker.inputs);

        self.gather(app, &mut inputs, is_new_world);
        let changes = self.entities.review(app, known, &mut inputs, &mut self.reports, now);
        // An observer of the marker may have removed the resource.
        let Some(mut rules) = app.get_resource_mut::<Rules<D>>() else { return };
        rules.engine.ticker.inputs = inputs;
        let outcome = self.tick(&mut rules, &changes, is_new_world);
        self.publish(app, outcome);
    }

    fn gather(&mut self, app: &mut ecs::World, inputs: &mut Queue, is_new_world: bool) {
        inputs.append(&self.messages, D::rules());
        self.messages.clear();
        for inbox in &mut self.inboxes {
            inbox(app, inputs);
        }
        app.last_change_tick_scope(self.last_read, |app| self.mirrors.write(app, inputs, is_new_world));
        // The next update must see what the rest of this one changes.
        self.last_read = app.increment_change_tick();
    }

    fn tick(&mut self, rules: &mut Rules<D>, changes: &EntityChanges, is_new_world: bool) -> Outcome {
        let engine = &mut rules.engine;
        for &Gone { entity, action } in &changes.gone {
            for ty in D::rules().types_of::<Entity>() {
                engine.push_forget(ty, action, |writer| writer.word(word_of(entity)));
            }
            self.mirrors.forget(entity);
        }
        let mut outcome = Outcome::default();
        if is_new_world {
            // The first frame lists the whole initial state.
            let told = if engine.now() == 0 { Ledger::empty(D::rules()) } else { Ledger::of(engine.ticker.store()) };
            outcome.new_world = Some(NewWorld { now: engine.now(), told });
        }

        // Write-backs must hear of their fluents even if frames do not report those.
        let listed = &mut engine.ticker.reporter.also_listed;
        listed.extend(self.write_backs.iter().map(|write_back| write_back.fluent));
        listed.sort_unstable();
        let settings = engine.settings();
        let mut watch = |store: &mut _| self.deliveries.find_reasons(store, settings, &mut outcome.reasons);
        faults::advance(engine, self.instants, &mut watch, &mut self.reports, &mut outcome.frames);
        engine.ticker.reporter.also_listed.clear();
        self.put_stamp_on(engine);
        self.awaits_first_tick = false;

        for write_back in &mut self.write_backs {
            write_back.note_entities(&changes.spawned);
            if is_new_world {
                write_back.note_new_world(engine.ticker.store());
            }
            for frame in &outcome.frames {
                write_back.note_frame(frame);
            }
        }
        outcome
    }

    /// Components come first, so that observers find them in step. An entity that a law has forgotten goes last, so
    /// that its observers hear its fluents stop.
    fn publish(&mut self, app: &mut ecs::World, outcome: Outcome) {
        let Outcome { frames, reasons, new_world } = outcome;
        for write_back in &mut self.write_backs {
            write_back.run(app);
        }
        let caught_up = new_world.map(|new_world| self.catch_up(app, new_world, &frames));
        for frame in &frames {
            self.deliver_changes(app, frame, caught_up);
            self.deliveries.deliver_rejections(app, frame, &reasons);
            self.reports.faults.extend_from_slice(frame.faults());
            self.spawn(app, frame);
        }
        self.heard.tidy();
        for frame in &frames {
            despawn_forgotten(app, frame);
        }
        self.reports.send(app);
        app.flush();
    }

    /// Systems have already heard of the fluents at the instant `caught_up`, but not of its events.
    fn deliver_changes(&mut self, app: &mut ecs::World, frame: &RawFrame, caught_up: Option<Time>) {
        for items in frame.grouped_changes() {
            if frame.rules.is_mirrored(items.table()) {
                if caught_up == Some(items.at()) {
                    continue;
                }
                for item in items.iter() {
                    self.heard.note(&item);
                }
            }
            self.deliveries.deliver(app, items);
        }
    }

    /// Leads systems from what they have heard to the new world as its first instant settled, and gives that instant.
    /// Going there in one step means that no row both stops and starts at it, whose order no reader could tell.
    fn catch_up(&mut self, app: &mut ecs::World, new_world: NewWorld, frames: &[Arc<RawFrame>]) -> Time {
        let NewWorld { now, mut told } = new_world;
        for frame in frames {
            for item in frame.changes().filter(|item| item.at() == now && frame.rules.is_mirrored(item.table())) {
                told.note(&item);
            }
        }
        let difference = self.heard.difference(&told, now);
        self.heard = told;
        for items in difference.grouped_changes() {
            self.deliveries.deliver(app, items);
        }
        now
    }

    fn spawn(&self, app: &mut ecs::World, frame: &RawFrame) {
        if self.spawners.is_empty() {
            return;
        }
        let mut inputs = Queue::default();
        for event in frame.events_of(|table| self.spawners.iter().any(|spawner| spawner.event == table)) {
            for spawner in self.spawners.iter().filter(|spawner| spawner.event == event.table()) {
                (spawner.spawn)(app, &event, &mut inputs);
            }
        }
        if let Some(mut rules) = app.get_resource_mut::<Rules<D>>() {
            rules.engine.ticker.inputs.append(&inputs, D::rules());
        }
    }
}

fn despawn_forgotten(app: &mut ecs::World, frame: &RawFrame) {
    let rules = &frame.rules;
    for item in frame.forgotten() {
        let entities = rules.tables[item.table()].mentions.within(item.parts().key);
        for entity in entities.filter(|entity| is_entity(rules, entity.ty)) {
            // The game may have been first.
            let _ = app.try_despawn(entity_of(entity.word));
        }
    }
}
