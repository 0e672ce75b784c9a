//! Scenes that are built both natively and for wasm32. Each gives text, which `compare.rs` expects to be the same.
#![cfg(feature = "web")]

#[cfg(target_family = "wasm")]
mod exports;
mod playground;
mod scenes;
mod story;

/// Plays the scene that the request's first line names. The rest of the request is the scene's input.
pub fn answer(request: &str) -> String {
    let (scene, input) = request.split_once('\n').expect("a request starts with a line that names a scene");
    match scene {
        "story" => scenes::whole_story(),
        "save" => scenes::save_halfway(),
        "resume" => scenes::resume(input),
        "questions" => scenes::questions(),
        "profile" => scenes::profile(),
        "reload" => scenes::reload(),
        "mod" => scenes::modded_game(input),
        "sizes" => scenes::pointer_sized(),
        "playground" => playground::compile_and_run(input),
        _ => panic!("there is no scene `{scene}`"),
    }
}
