//! What runs on the board: an update that a power cut at any moment cannot turn into a brick.
//!
//! The golden image is never written. The new image counts only once a seal with its length and its
//! CRC stands in a block of its own. The seal is the first thing erased, and the last programmed.

use core::ops::Range;

use norbench_driver::{Bus, Driver, FlashError, crc64};

/// Where the seal is, at the start of a block.
const SEAL: u32 = 0x10_0000;
/// Where the new image goes, from the start of another.
pub(crate) const SLOT: Range<u32> = 0x12_0000..0x40_0000;

/// The steps of an update, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Phase {
    Unlock,
    Unseal,
    Erase,
    Program,
    Check,
    Seal,
    Lock,
}

/// Which image to start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Boot {
    Golden,
    Slot { length: u32 },
}

/// Replaces the image in the slot, and tells `begin` of each phase.
///
/// It always erases: a block whose erase was cut short can read as blank, and not be.
pub(crate) async fn update(
    flash: &mut Driver<impl Bus>,
    image: &[u8],
    mut begin: impl FnMut(Phase),
) -> Result<(), FlashError> {
    if image.is_empty() || image.len() > SLOT.len() {
        return Err(FlashError::BadRange);
    }
    let (length, crc) = (image.len() as u32, crc64(image));
    let place = SLOT.start..SLOT.start + length;
    let mut seal = [0; 12];
    seal[..4].copy_from_slice(&length.to_le_bytes());
    seal[4..].copy_from_slice(&crc.to_le_bytes());

    begin(Phase::Unlock);
    flash.unlock(SEAL..place.end).await?;
    begin(Phase::Unseal);
    flash.erase(SEAL..SEAL + 1).await?;
    begin(Phase::Erase);
    flash.erase(place.clone()).await?;
    begin(Phase::Program);
    flash.program(place.start, image).await?;
    begin(Phase::Check);
    flash.check_crc(place.clone(), crc).await?;
    begin(Phase::Seal);
    flash.program_verified(SEAL, &seal).await?;
    begin(Phase::Lock);
    flash.lock(SEAL..place.end).await?;
    // The FPGA's boot logic needs a flash that is idle, and reads asynchronously.
    flash.park().await
}

/// What the golden image does first: it trusts the slot only if that matches its seal.
pub(crate) async fn choose(flash: &mut Driver<impl Bus>) -> Result<Boot, FlashError> {
    let (mut length, mut crc) = ([0; 4], [0; 8]);
    flash.read(SEAL, &mut length).await?;
    flash.read(SEAL + 4, &mut crc).await?;
    let length = u32::from_le_bytes(length);
    let is_sealed = (1..=SLOT.end - SLOT.start).contains(&length)
        && flash.crc(SLOT.start..SLOT.start + length).await? == u64::from_le_bytes(crc);
    Ok(if is_sealed { Boot::Slot { length } } else { Boot::Golden })
}
