//! Gives the entities of a world other ids, as after a load.

use bevy_ecs::entity::{Entity, EntityHashMap, EntityHashSet, EntityMapper, MapEntities};

use super::values::{ENTITY, despawn_noted_by, entity_of, word_of};
use crate::World;
use crate::engine::Engine;
use crate::kinds::Domain;

/// An index would have to be used a billion times for its generation to have this bit.
const UNUSED_GENERATION: u64 = 1 << 62;

/// Gives the entities of a world other ids, as after a load. Needs the feature `bevy`.
///
/// ```
/// use bevy_ecs::entity::{EntityHashMap, MapEntities};
///
/// dec_runtime::declare! {
///     mod bank;
///     extern type Unit = bevy_ecs::entity::Entity;
///     fluent Gold(Unit) -> i32;
/// }
///
/// # let mut ecs = bevy_ecs::world::World::new();
/// # let saved_id = ecs.spawn_empty().id();
/// # let new_id = ecs.spawn_empty().id();
/// let mut world = bank::World::builder().initially_set(bank::Gold(saved_id), 5).build()?;
/// world.map_entities(&mut EntityHashMap::from([(saved_id, new_id)]));
/// assert_eq!(world.get(bank::Gold(new_id)), Some(5));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// It reaches every `Entity` but [`Entity::PLACEHOLDER`]: in rows, lists, structs, extern types, pending effects,
/// timers, windows, queued inputs and beliefs. If any changes, checkpoints and the recording start afresh.
///
/// An entity that the mapper leaves as it is stays apart from one that is mapped to its id. The plugin then forgets it.
impl<D: Domain> MapEntities for World<D> {
    fn map_entities<M: EntityMapper>(&mut self, mapper: &mut M) {
        // The first pass changes nothing. It asks the mapper once about each entity.
        let mut new_ids = EntityHashMap::default();
        remap(&mut self.engine, |entity| {
            new_ids.entry(entity).or_insert_with(|| mapper.get_mapped(entity));
            entity
        });
        let is_moved = |entity: Entity| new_ids.get(&entity).is_some_and(|&new| new != entity);

        // An entity that was despawned and is given a new id has been spawned again.
        let queue = &mut self.engine.ticker.inputs;
        let mut inputs = std::mem::take(&mut queue.inputs);
        inputs.retain(|input| !despawn_noted_by(input, queue).is_some_and(is_moved));
        queue.inputs = inputs;

        // The ids that may be somebody else's from now on.
        let mut taken: EntityHashSet = queue.inputs.iter().filter_map(|input| despawn_noted_by(input, queue)).collect();
        taken.extend(new_ids.iter().filter(|(old, new)| old != new).map(|(_, &new)| new));
        if taken.is_empty() {
            return;
        }
        remap(&mut self.engine, |entity| match new_ids.get(&entity) {
            Some(&new) if new != entity => new,
            // It would be taken for the entity that now has its id, so it gets one that nobody has.
            _ if taken.contains(&entity) => Entity::from_bits(entity.to_bits() | UNUSED_GENERATION),
            _ => entity,
        });
    }
}

fn remap(engine: &mut Engine, mut map: impl FnMut(Entity) -> Entity) {
    let mut map_word = |word| match entity_of(word) {
        entity if entity == Entity::PLACEHOLDER => word,
        entity => word_of(map(entity)),
    };
    if let Err(fault) = engine.remap(ENTITY, &mut map_word) {
        log::error!("after its entities were mapped, the world has a fault {fault}");
    }
}
