//! The model, tested through its public interface. Expected values come from the datasheets.

mod draft;
mod edges;
mod faults;
mod host;
mod limits;
mod part_files;
mod pins;
mod properties;
mod replay;
mod reports;
