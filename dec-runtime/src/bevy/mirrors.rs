//! Keeps input fluents equal to components and resources.
//!
//! Each update writes only what has changed. When another world has been put in place, everything is written again, and
//! the rows of entities that lack the component are removed. Only those stay that the game has set by hand in this app.

use std::collections::BTreeMap;
use std::sync::Arc;

use bevy_ecs::change_detection::{DetectChanges, Ref};
use bevy_ecs::component::ComponentId;
use bevy_ecs::entity::{Entity, EntityHashSet};
use bevy_ecs::entity_disabling::DefaultQueryFilters;
use bevy_ecs::lifecycle::RemovedComponentEntity;
use bevy_ecs::message::MessageCursor;
use bevy_ecs::prelude as ecs;
use bevy_ecs::prelude::{Changed, Component, QueryState, Resource};
use dec_program::TableId;

use super::values::{entities_of, first_entity};
use crate::inputs::{Action, Queue};
use crate::rules::Rules;
use crate::store::Store;

/// Something that feeds an input fluent.
pub(super) trait Mirror: Send + Sync {
    /// Notes what Bevy will not remember for long. It runs in every frame.
    fn collect(&mut self, _: &ecs::World) {}

    /// Whether the fluent must be made anew from all of its mirrors.
    fn needs_sync(&mut self, _: &ecs::World, _is_new_world: bool) -> bool {
        false
    }

    /// Removes the keys that it no longer gives, and adds their entities to `removed`.
    fn remove(&mut self, _: &mut Queue, _removed: &mut Vec<Entity>) {}

    /// Makes the next `remove` remove every key that it has ever written, and those of these entities too.
    fn mark_all_removed(&mut self, _: &[Entity]) {}

    /// Queues its rows, or some of them.
    fn write(&mut self, app: &ecs::World, queue: &mut Queue, extent: Extent<'_>);

    /// The entity has been despawned.
    fn forget(&mut self, _: Entity) {}
}

/// Which of its rows a mirror writes.
#[derive(Clone, Copy)]
pub(super) enum Extent<'a> {
    All,
    /// Those that have changed since the last update, and those of these entities.
    ChangedAnd(&'a [Entity]),
}

#[derive(Default)]
pub(super) struct Mirrors {
    by_fluent: BTreeMap<TableId, Sources>,
}

/// All that writes one fluent.
#[derive(Default)]
struct Sources {
    mirrors: Vec<Box<dyn Mirror>>,
    /// The entities for which the game itself has set a row.
    by_hand: EntityHashSet,
}

impl Mirrors {
    pub fn add(&mut self, fluent: TableId, mirror: impl Mirror + 'static) {
        self.by_fluent.entry(fluent).or_default().mirrors.push(Box::new(mirror));
    }

    pub fn collect(&mut self, app: &ecs::World) {
        for mirror in self.by_fluent.values_mut().flat_map(|sources| &mut sources.mirrors) {
            mirror.collect(app);
        }
    }

    pub fn forget(&mut self, entity: Entity) {
        for sources in self.by_fluent.values_mut() {
            sources.by_hand.remove(&entity);
            for mirror in &mut sources.mirrors {
                mirror.forget(entity);
            }
        }
    }

    /// Notes what the game has sent to the world itself.
    pub fn note_writes(&mut self, rules: &Rules, inputs: &Queue) {
        for input in inputs.inputs.iter().filter(|input| input.action == Action::Set) {
            if let Some(sources) = self.by_fluent.get_mut(&input.table) {
                sources.by_hand.extend(first_entity(rules, input.table, inputs.row(input)));
            }
        }
    }

    /// The rows of a level, at instant 0, are the game's own too.
    pub fn note_new_world(&mut self, store: &Store) {
        for (&fluent, sources) in &mut self.by_fluent {
            let mut entities = entities_of(store, fluent);
            if store.now == 0 {
                sources.by_hand.extend(entities.iter().copied());
            }
            entities.retain(|entity| !sources.by_hand.contains(entity));
            for mirror in &mut sources.mirrors {
                mirror.mark_all_removed(&entities);
            }
        }
    }

