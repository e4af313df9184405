// Verilator's runtime, with one change: RTL that ends the simulation fails one test, where it
// would otherwise end the whole process, perhaps with exit code 0.
#define VL_USER_FATAL
#define VL_USER_FINISH
#define VL_USER_STOP

#include <stdexcept>

#include "verilated_vcd_c.cpp"

// The rest runs seldom, and would take longer to optimise.
#pragma GCC optimize("O0")
#include "verilated.cpp"
#include "verilated_dpi.cpp"
#include "verilated_threads.cpp"

void vl_fatal(const char* file, int line, const char*, const char* message) {
    throw std::runtime_error{std::string{file} + ":" + std::to_string(line) + ": " + message};
}

void vl_finish(const char* file, int line, const char* scope) {
    vl_fatal(file, line, scope, "$finish ended the simulation before the test did");
}

void vl_stop(const char* file, int line, const char* scope) {
    vl_fatal(file, line, scope, "an assertion failed, or $error, $fatal or $stop was reached");
}
