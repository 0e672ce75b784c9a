//! Finds entities in rows. An entity is a value of an extern type, which the game or a rule can forget.
//!
//! A row that mentions a forgotten entity goes. If the entity's type has `#[forget_in_lists]`, a list in the row's
//! value only loses the items that mention it. When `Npc(2)` is forgotten:
//!
//! ```text
//! Target(Npc(1)) = Npc(2)               goes
//! Squad(Red) = [Npc(1), Npc(2)]         becomes Squad(Red) = [Npc(1)]
//! Formation([Npc(1), Npc(2)])           goes, since a key cannot change
//! ```

use dec_program::{ByExternType, ColumnId, ExternTypeId, Leaf, Scalar, Sorts, Table, Type, Word};

use super::ExternType;
use crate::value::{Boxes, RowBuffer};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Entity {
    /// Its extern type.
    pub ty: ExternTypeId,
    pub word: Word,
}

/// What is left of a row when entities are forgotten.
pub(crate) enum Remainder {
    Unchanged,
    Nothing,
    /// The whole row, whose lists have lost items.
    Stripped(RowBuffer),
}

/// Where the rows of a table, or the items of a list, can hold entities. A row may stop before its last columns.
#[derive(Default)]
pub(crate) struct Mentions {
    entities: Vec<EntityColumn>,
    lists: Vec<ListColumn>,
}

struct EntityColumn {
    place: Place,
    /// Its extern type.
    ty: ExternTypeId,
}

/// A column with a list whose items can hold entities.
struct ListColumn {
    place: Place,
    /// Where an item holds them.
    mentions: Mentions,
    /// One for each column of an item.
    is_boxed: Vec<bool>,
}

/// A column, and the tags under which it holds a value. Under others it is padding, which may look like an entity.
struct Place {
    column: usize,
    tags: Vec<Tag>,
}

struct Tag {
    column: usize,
    word: Word,
}

impl Place {
    fn new(column: usize, leaves: &[Leaf]) -> Place {
        let mut tags = Vec::new();
        for (path, word) in leaves.get(column).map_or(&[][..], |leaf| &leaf.under) {
            if let Some(column) = leaves.iter().position(|leaf| leaf.path == *path) {
                tags.push(Tag { column, word: *word });
            }
        }
        Place { column, tags }
    }

    /// The word here, unless it is padding or the row stops before it.
    fn word(&self, row: &[Word]) -> Option<Word> {
        let is_used = self.tags.iter().all(|tag| row.get(tag.column).is_none_or(|&word| word == tag.word));
        row.get(self.column).copied().filter(|_| is_used)
    }
}

impl Mentions {
    pub(super) fn of_table(table: &Table, sorts: &Sorts, types: &ByExternType<ExternType>) -> Mentions {
        if types.is_empty() || !table.columns.iter().any(|kind| matches!(kind, Scalar::Extern(_) | Scalar::List)) {
            return Mentions::default();
        }
        Mentions::new(&table.columns, &table.all_leaves(sorts), sorts, types)
    }

    /// A table that keeps no state has no leaves, and its lists are then not looked into.
    fn new(columns: &[Scalar], leaves: &[Leaf], sorts: &Sorts, types: &ByExternType<ExternType>) -> Mentions {
        let mut mentions = Mentions::default();
        for (column, &kind) in columns.iter().enumerate() {
            if let Scalar::Extern(ty) = kind {
                mentions.entities.push(EntityColumn { place: Place::new(column, leaves), ty });
            } else if let Some(Leaf { ty: Type::List(item), .. }) = leaves.get(column) {
                let kinds = sorts.columns([&**item]);
                let of_item = Mentions::new(&kinds, &sorts.leaves("", item), sorts, types);
                if !of_item.is_empty() {
                    let is_boxed = kinds.iter().map(|&kind| super::tables::is_boxed(kind, types)).collect();
                    mentions.lists.push(ListColumn { place: Place::new(column, leaves), mentions: of_item, is_boxed });
                }
            }
        }
        mentions
    }

    pub fn is_empty(&self) -> bool {
        self.entities.is_empty() && self.lists.is_empty()
    }

    /// The columns that hold an entity themselves.
    pub fn columns(&self) -> impl ExactSizeIterator<Item = ColumnId> {
        self.entities.iter().map(|entity| ColumnId::new(entity.place.column))
    }

