//! The resource.

use std::fmt;
use std::ops::{Deref, DerefMut};

use bevy_ecs::entity::{EntityMapper, MapEntities};
use bevy_ecs::prelude::Resource;

use crate::World;
use crate::kinds::Domain;

/// The resource that holds a domain's [`World`], and dereferences to it.
///
/// Assign to it, roll it back, reload it or insert another at any time. Components that mirror a fluent follow
/// by the end of the frame. At the next tick, systems hear the stops and starts that lead to the new state.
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
