//! The plugin, and what a game can ask of it.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::sync::{Arc, Mutex, PoisonError};

use bevy_app::{App, FixedUpdate, Last, Plugin};
use bevy_ecs::component::Mutable;
use bevy_ecs::message::{MessageCursor, Messages};
use bevy_ecs::prelude as ecs;
use bevy_ecs::prelude::{Bundle, Component, Entity, EntityWorldMut, IntoScheduleConfigs, Resource, SystemSet};
use bevy_ecs::schedule::{InternedScheduleLabel, ScheduleLabel};

use super::link::{Link, Spawner};
use super::messages::{Dropped, Faulted, Happened, Input, NewValue, Rejected, Started, Stopped};
use super::mirrors::{ComponentMirror, ResourceMirror, WriteRow, WriteRows};
use super::write_back::{Refresh, WriteBack};
use super::{Rules, delivery};
use crate::inputs::Action;
use crate::kinds::{Atom, Domain, Event, Fluent, InputEvent, InputFluent, Plain, Row, Valued};
use crate::registration::{InputRole, OutputRole, PlainRole, Register, RegisterTypes, ValuedRole};
use crate::{Time, World};

/// The systems that tick every domain. Write inputs before it, and read changes after.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tick;

/// The part of [`Tick`] that ticks one domain. Give it a run condition to pause that domain, which loses nothing.
#[derive(SystemSet)]
pub struct TickOf<D: Domain>(PhantomData<fn() -> D>);

type Setup<D> = Box<dyn Fn(&mut App, &mut Link<D>) + Send + Sync>;

/// Adds one domain to an app.
#[must_use]
pub struct DecPlugin<D> {
    world: World<D>,
    instants: Time,
    schedule: InternedScheduleLabel,
    setups: Vec<Setup<D>>,
}

impl<D: Domain> DecPlugin<D> {
    /// With a new world.
    pub fn new() -> Self {
        DecPlugin::from(World::new())
    }

    /// Sets how many instants each run of its schedule advances. The default is 1.
    pub fn instants_per_update(self, instants: Time) -> Self {
        DecPlugin { instants, ..self }
    }

    /// Sets the schedule in which it ticks. The default is `FixedUpdate`.
    pub fn in_schedule(self, schedule: impl ScheduleLabel) -> Self {
        DecPlugin { schedule: schedule.intern(), ..self }
    }

    /// Keeps an input fluent equal to a component, as in `.mirror(Position, |own: &Transform| own.translation)`.
    ///
    /// Several mirrors can feed one fluent. If two give the same key, the one that has changed last wins.
    pub fn mirror<C: Component, F: InputFluent<Domain = D> + Valued>(
        self,
        fluent: impl Fn(Entity) -> F + Send + Sync + 'static,
        value: impl Fn(&C) -> F::Value + Send + Sync + 'static,
    ) -> Self {
        self.mirror_rows(fluent, move |fluent, component| (fluent, value(component)))
    }

    /// Makes an input fluent hold for the entities that have a component, as in `.mirror_marker::<Player, _>(IsPlayer)`.
    pub fn mirror_marker<C: Component, F: InputFluent<Domain = D> + Plain>(
        self,
        fluent: impl Fn(Entity) -> F + Send + Sync + 'static,
    ) -> Self {
        self.mirror_rows(fluent, |fluent, _: &C| fluent)
    }

    fn mirror_rows<C: Component, F: InputFluent<Domain = D>, R: Row<Fluent = F>>(
        self,
        fluent: impl Fn(Entity) -> F + Send + Sync + 'static,
        row: impl Fn(F, &C) -> R + Send + Sync + 'static,
    ) -> Self {
        let write: WriteRow<C> = Arc::new(move |entity, component, queue| match component {
            Some(component) => queue.push_row(&row(fluent(entity), component)),
            None => queue.push(F::TABLE, Action::Remove, |writer| fluent(entity).encode(writer)),
        });
        self.with(move |app, link| link.mirrors.add(F::TABLE, ComponentMirror::new(app.world_mut(), write.clone())))
    }

