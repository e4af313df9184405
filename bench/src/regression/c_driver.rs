//! The C driver, on a processor that executes from the flash.

use anyhow::{Result, ensure};
use norbench_driver::crc64;
use norbench_driver::registers::{error_code, methods, status};
use norbench_model::{ByteAddr, Fault, Protection};

use super::blame::{expect_told, take_refusals, take_warnings};
use super::c_calls::{self as c, Flash};
use super::cpu::Cpu;
use super::cycles::{MAIN, amd, block_at, is_x8};
use super::datasheet::{device, sheet};
use super::needs::has_locks;
use super::steps::{get, set};
use crate::Bench;
use crate::bench::timing;
use crate::controller::ports;
use crate::timing::Reads;

/// From `nor_driver.h`.
const NO_CFI: u32 = 257;
const MISMATCH: u32 = 261;
const SETTINGS: [&str; 8] = [
    "READ_TIMING",
    "WRITE_TIMING",
    "BURST",
    "FLASH_CONFIG",
    "RECOVERY",
    "BANKS",
    "METHODS",
    "SUSPEND",
];

type OnRange = extern "C" fn(&mut Flash, u32, u32) -> u32;

struct Firmware<'a> {
    bench: &'a Bench,
    cpu: Cpu<'a>,
    flash: Flash,
}

impl<'a> Firmware<'a> {
    async fn start(bench: &'a Bench) -> Result<Self> {
        let mut firmware = Self { bench, cpu: Cpu::new(bench)?, flash: Flash::default() };
        assert_eq!(firmware.probe().await?, 0);
        Ok(firmware)
    }

