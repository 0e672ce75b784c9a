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

type SendRejection = fn(&mut ecs::World, &Item<'_>, Option<Refusal>);

/// By table, the function that knows its type.
#[derive(Default)]
pub(super) struct Deliveries {
    pub changes: BTreeMap<TableId, fn(&mut ecs::World, Items<'_>)>,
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
        let heard = store.rules.rejections.iter().filter(|(_, event)| self.rejections.contains_key(event));
        let rows =
            heard.flat_map(|&(id, event)| store.tables[id].visible().map(move |row| (event, store.table(id).key(row))));
        for (event, row) in rows.take(MOST_REASONS) {
            if let Err(refusal) = Engine::judge_of(store, settings).accepts(&Selection::of_event(store, event, row)) {
                reasons.0.insert((store.now, store.rules.digest_row(event, row, &store.boxes, 0)), refusal);
            }
        }
    }
}

pub(super) fn switches<F: Atom + Send + Sync>(app: &mut ecs::World, items: Items<'_>) {
    let those = |holds: bool| items.iter().filter(move |item| item.held().1 == holds);
    send(app, || those(false).map(|item| Stopped(F::decode(&mut item.reader()), item.at())));
    send(app, || those(true).map(|item| Started(F::decode(&mut item.reader()), item.at())));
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
