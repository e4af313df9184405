//! Takes turns between a test's tasks and the kernel.

use std::cell::RefCell;
use std::sync::Arc;

use anyhow::{Error, Result};
use tokio::runtime::Builder;
use tokio::sync::Notify;
use tokio::task::LocalSet;

use crate::kernel::Kernel;

/// Runs `test` on a runtime of its own, moving simulated time whenever every task waits.
///
/// Tokio is about to park exactly when no task can run, which nothing else can tell for sure.
pub(super) fn run(kernel: &RefCell<Kernel>, test: impl Future<Output = Result<()>>) -> Result<()> {
    let all_waiting = Arc::new(Notify::new());
    let parking = Arc::clone(&all_waiting);
    let runtime =
        Builder::new_current_thread().on_thread_park(move || parking.notify_one()).build()?;

    let simulate = async {
        loop {
            all_waiting.notified().await;
            let held = |_| Error::msg("the test holds `Bench::flash` across an `await`");
            kernel.try_borrow_mut().map_err(held)?.run()?;
        }
    };
    // A task that has used up its budget is put off until after the park, and time would move.
    let both = tokio::task::unconstrained(async {
        tokio::select! {
            biased;
            outcome = test => outcome,
            failure = simulate => failure,
        }
    });
    LocalSet::new().block_on(&runtime, both)
}
