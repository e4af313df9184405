//! RP, the supply and the straps.

use anyhow::{Context, Result};
use norbench_driver::registers::{command, command_code, error_code, pins, size, status, straps};
use norbench_model::Picos;

use super::{get, run, set, start};
use crate::Bench;
use crate::controller::{REGISTERS, ports};
use crate::regression::datasheet::MAIN;
use crate::regression::datasheet::parts::amd;
use crate::regression::field::{erase_cycles, program_cycles, send};
use crate::timing::Reads;

/// The flash needs a different time after each, and the model checks that it has had it.
pub(crate) async fn rp_stops_anything(bench: &Bench) -> Result<()> {
    let (part, boot) = (bench.part(), bench.preload(0, 16)?);
    let (program, erase) = (program_cycles(part, MAIN, 0), erase_cycles(part, MAIN));
    let cases = [
        (&[][..], Picos::ZERO),
        (&erase[..1], Picos::ZERO),
        (&program[..], Picos::ZERO),
        (&erase[..], Picos::ms(1)),
    ];
    for ((cycles, pause), reads_first) in cases.into_iter().flat_map(|it| [(it, true), (it, false)])
    {
        bench.preload(MAIN + 2, 2)?;
        bench.set_reads(Reads::Fastest).await?;
        bench.driver().unlock(MAIN..MAIN + 1).await?;
        send(bench, cycles).await?;
        bench.sleep(pause).await;
        bench.driver().raw().reset().await?;
        assert!(bench.flash().reads_array(), "after {cycles:X?}");
        bench.driver().raw().end().await?;
        if reads_first {
            bench.expect_read(0, &boot).await.with_context(|| format!("after {cycles:X?}"))?;
        }
    }
    bench.socket().take_warnings();
    Ok(())
}

/// A reset in the middle of a write lets go of the bus.
pub(crate) async fn reset_leaves_the_pins_idle(bench: &Bench) -> Result<()> {
    use ports::*;
    bench.tolerate_violations();
    start(bench, command_code::RAW_WRITE | command::VALUE.put(0xFF), (0, 0)).await?;
    bench.until(FLASH_CE_N_O, false).await;
    bench.reset_design().await;
    let strobes = [FLASH_CE_N_O, FLASH_OE_N_O, FLASH_WE_N_O, FLASH_ADV_N_O];
    assert_eq!(strobes.map(|pin| bench.get(pin)), [true; 4]);
    // In x8, line 15 is an address.
    assert_eq!((bench.get(FLASH_DQ_OE_O) & 0x7FFF, bench.get(FLASH_BINV_OE_O)), (0, false));
    // The write was cut short, whatever the design.
    bench.take_violations();
    bench.socket().take_warnings();
    Ok(())
}

/// While software holds RP low the window waits. Afterwards it reads asynchronously.
pub(crate) async fn rp_by_software(bench: &Bench) -> Result<()> {
    let boot = bench.preload(0, 16)?;
    set(bench, pins::OFFSET, pins::PROTECT.mask()).await?;
    assert_eq!(get(bench, pins::OFFSET).await?, pins::PROTECT.mask());
    set(bench, pins::OFFSET, pins::RESET.mask()).await?;
    assert_eq!(get(bench, pins::OFFSET).await?, pins::RESET.mask());
    let pulse = async {
        bench.sleep(Picos::us(50)).await;
        assert!(!bench.get(ports::FLASH_RST_N_O));
        let now = get(bench, status::OFFSET).await?;
        assert_eq!((status::HELD.get(now), status::SYNC.get(now)), (1, 0));
        set(bench, pins::OFFSET, 0).await?;
        bench.sleep(Picos::us(50)).await;
        Ok(bench.driver().raw().end().await?)
    };
    tokio::try_join!(biased; bench.expect_read(0, &boot), pulse).map(drop)
}

/// The FPGA and the flash come up together, and the start-up sequence gives the flash its time.
pub(crate) async fn power_up_with_the_flash(bench: &Bench) -> Result<()> {
    let boot = bench.preload(0, 16)?;
    bench.set_power(false);
    bench.reset_design().await;
    bench.set_power(true);
    bench.expect_read(0, &boot).await?;
    bench.socket().take_warnings();
    Ok(())
}

/// The five sweeps of `docs/controller.md`. Most of their cycles matter only in a rare state.
pub(crate) async fn recovery_makes_every_sweep(bench: &Bench) -> Result<()> {
    let sweep = |codes: &[u8]| codes.repeat(bench.part().size_bytes() as usize / (512 << 10));
    let expected = if amd(bench.part()) {
        let leave = vec![0xAA, 0x55, 0xF0, 0xF0, 0xAA, 0x55, 0x90, 0x00, 0xF0];
        let resume = [leave.clone(), sweep(&[0x30])].concat();
        [sweep(&[0xFF; 2]), leave, resume.clone(), resume].concat()
    } else {
        let configure = vec![0x60, 0x03, 0xFF];
        let blind = [sweep(&[0xFF; 2]), sweep(&[0xD0, 0x70]), sweep(&[0xB0, 0x70])].concat();
        [blind, configure.clone(), sweep(&[0x70, 0x50, 0xFF]), configure].concat()
    };
    let (error, pins) = bench.record(run(bench, command_code::RECOVER, (0, 0))).await;
    assert_eq!(error?, error_code::NONE);
    assert_eq!(pins.writes().iter().map(|write| write.1 as u8).collect::<Vec<_>>(), expected);
    bench.socket().take_warnings();
    Ok(())
}

/// Each strap counts as it was during reset, whatever it does later.
pub(crate) async fn straps_are_sampled_in_reset(sim: &norbench_sim::Bench) -> Result<()> {
    let port = sim.axi4_lite(REGISTERS)?;
    let all = [
        (ports::STRAP_AMD_I, straps::AMD),
        (ports::STRAP_X8_I, straps::X8),
        (ports::STRAP_MUXED_I, straps::MUXED),
        (ports::STRAP_STARTUP_I, straps::STARTUP),
        (ports::STRAP_GOLDEN_I, straps::GOLDEN),
    ];
    let strap = |levels: u32| all.iter().for_each(|it| sim.set(it.0, levels & it.1.mask() != 0));
    let alone = all.map(|it| it.1.mask());
    for (levels, log2) in alone.into_iter().chain([0; 4]).zip([20, 27, 28, 23, 24, 0, 21, 26, 20]) {
        strap(levels);
        sim.set(ports::STRAP_SIZE_I, log2);
        sim.reset_design().await;
        strap(!levels);
        sim.set(ports::STRAP_SIZE_I, 22);
        assert_eq!(port.read(straps::OFFSET.into()).await?, levels);
        let bytes = 1 << if log2 == 0 { 28 } else { log2 };
        assert_eq!(port.read(size::OFFSET.into()).await?, bytes / 4096 - 1, "for {log2}");
    }
    Ok(())
}
