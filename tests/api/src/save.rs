//! The feature `serde`.

use std::error::Error;
use std::fmt::Debug;

use dec_runtime::kinds::{Domain, Initial, Row};
use dec_runtime::{Belief, Fault, LoadError, Save, World};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::bounds::Auto;

fn traits<D: Domain>() {
    implements!(World<D>: Serialize + DeserializeOwned);
    implements!(Belief<D>: Serialize + DeserializeOwned);
    implements!(Save: Auto + Clone + Debug + PartialEq + Serialize + DeserializeOwned);
    implements!(LoadError: Auto + Clone + Eq + Error + From<Fault> + 'static);
}

fn save<D: Domain>(world: &World<D>, belief: &Belief<D>) {
    let _: Result<Save, Fault> = world.save();
    let _: Result<Save, Fault> = belief.save();
}

fn load<D: Domain>(save: &Save) {
    let _: Result<World<D>, LoadError> = World::load(save);
    let _: Result<Belief<D>, LoadError> = Belief::load(save);
}

fn read<F: Initial>(save: &Save, name: &str) {
    let _: bool = save.contains(name);
    let _: Result<Vec<F::Row>, LoadError> = save.rows::<F>();
}

fn mend(save: &mut Save, old: &str, new: &str) {
    let () = save.remove(old);
    let () = save.rename(old, new);
    let () = save.drop_changed_rules();
}

fn convert<Old: Row<Fluent: Initial>, New: Row<Fluent: Initial>, Rows: IntoIterator<Item = New>>(
    save: &mut Save,
    convert: impl FnMut(Old) -> Rows,
) -> Result<(), LoadError> {
    save.convert::<Old, New, Rows>(convert)
}

fn load_error(error: &LoadError) -> Option<&str> {
    error.name()
}
