//! The controller's tests, by the behaviour that they hold. `norbench run` runs each on every part
//! and width that has what it [needs].
//!
//! Expected command cycles, IDs and limits are literals from the [datasheet]s, never the model's or
//! the driver's own tables.

// What the tests share.
mod blame;
mod c_calls;
mod cpu;
mod cycles;
mod datasheet;
mod needs;
mod steps;

// The tests.
mod bad_programs;
mod board;
mod bursts;
mod c_driver;
mod checks;
mod dirty_starts;
mod erasing;
mod errors;
mod golden;
mod identifying;
mod in_place;
mod polling;
mod power;
mod programming;
mod protecting;
mod raw;
mod reads;
mod recovering;
mod regions;
mod register_port;
mod resets;
mod settings;
mod sharing;
mod starting;
mod strobes;
mod time_outs;
mod wait;
mod window;

use std::pin::Pin;

use anyhow::Result;
use norbench_model::Part;
use norbench_sim::Setup;

use self::needs::*;
use self::steps::nominal;
use crate::random;

/// A running test.
pub(crate) type Running<'a> = Pin<Box<dyn Future<Output = Result<()>> + 'a>>;

/// One test of the controller.
pub(crate) struct Test {
    pub(crate) name: &'static str,
    needs: &'static [Need],
    /// Changes the conditions that the command line gave.
    pub(crate) adjust: fn(&mut Setup),
    pub(crate) run: for<'a> fn(&'a norbench_sim::Bench) -> Running<'a>,
}

impl Test {
    /// Why the test means nothing on this part, in words that follow "it".
    pub(crate) fn lack(&self, part: &Part) -> Option<&'static str> {
        Need::All(self.needs).lack(part)
    }

    /// Why the test cannot be run, although the part has what it tests.
    pub(crate) fn obstacle(&self, setup: &Setup) -> Option<String> {
        Need::All(self.needs).check(setup).err().map(|why| why.to_string())
    }
}

/// The shipped part that this one is, or is a copy of in all but its labels and its variant.
pub(crate) fn original(part: &Part) -> Option<Part> {
    let facts = |part: &Part| {
        let mut file: toml::Table = part.to_toml().parse().ok()?;
        file.retain(|key, _| !["name", "description", "ordering_codes", "speed"].contains(&key));
        if let Some(toml::Value::Table(block)) = file.get_mut("extended_block") {
            block.remove("factory_locked");
        }
        Some(file)
    };
    let own = facts(part)?;
    // The name finds the packages too, which are not listed.
    let mut candidates = Part::find(part.name()).into_iter().chain(Part::shipped());
    candidates.find(|it| it.device() == part.device() && facts(it).as_ref() == Some(&own))
}

