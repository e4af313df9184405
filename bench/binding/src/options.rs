//! The conditions of a run, as a user of any binding gives them.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use norbench_files::outputs::is_same_file;
use norbench_files::report::Policy;
use norbench_model::{Corner, Pace, Part};

/// What a [`Session`](crate::Session) starts from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The flash's name in the report.
    pub name: String,
    /// A name with its speed, an ordering code, or the path of a part file.
    pub part: String,
    /// BYTE# is strapped low.
    pub x8: bool,
    /// Decides what the datasheet leaves to chance.
    pub seed: u64,
    /// How long operations take.
    pub pace: Pace,
    /// What the array holds at first.
    pub image: Option<PathBuf>,
    /// Where the array is written at the end.
    pub dump: Option<PathBuf>,
    /// Where the report is written at the end.
    pub json: Option<PathBuf>,
    /// Every warning fails the run, unless it is waived.
    pub deny_warnings: bool,
    /// Rules whose warnings fail the run. Each entry may list several, with commas between them.
    pub deny: Vec<String>,
    /// Rules that never fail it, in the same form.
    pub waive: Vec<String>,
}

impl Options {
    /// The defaults: an erased x16 flash at its typical times, with seed 1.
    pub fn new(name: impl Into<String>, part: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            part: part.into(),
            x8: false,
            seed: 1,
            pace: Pace::default(),
            image: None,
            dump: None,
            json: None,
            deny_warnings: false,
            deny: Vec::new(),
            waive: Vec::new(),
        }
    }

    /// Whether an output of either flash is one of the files of the other.
    pub fn clashes_with(&self, other: &Self) -> bool {
        let overwrites = |writer: &Self, owner: &Self| {
            let mut files =
                owner.outputs().chain(owner.image.as_deref()).chain([owner.part.as_ref()]);
            files.any(|file| writer.outputs().any(|output| is_same_file(output, file)))
        };
        overwrites(self, other) || overwrites(other, self)
    }

    pub(crate) fn outputs(&self) -> impl Iterator<Item = &Path> {
        [&self.dump, &self.json].into_iter().filter_map(Option::as_deref)
    }

    pub(crate) fn policy(&self, part: &Part) -> Result<Policy> {
        let mut policy = Policy::new(part);
        if self.deny_warnings {
            policy.deny_warnings();
        }
        for rule in self.deny.iter().flat_map(|list| rules(list)) {
            policy.deny(rule)?;
        }
        for rule in self.waive.iter().flat_map(|list| rules(list)) {
            policy.waive(rule)?;
        }
        Ok(policy)
    }
}

pub(crate) fn rules(list: &str) -> impl Iterator<Item = &str> {
    list.split([',', ' ']).filter(|rule| !rule.is_empty())
}

/// Reads `typ`, `max`, `polled`, `never`, or a multiple of the typical times.
pub fn parse_pace(text: &str) -> Result<Pace> {
    Ok(match (text.trim().to_ascii_lowercase().as_str(), text.trim().parse::<f64>()) {
        ("typ", _) => Pace::Corner(Corner::Typical),
        ("max", _) => Pace::Corner(Corner::Max),
        ("polled", _) => Pace::Polled,
        ("never", _) => Pace::Never,
        (_, Ok(scale)) if scale.is_finite() && scale > 0.0 => Pace::Scaled(scale),
        _ => bail!("`{text}` is no pace: give typ, max, polled, never, or a number above 0"),
    })
}
