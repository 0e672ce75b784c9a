//! Guards who hear only what is near them, and each come to their own view of where the thief is.
//! The argument is the seed.

use std::error::Error;
use std::io::IsTerminal;

use dec_runtime::Belief;
use manor::{Heard, Post, Thief, World};

const ROOMS: [&str; 6] = ["porch", "hall", "library", "gallery", "study", "vault"];
const GUARDS: [(&str, i32); 2] = [("west guard", 1), ("east guard", 4)];

dec_runtime::declare! {
    #[warn(traps)]
    mod manor;

    /// The rooms stand in a row.
    type Room = 0..=5;
    relation Post(Room);
    fluent Thief -> Room;
    sensed event Heard(post: Room, from: Room);

    initially pick { room in Room => Thief = room };
    every 1 => one_of { 0.2 => Thief = (Thief - 1).max(0); 0.2 => Thief = (Thief + 1).min(5); };

    // A noise carries one room, and now and then a guard takes the wind for a step.
    when Post(post), Thief == room, (room - post).abs() <= 1 => one_of { 0.4 => happens Heard(post, room); };
    when Post(post) => one_of { 0.06 => pick { room in post - 1..=post + 1 => happens Heard(post, room) }; };
}

fn bar(belief: &Belief<manor::Domain>, room: i32) -> String {
    let suspicion = belief.probability(|state| state.get(Thief) == Some(room));
    format!("{:3.0}% {:20}", suspicion * 100.0, "█".repeat((suspicion * 20.0).round() as usize))
}

fn main() -> Result<(), Box<dyn Error>> {
    let text = std::env::args().nth(1).unwrap_or("1".into());
    let seed = text.parse().map_err(|_| format!("the argument is the seed, and `{text}` is not a whole number"))?;
    // The real manor has both guards. Each guard's model has only himself.
    let mut world =
        GUARDS.iter().fold(World::builder().seed(seed), |level, &(_, post)| level.initially(Post(post))).build()?;
    let mut beliefs = GUARDS
        .iter()
        .map(|&(_, post)| World::builder().initially(Post(post)).belief())
        .collect::<Result<Vec<_>, _>>()?;
    for _ in 0..40 {
        let noises: Vec<Heard> = world.tick()?.iter().filter_map(|change| change.happens()).collect();
        let mut picture = format!("instant {:<9}{:27}{}\n", world.now(), GUARDS[0].0, GUARDS[1].0);
        for (belief, (_, post)) in beliefs.iter_mut().zip(GUARDS) {
            noises.iter().filter(|noise| noise.0 == post).for_each(|&noise| belief.observe(noise));
            belief.tick()?;
        }
        for (room, name) in (0..).zip(ROOMS) {
            picture += &format!("{name:8}{:7}", if world.get(Thief) == Some(room) { "thief" } else { "" });
            for (belief, (_, post)) in beliefs.iter().zip(GUARDS) {
                picture +=
                    &format!("{} {}", if noises.contains(&Heard(post, room)) { '♪' } else { ' ' }, bar(belief, room));
            }
            picture.push('\n');
        }
        if std::io::stdout().is_terminal() {
            std::thread::sleep(std::time::Duration::from_millis(400));
            print!("\x1b[H\x1b[J");
        }
        println!("{picture}");
    }
    Ok(())
}
