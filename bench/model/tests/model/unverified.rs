//! A run lists each doubtful figure that it relied on, and no other.

use crate::host::*;

fn figures(host: &Host) -> String {
    host.flash.unverified().iter().map(|it| format!("{it}\n")).collect()
}

#[test]
fn a_figure_is_listed_once_it_has_been_used() {
    let burst = "0:a0 0:E0 0:L0 25:K1";
    for (spec, before, cycles, script, figure) in [
        (M58WR, "0=FF", "", "0:E0 0:G0", "tGHQZ"),
        (M58WR, "18CF=60 18CF=03", "", burst, "tKHQV"),
        (M58LT, "", "10CF=60 10CF=03", burst, "latency 2"),
        (M29DW, "", "U 0=BC", "", "Table 19 has no row"),
        (M29DW, "U 555=A0 0=0 20us", "U 0=BC", "", "blank check"),
        (MT28EW, "V1 0=A0 0=0 1ms", "0=25 0=0 0=0 0=29", "", "buffer program"),
        (M58WR, "0=60 0=D0 V1", "0=75 0=0 0=0 0=0 0=0", "", "quad"),
    ] {
        let mut host = Host::after(spec, before);
        assert!(!figures(&host).contains(figure), "{spec}: {}", figures(&host));
        host.run(cycles);
        host.play(script, NO_T);
        assert!(figures(&host).contains(figure), "{spec} lacks {figure}: {}", figures(&host));
    }
}

#[test]
fn a_figure_that_could_not_matter_is_not_listed() {
    let mut host = Host::after(M58WR, "0=FF");
    host.read(0);
    let listed = figures(&host);
    assert!(
        listed.contains("tWLWH") && !listed.contains("tKH") && !listed.contains("= 0 "),
        "{listed}"
    );

    let mut host = Host::after(M58LT, "18CF=60 18CF=03");
    host.play("0:a0 0:E0 0:L0 25:K1", NO_T);
    assert!(!figures(&host).contains("latency 2"));
}
