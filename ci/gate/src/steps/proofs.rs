//! The unbounded proofs, which `ci/prove` runs.

use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};
use serde_json::json;

use crate::results::Evidence;
use crate::settings::Settings;
use crate::{WORK, tools};

pub(super) fn run(_: &Settings) -> Result<Evidence> {
    let mut prove = Command::new("ci/prove");
    // That variable would have it prove some other folder.
    let output = tools::run(prove.env_remove("RTL"), &Path::new(WORK).join("proofs.log"))?;
    let count = |word: &str| output.lines().filter(|line| line.starts_with(word)).count();
    let (proved, covered) = (count("proved"), count("covered"));
    ensure!(covered > 0, "no cover check ran, so the proofs may be vacuous");
    Ok(Evidence {
        checks: proved,
        summary: format!("{proved} proved for all time, {covered} cover checks reached"),
        figures: json!({ "proved": proved, "covered": covered }),
    })
}
