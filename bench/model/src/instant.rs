//! Time inside the model: signed, so that "long before the run" needs no special case.

use crate::units::Picos;

/// An instant or an interval in picoseconds.
pub(crate) type Ps = i64;

/// When anything that has not happened yet last happened.
pub(crate) const LONG_AGO: Ps = -(1 << 60);
/// When the levels that a run starts with were applied.
pub(crate) const SETTLED: Ps = -(1 << 59);
/// Later than any instant.
pub(crate) const FOREVER: Ps = 1 << 62;
/// Times stop here, after 26 days, so that no sum of two can overflow.
const LAST: u64 = 1 << 61;

#[inline]
pub(crate) fn ps(time: Picos) -> Ps {
    time.0.min(LAST) as Ps
}

#[inline]
pub(crate) fn picos(time: Ps) -> Picos {
    if time >= FOREVER { Picos::NEVER } else { Picos(time.max(0) as u64) }
}
