// The baseline: the controller in a bare C++ loop, with a stub for a flash and no checks.
//
// Arguments: the AMD strap, WAIT's idle level, a count of 1 KiB bursts, then pairs of a register's
// offset and value.
// It writes the registers, reads the bursts back to back, and prints the clocks and the seconds.
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>

#include "Vnor_ctrl.h"

namespace {

constexpr unsigned kBeats = 256;
constexpr unsigned kCommandClocks = 1000;

void clock(Vnor_ctrl& top) {
    top.flash_dq_i = top.flash_addr_o;
    top.clk_i = 0;
    top.eval();
    top.clk_i = 1;
    top.eval();
}

void write_register(Vnor_ctrl& top, uint32_t offset, uint32_t value) {
    top.s_axil_awaddr_i = offset;
    top.s_axil_wdata_i = value;
    top.s_axil_wstrb_i = 0xF;
    top.s_axil_awvalid_i = top.s_axil_wvalid_i = top.s_axil_bready_i = 1;
    for (bool taken = false; !taken; clock(top)) taken = top.s_axil_awready_o;
    top.s_axil_awvalid_i = top.s_axil_wvalid_i = 0;
    for (unsigned i = 0; i < kCommandClocks; ++i) clock(top);
}

uint64_t read_bursts(Vnor_ctrl& top, uint64_t bursts) {
    top.s_axi_arlen_i = kBeats - 1;
    top.s_axi_arsize_i = 2;
    top.s_axi_arburst_i = 1;
    top.s_axi_rready_i = 1;
    uint64_t clocks = 0;
    for (uint64_t asked = 0, beats = 0; beats < bursts * kBeats; ++clocks) {
        top.s_axi_arvalid_i = asked < bursts;
        top.s_axi_araddr_i = asked * kBeats * 4;
        asked += top.s_axi_arvalid_i && top.s_axi_arready_o;
        beats += top.s_axi_rvalid_o;
        if (top.s_axi_rvalid_o && top.s_axi_rresp_o != 0) std::abort();
        clock(top);
    }
    return clocks;
}

}  // namespace

int main(int count, char** arguments) {
    const auto number = [&](int index) { return std::strtoul(arguments[index], nullptr, 0); };
    Vnor_ctrl top;
    top.strap_amd_i = number(1);
    top.flash_wait_i = number(2);
    for (int i = 0; i < 4; ++i) clock(top);
    top.rst_ni = 1;
    for (int i = 0; i < 4; ++i) clock(top);
    for (int i = 4; i + 1 < count; i += 2) write_register(top, number(i), number(i + 1));

    const auto start = std::chrono::steady_clock::now();
    const uint64_t clocks = read_bursts(top, number(3));
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    std::printf("%llu %f\n", static_cast<unsigned long long>(clocks), taken.count());
}
