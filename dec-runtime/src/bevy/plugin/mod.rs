//! The plugin, and what a game can ask of it.

mod from_game;
mod to_game;

use std::sync::{Arc, Mutex, PoisonError};

use bevy_app::{App, FixedUpdate, Last, Plugin};
use bevy_ecs::prelude as ecs;
use bevy_ecs::prelude::IntoScheduleConfigs;
use bevy_ecs::schedule::{InternedScheduleLabel, ScheduleLabel};

use super::Rules;
use super::host::Host;
use super::link::Link;
use super::messages::{Dropped, Faulted};
use super::sets::{Tick, TickOf};
use crate::kinds::Domain;
use crate::registration::RegisterTypes;
use crate::{Time, World};

/// What one method of the plugin has asked for. It runs when the plugin is built, since only then is there an app.
type Setup<D> = Box<dyn Fn(&mut App, &mut Link<D>) + Send + Sync>;

/// Adds one domain to an app: the resource [`Rules`], the system that ticks it, and a message type for each event and
/// fluent.
///
/// ```
/// # use bevy_app::prelude::*;
/// # use bevy_ecs::prelude::*;
/// # use dec_runtime::bevy::*;
/// dec_runtime::declare! {
///     mod door;
///     fluent Open;
///     input event Push;
///     on Push => initiates Open for 60;
/// }
///
/// let mut app = App::new();
/// app.add_plugins(DecPlugin::<door::Domain>::new());
/// app.world_mut().write_message(Input(door::Push));
/// app.world_mut().run_schedule(FixedUpdate);
/// assert!(app.world().resource::<Rules<door::Domain>>().holds(door::Open));
/// ```
///
/// A tick that fails does not stop the app. The plugin drops as little as it can, and reports that with [`Faulted`] and
/// [`Dropped`]. An app can have several domains, each with a plugin of its own.
#[must_use]
pub struct DecPlugin<D> {
    world: World<D>,
    instants: Time,
    schedule: InternedScheduleLabel,
    setups: Vec<Setup<D>>,
}

impl<D: Domain> DecPlugin<D> {
    /// A plugin with a new world. To start from a level or a save, use `DecPlugin::from(world)`.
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
    /// app.add_plugins(DecPlugin::<shop::Domain>::new());
    /// assert_eq!(app.world().resource::<Rules<shop::Domain>>().get(shop::Gold), Some(10));
    /// ```
    pub fn new() -> Self {
        DecPlugin::from(World::new())
    }

    /// Sets how many instants each run of its schedule advances, so that a chain of laws has time to end. The default
    /// is 1.
    ///
    /// ```
    /// # use bevy_app::prelude::*;
    /// # use bevy_ecs::prelude::*;
    /// # use dec_runtime::bevy::*;
    /// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open for 60; }
    /// # let mut app = App::new();
    /// app.add_plugins(DecPlugin::<door::Domain>::new().instants_per_update(100));
    /// app.world_mut().run_schedule(FixedUpdate);
    /// assert_eq!(app.world().resource::<Rules<door::Domain>>().now(), 100);
    /// ```
    ///
    /// With a negative number, each run sends [`Faulted`] and the clock stands still.
    pub fn instants_per_update(self, instants: Time) -> Self {
        DecPlugin { instants, ..self }
    }

    /// Sets the schedule in which it ticks. The default is `FixedUpdate`. It can be one that you run once a turn.
    ///
    /// ```
    /// # use bevy_app::prelude::*;
    /// # use bevy_ecs::prelude::*;
    /// # use dec_runtime::bevy::*;
    /// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open for 60; }
    /// # let mut app = App::new();
    /// app.add_plugins(DecPlugin::<door::Domain>::new().in_schedule(Update));
    /// app.update();
    /// assert_eq!(app.world().resource::<Rules<door::Domain>>().now(), 1);
    /// ```
    pub fn in_schedule(self, schedule: impl ScheduleLabel) -> Self {
        DecPlugin { schedule: schedule.intern(), ..self }
    }

    /// Reloads a file that the domain includes whenever this asset changes. Needs the feature `bevy_asset`.
    ///
    /// For `include "../assets/combat.dec";` the path is `"combat.dec"`:
    ///
    /// ```
    /// # use bevy_app::prelude::*;
    /// # use bevy_ecs::prelude::*;
    /// # use dec_runtime::bevy::*;
    /// # dec_runtime::declare! { mod rules; input event Attack; }
    /// # let mut app = App::new();
    /// # app.add_plugins((bevy_app::TaskPoolPlugin::default(), bevy_asset::AssetPlugin::default()));
    /// app.add_plugins(DecPlugin::<rules::Domain>::new().reload_asset("combat.dec"));
    /// assert!(app.world().contains_resource::<Messages<Reloaded>>());
    /// ```
    ///
    /// Turn on Bevy's feature `file_watcher`, so that it sees the file change. The next tick then swaps in the new
    /// rules, keeps the state and sends [`Reloaded`](super::Reloaded). A mistake is logged and sent as
    /// [`ReloadFailed`](super::ReloadFailed), and the old rules keep running.
    ///
    /// # Panics
    /// When the plugin is added, if the app has no `AssetPlugin` yet. `DefaultPlugins` has one.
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

/// A plugin with a world that has been built from a level, or loaded.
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
/// let world = shop::World::builder().initially_set(shop::Gold, 500).build()?;
/// app.add_plugins(DecPlugin::from(world));
/// assert_eq!(app.world().resource::<Rules<shop::Domain>>().get(shop::Gold), Some(500));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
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

        // Both systems are exclusive, so neither ever waits for the lock.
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
