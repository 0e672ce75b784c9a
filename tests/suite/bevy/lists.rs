//! Entities that reach the rules within a list, or within a struct.

use bevy_ecs::prelude::*;
use dec_runtime::bevy::*;

use super::{app_with, drain, logged, rules, send, step};

#[test]
fn an_entity_that_came_only_in_a_list_is_forgotten_when_it_is_despawned() {
    dec_runtime::declare! {
        mod fire;
        extern type Unit = Entity;
        fluent Burning(Unit);
        input event Blast(Vec<Unit>);
        on Blast(units) if unit in units => initiates Burning(unit);
    }
    let mut app = app_with(DecPlugin::<fire::Domain>::new());
    let [first, second, dead] = [(); 3].map(|()| app.world_mut().spawn_empty().id());
    app.world_mut().despawn(dead);
    for _ in 0..3 {
        step(&mut app);
    }
    send(&mut app, fire::Blast(vec![first, second, dead]));
    step(&mut app);
    assert_eq!(rules::<fire::Domain>(&app).iter::<fire::Burning>().len(), 2);

    app.world_mut().despawn(first);
    step(&mut app);
    assert_eq!(Vec::from_iter(rules::<fire::Domain>(&app).iter::<fire::Burning>()), [fire::Burning(second)]);
    assert!(drain::<Dropped>(&mut app).is_empty());
}

#[derive(Component)]
struct Members(Vec<Entity>);

#[test]
fn a_mirrored_list_loses_only_its_dead_member() {
    dec_runtime::declare! {
        mod army;
        #[forget_in_lists]
        extern type Unit = Entity;
        input fluent Squad(Unit) -> Vec<Unit>;
    }
    let mut app = app_with(DecPlugin::<army::Domain>::new().mirror(army::Squad, |members: &Members| members.0.clone()));
    let [dead, veteran, recruit] = [(); 3].map(|()| app.world_mut().spawn_empty().id());
    let leader = app.world_mut().spawn(Members(vec![dead, veteran])).id();
    step(&mut app);
    app.world_mut().despawn(dead);
    for _ in 0..3 {
        step(&mut app);
    }
    app.world_mut().get_mut::<Members>(leader).unwrap().0.push(recruit);
    step(&mut app);
    assert_eq!(rules::<army::Domain>(&app).get(army::Squad(leader)), Some(vec![veteran, recruit]));
    assert!(drain::<Dropped>(&mut app).is_empty());
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, dec_runtime::Value)]
pub struct Wrapped(Entity);

#[test]
fn a_struct_around_an_entity_gets_a_warning() {
    dec_runtime::declare! {
        mod town;
        extern type Npc = Wrapped;
        extern type Unit = Entity;
        input fluent Knows(Npc, Unit);
    }
    let log = logged(|| drop(app_with(DecPlugin::<town::Domain>::new())));
    assert!(matches!(&log[..], [line] if line.contains("`extern type Npc = Entity;`")), "{log:?}");
}
