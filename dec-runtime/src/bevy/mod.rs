//! A domain in a Bevy app: `app.add_plugins(DecPlugin::<my_rules::Domain>::new())`.
//!
//! The world is the resource [`Rules`], and ticks in `FixedUpdate`, in the set [`Tick`]. Systems write [`Input`]
//! messages, and read [`Started`], [`Stopped`], [`NewValue`], [`Happened`] and [`Faulted`]. With
//! `extern type Unit = Entity;`, an entity that has been despawned is forgotten.

mod messages;
mod retry;
mod values;

use std::any::TypeId;
use std::collections::{BTreeSet, HashMap};
use std::ops::{Deref, DerefMut};

use bevy_app::{App, FixedUpdate, Plugin};
use bevy_ecs::prelude as ecs;
use bevy_ecs::prelude::{
    Changed, Component, Entity, IntoScheduleConfigs, MessageReader, Query, RemovedComponents, ResMut, Resource,
    SystemSet,
};
pub use messages::{Faulted, Happened, Input, NewValue, Started, Stopped};

use crate::engine::{Mentions, Queue};
use crate::kinds::{Atom, Domain, Event, InputEvent, InputFluent, Plain, Valued};
use crate::roster::{Delivered, Enrol, Measured, Roster, Sent, Switched};
use crate::value::Reader;
use crate::{Change, Frame, Time, Value, World};

/// The systems that tick every domain. Write inputs before it, and read changes after.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tick;

type Delivery<D> = fn(&Change<'_, D>, &mut ecs::World);
type Setup = Box<dyn Fn(&mut App) + Send + Sync>;

/// The resource that holds a domain's [`World`], and dereferences to it.
#[derive(Resource)]
pub struct Rules<D: Domain> {
    world: World<D>,
    instants: Time,
    deliveries: HashMap<usize, Delivery<D>>,
    /// The entities that the world has been told of.
    entities: BTreeSet<Entity>,
}

impl<D: Domain> Deref for Rules<D> {
    type Target = World<D>;

    fn deref(&self) -> &World<D> {
        &self.world
    }
}

impl<D: Domain> DerefMut for Rules<D> {
    fn deref_mut(&mut self) -> &mut World<D> {
        &mut self.world
    }
}

/// Adds one domain to an app.
#[must_use]
pub struct DecPlugin<D> {
    world: World<D>,
    instants: Time,
    mirrors: Vec<Setup>,
}

impl<D: Domain> DecPlugin<D> {
    /// With a new world.
    pub fn new() -> Self {
        DecPlugin::from(World::new())
    }

    /// Sets how many instants each fixed update advances. The default is 1.
    pub fn instants_per_update(self, instants: Time) -> Self {
        DecPlugin { instants, ..self }
    }

    /// Keeps an input fluent equal to a component, as in `.mirror(Position, |own: &Transform| own.translation)`.
    pub fn mirror<C: Component, F: InputFluent<Domain = D> + Valued>(
        self,
        fluent: fn(Entity) -> F,
        value: fn(&C) -> F::Value,
    ) -> Self {
        self.watch(fluent, move |world, fluent, component| world.set(fluent, value(component)))
    }

    /// Makes an input fluent hold for the entities that have a component, as in `.mirror_marker::<Player, _>(IsPlayer)`.
    pub fn mirror_marker<C: Component, F: InputFluent<Domain = D> + Plain>(self, fluent: fn(Entity) -> F) -> Self {
        self.watch(fluent, |world, fluent, _: &C| world.insert(fluent))
    }

    fn watch<C: Component, F: InputFluent<Domain = D>>(
        mut self,
        fluent: fn(Entity) -> F,
        write: impl Fn(&mut World<D>, F, &C) + Copy + Send + Sync + 'static,
    ) -> Self {
        // Bevy reports a removal for only two frames, and a fixed update may come less often. So those are read in each.
        let removals = move |mut rules: ResMut<'_, Rules<D>>,
                             mut removed: RemovedComponents<'_, '_, C>,
                             present: Query<'_, '_, &C>| {
            removed.read().filter(|&entity| !present.contains(entity)).for_each(|entity| rules.remove(fluent(entity)));
        };
        let changes = move |mut rules: ResMut<'_, Rules<D>>, changed: Query<'_, '_, (Entity, &C), Changed<C>>| {
            changed.iter().for_each(|(entity, component)| write(&mut rules.world, fluent(entity), component));
        };
        self.mirrors.push(Box::new(move |app| {
            app.add_systems(bevy_app::Last, removals)
                .add_systems(FixedUpdate, (removals, changes).chain().in_set(Tick).before(tick::<D>));
        }));
        self
    }
}

impl<D: Domain> Default for DecPlugin<D> {
    fn default() -> Self {
        DecPlugin::new()
    }
}

/// With a world that has been built from a level, or loaded.
impl<D: Domain> From<World<D>> for DecPlugin<D> {
    fn from(world: World<D>) -> Self {
        DecPlugin { world, instants: 1, mirrors: Vec::new() }
    }
}