fn attached(sim: &norbench_sim::Bench, test: fn(&crate::Bench) -> Running<'_>) -> Running<'_> {
    Box::pin(async move { test(&crate::Bench::attach(sim).await?).await })
}

/// `test!(module::function, [needs])`, with an `adjust` after them if it needs one. The function
/// takes an attached `&Bench`, or after `bare` the `&norbench_sim::Bench` as it is at time 0.
macro_rules! test {
    (@table $name:ident, $run:expr, $needs:expr) => {
        test!(@table $name, $run, $needs, |_| {})
    };
    (@table $name:ident, $run:expr, $needs:expr, $adjust:expr) => {
        Test { name: stringify!($name), needs: &$needs, adjust: $adjust, run: $run }
    };
    (bare $module:ident::$name:ident, $($rest:expr),+) => {
        test!(@table $name, |sim| Box::pin($module::$name(sim)), $($rest),+)
    };
    ($module:ident::$name:ident, $($rest:expr),+) => {
        test!(
            @table $name,
            |sim| attached(sim, |bench| Box::pin($module::$name(bench))),
            $($rest),+
        )
    };
}

/// Every test, in the order in which they are listed.
pub(crate) const TESTS: &[Test] = &[
    test!(identifying::identify, [KNOWN]),
    test!(identifying::cfi_at_the_other_address, [AMD, KNOWN]),
    test!(reads::page_read, [PAGES, TIMED]),
    test!(reads::multiplexed_read, [MULTIPLEXED]),
    test!(bursts::burst_latency_and_wait, [BURSTS, TIMED]),
    test!(bursts::burst_shapes, [BURSTS]),
    test!(bursts::burst_bus_invert, [BUS_INVERT, BURSTS]),
    test!(bursts::single_read_stops_the_clock, [BURSTS]),
    test!(bursts::fixed_bursts_from_mid_group, [BURSTS]),
    test!(bursts::latency_off_by_one, [BURSTS], nominal),
    test!(wait::wait_misunderstood, [BURSTS], nominal),
    test!(wait::window_gives_up_on_a_stuck_wait, [BURSTS]),
    test!(wait::window_gives_up_on_a_short_burst, [BURSTS]),
    test!(wait::stuck_wait_is_tried_once, [BURSTS], nominal),
    test!(wait::engine_gives_up_on_a_stuck_wait, [BURSTS], nominal),
    test!(window::window_takes_any_request, []),
    test!(window::window_reads_on_across_requests, [PAGES]),
    test!(window::window_wraps_with_the_flash, [BURSTS]),
    test!(window::window_ends_with_the_flash, []),
    test!(raw::raw_page_ends_by_itself, []),
    test!(raw::window_leaves_the_result_alone, []),
    test!(raw::read_waits_for_the_raw_port, [KNOWN]),
    test!(bare register_port::settings_read_back, [], nominal),
    test!(bare register_port::registers_read_while_written, [], nominal),
    test!(bare register_port::bad_register_accesses, [], nominal),
    test!(settings::every_bit_of_every_register, []),
    test!(settings::any_slower_timing_works, [], nominal),
    test!(bare settings::addresses_up_to_256_mib, [KNOWN]),
    test!(settings::settings_do_not_outlive_a_reset, [CRC, KNOWN], nominal),
    test!(bare settings::straps_are_sampled_in_reset, []),
    test!(starting::start_from_any_mode, [KNOWN]),
    test!(starting::start_during_an_erase, [KNOWN]),
    test!(bare dirty_starts::dirty_starts_with_rp_tied_high, [KNOWN], nominal),
    test!(recovering::recovery_makes_every_sweep, []),
    test!(recovering::recovery_meets_a_failure, [KNOWN]),
    test!(recovering::recovery_meets_a_hung_flash, [KNOWN]),
    test!(recovering::park_for_the_boot_logic, []),
    test!(resets::reset_leaves_the_pins_idle, []),
    test!(resets::rp_stops_anything, [KNOWN]),
    test!(resets::rp_by_software, []),
    test!(power::power_up_with_the_flash, []),
    test!(power::power_cut_loses_neighbours, [], nominal),
    test!(power::half_erased_block_reads_blank, [], nominal),
    test!(sharing::read_another_bank_meanwhile, [BANKS, KNOWN]),
    test!(sharing::read_by_suspending_an_erase, [KNOWN]),
    test!(sharing::suspend_as_the_erase_ends, [KNOWN]),
    test!(sharing::reads_share_a_suspension, [KNOWN]),
    test!(sharing::suspends_that_starve_an_erase, [STARVES, TIMED], nominal),
    test!(sharing::read_between_program_steps, [KNOWN]),
    test!(sharing::read_of_the_busy_block_waits, []),
    test!(sharing::stalled_read_gives_way, []),
    test!(bare golden::golden_range_and_the_engine, [KNOWN]),
    test!(bare golden::golden_range_and_the_raw_port, [KNOWN]),
    test!(bare golden::golden_range_takes_only_harmless_codes, [KNOWN]),
    test!(golden::wrong_blocks_erase_nothing_else, []),
    test!(bare golden::golden_range_with_wrong_blocks, [KNOWN]),
    test!(bare golden::golden_range_with_wrong_methods, [KNOWN]),
    test!(bare golden::golden_range_after_a_time_out, [KNOWN]),
    test!(golden::data_that_spells_an_erase, [KNOWN]),
    test!(strobes::write_strobes, [TIMED]),
    test!(strobes::multiplexed_write, [MULTIPLEXED]),
    test!(programming::word_program, [INTEL, NO_BUFFER]),
    test!(programming::word_program_across_banks, [INTEL, NO_BUFFER, BANKS, KNOWN]),
    test!(programming::quadruple_words_in_a_run, [INTEL, QUADRUPLE, KNOWN]),
    test!(programming::buffer_program, [BUFFER, KNOWN]),
    test!(programming::high_vpp_program, [HIGH_VPP, KNOWN]),
    test!(programming::program_odd_ends, []),
    test!(programming::data_that_comes_late, [NO_BUFFER]),
    test!(regions::region_takes_one_object, [REGIONS, KNOWN]),
    test!(regions::control_mode_takes_single_words, [REGIONS, KNOWN]),
    test!(regions::image_shares_a_region, [REGIONS, KNOWN]),
    test!(bad_programs::x16_habits_in_x8, [AMD, X8, BUFFER, KNOWN]),
    test!(bad_programs::buffer_abort_needs_three_cycles, [AMD, BUFFER, KNOWN], nominal),
    test!(bad_programs::buffer_abort_after_an_erase, [AMD, BUFFER, KNOWN]),
    test!(bad_programs::careless_padding, [X16, KNOWN]),
    test!(bad_programs::program_over_old_data, []),
    test!(erasing::block_erase, [TIMED]),
    test!(erasing::erase_across_block_sizes, []),
    test!(erasing::bank_erase, [BANK_ERASE, KNOWN]),
    test!(erasing::chip_erase, [CHIP_ERASE], nominal),
    test!(erasing::chip_erase_in_bypass, [CHIP_ERASE, ERASE_IN_BYPASS, KNOWN], nominal),
    test!(checks::blank_check_command, [BLANK_CHECK, KNOWN]),
    test!(checks::blank_check_of_the_end_blocks, [BLANK_CHECK, INTEL, KNOWN]),
    test!(checks::blank_check_of_a_range, []),
    test!(checks::crc_command, [CRC, KNOWN]),
    test!(checks::crc_of_the_controller, []),
    test!(checks::crc_catches_one_flipped_bit, []),
    test!(checks::ignored_check_is_no_pass, [BLANK_CHECK, KNOWN]),
    test!(protecting::lock_and_unlock, [LOCKS, KNOWN]),
    test!(protecting::one_unlock_clears_every_lock, [NONVOLATILE_LOCKS, KNOWN]),
    test!(protecting::lock_down, [LOCK_DOWN, KNOWN]),
    test!(protecting::nonvolatile_protection, [AMD, LOCKS, KNOWN]),
    test!(protecting::password_protection, [AMD, LOCKS, KNOWN]),
    test!(protecting::protected_block_says_nothing, [AMD, WP_GUARDS, KNOWN]),
    test!(protecting::otp_area, [OTP, KNOWN]),
    test!(polling::intel_word_is_polled_once, [INTEL, NO_BUFFER, TIMED], nominal),
    test!(polling::amd_lock_is_not_polled, [AMD, LOCKS, KNOWN]),
    test!(polling::operation_never_seen_busy, [KNOWN]),
    test!(polling::toggle_hidden_by_a_long_read, [AMD], nominal),
    test!(polling::dq5_rises_as_the_program_ends, [AMD, TIMED], nominal),
    test!(polling::polling_another_bank, [BANKS, KNOWN], nominal),
    test!(time_outs::worn_block_is_waited_for, [TIMED], nominal),
    test!(
        time_outs::longest_wait_at_the_fastest_clock,
        [CHIP_ERASE, LONG_WAIT, TIMED],
        time_outs::slowest_at_133_mhz
    ),
    test!(time_outs::hung_flash_with_rp_wired, [KNOWN], nominal),
    test!(time_outs::hung_flash_with_rp_tied_high, [KNOWN], nominal),
    test!(time_outs::time_out_within_a_buffer_load, [INTEL, BUFFER, KNOWN], nominal),
    test!(time_outs::data_that_never_comes, []),
    test!(errors::errors_of_an_intel_part, [INTEL, KNOWN]),
    test!(errors::erase_that_fails, []),
    test!(errors::ranges_that_cannot_be, [KNOWN]),
    test!(board::access_time_without_the_board, [], board::warm),
    test!(board::address_lines_swapped_or_stuck, [KNOWN]),
    test!(board::address_lines_shifted, [NOT_MULTIPLEXED]),
    test!(bare board::dq_driven_too_soon, [KNOWN], board::late_strobes),
    test!(bare c_driver::c_driver_with_cfi_alone, [KNOWN]),
    test!(bare c_driver::c_driver_with_exported_settings, [KNOWN]),
    test!(bare c_driver::c_driver_meets_faults, [KNOWN], nominal),
    test!(bare in_place::driver_runs_in_place, [KNOWN]),
    test!(bare in_place::raw_commands_starve_a_fetch, [KNOWN]),
    test!(bare random::random_operations, []),
];
