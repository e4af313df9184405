//! One block erase at its real time, on a design whose idle clocks cannot be skipped. Prints the
//! seconds that it takes with a poll every millisecond, and with no pause between polls.

use std::time::Instant;

use norbench_sim::prelude::*;
use wb_flash::{setup, wiring};

const BLOCK: u64 = 0x1_0000;
const TOGGLE_BIT: u64 = 0x40;

fn main() -> Result<()> {
    let mut setup = setup();
    setup.pace = Pace::Corner(Corner::Typical);
    // This is the bug that the tutorial finds.
    setup.policy.waive("tWLWH")?;
    for pause in [Some(Picos::ms(1)), None] {
        let started = Instant::now();
        test(&setup, &wiring(), async |bench| {
            let bus = bench.wishbone("wb_")?;
            bus.write_all([(0x555, 0xAA), (0x2AA, 0x55), (0x555, 0x80)]).await?;
            bus.write_all([(0x555, 0xAA), (0x2AA, 0x55), (BLOCK, 0x30)]).await?;
            while (bus.read(BLOCK).await? ^ bus.read(BLOCK).await?) & TOGGLE_BIT != 0 {
                if let Some(pause) = pause {
                    bench.sleep(pause).await;
                }
            }
            ensure!(bench.flash().erase_count(9) == 1, "the block was not erased");
            Ok(())
        });
        println!("seconds {}", started.elapsed().as_secs_f64());
    }
    Ok(())
}
