// What alarms.v leaves in place of an assertion or a cover.
(* blackbox, keep *)
module alarm (
    input logic RAISED
);
endmodule
