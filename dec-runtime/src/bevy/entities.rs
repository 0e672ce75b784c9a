//! Follows the entities that a world knows of, so that it forgets those that are despawned.
//!
//! Each gets a marker, whose hook reports its end. So an update in which nothing is despawned looks at no entity.
//!
//! An input may name an entity that is not alive, and so cannot have the marker:
//!
//! ```text
//! not yet spawned              the input counts, and the entity is looked at again in later updates
//! despawned in the last frame  the input counts, and the entity is forgotten after the tick
//! despawned before that        the input is dropped
//! ```

use std::collections::VecDeque;
use std::marker::PhantomData;

use bevy_ecs::change_detection::{DetectChangesMut, Tick};
use bevy_ecs::entity::{Entity, EntityHashMap, EntityHashSet};
use bevy_ecs::lifecycle::HookContext;
use bevy_ecs::prelude as ecs;
use bevy_ecs::prelude::{Component, Resource};
use bevy_ecs::world::DeferredWorld;

use super::mentions::{Mentioned, as_bevy_entity, warn_of_lists};
use super::messages::{DropReason, Dropped};
use super::reports::Reports;
use super::values::{despawn_noted_by, word_of};
use crate::Time;
use crate::inputs::{Action, Input, Queue};
use crate::kinds::Domain;

/// Of the entities that have been awaited for long, so many are looked at in each update.
const AWAITED_AT_A_TIME: usize = 16;

/// On each entity that the domain knows of. It is sparse, so that it does not move the entity to another table.
#[derive(Component)]
#[component(storage = "SparseSet", on_remove = note_end::<D>, on_despawn = note_despawn::<D>, clone_behavior = Ignore)]
struct Known<D: Domain>(PhantomData<fn() -> D>);

/// The entities that have lost that marker since the last tick.
#[derive(Resource)]
struct Ended<D: Domain> {
    entities: Vec<Entity>,
    domain: PhantomData<fn() -> D>,
}

fn note_end<D: Domain>(mut app: DeferredWorld<'_>, context: HookContext) {
    if let Some(mut ended) = app.get_resource_mut::<Ended<D>>() {
        ended.entities.push(context.entity);
    }
}

/// Leaves a note in the world's own queue, so that a save which is made before the next tick has the despawn too.
fn note_despawn<D: Domain>(mut app: DeferredWorld<'_>, context: HookContext) {
    let Some(mut world) = app.get_resource_mut::<super::Rules<D>>() else { return };
    let queue = &mut world.bypass_change_detection().engine.ticker.inputs;
    for ty in D::rules().types_of::<Entity>() {
        let table = D::rules().program.entities[ty];
        queue.push(table, Action::ForgetAfter, |writer| writer.word(word_of(context.entity)));
    }
}

/// Whether an entity exists.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Alive,
    /// Its id has been handed out, as by `Commands::spawn`, and it has yet to be spawned.
    Awaited,
    /// It was despawned in the frame of the last tick, or since.
    JustDespawned,
    LongGone,
}

pub(super) struct Entities<D> {
    /// The entities that inputs named in the last update, and that were not yet spawned.
    newly_awaited: Vec<Entity>,
    /// Those that were named before that, and are still not spawned. They are looked at in turn.
    long_awaited: VecDeque<Entity>,
    /// Both together.
    awaited: EntityHashSet,
    /// Those that a new world had in the last update and that were not spawned. A save whose entities have not been
    /// mapped is full of those, and their ids will go to strangers, so they get only one update.
    unspawned: Vec<Entity>,
    /// Bevy's change tick when the present frame began, if frames are being run.
    frame_start: Option<Tick>,
    /// An entity that was despawned after this is just despawned.
    recent: Tick,
    has_warned_of_lists: bool,
    domain: PhantomData<fn() -> D>,
}

/// The entities that one update has found spawned or despawned.
#[derive(Default)]
pub(super) struct EntityChanges {
    pub spawned: Vec<Entity>,
    /// No entity is here twice.
    pub gone: Vec<Gone>,
    /// The position of each in `gone`.
    positions: EntityHashMap<usize>,
}

