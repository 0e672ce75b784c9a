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

/// The edited rules of any domain have been swapped in.
#[derive(Message, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reloaded;

/// The edited rules of any domain were not swapped in, and the old ones keep running. It is logged too.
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
        // So a file that is as it was built costs no reload.
        let built = D::rules().invocation.and_then(|invocation| match built_files_named(invocation, &name)[..] {
            [only] => Some(invocation.files[only].1.into()),
            _ => None,
        });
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
        let outcome = match &self.edited {
            _ if has_changed => rules.engine.reload_from(&self.texts()),
            // A world that has been loaded has the rules that the game was built with.
            Some(edited) if !is_running(&self.edited) && !is_running(&self.refused_by) => {
                rules.engine.take_up(edited.clone())
            }
            _ => return,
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

    /// Returns whether any has other bytes than before.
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

    /// They are the game's own, so they have no limit of size.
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
