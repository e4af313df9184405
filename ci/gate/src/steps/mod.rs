//! The steps of the gate.

pub(crate) mod fpga;
mod lint;
mod netlist;
mod proofs;
mod simulation;

use anyhow::Result;

use crate::results::Evidence;
use crate::settings::Settings;

pub(crate) struct Step {
    pub(crate) name: &'static str,
    pub(crate) run: fn(&Settings) -> Result<Evidence>,
}

/// Those that find a fault soonest come first.
pub(crate) const ALL: &[Step] = &[
    Step { name: "lint", run: lint::run },
    Step { name: "regression", run: simulation::regression },
    Step { name: "console", run: simulation::console },
    Step { name: "random", run: simulation::random },
    Step { name: "coverage", run: crate::coverage::run },
    Step { name: "proofs", run: proofs::run },
    Step { name: "synthesis", run: fpga::synthesize },
    Step { name: "routing", run: fpga::route },
    Step { name: "netlist", run: netlist::run },
];
