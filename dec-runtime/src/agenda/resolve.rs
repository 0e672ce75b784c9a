//! What the effects on one key at one instant come to.
//!
//! First, weaker effects give way to stronger ones. The rest are then combined, and the fluent's [`Policy`] settles
//! what they disagree on. For a key whose value was 10:
//!
//! ```text
//! += 3, -= 1           12
//! = 5, = 5             5
//! = 5, = 7             a conflict, or 7 under `Policy::Max`
//! = 5, += 3            a conflict, or 5 under `Meeting::Set`, or 8 under `Meeting::Add`
//! = 5, terminates      a conflict, or 5 under `Policy::Initiate`, or unset under `Policy::Terminate`
//! += 3, terminates     unset
//! ```

use std::cmp::Ordering;

use dec_program::{Meeting, Num, Policy, Role, Scalar, Strength, TableId, Verb, Word};

use super::Effect;
use crate::rules::Rules;
use crate::store::Store;
use crate::value::Boxes;

pub(crate) enum Outcome<'a> {
    Set(&'a [Word]),
    /// The key gets this sum.
    Total(Word),
    Clear,
    /// The key stays as it was.
    Keep,
    /// The effects disagree. The key stays as it was.
    Conflict,
    /// The sum does not fit. The key stays as it was.
    Overflow,
}

impl<'a> Outcome<'a> {
    /// What [`resolve`] would give, more quickly, if there is one effect and it sets or clears.
    #[inline(always)]
    pub fn of_lone_write(mut effects: impl Iterator<Item = Effect<'a>>) -> Option<Outcome<'a>> {
        let only = effects.next()?;
        if effects.next().is_some() {
            return None;
        }
        match only.change.verb {
            Verb::Set => Some(Outcome::Set(only.value)),
            Verb::Clear => Some(Outcome::Clear),
            Verb::Add | Verb::Subtract => None,
        }
    }

    /// What the key becomes, unless it stays as it was. A total is put in `room`.
    #[inline(always)]
    pub fn value<'r>(&'r self, room: &'r mut [Word; 1]) -> Option<Option<&'r [Word]>> {
        match *self {
            Outcome::Set(value) => Some(Some(value)),
            Outcome::Total(total) => {
                *room = [total];
                Some(Some(room))
            }
            Outcome::Clear => Some(None),
            Outcome::Keep | Outcome::Conflict | Outcome::Overflow => None,
        }
    }
}

/// The effects that no stronger one overrides.
pub(crate) fn prevailing<'a>(
    effects: impl Iterator<Item = Effect<'a>> + Clone,
) -> impl Iterator<Item = Effect<'a>> + Clone {
    let mut strongest = Strength::Release;
    let mut strongest_write = Strength::Release;
    for Effect { change, .. } in effects.clone() {
        strongest = strongest.max(change.strength);
        if !change.verb.adds() {
            strongest_write = strongest_write.max(change.strength);
        }
    }
    effects.filter(move |Effect { change, .. }| {
        // An addition gives way only to an effect that sets or clears.
        let needed = if change.verb.adds() { strongest_write } else { strongest };
        change.strength >= needed
    })
}

/// The least and greatest value of a stored table, if that is an integer whose word is the number itself.
pub(crate) fn integer_limits(table: &dec_program::Table) -> Option<(Word, Word)> {
    let Role::Stored { limits, .. } = table.role else { return None };
    let &Scalar::Num(num) = table.columns[table.key_width..].last()? else { return None };
    if num.is_float() || matches!(num, Num::U64 | Num::Usize) {
        return None;
    }
    let (low, high) = num.limits();
    Some(limits.unwrap_or((low as Word, high as Word)))
}

/// What [`resolve`] would give, more quickly, if the effects only add and their total is within the limits or
/// `saturates`.
#[inline(always)]
pub(crate) fn plain_sum<'a>(
    old: Option<&[Word]>,
    mut effects: impl Iterator<Item = Effect<'a>>,
    (low, high): (Word, Word),
    saturates: bool,
) -> Option<Word> {
    let add = |sum: Word, effect: Effect<'_>| match effect.change.verb {
        Verb::Add => sum.checked_add(effect.value[0]),
        Verb::Subtract => sum.checked_sub(effect.value[0]),
        Verb::Set | Verb::Clear => None,
    };
    let sum = effects.try_fold(old.map_or(0, |old| old[0]), add)?;
    if (low..=high).contains(&sum) { Some(sum) } else { saturates.then_some(sum.max(low).min(high)) }
}

