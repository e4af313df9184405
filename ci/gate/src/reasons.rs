//! Files that excuse cover points or mutants, each with a reason.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use crate::tools;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Reasons {
    #[serde(default)]
    excuse: Vec<Excuse>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Excuse {
    /// Whole names. One that ends in `*` stands for all that begin so.
    names: Vec<String>,
    reason: String,
}

impl Reasons {
    pub(crate) fn load(path: &str) -> Result<Self> {
        Self::parse(&tools::read(Path::new(path))?).with_context(|| path.to_owned())
    }

    pub(crate) fn parse(text: &str) -> Result<Self> {
        let reasons: Self = toml::from_str(text)?;
        for Excuse { names, reason } in &reasons.excuse {
            ensure!(reason.split_whitespace().count() >= 3, "{names:?} need a reason");
        }
        Ok(reasons)
    }

    pub(crate) fn reason(&self, name: &str) -> Option<&str> {
        let excuse = self.excuse.iter().find(|it| it.names.iter().any(|it| matches(it, name)));
        excuse.map(|excuse| excuse.reason.as_str())
    }

    /// The entries that excuse none of `names`.
    pub(crate) fn unused(&self, names: &[&str]) -> Vec<&str> {
        let patterns = self.excuse.iter().flat_map(|excuse| &excuse.names).map(String::as_str);
        patterns.filter(|pattern| !names.iter().any(|name| matches(pattern, name))).collect()
    }
}

fn matches(pattern: &str, name: &str) -> bool {
    pattern.strip_suffix('*').map_or(pattern == name, |start| name.starts_with(start))
}
