// Yosys techmap rules. Each assertion and cover becomes an alarm of the same name, which the prover
// tries to raise: it must fail to for an assertion, and succeed for a cover.
module \$assert (
    input A,
    input EN
);
  alarm _TECHMAP_REPLACE_ (.RAISED(EN && !A));
endmodule

module \$cover (
    input A,
    input EN
);
  alarm _TECHMAP_REPLACE_ (.RAISED(EN && A));
endmodule
