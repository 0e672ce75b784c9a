//! What released versions did, which every later one must do too.
//!
//! The files in `data/release-1` were written by commit 5bab6a2. Never write them again. If a recorded result was
//! wrong, list the story in [`CORRECTED`] and test the right result where it belongs.

mod player;
#[cfg(feature = "serde")]
mod saves;
mod story;
mod values;

use dec_runtime::Evaluator;
use player::Player;
use story::Story;

/// The stories whose recorded result was wrong, each with the reason.
const CORRECTED: &[(&str, &str)] = &[("random 53", UNPRINTED), ("random 116", UNPRINTED), ("random 221", UNPRINTED)];
const UNPRINTED: &str = "a world did not print a kinetic fluent that has definitions";

fn stories(text: &str) -> Vec<Story<'_>> {
    let mut stories = Story::all_in(text);
    stories.retain(|story| CORRECTED.iter().all(|(name, _)| *name != story.name));
    stories
}

fn random_domains() -> Vec<Story<'static>> {
    stories(include_str!("../data/release-1/random-domains.txt"))
}

fn examples() -> Vec<Story<'static>> {
    stories(include_str!("../data/release-1/examples.txt"))
}

/// Plays each story from its start, and fails with every one that comes out otherwise.
fn replay(stories: &[Story<'_>], evaluator: Evaluator) {
    let mut differences = Vec::new();
    for story in stories {
        let mut player = Player::new(story, evaluator);
        differences.extend(player.first_difference(&story.steps));
    }
    assert!(differences.is_empty(), "{} stories differ:\n{}", differences.len(), differences.join("\n"));
}

#[test]
fn random_domains_give_the_released_frames_draws_and_faults() {
    let stories = random_domains();
    assert_eq!(stories.len() + CORRECTED.len(), 300);
    replay(&stories, Evaluator::Native);
}

#[test]
fn the_examples_give_the_released_frames_draws_and_faults() {
    let stories = examples();
    assert_eq!(stories.len(), 11);
    replay(&stories, Evaluator::Native);
}

#[cfg(feature = "clingo")]
#[test]
fn clingo_gives_them_too() {
    replay(&random_domains()[..60], Evaluator::Clingo);
}

/// Each story says `save` once, and the release wrote a save there.
#[cfg(feature = "serde")]
#[test]
fn a_story_goes_on_from_its_released_save() {
    let file = include_bytes!("../data/release-1/stories.postcard");
    let saves: std::collections::BTreeMap<&str, &[u8]> = postcard::from_bytes(file).unwrap();
    let mut played = 0;
    for story in random_domains().into_iter().chain(examples()) {
        let Some(bytes) = saves.get(story.name) else { continue };
        let saved_at = story.steps.iter().position(|step| step.command == "save").unwrap();
        let mut player = Player::new(&story, Evaluator::Native);
        player.load(&postcard::from_bytes(bytes).unwrap());
        assert_eq!(player.first_difference(&story.steps[saved_at..]), None);
        played += 1;
    }
    assert!(played > 150, "{played}");
}
