//! The wait for a first result: builds from nothing, with the tools installed and crates fetched.

use std::path::Path;
use std::process::Command;

use anyhow::{Result, bail};

use crate::table::{Table, Target, output};

pub(crate) const TUTORIAL: &str = "--manifest-path=examples/wishbone/Cargo.toml";

pub(crate) fn first_results(table: &Table) -> Result<()> {
    let rows = [("CPU time, s", Target::AtMost(90.0)), ("target folder, MB", Target::None)];
    table.once().rows("the tutorial's first build", rows, || {
        let [_, cpu, megabytes] =
            from_nothing(&["cargo", "test", "--no-run", "--tests", TUTORIAL])?;
        Ok([cpu, megabytes])
    })?;
    let rows = [("wall time, s", Target::AtMost(150.0)), ("CPU time, s", Target::None)];
    table.once().rows("a fresh make sim", rows, || {
        let [wall, cpu, _] = from_nothing(&["make", "sim"])?;
        Ok([wall, cpu])
    })
}

/// Runs a command with an empty target folder. Returns its wall and CPU time, and what it left there.
fn from_nothing(command: &[&str]) -> Result<[f64; 3]> {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let (times, target) = (folder.path().join("times"), folder.path().join("target"));
    let mut time = Command::new("time");
    time.args(["--format=%e %U %S", "--output"]).arg(&times).args(command);
    output(time.env("CARGO_TARGET_DIR", &target).env_remove("ARGS").env_remove("MAKEFLAGS"))?;
    let times = std::fs::read_to_string(times)?;
    let seconds: Vec<f64> = times.split_whitespace().map(str::parse).collect::<Result<_, _>>()?;
    let [wall, user, system] = seconds[..] else { bail!("`time` said {times}") };
    Ok([wall, user + system, megabytes(&target)?])
}

fn megabytes(folder: &Path) -> Result<f64> {
    let kib = output(Command::new("du").arg("-sk").arg(folder))?;
    Ok(kib.split_whitespace().next().unwrap_or_default().parse::<f64>()? * 1024e-6)
}
