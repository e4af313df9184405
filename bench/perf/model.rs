//! The model alone, with every check on.

use std::time::Instant;

use anyhow::{Result, ensure};
use norbench_model::{Bits, Flash, Inputs, Pace, Part, Picos};

use crate::table::{Table, Target};
use crate::workload::PAGE_PART;

const WORDS: u32 = 4 << 20;
const BUFFER_WORDS: u32 = 512;

pub(crate) fn bus_cycles(table: &Table) -> Result<()> {
    let part = Part::find(PAGE_PART)?;
    let rows = [
        ("buffer writes, M cycles/s", Target::AtLeast(10.0)),
        ("page reads, M cycles/s", Target::AtLeast(10.0)),
    ];
    table.rows("model alone", rows, || {
        let mut flash = Flash::new(&part, 1);
        flash.set_pace(Pace::Scaled(0.0));
        let mut host = Host { flash, pins: Inputs::IDLE, now: Picos::us(1) };
        Ok([host.rate(Host::program)?, host.rate(Host::read)?])
    })
}

struct Host {
    flash: Flash,
    pins: Inputs,
    now: Picos,
}

impl Host {
    fn rate(&mut self, work: fn(&mut Self) -> Result<()>) -> Result<f64> {
        let started = Instant::now();
        work(self)?;
        let rate = f64::from(WORDS) / started.elapsed().as_secs_f64() / 1e6;
        ensure!(!self.flash.has_events(), "{:?}", self.flash.take_events().first());
        Ok(rate)
    }

    fn hold(&mut self, ns: u64) {
        self.flash.drive(self.now, &self.pins);
        self.now += Picos::ns(ns);
    }

    fn write(&mut self, address: u32, data: u16) {
        (self.pins.addr, self.pins.dq, self.pins.we_n) = (address, Bits::word(data), false);
        self.hold(50);
        self.pins.we_n = true;
        self.hold(30);
    }

    fn program(&mut self) -> Result<()> {
        self.pins.ce_n = false;
        for start in (0..WORDS).step_by(BUFFER_WORDS as usize) {
            let count = BUFFER_WORDS as u16 - 1;
            for (address, data) in [(0x555, 0xAA), (0x2AA, 0x55), (start, 0x25), (start, count)] {
                self.write(address, data);
            }
            (start..start + BUFFER_WORDS).for_each(|address| self.write(address, address as u16));
            self.write(start, 0x29);
            self.hold(1000);
        }
        Ok(())
    }

    fn read(&mut self) -> Result<()> {
        (self.pins.dq, self.pins.oe_n) = (Bits::FLOATING, false);
        for address in 0..WORDS {
            self.pins.addr = address;
            self.hold(if address % 16 == 0 { 70 } else { 20 });
            let outputs = self.flash.outputs(self.now);
            self.flash.captured(self.now, &outputs);
            ensure!(outputs.dq == Bits::word(address as u16), "wrong data at {address:X}h");
        }
        Ok(())
    }
}
