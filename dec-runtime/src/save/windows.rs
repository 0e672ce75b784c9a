//! Pairs a saved `within` or `throughout` with today's, when only its length has changed.

use std::borrow::Cow;
use std::collections::BTreeSet;

use dec_program::Word;

/// The path of a window up to its length, that length, and the rest of the path.
pub(super) fn window(path: &str) -> Option<(&str, Word, &str)> {
    let (fluent, rest) = path.split_once('/')?;
    let kind = ["within", "throughout"].into_iter().find(|kind| rest.starts_with(kind))?;
    let (start, rest) = path.split_at(fluent.len() + 1 + kind.len());
    let (length, rest) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
    Some((start, length.parse::<Word>().ok().filter(|&length| length > 0)?, rest))
}

/// Each with its saved length and today's.
pub(super) struct Resized<'a>(Vec<(&'a str, Word, Word)>);

impl<'a> Resized<'a> {
    pub fn new(saved: impl Iterator<Item = &'a str>, today: impl Iterator<Item = &'a str>) -> Resized<'a> {
        // A window of one instant has no timer, so its state is of no use to a longer one, nor theirs to it.
        let timed = |path| window(path).filter(|&(_, length, _)| length > 1).map(|(start, length, _)| (start, length));
        let (saved, today): (BTreeSet<_>, BTreeSet<_>) =
            (saved.filter_map(timed).collect(), today.filter_map(timed).collect());
        let mut gone: Vec<_> = saved.difference(&today).collect();
        let pair = |&(start, length): &(&'a str, Word)| {
            let alike = (0..gone.len()).filter(|&position| gone[position].0 == start);
            let nearest = alike.min_by_key(|&position| gone[position].1.abs_diff(length))?;
            Some((start, gone.remove(nearest).1, length))
        };
        Resized(today.difference(&saved).filter_map(pair).collect())
    }

    /// By how many instants the window of this saved table has grown.
    pub fn growth(&self, path: &str) -> Word {
        let own =
            window(path).and_then(|(start, length, _)| self.0.iter().find(|own| (own.0, own.1) == (start, length)));
        own.map_or(0, |(_, old, new)| new - old)
    }

    /// What a saved table is called today.
    pub fn name<'p>(&self, path: &'p str) -> Cow<'p, str> {
        window(path)
            .map_or(path.into(), |(start, length, rest)| format!("{start}{}{rest}", length + self.growth(path)).into())
    }
}
