//! The rules, and a greedy bot that plays by them.

use dec_runtime::Time;
use rules::*;

dec_runtime::declare! {
    #[warn(traps)]
    pub mod rules;
    include "rules.dec";
}

pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// Longer than the longest chain of effects that one move starts.
pub const SETTLE: Time = 40;

pub struct Run {
    pub world: World,
    pub log: Vec<String>,
}

impl Run {
    pub fn new(seed: u64) -> Outcome<Self> {
        let mut run = Self { world: World::builder().seed(seed).build()?, log: Vec::new() };
        run.settle()?;
        Ok(run)
    }

    /// Waits for all that follows from the move that has been sent.
    pub fn settle(&mut self) -> Outcome {
        for change in self.world.advance(SETTLE)?.iter() {
            if let Some(Say(depth, line)) = change.happens::<Say>() {
                self.log.push("  ".repeat(depth) + &line);
            }
        }
        Ok(())
    }

    pub fn is_over(&self) -> bool {
        matches!(self.world.get(Phase), Some(Stage::Won | Stage::Lost))
    }

    /// Makes one move, and waits for all that follows from it.
    pub fn step(&mut self) -> Outcome {
        match self.world.get(Phase).ok_or("the run has not begun")? {
            Stage::Fight => self.fight()?,
            Stage::Reward => self.choose_reward(),
            Stage::Shop => self.shop()?,
            Stage::Won | Stage::Lost => {}
        }
        self.settle()
    }

    /// Plays the best card on the weakest foe.
    fn fight(&mut self) -> Outcome {
        let world = &mut self.world;
        let plays = world.accepted::<Play>()?;
        let best = plays.into_iter().max_by_key(|&Play(card, slot)| {
            (world.get(Face(card)).map(appeal), world.get(Health(Fighter::Foe(slot))).map(|health| -health))
        });
        match best {
            Some(play) => world.happens(play),
            None => world.happens(EndTurn),
        }
        Ok(())
    }

    fn choose_reward(&mut self) {
        let best = self.world.iter::<Offered>().map(|Offered(kind)| kind).max_by_key(|&kind| appeal(kind));
        self.world.happens(Take(best));
    }

    /// Buys relics first, since they sort last.
    fn shop(&mut self) -> Outcome {
        match self.world.accepted::<Buy>()?.pop() {
            Some(buy) => self.world.happens(buy),
            None => self.world.happens(Leave),
        }
        Ok(())
    }
}

fn appeal(kind: Kind) -> i32 {
    match kind {
        Kind::Skill(Skill::Grog | Skill::Whetting) => 5,
        Kind::Attack(Attack::Poke) => 2,
        Kind::Attack(_) => 4,
        Kind::Skill(Skill::Duck | Skill::Bandage | Skill::Foghorn) => 3,
        Kind::Skill(_) => 1,
        Kind::Junk(_) => 0,
    }
}
