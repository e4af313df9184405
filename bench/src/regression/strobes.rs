//! The shape of the controller's cycles, stated as waveform assertions.

use anyhow::Result;
use norbench_model::Pin::{Addr, AdvN, CeN, Dq, OeN, WeN};
use norbench_model::{Part, Picos};
use norbench_sim::Group;
use norbench_sim::pins::{changes, falls, high, low, rises, when};

use super::datasheet::parts::{amd, m29dw, m58cr, m58lt, mt28ew, programs_words};
use super::datasheet::{MAIN, is_x8};
use crate::Bench;

/// tWLWH and tWHWL. Those of the MT28EW128ABA and the M58WR are from related parts.
fn write_pulse(part: &Part) -> [Picos; 2] {
    let ns = match () {
        () if m58lt(part) => [50, 25],
        () if m58cr(part) => [50, 30],
        () if m29dw(part) => [45, 30],
        () if mt28ew(part) => [35, 20],
        () => [45, 25],
    };
    ns.map(Picos::ns)
}

/// A program has one pulse on W for each cycle of its command, no longer than it need be, and the
/// buses stand still during it.
pub(super) async fn write_strobes(bench: &Bench) -> Result<()> {
    let (part, setup) = (bench.part(), bench.setup());
    bench.driver().unlock(MAIN..MAIN + 1).await?;
    let (outcome, pins) = bench.record(bench.driver().program(MAIN, &[1, 2, 3, 4])).await;
    outcome?;

    // A buffer has five cycles besides its loads, and a run of words two besides each word's two.
    let loads = if is_x8(part) { 4 } else { 2 };
    pins.expect_count(rises(WeN), if programs_words(part) { 2 + 2 * loads } else { 5 + loads })?;
    let [pulse, gap] = write_pulse(part);
    let skew = setup.board.delay(Group::Strobes).max + setup.board.delay(Group::DataOut).max;
    pins.expect_time(falls(WeN), rises(WeN), pulse..=pulse + skew + setup.clock.period())?;
    pins.expect_time(rises(WeN), falls(WeN), gap..)?;
    pins.expect_never_while(low(OeN), low(WeN))?;
    pins.expect_never_while(high(CeN), low(WeN))?;
    let host_drives_dq = when("the host drives dq", |pins| pins.inputs.dq.driven & 0xFF != 0);
    pins.expect_never_while(host_drives_dq, low(OeN))?;
    // The address and the data may come as W falls, but must outlast its rise.
    pins.expect_never_while(changes(Dq), rises(WeN))?;
    if !amd(part) {
        pins.expect_never_while(changes(Addr), rises(WeN))?;
    }
    Ok(())
}

/// On a multiplexed part the address is latched before W falls on the data.
pub(super) async fn multiplexed_write(bench: &Bench) -> Result<()> {
    let read_array = async {
        let mut driver = bench.driver();
        driver.raw().write(0x1234, 0xFF).await?;
        driver.raw().write(0x4321, 0xFF).await?;
        driver.raw().end().await
    };
    let (outcome, pins) = bench.record(read_array).await;
    outcome?;
    pins.expect_order(&[falls(AdvN), rises(AdvN), falls(WeN), rises(WeN)])?;
    pins.expect_count(rises(AdvN), 2)?;
    pins.expect_never_while(changes(Dq), rises(AdvN))
}
