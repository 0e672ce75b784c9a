//! Turns frames into messages, and into events for observers.

use std::collections::BTreeMap;

use bevy_ecs::event::{EntityEvent, EntityTrigger, Event};
use bevy_ecs::message::{Message, Messages};
use bevy_ecs::prelude as ecs;
use dec_program::TableId;

use super::messages::{Happened, NewValue, Rejected, Started, Stopped};
use crate::Time;
use crate::ask::{Refusal, Selection};
use crate::engine::Engine;
use crate::frame::{Item, Items, RawFrame};
use crate::kinds::{Atom, Valued};
use crate::store::{Digest, Store};
use crate::tick::Settings;
use crate::value::QuickMap;

/// How many of the events that one tick rejects get a reason.
const MOST_REASONS: usize = 256;

type SendChanges = fn(&mut ecs::World, Items<'_>);
type SendRejection = fn(&mut ecs::World, &Item<'_>, Option<Refusal>);

/// By table, the function that knows its type.
#[derive(Default)]
pub(super) struct Deliveries {
    pub changes: BTreeMap<TableId, SendChanges>,
    pub rejections: BTreeMap<TableId, SendRejection>,
}

/// Why the events of one update were rejected, by their instants and rows.
#[derive(Default)]
pub(super) struct Reasons(QuickMap<(Time, Digest), Refusal>);

impl Deliveries {
    pub fn deliver(&self, app: &mut ecs::World, items: Items<'_>) {
        if let Some(deliver) = self.changes.get(&items.table()) {
            deliver(app, items);
        }
    }

    pub fn deliver_rejections(&self, app: &mut ecs::World, frame: &RawFrame, reasons: &Reasons) {
        for item in frame.rejected() {
            let Some(deliver) = self.rejections.get(&item.table()) else { continue };
            let digest = frame.rules.digest_row(item.table(), item.parts().key, item.parts().boxes, 0);
            deliver(app, &item, reasons.0.get(&(item.at(), digest)).cloned());
        }
    }

    /// Looks at an instant that has settled. Afterwards, the state that rejected an event is gone.
    pub fn find_reasons(&self, store: &Store, settings: Settings, reasons: &mut Reasons) {
        let mut left = MOST_REASONS;
        for &(rejected, event) in &store.rules.rejections {
            if !self.rejections.contains_key(&event) {
                continue;
            }
            for row in store.tables[rejected].visible().take(left) {
                left -= 1;
                let key = store.table(rejected).key(row);
                let selection = Selection::of_event(store, event, key);
                if let Err(refusal) = Engine::requires_checker_of(store, settings).accepts(&selection) {
                    let digest = store.rules.digest_row(event, key, &store.boxes, 0);
                    reasons.0.insert((store.now, digest), refusal);
                }
            }
        }
    }
}

pub(super) fn starts_and_stops<F: Atom + Send + Sync>(app: &mut ecs::World, items: Items<'_>) {
    let is_start = |item: &Item<'_>| item.holds();
    let stops = || items.iter().filter(|item| !is_start(item));
    let starts = || items.iter().filter(is_start);
    send(app, || stops().map(|item| Stopped(F::decode(&mut item.reader()), item.at())));
    send(app, || starts().map(|item| Started(F::decode(&mut item.reader()), item.at())));
}

pub(super) fn values<F: Valued<Value: Send + Sync> + Send + Sync>(app: &mut ecs::World, items: Items<'_>) {
    let new_value = |item: Item<'_>| {
        let (fluent, old, new) = item.change::<F>();
        NewValue { fluent, old, new, at: item.at() }
    };
    send(app, || items.iter().map(new_value));
}

pub(super) fn events<E: Atom + Send + Sync>(app: &mut ecs::World, items: Items<'_>) {
    send(app, || items.iter().map(|item| Happened(E::decode(&mut item.reader()), item.at())));
}

pub(super) fn rejection<E: Atom + Send + Sync>(app: &mut ecs::World, item: &Item<'_>, reason: Option<Refusal>) {
    send(app, || {
        [Rejected { event: E::decode(&mut item.reader()), reason: reason.clone(), at: item.at() }].into_iter()
    });
}

/// Writes the messages, and triggers them again as events if anything has ever observed those.
///
/// `all` makes them anew each time, since not every message can be cloned.
fn send<M, All>(app: &mut ecs::World, all: impl Fn() -> All)
where
    M: Message + EntityEvent + for<'a> Event<Trigger<'a> = EntityTrigger>,
    All: Iterator<Item = M>,
{
    if all().next().is_none() {
        return;
    }
    if let Some(mut messages) = app.get_resource_mut::<Messages<M>>() {
        messages.write_batch(all());
    }
    if app.event_key::<M>().is_some() {
        for event in all() {
            app.trigger(event);
        }
    }
}
