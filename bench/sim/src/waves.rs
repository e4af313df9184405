//! One waveform file from two sources: the flashes' pins, and the RTL as Verilator traces it.

use std::collections::HashMap;
use std::path::Path;

use anyhow::Result;
use norbench_formats::wave::{SignalId, WaveHeader, WaveWriter};
use norbench_model::{Bits, Part, Picos, Pin};

use crate::recording::Sample;

/// Changes are sorted and written in batches of this many.
const BATCH: usize = 4096;

/// The waves go on this long after their last change, so that it can be seen.
const TAIL: Picos = Picos::ns(10);

/// Where a run's waves go, and from when.
#[derive(Clone, Copy)]
pub(crate) struct WavePlan<'a> {
    pub(crate) path: &'a Path,
    pub(crate) from: Picos,
}

/// Follows how far back the waves of a failure should go: between one and two spans of activity.
/// Idle time costs nothing to show, so it does not count.
#[derive(Default)]
pub(crate) struct View {
    steps: u32,
    /// Where the last two spans began, the older first.
    landmarks: [Picos; 2],
}

impl View {
    /// A span, in clock edges or, where there is no clock, in pin changes.
    const SPAN: u32 = 8192;

    #[inline]
    pub(crate) fn count(&mut self, steps: u32, now: Picos) {
        self.steps += steps;
        if self.steps >= Self::SPAN {
            *self = Self { steps: 0, landmarks: [self.landmarks[1], now] };
        }
    }

    pub(crate) fn start(&self) -> Picos {
        self.landmarks[0]
    }
}

enum Change {
    Pins { flash: usize, sample: Sample },
    Rtl(String),
}

/// Something about a flash that gets a signal of its own.
#[derive(Clone, Copy)]
enum Probe {
    Pin(Pin),
    Powered,
    Vid,
}

struct Signal {
    probe: Probe,
    id: SignalId,
    width: u32,
    last: Option<Lines>,
}

/// Like [`Bits`], but wide enough for an address.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Lines {
    value: u32,
    known: u32,
    driven: u32,
}

pub(crate) struct Waves {
    writer: WaveWriter,
    flashes: Vec<Vec<Signal>>,
    /// Our signal for each of Verilator's identifier codes.
    rtl: HashMap<String, SignalId>,
    /// The flash's time trails the RTL's, so changes wait here until both have passed them.
    pending: Vec<(Picos, Change)>,
}

impl Waves {
    /// `rtl` holds the declarations of Verilator's VCD.
    pub(crate) fn create(path: &Path, part: &Part, flashes: usize, rtl: &str) -> Result<Self> {
        let mut header = WaveHeader::new();
        let flashes = (0..flashes).map(|index| declare_flash(&mut header, part, index)).collect();
        let rtl = declare_rtl(&mut header, rtl);
        Ok(Self { writer: header.create(path)?, flashes, rtl, pending: Vec::new() })
    }

    pub(crate) fn pins(&mut self, flash: usize, sample: Sample) {
        self.pending.push((sample.time, Change::Pins { flash, sample }));
    }

    /// `changes` is a piece of Verilator's VCD.
    pub(crate) fn rtl(&mut self, time: Picos, changes: String) {
        self.pending.push((time, Change::Rtl(changes)));
    }

    /// Promises that nothing earlier than `time` will follow.
    pub(crate) fn commit(&mut self, time: Picos) {
        if self.pending.len() >= BATCH {
            self.write_before(time);
        }
    }

    pub(crate) fn finish(mut self, end: Picos) -> Result<()> {
        let last = self.pending.iter().fold(end, |last, (time, _)| last.max(*time));
        self.write_before(Picos::NEVER);
        Ok(self.writer.finish(last + TAIL)?)
    }

    fn write_before(&mut self, limit: Picos) {
        self.pending.sort_by_key(|(time, _)| *time);
        let count = self.pending.partition_point(|(time, _)| *time < limit);
        let mut due = self.pending.drain(..count).peekable();
        while let Some((time, change)) = due.next() {
            match change {
                Change::Rtl(text) => write_rtl(&mut self.writer, &self.rtl, time, &text),
                // The flash is often sampled just before and just after the pins change.
                Change::Pins { flash, .. }
                    if matches!(due.peek(), Some((next, Change::Pins { flash: same, .. }))
                        if *next == time && *same == flash) => {}
                Change::Pins { flash, sample } => {
                    write_pins(&mut self.writer, &mut self.flashes[flash], &sample);
                }
            }
        }
    }
}

