//! What the effects on one key at one instant come to.

use std::cmp::Ordering;

use dec_program::{Meeting, Num, Policy, Role, Scalar, Strength, TableId, Verb, Word};

use super::Effect;
use crate::rules::Rules;
use crate::store::Store;
use crate::value::Boxes;

pub(crate) enum Outcome<'a> {
    Set(&'a [Word]),
    Total(Word),
    Clear,
    /// These three leave the key as it was.
    Keep,
    Conflict,
    Overflow,
}

impl<'a> Outcome<'a> {
    /// What [`resolve`] would give, more quickly, if there is one effect and it sets or clears.
    #[inline(always)]
    pub fn of_lone_write(mut effects: impl Iterator<Item = Effect<'a>>) -> Option<Outcome<'a>> {
        let only = effects.next().filter(|_| effects.next().is_none())?;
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
    let (of_all, of_writes) =
        effects.clone().fold((Strength::Release, Strength::Release), |(of_all, of_writes), Effect { change, .. }| {
            (of_all.max(change.strength), if change.verb.adds() { of_writes } else { of_writes.max(change.strength) })
        });
    effects.filter(move |effect| effect.change.strength >= if effect.change.verb.adds() { of_writes } else { of_all })
}

/// The least and greatest value of a stored table, if that is an integer whose word is the number itself.
pub(crate) fn integer_limits(table: &dec_program::Table) -> Option<(Word, Word)> {
    let (Role::Stored { limits, .. }, &Scalar::Num(num)) = (&table.role, table.columns[table.key_width..].last()?)
    else {
        return None;
    };
    let (low, high) = (!num.is_float() && !matches!(num, Num::U64 | Num::Usize)).then(|| num.limits())?;
    Some(limits.unwrap_or((low as Word, high as Word)))
}

/// What [`resolve`] would give, more quickly, if the effects only add and their total is within the limits or `saturates`.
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
    /// Those that the values refer to.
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

/// `terms` is scratch.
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
    let (mut set, mut differ, mut clears): (Option<&[Word]>, _, _) = (None, false, false);
    terms.clear();
    for Effect { change, value, .. } in prevailing(effects) {
        match (change.verb, set) {
            (Verb::Clear, _) => clears = true,
            (Verb::Add | Verb::Subtract, _) => terms.push((value[0], change.verb == Verb::Subtract)),
            (Verb::Set, None) => set = Some(value),
            (Verb::Set, Some(other)) => {
                differ |= other != value;
                set = Some(if beats(value, other) { value } else { other });
            }
        }
    }
    let dispute = if policy == Policy::Keep { Outcome::Keep } else { Outcome::Conflict };
    match (clears, set.is_some(), policy) {
        (true, false, _) | (true, true, Policy::Terminate) => return Outcome::Clear,
        (true, true, Policy::Initiate) | (false, ..) => {}
        (true, true, _) => return dispute,
    }
    let mut start = old.and_then(|old| old.first().copied());
    match (meeting, set) {
        (Meeting::Set, Some(_)) => terms.clear(),
        (Meeting::Add, Some(&[value])) if !terms.is_empty() => (start, set) = (Some(value), None),
        _ => {}
    }
    if (differ || (set.is_some() && !terms.is_empty())) && !matches!(policy, Policy::Min | Policy::Max) {
        return dispute;
    }
    let (false, Some(&Scalar::Num(num))) = (terms.is_empty(), table.columns.last()) else {
        return set.map_or(Outcome::Keep, Outcome::Set);
    };
    let limits = limits.map_or_else(|| num.limits(), |(low, high)| (low.into(), high.into()));
    match (dec_program::total(num, start, terms, limits, saturate), set) {
        (None, _) => Outcome::Overflow,
        (Some(total), Some(value)) if beats(value, &[total]) => Outcome::Set(value),
        (Some(total), _) => Outcome::Total(total),
    }
}
