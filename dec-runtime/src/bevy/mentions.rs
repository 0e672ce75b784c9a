//! Finds the entities that rows mention.

use bevy_ecs::entity::Entity;
use dec_program::{Definition, ExternTypeId, TableId, Word};

use super::values::{ENTITY, entity_of, is_entity};
use crate::agenda;
use crate::engine::Engine;
use crate::inputs::{Input, Queue};
use crate::rules::Rules;
use crate::value::Boxes;

/// The entities of some rows. The placeholder is never among them.
#[derive(Default)]
pub(super) struct Mentioned {
    /// Those whose forgetting would remove or change a row.
    pub needed: Vec<Entity>,
    /// Those that would stay in their lists. Rules can take them out, and make other rows about them.
    pub listed: Vec<Entity>,
}

impl Mentioned {
    /// Those in the state and on the agenda, in order.
    pub fn in_world(engine: &Engine) -> Mentioned {
        let store = engine.ticker.store();
        let rules = &store.rules;
        let mut mentioned = Mentioned::default();
        for id in rules.program.tables.keys().filter(|&id| !rules.tables[id].mentions.is_empty()) {
            let table = store.table(id);
            for row in table.visible().filter(|_| rules.tables[id].is_state) {
                mentioned.add_row(rules, id, &table.row(row), &store.boxes);
            }
            for (_, entry) in agenda::entries_of(store, id) {
                mentioned.add_row(rules, id, &entry.row(), &store.boxes);
            }
        }
        for entities in [&mut mentioned.needed, &mut mentioned.listed] {
            entities.sort_unstable();
            entities.dedup();
        }
        mentioned
    }

    /// Replaces them by those of one input.
    pub fn read_input(&mut self, rules: &Rules, queue: &Queue, input: &Input) {
        self.needed.clear();
        self.listed.clear();
        self.add_row(rules, input.table, queue.row(input), &queue.boxes);
    }

    fn add_row(&mut self, rules: &Rules, table: TableId, row: &[Word], boxes: &Boxes) {
        let mentions = &rules.tables[table].mentions;
        self.needed.extend(mentions.within(row).filter_map(|own| as_bevy_entity(rules, own)));
        mentions.any_listed(row, boxes, &mut |own| {
            let entities = if rules.is_forgotten_in_lists(own.ty) { &mut self.needed } else { &mut self.listed };
            entities.extend(as_bevy_entity(rules, own));
            false
        });
    }
}

/// Nothing for the placeholder, and for a value of another extern type.
pub(super) fn as_bevy_entity(rules: &Rules, own: crate::rules::Entity) -> Option<Entity> {
    is_entity(rules, own.ty).then(|| entity_of(own.word)).filter(|&entity| entity != Entity::PLACEHOLDER)
}

/// A struct around an `Entity` compiles as an extern type, and the plugin would then pass it by in silence.
pub(super) fn warn_of_wrappers(rules: &Rules) {
    for sort in &rules.program.sorts.all {
        let Definition::Extern(ty) = sort.definition else { continue };
        // The compiler's stand-in for unknown types has no Rust type.
        let Some(rust_type) = rules.types.get(ty) else { continue };
        if !is_entity(rules, ty) && (rust_type.layouts)().iter().any(|layout| layout.kind == ENTITY) {
            log::warn!(
                "the plugin neither follows nor mirrors to the entity within `{0}`; for that, write \
                `extern type {0} = Entity;`",
                sort.name
            );
        }
    }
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
