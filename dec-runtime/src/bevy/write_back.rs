//! Keeps components equal to fluents.

use std::sync::Arc;

use bevy_ecs::entity::{Entity, EntityHashSet};
use bevy_ecs::prelude as ecs;
use dec_program::{Role, TableId};

use super::values::{entities_of, first_entity};
use crate::frame::RawFrame;
use crate::store::Store;

/// Reads the fluent's row for an entity, and changes the entity to match. It is told whether the row held before, and
/// returns whether it does now.
pub(super) type Refresh = Arc<dyn Fn(&mut ecs::World, Entity, bool) -> bool + Send + Sync>;

pub(super) struct WriteBack {
    pub fluent: TableId,
    refresh: Refresh,
    /// The entities whose row held when they were last refreshed. No other loses its component.
    written: EntityHashSet,
    /// The entities whose row may have changed.
    stale: Vec<Entity>,
}

impl WriteBack {
    pub fn new(fluent: TableId, refresh: Refresh) -> WriteBack {
        WriteBack { fluent, refresh, written: EntityHashSet::default(), stale: Vec::new() }
    }

    pub fn note_entities(&mut self, entities: &[Entity]) {
        self.stale.extend(entities);
    }

    pub fn note_frame(&mut self, frame: &RawFrame) {
        let rules = &frame.rules;
        // The end of a momentary fluent is never listed.
        if matches!(rules.program.tables[self.fluent].role, Role::Stored { momentary: true, .. }) {
            self.note_written();
        }
        for items in frame.grouped_changes().filter(|items| items.table() == self.fluent) {
            self.stale.extend(items.iter().filter_map(|item| first_entity(rules, self.fluent, item.parts().key)));
        }
    }

    pub fn note_new_world(&mut self, store: &Store) {
        self.note_written();
        self.stale.extend(entities_of(store, self.fluent));
    }

    fn note_written(&mut self) {
        let start = self.stale.len();
        self.stale.extend(self.written.iter());
        // The order of a hash set would make the order of hooks and observers differ between runs.
        self.stale[start..].sort_unstable();
    }

    pub fn run(&mut self, app: &mut ecs::World) {
        self.stale.dedup();
        for entity in self.stale.drain(..) {
            if (self.refresh)(app, entity, self.written.contains(&entity)) {
                self.written.insert(entity);
            } else {
                self.written.remove(&entity);
            }
        }
    }
}
