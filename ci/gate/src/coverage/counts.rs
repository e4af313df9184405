//! Verilator's coverage files, merged.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

/// For each point, the most that any one test counted.
#[derive(Default)]
pub(super) struct Counts(HashMap<String, u64>);

/// One of Verilator's points.
pub(super) struct Count<'a> {
    /// `line`, `branch`, `toggle` or `user`.
    pub(super) kind: &'a str,
    pub(super) file: &'a str,
    pub(super) line: usize,
    pub(super) column: usize,
    /// `if`, `else`, `case` and so on, or the bit that toggles.
    pub(super) comment: &'a str,
    pub(super) most: u64,
}

impl Counts {
    /// Takes in every file of a folder, and removes them: each is about a megabyte.
    pub(super) fn absorb(&mut self, folder: &Path) -> Result<()> {
        for entry in folder.read_dir()? {
            let path = entry?.path();
            self.add(&fs::read_to_string(&path)?).with_context(|| path.display().to_string())?;
            fs::remove_file(path)?;
        }
        Ok(())
    }

    pub(super) fn add(&mut self, text: &str) -> Result<()> {
        for line in text.lines().filter_map(|line| line.strip_prefix("C '")) {
            let (key, count) = line.rsplit_once("' ").context("a point has no count")?;
            let count: u64 = count.parse()?;
            match self.0.get_mut(key) {
                Some(most) => *most = count.max(*most),
                None => drop(self.0.insert(key.into(), count)),
            }
        }
        Ok(())
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Count<'_>> {
        self.0.iter().map(|(key, &most)| {
            let field = |name: &str| {
                let mut fields = key.split('\u{1}').filter_map(|field| field.split_once('\u{2}'));
                fields.find(|(found, _)| *found == name).map_or("", |(_, value)| value)
            };
            Count {
                kind: field("page").trim_start_matches("v_").split('/').next().unwrap_or_default(),
                file: field("f").rsplit('/').next().unwrap_or_default(),
                line: field("l").parse().unwrap_or(0),
                column: field("n").parse().unwrap_or(0),
                comment: field("o"),
                most,
            }
        })
    }
}
