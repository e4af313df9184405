//! File lists: one source a line, relative to the list.

use std::path::{Path, PathBuf};

/// The sources that `text`, the contents of the list at `path`, names.
pub(crate) fn sources(path: &Path, text: &str) -> Vec<PathBuf> {
    let folder = path.parent().unwrap_or(Path::new(""));
    text.trim_start_matches('\u{feff}')
        .lines()
        .map(str::trim)
        .filter(|line| !(line.is_empty() || line.starts_with('#') || line.starts_with("//")))
        .map(|line| folder.join(line))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_saved_on_windows_names_the_same_files() {
        let found = sources(Path::new("rtl/all.f"), "\u{feff}// top\r\n\ta.sv \r\n\r\n# b\r\nb.sv");
        assert_eq!(found, [Path::new("rtl/a.sv"), Path::new("rtl/b.sv")]);
    }
}
