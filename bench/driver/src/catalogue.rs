//! The parts that the driver knows by their IDs, and what CFI does not say about them.
//!
//! The figures come from the datasheets and not from the model's part files, so that a slip in
//! either shows as a failing test.

use crate::chip::Family;
use crate::registers::{banks, blank_code, program_code};

const MS: u32 = 1_000;
const S: u32 = 1_000_000;

/// How long one step of an operation takes, in microseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub(crate) typical: u32,
    pub(crate) max: u32,
}

const fn span(typical: u32, max: u32) -> Span {
    Span { typical, max }
}

/// One way to program, and the time of a whole step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Programming {
    pub(crate) code: u32,
    pub(crate) bytes: u32,
    pub(crate) time: Span,
}

const fn single(time: Span) -> Programming {
    Programming { code: program_code::SINGLE, bytes: 1, time }
}

const fn buffer(bytes: u32, time: Span) -> Programming {
    Programming { code: program_code::BUFFER, bytes, time }
}

const fn eight(code: u32, time: Span) -> Programming {
    Programming { code, bytes: 8, time }
}

/// What a part does at one level of VPP.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Methods {
    pub(crate) program: Programming,
    /// The flash's own blank check.
    pub(crate) blank: Option<(u32, Span)>,
    /// The flash's own CRC, and its time for one block.
    pub(crate) crc: Option<Span>,
    pub(crate) bypass: bool,
}

const fn only(program: Programming) -> Methods {
    Methods { program, blank: None, crc: None, bypass: false }
}

/// How blocks and the OTP area are protected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scheme {
    /// Nothing beyond the family's commands is known.
    Unknown,
    /// Intel's protection register, with this many user words in its first and second areas.
    Registers { first: u32, second: u32 },
    /// The M29DW128F's protection bits.
    Bits,
    /// The MT28EW's command sets.
    Sets,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Abilities {
    pub(crate) normal: Methods,
    pub(crate) high_vpp: Methods,
    /// Programming at normal and high VPP in x8, where it differs.
    pub(crate) x8: Option<[Programming; 2]>,
    /// The largest block.
    pub(crate) erase: Span,
    pub(crate) bank_erase: Option<Span>,
    pub(crate) chip_erase: Option<Span>,
    pub(crate) lock_down: bool,
    pub(crate) suspends: bool,
    /// The BANKS register.
    pub(crate) banks: u32,
    pub(crate) scheme: Scheme,
}

impl Abilities {
    /// What every part of a family can do.
    pub(crate) const fn common(word: Span, erase: Span) -> Self {
        Self {
            normal: only(single(word)),
            high_vpp: only(single(word)),
            x8: None,
            erase,
            bank_erase: None,
            chip_erase: None,
            lock_down: false,
            suspends: false,
            banks: 0,
            scheme: Scheme::Unknown,
        }
    }
}

/// Tables 2, 7 and 16. They give no maximum for a buffer, which is CFI's, or for a blank check.
const M58LT128KS: Abilities = Abilities {
    normal: only(buffer(64, span(384, 8192))),
    high_vpp: Methods {
        blank: Some((blank_code::BC, span(16 * MS, S))),
        ..only(buffer(64, span(80, 8192)))
    },
    suspends: true,
    banks: banks::SELECT.put(0xFE),
    scheme: Scheme::Registers { first: 4, second: 128 },
    ..Abilities::common(span(12, 180), span(1500 * MS, 4 * S))
};

/// Tables 2, 10 and 12. The larger bank is given the maximum of its 48 blocks.
const fn m58cr032(split_mib: u32) -> Abilities {
    Abilities {
        high_vpp: only(eight(program_code::EIGHT_55, span(8, 100))),
        bank_erase: Some(span(9 * S, 48 * 4 * S)),
        lock_down: true,
        suspends: true,
        banks: banks::SPLIT_A.put(split_mib),
        scheme: Scheme::Registers { first: 4, second: 0 },
        ..Abilities::common(span(10, 100), span(1100 * MS, 4 * S))
    }
}

