//! Images: the bytes that belong in the array, and where.
//!
//! Byte 2n is DQ7:0 of word n, and byte 2n + 1 is DQ15:8.

mod size;
mod swap;

use std::ops::Range;
use std::path::{Path, PathBuf};

use norbench_model::{ByteAddr, Part};

use crate::file::{FileError, read_bytes};
pub use size::parse_size;
pub use swap::Swap;

/// The longest image: the 2 Gbit of the largest part that can be described.
const MAX_BYTES: u64 = 256 << 20;

/// How to place an image.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct ImageOptions {
    /// Added to every address, in bytes.
    pub offset: u64,
    /// Applied to the file's bytes.
    pub swap: Swap,
}

impl ImageOptions {
    /// Options that move the image up by `offset` bytes, after `swap`.
    pub fn new(offset: u64, swap: Swap) -> Self {
        Self { offset, swap }
    }
}

/// Bytes at consecutive addresses.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Segment {
    /// Where the first belongs.
    pub start: ByteAddr,
    /// The bytes; at least one.
    pub bytes: Vec<u8>,
}

impl Segment {
    /// The byte addresses that it covers.
    pub fn range(&self) -> Range<u64> {
        let start = u64::from(self.start.0);
        start..start + self.bytes.len() as u64
    }
}

/// The contents of an image file: at least one segment, in rising order and without overlap.
#[derive(Clone, Debug)]
pub struct Image {
    origin: PathBuf,
    segments: Vec<Segment>,
}

impl Image {
    /// Reads a raw binary file.
    pub fn load(path: &Path, options: ImageOptions) -> Result<Self, FileError> {
        let refuse = |cause: String| FileError::content(path, cause);
        let mut bytes = read_bytes(path, MAX_BYTES)?;
        if bytes.is_empty() {
            return Err(refuse("the image is empty".into()));
        }
        options.swap.apply(&mut bytes).map_err(refuse)?;
        let start = u32::try_from(options.offset)
            .map_err(|_| refuse(format!("offset {:#X} is beyond any part", options.offset)))?;
        Ok(Self { origin: path.into(), segments: vec![Segment { start: ByteAddr(start), bytes }] })
    }

    /// Its pieces.
    pub fn segments(&self) -> &[Segment] {
        &self.segments
    }

    /// Fails, saying by how much, if the image reaches beyond `part`.
    pub fn check_fits(&self, part: &Part) -> Result<(), FileError> {
        let end = self.segments.last().map_or(0, |segment| segment.range().end);
        let size = u64::from(part.size_bytes());
        if end <= size {
            return Ok(());
        }
        let (name, last, excess) = (part.name(), end - 1, end - size);
        let unit = if excess == 1 { "byte" } else { "bytes" };
        let cause = format!(
            "the image does not fit: its last byte is at {last:#X}, {excess} {unit} beyond the \
             {size} bytes of the {name}"
        );
        Err(FileError::content(&self.origin, cause))
    }
}