    /// Keeps an input fluent equal to the rows that a resource gives, as in `.mirror_resource(|wind: &Wind| [(Gust, wind.0)])`
    /// or `.mirror_resource(|sky: &Sky| sky.is_dark.then_some(Night))`. Without the resource it gives none.
    ///
    /// Each change of the resource makes the fluent anew from its mirrors, so the game should not write it as well.
    pub fn mirror_resource<R: Resource, Rows: IntoIterator<Item: Row<Fluent: InputFluent<Domain = D>>>>(
        self,
        rows: impl Fn(&R) -> Rows + Send + Sync + 'static,
    ) -> Self {
        let write: WriteRows<R> = Arc::new(move |resource, queue| {
            for row in rows(resource) {
                queue.push_row(&row);
            }
        });
        let fluent = <Rows::Item as Row>::Fluent::TABLE;
        self.with(move |_, link| link.mirrors.add(fluent, ResourceMirror { write: write.clone(), was_there: false }))
    }

    /// Gives each entity a component for as long as its fluent has a value, as in `.mirror_to(Health, HealthBar)`.
    /// The entity is the first among the fluent's arguments.
    pub fn mirror_to<F: Valued<Domain = D>, B: Bundle>(
        self,
        fluent: impl Fn(Entity) -> F + Send + Sync + 'static,
        component: impl Fn(F::Value) -> B + Send + Sync + 'static,
    ) -> Self {
        self.write_back::<F, _>(
            move |world, entity| world.get(fluent(entity)),
            move |entity, value| match value {
                Some(value) => _ = entity.insert(component(value)),
                None => _ = entity.remove::<B>(),
            },
        )
    }

    /// Gives each entity a component for as long as its fluent holds, as in `.mirror_to_marker(Stunned, Dazed)`.
    pub fn mirror_to_marker<F: Plain<Domain = D>, B: Bundle + Clone>(
        self,
        fluent: impl Fn(Entity) -> F + Send + Sync + 'static,
        marker: B,
    ) -> Self {
        let read = move |world: &World<D>, entity| world.holds(fluent(entity)).then_some(());
        self.write_back::<F, _>(read, move |entity, holds| match holds {
            Some(()) => _ = entity.insert_if_new(marker.clone()),
            None => _ = entity.remove::<B>(),
        })
    }

    /// Writes each new value of a fluent into a component that the entity has, as in
    /// `.mirror_into(Position, |at, own: &mut Transform| own.translation = at)`. An unset fluent leaves it as it is.
    pub fn mirror_into<F: Valued<Domain = D>, C: Component<Mutability = Mutable>>(
        self,
        fluent: impl Fn(Entity) -> F + Send + Sync + 'static,
        write: impl Fn(F::Value, &mut C) + Send + Sync + 'static,
    ) -> Self {
        self.write_back::<F, _>(
            move |world, entity| world.get(fluent(entity)),
            move |entity, value| {
                if let Some((value, mut component)) = value.zip(entity.get_mut::<C>()) {
                    write(value, &mut component);
                }
            },
        )
    }

