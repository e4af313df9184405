//! Builds the bench round some form of the RTL, runs it, and believes only its JSON.

use std::env;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;
use walkdir::WalkDir;

use crate::{WORK, sources, tools};

/// One part for each family and width: the slower builds run on these alone.
pub(crate) const ONE_OF_EACH: [&[&str]; 7] = [
    &["--part=M58LT128KSB"],
    &["--part=MT28EW128ABAH"],
    &["--part=M58WR064KU"],
    &["--part=M29DW128F", "--x8"],
    &["--part=M58CR032C"],
    &["--part=M29DW128F"],
    &["--part=MT28EW128ABAH", "--x8"],
];

/// How many failing tests a step's message shows.
const SHOWN_FAILURES: usize = 3;

/// A program that simulates RTL.
pub(crate) struct Bench {
    pub(crate) program: PathBuf,
    /// What it must say that it was built from.
    pub(crate) rtl_hash: String,
    pub(crate) environment: Vec<(&'static str, PathBuf)>,
}

#[derive(Deserialize)]
pub(crate) struct Report {
    result: String,
    rtl_hash: Option<String>,
    pub(crate) margins: Vec<Margin>,
    pub(crate) tests: Vec<Test>,
}

#[derive(Deserialize)]
pub(crate) struct Margin {
    pub(crate) rule: String,
    pub(crate) interval: String,
    pub(crate) slack_ps: Option<i64>,
}

#[derive(Deserialize)]
pub(crate) struct Test {
    name: String,
    part: String,
    result: String,
}

impl Bench {
    /// The program that `make sim` runs.
    pub(crate) fn plain() -> Result<Self> {
        build("norbench", &target_dir(), &[], "build")?;
        Self::of_controller(&target_dir(), Path::new(sources::CONTROLLER))
    }

    /// The same program round the files of `list`, built in a target directory of its own.
    pub(crate) fn variant(name: &str, list: &Path, with_coverage: bool) -> Result<Self> {
        let target = target_dir().join("variants").join(name);
        share_dependencies(&target_dir().join("release"), &target.join("release"))?;
        let mut variables = vec![("NORBENCH_RTL", list.as_os_str())];
        variables.extend(with_coverage.then_some(("NORBENCH_COVERAGE", OsStr::new("1"))));
        build("norbench", &target, &variables, &format!("build-{name}"))?;
        Self::of_controller(&target, list)
    }

    /// The test of the serial console.
    pub(crate) fn console() -> Result<Self> {
        build("norbench-board", &target_dir(), &[], "build-board")?;
        let files = [sources::listed(sources::CONTROLLER)?, sources::listed(sources::CONSOLE)?];
        Ok(Self {
            program: target_dir().join("release/norbench-board"),
            rtl_hash: sources::design_hash("nor_uart", "ClocksPerBit=8", &files.concat())?,
            environment: Vec::new(),
        })
    }

    fn of_controller(target: &Path, list: &Path) -> Result<Self> {
        Ok(Self {
            program: target.join("release/norbench"),
            rtl_hash: sources::design_hash("nor_ctrl", "AddrBits=28", &sources::listed(list)?)?,
            environment: Vec::new(),
        })
    }

    /// The names of the tests and vectors that drive this part through the RTL.
    pub(crate) fn rtl_tests(&self, part: &[&str]) -> Result<Vec<String>> {
        let output = Command::new(&self.program).args(["run", "--list"]).args(part).output()?;
        ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let list = String::from_utf8(output.stdout)?;
        let labels = list.lines().filter_map(|line| Some(line.split_once('[')?.0));
        // A vector has its folder in its name, and is listed again if it can go through the RTL.
        let names = labels
            .filter_map(|it| it.strip_suffix(" via rtl").or((!it.contains('/')).then_some(it)));
        Ok(names.map(String::from).collect())
    }

