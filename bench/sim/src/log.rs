//! `tracing` output, stamped with simulated time.

use std::cell::Cell;
use std::fmt;

use norbench_model::Picos;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::fmt::format::{FmtSpan, Format, Writer};
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::registry::LookupSpan;

thread_local! {
    // A simulation keeps to one thread, so its time can be found from any span on that thread.
    static NOW: Cell<Picos> = const { Cell::new(Picos::ZERO) };
}

pub(crate) fn set_time(now: Picos) {
    NOW.set(now);
}

/// Prints spans and events up to `level`, each with the simulated time of its own test.
///
/// `INFO` shows tests and warnings, `DEBUG` AXI4 reads and vector statements, and `TRACE` every
/// register access. Nothing happens if the program already has a subscriber.
pub fn log_to_stderr(level: Level) {
    let _ = tracing_subscriber::fmt()
        .with_max_level(level)
        .with_writer(std::io::stderr)
        .with_span_events(FmtSpan::NEW | FmtSpan::CLOSE)
        .without_time()
        .event_format(Stamped(Format::default().without_time().with_target(false)))
        .try_init();
}

/// Not a `FormatTime`, because with one of those a closing span reports wall time too.
struct Stamped<F>(F);

impl<S, N, F> FormatEvent<S, N> for Stamped<F>
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
    F: FormatEvent<S, N>,
{
    fn format_event(
        &self,
        context: &FmtContext<'_, S, N>,
        mut writer: Writer<'_>,
        event: &Event<'_>,
    ) -> fmt::Result {
        write!(writer, "{:>18} ", NOW.get().to_string())?;
        self.0.format_event(context, writer, event)
    }
}
