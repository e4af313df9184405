//! The files of norbench: vectors, traces and images in, waves and reports out.
//!
//! Nothing here needs Verilator. Every reader fails with a [`FileError`] that names the file, the
//! cause and, where there is one, the line.

pub mod board;
mod file;
pub mod report;
pub mod wave;

pub use file::{FileError, read_bytes, read_text, write_atomically};
