# Every target installs the tools that it needs.
#
#   make sim       the regression; TEST=, PART=, SEED=, JOBS=, WAVES=1 and ARGS= narrow or vary it
#   make waves     one test, given by TEST=, in GTKWave
#   make test      formatters, linters, unit tests and the regression
#   make build     the program, at target/release/norbench
#   make compat    what was written or stored against each release, on this tree; CHECK= picks one
#   make cocotb    the Python package's tests; SIMULATORS= chooses, and ARGS= goes to pytest
#   make pip-install  the README's cocotb example in a new environment, then those tests everywhere
#   make long-tests  the sweeps of which `make test` runs a sample
#   make overflow-tests  the Rust tests and the regression, with a debug build's checks
#   make diagrams  draws the timing diagrams in docs/cycles.md again
#   make exported  builds the controller from the export of `norbench timing`, for each family
#   make soc       the example SoC: PicoRV32 updates its flash through power cuts
#   make perf      the benchmarks, beside their baselines
#
#   make gate        the sign-off; PART=, X8=1, CLOCK_MHZ= and BOARD= or BOARD_NS= make it your own
#   make gate-check  exits 0 only if the gate has passed for this tree and those settings
#   make bitstream   an ECP5 bitstream, once the gate has passed
#   make mutants     plants faults in the RTL; `make model-mutants` does so in the model

.PHONY: cocotb pip-install
.PHONY: gate gate-check gate-tools bitstream mutants model-mutants lint-workflow
.PHONY: sim waves test long-tests overflow-tests build lint compat diagrams exported soc perf clean
.NOTPARALLEL:

CARGO_FLAGS := --release --locked
NORBENCH := $(or $(CARGO_TARGET_DIR),target)/release/norbench
DUMP := target/waves/latest
# Builds and starts one of the programs in ci/. With `norbench` selected too, they share one build
# of their dependencies.
tool = cargo build $(CARGO_FLAGS) --quiet -p norbench -p norbench-$(1) --bin norbench-$(1) && $(NORBENCH)-$(1)

# The shell reads these from the environment, so that no value can become shell code.
export TEST PART SEED JOBS
RUN_FLAGS = $${TEST:+"$$TEST"} $${PART:+--part "$$PART"} $${SEED:+--seed "$$SEED"} \
	$${JOBS:+--jobs "$$JOBS"} $(if $(filter-out 0,$(WAVES)),--all-waves) $(ARGS)

sim: build
	@$(NORBENCH) run --from-make --deny-warnings $(RUN_FLAGS)

# A test that fails, with exit code 1, has waves to show too.
waves: build
	@[ -n "$$TEST" ] || { echo 'Name a test: make waves TEST=page_read' >&2; exit 2; }
	@ci/need gtkwave
	@rm -f $(DUMP).vcd $(DUMP).gtkw
	@$(NORBENCH) run --from-make --first --waves $(DUMP).vcd $(RUN_FLAGS); status=$$?; \
	[ $$status -gt 1 ] || gtkwave $(DUMP).vcd $(DUMP).gtkw || exit; exit $$status

build:
	@ci/need cargo c++ verilator
	cargo build $(CARGO_FLAGS) --package norbench

test:
	@ci/test

long-tests:
	@ci/need cargo c++ verilator
	cargo test $(CARGO_FLAGS) --tests -- --ignored $(ARGS)

overflow-tests:
	@ci/need cargo c++ ghdl gtkwave iverilog sta tclsh verilator xauth xvfb-run yosys
	export CARGO_PROFILE_RELEASE_DEBUG_ASSERTIONS=true CARGO_PROFILE_RELEASE_OVERFLOW_CHECKS=true \
		CARGO_TARGET_DIR=$(CURDIR)/target/overflow RUSTC_WRAPPER=$(CURDIR)/ci/quick-tests; \
	cargo test $(CARGO_FLAGS) && target/overflow/release/norbench run --deny-warnings

export CHECK
compat:
	@ci/need cargo c++ verilator yosys ghdl gtkwave iverilog xauth xvfb-run
	@$(call tool,compat) $$CHECK

lint:
	@ci/need cargo clippy rustfmt c++ python-tools rattler shellcheck slang verilator yosys
	@ci/lint

cocotb:
	@ci/need cargo c++ python3 verilator
	cargo build $(CARGO_FLAGS) --package norbench --package norbench-python
	@ci/cocotb $(ARGS)

pip-install: build
	@ci/pip-install

diagrams:
	@ci/need cargo c++ verilator
	UPDATE=1 cargo test $(CARGO_FLAGS) --test harness diagrams

exported:
	@ci/need cargo c++ verilator
	@ci/exported

soc:
	@$(MAKE) --no-print-directory -C examples/soc

perf:
	@ci/need cargo c++ time valgrind verilator
	@ci/perf $(ARGS)

export X8 CLOCK_MHZ BOARD BOARD_NS STEP BATCH COUNT
GATE = $(call tool,gate)
GATE_FLAGS = $${PART:+--part "$$PART"} $(if $(filter-out 0,$(X8)),--x8) \
	$${CLOCK_MHZ:+--clock-mhz "$$CLOCK_MHZ"} $${BOARD:+--board "$$BOARD"} \
	$${BOARD_NS:+--board-ns "$$BOARD_NS"} $${SEED:+--seed "$$SEED"}

gate-tools:
	@ci/need cargo c++ verilator yosys fpga-tools

gate: gate-tools
	@$(GATE) run $(GATE_FLAGS) $${STEP:+--step "$$STEP"}

gate-check:
	@$(GATE) check $(GATE_FLAGS)

bitstream: gate-tools
	@$(GATE) bitstream $(GATE_FLAGS)

mutants: build
	@$(GATE) mutants $${COUNT:+--count "$$COUNT"} $${BATCH:+--batch "$$BATCH"} $${JOBS:+--jobs "$$JOBS"}

model-mutants:
	@ci/need cargo c++ verilator cargo-mutants
	@ci/model-mutants $(ARGS)

lint-workflow:
	@ci/need actionlint
	PATH="$$PATH:target/actionlint/bin" actionlint .github/workflows/*.yml

clean:
	cargo clean
