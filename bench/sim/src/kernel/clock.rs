//! The edges of a clock, in whole picoseconds and without drift.

use norbench_model::{Hertz, Picos};

const HALF_SECOND: u64 = Picos::s(1).0 / 2;

/// A clock that starts low. Edge k, counted from 1, comes at k half periods, rounded down; so an
/// interval that is a whole number of picoseconds is exact at any frequency.
pub(crate) struct Clock {
    /// The port, as an index among the words.
    pub(crate) word: usize,
    hertz: u64,
    /// A half period is `whole + rest / hertz` picoseconds.
    whole: u64,
    rest: u64,
    /// When it starts.
    origin: Picos,
    /// In units of 2^-64, rounded down. The kernel would otherwise divide at every step.
    edges_per_ps: u64,
    edges: u64,
    last: Picos,
    /// What `last` lost in rounding, in units of `1 / hertz` picoseconds.
    fraction: u64,
}

impl Clock {
    pub(crate) fn new(word: usize, Hertz(hertz): Hertz) -> Self {
        let (whole, rest) = (HALF_SECOND / hertz, HALF_SECOND % hertz);
        Self {
            word,
            hertz,
            whole,
            rest,
            edges_per_ps: u64::MAX / (whole + u64::from(rest != 0)),
            origin: Picos::ZERO,
            edges: 0,
            last: Picos::ZERO,
            fraction: 0,
        }
    }

    /// Delays a new clock so that its rising edges come in step with the first of `main`.
    pub(crate) fn in_step_with(self, main: &Self) -> Self {
        let (own, wanted) = (self.edge(1), main.edge(1));
        let origin = if own <= wanted { wanted - own } else { wanted + own };
        Self { origin, last: origin, ..self }
    }

    /// How many clocks of `self` span one of `other`.
    pub(crate) fn clocks_in_one_of(&self, other: &Self) -> u32 {
        self.hertz.div_ceil(other.hertz) as u32
    }

    pub(crate) fn cycles(&self) -> u64 {
        self.edges.div_ceil(2)
    }

    pub(crate) fn is_high(&self) -> bool {
        self.edges % 2 == 1
    }

    pub(crate) fn last_edge(&self) -> Picos {
        self.last
    }

    pub(crate) fn next_edge(&self) -> Picos {
        Picos(self.last.0 + self.whole + u64::from(self.fraction + self.rest >= self.hertz))
    }

    /// The time of the edge that is `count` after the last one, or before it if negative.
    pub(crate) fn edge(&self, count: i64) -> Picos {
        let edge = u128::from(self.edges.saturating_add_signed(count));
        if self.rest == 0 {
            return Picos((edge as u64).saturating_mul(self.whole)).saturating_add(self.origin);
        }
        let time = edge * u128::from(HALF_SECOND) / u128::from(self.hertz);
        Picos(time.try_into().unwrap_or(u64::MAX)).saturating_add(self.origin)
    }

    /// How many edges are sure to come before `limit`. It may be a few short, but is never over.
    #[inline]
    pub(crate) fn edges_before(&self, limit: Picos) -> u64 {
        let span = limit.0.saturating_sub(self.last.0 + 1);
        ((u128::from(span) * u128::from(self.edges_per_ps)) >> 64) as u64
    }

    #[inline]
    pub(crate) fn advance(&mut self, edges: u32) {
        self.edges += u64::from(edges);
        self.last.0 += u64::from(edges) * self.whole;
        self.fraction += u64::from(edges) * self.rest;
        if self.fraction >= self.hertz {
            self.last.0 += self.fraction / self.hertz;
            self.fraction %= self.hertz;
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn three_clocks_at_120_mhz_take_exactly_25_ns_for_ever() {
        let mut clock = Clock::new(0, Hertz::mhz(120));
        clock.advance(u32::MAX);
        for _ in 0..6 {
            clock.advance(1);
            assert_eq!(clock.edge(6) - clock.last_edge(), Picos::ns(25));
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn steps_agree_with_the_formula(
            hertz in 1_000_000..1_000_000_000_u64,
            steps in prop::collection::vec(0..100_000_u32, 1..20),
            ahead in 1..10_000_000_u64,
        ) {
            let mut clock = Clock::new(0, Hertz(hertz));
            for step in steps {
                clock.advance(step);
                prop_assert_eq!(clock.last_edge(), clock.edge(0));
                prop_assert_eq!(clock.next_edge(), clock.edge(1));
                let limit = clock.last_edge() + Picos(ahead);
                prop_assert!(clock.edge(clock.edges_before(limit) as i64) < limit);
            }
        }
    }
}
