//! Reloads rule files when their assets change.

use std::sync::Arc;

use bevy_app::App;
use bevy_asset::io::Reader;
use bevy_asset::{Asset, AssetApp, AssetLoader, AssetPath, AssetServer, Assets, Handle, LoadContext};
use bevy_ecs::message::Message;
use bevy_ecs::prelude as ecs;
use bevy_reflect::TypePath;

use super::Rules;
use crate::engine::built_files_named;
use crate::kinds::Domain;
use crate::{ReloadError, RuleFiles};

/// The edited rules of any domain have been swapped in; see
/// [`DecPlugin::reload_asset`](super::DecPlugin::reload_asset). Needs the feature `bevy_asset`.
///
/// ```
/// # use bevy_ecs::prelude::*;
/// # use dec_runtime::bevy::Reloaded;
/// #[derive(Resource)]
/// struct ErrorBanner(String);
///
/// fn hide_error(mut reloaded: MessageReader<Reloaded>, mut commands: Commands) {
///     if reloaded.read().count() > 0 {
///         commands.remove_resource::<ErrorBanner>();
///     }
/// }
/// # bevy_ecs::system::assert_is_system(hide_error);
/// ```
#[derive(Message, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reloaded;

/// The edited rules of any domain were not swapped in, and the old ones keep running. It is logged too. Needs the
/// feature `bevy_asset`.
///
/// ```
/// # use bevy_ecs::prelude::*;
/// # use dec_runtime::bevy::ReloadFailed;
/// #[derive(Resource)]
/// struct ErrorBanner(String);
///
/// fn show_error(mut failures: MessageReader<ReloadFailed>, mut commands: Commands) {
///     for ReloadFailed(error) in failures.read() {
///         commands.insert_resource(ErrorBanner(error.to_string()));
///     }
/// }
/// # bevy_ecs::system::assert_is_system(show_error);
/// ```
#[derive(Message, Clone, Debug, PartialEq)]
pub struct ReloadFailed(pub ReloadError);

#[derive(Asset, TypePath)]
struct RuleFile {
    bytes: Arc<[u8]>,
}

#[derive(TypePath)]
struct RuleFileLoader;

impl AssetLoader for RuleFileLoader {
    type Asset = RuleFile;
    type Settings = ();
    type Error = std::io::Error;

    async fn load(&self, reader: &mut dyn Reader, (): &(), _: &mut LoadContext<'_>) -> std::io::Result<RuleFile> {
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes).await?;
        Ok(RuleFile { bytes: bytes.into() })
    }

    fn extensions(&self) -> &[&str] {
        &["dec"]
    }
}

#[derive(Default)]
pub(super) struct RuleAssets {
    files: Vec<Watched>,
    /// The last edited rules that were swapped in.
    edited: Option<Arc<crate::rules::Rules>>,
    /// The rules of a world that could not take those up, so that it is not tried in every update.
    refused_by: Option<Arc<crate::rules::Rules>>,
}

struct Watched {
    /// The end of the path of the file that the domain includes.
    name: String,
    handle: Handle<RuleFile>,
    /// What was last compiled, or tried.
    bytes: Option<Arc<[u8]>>,
}

impl RuleAssets {
    /// # Panics
    /// If the app has no `AssetPlugin` yet.
    pub fn watch<D: Domain>(&mut self, app: &mut App, path: &AssetPath<'static>) {
        let server = app.world().get_resource::<AssetServer>().cloned();
        let server = server
            .expect("`reload_asset` needs Bevy's `AssetPlugin`: add that, or `DefaultPlugins`, before the `DecPlugin`");
        if !app.world().contains_resource::<Assets<RuleFile>>() {
            app.init_asset::<RuleFile>().register_asset_loader(RuleFileLoader);
            app.add_message::<Reloaded>().add_message::<ReloadFailed>();
        }
        let name = path.path().to_string_lossy().into_owned();
        // With the built text as the last one seen, a file that has not been edited costs no reload.
        let built = built_text::<D>(&name);
        self.files.push(Watched { name, handle: server.load(path.clone()), bytes: built });
    }

    pub fn reload<D: Domain>(&mut self, app: &mut ecs::World) {
        let has_changed = self.read_assets(app);
        if !has_changed && self.edited.is_none() {
            return;
        }
        let Some(mut rules) = app.get_resource_mut::<Rules<D>>() else { return };
        let running = rules.engine.ticker.rules().clone();
        let is_running = |own: &Option<Arc<_>>| own.as_ref().is_some_and(|own| Arc::ptr_eq(own, &running));
        let outcome = if has_changed {
            rules.engine.reload_from(&self.texts())
        } else if let Some(edited) = &self.edited
            && !is_running(&self.edited)
            && !is_running(&self.refused_by)
        {
            // A world that has been loaded has the rules that the game was built with.
            rules.engine.switch_rules(edited.clone())
        } else {
            return;
        };
        match outcome {
            Ok(_) => {
                log::info!("the edited rules are running");
                self.edited = Some(rules.engine.ticker.rules().clone());
                self.refused_by = None;
                if has_changed {
                    app.write_message(Reloaded);
                }
            }
            Err(error) => {
                log::error!("the edited rules are not running:\n{error}");
                self.refused_by = (!has_changed).then_some(running);
                app.write_message(ReloadFailed(error));
            }
        }
    }

    /// Returns whether any file has other bytes than before.
    fn read_assets(&mut self, app: &ecs::World) -> bool {
        let mut has_changed = false;
        for file in &mut self.files {
            let Some(asset) = app.get_resource::<Assets<RuleFile>>().and_then(|assets| assets.get(&file.handle)) else {
                continue;
            };
            if file.bytes.as_ref().is_none_or(|known| !Arc::ptr_eq(known, &asset.bytes)) {
                has_changed |= file.bytes.as_ref() != Some(&asset.bytes);
                file.bytes = Some(asset.bytes.clone());
            }
        }
        has_changed
    }

    /// The files are the game's own, so they have no limit of size.
    fn texts(&self) -> RuleFiles {
        let mut files = RuleFiles::new().limit(usize::MAX);
        for Watched { name, bytes, .. } in &self.files {
            if let Some(bytes) = bytes {
                files = files.replace(name, bytes);
            }
        }
        files
    }
}

/// The text that the game was built with, if just one included file has this name.
fn built_text<D: Domain>(name: &str) -> Option<Arc<[u8]>> {
    let invocation = D::rules().invocation?;
    let [only] = built_files_named(invocation, name)[..] else { return None };
    let (_, text) = invocation.files[only];
    Some(text.into())
}