    /// Runs it, keeping the log, JSON, JUnit and any waves under `name`. All tests must pass.
    pub(crate) fn run(&self, name: &str, arguments: &[impl AsRef<OsStr>]) -> Result<Report> {
        let base = Path::new(WORK).join("runs").join(name);
        let [log, json, junit] = ["log", "json", "xml"].map(|end| base.with_extension(end));
        tools::remove_file(&json)?;
        let mut command = Command::new(&self.program);
        command.args(arguments).envs(self.environment.iter().cloned());
        command.arg("--json").arg(&json).arg("--junit").arg(&junit);
        command.arg("--waves-dir").arg(Path::new("target/waves").join(name));
        if !tools::attempt(&mut command, &log)? {
            bail!("{}", failures(&tools::read(&log)?, &log));
        }
        let report: Report = serde_json::from_str(&tools::read(&json)?)
            .with_context(|| format!("{} is not a report", json.display()))?;
        report.judge(&self.rtl_hash).with_context(|| json.display().to_string())?;
        Ok(report)
    }
}

impl Report {
    fn judge(&self, rtl_hash: &str) -> Result<()> {
        ensure!(!self.tests.is_empty(), "no test ran");
        if let Some(Test { name, part, result }) = self.tests.iter().find(|it| it.result != "pass")
        {
            bail!("{name}[{part}] did not pass: {result}");
        }
        ensure!(self.result == "pass", "the result is {}", self.result);
        ensure!(
            self.rtl_hash.as_deref() == Some(rtl_hash),
            "these results are not of the RTL on the disk. Cargo goes by dates: if a file was \
             replaced by an older one, touch it"
        );
        Ok(())
    }
}

/// A headline, and then the first few failures of a log, or its end if it has none.
fn failures(output: &str, log: &Path) -> String {
    let blocks = output.split_inclusive('\n').fold(Vec::<String>::new(), |mut blocks, line| {
        match blocks.last_mut() {
            Some(block) if !["PASS", "FAIL", "SKIP"].iter().any(|it| line.starts_with(it)) => {
                block.push_str(line);
            }
            _ => blocks.push(line.into()),
        }
        blocks
    });
    let failed = blocks.iter().filter(|block| block.starts_with("FAIL"));
    let shown: String = failed.take(SHOWN_FAILURES).map(String::as_str).collect();
    let last = output.lines().last().unwrap_or("it ended without a word");
    format!("{last}: see {}\n{}", log.display(), shown.trim_end())
}

fn target_dir() -> PathBuf {
    env::var_os("CARGO_TARGET_DIR").map_or_else(|| "target".into(), PathBuf::from)
}

fn build(program: &str, target: &Path, variables: &[(&str, &OsStr)], log: &str) -> Result<()> {
    let mut cargo = Command::new("cargo");
    // With `norbench` selected too, the dependencies keep their features and are not built again.
    cargo.args([
        "build",
        "--release",
        "--locked",
        "-p",
        "norbench",
        "-p",
        program,
        "--bin",
        program,
    ]);
    cargo.arg("--target-dir").arg(target);
    cargo
        .env_remove("NORBENCH_RTL")
        .env_remove("NORBENCH_COVERAGE")
        .envs(variables.iter().copied());
    tools::run(&mut cargo, &Path::new(WORK).join(format!("{log}.log"))).map(drop)
}

/// Copies everything that Cargo has built but the root package, which alone holds RTL. Cargo still
/// decides for itself what is up to date.
fn share_dependencies(from: &Path, to: &Path) -> Result<()> {
    let is_root = |name: &OsStr| {
        let name = name.to_string_lossy();
        name.trim_start_matches("lib").starts_with("norbench-") && name.split('-').count() == 2
    };
    for folder in ["deps", "build", ".fingerprint"].map(|name| from.join(name)) {
        let walk = WalkDir::new(&folder).into_iter();
        let shared = walk.filter_entry(|entry| entry.depth() != 1 || !is_root(entry.file_name()));
        for entry in shared.filter_map(Result::ok).filter(|entry| entry.file_type().is_file()) {
            let copy = to.join(entry.path().strip_prefix(from)?);
            let date = entry.metadata()?.modified()?;
            if copy.metadata().and_then(|it| it.modified()).is_ok_and(|copied| copied >= date) {
                continue;
            }
            // By way of another name, or an interrupted copy would look newer than its original.
            let partial = to.join("partial");
            fs::create_dir_all(copy.parent().unwrap_or(to))?;
            fs::copy(entry.path(), &partial)?;
            File::open(&partial)?.set_modified(date)?;
            fs::rename(&partial, &copy)?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn judge(results: &[&str], hash: Option<&str>) -> Result<()> {
        let test = |result| json!({ "name": "a", "part": "b", "result": result });
        let tests: Vec<_> = results.iter().map(test).collect();
        let report = json!({ "result": "pass", "rtl_hash": hash, "margins": [], "tests": tests });
        serde_json::from_value::<Report>(report)?.judge("right")
    }

    #[test]
    fn only_passes_on_the_right_rtl_count() {
        assert!(judge(&["pass"], Some("right")).is_ok());
        assert!(judge(&["pass"], Some("stale")).is_err());
        assert!(judge(&["pass"], None).is_err());
        assert!(judge(&["pass", "skipped"], Some("right")).is_err());
        assert!(judge(&[], Some("right")).is_err());
    }
}
