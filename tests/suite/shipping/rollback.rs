use std::process::Command;

use dec_runtime::{Checkpoint, FaultKind};
use ggrs::{GgrsRequest, SessionBuilder};

use crate::support::{advance, show, worlds};

dec_runtime::declare! {
    mod duel;
    type Player = 0..=1;
    fluent Health(Player) -> i32;
    fluent Guarding(Player);
    fluent Taunt(Player) -> String;
    derived fluent Winning(Player);
    input event Strike(Player);
    input event Guard(Player);
    input event Say(Player, String);

    initially Health(p) = 100 if p in Player;
    Winning(p) if Health(p) > Health(1 - p), p in Player;
    Strike(p) requires !within(2) Strike(p);
    on Strike(p) if !Guarding(1 - p) => one_of { 0.7 => Health(1 - p) -= 7 after 3; };
    on Guard(p) if !Guarding(p) => initiates Guarding(p), terminates Guarding(p) after 5;
    on Say(p, words) => Taunt(p) = words;
}

fn press(world: &mut duel::World, player: i32, button: u8) {
    match button % 4 {
        0 => world.happens(duel::Strike(player)),
        1 => world.happens(duel::Guard(player)),
        2 => world.happens(duel::Say(player, format!("ha {button}"))),
        _ => {}
    }
}

#[test]
fn a_world_can_be_cloned_sent_and_shared() {
    let mut world = duel::World::new();
    world.happens(duel::Guard(0));
    let [first, second] = std::thread::scope(|scope| {
        [(); 2].map(|()| scope.spawn(|| world.clone())).map(|thread| thread.join().unwrap())
    });
    assert_eq!(
        [first, second].map(|mut world| advance(&mut world, 9)),
        [(); 2].map(|()| advance(&mut world.clone(), 9))
    );
}

#[test]
fn a_rollback_gives_the_frame_that_undoes_what_handlers_heard() {
    for mut world in worlds::<duel::Domain>() {
        world.happens(duel::Say(0, "en garde".into()));
        world.tick().unwrap();
        let (checkpoint, checksum) = (world.checkpoint(), world.checksum());
        world.happens(duel::Guard(1));
        world.happens(duel::Say(0, "yield".into()));
        world.advance(2).unwrap();
        assert_ne!(world.checksum(), checksum);
        assert_eq!(show(&world.rollback(checkpoint).unwrap()), "-Guarding(1)@1, Taunt(0): \"yield\" -> \"en garde\"@1");
        assert_eq!((world.checksum(), advance(&mut world, 20)), (checksum, String::new()));
    }
}

#[test]
fn a_checkpoint_that_is_gone_is_an_error() {
    let mut world = duel::World::new();
    world.keep_checkpoints(2);
    let [oldest, middle, newest] = [(); 3].map(|()| world.tick().map(|_| world.checkpoint()).unwrap());
    assert_eq!(world.rollback(oldest).unwrap_err().kind(), FaultKind::BadInput);
    assert_eq!(world.now(), 3);
    world.rollback(middle).unwrap();
    assert!(world.rollback(newest).is_err() && world.rollback(middle).is_ok());
}

#[test]
fn the_checksum_is_equal_across_processes() {
    let mut world = duel::World::builder().seed(3).build().unwrap();
    for frame in 0..200_u8 {
        press(&mut world, i32::from(frame % 2), frame / 3);
        world.tick().unwrap();
    }
    let line = format!("checksum {}", world.checksum());
    if std::env::var_os("DEC_PEER").is_some() {
        return println!("{line}");
    }
    let mut peer = Command::new(std::env::current_exe().unwrap());
    let output =
        peer.args(["the_checksum_is_equal_across_processes", "--nocapture"]).env("DEC_PEER", "1").output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains(&line));
}

struct Duel;

impl ggrs::Config for Duel {
    type Input = u8;
    type InputPredictor = ggrs::PredictRepeatLast;
    type State = Checkpoint;
    type Address = ();
}

/// GGRS rolls back 7 frames in every frame, plays them again, and compares the checksums.
fn sync_test(mut world: duel::World, rolls_back: bool) -> Result<duel::World, ggrs::GgrsError> {
    let mut session =
        SessionBuilder::<Duel>::new().with_num_players(2)?.with_check_distance(7).start_synctest_session()?;
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        (0..2).try_for_each(|player| session.add_local_input(player, rng.u8(..)))?;
        for request in session.advance_frame()? {
            match request {
                GgrsRequest::SaveGameState { cell, frame } => {
                    cell.save(frame, Some(world.checkpoint()), Some(world.checksum().into()))
                }
                GgrsRequest::LoadGameState { cell, .. } if rolls_back => {
                    _ = world.rollback(cell.load().unwrap()).unwrap()
                }
                GgrsRequest::LoadGameState { .. } => {}
                GgrsRequest::AdvanceFrame { inputs } => {
                    (0..).zip(inputs).for_each(|(player, (button, _))| press(&mut world, player, button));
                    world.tick().unwrap();
                }
            }
        }
    }
    Ok(world)
}

#[test]
fn a_ggrs_sync_test_passes_and_can_fail() {
    let world = sync_test(duel::World::new(), true).unwrap();
    assert!(world.now() == 300 && world.get(duel::Health(0)) < Some(100));
    assert!(matches!(sync_test(duel::World::new(), false), Err(ggrs::GgrsError::MismatchedChecksum { .. })));
}

#[test]
fn a_rollback_keeps_the_settings_and_refuses_the_checkpoint_of_another_world() {
    let (mut world, mut other) = (duel::World::new(), duel::World::new());
    let (own, foreign) = (world.checkpoint(), other.checkpoint());
    assert!(world.rollback(foreign).is_err());
    world.set_lenient(true);
    world.rollback(own).unwrap();
    world.happens(duel::Guard(7));
    assert_eq!(world.tick().unwrap().faults()[0].kind(), FaultKind::BadInput);
}

dec_runtime::declare! {
    mod listening;
    fluent At -> i32;
    input event Listen;
    sensed event Noise;
    output event Shout;
    initially pick { x in 0..7 => At = x };
    on Listen if At == x => one_of { 0.1 + x as f64 * 0.11 => happens Noise; };
    when believes(At == 3) > 0.99 => happens Shout;
}

/// The peer that has rolled back runs the idle ticks that the other skips.
#[test]
fn believing_peers_agree_whether_or_not_they_roll_back() {
    for seed in 0..200 {
        let mut world = listening::World::builder().seed(seed).build().unwrap();
        for _ in 0..=seed % 5 {
            world.happens(listening::Listen);
            world.tick().unwrap();
        }
        world.advance(10).unwrap();
        let mut peer = world.clone();
        let checkpoint = peer.checkpoint();
        peer.rollback(checkpoint).unwrap();
        let [skipped, run] = [world, peer].map(|mut world| world.advance(5).map(|_| world.checksum()).unwrap());
        assert_eq!(skipped, run, "seed {seed}");
    }
}
