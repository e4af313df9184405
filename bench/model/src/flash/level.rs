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
    let bit = |level: bool, bit: u16| u16::from(level) * bit;
    bit(pins.ce_n, E)
        | bit(pins.oe_n, G)
        | bit(pins.we_n, W)
        | bit(pins.adv_n, L)
        | bit(pins.clk, K)
        | bit(pins.rst_n, RP)
        | bit(pins.wp_n, WP)
        | bit(!pins.byte_n, X8)
        | bit(pins.vpp == Vpp::Low, VPP_LOW)
        | bit(pins.vpp == Vpp::High, VPP_HIGH)
        | bit(pins.powered, POWER)
        | bit(pins.vid.rst_n, VID_RP)
        | bit(pins.vid.a9, VID_A9)
        | bit(pins.vid.oe_n, VID_G)
        | bit(pins.vid.ce_n, VID_E)
}
