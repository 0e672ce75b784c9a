//! Asking a world how it came to be as it is. Each question costs a copy of the world.

use super::World;
use super::kinds::{Atom, Domain};
use crate::explain::{Explanation, Obstacles};
use crate::inputs::{Action, Queue};
use crate::{Fault, Time};

fn question<A: Atom>(fact: &A) -> Queue {
    let mut queue = Queue::default();
    queue.push(A::TABLE, Action::Set, |writer| fact.encode(writer));
    queue
}

impl<D: Domain> World<D> {
    /// Keeps the last so many ticks from now on, so that [`World::why`], [`World::why_not`] and [`World::timeline`] can
    /// look back at them. 0 turns that off, which is the default and costs nothing.
    ///
    /// ```
    /// use dec_runtime::Origin;
    ///
    /// # dec_runtime::declare! {
    /// #     mod house;
    /// #     fluent Burning;
    /// #     input fluent Wet;
    /// #     derived fluent Danger;
    /// #     input event Strike;
    /// #     on Strike if !Wet => initiates Burning;
    /// #     Danger if Burning;
    /// # }
    /// let mut world = house::World::new();
    /// world.record(600);
    /// world.happens(house::Strike);
    /// world.advance(5)?;
    /// assert_eq!(*world.why(house::Strike).origin(), Origin::Input);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// The world keeps the inputs of those ticks and what they overwrote. Of a run of idle instants only the first
    /// counts.
    pub fn record(&mut self, ticks: usize) {
        self.engine.record(ticks);
    }

    /// Why a fluent holds now, or was last ended, or why an event last happened: the chain of rules and inputs that led
    /// to it.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod house;
    ///     fluent Burning;
    ///     input fluent Wet;
    ///     derived fluent Danger;
    ///     input event Strike;
    ///     on Strike if !Wet => initiates Burning;
    ///     Danger if Burning;
    /// }
    ///
    /// let mut world = house::World::new();
    /// world.record(600);
    /// world.happens(house::Strike);
    /// world.advance(5)?;
    ///
    /// let why = world.why(house::Danger).to_string();
    /// assert!(why.contains("Strike at 0, sent by the game"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// The chain goes back as far as [`World::record`] has kept, and ends in
    /// [`Origin::Unrecorded`](crate::Origin::Unrecorded) there. Each call copies the world, so ask when someone wants
    /// to know and not in every frame.
    pub fn why<A: Atom<Domain = D>>(&self, fact: A) -> Explanation {
        self.engine.why(&question(&fact), None)
    }

    /// Why a fluent does not hold, or an event did not happen: for each rule that could give it, the condition that
    /// fails.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod house;
    ///     fluent Burning;
    ///     input fluent Wet;
    ///     derived fluent Danger;
    ///     input event Strike;
    ///     on Strike if !Wet => initiates Burning;
    ///     Danger if Burning;
    /// }
    ///
    /// let mut world = house::World::new();
    /// world.record(600);
    /// world.insert(house::Wet);
    /// world.happens(house::Strike);
    /// world.advance(5)?;
    ///
    /// let why_not = world.why_not(house::Burning).to_string();
    /// assert!(why_not.ends_with("at 0, `!Wet` fails, given Strike"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// It is empty if the fact is so. Definitions are tried now. A law is tried at the last tick at which its trigger
    /// happened, among those that [`World::record`] has kept. Each call copies the world.
    pub fn why_not<A: Atom<Domain = D>>(&self, fact: A) -> Obstacles {
        self.engine.why_not(&question(&fact))
    }

    /// The recorded ticks and the forecast up to the instant `until`, as one HTML page that needs no other file. Write
    /// it to a file, and open that in a browser. A click on a change or an event shows why it came about.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod house;
    /// #     fluent Burning;
    /// #     input fluent Wet;
    /// #     derived fluent Danger;
    /// #     input event Strike;
    /// #     on Strike if !Wet => initiates Burning;
    /// #     Danger if Burning;
    /// # }
    /// let mut world = house::World::new();
    /// world.record(600);
    /// world.happens(house::Strike);
    /// world.advance(5)?;
    ///
    /// let page = world.timeline(100)?;
    /// assert!(page.contains("Burning"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// A page has room for 20,000 marks. A fault in the forecast ends it early, and the page says so.
    ///
    /// # Errors
    /// If the world's initial state has a fault.
    pub fn timeline(&self, until: Time) -> Result<String, Fault> {
        self.engine.timeline(until)
    }

    /// What each rule reads and writes, as a graph in Graphviz's DOT. `dot -Tsvg` draws it.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod house;
    /// #     fluent Burning;
    /// #     input fluent Wet;
    /// #     derived fluent Danger;
    /// #     input event Strike;
    /// #     on Strike if !Wet => initiates Burning;
    /// #     Danger if Burning;
    /// # }
    /// let graph = house::World::new().rule_graph();
    /// assert!(graph.starts_with("digraph rules") && graph.contains("Burning"));
    /// ```
    ///
    /// A bar ends a negation, and a dashed arrow is an effect that lands later. The rules are grouped by *stratum*,
    /// which is the order in which a tick works them out.
    pub fn rule_graph(&self) -> String {
        self.engine.rule_graph()
    }
}
