//! The description of a design, and the steps that build it.

use std::collections::BTreeMap;
use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::digest::{digest, fingerprint};
use crate::error::{self, Error};
use crate::file_list::FileList;
use crate::ports::{self, Direction, Port};
use crate::probes::{self, Probe};
use crate::schedule::Schedule;
use crate::verilator::{MESSAGES, Verilator};
use crate::{bridge, compile, primitives, undriven, wrapper};

/// Outputs that nothing drives are reported, and a design may refuse its parameters.
pub(crate) const CHECKS: [&str; 3] = ["-Wwarn-UNDRIVEN", "-Werror-USERERROR", "-Werror-USERFATAL"];

/// A design to build: its sources, and how to elaborate them.
#[derive(Clone, Debug)]
#[must_use = "nothing happens until `build` is called"]
pub struct Rtl {
    top: String,
    name: String,
    lists: Vec<PathBuf>,
    variables: BTreeMap<String, String>,
    sources: Vec<PathBuf>,
    includes: Vec<PathBuf>,
    /// Defines and parameters: like the sources, they decide what the design is.
    settings: Vec<String>,
    flags: Vec<String>,
    timers: Vec<(String, String)>,
    falling_enable: Option<(String, String)>,
    probes: Vec<Probe>,
}

impl Rtl {
    /// Starts a design whose top module is `top`.
    pub fn new(top: &str) -> Self {
        Self {
            top: top.to_owned(),
            name: top.to_owned(),
            lists: Vec::new(),
            variables: BTreeMap::new(),
            sources: Vec::new(),
            includes: Vec::new(),
            settings: Vec::new(),
            flags: Vec::new(),
            timers: Vec::new(),
            falling_enable: None,
            probes: Vec::new(),
        }
    }

    /// Names the result, so that one top module can be built twice. The default is the top's name.
    pub fn name(mut self, name: &str) -> Self {
        name.clone_into(&mut self.name);
        self
    }

    /// Adds a Verilog or SystemVerilog file. Packages come before their users.
    pub fn source(mut self, path: impl AsRef<Path>) -> Self {
        self.sources.push(path.as_ref().to_owned());
        self
    }

    /// Adds the files of a list, ahead of every single source. The list may also have comments,
    /// variables, `+incdir+`, `+define+`, `+libext+`, `-y`, `-v` and `-f`. A path is relative to the
    /// list, or failing that to the crate.
    pub fn file_list(mut self, path: impl AsRef<Path>) -> Self {
        self.lists.push(path.as_ref().to_owned());
        self
    }

    /// Sets `$name` in the file lists, whatever the environment says.
    pub fn variable(mut self, name: &str, value: impl AsRef<Path>) -> Self {
        self.variables.insert(name.to_owned(), value.as_ref().display().to_string());
        self
    }

    /// Adds a folder in which `` `include `` looks.
    pub fn include(mut self, folder: impl AsRef<Path>) -> Self {
        self.includes.push(folder.as_ref().to_owned());
        self
    }

    /// Defines a macro.
    pub fn define(mut self, name: &str, value: impl ToString) -> Self {
        self.settings.push(format!("-D{name}={}", value.to_string()));
        self
    }

    /// Sets a parameter of the top module, written as in Verilog (`24`, `1'b0`).
    pub fn parameter(mut self, name: &str, value: impl ToString) -> Self {
        self.settings.push(format!("-G{name}={}", value.to_string()));
        self
    }

    /// Passes one more argument to Verilator.
    pub fn flag(mut self, flag: &str) -> Self {
        self.flags.push(flag.to_owned());
        self
    }

    /// Counts lines, toggles and cover properties, which makes the design several times slower.
    ///
    /// Each test writes a file for `verilator_coverage` into the folder that the variable
    /// `NORBENCH_COVERAGE_DIR` names. Registers start at zero, so that no count is due to chance.
    pub fn coverage(self) -> Self {
        // When 5.006 splits a block, it loses the results of a function that an unrolled loop calls.
        self.flag("--coverage").flag("-fno-split")
    }

