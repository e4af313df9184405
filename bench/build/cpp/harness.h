// The C++ side of the bridge: one Verilated model, whose ports cross as one block of words.
#pragma once

#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "rust/cxx.h"
#include "verilated.h"
#include "verilated_syms.h"
#include "verilated_vcd_c.h"

namespace norbench {

// A model that counts coverage has included this header.
#ifdef VERILATOR_VERILATED_COV_H_
constexpr bool COVERED = true;

inline void write_coverage(VerilatedContext& context) {
    static std::atomic<unsigned> files{0};
    if (const char* folder = std::getenv("NORBENCH_COVERAGE_DIR")) {
        const auto name = std::to_string(getpid()) + "-" + std::to_string(files++) + ".dat";
        context.coveragep()->write((std::string{folder} + "/" + name).c_str());
    }
}
#else
constexpr bool COVERED = false;

inline void write_coverage(VerilatedContext&) {}
#endif

// Verilator expects the unused bits of an input to be zero.
template <int Width, class Value>
void load(Value& port, const uint64_t* word) {
    port = static_cast<Value>(*word & (~uint64_t{0} >> (64 - Width)));
}

template <int Width, std::size_t Halves>
void load(VlWide<Halves>& port, const uint64_t* words) {
    for (std::size_t i = 0; i < Halves; ++i) port[i] = words[i / 2] >> (i % 2 * 32);
    port[Halves - 1] &= VL_MASK_I(Width);
}

// Most outputs stay as they are, and then cost one comparison each. Past 64, words share bits.
inline void store(uint64_t port, uint64_t* words, size_t word, uint64_t& changed) {
    if (VL_UNLIKELY(words[word] != port)) {
        words[word] = port;
        changed |= uint64_t{1} << (word % 64);
    }
}

template <std::size_t Halves>
void store(const VlWide<Halves>& port, uint64_t* words, size_t word, uint64_t& changed) {
    for (std::size_t i = 0; i < Halves; i += 2) {
        const uint64_t high = i + 1 < Halves ? port[i + 1] : 0;
        store(high << 32 | port[i], words, word + i / 2, changed);
    }
}

struct Clock {
    CData* level;
    // The level that Verilator last saw, if the clock is pure: read for nothing but its edges.
    CData* last_level;
    bool has_falling_logic;
};

// A down-counter in the RTL, of whichever C++ type Verilator chose for its width.
class Timer {
    void* data_;
    VerilatedVarType type_;

public:
    explicit Timer(const VerilatedVar& variable)
        : data_{variable.datap()}, type_{variable.vltype()} {}

    template <class Visitor>
    void visit(Visitor visitor) const {
        switch (type_) {
        case VLVT_UINT8: return visitor(*static_cast<CData*>(data_));
        case VLVT_UINT16: return visitor(*static_cast<SData*>(data_));
        case VLVT_UINT32: return visitor(*static_cast<IData*>(data_));
        default: return visitor(*static_cast<QData*>(data_));
        }
    }
};

// Keeps Verilator's VCD text in memory, so that Rust can merge the flash's pins into it.
struct TextSink final : VerilatedVcdFile {
    std::string text;

    bool open(const std::string&) override { return true; }
    void close() override {}
    ssize_t write(const char* bytes, ssize_t count) override {
        text.append(bytes, count);
        return count;
    }
};

// Verilator's random seed is shared by all threads, so models are built one at a time.
inline std::mutex construction;

template <class Layout>
class Harness {
    VerilatedContext context_;
    std::unique_ptr<typename Layout::Top> top_;
    typename Layout::Root* root_;
    std::vector<Timer> timers_;
    std::vector<const CData*> falling_enables_;
    bool may_take_shortcuts_ = Layout::HAS_QUICK_EVAL;
    bool takes_shortcuts_ = false;  // not before the first `eval`, which runs the initial blocks
    bool is_settled_ = false;       // only an edge can change anything, and shortcuts are taken
    std::string stop_reason_;
    TextSink sink_;
    std::unique_ptr<VerilatedVcdC> tracer_;
    uint64_t dumps_ = 0;

    rust::String take_text() {
        tracer_->flush();
        return rust::String::lossy(std::exchange(sink_.text, {}));
    }

    bool acts_on_falling(const Clock& clock) const {
        for (const CData* enable : falling_enables_) {
            if (*enable != 0) return true;
        }
        return clock.has_falling_logic && falling_enables_.empty();
    }

