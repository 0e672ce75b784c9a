//! What passes between systems and rules.
//!
//! The messages about a fluent or an event are also entity events. Their target is the first `Entity` among the
//! arguments, or [`Entity::PLACEHOLDER`] if there is none, which only global observers hear.

use std::fmt;

use bevy_ecs::entity::Entity;
use bevy_ecs::event::{EntityEvent, EntityTrigger, Event};
use bevy_ecs::message::Message;

use super::values::first_entity;
use crate::kinds::{Atom, Domain, Valued};
use crate::value::{Boxes, Writer};
use crate::{Fault, Refusal, Time};

/// Write this message, from any schedule, to send an input event at the next tick.
///
/// ```
/// # use bevy_app::prelude::*;
/// # use bevy_ecs::prelude::*;
/// # use dec_runtime::bevy::*;
/// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open for 60; }
/// # let mut app = App::new();
/// # app.add_plugins(DecPlugin::<door::Domain>::new());
/// fn on_click(mut inputs: MessageWriter<Input<door::Push>>) {
///     inputs.write(Input(door::Push));
/// }
///
/// app.add_systems(Update, on_click);
/// app.update();
/// app.world_mut().run_schedule(FixedUpdate);
/// assert!(app.world().resource::<Rules<door::Domain>>().holds(door::Open));
/// ```
///
/// It waits however many frames away that tick is, and goes to whichever world ticks then. Equal events at one tick are
/// one event, unless the event is `#[counted]`. One that does not take effect comes back as [`Rejected`] or
/// [`Dropped`].
#[derive(Message, Clone, Debug, PartialEq)]
pub struct Input<E: Send + Sync + 'static>(pub E);

/// A fluent has started to hold, at that instant.
///
/// Read it as a message after [`Tick`](super::Tick), or observe it. Its target is the first `Entity` among its
/// arguments, so an observer can hear one entity or all of them.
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
/// #[derive(Component)]
/// struct Stars;
///
/// fn see_stars(stunned: On<Started<brawl::Stunned>>, mut commands: Commands) {
///     let Started(brawl::Stunned(unit), _) = *stunned;
///     commands.entity(unit).insert(Stars);
/// }
///
/// # let mut app = App::new();
/// # app.add_plugins(DecPlugin::<brawl::Domain>::new());
/// let orc = app.world_mut().spawn_empty().observe(see_stars).id();
/// app.world_mut().write_message(Input(brawl::Punch(orc)));
/// app.world_mut().run_schedule(FixedUpdate);
/// assert!(app.world().get::<Stars>(orc).is_some());
/// ```
#[derive(Message, Clone, Debug, PartialEq)]
pub struct Started<F: Send + Sync + 'static>(pub F, pub Time);

/// A fluent has stopped holding, at that instant. Read or observe it as you would [`Started`].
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
/// # let mut app = App::new();
/// app.add_plugins(DecPlugin::<door::Domain>::new().instants_per_update(100));
/// app.world_mut().write_message(Input(door::Push));
/// app.world_mut().run_schedule(FixedUpdate);
///
/// let stopped = app.world_mut().resource_mut::<Messages<Stopped<door::Open>>>().drain().next().unwrap();
/// assert_eq!(stopped, Stopped(door::Open, 61));
/// ```
#[derive(Message, Clone, Debug, PartialEq)]
pub struct Stopped<F: Send + Sync + 'static>(pub F, pub Time);

/// An output or sensed event has happened, at that instant. Read or observe it as you would [`Started`].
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
/// app.world_mut().write_message(Input(shop::Buy(3)));
/// app.world_mut().run_schedule(FixedUpdate);
///
/// let happened = app.world_mut().resource_mut::<Messages<Happened<shop::Thanks>>>().drain().next().unwrap();
/// assert_eq!(happened, Happened(shop::Thanks, 0));
/// ```
#[derive(Message, Clone, Debug, PartialEq)]
pub struct Happened<E: Send + Sync + 'static>(pub E, pub Time);

/// A fluent has got, changed or lost its value. Read or observe it as you would [`Started`].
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
/// #[derive(Resource)]
/// struct Label(String);
///
/// fn show_gold(mut changes: MessageReader<NewValue<shop::Gold>>, mut label: ResMut<Label>) {
///     for NewValue { new, .. } in changes.read() {
///         label.0 = format!("{} gold", new.unwrap_or(0));
///     }
/// }
///
/// app.insert_resource(Label(String::new())).add_systems(FixedUpdate, show_gold.after(Tick));
/// app.world_mut().write_message(Input(shop::Buy(3)));
/// app.world_mut().run_schedule(FixedUpdate);
/// assert_eq!(app.world().resource::<Label>().0, "7 gold");
/// ```
#[derive(Message)]
#[non_exhaustive]
pub struct NewValue<F: Valued<Value: Send + Sync> + Send + Sync> {
    /// The fluent with its arguments.
    pub fluent: F,
    /// The value before, or `None` if it was unset.
    pub old: Option<F::Value>,
    /// The value from now on, or `None` if it is now unset.
    pub new: Option<F::Value>,
    /// The instant.
    pub at: Time,
}

