//! The resource that holds the world.

use std::fmt;
use std::ops::{Deref, DerefMut};

use bevy_ecs::entity::{EntityMapper, MapEntities};
use bevy_ecs::prelude::Resource;

use crate::World;
use crate::kinds::Domain;

/// The resource that holds a domain's [`World`], and dereferences to it.
///
/// ```
/// # use bevy_app::prelude::*;
/// # use bevy_ecs::prelude::*;
/// # use dec_runtime::bevy::*;
/// # dec_runtime::declare! {
/// #     mod shop; fluent Gold -> i32; input event Buy(price: i32); output event Thanks; initially Gold = 10;
/// #     Buy(price) requires price <= Gold; on Buy(price) => Gold -= price, happens Thanks;
/// # }
/// # let mut app = App::new();
/// # app.add_plugins(DecPlugin::<shop::Domain>::new());
/// fn buy_if_rich(mut world: ResMut<Rules<shop::Domain>>) {
///     if world.get(shop::Gold) >= Some(10) {
///         world.happens(shop::Buy(3));
///     }
/// }
///
/// app.add_systems(FixedUpdate, buy_if_rich.before(Tick));
/// app.world_mut().run_schedule(FixedUpdate);
/// assert_eq!(app.world().resource::<Rules<shop::Domain>>().get(shop::Gold), Some(7));
///
/// // A new game.
/// app.insert_resource(Rules::from(shop::World::new()));
/// ```
///
/// Assign to it, roll it back, reload it or insert another at any time. Components that mirror a fluent follow by the
/// end of the frame. At the next tick, systems hear the stops and starts that lead to the new state.
///
/// It implements `Clone` and `MapEntities`, which is what a rollback library asks of a resource.
#[derive(Resource)]
pub struct Rules<D: Domain> {
    world: World<D>,
}

impl<D: Domain> From<World<D>> for Rules<D> {
    fn from(world: World<D>) -> Self {
        Rules { world }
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

impl<D: Domain> Clone for Rules<D> {
    fn clone(&self) -> Self {
        Rules { world: self.world.clone() }
    }
}

impl<D: Domain> fmt::Debug for Rules<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.world.fmt(formatter)
    }
}

impl<D: Domain> MapEntities for Rules<D> {
    fn map_entities<M: EntityMapper>(&mut self, mapper: &mut M) {
        self.world.map_entities(mapper);
    }
}
