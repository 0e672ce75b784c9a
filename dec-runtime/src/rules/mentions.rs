//! Finds entities in rows. An entity is a value of an extern type, which the game or a rule can forget.

use dec_program::{ColumnId, Leaf, Scalar, Sorts, Table, Type, Word};

use super::ExternType;
use crate::value::Boxes;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Entity {
    /// The position of its extern type.
    pub ty: usize,
    pub word: Word,
}

/// Where the rows of a table, or the items of a list, can hold entities. A row may stop before its last columns.
#[derive(Default)]
pub(crate) struct Mentions {
    /// Each with the position of its extern type.
    entities: Vec<(Place, usize)>,
    lists: Vec<(Place, Items)>,
}

/// A column, and the tags under which it holds a value. Under others it is padding, which may look like an entity.
struct Place {
    column: usize,
    tags: Vec<(usize, Word)>,
}

struct Items {
    mentions: Mentions,
    /// One for each column of an item.
    is_boxed: Vec<bool>,
}

impl Place {
    fn word(&self, row: &[Word]) -> Option<Word> {
        let is_used = self.tags.iter().all(|&(column, tag)| row.get(column).is_none_or(|&own| own == tag));
        row.get(self.column).copied().filter(|_| is_used)
    }
}

impl Mentions {
    pub(super) fn of_table(table: &Table, sorts: &Sorts, types: &[ExternType]) -> Mentions {
        if types.is_empty() || !table.columns.iter().any(|kind| matches!(kind, Scalar::Extern(_) | Scalar::List)) {
            return Mentions::default();
        }
        Mentions::new(&table.columns, &table.all_leaves(sorts), sorts, types)
    }

    /// A table that keeps no state has no leaves, and its lists are then not looked into.
    fn new(columns: &[Scalar], leaves: &[Leaf], sorts: &Sorts, types: &[ExternType]) -> Mentions {
        let tag = |(path, word): &(String, Word)| Some((leaves.iter().position(|leaf| leaf.path == *path)?, *word));
        let place = |column: usize| {
            let under = leaves.get(column).map_or(&[][..], |leaf| &leaf.under);
            Place { column, tags: under.iter().filter_map(tag).collect() }
        };
        let mut mentions = Mentions::default();
        for (column, &kind) in columns.iter().enumerate() {
            if let Scalar::Extern(ty) = kind {
                mentions.entities.push((place(column), ty));
            } else if let Some(Leaf { ty: Type::List(item), .. }) = leaves.get(column) {
                let kinds = sorts.columns([&**item]);
                let items = Items {
                    mentions: Mentions::new(&kinds, &sorts.leaves("", item), sorts, types),
                    is_boxed: kinds.iter().map(|&kind| super::tables::is_boxed(kind, types)).collect(),
                };
                if !items.mentions.is_empty() {
                    mentions.lists.push((place(column), items));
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
        self.entities.iter().map(|(place, _)| ColumnId::new(place.column))
    }

    /// Whether a list can hold an entity of a type that is `wanted`.
    pub fn has_lists_of(&self, wanted: &impl Fn(usize) -> bool) -> bool {
        self.lists.iter().any(|(_, items)| items.mentions.has_type(wanted))
    }

    /// Whether a row can, in a list or not.
    pub fn has_type(&self, wanted: &impl Fn(usize) -> bool) -> bool {
        self.entities.iter().any(|&(_, ty)| wanted(ty)) || self.has_lists_of(wanted)
    }

    /// The entities that stand in a row, outside its lists.
    pub fn within(&self, row: &[Word]) -> impl Iterator<Item = Entity> {
        self.entities.iter().filter_map(|(place, ty)| Some(Entity { ty: *ty, word: place.word(row)? }))
    }

    /// Whether an entity within a list of the row, at any depth, passes the test.
    pub fn any_listed(&self, row: &[Word], boxes: &Boxes, test: &mut impl FnMut(Entity) -> bool) -> bool {
        for (place, Items { mentions, is_boxed }) in &self.lists {
            let Some(list) = place.word(row) else { continue };
            for item in boxes.contents(list).chunks(is_boxed.len()) {
                if mentions.within(item).any(&mut *test) || mentions.any_listed(item, boxes, test) {
                    return true;
                }
            }
        }
        false
    }

    /// Takes out of the row's lists each item that has an entity which `is_gone`.
    pub fn strip(&self, row: &mut [Word], boxes: &mut Boxes, is_gone: &impl Fn(Entity) -> bool) {
        self.rewrite_lists(row, boxes, &mut |mentions, item, boxes| {
            mentions.strip(item, boxes, is_gone);
            !mentions.within(item).any(is_gone)
        });
    }

    /// Replaces every entity in the row, and in its lists.
    #[cfg(feature = "bevy")]
    pub fn map(&self, row: &mut [Word], boxes: &mut Boxes, map: &mut impl FnMut(Entity, &mut Boxes) -> Word) {
        for (place, ty) in &self.entities {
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
        for (place, Items { mentions, is_boxed }) in &self.lists {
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
