//! The files of norbench: vectors, traces and images in, waves and reports out.
//!
//! Nothing here needs Verilator. Every reader fails with a [`FileError`] that names the file, the
//! cause and, where there is one, the line.

pub mod board;
pub mod check;
mod file;
pub mod image;
#[doc(hidden)]
pub mod panics;
pub mod report;
#[doc(hidden)]
pub mod sign_off;
pub mod stamp;
mod text;
mod trace;
pub mod vector;
pub mod wave;

pub use file::{FileError, read_bytes, read_text, write_atomically};
pub use text::parse_hex;
