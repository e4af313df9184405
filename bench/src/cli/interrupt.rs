//! Ctrl-C ends the program at once, but leaves whole waves.

use std::io::{Write, stderr};
use std::{process, thread};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

/// A shell reports an end by signal n as this plus n, so Ctrl-C is 130.
const ENDED_BY_SIGNAL: i32 = 128;

/// From now on, completes every open dump before the program ends on SIGINT or SIGTERM.
pub(super) fn keep_waves() {
    // Without the handler a signal still ends the program, so this is no reason to refuse a run.
    let Ok(mut signals) = Signals::new([SIGINT, SIGTERM]) else { return };
    thread::spawn(move || {
        let Some(signal) = signals.forever().next() else { return };
        let mut farewell = String::from("\ninterrupted\n");
        for dump in norbench_sim::close_waves() {
            farewell += &match dump {
                Ok(path) => format!("  waves   {}\n", path.display()),
                Err(error) => format!("error: {error:#}\n"),
            };
        }
        let _ = stderr().write_all(farewell.as_bytes());
        process::exit(ENDED_BY_SIGNAL + signal);
    });
}
