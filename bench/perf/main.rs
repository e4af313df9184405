//! `make perf`: each benchmark beside its baseline, measured in turns within one run.
//!
//! Arguments pick sections: their names are in `SECTIONS`. `PERF_RUNS` sets how often each figure is
//! measured. `docs/performance.md` gives the method.

mod bare;
mod builds;
mod firmware;
mod instructions;
mod model;
mod no_quiet;
mod peer;
mod program;
mod table;
mod workload;

use anyhow::{Result, ensure};

use crate::table::Table;

type Section = fn(&Table) -> Result<()>;

/// The section that needs conda-forge's Verilator, and so a build of its own.
const PEER: &str = "peer";

const SECTIONS: [(&str, Section); 11] = [
    ("instructions", instructions::count),
    ("clocks", bare::compare),
    ("erase", workload::block_erase),
    ("no-quiet", no_quiet::block_erase),
    ("model", model::bus_cycles),
    ("c", firmware::c_example),
    ("jobs", program::regression),
    ("scaling", program::scaling),
    ("builds", builds::first_results),
    ("chip", program::whole_chips),
    (PEER, peer::compare),
];

fn main() -> Result<()> {
    // Cargo adds `--bench`.
    let chosen: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for name in &chosen {
        ensure!(SECTIONS.iter().any(|(known, _)| known == name), "there is no section `{name}`");
    }
    let table = Table::new(std::env::var("PERF_RUNS").map_or(Ok(3), |runs| runs.parse())?)?;
    let is_wanted =
        |name: &str| chosen.iter().any(|it| it == name) || (chosen.is_empty() && name != PEER);
    SECTIONS.iter().filter(|(name, _)| is_wanted(name)).try_for_each(|(_, section)| section(&table))
}
