//! GTKWave's compressed format.

use std::fs::File;
use std::io::{self, BufWriter, Write};

use fst_writer::{
    FstBodyWriter, FstFileType, FstHeaderWriter, FstInfo, FstScopeType, FstSignalId, FstSignalType,
    FstVarDirection, FstVarType, FstWriteError,
};
use norbench_model::Picos;

use super::{Declaration, Encoder, Shape, SignalId, WaveHeader};

/// The library has no strings, so text is a bus of this many ASCII characters, padded with spaces.
pub const FST_TEXT_BYTES: usize = 48;

/// How much is gathered in memory before it is compressed and written as one block.
const BLOCK_BYTES: usize = 16 << 20;

pub(super) struct Fst {
    body: FstBodyWriter<BufWriter<File>>,
    signals: Vec<FstSignalId>,
}

impl Fst {
    pub(super) fn new(file: File, header: &WaveHeader) -> io::Result<Self> {
        let info = FstInfo {
            start_time: 0,
            timescale_exponent: -12,
            version: super::VERSION.into(),
            date: String::new(),
            file_type: FstFileType::Verilog,
        };
        let mut out = FstHeaderWriter::new(BufWriter::new(file), &info).map_err(to_io)?;
        let mut signals = Vec::new();
        for declaration in &header.declarations {
            match declaration {
                Declaration::Scope(name) => out.scope(name, "", FstScopeType::Module),
                Declaration::Upscope => out.up_scope(),
                Declaration::Signal(name, signal) => {
                    let (name, width) = match header.shapes[signal.0] {
                        Shape::Wire(1) => (name.clone(), 1),
                        Shape::Wire(width) => (format!("{name} [{}:0]", width - 1), width),
                        Shape::Text => {
                            let width = 8 * FST_TEXT_BYTES as u32;
                            (format!("{name} [{}:0]", width - 1), width)
                        }
                    };
                    let alias = signals.get(signal.0).copied();
                    let shape = FstSignalType::bit_vec(width);
                    out.var(name, shape, FstVarType::Wire, FstVarDirection::Implicit, alias)
                        .map(|id| signals.extend(alias.is_none().then_some(id)))
                }
            }
            .map_err(to_io)?;
        }
        Ok(Self { body: out.finish().map_err(to_io)?, signals })
    }
}

impl Encoder for Fst {
    fn time(&mut self, time: Picos) -> io::Result<()> {
        if self.body.size() > BLOCK_BYTES {
            self.body.flush().map_err(to_io)?;
        }
        self.body.time_change(time.0).map_err(to_io)
    }

    fn bits(&mut self, signal: SignalId, bits: &[u8]) -> io::Result<()> {
        self.body.signal_change(self.signals[signal.0], bits).map_err(to_io)
    }

    fn text(&mut self, signal: SignalId, text: &[u8]) -> io::Result<()> {
        let mut bits = [b'0'; 8 * FST_TEXT_BYTES];
        for (index, bit) in bits.iter_mut().enumerate() {
            let character = text.get(index / 8).copied().unwrap_or(b' ');
            *bit += character >> (7 - index % 8) & 1;
        }
        self.bits(signal, &bits)
    }

    fn finish(self: Box<Self>) -> io::Result<()> {
        self.body.finish().map_err(to_io)?.flush()
    }
}

fn to_io(error: FstWriteError) -> io::Error {
    match error {
        FstWriteError::Io(cause) => cause,
        other => io::Error::other(other),
    }
}
