//! The harness beside cocotb, on the same Verilator and the same work.

use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use crate::table::{Table, Target, output};
use crate::workload::{Kind, Measurement, PAGE_PART, Workload};

/// cocotb would need minutes for the harness's usual share, so both get this many times less, and
/// the harness repeats it.
const REPEATS: u32 = 32;

pub(crate) fn compare(table: &Table) -> Result<()> {
    for (subject, workload) in [
        ("page reads", Workload { part: PAGE_PART, kind: Kind::Reads, kib: 64 }),
        ("buffer loads", Workload { part: PAGE_PART, kind: Kind::Loads, kib: 16 }),
    ] {
        let rows =
            [("cocotb, k clocks/s", Target::None), ("harness over cocotb", Target::AtLeast(60.0))];
        table.rows(subject, rows, || {
            let (mut ours, arguments) = workload.on_harness()?;
            for _ in 1..REPEATS {
                ours.seconds += workload.on_harness()?.0.seconds;
            }
            let mut python = Command::new("python3");
            python
                .arg("bench/perf/peer/run.py")
                .arg(Path::new(env!("CARGO_TARGET_TMPDIR")).join("peer"));
            let theirs = Measurement::parse(&output(python.args(arguments))?)?;
            ensure!(ours.checksum == theirs.checksum, "the two benches moved different data");
            Ok([theirs.rate() / 1e3, theirs.seconds * f64::from(REPEATS) / ours.seconds])
        })?;
    }
    Ok(())
}
