//! The model, tested through its public interface. Expected values come from the datasheets.

mod part_files;