/// The table that effects are on.
#[derive(Clone, Copy)]
pub(crate) struct Target<'a> {
    pub rules: &'a Rules,
    pub id: TableId,
    /// The boxes that the values refer to.
    pub boxes: &'a Boxes,
    pub policy: Policy,
    pub meeting: Meeting,
}

impl<'a> Target<'a> {
    #[inline]
    pub fn of(store: &'a Store, id: TableId) -> Target<'a> {
        let table = &store.rules.program.tables[id];
        Target { rules: &store.rules, id, boxes: &store.boxes, policy: table.policy(), meeting: table.meeting() }
    }
}

/// The prevailing effects that set or clear one key.
struct Writes<'a> {
    /// The best of the values that are set.
    set: Option<&'a [Word]>,
    sets_differ: bool,
    clears: bool,
}

impl<'a> Writes<'a> {
    /// Each addition goes to `terms` instead, with whether it is subtracted.
    #[inline(always)]
    fn gather(
        effects: impl Iterator<Item = Effect<'a>>,
        beats: impl Fn(&[Word], &[Word]) -> bool,
        terms: &mut Vec<(Word, bool)>,
    ) -> Writes<'a> {
        let mut writes = Writes { set: None, sets_differ: false, clears: false };
        for Effect { change, value, .. } in effects {
            match (change.verb, writes.set) {
                (Verb::Clear, _) => writes.clears = true,
                (Verb::Add | Verb::Subtract, _) => terms.push((value[0], change.verb == Verb::Subtract)),
                (Verb::Set, None) => writes.set = Some(value),
                (Verb::Set, Some(best)) => {
                    writes.sets_differ |= best != value;
                    writes.set = Some(if beats(value, best) { value } else { best });
                }
            }
        }
        writes
    }
}

/// What the effects make of a key whose value was `old`. `terms` is scratch.
#[inline(never)]
pub(crate) fn resolve<'a>(
    Target { rules, id, boxes, policy, meeting }: Target<'_>,
    old: Option<&[Word]>,
    effects: impl Iterator<Item = Effect<'a>> + Clone,
    terms: &mut Vec<(Word, bool)>,
) -> Outcome<'a> {
    let table = &rules.program.tables[id];
    let Role::Stored { limits, saturate, .. } = table.role else { return Outcome::Keep };
    let wanted = if policy == Policy::Max { Ordering::Greater } else { Ordering::Less };
    let beats = |a: &[Word], b: &[Word]| rules.compare(id, table.key_width, a, b, boxes) == wanted;
    let conflict = if policy == Policy::Keep { Outcome::Keep } else { Outcome::Conflict };
    terms.clear();
    let Writes { mut set, sets_differ, clears } = Writes::gather(prevailing(effects), beats, terms);

    // `terminates` beside other effects.
    if clears {
        if set.is_none() || policy == Policy::Terminate {
            return Outcome::Clear;
        }
        if policy != Policy::Initiate {
            return conflict;
        }
    }

    // `=` beside `+=`.
    let mut start = old.and_then(|old| old.first().copied());
    match (meeting, set) {
        (Meeting::Set, Some(_)) => terms.clear(),
        (Meeting::Add, Some(&[value])) if !terms.is_empty() => {
            start = Some(value);
            set = None;
        }
        _ => {}
    }

    let has_several_values = sets_differ || (set.is_some() && !terms.is_empty());
    if has_several_values && !matches!(policy, Policy::Min | Policy::Max) {
        return conflict;
    }

    let num = match table.columns.last() {
        Some(&Scalar::Num(num)) if !terms.is_empty() => num,
        _ => return set.map_or(Outcome::Keep, Outcome::Set),
    };
    let limits = limits.map_or_else(|| num.limits(), |(low, high)| (low.into(), high.into()));
    match (dec_program::total(num, start, terms, limits, saturate), set) {
        (None, _) => Outcome::Overflow,
        (Some(total), Some(value)) if beats(value, &[total]) => Outcome::Set(value),
        (Some(total), _) => Outcome::Total(total),
    }
}
