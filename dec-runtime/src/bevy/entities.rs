//! Follows the entities that a world knows of, so that it forgets those that are despawned.
//!
//! Each gets a marker, whose hook reports its end. So an update in which nothing is despawned looks at no entity.

use std::collections::VecDeque;
use std::marker::PhantomData;

use bevy_ecs::change_detection::{DetectChangesMut, Tick};
use bevy_ecs::entity::{Entity, EntityHashMap, EntityHashSet};
use bevy_ecs::lifecycle::HookContext;
use bevy_ecs::prelude as ecs;
use bevy_ecs::prelude::{Component, Resource};
use bevy_ecs::world::DeferredWorld;
use dec_program::{TableId, Word};

use super::messages::{DropReason, Dropped};
use super::reports::Reports;
use super::values::{despawn_noted_by, entity_of, is_entity, word_of};
use crate::engine::Engine;
use crate::inputs::{Action, Input, Queue};
use crate::kinds::Domain;
use crate::rules::Rules;
use crate::value::Boxes;
use crate::{Time, agenda};

/// Of the entities that have been awaited for long, so many are looked at in each update.
const AWAITED_AT_A_TIME: usize = 16;

/// On each entity that the domain knows of. It is sparse, so that it does not move the entity to another table.
#[derive(Component)]
#[component(storage = "SparseSet", on_remove = note_end::<D>, on_despawn = note_despawn::<D>, clone_behavior = Ignore)]
struct Known<D: Domain>(PhantomData<fn() -> D>);

/// The entities that have lost that marker since the last tick.
#[derive(Resource)]
struct Ended<D: Domain>(Vec<Entity>, PhantomData<fn() -> D>);

fn note_end<D: Domain>(mut app: DeferredWorld<'_>, context: HookContext) {
    if let Some(mut ended) = app.get_resource_mut::<Ended<D>>() {
        ended.0.push(context.entity);
    }
}

/// Leaves a note in the world's own queue, so that a save which is made before the next tick has the despawn too.
fn note_despawn<D: Domain>(mut app: DeferredWorld<'_>, context: HookContext) {
    let Some(mut world) = app.get_resource_mut::<super::Rules<D>>() else { return };
    let queue = &mut world.bypass_change_detection().engine.ticker.inputs;
    for ty in D::rules().types_of::<Entity>() {
        let table = D::rules().program.entities[ty];
        queue.push(table, Action::ForgetAfter, |writer| writer.word(word_of(context.entity)));
    }
}

/// Whether an entity exists.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Life {
    Alive,
    /// Its id has been handed out, as by `Commands::spawn`, and it has yet to be spawned.
    Awaited,
    /// It was despawned in the frame of the last tick, or since.
    JustDespawned,
    LongGone,
}

pub(super) struct Entities<D> {
    /// Those that inputs named in the last update and that were not yet spawned, and those named before that.
    newly_awaited: Vec<Entity>,
    long_awaited: VecDeque<Entity>,
    /// Both together.
    awaited: EntityHashSet,
    /// Those that a new world had in the last update and that were not spawned. A save whose entities have not been
    /// mapped is full of those, and their ids will go to strangers, so they get only one update.
    doubtful: Vec<Entity>,
    /// Bevy's change tick when the present frame began, if frames are being run.
    frame_start: Option<Tick>,
    /// An entity that was despawned after this is just despawned.
    recent: Tick,
    has_warned_of_lists: bool,
    domain: PhantomData<fn() -> D>,
}

/// What has come of the entities in one update.
#[derive(Default)]
pub(super) struct News {
    pub spawned: Vec<Entity>,
    /// Each with the action that forgets it.
    pub gone: Vec<(Entity, Action)>,
    /// The position of each in `gone`.
    positions: EntityHashMap<usize>,
}

