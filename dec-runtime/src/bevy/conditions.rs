//! Run conditions.

use bevy_ecs::prelude::Res;

use super::Rules;
use crate::kinds::{Plain, Valued};

/// Runs a system only while a fluent holds, as in `howl.run_if(while_holds(rules::Night))`.
pub fn while_holds<F: Plain + Send + Sync>(fluent: F) -> impl Fn(Option<Res<'_, Rules<F::Domain>>>) -> bool + Clone {
    move |rules| rules.is_some_and(|rules| rules.holds(fluent.clone()))
}

/// Runs a system only while a fluent has this value, as in `shop.run_if(while_equals(rules::Phase, Stage::Buying))`.
pub fn while_equals<F: Valued<Value: Clone + PartialEq + Send + Sync> + Send + Sync>(
    fluent: F,
    value: F::Value,
) -> impl Fn(Option<Res<'_, Rules<F::Domain>>>) -> bool + Clone {
    move |rules| rules.is_some_and(|rules| rules.get(fluent.clone()).as_ref() == Some(&value))
}
