//! The methods of the plugin that feed input fluents from components and resources.

use std::sync::Arc;

use bevy_ecs::prelude::{Component, Entity, Resource};

use super::DecPlugin;
use crate::bevy::mirrors::{ComponentMirror, ResourceMirror, WriteRow, WriteRows};
use crate::kinds::{Atom, Domain, InputFluent, Plain, Row, Valued};

/// # From the game to the rules
impl<D: Domain> DecPlugin<D> {
    /// Keeps an input fluent equal to a component. `fluent` makes the key from the entity, and `value` reads the
    /// component.
    ///
    /// ```
    /// # use bevy_app::prelude::*;
    /// # use bevy_ecs::prelude::*;
    /// # use dec_runtime::bevy::*;
    /// dec_runtime::declare! {
    ///     mod pool;
    ///     extern type Unit = bevy_ecs::entity::Entity;
    ///     input fluent Depth(Unit) -> f32;
    /// }
    ///
    /// #[derive(Component)]
    /// struct Water(f32);
    ///
    /// # let mut app = App::new();
    /// app.add_plugins(DecPlugin::<pool::Domain>::new().mirror(pool::Depth, |water: &Water| water.0));
    /// let diver = app.world_mut().spawn(Water(3.0)).id();
    /// app.world_mut().run_schedule(FixedUpdate);
    /// assert_eq!(app.world().resource::<Rules<pool::Domain>>().get(pool::Depth(diver)), Some(3.0));
    /// ```
    ///
    /// It uses change detection, and follows disabled entities too. When the component is removed, the key is unset. A
    /// NaN or a value outside its range type is [dropped](crate::bevy::Dropped).
    ///
    /// Several mirrors can feed one fluent. If two give the same key, the one that has changed last wins.
    pub fn mirror<C: Component, F: InputFluent<Domain = D> + Valued>(
        self,
        fluent: impl Fn(Entity) -> F + Send + Sync + 'static,
        value: impl Fn(&C) -> F::Value + Send + Sync + 'static,
    ) -> Self {
        self.mirror_rows(fluent, move |fluent, component| (fluent, value(component)))
    }

    /// Makes an input fluent hold for the entities that have a component.
    ///
    /// ```
    /// # use bevy_app::prelude::*;
    /// # use bevy_ecs::prelude::*;
    /// # use dec_runtime::bevy::*;
    /// dec_runtime::declare! {
    ///     mod camp;
    ///     extern type Unit = bevy_ecs::entity::Entity;
    ///     input fluent IsPlayer(Unit);
    /// }
    ///
    /// #[derive(Component)]
    /// struct Player;
    ///
    /// # let mut app = App::new();
    /// app.add_plugins(DecPlugin::<camp::Domain>::new().mirror_marker::<Player, _>(camp::IsPlayer));
    /// let hero = app.world_mut().spawn(Player).id();
    /// app.world_mut().run_schedule(FixedUpdate);
    /// assert!(app.world().resource::<Rules<camp::Domain>>().holds(camp::IsPlayer(hero)));
    /// ```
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
            None => queue.push_removal(&fluent(entity)),
        });
        self.with(move |app, link| link.mirrors.add(F::TABLE, ComponentMirror::new(app.world_mut(), write.clone())))
    }

    /// Keeps an input fluent equal to the rows that a resource gives. Without the resource it has none.
    ///
    /// ```
    /// # use bevy_app::prelude::*;
    /// # use bevy_ecs::prelude::*;
    /// # use dec_runtime::bevy::*;
    /// dec_runtime::declare! {
    ///     mod weather;
    ///     input fluent Wind -> f32;
    ///     input fluent Night;
    /// }
    ///
    /// #[derive(Resource)]
    /// struct Sky {
    ///     wind: f32,
    ///     is_dark: bool,
    /// }
    ///
    /// # let mut app = App::new();
    /// let plugin = DecPlugin::<weather::Domain>::new()
    ///     .mirror_resource(|sky: &Sky| [(weather::Wind, sky.wind)])
    ///     .mirror_resource(|sky: &Sky| sky.is_dark.then_some(weather::Night));
    /// app.add_plugins(plugin).insert_resource(Sky { wind: 4.0, is_dark: true });
    /// app.world_mut().run_schedule(FixedUpdate);
    /// assert!(app.world().resource::<Rules<weather::Domain>>().holds(weather::Night));
    /// ```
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
}
