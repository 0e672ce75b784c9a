//! What an agent may come to believe.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;

use super::kinds::{Domain, Observed};
use super::{Belief, Narrative, State};
use crate::Time;
use crate::belief::{Branch, Conditions, Marks, analyse};
use crate::fault::{Fault, FaultKind};
use crate::inputs::Queue;
use crate::store::Store;
use crate::tick::LAST_INSTANT;

/// Every history that a character can have up to some instant, and what it would believe after each.
/// [`Belief::analyse`] makes it.
///
/// ```
/// dec_runtime::declare! {
///     mod cellar;
///     fluent Intruder;
///     input event Listen;
///     sensed event Noise(bool);
///
///     initially one_of { 0.2 => Intruder; };
///     on Listen => senses Intruder as Noise with [[0.9, 0.1], [0.4, 0.6]];
/// }
///
/// // What may the guard come to think if he listens?
/// let guard = cellar::World::builder().belief()?;
/// let listen = dec_runtime::Narrative::new().happens(cellar::Listen, 0);
/// let analysis = guard.analyse(&listen, 1, &[(0, &|state| state.holds(cellar::Intruder))])?;
///
/// let mut report = Vec::new();
/// for history in analysis.histories() {
///     let suspicion = history.belief(|held| held[0]);
///     report.push(format!("{history}: {:.1}, believing {suspicion:.1}", history.probability()));
/// }
/// assert_eq!(report, ["Noise(false) @0: 0.8, believing 0.1", "Noise(true) @0: 0.2, believing 0.6"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// The examples of its methods, and of those of [`History`], use this `analysis`.
pub struct Analysis<D> {
    histories: Vec<History<D>>,
}

/// What a character senses and does in one of the futures of an [`Analysis`]. It prints as its events with their
/// instants.
///
/// ```
/// # dec_runtime::declare! {
/// #     mod cellar; fluent Intruder; input event Listen; sensed event Noise(bool);
/// #     initially one_of { 0.2 => Intruder; };
/// #     on Listen => senses Intruder as Noise with [[0.9, 0.1], [0.4, 0.6]];
/// # }
/// # let guard = cellar::World::builder().belief()?;
/// # let listen = dec_runtime::Narrative::new().happens(cellar::Listen, 0);
/// # let analysis = guard.analyse(&listen, 1, &[(0, &|state| state.holds(cellar::Intruder))])?;
/// let likeliest = &analysis.histories()[0];
/// assert_eq!(likeliest.to_string(), "Noise(false) @0");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct History<D> {
    branch: Branch,
    condition_count: usize,
    domain: PhantomData<fn() -> D>,
}

