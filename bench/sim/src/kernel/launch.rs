//! The levels on their way from the design to the flash, and the queue that delays them.

use std::collections::VecDeque;

use anyhow::{Context, Result, bail};
use norbench_files::board::Group;
use norbench_model::{Bits, Inputs, Part, Picos, Pin, Width};

use crate::design::Design;
use crate::ports::{Direction, Field, Ports, WordSet, ones};
use crate::wiring::{FlashWiring, SplitBus};

/// The one-bit pins, in the order of their bits in [`Levels`].
const SINGLE_PINS: [Pin; 8] =
    [Pin::CeN, Pin::OeN, Pin::WeN, Pin::AdvN, Pin::Clk, Pin::RstN, Pin::WpN, Pin::ByteN];
const BINV: u32 = 8;
const BINV_ENABLE: u32 = 9;
/// Two bits, for a design that switches the supply.
const VPP: u32 = 10;
const DQ: u32 = 16;
const DQ_ENABLE: u32 = 32;
const ADDRESS: u32 = 64;

/// Everything that the design drives, packed so that a change is one comparison.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Levels(u128);

/// The bits of each byte, the lowest first. One copy from here is quicker than eight shifts.
const SPREAD: [[bool; 8]; 256] = {
    let (mut table, mut at) = ([[false; 8]; 256], 0);
    while at < 8 * 256 {
        table[at / 8][at % 8] = (at / 8) >> (at % 8) & 1 != 0;
        at += 1;
    }
    table
};

impl Levels {
    pub(super) const CLOCK: Self = Self(1 << 4);

    fn mask(group: Group) -> u128 {
        match group {
            Group::Clock => Self::CLOCK.0,
            Group::Strobes => 0x0CEF,
            Group::DataOut => 0xFFFF_FFFF_0300,
            Group::Address => u128::MAX << ADDRESS,
            Group::DataIn => 0,
        }
    }

    pub(super) fn address(self) -> u32 {
        (self.0 >> ADDRESS) as u32
    }

    pub(super) fn vpp(self) -> usize {
        (self.0 >> VPP) as usize & 3
    }

    /// Whether E and G are both low.
    pub(super) fn is_reading(self) -> bool {
        self.0 & 0b11 == 0
    }

    #[inline]
    pub(super) fn apply_to(self, inputs: &mut Inputs) {
        let bit = |index: u32| self.0 >> index & 1 != 0;
        let bus = |value: u16, driven: u16| Bits { value, known: driven, driven };
        let Inputs { ce_n, oe_n, we_n, adv_n, clk, rst_n, wp_n, byte_n, .. } = inputs;
        [*ce_n, *oe_n, *we_n, *adv_n, *clk, *rst_n, *wp_n, *byte_n] = SPREAD[self.0 as u8 as usize];
        inputs.binv = bus(bit(BINV).into(), bit(BINV_ENABLE).into());
        inputs.dq = bus((self.0 >> DQ) as u16, (self.0 >> DQ_ENABLE) as u16);
        inputs.addr = self.address();
    }
}

/// An output and its enable.
#[derive(Clone, Copy, Default)]
struct Driver {
    value: Field,
    enable: Field,
    /// Spreads a one-bit enable over all the lines.
    spread: u64,
}

impl Driver {
    fn find(design: &Design, bus: Option<&SplitBus>, most: usize) -> Result<Self> {
        let Some(bus) = bus else { return Ok(Self::default()) };
        let value = Field::find(design, &bus.output, Direction::Out, 1..=most)?;
        let enable = Field::find(design, &bus.enable, Direction::Out, 1..=most)?;
        let spread = match enable.width() {
            0 | 1 => (1 << value.width()) - 1,
            width if width == value.width() => 1,
            _ => bail!("`{}` must have one bit, or as many as `{}`", bus.enable, bus.output),
        };
        Ok(Self { value, enable, spread })
    }

    #[inline]
    fn read(&self, ports: &Ports) -> (u64, u64) {
        let enable = ports.get(self.enable) * self.spread;
        (ports.get(self.value) & enable, enable)
    }
}

/// The design's outputs that lead to one flash.
pub(super) struct Sources {
    singles: [Field; 8],
    /// For each bit of a set of words, a bit for each of `singles` that it stands for.
    singles_in: [u8; 64],
    /// The words of the one-bit pins, and of all the rest.
    single_words: WordSet,
    bus_words: WordSet,
    address: Field,
    /// 1 if the address counts bytes.
    address_shift: u32,
    /// DQ15, if the address's lowest line drives it.
    a_minus_1: u64,
    dq: Driver,
    binv: Driver,
    vpp: Option<Field>,
}