    fn write_back<F: Fluent<Domain = D>, V>(
        self,
        read: impl Fn(&World<D>, Entity) -> Option<V> + Send + Sync + 'static,
        write: impl Fn(&mut EntityWorldMut<'_>, Option<V>) + Send + Sync + 'static,
    ) -> Self {
        let refresh: Refresh = Arc::new(move |app, entity, held| {
            let value = app.get_resource::<Rules<D>>().and_then(|rules| read(rules, entity));
            let holds = value.is_some();
            if let Ok(mut entity) = app.get_entity_mut(entity)
                && (holds || held)
            {
                write(&mut entity, value);
            }
            holds
        });
        self.with(move |_, link| link.write_backs.push(WriteBack::new(F::TABLE, refresh.clone())))
    }

    /// Spawns an entity each time that an event happens. `spawn` gives its components, and an input event by which the
    /// rules learn of it at the next tick: `.spawn_on(|Summon(kind), new| (Name::new("imp"), Summoned(new, kind)))`.
    pub fn spawn_on<E: Event<Domain = D>, B: Bundle, I: InputEvent<Domain = D>>(
        self,
        spawn: impl Fn(E, Entity) -> (B, I) + Send + Sync + 'static,
    ) -> Self {
        let spawner: Spawner = Arc::new(move |app, event, inputs| {
            let mut entity = app.spawn_empty();
            let (bundle, input) = spawn(E::decode(&mut event.reader()), entity.id());
            entity.insert(bundle);
            inputs.push(I::TABLE, Action::Happen, |writer| input.encode(writer));
        });
        self.with(move |_, link| link.spawners.push((E::TABLE, spawner.clone())))
    }

    /// Reloads a file that the domain includes whenever this asset changes. For `include "../assets/combat.dec";` the
    /// path is `"combat.dec"`. A mistake is logged and sent as [`ReloadFailed`](super::ReloadFailed).
    ///
    /// It needs the feature `bevy_asset`. Add Bevy's `AssetPlugin` first, or building this plugin panics.
    #[cfg(feature = "bevy_asset")]
    pub fn reload_asset(self, path: impl Into<bevy_asset::AssetPath<'static>>) -> Self {
        let path = path.into();
        self.with(move |app, link| link.assets.watch::<D>(app, &path))
    }

    fn with(mut self, setup: impl Fn(&mut App, &mut Link<D>) + Send + Sync + 'static) -> Self {
        self.setups.push(Box::new(setup));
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
        DecPlugin { world, instants: 1, schedule: FixedUpdate.intern(), setups: Vec::new() }
    }
}

impl<D: Domain + for<'a> RegisterTypes<Host<'a, D>>> Plugin for DecPlugin<D> {
    fn build(&self, app: &mut App) {
        app.insert_resource(Rules::from(self.world.clone())).add_message::<Faulted>().add_message::<Dropped>();
        let mut link = Link::new(app.world_mut(), self.instants);
        D::register_all(&mut Host { app, link: &mut link });
        for setup in &self.setups {
            setup(app, &mut link);
        }

        let link = Arc::new(Mutex::new(link));
        let shared = link.clone();
        let tick = move |app: &mut ecs::World| shared.lock().unwrap_or_else(PoisonError::into_inner).update(app);
        let end_frame = move |app: &mut ecs::World| link.lock().unwrap_or_else(PoisonError::into_inner).end_frame(app);
        // Domains do not read each other, and what `end_frame` misses it finds in the next frame.
        app.configure_sets(self.schedule, TickOf::<D>::default().in_set(Tick))
            .add_systems(self.schedule, tick.in_set(TickOf::<D>::default()).ambiguous_with(Tick))
            .add_systems(Last, end_frame.ambiguous_with_all());
    }
}

/// Sets an app up for the types of a domain.
#[doc(hidden)]
pub struct Host<'a, D> {
    app: &'a mut App,
    link: &'a mut Link<D>,
}

impl<D: Domain> Host<'_, D> {
    fn report_rejections<E: Atom + Send + Sync>(&mut self) {
        self.app.add_message::<Rejected<E>>();
        self.link.deliveries.rejections.insert(E::TABLE, delivery::rejection::<E>);
    }
}

impl<D: Domain, E: InputEvent<Domain = D> + Send + Sync> Register<E, InputRole> for Host<'_, D> {
    fn register(&mut self) {
        self.app.add_message::<Input<E>>();
        self.report_rejections::<E>();
        let mut cursor = MessageCursor::default();
        self.link.inboxes.push(Box::new(move |app, queue| {
            let Some(messages) = app.get_resource::<Messages<Input<E>>>() else { return };
            for Input(event) in cursor.read(messages) {
                queue.push(E::TABLE, Action::Happen, |writer| event.encode(writer));
            }
        }));
    }
}

impl<D: Domain, E: Event<Domain = D> + Send + Sync> Register<E, OutputRole> for Host<'_, D> {
    fn register(&mut self) {
        self.app.add_message::<Happened<E>>();
        self.report_rejections::<E>();
        self.link.deliveries.changes.insert(E::TABLE, delivery::events::<E>);
    }
}

impl<D: Domain, F: Plain<Domain = D> + Send + Sync> Register<F, PlainRole> for Host<'_, D> {
    fn register(&mut self) {
        self.app.add_message::<Started<F>>().add_message::<Stopped<F>>();
        self.link.deliveries.changes.insert(F::TABLE, delivery::switches::<F>);
    }
}

impl<D: Domain, F: Valued<Domain = D, Value: Send + Sync> + Send + Sync> Register<F, ValuedRole> for Host<'_, D> {
    fn register(&mut self) {
        self.app.add_message::<NewValue<F>>();
        self.link.deliveries.changes.insert(F::TABLE, delivery::values::<F>);
    }
}

// Deriving these would ask the same of `D`.

impl<D: Domain> Default for TickOf<D> {
    fn default() -> Self {
        TickOf(PhantomData)
    }
}

impl<D: Domain> Clone for TickOf<D> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<D: Domain> Copy for TickOf<D> {}

impl<D: Domain> PartialEq for TickOf<D> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<D: Domain> Eq for TickOf<D> {}

impl<D: Domain> Hash for TickOf<D> {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl<D: Domain> fmt::Debug for TickOf<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "TickOf<{}>", std::any::type_name::<D>())
    }
}