/// Banks of 4 Mbit. The times and the OTP area are those of a sibling, the M58WR064F.
const M58WR: Abilities = Abilities {
    high_vpp: only(eight(program_code::EIGHT_56, span(10, 128))),
    lock_down: true,
    suspends: true,
    banks: banks::SELECT.put(0xFF),
    scheme: Scheme::Registers { first: 8, second: 0 },
    ..Abilities::common(span(12, 128), span(S, 4 * S))
};

/// Tables 2 and 18. They give no time for Blank Verify, which is allowed that of an erase.
const M29DW128F: Abilities = Abilities {
    normal: Methods {
        blank: Some((blank_code::BC, span(10 * MS, 6 * S))),
        ..only(buffer(64, span(280, 1400)))
    },
    high_vpp: only(eight(program_code::EIGHT_56, span(10, 200))),
    chip_erase: Some(span(80 * S, 400 * S)),
    suspends: true,
    banks: banks::SPLIT_A.put(2) | banks::SPLIT_B.put(8) | banks::SPLIT_C.put(14),
    scheme: Scheme::Bits,
    ..Abilities::common(span(10, 200), span(800 * MS, 6 * S))
};

/// The typical times for a full buffer and an erase are the datasheet's. The rest is unverified,
/// so each maximum is the larger of what is recalled and what the sibling M29EW needs.
const MT28EW128ABA: Abilities = Abilities {
    normal: Methods {
        blank: Some((blank_code::EFI, span(3200, S))),
        crc: Some(span(5 * MS, 100 * MS)),
        ..only(buffer(1024, span(512, 3016)))
    },
    high_vpp: Methods { bypass: true, ..only(buffer(1024, span(410, 3016))) },
    x8: Some([buffer(256, span(171, 3016)), buffer(256, span(137, 3016))]),
    chip_erase: Some(span(26 * S, 400 * S)),
    suspends: true,
    scheme: Scheme::Sets,
    ..Abilities::common(span(25, 456), span(200 * MS, 4 * S))
};

const ST: u16 = 0x0020;
const MICRON: u16 = 0x0089;

type Entry = (&'static str, Family, u16, [u16; 3], &'static Abilities);

const PARTS: [Entry; 12] = [
    ("M58LT128KST", Family::Intel, ST, [0x88D6, 0, 0], &M58LT128KS),
    ("M58LT128KSB", Family::Intel, ST, [0x88D7, 0, 0], &M58LT128KS),
    ("M58CR032C", Family::Intel, ST, [0x88C8, 0, 0], &m58cr032(3)),
    ("M58CR032D", Family::Intel, ST, [0x88C9, 0, 0], &m58cr032(1)),
    ("M58WR016KU", Family::Intel, ST, [0x8823, 0, 0], &M58WR),
    ("M58WR016KL", Family::Intel, ST, [0x8824, 0, 0], &M58WR),
    ("M58WR032KU", Family::Intel, ST, [0x8828, 0, 0], &M58WR),
    ("M58WR032KL", Family::Intel, ST, [0x8829, 0, 0], &M58WR),
    ("M58WR064KU", Family::Intel, ST, [0x88C0, 0, 0], &M58WR),
    ("M58WR064KL", Family::Intel, ST, [0x88C1, 0, 0], &M58WR),
    ("M29DW128F", Family::Amd, ST, [0x227E, 0x2220, 0x2200], &M29DW128F),
    ("MT28EW128ABA", Family::Amd, MICRON, [0x227E, 0x2221, 0x2201], &MT28EW128ABA),
];

/// The part with these IDs, of which only the bits in `mask` could be read.
pub(crate) fn find(
    family: Family,
    manufacturer: u16,
    device: [u16; 3],
    mask: u16,
) -> Option<(&'static str, Abilities)> {
    let wanted = (family, manufacturer, device);
    let entry = PARTS.iter().find(|it| (it.1, it.2 & mask, it.3.map(|id| id & mask)) == wanted)?;
    Some((entry.0, *entry.4))
}
