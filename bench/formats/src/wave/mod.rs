//! Writes waveforms as they happen, with a time step of 1 ps.

mod fst;
mod vcd;

use std::io;
use std::path::{Path, PathBuf};

use norbench_model::Picos;

use crate::file::{FileError, PendingFile};
pub use fst::FST_TEXT_BYTES;

/// What a waveform says wrote it. By this, a trace is known to be one of ours.
const VERSION: &str = concat!("norbench ", env!("CARGO_PKG_VERSION"));

/// Names a signal of the [`WaveHeader`] that gave it out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SignalId(usize);

#[derive(Clone, Copy, Debug)]
enum Shape {
    Wire(u32),
    Text,
}

#[derive(Debug)]
enum Declaration {
    Scope(String),
    Upscope,
    Signal(String, SignalId),
}

/// The scopes and signals of a waveform, which are all declared before the first change.
#[derive(Debug, Default)]
pub struct WaveHeader {
    declarations: Vec<Declaration>,
    shapes: Vec<Shape>,
    depth: usize,
}

impl WaveHeader {
    /// A header with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Opens a scope inside the present one.
    pub fn scope(&mut self, name: &str) {
        self.declarations.push(Declaration::Scope(one_word(name)));
        self.depth += 1;
    }

    /// Closes the present scope. Those left open are closed by [`create`](Self::create).
    pub fn upscope(&mut self) {
        if self.depth > 0 {
            self.declarations.push(Declaration::Upscope);
            self.depth -= 1;
        }
    }

    /// Declares `width` lines. A bus is shown as `name[width-1:0]`.
    pub fn wire(&mut self, name: &str, width: u32) -> SignalId {
        self.declare(name, Shape::Wire(width.max(1)))
    }

    /// Declares a signal whose values are text.
    pub fn text(&mut self, name: &str) -> SignalId {
        self.declare(name, Shape::Text)
    }

    /// Shows a signal again, under this name in the present scope.
    pub fn alias(&mut self, name: &str, signal: SignalId) {
        self.declarations.push(Declaration::Signal(one_word(name), signal));
    }

    fn declare(&mut self, name: &str, shape: Shape) -> SignalId {
        let signal = SignalId(self.shapes.len());
        self.shapes.push(shape);
        self.alias(name, signal);
        signal
    }

    /// Starts the file: FST if its name ends in `.fst`, and otherwise VCD. It appears under that
    /// name, complete, when the writer finishes or is dropped.
    pub fn create(mut self, path: &Path) -> Result<WaveWriter, FileError> {
        while self.depth > 0 {
            self.upscope();
        }
        let failed = |cause| FileError::write(path, cause);
        let (file, pending) = PendingFile::create(path).map_err(failed)?;
        let is_fst = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("fst"));
        let encoder: Box<dyn Encoder> = if is_fst {
            Box::new(fst::Fst::new(file, &self).map_err(failed)?)
        } else {
            Box::new(vcd::Vcd::new(file, &self).map_err(failed)?)
        };
        Ok(WaveWriter {
            path: path.into(),
            open: Some((encoder, pending)),
            values: vec![None; self.shapes.len()],
            shapes: self.shapes,
            now: None,
            error: None,
        })
    }
}

/// Names end at white space in VCD.
fn one_word(name: &str) -> String {
    name.replace(|c: char| c.is_whitespace() || c.is_control(), "_")
}

/// One file format. Times rise strictly, and each value differs from the one before.
trait Encoder: Send {
    fn time(&mut self, time: Picos) -> io::Result<()>;
    fn bits(&mut self, signal: SignalId, bits: &[u8]) -> io::Result<()>;
    fn text(&mut self, signal: SignalId, text: &[u8]) -> io::Result<()>;
    fn finish(self: Box<Self>) -> io::Result<()>;
}

/// A waveform that is being written.
///
/// A value that repeats the last is left out, and a time earlier than the last counts as the last.
/// The first error is kept for [`finish`](Self::finish), so the caller's hot path has none to check.
pub struct WaveWriter {
    path: PathBuf,
    open: Option<(Box<dyn Encoder>, PendingFile)>,
    shapes: Vec<Shape>,
    values: Vec<Option<Vec<u8>>>,
    now: Option<Picos>,
    error: Option<io::Error>,
}

impl WaveWriter {
    /// Sets a wire to `bits`: a character of `01xz` for each line, the highest first.
    pub fn change(&mut self, time: Picos, signal: SignalId, bits: &[u8]) {
        self.record(time, signal, bits);
    }

    /// Sets a text signal.
    pub fn change_text(&mut self, time: Picos, signal: SignalId, text: &str) {
        self.record(time, signal, text.as_bytes());
    }

    /// Ends the waveform at `end`, and gives the file its name.
    pub fn finish(mut self, end: Picos) -> Result<(), FileError> {
        self.advance(end);
        self.close().map_err(|cause| FileError::write(&self.path, cause))
    }

    fn record(&mut self, time: Picos, signal: SignalId, value: &[u8]) {
        let last = &mut self.values[signal.0];
        if last.as_deref() == Some(value) {
            return;
        }
        value.clone_into(last.get_or_insert_default());
        self.advance(time);
        match self.shapes[signal.0] {
            Shape::Wire(_) => self.encode(|encoder| encoder.bits(signal, value)),
            Shape::Text => self.encode(|encoder| encoder.text(signal, value)),
        }
    }

    fn advance(&mut self, time: Picos) {
        if Some(time) > self.now {
            self.now = Some(time);
            self.encode(|encoder| encoder.time(time));
        }
    }

    fn encode(&mut self, step: impl FnOnce(&mut dyn Encoder) -> io::Result<()>) {
        if let (Some((encoder, _)), None) = (&mut self.open, &self.error) {
            self.error = step(encoder.as_mut()).err();
        }
    }

    fn close(&mut self) -> io::Result<()> {
        let Some((encoder, pending)) = self.open.take() else { return Ok(()) };
        self.error.take().map_or(Ok(()), Err)?;
        encoder.finish()?;
        pending.publish()
    }
}

impl Drop for WaveWriter {
    /// A test that panics is the one whose waves are wanted most.
    fn drop(&mut self) {
        if let Err(cause) = self.close() {
            eprintln!("{}", FileError::write(&self.path, cause));
        }
    }
}