pub(super) struct Gone {
    pub entity: Entity,
    /// `Forget`, or `ForgetAfter` if an input of the coming tick names the entity.
    pub action: Action,
}

impl EntityChanges {
    fn is_gone(&self, entity: Entity) -> bool {
        self.positions.contains_key(&entity)
    }

    fn add_gone(&mut self, entity: Entity) -> &mut Gone {
        let position = *self.positions.entry(entity).or_insert_with(|| {
            self.gone.push(Gone { entity, action: Action::Forget });
            self.gone.len() - 1
        });
        debug_assert_eq!(self.positions.len(), self.gone.len());
        &mut self.gone[position]
    }
}

impl<D: Domain> Entities<D> {
    pub fn new(app: &mut ecs::World) -> Self {
        app.insert_resource(Ended::<D> { entities: Vec::new(), domain: PhantomData });
        Entities {
            newly_awaited: Vec::new(),
            long_awaited: VecDeque::new(),
            awaited: EntityHashSet::default(),
            unspawned: Vec::new(),
            frame_start: None,
            recent: Tick::new(0),
            has_warned_of_lists: false,
            domain: PhantomData,
        }
    }

    pub fn end_frame(&mut self, app: &ecs::World) {
        self.frame_start = Some(app.read_change_tick());
    }

    /// Finds what has been spawned or despawned. `in_new_world` has every entity of a world that has been put in place.
    /// Inputs that name an entity which is long gone are taken out of `inputs`.
    pub fn review(
        &mut self,
        app: &mut ecs::World,
        in_new_world: Option<Mentioned>,
        inputs: &mut Queue,
        reports: &mut Reports,
        at: Time,
    ) -> EntityChanges {
        let mut changes = EntityChanges::default();
        for entity in inputs.inputs.iter().filter_map(|input| despawn_noted_by(input, inputs)) {
            changes.add_gone(entity);
        }
        // The tick's other inputs decide by which action each is forgotten.
        inputs.inputs.retain(|input| input.action != Action::ForgetAfter);
        let ended = app.get_resource_mut::<Ended<D>>().map(|mut ended| std::mem::take(&mut ended.entities));
        for entity in ended.into_iter().flatten() {
            // One that has only been cleared gets its marker back.
            if self.follow(app, entity) != Status::Alive {
                changes.add_gone(entity);
            }
        }
        self.review_awaited(app, &mut changes);
        self.review_new_world(app, in_new_world, &mut changes, reports, at);
        self.review_inputs(app, inputs, &mut changes, reports, at);
        self.recent = self.frame_start.unwrap_or(app.change_tick());
        if !changes.gone.is_empty() && !self.has_warned_of_lists {
            self.has_warned_of_lists = true;
            warn_of_lists(D::rules());
        }
        changes
    }

    fn review_awaited(&mut self, app: &mut ecs::World, changes: &mut EntityChanges) {
        let mut due = std::mem::take(&mut self.newly_awaited);
        due.extend(self.long_awaited.drain(..self.long_awaited.len().min(AWAITED_AT_A_TIME)));
        for entity in due {
            match self.follow(app, entity) {
                Status::Awaited => {
                    self.long_awaited.push_back(entity);
                    continue;
                }
                Status::Alive => changes.spawned.push(entity),
                Status::JustDespawned | Status::LongGone => {
                    changes.add_gone(entity);
                }
            }
            self.awaited.remove(&entity);
        }
    }

    /// Follows the entities of a new world, and drops the rows of those that do not exist.
    fn review_new_world(
        &mut self,
        app: &mut ecs::World,
        in_new_world: Option<Mentioned>,
        changes: &mut EntityChanges,
        reports: &mut Reports,
        at: Time,
    ) {
        let mut drop_rows_of = |entity: Entity, changes: &mut EntityChanges| {
            if !changes.is_gone(entity) {
                let what = format!("all that the new world had of {entity}");
                reports.dropped.push(Dropped { what, reason: DropReason::NoEntity(entity), at });
                changes.add_gone(entity);
            }
        };
        for entity in std::mem::take(&mut self.unspawned) {
            match self.follow(app, entity) {
                Status::Alive => changes.spawned.push(entity),
                _ if in_new_world.is_none() => drop_rows_of(entity, changes),
                _ => {}
            }
        }
        let Mentioned { needed, listed } = in_new_world.unwrap_or_default();
        for entity in listed {
            self.follow(app, entity);
        }
        for entity in needed {
            match self.follow(app, entity) {
                Status::Alive => {}
                Status::Awaited if self.awaited.contains(&entity) => {}
                Status::Awaited => self.unspawned.push(entity),
                Status::JustDespawned | Status::LongGone => drop_rows_of(entity, changes),
            }
        }
    }