impl<D: Domain> Belief<D> {
    /// Every history from now to the instant `until`, inclusive, if the character gets the inputs of `narrative`. The
    /// belief does not change.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod cellar; fluent Intruder; input event Listen; sensed event Noise(bool);
    /// #     initially one_of { 0.2 => Intruder; };
    /// #     on Listen => senses Intruder as Noise with [[0.9, 0.1], [0.4, 0.6]];
    /// # }
    /// # let guard = cellar::World::builder().belief()?;
    /// // He listens twice, and each time hears a noise or does not.
    /// let listen = dec_runtime::Narrative::new().happens(cellar::Listen, 0).happens(cellar::Listen, 1);
    /// let analysis = guard.analyse(&listen, 1, &[(0, &|state| state.holds(cellar::Intruder))])?;
    /// assert_eq!(analysis.histories().len(), 4);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// Each condition is an instant and a question, which is asked of the state at that instant, with its events.
    /// [`History::belief`] combines the answers. The analysis starts from this belief, with the inputs that it has been
    /// sent, and so takes account of all that the character has observed in earlier ticks. It takes no samples.
    ///
    /// # Errors
    /// - The belief is strict, and any possible future has a fault.
    /// - The histories together have more states than [`Builder::belief_states`](crate::Builder::belief_states).
    /// - A condition's instant is not from now to `until`, or the narrative has an input in the past.
    /// - There are more than 64 conditions.
    #[expect(clippy::type_complexity, reason = "an alias would hide what the caller has to write")]
    pub fn analyse(
        &self,
        narrative: &Narrative<D>,
        until: Time,
        conditions: &[(Time, &dyn Fn(&State<'_, D>) -> bool)],
    ) -> Result<Analysis<D>, Fault> {
        let until = until.min(LAST_INSTANT - 1);
        let instants: Vec<Time> = conditions.iter().map(|(at, _)| *at).collect();
        self.check_analysis(narrative, until, &instants)?;

        let mark = |store: &Store| {
            let state = State::new(Cow::Borrowed(store));
            let mut marks = Marks::NONE;
            for (position, (at, holds)) in conditions.iter().enumerate() {
                if *at == store.now && holds(&state) {
                    marks.insert(position);
                }
            }
            marks
        };
        let inputs = self.with_sent_inputs(narrative);
        let asked = Conditions { instants: &instants, mark: &mark };
        let branches = analyse(&self.filter, self.lenient, &inputs, until, &asked)?;
        Ok(Analysis::new(branches, conditions.len()))
    }

    /// `instants` has the instant of each condition.
    fn check_analysis(&self, narrative: &Narrative<D>, until: Time, instants: &[Time]) -> Result<(), Fault> {
        let now = self.now();
        let problem = if let Some(at) = instants.iter().find(|at| !(now..=until).contains(at)) {
            format!("a condition is about instant {at}, and the analysis runs from {now} to {until}")
        } else if let Some((at, _)) = narrative.inputs.range(..now).next() {
            format!("the narrative has an input at instant {at}, which is past")
        } else if instants.len() > Marks::CAPACITY {
            format!("an analysis takes at most {} conditions", Marks::CAPACITY)
        } else {
            return Ok(());
        };
        Err(Fault::plain(now, FaultKind::BadInput, problem))
    }

    /// The narrative's inputs. At the present instant, those that this belief has been sent come first.
    fn with_sent_inputs(&self, narrative: &Narrative<D>) -> BTreeMap<Time, Queue> {
        let mut inputs = narrative.inputs.clone();
        if !self.inputs.is_empty() {
            let present = inputs.entry(self.now()).or_default();
            let narrated = std::mem::replace(present, self.inputs.clone());
            present.append(&narrated, D::rules());
        }
        inputs
    }
}

impl<D: Domain> Analysis<D> {
    fn new(mut branches: Vec<Branch>, condition_count: usize) -> Self {
        Branch::normalise(&mut branches);
        branches.sort_by(|a, b| b.chance.get().total_cmp(&a.chance.get()));
        let history = |branch| History { branch, condition_count, domain: PhantomData };
        Analysis { histories: branches.into_iter().map(history).collect() }
    }

    /// The histories, the likeliest first. Their probabilities sum to 1.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod cellar; fluent Intruder; input event Listen; sensed event Noise(bool);
    /// #     initially one_of { 0.2 => Intruder; };
    /// #     on Listen => senses Intruder as Noise with [[0.9, 0.1], [0.4, 0.6]];
    /// # }
    /// # let guard = cellar::World::builder().belief()?;
    /// # let listen = dec_runtime::Narrative::new().happens(cellar::Listen, 0);
    /// # let analysis = guard.analyse(&listen, 1, &[(0, &|state| state.holds(cellar::Intruder))])?;
    /// let total: f64 = analysis.histories().iter().map(|history| history.probability()).sum();
    /// assert!((total - 1.0).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn histories(&self) -> &[History<D>] {
        &self.histories
    }

    /// The histories that fit what has been reported, with their probabilities given that. There may be none.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod cellar; fluent Intruder; input event Listen; sensed event Noise(bool);
    /// #     initially one_of { 0.2 => Intruder; };
    /// #     on Listen => senses Intruder as Noise with [[0.9, 0.1], [0.4, 0.6]];
    /// # }
    /// # let guard = cellar::World::builder().belief()?;
    /// # let listen = dec_runtime::Narrative::new().happens(cellar::Listen, 0);
    /// # let analysis = guard.analyse(&listen, 1, &[(0, &|state| state.holds(cellar::Intruder))])?;
    /// let heard = analysis.given(|history| history.events::<cellar::Noise>().any(|(_, noise)| noise.0));
    /// assert_eq!(heard.histories().len(), 1);
    /// assert_eq!(heard.histories()[0].probability(), 1.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn given(&self, mut fits: impl FnMut(&History<D>) -> bool) -> Analysis<D> {
        let branches = self.histories.iter().filter(|history| fits(history)).map(|history| history.branch.clone());
        let condition_count = self.histories.first().map_or(0, |history| history.condition_count);
        Analysis::new(branches.collect(), condition_count)
    }
}

impl<D: Domain> History<D> {
    /// How likely the character is to have this history.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod cellar; fluent Intruder; input event Listen; sensed event Noise(bool);
    /// #     initially one_of { 0.2 => Intruder; };
    /// #     on Listen => senses Intruder as Noise with [[0.9, 0.1], [0.4, 0.6]];
    /// # }
    /// # let guard = cellar::World::builder().belief()?;
    /// # let listen = dec_runtime::Narrative::new().happens(cellar::Listen, 0);
    /// # let analysis = guard.analyse(&listen, 1, &[(0, &|state| state.holds(cellar::Intruder))])?;
    /// let silence = &analysis.histories()[0];
    /// assert!((silence.probability() - 0.8).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn probability(&self) -> f64 {
        self.branch.chance.get()
    }

