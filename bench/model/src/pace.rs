//! How long the flash takes over its operations.

/// Which column of the datasheet's operation times applies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Corner {
    /// The typical times.
    #[default]
    Typical,
    /// The maximum times, or the typical one where the datasheet gives no maximum.
    Max,
}

/// When a program, an erase or a check ends.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Pace {
    /// After the datasheet's time.
    Corner(Corner),
    /// After this multiple of the typical time.
    Scaled(f64),
    /// Never.
    Never,
    /// When a recorded trace shows that it has, at any time up to the maximum.
    Observed,
}

impl Default for Pace {
    fn default() -> Pace {
        Pace::Corner(Corner::Typical)
    }
}
