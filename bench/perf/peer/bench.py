"""A baseline: the controller under cocotb, with an MT28EW written in Python.

It is as quick as a careful author would make it. The clock runs in C++, the flash wakes only on
its own pins, and the bus masters sleep until the controller answers. workload.rs describes WORKLOAD.
"""

import os
import time
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge, Timer

PERIOD_NS = 10
BEATS = 256
DATA_REGISTER = 0x14
PAGE_WORDS = 16
ACCESS_NS, PAGE_NS, WRITE_PULSE_NS = 70, 20, 35


def pattern(word: int) -> int:
    return word * 0x9E37 & 0xFFFF


class Flash:
    """Page reads with their access times, and buffer programs with a check of the write pulse."""

    def __init__(self, dut: Any, words: list[int]) -> None:
        self.dut = dut
        self.words = words
        cocotb.start_soon(self.follow_address())
        cocotb.start_soon(self.follow_enable())
        cocotb.start_soon(self.take_commands())

    async def show(self, address: int, delay: Timer) -> None:
        self.dut.flash_dq_i.value = self.words[address] ^ 0xFFFF
        await delay
        self.dut.flash_dq_i.value = self.words[address]

    async def follow_address(self) -> None:
        lines, enable = self.dut.flash_addr_o, self.dut.flash_oe_n_o
        access, page_access = Timer(ACCESS_NS, "ns"), Timer(PAGE_NS, "ns")
        page = -1
        while True:
            if enable.value:
                await FallingEdge(enable)
                page = int(lines.value) // PAGE_WORDS
            await lines.value_change
            if not enable.value:
                address = int(lines.value)
                is_open, page = address // PAGE_WORDS == page, address // PAGE_WORDS
                await self.show(address, page_access if is_open else access)

    async def follow_enable(self) -> None:
        while True:
            await FallingEdge(self.dut.flash_oe_n_o)
            await self.show(int(self.dut.flash_addr_o.value), Timer(ACCESS_NS, "ns"))

    async def write_cycle(self) -> tuple[int, int]:
        await FallingEdge(self.dut.flash_we_n_o)
        fell, address = get_sim_time("ns"), int(self.dut.flash_addr_o.value)
        await RisingEdge(self.dut.flash_we_n_o)
        assert get_sim_time("ns") - fell >= WRITE_PULSE_NS
        return address, int(self.dut.flash_dq_o.value)

    async def take_commands(self) -> None:
        while True:
            assert await self.write_cycle() == (0x555, 0xAA)
            assert await self.write_cycle() == (0x2AA, 0x55)
            assert (await self.write_cycle())[1] == 0x25
            count = (await self.write_cycle())[1] + 1
            loads = [await self.write_cycle() for _ in range(count)]
            assert (await self.write_cycle())[1] == 0x29
            for address, data in loads:
                self.words[address] &= data


async def handshake(dut: Any, ready: Any) -> None:
    """Returns at the rising edge of the clock that finds `ready` high."""
    await RisingEdge(dut.clk_i)
    while not ready.value:
        await RisingEdge(ready)
        await RisingEdge(dut.clk_i)


async def write_register(dut: Any, offset: int, value: int) -> None:
    dut.s_axil_awaddr_i.value = offset
    dut.s_axil_wdata_i.value = value
    dut.s_axil_awvalid_i.value = dut.s_axil_wvalid_i.value = 1
    await handshake(dut, dut.s_axil_awready_o)
    dut.s_axil_awvalid_i.value = dut.s_axil_wvalid_i.value = 0
    await handshake(dut, dut.s_axil_bvalid_o)


async def request_bursts(dut: Any, kib: int) -> None:
    dut.s_axi_arvalid_i.value = 1
    for burst in range(kib):
        dut.s_axi_araddr_i.value = burst * 1024
        await handshake(dut, dut.s_axi_arready_o)
    dut.s_axi_arvalid_i.value = 0


async def read_bursts(dut: Any, kib: int) -> int:
    cocotb.start_soon(request_bursts(dut, kib))
    checksum = 0
    for _ in range(kib * BEATS):
        await handshake(dut, dut.s_axi_rvalid_o)
        checksum += sum(divmod(int(dut.s_axi_rdata_o.value), 0x10000))
    return checksum


async def load_buffers(dut: Any, kib: int, flash: Flash) -> int:
    for word in range(0, kib * 512, 2):
        await write_register(dut, DATA_REGISTER, pattern(word + 1) << 16 | pattern(word))
    await RisingEdge(dut.irq_o)
    return sum(flash.words[: kib * 512])


@cocotb.test()
async def measure(dut: Any) -> None:
    is_loads, kib, is_amd, _, *script = map(int, os.environ["WORKLOAD"].split())
    Clock(dut.clk_i, PERIOD_NS, "ns", impl="gpi").start()
    dut.strap_amd_i.value = is_amd
    dut.s_axil_wstrb_i.value, dut.s_axil_bready_i.value = 0xF, 1
    dut.s_axi_arlen_i.value, dut.s_axi_arsize_i.value = BEATS - 1, 2
    dut.s_axi_arburst_i.value = dut.s_axi_rready_i.value = 1
    dut.rst_ni.value = 0
    await ClockCycles(dut.clk_i, 4)
    dut.rst_ni.value = 1
    # The controller reads a little ahead of the last request.
    words = range((kib + 1) * 512)
    flash = Flash(dut, [0xFFFF if is_loads else pattern(word) for word in words])
    await ClockCycles(dut.clk_i, 100)
    for offset, value in zip(script[::2], script[1::2], strict=True):
        await write_register(dut, offset, value)

    simulated, started = get_sim_time("ns"), time.perf_counter()
    checksum = await (load_buffers(dut, kib, flash) if is_loads else read_bursts(dut, kib))
    clocks = round((get_sim_time("ns") - simulated) / PERIOD_NS)
    print(f"measured {clocks} {time.perf_counter() - started} {checksum}", flush=True)
