//! The answer to a "why?".

use std::collections::BTreeSet;
use std::fmt;
use std::ops::Index;
use std::sync::Arc;

use crate::Time;
use crate::fault::Location;

/// Where a fact comes from. See [`Explanation::origin`].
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
///
/// assert_eq!(*world.why(house::Strike).origin(), Origin::Input);
/// assert_eq!(*world.why(house::Wet).origin(), Origin::Absent);
/// assert!(matches!(world.why(house::Burning).origin(), Origin::Rule(_)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Origin {
    /// This rule gave it.
    Rule(Location),
    /// The game sent it.
    Input,
    /// It was so from the start, by `initially` or by the level.
    Initial,
    /// It is not so.
    Absent,
    /// It is not so, since this rule ended it.
    Ended(Location),
    /// It came about before the recording starts. [`World::record`](crate::World::record) can keep more ticks.
    Unrecorded,
    /// Its rule has millions of cases, and the search for its cause gave up.
    Unknown,
    /// Its list has lost an entity that was forgotten.
    Shortened,
}

/// A position among the steps of an explanation, which is also that of the node that it was made from.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct StepId(pub usize);

impl Index<StepId> for [Step] {
    type Output = Step;

    fn index(&self, id: StepId) -> &Step {
        &self[id.0]
    }
}

/// One fact of an explanation. Several others may have it among their causes.
#[derive(Clone)]
pub(super) struct Step {
    pub fact: String,
    pub at: Time,
    pub origin: Origin,
    pub causes: Vec<StepId>,
}

impl Step {
    /// Its line of the tree, without the indentation.
    fn line(&self, is_explained_above: bool) -> String {
        let Step { fact, at, origin, causes } = self;
        match origin {
            Origin::Rule(rule) if is_explained_above && !causes.is_empty() => {
                format!("{fact} at {at}, by {rule} (see above)")
            }
            Origin::Rule(rule) => format!("{fact} at {at}, by {rule}"),
            Origin::Input => format!("{fact} at {at}, sent by the game"),
            Origin::Initial => format!("{fact} from the start"),
            Origin::Absent => format!("{fact} does not hold at {at}"),
            Origin::Ended(rule) => format!("{fact} ended at {at}, by {rule}"),
            Origin::Unknown => format!("{fact} by {at}, with too many cases to find its cause"),
            Origin::Shortened => format!("{fact} at {at}, after an entity in its list was forgotten"),
            Origin::Unrecorded => format!("{fact} by {at}, before the recording"),
        }
    }
}

/// A fact, and the chain of facts that led to it. [`World::why`](crate::World::why) gives one.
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
/// let why = world.why(house::Danger);
/// let causes: Vec<_> = why.causes().collect();
/// assert_eq!((causes[0].fact(), causes[0].at()), ("Burning", 1));
/// assert_eq!(format!("{why:.2}").lines().count(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// It prints as a tree, and with `{:.2}` as the first 2 levels of that:
///
/// ```text
/// Danger at 5, by src/main.rs:7
///   Burning at 1, by src/main.rs:6
///     Strike at 0, sent by the game
///     Wet does not hold at 0
/// ```
#[derive(Clone)]
pub struct Explanation {
    pub(super) steps: Arc<[Step]>,
    pub(super) root: StepId,
}

impl Explanation {
    /// The fluent or event, as a rule would write it.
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
    /// # let mut world = house::World::new();
    /// # world.record(600);
    /// # world.happens(house::Strike);
    /// # world.advance(5)?;
    /// assert_eq!(world.why(house::Burning).fact(), "Burning");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn fact(&self) -> &str {
        &self.steps[self.root].fact
    }

    /// The instant at which the event happened or the fluent was set. For a derived fluent it is the instant at which
    /// that was read.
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
    /// # let mut world = house::World::new();
    /// # world.record(600);
    /// # world.happens(house::Strike);
    /// # world.advance(5)?;
    /// // The strike was at instant 0, and the world is at 5.
    /// assert_eq!(world.why(house::Burning).at(), 1);
    /// assert_eq!(world.why(house::Danger).at(), 5);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn at(&self) -> Time {
        self.steps[self.root].at
    }

    /// Where the fact comes from: a rule, the game, or the start.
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
    /// # let mut world = house::World::new();
    /// # world.record(600);
    /// # world.happens(house::Strike);
    /// # world.advance(5)?;
    /// assert_eq!(*world.why(house::Strike).origin(), dec_runtime::Origin::Input);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn origin(&self) -> &Origin {
        &self.steps[self.root].origin
    }

    /// The facts that the conditions of its rule matched, each with an explanation of its own. There are none unless a
    /// rule gave or ended the fact.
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
    /// # let mut world = house::World::new();
    /// # world.record(600);
    /// # world.happens(house::Strike);
    /// # world.advance(5)?;
    /// // on Strike if !Wet => initiates Burning;
    /// let causes: Vec<String> = world.why(house::Burning).causes().map(|cause| cause.to_string()).collect();
    /// assert_eq!(causes, ["Strike at 0, sent by the game", "Wet does not hold at 0"]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// Of an aggregate such as `count`, only the first 8 items are given.
    pub fn causes(&self) -> impl Iterator<Item = Explanation> {
        self.steps[self.root].causes.iter().map(|&root| Explanation { steps: self.steps.clone(), root })
    }

    /// The lines of the tree. A fact that comes up again is not explained again.
    pub(super) fn lines(&self, levels: usize) -> impl Iterator<Item = String> {
        const MOST_INDENTS: usize = 40;
        let mut pending = vec![(self.root, 0)];
        let mut explained = BTreeSet::new();
        std::iter::from_fn(move || {
            let (id, depth) = pending.pop()?;
            let step = &self.steps[id];
            let is_explained_above = explained.contains(&id);
            if !is_explained_above && depth + 1 < levels {
                explained.insert(id);
                pending.extend(step.causes.iter().rev().map(|&cause| (cause, depth + 1)));
            }
            Some("  ".repeat(depth.min(MOST_INDENTS)) + &step.line(is_explained_above))
        })
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let levels = formatter.precision().unwrap_or(usize::MAX);
        formatter.write_str(&self.lines(levels).collect::<Vec<_>>().join("\n"))
    }
}

impl fmt::Debug for Explanation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
