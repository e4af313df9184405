//! A pin-level, timing-checked model of parallel NOR flash.
