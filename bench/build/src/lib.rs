//! Turns SystemVerilog into a typed Rust handle, from a build script.