    // This and the next return a bit for each word that they have changed.
    uint64_t evaluate(typename Layout::Root& root, uint64_t* words) {
        bool has_clocked = true;
        if (takes_shortcuts_) {
            has_clocked = Layout::quick_eval(&root, false);
        } else {
            top_->eval();
        }
        is_settled_ = takes_shortcuts_ = may_take_shortcuts_;
        return has_clocked ? Layout::store(root, words) : Layout::store_unclocked(root, words);
    }

    uint64_t toggle(typename Layout::Root& root, uint64_t* words, const Clock& clock) {
        const bool rises = *clock.level ^= 1;
        if (!is_settled_ || !clock.last_level) return evaluate(root, words);
        if (!rises && !acts_on_falling(clock)) {
            *clock.last_level = 0;
            return 0;
        }
        return Layout::quick_eval(&root, true) ? Layout::store(root, words) : 0;
    }

public:
    explicit Harness(uint64_t seed) {
        const std::lock_guard<std::mutex> lock{construction};
        // With its default thread pool, 5.006 can hang when one of several models is destroyed.
        context_.threads(1);
        context_.traceEverOn(true);
        context_.randReset(COVERED ? 0 : 2);
        context_.randSeed(static_cast<int>(seed % INT32_MAX) + 1);  // 0 would mean unseeded
        top_ = std::make_unique<typename Layout::Top>(&context_, "rtl");
        root_ = top_->rootp;
        for (const auto& scope : *context_.scopeNameMap()) {
            const VerilatedVar* enable = scope.second->varFind(Layout::FALLING_ENABLE);
            if (enable && enable->vltype() == VLVT_UINT8) {
                falling_enables_.push_back(static_cast<const CData*>(enable->datap()));
            }
            for (const char* name : Layout::timers()) {
                if (const VerilatedVar* found = scope.second->varFind(name)) {
                    timers_.emplace_back(*found);
                }
            }
        }
    }

    // The model's scopes unregister from whichever context the thread used last.
    ~Harness() {
        Verilated::threadContextp(&context_);
        write_coverage(context_);
    }

    // Applies the inputs, then toggles the clock up to `edges` times, stopping after the first edge
    // that changes an output in `stops`. With no edges it only settles. Returns the edges run, or
    // UINT32_MAX if the RTL stopped the simulation.
    //
    // `stops` and `changes` have a bit for each word. The latter comes with the inputs that have
    // changed, and leaves with the outputs that did.
    uint32_t run(uint64_t* words, uint64_t& changes, uint64_t stops, size_t clock_word,
                 uint32_t edges) {
        auto& root = *root_;
        for (uint64_t left = changes; left != 0; left &= left - 1) {
            Layout::load(root, words, __builtin_ctzll(left));
        }
        if ((changes & Layout::ACTING_AT_ONCE) != 0) is_settled_ = false;
        const Clock clock = Layout::clock(root, clock_word);
        uint32_t done = 0;
        uint64_t changed = 0;
        try {
            if (edges == 0 && !is_settled_) changed = evaluate(root, words);
            for (; done < edges && (changed & stops) == 0; ++done) {
                changed |= toggle(root, words, clock);
            }
        } catch (const std::runtime_error& stop) {
            stop_reason_ = stop.what();
            return UINT32_MAX;
        }
        words[clock_word] = *clock.level;
        changes = changed;
        return done;
    }

    void take_no_shortcuts() { may_take_shortcuts_ = takes_shortcuts_ = is_settled_ = false; }

    rust::String stop_reason() const { return rust::String::lossy(stop_reason_); }

    // The clocks left on the running timer that ends first: UINT64_MAX if all have stopped, and 0
    // if the design has none, since its idle time then cannot be skipped.
    uint64_t shortest_timer() const {
        uint64_t shortest = timers_.empty() ? 0 : UINT64_MAX;
        for (const Timer& timer : timers_) {
            timer.visit([&](uint64_t count) {
                if (count != 0) shortest = std::min(shortest, count);
            });
        }
        return shortest;
    }

    void shorten_timers(uint64_t clocks) {
        is_settled_ = false;
        for (const Timer& timer : timers_) {
            timer.visit([&](auto& count) {
                if (count != 0) count -= clocks;
            });
        }
    }

    // Returns the VCD declarations of every signal.
    rust::String start_trace() {
        take_no_shortcuts();  // only `eval` tells the tracer that there is something new
        tracer_ = std::make_unique<VerilatedVcdC>(&sink_);
        top_->trace(tracer_.get(), 99);
        tracer_->open("memory");
        return take_text();
    }

    // Returns what changed since the last call, as VCD. Its time stamps mean nothing.
    rust::String trace() {
        tracer_->dump(++dumps_);
        return take_text();
    }
};

}  // namespace norbench
