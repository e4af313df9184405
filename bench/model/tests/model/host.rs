//! A slow, careful host, and a terse way to write waveforms.

use norbench_model::{
    Bits, CommandSet, Event, Finding, Flash, Inputs, Outputs, Part, Picos, Vpp, Width,
};

/// For a script with no `+t` in it.
pub(crate) const NO_T: Picos = Picos::ZERO;

pub(crate) struct Host {
    pub(crate) flash: Flash,
    pub(crate) pins: Inputs,
    pub(crate) now: Picos,
    pub(crate) events: Vec<Event>,
}

impl Host {
    pub(crate) fn new(spec: &str) -> Host {
        Host::with(&Part::find(spec).unwrap(), 1)
    }

    pub(crate) fn with(part: &Part, seed: u64) -> Host {
        let mut pins = Inputs::IDLE;
        pins.byte_n = part.width() == Width::X16;
        Host { flash: Flash::new(part, seed), pins, now: Picos::us(1), events: Vec::new() }
    }

    pub(crate) fn is_amd(&self) -> bool {
        self.flash.part().command_set() == CommandSet::Amd
    }

    pub(crate) fn wait(&mut self, time: Picos) {
        self.now += time;
        self.flash.outputs(self.now);
    }

    /// Changes some pins, then waits longer than any rule of a bus cycle.
    pub(crate) fn set(&mut self, change: impl FnOnce(&mut Inputs)) {
        change(&mut self.pins);
        self.flash.drive(self.now, &self.pins);
        self.wait(Picos::ns(250));
    }

    /// Puts an address on the pins, as the command tables give it.
    fn put_address(&mut self, address: u32) {
        self.pins.addr = if self.pins.byte_n { address } else { address >> 1 };
        if self.flash.part().is_multiplexed() {
            self.pins.dq = Bits::word(address as u16);
        } else if !self.pins.byte_n {
            self.pins.dq = Bits { value: (address as u16) << 15, known: 0x8000, driven: 0x8000 };
        }
    }

    fn put_data(&mut self, data: Option<u16>) {
        let lanes = if self.pins.byte_n { 0xFFFF } else { 0x00FF };
        let Bits { value, driven, .. } = self.pins.dq;
        let driven = (driven & !lanes) | data.map_or(0, |_| lanes);
        let value = (value & !lanes) | (data.unwrap_or(0) & lanes);
        self.pins.dq = Bits { value, known: driven, driven };
    }

    fn latch(&mut self, address: u32) {
        self.put_address(address);
        self.set(|pins| (pins.ce_n, pins.adv_n) = (false, false));
        self.set(|pins| pins.adv_n = true);
    }

    pub(crate) fn write(&mut self, address: u32, data: u16) {
        self.latch(address);
        self.put_data(Some(data));
        self.set(|pins| pins.we_n = false);
        self.set(|pins| pins.we_n = true);
        self.put_data(None);
        self.set(|pins| pins.ce_n = true);
    }

    /// Runs one asynchronous read, and lets `sample` look at the flash just before it ends.
    pub(crate) fn read_with<T>(
        &mut self,
        at: u32,
        sample: impl FnOnce(&mut Flash, Picos) -> T,
    ) -> T {
        self.latch(at);
        self.put_data(None);
        self.set(|pins| pins.oe_n = false);
        let result = sample(&mut self.flash, self.now);
        self.set(|pins| (pins.ce_n, pins.oe_n) = (true, true));
        result
    }

    pub(crate) fn read(&mut self, address: u32) -> Bits {
        self.read_with(address, |flash, now| {
            let seen = flash.outputs(now);
            flash.captured(now, &seen);
            seen.dq
        })
    }

    /// An AMD command, with its unlock cycles.
    pub(crate) fn unlocked(&mut self, address: Option<u32>, code: u16) {
        let (first, second) = if self.pins.byte_n { (0x555, 0x2AA) } else { (0xAAA, 0x555) };
        self.write(first, 0xAA);
        self.write(second, 0x55);
        self.write(address.unwrap_or(first), code);
    }

    fn unlock_block(&mut self, address: u32) {
        self.write(address, 0x60);
        self.write(address, 0xD0);
    }

    /// Gives every cycle of a program but the last.
    pub(crate) fn set_up_program(&mut self, address: u32) {
        if self.is_amd() {
            self.unlocked(None, 0xA0);
        } else {
            self.unlock_block(address);
            self.write(address, 0x40);
        }
    }

