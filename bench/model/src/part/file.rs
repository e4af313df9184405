//! The part file, as it is written. `docs/part-files.md` describes every key.

use std::collections::BTreeMap;

use serde::Deserialize;
use toml::Spanned;

use super::features::{Command, CommandSet, Protection, Quirk, Standing, Topic};
use super::intel::{BarredBy, BufferAddresses};
use super::load::Base;
use super::scalars::{Hex64, HexBytes, Offset, OneOrMany, Size, Time};
use super::{Locks, Task, WaitLevel, WaitStates};

/// The version of the format that this build reads and writes.
pub(crate) const FORMAT: i64 = 1;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct File {
    #[serde(rename = "format")]
    pub(super) _format: i64,
    #[serde(rename = "extends")]
    pub(super) _extends: Option<String>,
    /// The part that `extends` names.
    #[serde(skip)]
    pub(crate) base: Option<Base>,
    pub(crate) name: Spanned<String>,
    #[serde(default)]
    pub(crate) description: String,
    pub(crate) speed: Spanned<u32>,
    pub(crate) only_speeds: Option<Spanned<Vec<u32>>>,
    #[serde(default)]
    pub(crate) ordering_codes: BTreeMap<String, String>,
    #[serde(default)]
    pub(crate) pin_names: BTreeMap<String, Spanned<String>>,
    #[serde(default)]
    pub(crate) symbols: BTreeMap<String, Spanned<OneOrMany<String>>>,
    pub(crate) identity: IdentitySection,
    pub(crate) geometry: GeometrySection,
    pub(crate) bus: BusSection,
    pub(crate) commands: Spanned<CommandsSection>,
    pub(crate) burst: Option<Spanned<BurstSection>>,
    pub(crate) otp: Option<Spanned<OtpSection>>,
    pub(crate) regions: Option<Spanned<RegionsSection>>,
    pub(crate) extended_configuration: Option<Spanned<ExtendedConfigurationSection>>,
    pub(crate) protection: Option<Spanned<ProtectionSection>>,
    pub(crate) extended_block: Option<Spanned<ExtendedSection>>,
    pub(crate) crc: Option<CrcSection>,
    pub(crate) cfi: Spanned<Vec<CfiSection>>,
    pub(crate) timing: Spanned<Vec<TimingSection>>,
    pub(crate) times: Spanned<Vec<TimesSection>>,
    #[serde(default)]
    pub(crate) unverified: BTreeMap<Topic, String>,
}

