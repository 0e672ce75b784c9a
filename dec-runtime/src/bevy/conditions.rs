//! Run conditions.

use bevy_ecs::prelude::Res;

use super::Rules;
use crate::kinds::{Plain, Valued};

/// A run condition that is true while a fluent holds.
///
/// ```
/// # use bevy_app::prelude::*;
/// # use bevy_ecs::prelude::*;
/// # use dec_runtime::bevy::*;
/// dec_runtime::declare! {
///     mod sky;
///     fluent Night;
///     at 1 => initiates Night;
/// }
///
/// #[derive(Resource)]
/// struct Howls(u32);
///
/// fn howl(mut howls: ResMut<Howls>) {
///     howls.0 += 1;
/// }
///
/// # let mut app = App::new();
/// # app.add_plugins(DecPlugin::<sky::Domain>::new());
/// app.insert_resource(Howls(0)).add_systems(FixedUpdate, howl.after(Tick).run_if(while_holds(sky::Night)));
/// app.world_mut().run_schedule(FixedUpdate);
/// app.world_mut().run_schedule(FixedUpdate);
/// assert_eq!(app.world().resource::<Howls>().0, 1);
/// ```
///
/// It is false while the app has no [`Rules`] of that domain.
pub fn while_holds<F: Plain + Send + Sync>(fluent: F) -> impl Fn(Option<Res<'_, Rules<F::Domain>>>) -> bool + Clone {
    move |rules| rules.is_some_and(|rules| rules.holds(fluent.clone()))
}

/// A run condition that is true while a fluent has this value.
///
/// ```
/// # use bevy_app::prelude::*;
/// # use bevy_ecs::prelude::*;
/// # use dec_runtime::bevy::*;
/// dec_runtime::declare! {
///     mod game;
///     enum Stage { Buying, Fighting }
///     fluent Phase -> Stage;
///     initially Phase = Buying;
/// }
///
/// #[derive(Resource)]
/// struct ShopWindow;
///
/// fn show_shop(mut commands: Commands) {
///     commands.insert_resource(ShopWindow);
/// }
///
/// # let mut app = App::new();
/// # app.add_plugins(DecPlugin::<game::Domain>::new());
/// app.add_systems(Update, show_shop.run_if(while_equals(game::Phase, game::Stage::Buying)));
/// app.update();
/// assert!(app.world().contains_resource::<ShopWindow>());
/// ```
///
/// It is false while the fluent is unset, or the app has no [`Rules`] of that domain.
pub fn while_equals<F: Valued<Value: Clone + PartialEq + Send + Sync> + Send + Sync>(
    fluent: F,
    value: F::Value,
) -> impl Fn(Option<Res<'_, Rules<F::Domain>>>) -> bool + Clone {
    move |rules| rules.is_some_and(|rules| rules.get(fluent.clone()).as_ref() == Some(&value))
}
