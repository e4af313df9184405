//! A no_std async driver for the norbench flash controller.

pub mod registers;