impl Sources {
    pub(super) fn find(design: &Design, wiring: &FlashWiring, part: &Part) -> Result<Self> {
        let mut singles = SINGLE_PINS.map(|pin| match pin {
            Pin::Clk | Pin::AdvN => Field::constant(0),
            Pin::ByteN => Field::constant((part.width() == Width::X16).into()),
            _ => Field::constant(1),
        });
        let (mut address, mut vpp) = (Field::constant(0), None);
        for (pin, signal) in &wiring.pins {
            let find = |most| {
                Field::find(design, signal, Direction::Out, 1..=most)
                    .with_context(|| format!("cannot connect the flash's {pin}"))
            };
            match (pin, SINGLE_PINS.iter().position(|single| single == pin)) {
                (_, Some(index)) => singles[index] = find(1)?,
                (Pin::Addr, _) => address = find(32)?,
                (Pin::Wait | Pin::RyBy, _) => {}
                (Pin::Vpp, _) => vpp = Some(find(if wiring.vpp_switch.is_some() { 1 } else { 2 })?),
                _ => bail!("{pin} goes both ways: connect it with `FlashWiring::{pin}`"),
            }
        }
        let dq = Driver::find(design, wiring.dq.as_ref(), 16).context("cannot connect dq")?;
        let binv = Driver::find(design, wiring.binv.as_ref(), 1).context("cannot connect binv")?;
        let address_shift = wiring.has_byte_address.into();
        let a_minus_1 = u64::from(wiring.has_byte_address && part.width() == Width::X8) << 15;
        // With the first word in each, even pins that are all tied get their first levels.
        let words = |fields: &[Field]| fields.iter().fold(1, |set, field| set | field.word_set());
        let rest = [address, dq.value, dq.enable, binv.value, binv.enable, vpp.unwrap_or_default()];
        let (single_words, bus_words) = (words(&singles), words(&rest));
        let mut singles_in = [0; 64];
        for (index, field) in singles.iter().enumerate() {
            singles_in[field.word % 64] |= 1 << index;
        }
        Ok(Self {
            singles,
            singles_in,
            single_words,
            bus_words,
            address,
            address_shift,
            a_minus_1,
            dq,
            binv,
            vpp,
        })
    }

    pub(super) fn words(&self) -> WordSet {
        self.single_words | self.bus_words
    }

    /// What the levels have become, now that these words have changed.
    #[inline(always)]
    pub(super) fn update(
        &self,
        Levels(mut levels): Levels,
        ports: &Ports,
        changes: WordSet,
    ) -> Levels {
        let mut singles = levels as u8;
        for word in ones(changes & self.single_words) {
            for pin in ones(self.singles_in[word % 64].into()) {
                singles = singles & !(1 << pin) | (ports.get(self.singles[pin % 8]) as u8) << pin;
            }
        }
        levels = levels & !0xFF | u128::from(singles);
        if changes & self.bus_words != 0 {
            levels = levels & 0xFF | self.buses(ports);
        }
        Levels(levels)
    }

    #[inline(always)]
    fn buses(&self, ports: &Ports) -> u128 {
        let (dq, dq_enable) = self.dq.read(ports);
        let address = ports.get(self.address);
        let (dq, dq_enable) =
            (dq & !self.a_minus_1 | address << 15 & self.a_minus_1, dq_enable | self.a_minus_1);
        let (binv, binv_enable) = self.binv.read(ports);
        let low = binv << BINV | binv_enable << BINV_ENABLE;
        let low = self.vpp.map_or(low, |vpp| low | ports.get(vpp) << VPP);
        let low = low | dq << DQ | dq_enable << DQ_ENABLE;
        u128::from(low) | u128::from(address >> self.address_shift) << ADDRESS
    }
}

/// The board's traces towards the flash.
pub(super) struct Traces {
    /// Each distinct delay, with the lines that have it.
    lanes: Vec<(Picos, u128)>,
    /// The lines that flip, in order of arrival.
    in_flight: VecDeque<(Picos, u128)>,
    pub(super) next_arrival: Picos,
    /// Nothing in flight arrives later.
    last_arrival: Picos,
    pub(super) launched: Levels,
    pub(super) arrived: Levels,
}

impl Traces {
    pub(super) fn new(delay: impl Fn(Group) -> Picos, levels: Levels) -> Self {
        let mut lanes: Vec<(Picos, u128)> = Vec::new();
        for group in Group::ALL.into_iter().filter(|group| *group != Group::DataIn) {
            match lanes.iter_mut().find(|(known, _)| *known == delay(group)) {
                Some((_, lines)) => *lines |= Levels::mask(group),
                None => lanes.push((delay(group), Levels::mask(group))),
            }
        }
        let (in_flight, next_arrival, last_arrival) = (VecDeque::new(), Picos::NEVER, Picos::ZERO);
        Self { lanes, in_flight, next_arrival, last_arrival, launched: levels, arrived: levels }
    }

    #[inline]
    pub(super) fn launch(&mut self, now: Picos, levels: Levels) {
        let flipped = levels.0 ^ std::mem::replace(&mut self.launched, levels).0;
        for index in 0..self.lanes.len() {
            let (delay, lines) = self.lanes[index];
            if flipped & lines != 0 {
                self.schedule(now + delay, flipped & lines);
            }
        }
    }

    /// Makes `time` an instant of arrival, at which the lines in `flipped` change.
    #[inline(always)]
    pub(super) fn schedule(&mut self, time: Picos, flipped: u128) {
        if time > self.last_arrival {
            self.last_arrival = time;
            self.in_flight.push_back((time, flipped));
        } else {
            self.overtake(time, flipped);
        }
        self.next_arrival = self.next_arrival.min(time);
    }

    fn overtake(&mut self, time: Picos, flipped: u128) {
        match self.in_flight.binary_search_by_key(&time, |(arrival, _)| *arrival) {
            Ok(index) => self.in_flight[index].1 ^= flipped,
            Err(index) => self.in_flight.insert(index, (time, flipped)),
        }
    }

    /// Lets the next change arrive if it comes before `limit`, and returns its time and its lines.
    #[inline(always)]
    pub(super) fn arrive_before(&mut self, limit: Picos) -> Option<(Picos, Levels)> {
        if self.next_arrival >= limit {
            return None;
        }
        let (time, flipped) = self.in_flight.pop_front()?;
        self.next_arrival = self.in_flight.front().map_or(Picos::NEVER, |(time, _)| *time);
        self.arrived.0 ^= flipped;
        Some((time, Levels(flipped)))
    }
}
