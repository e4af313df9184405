// A baseline: the controller in a bare C++ loop, with a stub for a flash and no checks.
// workload.rs describes the arguments.
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>

#include "Vnor_ctrl.h"

namespace {

constexpr unsigned kBeats = 256;
constexpr unsigned kCommandClocks = 1000;
constexpr uint32_t kDataRegister = 0x14;

uint16_t pattern(uint32_t word) { return word * 0x9E37; }

void clock(Vnor_ctrl& top) {
    top.flash_dq_i = pattern(top.flash_addr_o);
    top.clk_i = 0;
    top.eval();
    top.clk_i = 1;
    top.eval();
}

// Returns the clocks that it took.
uint64_t write_register(Vnor_ctrl& top, uint32_t offset, uint32_t value) {
    top.s_axil_awaddr_i = offset;
    top.s_axil_wdata_i = value;
    top.s_axil_wstrb_i = 0xF;
    top.s_axil_awvalid_i = top.s_axil_wvalid_i = top.s_axil_bready_i = 1;
    uint64_t clocks = 0;
    for (bool taken = false; !taken; clock(top), ++clocks) taken = top.s_axil_awready_o;
    top.s_axil_awvalid_i = top.s_axil_wvalid_i = 0;
    for (bool done = false; !done; clock(top), ++clocks) done = top.s_axil_bvalid_o;
    return clocks;
}

uint64_t read_bursts(Vnor_ctrl& top, uint64_t kib) {
    top.s_axi_arlen_i = kBeats - 1;
    top.s_axi_arsize_i = 2;
    top.s_axi_arburst_i = 1;
    top.s_axi_rready_i = 1;
    uint64_t clocks = 0;
    for (uint64_t asked = 0, beats = 0; beats < kib * kBeats; ++clocks) {
        top.s_axi_arvalid_i = asked < kib;
        top.s_axi_araddr_i = asked * 1024;
        asked += top.s_axi_arvalid_i && top.s_axi_arready_o;
        beats += top.s_axi_rvalid_o;
        clock(top);
    }
    return clocks;
}

uint64_t load_buffers(Vnor_ctrl& top, uint64_t kib) {
    uint64_t clocks = 0;
    for (uint32_t word = 0; word < kib * 512; word += 2) {
        const uint32_t high = pattern(word + 1);
        clocks += write_register(top, kDataRegister, high << 16 | pattern(word));
    }
    for (; !top.irq_o; ++clocks) clock(top);
    return clocks;
}

}  // namespace

int main(int count, char** arguments) {
    const auto number = [&](int index) { return std::strtoul(arguments[index], nullptr, 0); };
    Vnor_ctrl top;
    top.strap_amd_i = number(3);
    top.flash_wait_i = number(4);
    for (int i = 0; i < 4; ++i) clock(top);
    top.rst_ni = 1;
    for (int i = 5; i + 1 < count; i += 2) {
        for (unsigned j = 0; j < kCommandClocks; ++j) clock(top);
        write_register(top, number(i), number(i + 1));
    }
    for (unsigned j = 0; j < kCommandClocks; ++j) clock(top);

    const auto start = std::chrono::steady_clock::now();
    const uint64_t clocks = (number(1) == 0 ? read_bursts : load_buffers)(top, number(2));
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    std::printf("measured %llu %f 0\n", static_cast<unsigned long long>(clocks), taken.count());
}
