// Types that the controller's units share. The register map is in nor_regs_pkg.
package nor_pkg;

  // What the bus-cycle unit can be asked for. A run is a series of reads at rising addresses.
  typedef enum logic [2:0] {
    CycleWrite,
    CycleSingle,    // one read, with the set-up that toggle bits need
    CycleRun,       // a run in the flash's own order, which may wrap
    CycleLinear,    // a run that ends before it would wrap
    CycleStepPage,  // an asynchronous run that moves only when told
    CycleStepBurst  // a burst that gets one edge of K at a time
  } cycle_e;

  // Where the window may read while the engine is at work.
  typedef enum logic [1:0] {
    OfferNone,
    OfferAll,
    OfferOtherBanks,
    OfferOtherBlocks
  } offer_e;

  // How much one step of the cursor covers.
  typedef enum logic [1:0] {
    SpanByte,
    SpanUnit,   // what one bus cycle carries: a word, or a byte in x8
    SpanBlock,
    SpanSlice   // 512 KiB, the smallest bank of any part
  } span_e;

  // The command sequences of nor_script.
  typedef enum logic [4:0] {
    ScriptErase,
    ScriptEraseAll,
    ScriptSingle,
    ScriptBufferOpen,
    ScriptBuffer,
    ScriptEight,
    ScriptNextSingle,
    ScriptNextEight,
    ScriptBlankBc,
    ScriptBlankEfi,
    ScriptCrc,
    ScriptLock,
    ScriptArray,
    ScriptClear,
    ScriptSuspend,
    ScriptResume,
    ScriptStatus,
    ScriptFlush,
    ScriptExit,
    ScriptConfig,
    ScriptRaw
  } script_e;

  // The reads of nor_reader.
  typedef enum logic [2:0] {
    ReadSingle,
    ReadHead,    // the word that holds the first byte to program
    ReadTail,    // the word that holds the last
    ReadScan,
    ReadPage,
    ReadBurst,
    ReadNext,
    ReadClose
  } read_e;

  // One line of a script, packed as {more, prefix, place, payload, code}.
  localparam int LineBits = 16;
  localparam logic More = 1'b1, End = 1'b0;
  // The two unlock cycles of an AMD command, which unlock bypass leaves out of some.
  localparam logic [1:0] Plain = 2'd0, Unlock = 2'd1, UnlockOrBypass = 2'd2;
  localparam logic [1:0] AtCursor = 2'd0, At555 = 2'd1, AtConfig = 2'd2, AtFrame = 2'd3;
  localparam logic [2:0] Code = 3'd0;  // the line's own code
  localparam logic [2:0] Ones = 3'd1;  // FFFFh
  localparam logic [2:0] Count = 3'd2;  // loads in the chunk, less one
  localparam logic [2:0] Chunk = 3'd3;  // every load of the chunk
  localparam logic [2:0] Frame = 3'd4;  // every load of the EFI CRC command
  localparam logic [2:0] Value = 3'd5;  // COMMAND.VALUE

endpackage