/// Declares a table whose figures share a source and a standing.
macro_rules! section {
    ($name:ident { $($(#[$meta:meta])* $field:ident: $type:ty,)* }) => {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        pub(crate) struct $name {
            pub(crate) source: String,
            pub(crate) standing: Standing,
            $($(#[$meta])* pub(crate) $field: $type,)*
        }
    };
}

section!(IdentitySection {
    manufacturer: Option<u16>,
    device: Option<Spanned<Vec<u16>>>,
    #[serde(default)]
    low_bytes_only: bool,
    address_lines: Option<u32>,
    unique_number: Option<Hex64>,
    unique_number_in_cfi: Option<u8>,
});

section!(GeometrySection {
    size: Spanned<Size>,
    blocks: Spanned<Vec<Run>>,
    banks: Option<Spanned<Vec<Run>>>,
    #[serde(default)]
    write_protected_blocks: Vec<Spanned<i32>>,
    security_block: Option<Spanned<i32>>,
});

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Run {
    pub(crate) count: u32,
    pub(crate) size: Size,
}

section!(BusSection {
    speeds: Spanned<Vec<u32>>,
    pins: Option<Vec<Spanned<String>>>,
    #[serde(default)]
    multiplexed: bool,
    page_words: Spanned<u32>,
    glitch: Time,
    #[serde(default)]
    glitch_filter_on_g: bool,
    #[serde(default)]
    glitch_filter_on_rp: bool,
    address_skew: Time,
});

section!(CommandsSection {
    set: CommandSet,
    buffer_words: Option<Spanned<u32>>,
    buffer_bytes_x8: Option<Spanned<u32>>,
    address_bits: Option<Spanned<u32>>,
    #[serde(default)]
    cfi_addresses: Vec<u32>,
    #[serde(default)]
    quirks: Vec<Quirk>,
    #[serde(default)]
    codes: BTreeMap<Command, Spanned<u8>>,
    locks: Option<Spanned<Locks>>,
    buffer_addresses: Option<Spanned<BufferAddresses>>,
    query_address_bits: Option<Spanned<u32>>,
    barred_by: Option<Spanned<BarredBy>>,
});

section!(BurstSection {
    reset_value: u16,
    reset_known: Option<u16>,
    latencies: Spanned<Vec<LatencyRow>>,
    lengths: Spanned<Vec<u32>>,
    interleaved: bool,
    layout: Option<LayoutTable>,
    wait_polarity_bit: Option<Spanned<u8>>,
    data_hold_bit: Option<Spanned<u8>>,
    bus_invert_bit: Option<Spanned<u8>>,
    power_down_bit: Option<Spanned<u8>>,
    #[serde(default)]
    reset_keeps_power_down: bool,
    wait_boundary_words: Spanned<u32>,
    #[serde(default)]
    wait_states: WaitStates,
    #[serde(default)]
    latch_on_last_edge: bool,
    least_duty_percent: Option<Spanned<u8>>,
    wait_in_latency: bool,
    wait_with_g_high: WaitLevel,
    wait_when_asynchronous: WaitLevel,
    single_read_repeats: bool,
});

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct LatencyRow {
    pub(crate) clocks: u8,
    pub(crate) period: Option<Time>,
    pub(crate) safer: Option<Time>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct LayoutTable {
    pub(crate) latency: Spanned<[u8; 2]>,
    pub(crate) early_wait: Option<Spanned<u8>>,
    pub(crate) sequential: Option<Spanned<u8>>,
    pub(crate) rising_edge: Option<Spanned<u8>>,
    pub(crate) no_wrap: Option<Spanned<u8>>,
    #[serde(default)]
    pub(crate) ignored: Vec<Spanned<u8>>,
}

section!(RegionsSection {
    words: Spanned<u32>,
    half_words: Spanned<u32>,
});

section!(ExtendedConfigurationSection {
    reset_value: u16,
    values: Spanned<Vec<u16>>,
    signature_offset: Option<u8>,
    double_page_bit: Option<Spanned<u8>>,
});

section!(OtpSection {
    registers: Vec<OtpRegister>,
});

/// A lock word, followed by segments that its bits 0, 1, … guard.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct OtpRegister {
    pub(crate) lock: u16,
    pub(crate) segment_words: Vec<u8>,
}

section!(ProtectionSection {
    scheme: Protection,
    groups: Option<Spanned<Vec<GroupRun>>>,
});

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct GroupRun {
    pub(crate) count: u16,
    pub(crate) blocks: u16,
}

section!(ExtendedSection {
    words: u16,
    factory_words: u16,
    #[serde(default)]
    factory_words_if_locked: u16,
    factory_locked: bool,
    indicator: u16,
    indicator_if_locked: u16,
});

section!(CrcSection {
    polynomial: Hex64,
    initial: Hex64,
    reflect_input: bool,
    reflect_output: bool,
    final_xor: Hex64,
    high_byte_first: bool,
    stop_inclusive: bool,
    high_word_first: bool,
});

section!(CfiSection {
    bytes: BTreeMap<Offset, Spanned<HexBytes>>,
    #[serde(default)]
    bytes_x8: BTreeMap<Offset, Spanned<HexBytes>>,
});

section!(TimingSection {
    #[serde(default)]
    limits: BTreeMap<String, Spanned<OneOrMany<Time>>>,
    #[serde(default)]
    safer: BTreeMap<String, Spanned<Time>>,
});

section!(TimesSection {
    #[serde(default)]
    normal: BTreeMap<Task, Spanned<OneOrMany<TimeRow>>>,
    #[serde(default)]
    high: BTreeMap<Task, Spanned<OneOrMany<TimeRow>>>,
});

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct TimeRow {
    pub(crate) words: Option<u32>,
    pub(crate) typical: Option<Time>,
    pub(crate) preprogrammed: Option<Time>,
    pub(crate) max: Option<Time>,
    pub(crate) safer: Option<Time>,
}
