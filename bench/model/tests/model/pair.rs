//! Two flashes on one host, of which the second follows what the first shows.

use norbench_model::{Bits, Finding, Pace, Part, Picos};

use crate::host::Host;

/// The flash that a trace was recorded from, and the one that follows it.
pub(crate) struct Pair {
    pub(crate) real: Host,
    pub(crate) follower: Host,
    pub(crate) mismatches: Vec<Finding>,
    /// The trace is a logic analyser's, which shows 0 where a simulator's has x.
    pub(crate) is_capture: bool,
}

impl Pair {
    pub(crate) fn new(part: &Part, pace: Pace) -> Pair {
        let (mut real, mut follower) = (Host::with(part, 1), Host::with(part, 2));
        real.flash.set_pace(pace);
        follower.flash.set_pace(Pace::Observed);
        follower.flash.forget();
        Pair { real, follower, mismatches: Vec::new(), is_capture: false }
    }

    /// A pair of shipped parts that have both [run](Host::run) these cycles.
    pub(crate) fn after(spec: &str, cycles: &str) -> Pair {
        let mut pair = Pair::new(&Part::find(spec).unwrap(), Pace::default());
        pair.run(cycles);
        pair
    }

    pub(crate) fn run(&mut self, cycles: &str) {
        self.both(|host| host.run(cycles));
    }

    /// The follower's mismatches and other findings, and its state.
    pub(crate) fn outcome(&mut self) -> (String, &'static str) {
        let findings = format!("{} {}", self.rules().join(" "), self.follower.findings());
        (findings.trim().into(), self.follower.flash.state_name())
    }

    pub(crate) fn both(&mut self, action: impl Fn(&mut Host)) {
        action(&mut self.real);
        action(&mut self.follower);
    }

    pub(crate) fn read(&mut self, word: u32) -> u16 {
        let mut seen = self.real.read(word);
        if self.is_capture {
            seen = Bits::word(seen.value & seen.known);
        }
        self.mismatches
            .extend(self.follower.read_with(word, |flash, now| flash.observe(now, seen)));
        seen.value
    }

    /// Polls until the status says ready or failed, then returns to the array.
    pub(crate) fn poll(&mut self, word: u32, interval: Picos) {
        let amd = self.real.is_amd();
        loop {
            let (first, second) = (self.read(word), self.read(word));
            if if amd {
                (first ^ second) & 0x40 == 0 || first & second & 0x20 != 0
            } else {
                second & 0x80 != 0
            } {
                return self.both(|host| host.write(word, if amd { 0xF0 } else { 0xFF }));
            }
            self.both(|host| host.wait(interval));
        }
    }

    pub(crate) fn rules(&self) -> Vec<&str> {
        self.mismatches.iter().map(|finding| &*finding.rule).collect()
    }
}
