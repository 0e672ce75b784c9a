//! The feature `serde`.

use dec_runtime::kinds::{Event, Row};
use dec_runtime::{LoadError, Save, Value};

/// The fluents need not be ones that a level can start with.
fn convert<Old: Row, New: Row, Rows: IntoIterator<Item = New>>(
    save: &mut Save,
    convert: impl FnMut(Old) -> Rows,
) -> Result<(), LoadError> {
    save.convert::<Old, New, Rows>(convert)
}

fn convert_events<Old: Event, New: Event, Events: IntoIterator<Item = New>>(
    save: &mut Save,
    convert: impl FnMut(Old) -> Events,
) -> Result<(), LoadError> {
    save.convert_events::<Old, New, Events>(convert)
}

fn map_values<Old: Value, New: Value>(
    save: &mut Save,
    type_name: &str,
    map: impl FnMut(Old) -> New,
) -> Result<(), LoadError> {
    save.map_values::<Old, New>(type_name, map)
}

fn mend(save: &mut Save, type_name: &str, old: &str, new: &str) {
    let _: Result<(), LoadError> = save.rename_variant(type_name, old, new);
    let () = save.rename_rule(old, new);
    let () = save.allow_any_size();
}
