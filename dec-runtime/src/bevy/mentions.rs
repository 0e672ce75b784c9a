//! Finds the entities that rows mention.

use bevy_ecs::entity::Entity;
use dec_program::{ExternTypeId, TableId, Word};

use super::values::{entity_of, is_entity};
use crate::agenda;
use crate::engine::Engine;
use crate::rules::Rules;
use crate::value::Boxes;

/// Adds the entities that would take a row with them if they were forgotten. The placeholder stands for nobody.
pub(super) fn list_entities(rules: &Rules, table: TableId, row: &[Word], boxes: &Boxes, entities: &mut Vec<Entity>) {
    let mentions = &rules.tables[table].mentions;
    let mut add = |own: crate::rules::Entity| {
        if is_entity(rules, own.ty) && entity_of(own.word) != Entity::PLACEHOLDER {
            entities.push(entity_of(own.word));
        }
    };
    for own in mentions.within(row) {
        add(own);
    }
    mentions.any_listed(row, boxes, &mut |own| {
        if rules.is_forgotten_in_lists(own.ty) {
            add(own);
        }
        false
    });
}

/// The entities in the state and on the agenda, in order.
pub(super) fn entities_in(engine: &Engine) -> Vec<Entity> {
    let store = engine.ticker.store();
    let rules = &store.rules;
    let mut entities = Vec::new();
    for id in rules.program.tables.keys().filter(|&id| !rules.tables[id].mentions.is_empty()) {
        let table = store.table(id);
        for row in table.visible().filter(|_| rules.tables[id].is_state) {
            list_entities(rules, id, &table.row(row), &store.boxes, &mut entities);
        }
        for (_, entry) in agenda::entries_of(store, id) {
            list_entities(rules, id, &entry.row(), &store.boxes, &mut entities);
        }
    }
    entities.sort_unstable();
    entities.dedup();
    entities
}

pub(super) fn warn_of_lists(rules: &Rules) {
    let stays = |ty: ExternTypeId| is_entity(rules, ty) && !rules.is_forgotten_in_lists(ty);
    let holders = rules.declared_tables().filter(|&id| !rules.program.tables[id].transient);
    for id in holders.filter(|&id| rules.tables[id].mentions.has_lists_of(&stays)) {
        log::warn!(
            "a despawned entity stays in the lists of `{}`; `#[forget_in_lists]` on its `extern type` takes it out",
            rules.program.tables[id].name
        );
    }
}