impl News {
    fn add_gone(&mut self, entity: Entity) -> &mut Action {
        let position = *self.positions.entry(entity).or_insert_with(|| {
            self.gone.push((entity, Action::Forget));
            self.gone.len() - 1
        });
        &mut self.gone[position].1
    }
}

impl<D: Domain> Entities<D> {
    pub fn new(app: &mut ecs::World) -> Self {
        app.insert_resource(Ended::<D>(Vec::new(), PhantomData));
        Entities {
            newly_awaited: Vec::new(),
            long_awaited: VecDeque::new(),
            awaited: EntityHashSet::default(),
            doubtful: Vec::new(),
            frame_start: None,
            recent: Tick::new(0),
            has_warned_of_lists: false,
            domain: PhantomData,
        }
    }

    pub fn end_frame(&mut self, app: &ecs::World) {
        self.frame_start = Some(app.read_change_tick());
    }

    /// Finds what has been spawned or despawned. `in_new_world` has every entity of a world that has been put in place.
    /// Inputs that name an entity which is long gone are taken out of `inputs`.
    pub fn review(
        &mut self,
        app: &mut ecs::World,
        in_new_world: Option<Vec<Entity>>,
        inputs: &mut Queue,
        reports: &mut Reports,
        at: Time,
    ) -> News {
        let mut news = News::default();
        for entity in inputs.inputs.iter().filter_map(|input| despawn_noted_by(input, inputs)) {
            news.add_gone(entity);
        }
        // The tick's other inputs decide by which action each is forgotten.
        inputs.inputs.retain(|input| input.action != Action::ForgetAfter);
        let ended = app.get_resource_mut::<Ended<D>>().map(|mut ended| std::mem::take(&mut ended.0));
        for entity in ended.into_iter().flatten() {
            // One that has only been cleared gets its marker back.
            if self.follow(app, entity) != Life::Alive {
                news.add_gone(entity);
            }
        }
        self.review_awaited(app, &mut news);

        let mut lose = |entity: Entity, news: &mut News| {
            if !news.positions.contains_key(&entity) {
                let what = format!("all that the new world had of {entity}");
                reports.dropped.push(Dropped { what, reason: DropReason::NoEntity(entity), at });
                news.add_gone(entity);
            }
        };
        for entity in std::mem::take(&mut self.doubtful) {
            match self.follow(app, entity) {
                Life::Alive => news.spawned.push(entity),
                _ if in_new_world.is_none() => lose(entity, &mut news),
                _ => {}
            }
        }
        for entity in in_new_world.into_iter().flatten() {
            match self.follow(app, entity) {
                Life::Alive => {}
                Life::Awaited if self.awaited.contains(&entity) => {}
                Life::Awaited => self.doubtful.push(entity),
                Life::JustDespawned | Life::LongGone => lose(entity, &mut news),
            }
        }

        self.review_inputs(app, inputs, &mut news, reports, at);
        self.recent = self.frame_start.unwrap_or(app.change_tick());
        if !news.gone.is_empty() && !std::mem::replace(&mut self.has_warned_of_lists, true) {
            warn_of_lists(D::rules());
        }
        news
    }

    fn review_awaited(&mut self, app: &mut ecs::World, news: &mut News) {
        let mut due = std::mem::take(&mut self.newly_awaited);
        due.extend(self.long_awaited.drain(..self.long_awaited.len().min(AWAITED_AT_A_TIME)));
        for entity in due {
            match self.follow(app, entity) {
                Life::Awaited => {
                    self.long_awaited.push_back(entity);
                    continue;
                }
                Life::Alive => news.spawned.push(entity),
                Life::JustDespawned | Life::LongGone => _ = news.add_gone(entity),
            }
            self.awaited.remove(&entity);
        }
    }

