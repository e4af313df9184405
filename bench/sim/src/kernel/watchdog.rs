//! Notices a design that is busy doing nothing, long before the time limit would.

/// The kernel reports to the watchdog this many times within the stall limit.
const LOOKS: u64 = 16;

pub(super) struct Watchdog {
    edges_between_looks: u64,
    edges: u64,
    idle_looks: u64,
    addresses: u64,
}

impl Watchdog {
    pub(super) fn new(stall_clocks: u64) -> Self {
        let edges_between_looks = stall_clocks.div_ceil(LOOKS / 2).max(1);
        Self { edges_between_looks, edges: 0, idle_looks: 0, addresses: 0 }
    }

    /// A task has run.
    pub(super) fn feed(&mut self) {
        (self.edges, self.idle_looks) = (0, 0);
    }

    /// Counts edges that were really evaluated, and returns whether it is time for a look.
    #[inline]
    pub(super) fn count(&mut self, edges: u32) -> bool {
        self.edges += u64::from(edges);
        self.edges >= self.edges_between_looks
    }

    /// Returns whether the design has made no progress for the whole stall limit.
    pub(super) fn is_stalled(&mut self, something_is_due: bool, addresses: u64) -> bool {
        let moved = std::mem::replace(&mut self.addresses, addresses) != addresses;
        self.edges = 0;
        self.idle_looks = if moved || something_is_due { 0 } else { self.idle_looks + 1 };
        self.idle_looks >= LOOKS
    }
}