    fn review_inputs(
        &mut self,
        app: &mut ecs::World,
        queue: &mut Queue,
        changes: &mut EntityChanges,
        reports: &mut Reports,
        at: Time,
    ) {
        let rules = D::rules();
        let mut inputs = std::mem::take(&mut queue.inputs);
        let mut named = Mentioned::default();
        inputs.retain_mut(|input| {
            if !matches!(input.action, Action::Happen | Action::Set) {
                return true;
            }
            if input.action == Action::Set {
                // A mirrored list may still have an entity that was forgotten long ago. It loses only that item.
                queue.strip_lists(input, rules, |own| {
                    let entity = as_bevy_entity(rules, own).filter(|_| rules.is_forgotten_in_lists(own.ty));
                    entity.is_some_and(|entity| self.status(app, entity) == Status::LongGone)
                });
            }
            named.read_input(rules, queue, input);
            let Some(missing) = self.admit(app, &named, changes) else { return true };
            let what = queue.show(input, rules);
            reports.dropped.push(Dropped { what, reason: DropReason::NoEntity(missing), at });
            if input.action == Action::Happen {
                return false;
            }
            // The key may not keep the value that this was to replace.
            *input = Queue::removal(input, rules);
            true
        });
        // A mirror's removal would take a row away from the very tick that may still read it.
        if changes.gone.iter().any(|gone| gone.action == Action::ForgetAfter) {
            inputs.retain(|input: &Input| {
                named.read_input(rules, queue, input);
                input.action != Action::Remove || named.needed.iter().all(|entity| !changes.is_gone(*entity))
            });
        }
        queue.inputs = inputs;
    }

    /// Takes note of the entities of one input, unless one that it needs is long gone. Then it gives that one.
    fn admit(&mut self, app: &mut ecs::World, named: &Mentioned, changes: &mut EntityChanges) -> Option<Entity> {
        if let Some(&missing) = named.needed.iter().find(|&&entity| self.status(app, entity) == Status::LongGone) {
            return Some(missing);
        }
        for &entity in named.needed.iter().chain(&named.listed) {
            match self.follow(app, entity) {
                Status::Alive => {}
                Status::Awaited if !changes.is_gone(entity) => {
                    if self.awaited.insert(entity) {
                        self.newly_awaited.push(entity);
                    }
                }
                // This input still counts, so the entity is forgotten only after the tick.
                _ => changes.add_gone(entity).action = Action::ForgetAfter,
            }
        }
        None
    }

    /// Gives the entity its marker, if it is alive.
    fn follow(&self, app: &mut ecs::World, entity: Entity) -> Status {
        let Ok(mut alive) = app.get_entity_mut(entity) else { return self.status(app, entity) };
        if !alive.contains::<Known<D>>() {
            alive.insert(Known::<D>(PhantomData));
        }
        Status::Alive
    }

    fn status(&self, app: &ecs::World, entity: Entity) -> Status {
        let entities = app.entities();
        match entities.get(entity) {
            Ok(Some(_)) => Status::Alive,
            Ok(None) => Status::Awaited,
            Err(_) => {
                // Its index may have been used again, which can only have been after it was despawned.
                let last_use = entities.entity_get_spawn_or_despawn_tick(entities.resolve_from_index(entity.index()));
                let is_long_gone = last_use.is_none_or(|tick| self.recent.is_newer_than(tick, app.read_change_tick()));
                if is_long_gone { Status::LongGone } else { Status::JustDespawned }
            }
        }
    }
}
