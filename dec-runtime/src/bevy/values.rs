//! Bevy's types as values.

use std::any::TypeId;

use bevy_ecs::entity::Entity;
use dec_program::{ExternTypeId, TableId, Word, from_unsigned, to_unsigned};

use crate::inputs::{Action, Input, Queue};
use crate::rules::Rules;
use crate::store::Store;
use crate::value::{Layout, Layouts, Reader, Value, Writer};

/// The kind of the layout of `Entity`. Saves go by it.
pub(super) const ENTITY: &str = "Entity";

pub(super) fn entity_of(word: Word) -> Entity {
    Entity::try_from_bits(to_unsigned(word)).unwrap_or(Entity::PLACEHOLDER)
}

pub(super) fn word_of(entity: Entity) -> Word {
    from_unsigned(entity.to_bits())
}

pub(super) fn is_entity(rules: &Rules, ty: ExternTypeId) -> bool {
    rules.types[ty].id == TypeId::of::<Entity>()
}

/// The entity whose despawn this input notes. Between ticks, only a despawn queues `ForgetAfter`.
pub(super) fn despawn_noted_by(input: &Input, queue: &Queue) -> Option<Entity> {
    (input.action == Action::ForgetAfter).then(|| entity_of(queue.row(input)[0]))
}

/// The entity that a key is about.
pub(super) fn first_entity(rules: &Rules, table: TableId, key: &[Word]) -> Option<Entity> {
    let mut entities = rules.tables[table].mentions.within(key);
    entities.find(|own| is_entity(rules, own.ty)).map(|own| entity_of(own.word))
}

/// The entity that each key of a fluent is about, in the order of the keys.
pub(super) fn entities_of(store: &Store, fluent: TableId) -> Vec<Entity> {
    let rows = store.sorted_rows(fluent).into_iter();
    rows.filter_map(|row| first_entity(&store.rules, fluent, store.table(fluent).key(row))).collect()
}

impl Value for Entity {
    const WIDTH: usize = 1;
    const HAS_BOXES: bool = false;

    fn encode(&self, writer: &mut Writer<'_>) {
        writer.word(word_of(*self));
    }

    fn decode(reader: &mut Reader<'_>) -> Self {
        entity_of(reader.word())
    }

    fn layout(_: &Layouts) -> Layout {
        Layout::plain(ENTITY)
    }
}
