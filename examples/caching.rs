//! Picks a caching policy for a video from its popularity over the last 100 seconds.
//!
//! The setting is the content-caching benchmark of Pacenza's thesis (section 8.2): one reading every tenth of a second.

use caching::Policy;
use dec_runtime::Time;

dec_runtime::declare! {
    /// An instant is a tenth of a second.
    #[warn(traps)]
    mod caching;

    const SECOND: Time = 10;
    const WINDOW: Time = 100 * SECOND;
    enum Level { Low, Middling, High }
    enum Policy { LeastFrequentlyUsed, LeastRecentlyUsed, FirstInFirstOut, Random }

    input fluent Popularity -> f32;
    /// Viewers have complained of stalls.
    input event Complaint;
    relation Band -> Level;
    relation Suits(Policy);
    derived fluent Chosen -> Policy;

    Band = match Popularity {
        ..1.2 => Low,
        ..1.8 => Middling,
        _ => High,
    };

    Suits(LeastFrequentlyUsed) if throughout(WINDOW) Band == High;
    Suits(LeastRecentlyUsed) if throughout(WINDOW) Band == Middling;
    Suits(FirstInFirstOut) if throughout(WINDOW) Band == Low, within(WINDOW) Complaint;
    Chosen = min { policy: Suits(policy) };
    default Chosen = Random;
}

struct Cache;

impl caching::ChosenHandler for Cache {
    fn changes(&mut self, _: Option<Policy>, policy: Option<Policy>, at: Time) {
        println!("{:6.1} s  policy {:?}", at as f32 / caching::SECOND as f32, policy.unwrap_or(Policy::Random));
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut world = caching::World::new();
    for (seconds, level, complains) in [(150, 2.1, false), (150, 1.5, false), (120, 0.8, false), (150, 0.8, true)] {
        println!(
            "{:6.1} s  popularity about {level}{}",
            (world.now() / caching::SECOND) as f32,
            if complains { ", and a complaint" } else { "" }
        );
        if complains {
            world.happens(caching::Complaint);
        }
        for _ in 0..seconds * caching::SECOND {
            world.set(caching::Popularity, level + 0.2 * (world.now() as f32 / 7.0).sin());
            world.tick()?.dispatch(&mut Cache);
        }
    }
    Ok(())
}
