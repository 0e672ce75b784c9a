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
use bevy_ecs::entity_disabling::Disabled;
use bevy_ecs::prelude as ecs;
use bevy_ecs::prelude::{
    Allow, Component, DetectChanges, Entity, IntoScheduleConfigs, MessageReader, Query, Ref, RemovedComponents, ResMut,
    Resource, SystemSet,
};
use dec_program::{TableId, Word};
pub use messages::{Faulted, Happened, Input, NewValue, Started, Stopped};

use crate::agenda;
use crate::engine::Engine;
use crate::kinds::{Atom, Domain, Event, InputEvent, InputFluent, Plain, Row, Valued};
use crate::roster::{Delivered, Enrol, Measured, Roster, Sent, Switched};
use crate::rules::Mentions;
use crate::value::Boxes;
use crate::value::Reader;
use crate::{Change, Frame, Time, Value, World};

/// The systems that tick every domain. Write inputs before it, and read changes after.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tick;

type Delivery<D> = fn(&Change<'_, D>, &mut ecs::World);
type Setup = Box<dyn Fn(&mut App) + Send + Sync>;

/// The resource that holds a domain's [`World`], and dereferences to it. Assign to it to change level or load a save.
#[derive(Resource)]
pub struct Rules<D: Domain> {
    world: World<D>,
    instants: Time,
    deliveries: HashMap<TableId, Delivery<D>>,
    /// The entities that the world has been told of.
    entities: BTreeSet<Entity>,
    /// The history and the instant at which the plugin left it.
    left_at: (usize, Time),
}

impl<D: Domain> Rules<D> {
    /// Whether the game has since put another world in its place, or moved it in time.
    fn has_jumped(&self) -> bool {
        self.left_at != (self.world.engine.history_id, self.world.now())
    }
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
        self.watch(fluent, move |fluent, component| (fluent, value(component)))
    }

    /// Makes an input fluent hold for the entities that have a component, as in `.mirror_marker::<Player, _>(IsPlayer)`.
    pub fn mirror_marker<C: Component, F: InputFluent<Domain = D> + Plain>(self, fluent: fn(Entity) -> F) -> Self {
        self.watch(fluent, |fluent, _: &C| fluent)
    }

    fn watch<C: Component, F: InputFluent<Domain = D>, R: Row<Fluent = F>>(
        mut self,
        fluent: fn(Entity) -> F,
        row: impl Fn(F, &C) -> R + Copy + Send + Sync + 'static,
    ) -> Self {
        // Bevy reports a removal for only two frames, and a fixed update may come less often. So those are read in each.
        let removals = move |mut rules: ResMut<'_, Rules<D>>,
                             mut removed: RemovedComponents<'_, '_, C>,
                             present: Query<'_, '_, &C, Allow<Disabled>>| {
            removed.read().filter(|&entity| !present.contains(entity)).for_each(|entity| rules.remove(fluent(entity)));
        };
        let changes = move |mut rules: ResMut<'_, Rules<D>>,
                            all: Query<'_, '_, (Entity, Ref<'_, C>), Allow<Disabled>>| {
            let row = |(entity, component): (Entity, Ref<'_, C>)| row(fluent(entity), &component);
            if rules.has_jumped() {
                return rules.sync(all.iter().map(row));
            }
            let changed = all.iter().filter(|(_, component)| component.is_changed());
            changed.for_each(|own| rules.world.engine.ticker.inputs.push_row(&row(own)));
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
    deliveries: HashMap<TableId, Delivery<D>>,
}

impl<D: Domain + for<'a> Roster<Host<'a, D>>> Plugin for DecPlugin<D> {
    fn build(&self, app: &mut App) {
        let mut host = Host { app, deliveries: HashMap::new() };
        D::enrol_all(&mut host);
        let (world, instants, deliveries) = (self.world.clone(), self.instants, host.deliveries);
        let (entities, left_at) = (entities_in(&world.engine), (world.engine.history_id, world.now()));
        let rules = Rules { world, instants, deliveries, entities, left_at };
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

/// The entities in a row, or in the start of one.
fn mentioned<'a>(
    engine: &'a Engine,
    mentions: &'a Mentions,
    row: &'a [Word],
    boxes: &'a Boxes,
) -> impl Iterator<Item = Entity> {
    let entities =
        mentions.within(row).filter(|entity| engine.ticker.rules().types[entity.ty].id == TypeId::of::<Entity>());
    entities.map(move |entity| Entity::decode(&mut Reader::new(&[entity.word], boxes)))
}

/// Those in the state and on the agenda.
fn entities_in(engine: &Engine) -> BTreeSet<Entity> {
    let (store, mut entities) = (engine.ticker.store(), BTreeSet::new());
    for (id, mentions) in store.tables.keys().filter_map(|id| Some((id, Mentions::of(&store.rules, id)?))) {
        let table = store.table(id);
        let entries = agenda::entries_of(store, id).map(|(_, entry)| entry);
        for row in table.visible().map(|row| table.row(row).to_vec()).chain(entries.map(|entry| entry.row())) {
            entities.extend(mentioned(engine, &mentions, &row, &store.boxes));
        }
    }
    entities
}

fn tick<D: Domain>(app: &mut ecs::World) {
    app.resource_scope(|app, mut rules: ecs::Mut<'_, Rules<D>>| {
        if rules.has_jumped() {
            rules.entities = entities_in(&rules.world.engine);
        }
        let Rules { world, instants, deliveries, entities, left_at } = rules.into_inner();
        let queue = &world.engine.ticker.inputs;
        for same_table in queue.inputs.chunk_by(|a, b| a.table == b.table) {
            let Some(mentions) = Mentions::of(D::rules(), same_table[0].table) else { continue };
            entities.extend(
                same_table.iter().flat_map(|input| mentioned(&world.engine, &mentions, queue.row(input), &queue.boxes)),
            );
        }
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
                world.engine.ticker.inputs.append(&writes, D::rules());
            }
        }
        *left_at = (world.engine.history_id, world.now());
    });
}
