//! Hashes of a whole world, by which two can be compared.

use std::borrow::Cow;

use dec_program::mix;

use super::{Agent, Ticker};
use crate::Time;
use crate::store::{Digest, digest, halves};

impl<A: Agent> Ticker<A> {
    /// A hash of all that decides the frames to come, but for the settings. It leaves out each `extern ref`, whose box
    /// differs from one run to the next.
    pub fn checksum(&self) -> u64 {
        let mut sum = mix(self.now() as u64, self.store().seed);
        for part in self.digests(false) {
            sum = mix(sum, part as u64);
        }
        sum
    }

    /// A wider hash for use within one run. It leaves out the seed, and takes the present for the instant `now`.
    pub fn state_digest(&self, now: Time) -> Digest {
        let words = self.digests(true).into_iter().flat_map(halves);
        digest(0, words.chain([now]))
    }

    /// The digests of the state, of the inputs and of the agent.
    fn digests(&self, with_loans: bool) -> [Digest; 3] {
        let rules = self.rules();
        let is_included = |id| with_loans || !rules.is_loan(id);

        let tables = rules.state_tables().filter(|&id| id != rules.special.clock && id != rules.special.calendar);
        let state = self.store().digest(tables.filter(|&id| is_included(id)));

        let mut queue = Cow::Borrowed(&self.inputs);
        if !queue.inputs.iter().all(|input| is_included(input.table)) {
            queue.to_mut().inputs.retain(|input| is_included(input.table));
        }

        let agent = self.agent.as_ref().map_or(0, |agent| agent.digest());
        [state, queue.digest(rules), agent]
    }
}