    pub(crate) fn start_program(&mut self, address: u32, data: u16) {
        self.set_up_program(address);
        self.write(address, data);
    }

    pub(crate) fn start_erase(&mut self, address: u32) {
        if self.is_amd() {
            self.unlocked(None, 0x80);
            self.unlocked(Some(address), 0x30);
        } else {
            self.unlock_block(address);
            self.write(address, 0x20);
            self.write(address, 0xD0);
        }
    }

    /// Waits out the operation, and returns to the array. Returns whether it reported no error.
    pub(crate) fn complete(&mut self, address: u32) -> bool {
        self.wait(Picos::s(10));
        if self.is_amd() {
            let passed = self.read(address) == self.read(address);
            self.write(address, 0xF0);
            return passed;
        }
        let status = self.read(address).value;
        self.write(address, 0x50);
        self.write(address, 0xFF);
        status == 0x80
    }

    pub(crate) fn configure(&mut self, value: u16) {
        self.write(value.into(), 0x60);
        self.write(value.into(), 0x03);
    }

    pub(crate) fn reset(&mut self) {
        self.set(|pins| pins.rst_n = false);
        self.wait(Picos::us(1));
        self.set(|pins| pins.rst_n = true);
        self.wait(Picos::ms(1));
    }

    pub(crate) fn violations(&mut self) -> Vec<Finding> {
        self.events.extend(self.flash.take_events());
        let found =
            |event: &Event| if let Event::Violation(f) = event { Some(f.clone()) } else { None };
        self.events.iter().filter_map(found).collect()
    }

    pub(crate) fn rules(&mut self) -> Vec<String> {
        self.violations().iter().map(|finding| finding.rule.to_string()).collect()
    }

    pub(crate) fn warnings(&mut self) -> Vec<String> {
        self.events.extend(self.flash.take_events());
        let rule = |event: &Event| {
            if let Event::Warning(f) = event { Some(f.rule.to_string()) } else { None }
        };
        self.events.iter().filter_map(rule).collect()
    }

    /// Plays `TIME:ACTION` pairs, and returns what each capture saw.
    ///
    /// A time is in nanoseconds from now, and may end in `+t` or `-t`. An action is a pin and a
    /// level (E, G, W, L, K; R for RP, B for BYTE, P for WP, S for the supply; V for VPP, where 1
    /// is high and 0 normal), `a` or `d` and a hexadecimal address or data, `z` to release DQ, or
    /// `c` to capture DQ. The changes of one instant go to the flash together.
    pub(crate) fn play(&mut self, script: &str, t: Picos) -> Vec<Outputs> {
        let start = self.now;
        let mut steps: Vec<(Picos, &str)> = Vec::new();
        for (time, action) in script.split_whitespace().map(|step| step.split_once(':').unwrap()) {
            let base =
                start + format!("{}ns", time.trim_end_matches(['+', '-', 't'])).parse().unwrap();
            let shift = if time.ends_with('t') { t } else { Picos::ZERO };
            steps.push((if time.contains('-') { base - shift } else { base + shift }, action));
        }
        steps.sort_by_key(|step| step.0);
        let mut captures = Vec::new();
        for instant in steps.chunk_by(|one, next| one.0 == next.0) {
            self.now = instant[0].0;
            for (_, action) in instant {
                if *action == "c" {
                    captures.push(self.flash.outputs(self.now));
                    self.flash.captured(self.now, &captures[captures.len() - 1]);
                } else {
                    self.act(action);
                }
            }
            self.flash.drive(self.now, &self.pins);
        }
        captures
    }

    fn act(&mut self, action: &str) {
        let (name, value) = action.split_at(1);
        let number = u32::from_str_radix(value, 16).unwrap_or(0);
        let pins = &mut self.pins;
        let pin = match name {
            "a" => return self.put_address(number),
            "d" => return self.put_data(Some(number as u16)),
            "z" => return self.put_data(None),
            "V" => return pins.vpp = if number == 1 { Vpp::High } else { Vpp::Normal },
            "E" => &mut pins.ce_n,
            "G" => &mut pins.oe_n,
            "W" => &mut pins.we_n,
            "L" => &mut pins.adv_n,
            "K" => &mut pins.clk,
            "R" => &mut pins.rst_n,
            "B" => &mut pins.byte_n,
            "P" => &mut pins.wp_n,
            "S" => &mut pins.powered,
            _ => panic!("no action `{action}`"),
        };
        *pin = number == 1;
    }
}