    /// Whether a list can hold an entity of a type that is `wanted`.
    pub fn has_lists_of(&self, wanted: &impl Fn(ExternTypeId) -> bool) -> bool {
        self.lists.iter().any(|list| list.mentions.has_type(wanted))
    }

    /// Whether a row can hold an entity of a type that is `wanted`, in a list or not.
    pub fn has_type(&self, wanted: &impl Fn(ExternTypeId) -> bool) -> bool {
        self.entities.iter().any(|entity| wanted(entity.ty)) || self.has_lists_of(wanted)
    }

    /// The entities that stand in a row, outside its lists.
    pub fn within(&self, row: &[Word]) -> impl Iterator<Item = Entity> {
        self.entities.iter().filter_map(|EntityColumn { place, ty }| Some(Entity { ty: *ty, word: place.word(row)? }))
    }

    /// Whether an entity within a list of the row, at any depth, passes the test.
    pub fn any_listed(&self, row: &[Word], boxes: &Boxes, test: &mut impl FnMut(Entity) -> bool) -> bool {
        for ListColumn { place, mentions, is_boxed } in &self.lists {
            let Some(list) = place.word(row) else { continue };
            for item in boxes.contents(list).chunks(is_boxed.len()) {
                if mentions.within(item).any(&mut *test) || mentions.any_listed(item, boxes, test) {
                    return true;
                }
            }
        }
        false
    }

    /// What is left of a row without some entities. `is_gone` tests those outside its lists, and `is_gone_from_lists`
    /// those within them. With `None` for that, no list is opened.
    ///
    /// The first `fixed_width` columns cannot change, so the row goes if a list among them would lose an item.
    pub fn without(
        &self,
        row: &[Word],
        fixed_width: usize,
        boxes: &mut Boxes,
        is_gone: impl Fn(Entity) -> bool,
        is_gone_from_lists: Option<impl Fn(Entity) -> bool>,
    ) -> Remainder {
        if self.within(row).any(is_gone) {
            return Remainder::Nothing;
        }
        let Some(mut is_gone_from_lists) = is_gone_from_lists else { return Remainder::Unchanged };
        if !self.any_listed(row, boxes, &mut is_gone_from_lists) {
            return Remainder::Unchanged;
        }
        if self.any_listed(&row[..fixed_width], boxes, &mut is_gone_from_lists) {
            return Remainder::Nothing;
        }
        let mut stripped = RowBuffer::from_slice(row);
        self.strip(&mut stripped, boxes, &is_gone_from_lists);
        Remainder::Stripped(stripped)
    }

    /// Takes out of the row's lists each item that has an entity which `is_gone`.
    fn strip(&self, row: &mut [Word], boxes: &mut Boxes, is_gone: &impl Fn(Entity) -> bool) {
        self.rewrite_lists(row, boxes, &mut |mentions, item, boxes| {
            mentions.strip(item, boxes, is_gone);
            !mentions.within(item).any(is_gone)
        });
    }

    /// Replaces every entity in the row, and in its lists.
    #[cfg(feature = "bevy")]
    pub fn map(&self, row: &mut [Word], boxes: &mut Boxes, map: &mut impl FnMut(Entity, &mut Boxes) -> Word) {
        for EntityColumn { place, ty } in &self.entities {
            if let Some(word) = place.word(row) {
                row[place.column] = map(Entity { ty: *ty, word }, boxes);
            }
        }
        self.rewrite_lists(row, boxes, &mut |mentions, item, boxes| {
            mentions.map(item, boxes, map);
            true
        });
    }

    /// Lets `rewrite` change each item of the row's lists. The item stays if it returns true.
    fn rewrite_lists(&self, row: &mut [Word], boxes: &mut Boxes, rewrite: &mut RewriteItem<'_>) {
        for ListColumn { place, mentions, is_boxed } in &self.lists {
            let Some(list) = place.word(row) else { continue };
            let mut kept = Vec::new();
            for item in boxes.contents(list).to_vec().chunks_mut(is_boxed.len()) {
                if rewrite(mentions, item, boxes) {
                    kept.extend_from_slice(item);
                }
            }
            row[place.column] = boxes.intern(&kept, |position| is_boxed[position % is_boxed.len()]);
        }
    }
}

type RewriteItem<'a> = dyn FnMut(&Mentions, &mut [Word], &mut Boxes) -> bool + 'a;
