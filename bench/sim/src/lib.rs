//! The co-simulation kernel, board, bus masters and test runner of norbench.
