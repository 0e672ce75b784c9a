//! Brings a saved value of an extern type to that type's present layout. Fields and variants go by name.

use dec_program::Word;

use super::cell::Cell;
use super::error::Mismatch;
use crate::value::Layout;

/// The saved layouts, which are not trusted, and today's.
pub(super) struct Translation<'a> {
    pub saved: &'a [Layout],
    pub today: &'a [Layout],
}

/// Each with its name, and the position of its layout.
type Fields = [(String, u32)];

fn width(layouts: &[Layout], fields: &Fields) -> usize {
    let parts = fields.iter().filter_map(|&(_, part)| layouts.get(part as usize));
    parts.map(|layout| layout.width as usize).fold(0, usize::saturating_add)
}

/// The fields of a struct, or the item of a list or a box as one field.
fn only_case(layout: &Layout) -> Result<&Fields, Mismatch> {
    let (_, fields) = layout.cases.first().ok_or(Mismatch::Damaged)?;
    Ok(fields)
}

/// Where the fields of a variant start. An enum is its tag, and then the fields of all its variants.
fn payload_start(layouts: &[Layout], layout: &Layout, variant: usize) -> usize {
    let earlier = layout.cases[..variant].iter().map(|(_, fields)| width(layouts, fields));
    earlier.fold(1, usize::saturating_add)
}

impl Translation<'_> {
    /// Adds the cells of today's part `to`, given those of the saved part `from`.
    pub fn value(&self, from: u32, to: u32, cells: &[Cell], into: &mut Vec<Cell>) -> Result<(), Mismatch> {
        let old = self.saved.get(from as usize).ok_or(Mismatch::Damaged)?;
        let new = self.today.get(to as usize).ok_or(Mismatch::Damaged)?;
        let Some(first) = cells.first().filter(|_| cells.len() == old.width as usize) else {
            return Err(Mismatch::Damaged);
        };
        if old.kind != new.kind {
            return Err(Mismatch::Retyped(format!("a `{}` in it is now a `{}`", old.kind, new.kind)));
        }
        if new.cases.is_empty() && old.width == new.width {
            into.extend_from_slice(cells);
            return Ok(());
        }
        match (new.kind.as_str(), first) {
            ("struct", _) => self.fields(only_case(old)?, only_case(new)?, cells, into),
            ("enum", &Cell::Word(tag)) => self.variant(old, new, tag, cells, into),
            ("Vec" | "box", _) => self.items(old, new, first, into),
            _ => Err(Mismatch::Damaged),
        }
    }

    fn variant(
        &self,
        old: &Layout,
        new: &Layout,
        tag: Word,
        cells: &[Cell],
        into: &mut Vec<Cell>,
    ) -> Result<(), Mismatch> {
        let old_tag = usize::try_from(tag).map_err(|_| Mismatch::Damaged)?;
        let (name, old_fields) = old.cases.get(old_tag).ok_or(Mismatch::Damaged)?;
        let new_tag = new.cases.iter().position(|(own, _)| own == name);
        let new_tag = new_tag.ok_or_else(|| Mismatch::LostVariant(name.clone()))?;
        let (_, new_fields) = &new.cases[new_tag];
        let payload = cells.get(payload_start(self.saved, old, old_tag)..).ok_or(Mismatch::Damaged)?;

        let start = into.len();
        into.push(Cell::Word(new_tag as Word));
        into.resize(start + payload_start(self.today, new, new_tag), Cell::ZERO);
        self.fields(old_fields, new_fields, payload, into)?;
        into.resize(start + new.width as usize, Cell::ZERO);
        Ok(())
    }

    fn items(&self, old: &Layout, new: &Layout, list: &Cell, into: &mut Vec<Cell>) -> Result<(), Mismatch> {
        let old_item = only_case(old)?;
        let mut items = Vec::new();
        for item in list.contents()?.chunks(width(self.saved, old_item).max(1)) {
            self.fields(old_item, only_case(new)?, item, &mut items)?;
        }
        into.push(Cell::Boxed(items));
        Ok(())
    }

    fn fields(&self, old: &Fields, new: &Fields, cells: &[Cell], into: &mut Vec<Cell>) -> Result<(), Mismatch> {
        if let Some((gone, _)) = old.iter().find(|(name, _)| new.iter().all(|(own, _)| own != name)) {
            return Err(Mismatch::Retyped(format!("the field `{gone}` is gone")));
        }
        for (name, to) in new {
            let position = old.iter().position(|(own, _)| own == name);
            let position = position.ok_or_else(|| Mismatch::Retyped(format!("the field `{name}` is new")))?;
            let (_, from) = old[position];
            let start = width(self.saved, &old[..position]);
            let end = width(self.saved, &old[..=position]);
            self.value(from, *to, cells.get(start..end).ok_or(Mismatch::Damaged)?, into)?;
        }
        Ok(())
    }
}