    /// How strongly the character believes a formula after this history. The formula gets the answers to the conditions
    /// of the analysis, in their order.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod cellar; fluent Intruder; input event Listen; sensed event Noise(bool);
    /// #     initially one_of { 0.2 => Intruder; };
    /// #     on Listen => senses Intruder as Noise with [[0.9, 0.1], [0.4, 0.6]];
    /// # }
    /// # let guard = cellar::World::builder().belief()?;
    /// # let listen = dec_runtime::Narrative::new().happens(cellar::Listen, 0);
    /// # let analysis = guard.analyse(&listen, 1, &[(0, &|state| state.holds(cellar::Intruder))])?;
    /// let silence = &analysis.histories()[0];
    /// let no_intruder = silence.belief(|held| !held[0]);
    /// assert!((no_intruder - 0.9).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn belief(&self, formula: impl Fn(&[bool]) -> bool) -> f64 {
        let mut probability = 0.0;
        for (marks, weight) in self.branch.marks() {
            let answers: Vec<bool> = (0..self.condition_count).map(|position| marks.contains(position)).collect();
            if formula(&answers) {
                probability += weight;
            }
        }
        probability
    }

    /// Its sensed or output events of one type, with their instants, in order.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod cellar; fluent Intruder; input event Listen; sensed event Noise(bool);
    /// #     initially one_of { 0.2 => Intruder; };
    /// #     on Listen => senses Intruder as Noise with [[0.9, 0.1], [0.4, 0.6]];
    /// # }
    /// # let guard = cellar::World::builder().belief()?;
    /// # let listen = dec_runtime::Narrative::new().happens(cellar::Listen, 0);
    /// # let analysis = guard.analyse(&listen, 1, &[(0, &|state| state.holds(cellar::Intruder))])?;
    /// let silence = &analysis.histories()[0];
    /// assert_eq!(silence.events::<cellar::Noise>().collect::<Vec<_>>(), [(0, cellar::Noise(false))]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn events<E: Observed<Domain = D>>(&self) -> impl Iterator<Item = (Time, E)> {
        let observations = self.branch.observations.iter();
        observations.flat_map(|(at, observation)| observation.events.events().map(move |event| (*at, event)))
    }
}

/// As `Match(true) @1, Charge @4`, or `nothing`.
impl<D: Domain> fmt::Display for History<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut shown = Vec::new();
        for (at, observation) in &self.branch.observations {
            let events = &observation.events;
            for event in &events.inputs {
                shown.push(format!("{} @{at}", D::rules().show_row(event.table, events.row(event), &events.boxes)));
            }
        }
        if shown.is_empty() { formatter.pad("nothing") } else { formatter.pad(&shown.join(", ")) }
    }
}

impl<D: Domain> fmt::Debug for History<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{self}: {}", self.probability())
    }
}

impl<D: Domain> fmt::Debug for Analysis<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.histories.fmt(formatter)
    }
}
