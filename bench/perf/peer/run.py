"""Builds the controller for cocotb in the folder given first, and runs bench.py on the rest."""

import os
import sys
from pathlib import Path

from cocotb_tools.runner import get_runner

HERE = Path(__file__).resolve().parent
RTL = HERE.parents[2] / "rtl"


def main() -> None:
    folder, *workload = sys.argv[1:]
    os.environ["MAKEFLAGS"] = "OPT_FAST=-O2 OPT_GLOBAL=-O2"
    runner = get_runner("verilator")
    runner.build(
        sources=[RTL / name for name in (RTL / "nor_ctrl.f").read_text().split()],
        hdl_toplevel="nor_ctrl",
        parameters={"AddrBits": 28},
        # The runner makes every signal public; the bench needs only the ports.
        build_args=[
            "-O3",
            "-Wno-fatal",
            "-fno-split",
            "--no-public-flat-rw",
            str(HERE / "ports.vlt"),
        ],
        timescale=("1ns", "1ps"),
        build_dir=folder,
    )
    runner.test("bench", "nor_ctrl", extra_env={"WORKLOAD": " ".join(workload)})


if __name__ == "__main__":
    main()
