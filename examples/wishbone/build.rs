// build.rs
fn main() {
    norbench_build::Rtl::new("wb_flash").source("rtl/wb_flash.sv").build();
}
