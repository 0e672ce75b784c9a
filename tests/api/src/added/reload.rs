//! The feature `reload`.

use std::fmt::Debug;

use dec_runtime::kinds::Domain;
use dec_runtime::{Frame, ReloadError, RuleFiles, World};

use crate::bounds::Auto;

fn traits() {
    implements!(RuleFiles: Auto + Clone + Debug + Default + Eq);
}

fn files(name: &str, replacement: impl AsRef<[u8]>, addition: impl AsRef<[u8]>, bytes: usize) -> RuleFiles {
    let files: RuleFiles = RuleFiles::new();
    let files: RuleFiles = files.replace(name, replacement);
    let files: RuleFiles = files.include(name, addition);
    files.limit(bytes)
}

fn reload_from<D: Domain>(world: &mut World<D>, files: &RuleFiles) -> Result<Frame<D>, ReloadError> {
    world.reload_from(files)
}

#[cfg(feature = "serde")]
fn load_with<D: Domain>(save: &dec_runtime::Save, files: &RuleFiles) -> Result<World<D>, dec_runtime::LoadError> {
    World::load_with(save, files)
}