    fn review_inputs(
        &mut self,
        app: &mut ecs::World,
        queue: &mut Queue,
        news: &mut News,
        reports: &mut Reports,
        at: Time,
    ) {
        let rules = D::rules();
        let mut inputs = std::mem::take(&mut queue.inputs);
        let mut named = Vec::new();
        inputs.retain_mut(|input| {
            if !matches!(input.action, Action::Happen | Action::Set) {
                return true;
            }
            named.clear();
            list_entities(rules, input.table, queue.row(input), &queue.boxes, &mut named);
            let Some(missing) = self.admit(app, &named, news) else { return true };
            let what = queue.show(input, rules);
            reports.dropped.push(Dropped { what, reason: DropReason::NoEntity(missing), at });
            // The key may not keep the value that this was to replace.
            *input = if input.action == Action::Set { Queue::removal(input, rules) } else { return false };
            true
        });
        // A mirror's removal would take a row away from the very tick that may still read it.
        if news.gone.iter().any(|&(_, action)| action == Action::ForgetAfter) {
            inputs.retain(|input: &Input| {
                named.clear();
                list_entities(rules, input.table, queue.row(input), &queue.boxes, &mut named);
                input.action != Action::Remove || named.iter().all(|entity| !news.positions.contains_key(entity))
            });
        }
        queue.inputs = inputs;
    }

    /// Takes note of the entities of one input, unless one of them is long gone. Then it gives that one.
    fn admit(&mut self, app: &mut ecs::World, named: &[Entity], news: &mut News) -> Option<Entity> {
        if let Some(&missing) = named.iter().find(|&&entity| self.life(app, entity) == Life::LongGone) {
            return Some(missing);
        }
        for &entity in named {
            match self.follow(app, entity) {
                Life::Alive => {}
                Life::Awaited if !news.positions.contains_key(&entity) => {
                    if self.awaited.insert(entity) {
                        self.newly_awaited.push(entity);
                    }
                }
                _ => *news.add_gone(entity) = Action::ForgetAfter,
            }
        }
        None
    }

    /// Gives the entity its marker, if it is alive.
    fn follow(&self, app: &mut ecs::World, entity: Entity) -> Life {
        let Ok(mut alive) = app.get_entity_mut(entity) else { return self.life(app, entity) };
        if !alive.contains::<Known<D>>() {
            alive.insert(Known::<D>(PhantomData));
        }
        Life::Alive
    }

    fn life(&self, app: &ecs::World, entity: Entity) -> Life {
        let entities = app.entities();
        match entities.get(entity) {
            Ok(Some(_)) => Life::Alive,
            Ok(None) => Life::Awaited,
            Err(_) => {
                // Its index may have been used again, which can only have been after it was despawned.
                let last_use = entities.entity_get_spawn_or_despawn_tick(entities.resolve_from_index(entity.index()));
                let is_long_gone = last_use.is_none_or(|tick| self.recent.is_newer_than(tick, app.read_change_tick()));
                if is_long_gone { Life::LongGone } else { Life::JustDespawned }
            }
        }
    }
}

/// Adds the entities that would take a row with them if they were forgotten. The placeholder stands for nobody.
fn list_entities(rules: &Rules, table: TableId, row: &[Word], boxes: &Boxes, entities: &mut Vec<Entity>) {
    let mentions = &rules.tables[table].mentions;
    let mut add = |own: crate::rules::Entity| {
        entities
            .extend(is_entity(rules, own.ty).then(|| entity_of(own.word)).filter(|&own| own != Entity::PLACEHOLDER));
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

/// Those in the state and on the agenda, in order.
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

fn warn_of_lists(rules: &Rules) {
    let stays = |ty: usize| is_entity(rules, ty) && !rules.is_forgotten_in_lists(ty);
    let holders = rules.declared_tables().filter(|&id| !rules.program.tables[id].transient);
    for id in holders.filter(|&id| rules.tables[id].mentions.has_lists_of(&stays)) {
        log::warn!(
            "a despawned entity stays in the lists of `{}`; `#[forget_in_lists]` on its `extern type` takes it out",
            rules.program.tables[id].name
        );
    }
}
