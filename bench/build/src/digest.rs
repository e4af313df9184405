//! Fingerprints of what goes into a build step.

use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use crate::error::{self, Error};

/// The SHA-256 of `settings` and the contents of `files`, in hexadecimal.
pub(crate) fn digest(settings: &str, files: &[PathBuf]) -> Result<String, Error> {
    let mut hasher = Sha256::new_with_prefix(Sha256::digest(settings));
    for path in files {
        hasher.update(Sha256::digest(std::fs::read(path).map_err(error::at(path))?));
    }
    Ok(format!("{:x}", hasher.finalize()))
}

/// The path, and the SHA-256 of the file.
pub(crate) fn fingerprint(path: &Path) -> Result<(String, String), Error> {
    let contents = std::fs::read(path).map_err(error::at(path))?;
    Ok((path.display().to_string(), format!("{:x}", Sha256::digest(contents))))
}
