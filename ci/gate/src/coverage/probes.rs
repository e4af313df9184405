//! Cover properties, added to the end of a module so that its own lines keep their numbers.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result};
use serde::Deserialize;

use crate::sv::Source;
use crate::tools;

const REGISTER_MAP: &str = "rtl/registers.toml";

pub(super) struct Probes {
    text: String,
    /// The line of `endmodule`, where the additions begin.
    pub(super) first_line: usize,
    /// The name of the cover point on each line that has one.
    pub(super) names: BTreeMap<usize, String>,
    ending: String,
}

impl Probes {
    pub(super) fn new(source: &Source) -> Self {
        let end = (0..source.len()).rfind(|&at| source.word(at) == "endmodule");
        let cut = end.map_or(source.text.len(), |at| source.bytes(&(at..at + 1)).start);
        let (text, ending) = source.text.split_at(cut);
        let first_line = text.matches('\n').count() + 1;
        Self { text: text.into(), first_line, names: BTreeMap::new(), ending: ending.into() }
    }

    pub(super) fn declare(&mut self, line: &str) {
        self.text += line;
        self.text.push('\n');
    }

    pub(super) fn cover(&mut self, name: String, condition: &str) {
        self.names.insert(self.text.matches('\n').count() + 1, name);
        self.declare(&format!("cover property (@(posedge clk_i) {condition});"));
    }

    pub(super) fn forbid(&mut self, condition: &str, message: &str) {
        self.declare(&format!(
            "always_ff @(posedge clk_i) if ({condition}) $error(\"{message}\");"
        ));
    }

    pub(super) fn text(&self) -> String {
        format!("{}{}", self.text, self.ending)
    }

    /// Watches the top module's register port. A command counts when the host has seen it succeed,
    /// and an error when the host has seen it.
    pub(super) fn add_commands_and_errors(&mut self) -> Result<()> {
        let map: RegisterMap = toml::from_str(&tools::read(Path::new(REGISTER_MAP))?)?;
        self.declare(
            "logic [7:0] probe_written, probe_code, probe_command, probe_read, probe_error;
             nor_regs_pkg::status_t probe_status;
             logic probe_done;
             always_ff @(posedge clk_i) begin
               if (s_axil_awready_o) probe_written <= s_axil_awaddr_i;
               if (s_axil_wready_o) probe_code <= s_axil_wdata_i[7:0];
               if (s_axil_bvalid_o && s_axil_bresp_o == '0 &&
                   probe_written == {nor_regs_pkg::RegCommand, 2'b00}) probe_command <= probe_code;
               if (s_axil_arready_o) probe_read <= s_axil_araddr_i;
               if (!rst_ni) probe_command <= '0;
             end
             assign probe_status = s_axil_rdata_o[$bits(probe_status)-1:0];
             assign probe_error = s_axil_rdata_o[7:0];
             assign probe_done = s_axil_rvalid_o && !probe_status.busy &&
                 probe_read == {nor_regs_pkg::RegStatus, 2'b00};",
        );
        for Code { name, value } in map.codes("COMMAND")? {
            let seen = format!("probe_done && probe_error == 0 && probe_command == {value}");
            self.cover(format!("command {name}"), &seen);
        }
        for Code { name, value } in map.codes("ERROR")?.iter().filter(|code| code.value != 0) {
            let seen = format!("probe_done && probe_error == {value}");
            self.cover(format!("error {name}"), &seen);
        }
        Ok(())
    }
}

#[derive(Deserialize)]
struct RegisterMap {
    values: Vec<Codes>,
}

#[derive(Deserialize)]
struct Codes {
    name: String,
    items: Vec<Code>,
}

#[derive(Deserialize)]
struct Code {
    name: String,
    value: u32,
}

impl RegisterMap {
    fn codes(&self, name: &str) -> Result<&[Code]> {
        let codes = self.values.iter().find(|codes| codes.name == name);
        Ok(&codes.with_context(|| format!("{REGISTER_MAP} has no values for {name}"))?.items)
    }
}
