//! Many tests have two halves. The controller and the driver must survive a fault, and a careless
//! design, played through the raw port or by wrong settings, must be told what it did.

use std::fmt::Debug;

use anyhow::{Context, Result, bail, ensure};
use norbench_driver::Settings;
use norbench_model::Finding;

use crate::Bench;

/// Runs `work`, which must end in a violation or an error, and returns the words of the first
/// violation, or else of the error.
async fn complaint<T: Debug>(
    bench: &Bench,
    work: impl Future<Output = Result<T>>,
) -> Result<String> {
    bench.tolerate_violations();
    let outcome = work.await;
    // The window may still be reading ahead.
    bench.clocks(1000).await;
    match (bench.take_violations().first(), outcome) {
        (Some(violation), _) => Ok(violation.to_string()),
        (None, Err(error)) => Ok(format!("{error:#}")),
        (None, Ok(value)) => bail!("a careless design passed, with {value:X?}"),
    }
}

/// Fails unless the complaint about `work` names one of the causes.
pub(super) async fn expect_blame<T: Debug>(
    bench: &Bench,
    causes: &[&str],
    work: impl Future<Output = Result<T>>,
) -> Result<()> {
    let said = complaint(bench, work).await?;
    ensure!(causes.iter().any(|cause| said.contains(cause)), "none of {causes:?} is in: {said}");
    Ok(())
}

/// The part works with the settings as they are. With `careless` ones, it must not.
pub(super) async fn blame_settings(
    bench: &Bench,
    careless: impl FnOnce(&mut Settings),
    causes: &[&str],
    work: impl AsyncFn() -> Result<()>,
) -> Result<()> {
    work().await.context("with the right settings")?;
    let right = bench.driver().settings();
    let mut wrong = right;
    careless(&mut wrong);
    bench.driver().configure(wrong).await?;
    expect_blame(bench, causes, work()).await?;
    Ok(bench.driver().configure(right).await?)
}

/// Fails unless one of the warnings so far has these words, and claims those of its rule so far.
pub(super) fn expect_told(bench: &Bench, words: &str) -> Result<()> {
    let said = take_warnings(bench, |_| true);
    let found = said.iter().find(|it| it.to_string().contains(words)).map(|it| it.rule.clone());
    let texts = || said.iter().map(Finding::to_string).collect::<Vec<_>>();
    let rule = found.with_context(|| format!("`{words}` is in none of {:#?}", texts()))?;
    said.into_iter().filter(|it| it.rule != rule).for_each(|it| bench.socket().warn(it));
    Ok(())
}

/// Takes these of the warnings so far, and leaves the others for the report.
pub(super) fn take_warnings(bench: &Bench, wanted: impl Fn(&Finding) -> bool) -> Vec<Finding> {
    let mut socket = bench.socket();
    let (taken, others): (_, Vec<_>) = socket.take_warnings().into_iter().partition(wanted);
    others.into_iter().for_each(|it| socket.warn(it));
    taken
}

/// Takes the warnings so far that the flash has refused a command.
pub(super) fn take_refusals(bench: &Bench) -> Vec<Finding> {
    take_warnings(bench, |it| it.is_rule("command-error") || it.is_rule("ignored-command"))
}

/// For a test with a recovery that the driver does not start: after a reset or a time-out, or by a
/// bare command. Not knowing the flash's state, it sends commands that are mostly ignored.
pub(super) fn expect_blind_writes(sim: &norbench_sim::Bench) -> Result<()> {
    sim.expect_warning("ignored-command")
}
