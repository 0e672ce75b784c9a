//! The feature `bevy`.

use std::fmt::Debug;
use std::hash::Hash;
use std::ops::DerefMut;

use bevy_app::Plugin;
use bevy_ecs::prelude::{Component, Entity, Message, Resource, SystemSet};
use dec_runtime::bevy::{DecPlugin, Faulted, Happened, Input, NewValue, Rules, Started, Stopped, Tick};
use dec_runtime::kinds::{Domain, InputFluent, Plain, Valued};
use dec_runtime::{Fault, Time, Value, World};
use glam::{IVec2, IVec3, Quat, UVec2, UVec3, Vec2, Vec3, Vec4};

use crate::bounds::Auto;
use crate::generated::village;

fn traits<D: Domain>() {
    implements!(DecPlugin<D>: Send + Sync + Unpin + Default);
    implements!(Rules<D>: Auto + Component + Resource);
    implements!(Tick: Auto + Copy + Debug + Eq + Hash + SystemSet);
    implements!(Faulted: Auto + Clone + Debug + PartialEq + Message);
    implements!((Entity, Vec2, Vec3, Vec4, Quat, IVec2, IVec3, UVec2, UVec3): Value);
}

fn traits_of_a_generated_domain() {
    implements!(DecPlugin<village::Domain>: Plugin);
    implements!(NewValue<village::Purse>: Auto);
}

fn traits_of_any_message<T: Send + Sync + 'static, F: Valued<Value: Send + Sync> + Send + Sync>() {
    implements!(Input<T>: Message);
    implements!(Started<T>: Message);
    implements!(Stopped<T>: Message);
    implements!(Happened<T>: Message);
    implements!(NewValue<F>: Message);
}

fn traits_that_messages_pass_on<T: Auto + Clone + Debug + PartialEq + 'static>() {
    implements!(Input<T>: Auto + Clone + Debug + PartialEq);
    implements!(Started<T>: Auto + Clone + Debug + PartialEq);
    implements!(Stopped<T>: Auto + Clone + Debug + PartialEq);
    implements!(Happened<T>: Auto + Clone + Debug + PartialEq);
}

const SET: Tick = Tick;

fn messages<T: Clone + Send + Sync + 'static>(atom: T, at: Time, fault: Fault) {
    let Input::<T>(_) = Input(atom.clone());
    let Started::<T>(_, _) = Started(atom.clone(), at);
    let Stopped::<T>(_, _) = Stopped(atom.clone(), at);
    let Happened::<T>(_, _) = Happened(atom, at);
    let Faulted(_) = Faulted(fault);
}

fn new_value<F: Valued<Value: Send + Sync> + Send + Sync>(
    message: NewValue<F>,
) -> (F, Option<F::Value>, Option<F::Value>, Time) {
    let NewValue { fluent, old, new, at, .. } = message;
    (fluent, old, new, at)
}

fn rules<D: Domain>(rules: Rules<D>) -> impl DerefMut<Target = World<D>> {
    rules
}

fn plugin<D: Domain>(world: World<D>, instants: Time) -> DecPlugin<D> {
    let _: DecPlugin<D> = DecPlugin::new();
    <DecPlugin<D> as From<World<D>>>::from(world).instants_per_update(instants)
}

fn mirror<D: Domain, C: Component, F: InputFluent<Domain = D> + Valued>(
    plugin: DecPlugin<D>,
    fluent: fn(Entity) -> F,
    value: fn(&C) -> F::Value,
) -> DecPlugin<D> {
    plugin.mirror::<C, F>(fluent, value)
}

fn mirror_marker<D: Domain, C: Component, F: InputFluent<Domain = D> + Plain>(
    plugin: DecPlugin<D>,
    fluent: fn(Entity) -> F,
) -> DecPlugin<D> {
    plugin.mirror_marker::<C, F>(fluent)
}
