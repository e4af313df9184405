//! The files of norbench: vectors, traces and images in, waves and reports out.
