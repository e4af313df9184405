//! The norbench flash controller on the norbench harness.
