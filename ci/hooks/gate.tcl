# Stops a Vivado or Quartus build unless `make gate` has passed for this tree.
#
#   Vivado:  set_property STEPS.SYNTH_DESIGN.TCL.PRE /path/to/gate.tcl [get_runs synth_1]
#   Quartus: set_global_assignment -name PRE_FLOW_SCRIPT_FILE quartus_sh:/path/to/gate.tcl
#
# If the gate ran with settings of your own, give them in the environment, or source this from a
# script that sets them first: set norbench_settings {PART=M58LT128KSB CLOCK_MHZ=80}

apply {{hook} {
    set root [file dirname [file dirname [file dirname [file normalize $hook]]]]
    set settings {}
    if {[info exists ::norbench_settings]} {
        set settings $::norbench_settings
    }
    foreach setting $settings {
        if {![regexp {^(PART|X8|CLOCK_MHZ|BOARD|BOARD_NS)=} $setting]} {
            error "norbench: \"$setting\" is not one of the gate's settings"
        }
    }
    # The vendors point these at their own libraries, which would break the gate's tools.
    set clean {env -u LD_LIBRARY_PATH -u PYTHONHOME -u PYTHONPATH -u MAKEFLAGS}
    if {[catch {exec {*}$clean {*}$settings make -s -C $root gate-check 2>@1} answer]} {
        error "norbench: the gate has not passed for these sources.\n$answer"
    }
    puts $answer
}} [info script]
