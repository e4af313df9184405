# Every target installs the tools that it needs.
#
#   make sim    the regression; TEST=, PART=, SEED=, JOBS=, WAVES=1 and ARGS= narrow or vary it
#   make test   formatters, linters, unit tests and the regression
#   make build  the program, at target/release/norbench
#   make perf   the benchmarks, beside their baselines

.PHONY: sim test build lint perf clean
.NOTPARALLEL:

CARGO_FLAGS := --release --locked
NORBENCH := $(or $(CARGO_TARGET_DIR),target)/release/norbench

# The shell reads these from the environment, so that no value can become shell code.
export TEST PART SEED JOBS
RUN_FLAGS = $${TEST:+"$$TEST"} $${PART:+--part "$$PART"} $${SEED:+--seed "$$SEED"} \
	$${JOBS:+--jobs "$$JOBS"} $(if $(filter-out 0,$(WAVES)),--all-waves) $(ARGS)

sim: build
	@$(NORBENCH) run --from-make $(RUN_FLAGS)

build:
	@ci/need cargo c++ verilator
	cargo build $(CARGO_FLAGS) --package norbench

test: lint
	@ci/need ghdl gtkwave iverilog tclsh xauth xvfb-run
	cargo test $(CARGO_FLAGS)
	@$(MAKE) --no-print-directory sim

lint:
	@ci/need cargo clippy rustfmt c++ shellcheck verilator yosys
	@ci/lint

perf:
	@ci/need cargo c++ verilator
	cargo bench --locked --bench perf
	cargo bench --locked --bench check

clean:
	cargo clean