fn declare_flash(header: &mut WaveHeader, part: &Part, index: usize) -> Vec<Signal> {
    let suffix = if index == 0 { String::new() } else { index.to_string() };
    let pins = Pin::ALL.into_iter().filter(|pin| part.has_pin(*pin)).map(|pin| {
        let width = match pin {
            Pin::Addr => part.size_bytes().next_power_of_two().ilog2() - 1,
            Pin::Dq => 16,
            Pin::Vpp => 2,
            _ => 1,
        };
        (Probe::Pin(pin), pin.name(), width)
    });
    let supplies = vec![(Probe::Powered, "powered", 1), (Probe::Vid, "vid", 4)];

    let mut signals = Vec::new();
    for (scope, probes) in [("flash", pins.collect()), ("supply", supplies)] {
        header.scope(&format!("{scope}{suffix}"));
        for (probe, name, width) in probes {
            signals.push(Signal { probe, id: header.wire(name, width), width, last: None });
        }
        header.upscope();
    }
    signals
}

fn lines(probe: Probe, sample: &Sample) -> Lines {
    let number = |value: u32| Lines { value, known: u32::MAX, driven: u32::MAX };
    let level = |high: bool| number(high.into());
    let bits = |Bits { value, known, driven }| Lines {
        value: (value & known).into(),
        known: known.into(),
        driven: driven.into(),
    };
    let Sample { inputs, outputs, .. } = sample;
    match probe {
        Probe::Pin(Pin::CeN) => level(inputs.ce_n),
        Probe::Pin(Pin::OeN) => level(inputs.oe_n),
        Probe::Pin(Pin::WeN) => level(inputs.we_n),
        Probe::Pin(Pin::RstN) => level(inputs.rst_n),
        Probe::Pin(Pin::AdvN) => level(inputs.adv_n),
        Probe::Pin(Pin::Clk) => level(inputs.clk),
        Probe::Pin(Pin::WpN) => level(inputs.wp_n),
        Probe::Pin(Pin::ByteN) => level(inputs.byte_n),
        Probe::Pin(Pin::Vpp) => number(inputs.vpp as u32),
        Probe::Pin(Pin::Addr) => Lines { known: inputs.addr_known, ..number(inputs.addr) },
        Probe::Pin(Pin::Dq) => bits(sample.dq()),
        Probe::Pin(Pin::Wait) => bits(outputs.wait),
        Probe::Pin(Pin::RyBy) => bits(outputs.ry_by),
        Probe::Pin(Pin::Binv) => bits(sample.binv()),
        Probe::Powered => level(inputs.powered),
        Probe::Vid => {
            let pins = [inputs.vid.ce_n, inputs.vid.oe_n, inputs.vid.a9, inputs.vid.rst_n];
            number(pins.into_iter().fold(0, |value, high| value << 1 | u32::from(high)))
        }
    }
}

fn write_pins(writer: &mut WaveWriter, signals: &mut [Signal], sample: &Sample) {
    for signal in signals {
        let lines = lines(signal.probe, sample);
        if signal.last.replace(lines) != Some(lines) {
            let letter = |bit: u32| match [lines.driven, lines.known].map(|m| m >> bit & 1) {
                [0, _] => b'z',
                [_, 0] => b'x',
                _ => b'0' + (lines.value >> bit & 1) as u8,
            };
            let letters: Vec<u8> = (0..signal.width).rev().map(letter).collect();
            writer.change(sample.time, signal.id, &letters);
        }
    }
}

fn declare_rtl(header: &mut WaveHeader, declarations: &str) -> HashMap<String, SignalId> {
    let mut signals = HashMap::new();
    for line in declarations.lines() {
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["$scope", _, name, ..] => header.scope(name),
            ["$upscope", ..] => header.upscope(),
            ["$var", kind, width, code, name, ..] if kind != "real" => match signals.get(code) {
                Some(&signal) => header.alias(name, signal),
                None => {
                    signals.insert(code.to_owned(), header.wire(name, width.parse().unwrap_or(1)));
                }
            },
            _ => {}
        }
    }
    signals
}

fn write_rtl(writer: &mut WaveWriter, ids: &HashMap<String, SignalId>, time: Picos, text: &str) {
    for line in text.lines() {
        let change = match line.as_bytes().first() {
            Some(b'b') => line[1..].split_once(' '),
            Some(b'0' | b'1') => Some(line.split_at(1)),
            _ => None,
        };
        if let Some((bits, code)) = change
            && let Some(&signal) = ids.get(code)
        {
            writer.change(time, signal, bits.as_bytes());
        }
    }
}
