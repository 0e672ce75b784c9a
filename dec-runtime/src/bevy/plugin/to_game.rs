//! The methods of the plugin that write components and spawn entities.

use std::sync::Arc;

use bevy_ecs::component::Mutable;
use bevy_ecs::prelude::{Bundle, Component, Entity, EntityWorldMut};

use super::DecPlugin;
use crate::World;
use crate::bevy::Rules;
use crate::bevy::link::{Spawn, Spawner};
use crate::bevy::write_back::{Refresh, WriteBack};
use crate::kinds::{Domain, Event, Fluent, InputEvent, Plain, Valued};

/// # From the rules to the game
impl<D: Domain> DecPlugin<D> {
    /// Gives each entity a component for as long as its fluent has a value. `component` makes a new one of each new
    /// value.
    ///
    /// ```
    /// # use bevy_app::prelude::*;
    /// # use bevy_ecs::prelude::*;
    /// # use dec_runtime::bevy::*;
    /// dec_runtime::declare! {
    ///     mod arena;
    ///     extern type Unit = bevy_ecs::entity::Entity;
    ///     fluent Health(Unit) -> i32;
    ///     input event Joins(Unit);
    ///     on Joins(unit) => Health(unit) = 10;
    /// }
    ///
    /// #[derive(Component)]
    /// struct HealthBar(i32);
    ///
    /// # let mut app = App::new();
    /// app.add_plugins(DecPlugin::<arena::Domain>::new().mirror_to(arena::Health, HealthBar));
    /// let orc = app.world_mut().spawn_empty().id();
    /// app.world_mut().write_message(Input(arena::Joins(orc)));
    /// app.world_mut().run_schedule(FixedUpdate);
    /// assert_eq!(app.world().get::<HealthBar>(orc).unwrap().0, 10);
    /// ```
    ///
    /// The entity must be the first `Entity` among the fluent's arguments. Components are written before any message of
    /// the tick is sent, so observers find them in step.
    pub fn mirror_to<F: Valued<Domain = D>, B: Bundle>(
        self,
        fluent: impl Fn(Entity) -> F + Send + Sync + 'static,
        component: impl Fn(F::Value) -> B + Send + Sync + 'static,
    ) -> Self {
        self.write_back::<F, _>(
            move |world, entity| world.get(fluent(entity)),
            move |entity, value| {
                match value {
                    Some(value) => entity.insert(component(value)),
                    None => entity.remove::<B>(),
                };
            },
        )
    }

    /// Gives each entity a component for as long as its fluent holds.
    ///
    /// ```
    /// # use bevy_app::prelude::*;
    /// # use bevy_ecs::prelude::*;
    /// # use dec_runtime::bevy::*;
    /// dec_runtime::declare! {
    ///     mod brawl;
    ///     extern type Unit = bevy_ecs::entity::Entity;
    ///     fluent Stunned(Unit);
    ///     input event Punch(Unit);
    ///     on Punch(unit) => initiates Stunned(unit) for 30;
    /// }
    ///
    /// #[derive(Component, Clone)]
    /// struct Dazed;
    ///
    /// # let mut app = App::new();
    /// app.add_plugins(DecPlugin::<brawl::Domain>::new().mirror_to_marker(brawl::Stunned, Dazed));
    /// let orc = app.world_mut().spawn_empty().id();
    /// app.world_mut().write_message(Input(brawl::Punch(orc)));
    /// app.world_mut().run_schedule(FixedUpdate);
    /// assert!(app.world().get::<Dazed>(orc).is_some());
    /// ```
    pub fn mirror_to_marker<F: Plain<Domain = D>, B: Bundle + Clone>(
        self,
        fluent: impl Fn(Entity) -> F + Send + Sync + 'static,
        marker: B,
    ) -> Self {
        let read = move |world: &World<D>, entity| world.holds(fluent(entity)).then_some(());
        self.write_back::<F, _>(read, move |entity, holds| {
            match holds {
                Some(()) => entity.insert_if_new(marker.clone()),
                None => entity.remove::<B>(),
            };
        })
    }

    /// Writes each new value of a fluent into a component that the entity already has, such as its `Transform`.
    ///
    /// ```
    /// # use bevy_app::prelude::*;
    /// # use bevy_ecs::prelude::*;
    /// # use dec_runtime::bevy::*;
    /// dec_runtime::declare! {
    ///     mod race;
    ///     extern type Unit = bevy_ecs::entity::Entity;
    ///     fluent Distance(Unit) -> f32;
    ///     input event Dash(Unit);
    ///     on Dash(unit) => Distance(unit) += 5.0;
    /// }
    ///
    /// #[derive(Component)]
    /// struct Position {
    ///     x: f32,
    ///     y: f32,
    /// }
    ///
    /// # let mut app = App::new();
    /// let write = |distance, position: &mut Position| position.x = distance;
    /// app.add_plugins(DecPlugin::<race::Domain>::new().mirror_into(race::Distance, write));
    /// let runner = app.world_mut().spawn(Position { x: 0.0, y: 1.0 }).id();
    /// app.world_mut().write_message(Input(race::Dash(runner)));
    /// app.world_mut().run_schedule(FixedUpdate);
    /// assert_eq!(app.world().get::<Position>(runner).unwrap().x, 5.0);
    /// ```
    ///
    /// An unset fluent leaves the component as it is, and an entity without the component is passed over.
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

    /// `read` gives the fluent's value for an entity, and `write` makes the entity match it.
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

    /// Spawns an entity each time that an event happens.
    ///
    /// `spawn` is given the event and the new entity. It returns the components, and an input event by which the rules
    /// learn of the entity at the next tick.
    ///
    /// ```
    /// # use bevy_app::prelude::*;
    /// # use bevy_ecs::prelude::*;
    /// # use dec_runtime::bevy::*;
    /// dec_runtime::declare! {
    ///     mod magic;
    ///     extern type Unit = bevy_ecs::entity::Entity;
    ///     fluent Power(Unit) -> i32;
    ///     event Summon(power: i32);
    ///     input event Summoned(Unit, power: i32);
    ///     at 0 => happens Summon(3);
    ///     on Summoned(imp, power) => Power(imp) = power;
    /// }
    ///
    /// #[derive(Component)]
    /// struct Imp;
    ///
    /// # let mut app = App::new();
    /// let plugin = DecPlugin::<magic::Domain>::new();
    /// app.add_plugins(plugin.spawn_on(|magic::Summon(power), imp| (Imp, magic::Summoned(imp, power))));
    /// app.world_mut().run_schedule(FixedUpdate);
    /// assert_eq!(app.world_mut().query::<&Imp>().iter(app.world()).count(), 1);
    /// ```
    pub fn spawn_on<E: Event<Domain = D>, B: Bundle, I: InputEvent<Domain = D>>(
        self,
        spawn: impl Fn(E, Entity) -> (B, I) + Send + Sync + 'static,
    ) -> Self {
        let spawn: Spawn = Arc::new(move |app, event, inputs| {
            let mut entity = app.spawn_empty();
            let (bundle, input) = spawn(E::decode(&mut event.reader()), entity.id());
            entity.insert(bundle);
            inputs.push_event(&input);
        });
        self.with(move |_, link| link.spawners.push(Spawner { event: E::TABLE, spawn: spawn.clone() }))
    }
}
