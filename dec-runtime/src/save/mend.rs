//! Changes to the names in a save, for rules that it no longer fits.

use dec_program::{hash_text, rule_identity};

use super::error::LoadError;
use super::format::{Column, Contents, Kind, Place, Schema, Token};

impl Schema {
    /// Whether it is this fluent, relation or event, or keeps something of it.
    fn belongs_to(&self, name: &str) -> bool {
        let is_in_conditions = self.kind.conditions().iter().any(|token| token.declares(name));
        is_in_conditions || (self.name == name && self.kind != Kind::Entities)
    }
}

impl Contents {
    pub(crate) fn contains(&self, name: &str) -> bool {
        self.tables.iter().any(|table| table.belongs_to(name))
    }

    pub(crate) fn remove(&mut self, name: &str) {
        self.retain_tables(|table| !table.belongs_to(name));
    }

    /// The same with only one declaration's own table.
    pub(crate) fn only(&self, name: &str) -> Contents {
        let mut only = Contents { belief: Vec::new(), ..self.clone() };
        only.retain_tables(|table| table.name == name && table.kind.is_declared());
        only.rows.retain(|row| row.place == Place::Holds);
        only
    }

    /// Drops all that a belief apart from any world does not keep in its own rows.
    pub(crate) fn keep_level_and_inputs(&mut self) {
        let tables = &self.tables;
        self.rows.retain(|row| row.place.is_input() || tables[row.table.index()].kind == Kind::Relation);
    }

    pub(crate) fn rename(&mut self, old: &str, new: &str) {
        if old == new {
            return;
        }
        if self.contains(old) {
            self.remove(new);
        }
        for table in &mut self.tables {
            // This also renames the entities of an extern type.
            if table.name == old {
                table.name = new.to_owned();
            }
            for token in table.kind.conditions_mut() {
                if let Token::Declaration { name, .. } = token
                    && name == old
                {
                    *name = new.to_owned();
                }
            }
            for variable in &mut table.variables {
                for (declaration, _) in variable.places.iter_mut().filter(|(declaration, _)| declaration == old) {
                    *declaration = new.to_owned();
                }
                variable.places.sort();
            }
        }
    }

    pub(crate) fn rename_rule(&mut self, old: &str, new: &str) {
        let old = identity_of_rule(old);
        let new = identity_of_rule(new);
        for table in &mut self.tables {
            if let Kind::Rule { rule, .. } = &mut table.kind
                && *rule == old
            {
                *rule = new;
                table.is_same_rule = true;
            }
        }
        for row in self.states_mut().flatten() {
            if let Place::Due(due) = &mut row.place
                && due.rule == old
            {
                due.rule = new;
            }
        }
    }

    pub(crate) fn rename_variant(&mut self, ty: &str, old: &str, new: &str) -> Result<(), LoadError> {
        let enums = self.enums_with(ty, old);
        let refusal = |reason: String| {
            let message =
                format!("`{ty}::{old}` cannot be renamed, because {reason}; `Save::map_values` can change it");
            Err(LoadError::plain(message))
        };
        if enums.len() > 1 {
            return refusal("the save has several enums that it may be a variant of".into());
        }
        if old != new && enums.iter().flatten().any(|variant| variant == new) {
            return refusal(format!("the save has the variant `{new}` beside it"));
        }
        for table in &mut self.tables {
            rename_variant_in(&mut table.columns, ty, old, new);
            for token in table.kind.conditions_mut() {
                if let Token::Variant { name, enums } = token
                    && name == old
                    && enums.iter().any(|own| own == ty)
                {
                    *name = new.to_owned();
                }
            }
        }
        Ok(())
    }

    /// The distinct lists of variants that have this one, among the values that may be of this type.
    fn enums_with(&self, ty: &str, variant: &str) -> Vec<Vec<String>> {
        let mut enums = Vec::new();
        for column in self.tables.iter().flat_map(|table| &table.columns).filter(|column| may_be(column, ty)) {
            enums.push(column.variants.clone());
            for layout in column.layouts.iter().filter(|layout| layout.kind == "enum") {
                enums.push(layout.cases.iter().map(|(name, _)| name.clone()).collect());
            }
        }
        enums.retain(|variants| variants.iter().any(|own| own == variant));
        enums.sort();
        enums.dedup();
        enums
    }
}

/// What a rule is known by. `name` is its `#[name]`, or `#` and that very hash.
fn identity_of_rule(name: &str) -> u64 {
    let hash = name.strip_prefix('#').and_then(|digits| u64::from_str_radix(digits, 16).ok());
    hash.unwrap_or_else(|| rule_identity(hash_text(name), 0))
}

/// Renames the variant in the tags and layouts of one table, and in the paths of its fields.
fn rename_variant_in(columns: &mut [Column], ty: &str, old: &str, new: &str) {
    let values = values_of_enum(columns, ty, old);
    for column in columns {
        if values.contains(&column.path) {
            for variant in variant_names(column).filter(|variant| *variant == old) {
                *variant = new.to_owned();
            }
        }
        for value in &values {
            column.move_path(&format!("{value}.{old}"), &format!("{value}.{new}"));
        }
    }
}

/// Whether a tag or an extern value is of this type. Any may be, if the save has no names of types.
fn may_be(column: &Column, ty: &str) -> bool {
    column.part_of.iter().any(|(_, name)| name.is_empty())
        || column.part_of.iter().any(|(path, name)| *path == column.path && name == ty)
}

/// The paths of the values of an enum that has this variant. A timer may keep a payload without its tag.
fn values_of_enum(columns: &[Column], ty: &str, variant: &str) -> Vec<String> {
    let mut values = Vec::new();
    for column in columns {
        let named = column.part_of.iter().filter(|(_, name)| name == ty);
        values.extend(named.map(|(path, _)| path.clone()));
        if may_be(column, ty) && variant_names(&mut column.clone()).any(|own| own == variant) {
            values.push(column.path.clone());
        }
    }
    values.sort();
    values.dedup();
    values
}

/// Those of a tag, or of the enums within an extern value.
fn variant_names(column: &mut Column) -> impl Iterator<Item = &mut String> {
    let enums = column.layouts.iter_mut().filter(|layout| layout.kind == "enum");
    let inner = enums.flat_map(|layout| layout.cases.iter_mut().map(|(name, _)| name));
    column.variants.iter_mut().chain(&mut column.new_variants).chain(inner)
}

/// Notes which variants of the columns that take the place of `old` the saved world never knew.
pub(super) fn note_new_variants(new: &mut [Column], old: &[Column]) {
    for column in new {
        let Some(old) = old.iter().find(|old| old.path == column.path) else { continue };
        let was_known = |variant: &String| old.variants.contains(variant) && !old.new_variants.contains(variant);
        // An enum with no variant in common is another type, whose rows the game has given.
        if column.variants.iter().any(was_known) {
            column.new_variants = column.variants.iter().filter(|variant| !was_known(variant)).cloned().collect();
        }
    }
}
