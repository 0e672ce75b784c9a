//! A save has the rules' world and Bevy's raiders. A load spawns those anew, and tells the world their new ids.

use std::error::Error;
use std::path::PathBuf;

use bevy_ecs::entity::{EntityHashMap, MapEntities};
use bevy_ecs::prelude::*;
use dec_runtime::bevy::Rules;
use serde::{Deserialize, Serialize};

use crate::{Hud, Raider, rules, start_from};

#[derive(Resource)]
pub struct SaveFile(pub PathBuf);

#[derive(Serialize, Deserialize)]
struct Saved {
    world: rules::World,
    /// Each with the bits of its entity.
    raiders: Vec<(u64, Raider)>,
}

pub fn save(app: &mut World) {
    let outcome = write(app);
    app.resource_mut::<Hud>().notice = outcome.map_or_else(|error| format!("Not saved: {error}"), |()| "Saved.".into());
}

pub fn load(app: &mut World) {
    let outcome = read(app);
    app.resource_mut::<Hud>().notice =
        outcome.map_or_else(|error| format!("Not loaded: {error}"), |()| "Loaded.".into());
}

fn write(app: &mut World) -> Result<(), Box<dyn Error>> {
    let raiders = app.query::<(Entity, &Raider)>().iter(app).map(|(id, raider)| (id.to_bits(), *raider)).collect();
    let world = rules::World::clone(app.resource::<Rules<rules::Domain>>());
    Ok(std::fs::write(&app.resource::<SaveFile>().0, serde_json::to_vec(&Saved { world, raiders })?)?)
}

fn read(app: &mut World) -> Result<(), Box<dyn Error>> {
    let Saved { world, raiders } = serde_json::from_slice(&std::fs::read(&app.resource::<SaveFile>().0)?)?;
    start_from(app, world);
    let mut new_ids = EntityHashMap::default();
    for (bits, raider) in raiders {
        let new = app.spawn(raider).id();
        new_ids.extend(Entity::try_from_bits(bits).map(|old| (old, new)));
    }
    app.resource_mut::<Rules<rules::Domain>>().map_entities(&mut new_ids);
    Ok(())
}
