//! The controller's tests. `norbench run` runs each on every part and width that it applies to.
//!
//! Expected command cycles, IDs and limits are literals from the datasheets, never the model's or
//! the driver's own tables.

mod bursts;
mod checks;
mod corners;
mod datasheet;
mod erasing;
mod field;
mod golden;
mod programming;
mod protecting;
mod reads;
mod register_port;
mod sharing;
mod starting;
mod strobes;
mod window;

use std::pin::Pin;

use anyhow::Result;
use norbench_model::Part;
use norbench_sim::Setup;

use self::corners::{economy, errors, extremes, leftovers, resets};
use self::datasheet::parts::*;
use self::field::{board, commands, dirty, nominal, polling, time_outs};
use crate::random;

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
    test!(window::window_takes_any_request, any),
    test!(window::window_reads_on_across_requests, has_pages),
    test!(window::window_wraps_with_the_flash, has_bursts),
    test!(window::window_ends_with_the_flash, known),
    test!(window::window_gives_up_on_a_stuck_wait, has_bursts),
    test!(bare register_port::settings_read_back, any),
    test!(bare register_port::registers_read_while_written, any),
    test!(bare register_port::bad_register_accesses, any),
    test!(starting::start_from_any_mode, known),
    test!(starting::start_during_an_erase, known),
    test!(starting::park_for_the_boot_logic, any),
    test!(sharing::read_another_bank_meanwhile, |part| known(part) && !mt28ew(part)),
    test!(sharing::read_by_suspending_an_erase, known),
    test!(sharing::suspend_as_the_erase_ends, known),
    test!(sharing::read_between_program_steps, known),
    test!(sharing::read_of_the_busy_block_waits, any),
    test!(sharing::read_waits_for_the_raw_port, known),
    test!(bare golden::golden_range_and_the_engine, known),
    test!(bare golden::golden_range_and_the_raw_port, known),
    test!(bare golden::golden_range_takes_only_harmless_codes, known),
    test!(strobes::write_strobes, known),
    test!(strobes::multiplexed_write, Part::is_multiplexed),
    test!(programming::word_program, programs_words),
    test!(programming::word_program_across_banks, programs_words),
    test!(programming::quadruple_words_in_a_run, programs_words),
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
    test!(bare dirty::dirty_starts_with_rp_tied_high, known, nominal),
    test!(commands::ignored_check_is_no_pass, has_blank_check),
    test!(commands::cfi_at_the_other_address, |part| amd(part) && known(part)),
    test!(commands::x16_habits_in_x8, |part| known(part) && datasheet::is_x8(part)),
    test!(commands::buffer_abort_needs_three_cycles, |part| amd(part) && known(part)),
    test!(commands::careless_padding, |part| known(part) && !datasheet::is_x8(part)),
    test!(commands::protected_block_says_nothing, |part| amd(part) && known(part)),
    test!(commands::program_over_old_data, any),
    test!(commands::power_cut_loses_neighbours, any, nominal),
    test!(commands::half_erased_block_reads_blank, any, nominal),
    test!(polling::toggle_hidden_by_a_long_read, amd, nominal),
    test!(polling::dq5_rises_as_the_program_ends, amd, nominal),
    test!(polling::polling_another_bank, |part| known(part) && !mt28ew(part), nominal),
    test!(polling::suspends_that_starve_an_erase, mt28ew, nominal),
    test!(time_outs::worn_block_is_waited_for, known, nominal),
    test!(time_outs::longest_wait_at_the_fastest_clock, m29dw, time_outs::slowest_at_133_mhz),
    test!(time_outs::hung_flash_with_rp_wired, known, nominal),
    test!(time_outs::hung_flash_with_rp_tied_high, known, nominal),
    test!(board::access_time_without_the_board, any, board::warm),
    test!(board::address_lines_swapped_or_stuck, known),
    test!(board::address_lines_shifted, |part| !part.is_multiplexed()),
    test!(board::latency_off_by_one, has_bursts, nominal),
    test!(board::wait_misunderstood, has_bursts, nominal),
    test!(bare board::dq_driven_too_soon, known, board::late_strobes),
    test!(errors::errors_of_an_intel_part, |part| known(part) && !amd(part)),
    test!(errors::ranges_that_cannot_be, known),
    test!(errors::data_that_never_comes, any),
    test!(errors::data_that_comes_late, programs_words),
    test!(errors::time_out_within_a_buffer_load, m58lt, nominal),
    test!(errors::engine_gives_up_on_a_stuck_wait, has_bursts, nominal),
    test!(errors::recovery_meets_a_failure, known),
    test!(errors::recovery_meets_a_hung_flash, known),
    test!(errors::chip_erase_in_bypass, mt28ew),
    test!(errors::operation_never_seen_busy, known),
    test!(economy::single_read_stops_the_clock, has_bursts),
    test!(economy::fixed_bursts_from_mid_group, has_bursts),
    test!(economy::stuck_wait_is_tried_once, has_bursts, nominal),
    test!(economy::reads_share_a_suspension, known),
    test!(economy::intel_word_is_polled_once, programs_words, nominal),
    test!(economy::amd_lock_is_not_polled, |part| amd(part) && has_locks(part)),
    test!(economy::raw_page_ends_by_itself, any),
    test!(resets::reset_leaves_the_pins_idle, any),
    test!(resets::rp_stops_anything, known),
    test!(resets::rp_by_software, any),
    test!(resets::power_up_with_the_flash, any),
    test!(resets::recovery_makes_every_sweep, known),
    test!(bare resets::straps_are_sampled_in_reset, mt28ew),
    test!(leftovers::settings_do_not_outlive_a_reset, mt28ew, nominal),
    test!(leftovers::window_leaves_the_result_alone, any),
    test!(leftovers::buffer_abort_after_an_erase, |part| amd(part) && has_buffer(part)),
    test!(leftovers::stalled_read_gives_way, any),
    test!(extremes::every_bit_of_every_register, m58cr),
    test!(extremes::any_slower_timing_works, any, nominal),
    test!(bare extremes::addresses_up_to_256_mib, known),
    test!(bare random::random_operations, any),
];
