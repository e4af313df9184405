//! Turns a panic in any task of a test into that test's failure.

use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe, PanicHookInfo};
use std::sync::Once;

use anyhow::{Result, anyhow, bail};

thread_local! {
    /// The panics of the test that is running on this thread, if one is.
    static CAUGHT: RefCell<Option<Vec<String>>> = const { RefCell::new(None) };
}

/// Runs `test`. Tokio swallows the panic of a spawned task, so the hook's record is what counts.
pub(super) fn catch(test: impl FnOnce() -> Result<()>) -> Result<()> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            CAUGHT.with_borrow_mut(|caught| match caught {
                Some(panics) => panics.push(describe(panic)),
                None => earlier(panic),
            });
        }));
    });

    let outer = CAUGHT.replace(Some(Vec::new()));
    let outcome = panic::catch_unwind(AssertUnwindSafe(test));
    if let Some(first) = CAUGHT.replace(outer).unwrap_or_default().first() {
        bail!("{first}");
    }
    outcome.unwrap_or_else(|_| Err(anyhow!("panicked")))
}

fn describe(panic: &PanicHookInfo) -> String {
    let payload = panic.payload();
    let message = payload.downcast_ref::<String>().map(String::as_str);
    let message = message.or(payload.downcast_ref().copied()).unwrap_or("no message");
    match panic.location() {
        Some(place) => format!("panicked at {}:{}: {message}", place.file(), place.line()),
        None => format!("panicked: {message}"),
    }
}
