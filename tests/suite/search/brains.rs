//! Searches on threads of their own.

use dec_runtime::{Brain, Limits};

use super::limits::loft;
use super::meaning::road;
use crate::support::worlds;

#[test]
fn polling_does_not_wait_and_a_search_can_be_cancelled() {
    let (world, mut brain) = (loft::World::new(), Brain::new());
    brain.think(&world, loft::HouseAll, Limits::steps(0..=0));
    assert!(brain.poll().is_none() && brain.is_thinking());
    brain.cancel();
    assert!(!brain.is_thinking() && brain.wait().is_none());
}

thread_local!(static WATCHER: std::cell::RefCell<Option<std::sync::mpsc::Sender<()>>> = const { std::cell::RefCell::new(None) });
static SENDER: std::sync::Mutex<Option<std::sync::mpsc::Sender<()>>> = std::sync::Mutex::new(None);
// Leaves the sender with the brain's thread, so that the channel closes when that ends.
fn holes() -> i32 {
    SENDER
        .lock()
        .unwrap()
        .take()
        .inspect(|sender| WATCHER.set(Some(sender.clone())))
        .inspect(|sender| sender.send(()).unwrap());
    29
}

#[test]
fn a_cancelled_search_stops_its_thread() {
    dec_runtime::declare! {
        mod d;
        extern fn holes() -> i32 = holes;
        input fluent In(i32, i32);
        search HouseAll {
            choose initially 0..=1 { In(pigeon, hole) if pigeon in 0..30 } if hole in 0..holes();
            never pigeon in 0..30, !In(pigeon, _);
        }
    }
    let ((sender, receiver), mut brain) = (std::sync::mpsc::channel(), Brain::new());
    *SENDER.lock().unwrap() = Some(sender);
    brain.think(&d::World::new(), d::HouseAll, Limits::steps(0..=0));
    receiver.recv().unwrap();
    // Long enough for it to be in the solver.
    assert_eq!(
        receiver.recv_timeout(std::time::Duration::from_millis(500)),
        Err(std::sync::mpsc::RecvTimeoutError::Timeout)
    );
    drop(brain);
    assert_eq!(
        receiver.recv_timeout(std::time::Duration::from_secs(120)),
        Err(std::sync::mpsc::RecvTimeoutError::Disconnected)
    );
}

#[test]
fn several_brains_think_at_once_while_worlds_tick() {
    let mut busy = Brain::new();
    busy.think(&loft::World::new(), loft::HouseAll, Limits::steps(0..=0));
    for mut world in worlds::<road::Domain>() {
        let mut brains: Vec<Brain<road::Domain>> = (0..10).map(|_| Brain::new()).collect();
        (0..).zip(&mut brains).for_each(|(to, brain)| brain.think(&world, road::Reach(to), Limits::steps(0..=9)));
        for _ in 0..9 {
            world.happens(road::Go(1));
            world.tick().unwrap();
        }
        let steps = brains.iter_mut().map(|brain| brain.wait().unwrap().unwrap().solution().unwrap().steps());
        assert_eq!(steps.collect::<Vec<_>>(), [0, 1, 1, 2, 2, 3, 3, 4, 4, 5]);
    }
    assert!(busy.poll().is_none());
}

#[test]
fn a_brain_can_think_periodically() {
    let (mut world, mut brain, mut ends) = (road::World::new(), Brain::new(), Vec::new());
    while world.now() < 25 {
        brain.think_every(10, &world, road::Reach(2), Limits::steps(0..=9).after(3));
        ends.extend(brain.wait().map(|answer| answer.unwrap().solution().unwrap().end()));
        world.tick().unwrap();
    }
    assert_eq!(ends, [4, 14, 24]);
}
