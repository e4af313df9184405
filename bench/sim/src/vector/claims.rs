//! Matches `violation` and `warning` statements with what the flash raised.
//!
//! The flash cannot judge an edge until it knows that it was no glitch, so a finding may arrive a
//! few nanoseconds after the statement that caused it. Waiting for it would change the vector's
//! timing. A claim therefore stays open while the vector runs on, and is matched by time stamp.

use std::ops::RangeInclusive;

use norbench_model::{Finding, Picos};

/// How late a finding can arrive: well over any part's glitch filter.
pub(super) const LATEST_FINDING: Picos = Picos::ns(20);

/// A statement that says that the one before it raises a finding.
pub(super) struct Claim<'a> {
    pub(super) line: u64,
    pub(super) rule: Option<&'a str>,
    /// When the statement before it ran.
    span: RangeInclusive<Picos>,
    met: bool,
}

/// The open claims of one kind: on violations, or on warnings.
#[derive(Default)]
pub(super) struct Claims<'a> {
    open: Vec<Claim<'a>>,
}

impl<'a> Claims<'a> {
    /// Claims a finding of `rule`, or of any rule, from the statement that ran from `start` to `end`.
    pub(super) fn add(&mut self, line: u64, rule: Option<&'a str>, start: Picos, end: Picos) {
        // What happened at the instant when a statement began belongs to the one before it.
        let span = (start + Picos(1)).min(end)..=end;
        self.open.push(Claim { line, rule, span, met: false });
    }

    /// Takes the findings that arrived between `start` and `end`, and returns those nobody claims.
    pub(super) fn settle(
        &mut self,
        mut found: Vec<Finding>,
        start: Picos,
        end: Picos,
    ) -> Vec<Finding> {
        found.retain(|finding| {
            // A finding about something long past was raised by whatever brought it to light.
            let is_old = finding.time + LATEST_FINDING < start;
            let time = if is_old { end } else { finding.time.min(end) };
            let mut claimed = false;
            for claim in self.open.iter_mut().filter(|claim| claim.span.contains(&time)) {
                if claim.rule.is_none_or(|rule| finding.is_rule(rule)) {
                    (claim.met, claimed) = (true, true);
                }
            }
            !claimed
        });
        found
    }

    /// Closes the claims that no finding can still meet at `now`, and returns the first that none did.
    pub(super) fn expire(&mut self, now: Picos) -> Option<Claim<'a>> {
        let due = self.open.partition_point(|claim| *claim.span.end() + LATEST_FINDING <= now);
        self.open.drain(..due).find(|claim| !claim.met)
    }
}
