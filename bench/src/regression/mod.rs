//! The controller's tests. `norbench run` runs each on every part and width that it applies to.
//!
//! Expected command cycles, IDs and limits are literals from the datasheets, never the model's or
//! the driver's own tables.

mod bursts;
mod checks;
mod datasheet;
mod erasing;
mod programming;
mod protecting;
mod reads;

use std::pin::Pin;

use anyhow::Result;
use norbench_model::Part;
use norbench_sim::Setup;

use self::datasheet::parts::*;

/// A running test.
pub(crate) type Running<'a> = Pin<Box<dyn Future<Output = Result<()>> + 'a>>;

/// One test of the controller.
pub(crate) struct Test {
    pub(crate) name: &'static str,
    pub(crate) applies: fn(&Part) -> bool,
    /// Changes the conditions that the command line gave.
    pub(crate) adjust: fn(&mut Setup),
    pub(crate) run: for<'a> fn(&'a norbench_sim::Bench) -> Running<'a>,
}

/// `test!(module::function, applies)`, with an `adjust` after them if it needs one. The function
/// takes an attached `&Bench`, or after `bare` the `&norbench_sim::Bench` as it is at time 0.
macro_rules! test {
    (@table $name:ident, $run:expr, $applies:expr) => {
        test!(@table $name, $run, $applies, |_| {})
    };
    (@table $name:ident, $run:expr, $applies:expr, $adjust:expr) => {
        Test { name: stringify!($name), applies: $applies, adjust: $adjust, run: $run }
    };
    (bare $module:ident::$name:ident, $($rest:expr),+) => {
        test!(@table $name, |sim| Box::pin($module::$name(sim)), $($rest),+)
    };
    ($module:ident::$name:ident, $($rest:expr),+) => {
        test!(
            @table $name,
            |sim| Box::pin(async { $module::$name(&crate::Bench::attach(sim).await?).await }),
            $($rest),+
        )
    };
}

/// Every test, in the order in which they are listed.
pub(crate) const TESTS: &[Test] = &[
    test!(reads::identify, known),
    test!(reads::page_read, has_pages),
    test!(reads::multiplexed_read, Part::is_multiplexed),
    test!(bursts::burst_latency_and_wait, has_bursts),
    test!(bursts::burst_shapes, has_bursts),
    test!(bursts::burst_bus_invert, m58wr),
    test!(programming::word_program, programs_words),
    test!(programming::buffer_program, has_buffer),
    test!(programming::high_vpp_program, known),
    test!(programming::program_odd_ends, any),
    test!(erasing::block_erase, known),
    test!(erasing::erase_across_block_sizes, any),
    test!(erasing::bank_erase, m58cr),
    test!(erasing::chip_erase, amd),
    test!(checks::blank_check_command, has_blank_check),
    test!(checks::blank_check_of_a_range, any),
    test!(checks::crc_command, mt28ew),
    test!(checks::crc_of_the_controller, any),
    test!(checks::crc_catches_one_flipped_bit, any),
    test!(protecting::lock_and_unlock, has_locks),
    test!(protecting::lock_down, |part| m58cr(part) || m58wr(part)),
    test!(protecting::nonvolatile_protection, |part| amd(part) && has_locks(part)),
    test!(protecting::password_protection, |part| amd(part) && has_locks(part)),
    test!(protecting::otp_area, known),
];