    /// The last change tick of `app` must be that of the last call.
    pub fn write(&mut self, app: &ecs::World, queue: &mut Queue, is_new_world: bool) {
        let mut removed = Vec::new();
        for (&fluent, Sources { mirrors, .. }) in &mut self.by_fluent {
            let mut is_sync = false;
            removed.clear();
            for mirror in mirrors.iter_mut() {
                mirror.collect(app);
                mirror.remove(queue, &mut removed);
                is_sync |= mirror.needs_sync(app, is_new_world);
            }
            if is_sync {
                queue.push(fluent, Action::BeginSync, |_| {});
            }
            // Another mirror may still give a key that one has removed.
            let extent = if is_sync || is_new_world { Extent::All } else { Extent::ChangedAnd(&removed) };
            for mirror in mirrors {
                mirror.write(app, queue, extent);
            }
            if is_sync {
                queue.push(fluent, Action::EndSync, |_| {});
            }
        }
    }
}

/// Queues the row of an entity with this component, or the removal of its key.
pub(super) type WriteRow<C> = Arc<dyn Fn(Entity, Option<&C>, &mut Queue) + Send + Sync>;

pub(super) struct ComponentMirror<C: Component> {
    write: WriteRow<C>,
    component: ComponentId,
    all: QueryState<(Entity, Ref<'static, C>)>,
    changed: QueryState<(Entity, Ref<'static, C>), Changed<C>>,
    removals: MessageCursor<RemovedComponentEntity>,
    /// The entities that have lost the component since the last tick.
    removed: Vec<Entity>,
    /// The entities whose rows it has written, and that have not been despawned.
    ever_written: EntityHashSet,
}

impl<C: Component> ComponentMirror<C> {
    pub fn new(app: &mut ecs::World, write: WriteRow<C>) -> Self {
        // A query takes on the filters that hide disabled entities when it is made, so there are none meanwhile.
        let swap = |app: &mut ecs::World, filters: &mut DefaultQueryFilters| {
            if let Some(mut own) = app.get_resource_mut::<DefaultQueryFilters>() {
                std::mem::swap(&mut *own, filters);
            }
        };
        let mut filters = DefaultQueryFilters::empty();
        swap(app, &mut filters);
        let all = app.query();
        let changed = app.query_filtered();
        swap(app, &mut filters);
        ComponentMirror {
            write,
            component: app.register_component::<C>(),
            all,
            changed,
            removals: MessageCursor::default(),
            removed: Vec::new(),
            ever_written: EntityHashSet::default(),
        }
    }
}

impl<C: Component> Mirror for ComponentMirror<C> {
    fn collect(&mut self, app: &ecs::World) {
        let Some(removals) = app.removed_components().get(self.component) else { return };
        let removed = self.removals.read(removals).map(|removal| Entity::from(removal.clone()));
        self.removed.extend(removed.filter(|entity| self.ever_written.contains(entity)));
    }

    fn mark_all_removed(&mut self, entities: &[Entity]) {
        self.removed.extend(self.ever_written.iter().chain(entities));
        self.removed.sort_unstable();
        self.removed.dedup();
    }

    fn remove(&mut self, queue: &mut Queue, removed: &mut Vec<Entity>) {
        for &entity in &self.removed {
            (self.write)(entity, None, queue);
        }
        removed.append(&mut self.removed);
    }

    fn write(&mut self, app: &ecs::World, queue: &mut Queue, extent: Extent<'_>) {
        let Extent::ChangedAnd(also) = extent else {
            for (entity, component) in self.all.iter(app) {
                self.ever_written.insert(entity);
                (self.write)(entity, Some(&component), queue);
            }
            return;
        };
        for &entity in also {
            if let Some(component) = app.get::<C>(entity) {
                (self.write)(entity, Some(component), queue);
            }
        }
        for (entity, component) in self.changed.iter(app) {
            if component.is_added() {
                self.ever_written.insert(entity);
            }
            (self.write)(entity, Some(&component), queue);
        }
    }

    fn forget(&mut self, entity: Entity) {
        self.ever_written.remove(&entity);
    }
}

/// Queues the rows that a resource gives.
pub(super) type WriteRows<R> = Arc<dyn Fn(&R, &mut Queue) + Send + Sync>;

pub(super) struct ResourceMirror<R> {
    pub write: WriteRows<R>,
    pub was_there: bool,
}

impl<R: Resource> Mirror for ResourceMirror<R> {
    fn needs_sync(&mut self, app: &ecs::World, is_new_world: bool) -> bool {
        let resource = app.get_resource_ref::<R>();
        let was_there = std::mem::replace(&mut self.was_there, resource.is_some());
        let has_changed = match resource {
            Some(resource) => resource.is_changed(),
            None => was_there,
        };
        is_new_world || has_changed
    }

    fn write(&mut self, app: &ecs::World, queue: &mut Queue, extent: Extent<'_>) {
        // A change of the resource asks for a sync, so otherwise there is nothing to write.
        if let Extent::All = extent
            && let Some(resource) = app.get_resource::<R>()
        {
            (self.write)(resource, queue);
        }
    }
}
