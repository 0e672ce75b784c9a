//! The feature `bevy`.

use std::fmt::{Debug, Display};
use std::hash::Hash;

use bevy_app::Plugin;
use bevy_ecs::component::Mutable;
use bevy_ecs::entity::MapEntities;
use bevy_ecs::event::{EntityEvent, EntityTrigger};
use bevy_ecs::prelude::{Bundle, Component, Entity, Message, Res, Resource, SystemSet};
use bevy_ecs::schedule::ScheduleLabel;
use dec_runtime::bevy::{
    DecPlugin, DropReason, Dropped, Happened, NewValue, Rejected, Rules, Started, Stopped, TickOf, while_equals,
    while_holds,
};
use dec_runtime::kinds::{Atom, Domain, Event, InputEvent, InputFluent, Plain, Row, Valued};
use dec_runtime::{Fault, Refusal, Time, World};

use super::generated::farm;
use crate::bounds::Auto;

fn traits<D: Domain>() {
    implements!(TickOf<D>: Auto + Copy + Debug + Default + Eq + Hash + SystemSet);
    implements!(Rules<D>: Clone + Debug + MapEntities);
    implements!(World<D>: MapEntities);
    implements!(Dropped: Auto + Clone + Debug + Display + PartialEq + Message);
    implements!(DropReason: Auto + Clone + Debug + PartialEq);
    implements!(DecPlugin<farm::Domain>: Plugin);
}

fn traits_of_any_message<T: Send + Sync + 'static>() {
    implements!(Rejected<T>: Message);
}

fn traits_that_messages_pass_on<T: Auto + Clone + Debug + PartialEq + 'static>() {
    implements!(Rejected<T>: Auto + Clone + Debug + PartialEq);
}

fn messages_can_be_observed<A: Atom + Send + Sync, F: Valued<Value: Send + Sync> + Send + Sync>() {
    implements!(Started<A>: for<'a> EntityEvent<Trigger<'a> = EntityTrigger>);
    implements!(Stopped<A>: for<'a> EntityEvent<Trigger<'a> = EntityTrigger>);
    implements!(Happened<A>: for<'a> EntityEvent<Trigger<'a> = EntityTrigger>);
    implements!(Rejected<A>: for<'a> EntityEvent<Trigger<'a> = EntityTrigger>);
    implements!(NewValue<F>: for<'a> EntityEvent<Trigger<'a> = EntityTrigger>);
}

fn rejected<E: Send + Sync + 'static>(message: Rejected<E>) -> (E, Option<Refusal>, Time) {
    let Rejected { event, reason, at, .. } = message;
    (event, reason, at)
}

fn dropped(message: Dropped) -> (String, DropReason, Time) {
    let Dropped { what, reason, at, .. } = message;
    (what, reason, at)
}

fn drop_reasons(entity: Entity, fault: Fault) -> [DropReason; 2] {
    [DropReason::NoEntity(entity), DropReason::Fault(fault)]
}

fn rules<D: Domain>(world: World<D>) -> Rules<D> {
    <Rules<D> as From<World<D>>>::from(world)
}

fn holds<F: Plain + Send + Sync>(
    fluent: F,
) -> impl Fn(Option<Res<'_, Rules<F::Domain>>>) -> bool + Clone + Send + Sync + 'static {
    while_holds::<F>(fluent)
}

fn equals<F: Valued<Value: Clone + PartialEq + Send + Sync> + Send + Sync>(
    fluent: F,
    value: F::Value,
) -> impl Fn(Option<Res<'_, Rules<F::Domain>>>) -> bool + Clone + Send + Sync + 'static {
    while_equals::<F>(fluent, value)
}

fn in_schedule<D: Domain>(plugin: DecPlugin<D>, schedule: impl ScheduleLabel) -> DecPlugin<D> {
    plugin.in_schedule(schedule)
}

fn mirror_with_closures<D: Domain, C: Component, F: InputFluent<Domain = D> + Valued>(
    plugin: DecPlugin<D>,
    fluent: impl Fn(Entity) -> F + Send + Sync + 'static,
    value: impl Fn(&C) -> F::Value + Send + Sync + 'static,
) -> DecPlugin<D> {
    plugin.mirror::<C, F>(fluent, value)
}

fn mirror_marker_with_a_closure<D: Domain, C: Component, F: InputFluent<Domain = D> + Plain>(
    plugin: DecPlugin<D>,
    fluent: impl Fn(Entity) -> F + Send + Sync + 'static,
) -> DecPlugin<D> {
    plugin.mirror_marker::<C, F>(fluent)
}

fn mirror_resource<D: Domain, R: Resource, Rows: IntoIterator<Item: Row<Fluent: InputFluent<Domain = D>>>>(
    plugin: DecPlugin<D>,
    rows: impl Fn(&R) -> Rows + Send + Sync + 'static,
) -> DecPlugin<D> {
    plugin.mirror_resource::<R, Rows>(rows)
}

fn mirror_to<D: Domain, F: Valued<Domain = D>, B: Bundle>(
    plugin: DecPlugin<D>,
    fluent: impl Fn(Entity) -> F + Send + Sync + 'static,
    component: impl Fn(F::Value) -> B + Send + Sync + 'static,
) -> DecPlugin<D> {
    plugin.mirror_to::<F, B>(fluent, component)
}

fn mirror_to_marker<D: Domain, F: Plain<Domain = D>, B: Bundle + Clone>(
    plugin: DecPlugin<D>,
    fluent: impl Fn(Entity) -> F + Send + Sync + 'static,
    marker: B,
) -> DecPlugin<D> {
    plugin.mirror_to_marker::<F, B>(fluent, marker)
}

fn mirror_into<D: Domain, F: Valued<Domain = D>, C: Component<Mutability = Mutable>>(
    plugin: DecPlugin<D>,
    fluent: impl Fn(Entity) -> F + Send + Sync + 'static,
    write: impl Fn(F::Value, &mut C) + Send + Sync + 'static,
) -> DecPlugin<D> {
    plugin.mirror_into::<F, C>(fluent, write)
}

fn spawn_on<D: Domain, E: Event<Domain = D>, B: Bundle, I: InputEvent<Domain = D>>(
    plugin: DecPlugin<D>,
    spawn: impl Fn(E, Entity) -> (B, I) + Send + Sync + 'static,
) -> DecPlugin<D> {
    plugin.spawn_on::<E, B, I>(spawn)
}
