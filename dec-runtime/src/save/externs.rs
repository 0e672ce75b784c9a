//! Brings a saved value of an extern type to that type's present layout. Fields and variants go by name.

use super::cell::Cell;
use super::error::Misfit;
use crate::value::Layout;

/// The saved layouts, which are not trusted, and today's.
pub(super) struct Translation<'a> {
    pub saved: &'a [Layout],
    pub today: &'a [Layout],
}

type Fields = [(String, u32)];

fn width(layouts: &[Layout], fields: &Fields) -> usize {
    let parts = fields.iter().filter_map(|&(_, part)| layouts.get(part as usize));
    parts.map(|layout| layout.width as usize).fold(0, usize::saturating_add)
}

impl Translation<'_> {
    /// Adds the cells of today's part `to`, given those of the saved part `from`.
    pub fn value(&self, from: u32, to: u32, cells: &[Cell], into: &mut Vec<Cell>) -> Result<(), Misfit> {
        let old = self.saved.get(from as usize).ok_or(Misfit::Damaged)?;
        let new = self.today.get(to as usize).ok_or(Misfit::Damaged)?;
        let Some(first) = cells.first().filter(|_| cells.len() == old.width as usize) else {
            return Err(Misfit::Damaged);
        };
        match (new.kind.as_str(), first) {
            _ if old.kind != new.kind => {
                return Err(Misfit::Retyped(format!("a `{}` in it is now a `{}`", old.kind, new.kind)));
            }
            _ if new.cases.is_empty() && old.width == new.width => into.extend_from_slice(cells),
            ("struct", _) => self.fields(
                &old.cases.first().ok_or(Misfit::Damaged)?.1,
                &new.cases.first().ok_or(Misfit::Damaged)?.1,
                cells,
                into,
            )?,
            ("enum", &Cell::Word(tag)) => {
                let tag = usize::try_from(tag).map_err(|_| Misfit::Damaged)?;
                let (name, fields) = old.cases.get(tag).ok_or(Misfit::Damaged)?;
                let position = new.cases.iter().position(|(own, _)| own == name);
                let position = position.ok_or_else(|| Misfit::LostVariant(name.clone()))?;
                let before = |layouts, cases: &[(String, Vec<_>)]| -> usize {
                    cases.iter().map(|(_, fields)| width(layouts, fields)).fold(1, usize::saturating_add)
                };
                let (start, payload) = (into.len(), cells.get(before(self.saved, &old.cases[..tag])..));
                into.push(Cell::Word(position as i64));
                into.resize(start + before(self.today, &new.cases[..position]), Cell::Word(0));
                self.fields(fields, &new.cases[position].1, payload.ok_or(Misfit::Damaged)?, into)?;
                into.resize(start + new.width as usize, Cell::Word(0));
            }
            ("Vec" | "box", _) => {
                let (fields, mut items) = (&old.cases.first().ok_or(Misfit::Damaged)?.1, Vec::new());
                for item in first.contents()?.chunks(width(self.saved, fields).max(1)) {
                    self.fields(fields, &new.cases.first().ok_or(Misfit::Damaged)?.1, item, &mut items)?;
                }
                into.push(Cell::Boxed(items));
            }
            _ => return Err(Misfit::Damaged),
        }
        Ok(())
    }

    fn fields(&self, old: &Fields, new: &Fields, cells: &[Cell], into: &mut Vec<Cell>) -> Result<(), Misfit> {
        if let Some((gone, _)) = old.iter().find(|(name, _)| new.iter().all(|(own, _)| own != name)) {
            return Err(Misfit::Retyped(format!("the field `{gone}` is gone")));
        }
        new.iter().try_for_each(|(name, to)| {
            let position = old.iter().position(|(own, _)| own == name);
            let position = position.ok_or_else(|| Misfit::Retyped(format!("the field `{name}` is new")))?;
            let own = width(self.saved, &old[..position])..width(self.saved, &old[..=position]);
            self.value(old[position].1, *to, cells.get(own).ok_or(Misfit::Damaged)?, into)
        })
    }
}
