//! The system sets in which domains tick.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;

use bevy_ecs::prelude::SystemSet;

use crate::kinds::Domain;

/// The systems that tick every domain. Write inputs before it, and read changes after.
///
/// ```
/// # use bevy_app::prelude::*;
/// # use bevy_ecs::prelude::*;
/// # use dec_runtime::bevy::*;
/// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open for 60; }
/// # let mut app = App::new();
/// # app.add_plugins(DecPlugin::<door::Domain>::new());
/// fn push(mut inputs: MessageWriter<Input<door::Push>>) {
///     inputs.write(Input(door::Push));
/// }
///
/// app.add_systems(FixedUpdate, push.before(Tick));
/// app.world_mut().run_schedule(FixedUpdate);
/// assert!(app.world().resource::<Rules<door::Domain>>().holds(door::Open));
/// ```
///
/// Give it a run condition to pause the rules. Messages, changed components and despawns wait for the next tick.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tick;

/// The part of [`Tick`] that ticks one domain. Give it a run condition to pause that domain, which loses nothing.
///
/// ```
/// # use bevy_app::prelude::*;
/// # use bevy_ecs::prelude::*;
/// # use dec_runtime::bevy::*;
/// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open for 60; }
/// # let mut app = App::new();
/// # app.add_plugins(DecPlugin::<door::Domain>::new());
/// #[derive(Resource)]
/// struct Playing;
///
/// app.configure_sets(FixedUpdate, TickOf::<door::Domain>::default().run_if(resource_exists::<Playing>));
/// app.world_mut().run_schedule(FixedUpdate);
/// assert_eq!(app.world().resource::<Rules<door::Domain>>().now(), 0);
/// ```
///
/// Several domains tick in no particular order, unless you order these sets.
#[derive(SystemSet)]
pub struct TickOf<D: Domain>(PhantomData<fn() -> D>);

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
