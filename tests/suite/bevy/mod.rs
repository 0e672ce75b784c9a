//! The Bevy plugin.

#[cfg(feature = "bevy_asset")]
mod assets;
mod basics;
mod faults;
mod inputs;
mod lists;
mod mirrors;
mod new_worlds;
mod outputs;
#[cfg(feature = "serde")]
mod property;

use std::cell::RefCell;

use bevy_app::{App, FixedUpdate, Plugin};
use bevy_ecs::message::{Message, Messages};
use bevy_ecs::world::Mut;
use dec_runtime::bevy::{Input, Rules};
use dec_runtime::kinds::Domain;

fn app_with(plugin: impl Plugin) -> App {
    let mut app = App::new();
    app.add_plugins(plugin);
    app
}

/// One frame, with one fixed update in it.
fn step(app: &mut App) {
    app.world_mut().run_schedule(FixedUpdate);
    app.world_mut().run_schedule(bevy_app::Last);
    app.world_mut().clear_trackers();
}

fn send<E: Send + Sync + 'static>(app: &mut App, event: E) {
    app.world_mut().write_message(Input(event));
}

fn rules<D: Domain>(app: &App) -> &Rules<D> {
    app.world().resource()
}

fn rules_mut<D: Domain>(app: &mut App) -> Mut<'_, Rules<D>> {
    app.world_mut().resource_mut()
}

fn drain<M: Message>(app: &mut App) -> Vec<M> {
    app.world_mut().resource_mut::<Messages<M>>().drain().collect()
}

/// The warnings and errors that `run` logs.
fn logged(run: impl FnOnce()) -> Vec<String> {
    thread_local!(static LINES: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) });
    struct Logger;
    impl log::Log for Logger {
        fn enabled(&self, _: &log::Metadata<'_>) -> bool {
            true
        }
        fn log(&self, record: &log::Record<'_>) {
            LINES.with_borrow_mut(|lines| lines.push(record.args().to_string()));
        }
        fn flush(&self) {}
    }
    let _ = log::set_logger(&Logger);
    log::set_max_level(log::LevelFilter::Warn);
    LINES.take();
    run();
    LINES.take()
}
