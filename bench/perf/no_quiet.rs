//! The tutorial's design, which has no `quiet` output, through an erase at its real time.

use std::path::Path;
use std::process::Command;

use anyhow::{Result, anyhow};

use crate::builds::TUTORIAL;
use crate::table::{Table, Target, output};

pub(crate) fn block_erase(table: &Table) -> Result<()> {
    let rows = [("a poll each ms, s", Target::None), ("polls with no pause, s", Target::None)];
    table.rows("erase with no quiet", rows, || {
        let mut cargo = Command::new("cargo");
        cargo.args(["run", "--release", "--example=erase", TUTORIAL, "--target-dir"]);
        let printed = output(cargo.arg(Path::new(env!("CARGO_TARGET_TMPDIR")).join("no-quiet")))?;
        let seconds =
            printed.lines().filter_map(|line| line.strip_prefix("seconds ")?.parse().ok());
        Vec::from_iter(seconds).try_into().map_err(|_| anyhow!("no two times in:\n{printed}"))
    })
}
