//! Builds the controller behind its console, with a UART fast enough to simulate.
//! `rtl` is a link, so that a package of this crate carries its sources.

fn main() {
    norbench_build::Rtl::new("nor_uart")
        .file_list("rtl/nor_ctrl.f")
        .file_list("rtl/boards/nor_uart.f")
        .parameter("ClocksPerBit", 8)
        .build();
}
