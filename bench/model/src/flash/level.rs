//! The single pins as one mask, so that one XOR finds every edge.

use crate::signals::{Inputs, Vpp};

pub(super) const E: u16 = 1 << 0;
pub(super) const G: u16 = 1 << 1;
pub(super) const W: u16 = 1 << 2;
pub(super) const L: u16 = 1 << 3;
pub(super) const K: u16 = 1 << 4;
pub(super) const RP: u16 = 1 << 5;
pub(super) const WP: u16 = 1 << 6;
pub(super) const X8: u16 = 1 << 7;
pub(super) const VID_RP: u16 = 1 << 8;
pub(super) const VID_A9: u16 = 1 << 9;
pub(super) const VID_G: u16 = 1 << 10;
pub(super) const VID_E: u16 = 1 << 11;
pub(super) const POWER: u16 = 1 << 12;
pub(super) const VPP_LOW: u16 = 1 << 13;
pub(super) const VPP_HIGH: u16 = 1 << 14;
/// The pins that move in every bus cycle.
pub(super) const STROBES: u16 = E | G | W | L | K;

#[inline]
pub(super) fn pack(pins: &Inputs) -> u16 {
    let &Inputs { ce_n, oe_n, we_n, adv_n, clk, rst_n, wp_n, byte_n, vid, .. } = pins;
    let supply = match pins.vpp {
        Vpp::Low => VPP_LOW,
        Vpp::Normal => 0,
        Vpp::High => VPP_HIGH,
    };
    let low = gather([ce_n, oe_n, we_n, adv_n, clk, rst_n, wp_n, byte_n]) ^ X8;
    let vids = gather([vid.rst_n, vid.a9, vid.oe_n, vid.ce_n, false, false, false, false]);
    low | (vids * VID_RP) | (u16::from(pins.powered) * POWER) | supply
}

/// Eight levels as bits, the first lowest. The product lines the bytes' low bits up in its top byte.
#[inline]
fn gather(levels: [bool; 8]) -> u16 {
    (u64::from_le_bytes(levels.map(u8::from)).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u16
}