    /// Lets the harness skip idle time, by taking clocks off `register` in every `module`.
    ///
    /// The register must fall by one each clock until it is zero, and nothing may depend on its
    /// value while that is above 4.
    pub fn timer(mut self, module: &str, register: &str) -> Self {
        self.timers.push((module.to_owned(), register.to_owned()));
        self
    }

    /// Lets the harness leave out falling edges while the one-bit `register` is 0 in every `module`.
    /// Nothing in the design may act on one then. A design that never does needs no such word.
    pub fn falling_edge_enable(mut self, module: &str, register: &str) -> Self {
        self.falling_enable = Some((module.to_owned(), register.to_owned()));
        self
    }

    /// Makes an inner signal of up to 64 bits an output, for a wiring or a test. `path` starts inside
    /// the top module, as `u_bus.taken_q` does, and is the output's name too.
    pub fn probe(self, path: &str) -> Self {
        self.probe_as(path, path)
    }

    /// The same for any expression that could stand in the top module, such as `state == 3 && !we`.
    pub fn probe_as(mut self, name: &str, expression: &str) -> Self {
        self.probes.push(Probe { name: name.to_owned(), expression: expression.to_owned() });
        self
    }

    /// Builds the design, or ends the build script with the reason.
    pub fn build(self) {
        if let Err(error) = self.try_build() {
            eprintln!("error: {error}");
            std::process::exit(1);
        }
    }

    /// Runs Verilator, compiles the model, and writes `$OUT_DIR/<name>.rs`.
    pub fn try_build(mut self) -> Result<(), Error> {
        let registers = self.timers.iter().chain(&self.falling_enable);
        let names = registers.flat_map(|(module, register)| [module, register]);
        if let Some(name) = names.chain([&self.name]).find(|name| !is_identifier(name)) {
            return Err(Error::Design(format!("`{name}` is not a plain identifier")));
        }
        let out_dir = env::var_os("OUT_DIR").map(PathBuf::from).ok_or_else(|| {
            Error::Design("OUT_DIR is not set: call this from a build script".into())
        })?;
        self.read_lists()?;
        let (verilator, class) = (Verilator::find()?, format!("V{}", self.name));
        let verilate = |extension: &str, arguments: Vec<OsString>| -> Result<_, Error> {
            let folder = out_dir.join(format!("{}.{extension}", self.name));
            let inputs = verilator.generate(&folder, &class, &arguments)?;
            let ports = ports::parse(&error::read(&folder.join(format!("{class}.h")))?)?;
            Ok((folder, inputs, ports))
        };

        let measuring = self.write_probes(&out_dir, "widths", probes::measuring_source)?;
        let (mut folder, mut inputs, mut ports) =
            verilate("verilated", self.arguments(&out_dir, measuring, None)?)?;
        let undriven = undriven::parse(&error::read(&folder.join(MESSAGES))?, &self.top, &ports);
        let widths = probes::widths(&self.probes, &folder)?;
        let has_inouts = ports.iter().any(|port| port.direction == Direction::Inout);
        if has_inouts || !undriven.is_empty() || !widths.is_empty() {
            let path = out_dir.join(format!("{}.wrapper.sv", self.name));
            let source = wrapper::source(&self.top, self.parameters(), &ports, &undriven, &widths);
            error::write(&path, &source)?;
            let probes = self.write_probes(&out_dir, "probes", probes::source)?;
            (folder, _, ports) =
                verilate("wrapped", self.arguments(&out_dir, probes, Some(path))?)?;
            self.name_probes(&mut ports)?;
        }
        inputs.retain(|path| !path.starts_with(&out_dir));
        let watched = || inputs.iter().chain(&self.lists);
        watched().for_each(|path| println!("cargo::rerun-if-changed={}", path.display()));

        let design = bridge::Design {
            name: &self.name,
            class: &class,
            hash: &digest(&format!("{} {:?}", self.top, self.settings), &inputs)?,
            sources: watched().map(|path| fingerprint(path)).collect::<Result<_, _>>()?,
            ports: &ports,
            undriven: &undriven,
            timers: self.timers.iter().map(|(_, register)| register.as_str()).collect(),
            falling_enable: self.falling_enable.as_ref().map(|(_, register)| register.as_str()),
            schedule: Schedule::plan(&folder, &class, &ports)?,
        };
        let bridge = design.write(&folder, &out_dir)?;
        compile::link(&verilator, &self.name, &folder, &bridge, &out_dir)
    }