/// Sets an app up for the types of a domain.
#[doc(hidden)]
pub struct Host<'a, D> {
    app: &'a mut App,
    deliveries: HashMap<usize, Delivery<D>>,
}

impl<D: Domain + for<'a> Roster<Host<'a, D>>> Plugin for DecPlugin<D> {
    fn build(&self, app: &mut App) {
        let mut host = Host { app, deliveries: HashMap::new() };
        D::enrol_all(&mut host);
        let mut rules = Rules {
            world: self.world.clone(),
            instants: self.instants,
            deliveries: host.deliveries,
            entities: BTreeSet::new(),
        };
        let store = &self.world.engine.store;
        note_entities(
            &store.rules,
            &store.copy(
                (0..store.rules.program.tables.len())
                    .map(|id| (id, id))
                    .filter(|&(id, _)| store.rules.tables[id].is_state),
            ),
            &mut rules.entities,
        );
        app.insert_resource(rules).add_message::<Faulted>().add_systems(FixedUpdate, tick::<D>.in_set(Tick));
        self.mirrors.iter().for_each(|setup| setup(app));
    }
}

impl<D: Domain, E: InputEvent<Domain = D> + Send + Sync> Enrol<E, Sent> for Host<'_, D> {
    fn enrol(&mut self) {
        let send = |mut rules: ResMut<'_, Rules<D>>, mut inputs: MessageReader<'_, '_, Input<E>>| {
            inputs.read().for_each(|input| rules.happens(input.0.clone()))
        };
        self.app.add_message::<Input<E>>().add_systems(FixedUpdate, send.in_set(Tick).before(tick::<D>));
    }
}

impl<D: Domain, E: Event<Domain = D> + Send + Sync> Enrol<E, Delivered> for Host<'_, D> {
    fn enrol(&mut self) {
        self.app.add_message::<Happened<E>>();
        self.deliveries.insert(E::TABLE, |change, app| {
            _ = change.happens::<E>().map(|event| app.write_message(Happened(event, change.at())))
        });
    }
}

impl<D: Domain, F: Plain<Domain = D> + Send + Sync> Enrol<F, Switched> for Host<'_, D> {
    fn enrol(&mut self) {
        self.app.add_message::<Started<F>>().add_message::<Stopped<F>>();
        self.deliveries.insert(<F as Atom>::TABLE, |change, app| {
            change.starts::<F>().into_iter().for_each(|fluent| _ = app.write_message(Started(fluent, change.at())));
            change.stops::<F>().into_iter().for_each(|fluent| _ = app.write_message(Stopped(fluent, change.at())));
        });
    }
}

impl<D: Domain, F: Valued<Domain = D, Value: Send + Sync> + Send + Sync> Enrol<F, Measured> for Host<'_, D> {
    fn enrol(&mut self) {
        self.app.add_message::<NewValue<F>>();
        self.deliveries.insert(<F as Atom>::TABLE, |change, app| {
            change
                .changes::<F>()
                .into_iter()
                .for_each(|(fluent, old, new)| _ = app.write_message(NewValue { fluent, old, new, at: change.at() }));
        });
    }
}

fn note_entities(rules: &crate::rules::Rules, rows: &Queue, entities: &mut BTreeSet<Entity>) {
    for same_table in rows.inputs.chunk_by(|a, b| a.table == b.table) {
        let Some(mentions) = Mentions::of(rules, same_table[0].table) else { continue };
        let words = same_table
            .iter()
            .flat_map(|input| mentions.within(rows.row(input)))
            .filter(|&(ty, _)| rules.types[ty].id == TypeId::of::<Entity>());
        entities.extend(words.map(|(_, word)| Entity::decode(&mut Reader::new(&[word], &rows.boxes))));
    }
}

fn tick<D: Domain>(app: &mut ecs::World) {
    app.resource_scope(|app, rules: ecs::Mut<'_, Rules<D>>| {
        let Rules { world, instants, deliveries, entities } = rules.into_inner();
        note_entities(&world.engine.store.rules, &world.engine.queue, entities);
        entities
            .extract_if(.., |&entity| app.get_entity(entity).is_err())
            .for_each(|entity| world.forget_in_every_type(&entity));
        let mut deliver = |frame: &Frame<D>, fault: Option<&crate::Fault>| {
            frame.iter().for_each(|change| {
                deliveries.get(&change.table()).into_iter().for_each(|deliver| deliver(&change, app))
            });
            app.write_message_batch(frame.faults().iter().chain(fault).cloned().map(Faulted));
        };
        match world.advance(*instants) {
            Ok(frame) => deliver(&frame, None),
            Err(error) => {
                deliver(error.frame(), Some(error.fault()));
                let writes = retry::writes(D::rules(), error.into_inputs().queue);
                world.engine.queue.append(&writes, D::rules());
            }
        }
    });
}