    async fn call<T: Send + 'static>(
        &mut self,
        function: impl FnOnce(&mut Flash) -> T + Send + 'static,
    ) -> Result<T> {
        let mut flash = self.flash;
        let outcome;
        (outcome, self.flash) = self.cpu.execute(move || (function(&mut flash), flash)).await?;
        Ok(outcome)
    }

    async fn probe(&mut self) -> Result<u32> {
        let clock_hz = self.bench.setup().clock.0.try_into()?;
        let error = self.call(move |flash| c::probe(flash, clock_hz)).await?;
        // It tries the query at 55h first.
        take_warnings(self.bench, |it| it.to_string().contains("98h"));
        Ok(error)
    }

    async fn configure(&mut self, reads: Reads) -> Result<()> {
        let all = timing(self.bench, reads)?.all_settings();
        let value = |name| all.iter().find(|it| it.register == name).map_or(0, |it| it.value);
        let settings = SETTINGS.map(value);
        assert_eq!(self.call(move |flash| c::nor_configure(flash, &settings)).await?, 0);
        Ok(())
    }

    async fn on(&mut self, function: OnRange, address: u32, length: u32) -> Result<u32> {
        self.call(move |flash| function(flash, address, length)).await
    }

    async fn with(
        &mut self,
        function: fn(&mut Flash, u32, &[u8]) -> u32,
        address: u32,
        bytes: &[u8],
    ) -> Result<u32> {
        let bytes = bytes.to_vec();
        self.call(move |flash| function(flash, address, &bytes)).await
    }

    /// Erases, programs and checks bytes that lie across the start of a block, with odd ends.
    async fn update_across(&mut self, boundary: u32) -> Result<()> {
        let bench = self.bench;
        let (before, after) =
            (block_at(bench.part(), boundary - 1)?, block_at(bench.part(), boundary)?);
        let (at, length) = (boundary - 1 - bench.random_below(70), 140 + bench.random_below(4));
        let image = bench.random_bytes(length as usize);
        let neighbours = [bench.preload(before.start - 8, 16)?, bench.preload(after.end - 8, 16)?];
        bench.flash().load(ByteAddr(at), &[0x7F])?;

        assert_eq!(self.on(c::nor_blank_check, at, length).await?, error_code::NOT_BLANK);
        assert_eq!(self.on(c::nor_blank_check, at + 1, length).await?, 0);
        for function in [c::nor_unlock, c::nor_erase, c::nor_blank_check] {
            assert_eq!(self.on(function, at, length).await?, 0);
        }
        assert_eq!(self.with(c::program, at, &image).await?, 0);
        let padding = |bytes: u32| vec![0xFF; bytes as usize];
        let (head, tail) = (padding(at - before.start), padding(after.end - at - length));
        let all = [&neighbours[0][..8], &head, &image, &tail, &neighbours[1][8..]].concat();
        bench.expect_stored(before.start - 8, &all)?;

        let read = self.call(move |flash| {
            let (mut bytes, mut crc) = (vec![0; length as usize], 0);
            (c::read(flash, at, &mut bytes), c::nor_crc(flash, at, length, &mut crc), bytes, crc)
        });
        assert_eq!(read.await?, (0, 0, image.clone(), crc64(&image)));
        assert_eq!(c::crc64(c::crc64(0, &image[..9]), &image[9..]), crc64(&image));
        assert_eq!(self.with(c::verify, at, &image).await?, 0);
        bench.flash().flip_bit(ByteAddr(at + length - 1), 7);
        assert_eq!(self.with(c::verify, at, &image).await?, MISMATCH);
        assert_eq!(self.flash.failed_at, at + length - 1);
        Ok(())
    }

    /// Whether a word can be programmed there. Each call needs a new KiB.
    async fn is_writable(&mut self, address: u32) -> Result<bool> {
        let error = self.with(c::program, address, &[0x12, 0x34]).await?;
        let is_written = self.bench.read(address, 2).await? == [0x12, 0x34];
        if !is_written {
            assert!(amd(self.bench.part()) || error == error_code::PROTECTED, "error {error}");
            take_refusals(self.bench);
        }
        Ok(is_written && error == 0)
    }

    /// Unlocking one block leaves its neighbour locked, on a J3 too.
    async fn lock_and_unlock(&mut self) -> Result<()> {
        let block = block_at(self.bench.part(), MAIN)?;
        assert_eq!(self.on(c::nor_lock, MAIN - 1, 2).await?, 0);
        assert!(!self.is_writable(MAIN + 0x1000).await?);
        assert_eq!(self.on(c::nor_unlock, MAIN, block.len() as u32).await?, 0);
        assert!(self.is_writable(MAIN + 0x2000).await?);
        assert!(!self.is_writable(MAIN - 0x1000).await?);
        Ok(())
    }

    async fn is_synchronous(&self) -> Result<bool> {
        Ok(status::SYNC.get(get(self.bench, status::OFFSET).await?) == 1)
    }
}

/// The controller has its default parameters, and the array holds what looks like CFI.
pub(super) async fn c_driver_with_cfi_alone(sim: &norbench_sim::Bench) -> Result<()> {
    let (bench, part) = (&Bench::attach_raw(sim).await?, sim.part());
    bench.flash().load(ByteAddr(0x20), b"Q\0R\0Y\0")?;
    set(bench, methods::OFFSET, methods::DEFAULT).await?;
    let mut firmware = Firmware::start(bench).await?;

    let (flash, known) = (firmware.flash, device(part)?);
    let code = if is_x8(part) { known.codes[0] & 0xFF } else { known.codes[0] };
    assert_eq!(
        (flash.manufacturer, flash.device, flash.size),
        (sheet(part)?.manufacturer, code, known.mebibytes << 20)
    );
    let block_of = |address| {
        let mut start = 0;
        let bytes = c::nor_block_at(&flash, address, &mut start);
        start..start + bytes
    };
    for block in part.blocks().iter().map(|block| block.bytes()) {
        assert_eq!([block_of(block.start), block_of(block.end - 1)], [block.clone(), block]);
    }
    assert!(block_of(flash.size).is_empty());

    // Where the block size changes, if it does.
    let inner = &part.blocks()[1..part.blocks().len() - 1];
    let change = inner.windows(2).find(|pair| pair[0].size != pair[1].size);
    let boundary = change.map_or(block_at(part, MAIN)?.end, |pair| pair[1].start.0);
    // The time-outs from CFI must cover the datasheet's longest times.
    bench.flash().stage(Fault::WornBlock(ByteAddr(boundary)));
    firmware.update_across(boundary).await?;

    // CFI does not tell of the M29DW128F's lock command.
    if has_locks(part) && part.protection() != Protection::BitCommands {
        firmware.lock_and_unlock().await
    } else {
        assert_eq!(firmware.on(c::nor_lock, MAIN, 1).await?, error_code::BAD_COMMAND);
        Ok(())
    }
}