    fn read_lists(&mut self) -> Result<(), Error> {
        let mut listed = FileList::default();
        listed.variables.clone_from(&self.variables);
        self.lists.iter().try_for_each(|list| listed.read(list))?;
        listed.environment.iter().for_each(|name| println!("cargo::rerun-if-env-changed={name}"));
        self.lists = listed.lists;
        self.flags.extend(listed.flags);
        self.sources.splice(..0, listed.sources);
        self.includes.extend(listed.includes);
        self.settings.extend(listed.defines.iter().map(|define| format!("-D{define}")));
        Ok(())
    }

    /// Writes a source for the probes, if there are any.
    fn write_probes(
        &self,
        out_dir: &Path,
        ending: &str,
        source: fn(&str, &[Probe]) -> String,
    ) -> Result<Option<PathBuf>, Error> {
        if self.probes.is_empty() {
            return Ok(None);
        }
        let path = out_dir.join(format!("{}.{ending}.sv", self.name));
        error::write(&path, &source(&self.top, &self.probes))?;
        Ok(Some(path))
    }

    /// Gives the wrapper's outputs for the probes the names that the user chose.
    fn name_probes(&self, ports: &mut [Port]) -> Result<(), Error> {
        for (index, Probe { name, .. }) in self.probes.iter().enumerate() {
            if ports.iter().any(|port| port.signal() == *name) {
                return Err(Error::Design(format!("`{name}` is a port or a probe already")));
            }
            let port = ports.iter_mut().filter(|port| port.name == probes::identifier(index));
            port.for_each(|port| port.name.clone_from(name));
        }
        Ok(())
    }

    fn parameters(&self) -> impl Iterator<Item = (&str, &str)> {
        self.settings.iter().filter_map(|setting| setting.strip_prefix("-G")?.split_once('='))
    }

    /// A `wrapper` becomes the top, and passes the parameters on itself.
    fn arguments(
        &self,
        out_dir: &Path,
        probes: Option<PathBuf>,
        wrapper: Option<PathBuf>,
    ) -> Result<Vec<OsString>, Error> {
        if self.sources.is_empty() {
            return Err(Error::Design(format!("the design `{}` has no sources", self.name)));
        }
        let mut config = String::from("`verilator_config\n");
        for (module, register) in &self.timers {
            config += &format!("public_flat_rw -module \"{module}\" -var \"{register}\"\n");
        }
        if let Some((module, register)) = &self.falling_enable {
            config += &format!("public_flat_rd -module \"{module}\" -var \"{register}\"\n");
        }
        let config_path = out_dir.join(format!("{}.vlt", self.name));
        error::write(&config_path, &config)?;

        let top = if wrapper.is_some() { wrapper::TOP } else { &self.top };
        let mut arguments = vec!["--top-module".into(), top.into(), config_path.into()];
        arguments.extend(CHECKS.map(OsString::from));
        let applies = |setting: &&String| wrapper.is_none() || !setting.starts_with("-G");
        let settings = self.settings.iter().filter(applies);
        arguments.extend(settings.chain(&self.flags).map(OsString::from));
        arguments.extend(self.includes.iter().map(|path| format!("-I{}", path.display()).into()));
        arguments.extend(["-y".into(), primitives::write(out_dir)?.into()]);
        for source in self.sources.iter().chain(&probes).chain(&wrapper) {
            source.metadata().map_err(error::at(source))?;
            let extension = source.extension().unwrap_or_default().to_ascii_lowercase();
            if extension == "vhd" || extension == "vhdl" {
                return Err(Error::Design(format!(
                    "{}: Verilator reads no VHDL; `ghdl synth --out=verilog` converts it",
                    source.display()
                )));
            }
            // With a leading `./` no file name can be taken for an option.
            arguments.push(Path::new(".").join(source).into());
        }
        Ok(arguments)
    }
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
}