/// A tick of any domain has had a fault. It is logged too.
///
/// ```
/// # use bevy_app::prelude::*;
/// # use bevy_ecs::prelude::*;
/// # use dec_runtime::bevy::*;
/// dec_runtime::declare! {
///     mod loot;
///     fluent Share -> i32;
///     input event Split(players: i32);
///     on Split(players) => Share = 100 / players;
/// }
///
/// # let mut app = App::new();
/// # app.add_plugins(DecPlugin::<loot::Domain>::new());
/// app.world_mut().write_message(Input(loot::Split(0)));
/// app.world_mut().run_schedule(FixedUpdate);
///
/// let Faulted(fault) = app.world_mut().resource_mut::<Messages<Faulted>>().drain().next().unwrap();
/// assert_eq!(fault.kind(), dec_runtime::FaultKind::Undefined);
/// assert_eq!(app.world().resource::<Rules<loot::Domain>>().now(), 1);
/// ```
///
/// The clock goes on. If inputs are to blame, the plugin finds which and [drops](Dropped) those. Otherwise that tick is
/// lenient, and loses only the effects at fault. The clock stops only for a panic or an exhausted budget that no input
/// explains.
#[derive(Message, Clone, Debug, PartialEq)]
pub struct Faulted(pub Fault);

/// An event has not happened, because a `requires` failed. Read or observe it as you would [`Started`].
///
/// ```
/// # use bevy_app::prelude::*;
/// # use bevy_ecs::prelude::*;
/// # use dec_runtime::bevy::*;
/// dec_runtime::declare! {
///     mod shop;
///     fluent Gold -> i32;
///     input event Buy(price: i32);
///     output event Thanks;
///     initially Gold = 10;
///     Buy(price) requires price <= Gold;
///     on Buy(price) => Gold -= price, happens Thanks;
/// }
///
/// # let mut app = App::new();
/// # app.add_plugins(DecPlugin::<shop::Domain>::new());
/// app.world_mut().write_message(Input(shop::Buy(99)));
/// app.world_mut().run_schedule(FixedUpdate);
///
/// let rejected = app.world_mut().resource_mut::<Messages<Rejected<shop::Buy>>>().drain().next().unwrap();
/// assert_eq!(rejected.event, shop::Buy(99));
/// assert!(rejected.reason.unwrap().to_string().ends_with("`price <= Gold` fails"));
/// ```
#[derive(Message, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rejected<E: Send + Sync + 'static> {
    /// The event.
    pub event: E,
    /// The rule and the condition. Finding them takes time, so only the first 256 of a tick have them.
    pub reason: Option<Refusal>,
    /// The instant.
    pub at: Time,
}

/// The plugin of any domain has had to drop something, so that the rules could tick. It is logged too.
///
/// ```
/// # use bevy_app::prelude::*;
/// # use bevy_ecs::prelude::*;
/// # use dec_runtime::bevy::*;
/// dec_runtime::declare! {
///     mod loot;
///     fluent Share -> i32;
///     input event Split(players: i32);
///     on Split(players) => Share = 100 / players;
/// }
///
/// # let mut app = App::new();
/// # app.add_plugins(DecPlugin::<loot::Domain>::new());
/// app.world_mut().write_message(Input(loot::Split(0)));
/// app.world_mut().run_schedule(FixedUpdate);
///
/// let dropped = app.world_mut().resource_mut::<Messages<Dropped>>().drain().next().unwrap();
/// assert_eq!(dropped.what, "Split(0)");
/// ```
#[derive(Message, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dropped {
    /// An input as a rule would write it, or the rows of an entity in a world that was put in place.
    pub what: String,
    /// Why it was dropped.
    pub reason: DropReason,
    /// The instant.
    pub at: Time,
}

/// Why something was [`Dropped`].
///
/// ```
/// # use bevy_app::prelude::*;
/// # use bevy_ecs::prelude::*;
/// # use dec_runtime::bevy::*;
/// # dec_runtime::declare! {
/// #     mod brawl; extern type Unit = bevy_ecs::entity::Entity; fluent Stunned(Unit); input event Punch(Unit);
/// #     on Punch(unit) => initiates Stunned(unit) for 30;
/// # }
/// # let mut app = App::new();
/// # app.add_plugins(DecPlugin::<brawl::Domain>::new());
/// let orc = app.world_mut().spawn_empty().id();
/// app.world_mut().despawn(orc);
/// # for _ in 0..2 {
/// #     app.update();
/// #     app.world_mut().run_schedule(FixedUpdate);
/// # }
/// // Some frames later:
/// app.world_mut().write_message(Input(brawl::Punch(orc)));
/// app.world_mut().run_schedule(FixedUpdate);
///
/// let dropped = app.world_mut().resource_mut::<Messages<Dropped>>().drain().next().unwrap();
/// assert_eq!(dropped.reason, DropReason::NoEntity(orc));
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum DropReason {
    /// It names an entity that does not exist. An input may still name one that was despawned in the same frame.
    NoEntity(Entity),
    /// The tick fails with it.
    Fault(Fault),
}

impl fmt::Display for Dropped {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.reason {
            DropReason::NoEntity(entity) => {
                write!(formatter, "dropped {}: the entity {entity} does not exist", self.what)
            }
            DropReason::Fault(fault) => write!(formatter, "dropped {}: {fault}", self.what),
        }
    }
}

fn target<A: Atom>(atom: &A) -> Entity {
    let mut boxes = Boxes::default();
    let mut writer = Writer::storing(&mut boxes);
    atom.encode(&mut writer);
    first_entity(A::Domain::rules(), A::TABLE, writer.words()).unwrap_or(Entity::PLACEHOLDER)
}

macro_rules! entity_events {
    ($($message:ident<$bound:path> by $field:tt),*) => {$(
        impl<A: $bound + Send + Sync> Event for $message<A> {
            type Trigger<'a> = EntityTrigger;
        }

        impl<A: $bound + Send + Sync> EntityEvent for $message<A> {
            fn event_target(&self) -> Entity {
                target(&self.$field)
            }
        }
    )*};
}
entity_events! {
    Started<Atom> by 0,
    Stopped<Atom> by 0,
    Happened<Atom> by 0,
    Rejected<Atom> by event,
    NewValue<Valued<Value: Send + Sync>> by fluent
}