/// With bursts, banks and erase suspend, where the part has them, and the golden range guarded.
pub(super) async fn c_driver_with_exported_settings(sim: &norbench_sim::Bench) -> Result<()> {
    sim.set(ports::STRAP_GOLDEN_I, true);
    let (bench, part) = (&Bench::attach_raw(sim).await?, sim.part());
    let mut firmware = Firmware::start(bench).await?;
    firmware.configure(Reads::Fastest).await?;
    let was_synchronous = firmware.is_synchronous().await?;
    assert_eq!(firmware.probe().await?, 0);
    firmware.update_across(block_at(part, MAIN)?.end).await?;
    if has_locks(part) {
        firmware.lock_and_unlock().await?;
    }
    assert_eq!(firmware.on(c::nor_erase, 0x1000, 1).await?, error_code::GOLDEN);

    assert_eq!(firmware.call(|flash| c::nor_park(flash)).await?, 0);
    ensure!(bench.flash().reads_array() && !firmware.is_synchronous().await?, "it is not parked");
    assert_eq!(firmware.call(|flash| c::nor_recover(flash)).await?, 0);
    assert_eq!(firmware.is_synchronous().await?, was_synchronous);
    firmware.configure(Reads::Asynchronous).await?;
    ensure!(!firmware.is_synchronous().await?, "it still reads in bursts");
    Ok(())
}

/// Each failure is reported, and leaves the processor its code.
pub(super) async fn c_driver_meets_faults(sim: &norbench_sim::Bench) -> Result<()> {
    let (bench, part) = (&Bench::attach_raw(sim).await?, sim.part());
    let mut firmware = Firmware::start(bench).await?;
    let (size, block) = (part.size_bytes(), block_at(part, MAIN)?);

    for function in [c::nor_unlock, c::nor_lock, c::nor_erase, c::nor_blank_check] {
        for (address, length) in [(size - 1, 2), (size + 1, 0), (2, u32::MAX)] {
            assert_eq!(firmware.on(function, address, length).await?, error_code::BAD_RANGE);
        }
        let (outcome, pins) = bench.record(firmware.on(function, MAIN + 1, 0)).await;
        assert_eq!((outcome?, pins.writes().len()), (0, 0));
    }
    for function in [c::program, c::verify] {
        assert_eq!(firmware.with(function, size - 1, &[0; 2]).await?, error_code::BAD_RANGE);
        assert_eq!(firmware.with(function, size, &[]).await?, 0);
    }

    assert_eq!(firmware.on(c::nor_unlock, MAIN, block.len() as u32 + 1).await?, 0);
    bench.flash().stage(Fault::ProgramFails(ByteAddr(block.end)));
    let error = firmware.with(c::program, block.end - 4, &[0; 64]).await?;
    assert_eq!(error, error_code::PROGRAM_FAILED);
    assert!((block.end..block.end + 60).contains(&firmware.flash.failed_at));

    // Recovery polls an AMD part by reading, in the block that was cut short too.
    bench.allow_warning("untrusted-read")?;
    bench.allow_warning("ignored-command")?;
    bench.flash().stage(Fault::NeverFinishes);
    assert_eq!(firmware.with(c::program, MAIN, &[0; 2]).await?, error_code::TIMEOUT);
    expect_told(bench, "cut short")?;
    bench.flash().clear_faults();

    // A flash that sees no write has no CFI, and a failed probe leaves nothing to work on.
    bench.rewire(|pins| pins.we_n = true);
    assert_eq!(firmware.probe().await?, NO_CFI);
    assert_eq!(firmware.on(c::nor_erase, MAIN, 1).await?, error_code::BAD_RANGE);
    Ok(())
}
