//! The description of a design, and the steps that build it.

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::digest::{digest, fingerprint};
use crate::error::{self, Error};
use crate::file_list::FileList;
use crate::ports::{self, Direction};
use crate::verilator::Verilator;
use crate::{bridge, compile, primitives, wrapper};

/// A design to build: its sources, and how to elaborate them.
#[derive(Clone, Debug)]
#[must_use = "nothing happens until `build` is called"]
pub struct Rtl {
    top: String,
    name: String,
    lists: Vec<PathBuf>,
    sources: Vec<PathBuf>,
    includes: Vec<PathBuf>,
    /// Defines and parameters: like the sources, they decide what the design is.
    settings: Vec<String>,
    flags: Vec<String>,
    timers: Vec<(String, String)>,
}

impl Rtl {
    /// Starts a design whose top module is `top`.
    pub fn new(top: &str) -> Self {
        Self {
            top: top.to_owned(),
            name: top.to_owned(),
            lists: Vec::new(),
            sources: Vec::new(),
            includes: Vec::new(),
            settings: Vec::new(),
            flags: Vec::new(),
            timers: Vec::new(),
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

    /// Adds the files of a list, one a line and relative to it, ahead of every single source.
    /// The list may also have `+incdir+` and `+define+` lines.
    pub fn file_list(mut self, path: impl AsRef<Path>) -> Self {
        self.lists.push(path.as_ref().to_owned());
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

    /// Builds the design, or ends the build script with the reason.
    pub fn build(self) {
        if let Err(error) = self.try_build() {
            eprintln!("error: {error}");
            std::process::exit(1);
        }
    }

    /// Runs Verilator, compiles the model, and writes `$OUT_DIR/<name>.rs`.
    pub fn try_build(mut self) -> Result<(), Error> {
        let timer_names = self.timers.iter().flat_map(|(module, register)| [module, register]);
        if let Some(name) = timer_names.chain([&self.name]).find(|name| !is_identifier(name)) {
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

        let (mut folder, mut inputs, mut ports) =
            verilate("verilated", self.arguments(&out_dir, None)?)?;
        if ports.iter().any(|port| port.direction == Direction::Inout) {
            let path = out_dir.join(format!("{}.wrapper.sv", self.name));
            error::write(&path, &wrapper::source(&self.top, self.parameters(), &ports))?;
            (folder, _, ports) = verilate("wrapped", self.arguments(&out_dir, Some(path))?)?;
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
            timers: self.timers.iter().map(|(_, register)| register.as_str()).collect(),
        };
        let bridge = design.write(&folder, &out_dir)?;
        compile::link(&verilator, &self.name, &folder, &bridge, &out_dir)
    }

    fn read_lists(&mut self) -> Result<(), Error> {
        let mut listed = FileList::default();
        for list in &self.lists {
            listed.read(list, &error::read(list)?)?;
        }
        self.sources.splice(..0, listed.sources);
        self.includes.extend(listed.includes);
        self.settings.extend(listed.defines.iter().map(|define| format!("-D{define}")));
        Ok(())
    }

    fn parameters(&self) -> impl Iterator<Item = (&str, &str)> {
        self.settings.iter().filter_map(|setting| setting.strip_prefix("-G")?.split_once('='))
    }

    /// A `wrapper` becomes the top, and passes the parameters on itself.
    fn arguments(&self, out_dir: &Path, wrapper: Option<PathBuf>) -> Result<Vec<OsString>, Error> {
        if self.sources.is_empty() {
            return Err(Error::Design(format!("the design `{}` has no sources", self.name)));
        }
        let mut config = String::from("`verilator_config\n");
        for (module, register) in &self.timers {
            config += &format!("public_flat_rw -module \"{module}\" -var \"{register}\"\n");
        }
        let config_path = out_dir.join(format!("{}.vlt", self.name));
        error::write(&config_path, &config)?;

        let top = if wrapper.is_some() { wrapper::TOP } else { &self.top };
        let mut arguments = vec!["--top-module".into(), top.into(), config_path.into()];
        let applies = |setting: &&String| wrapper.is_none() || !setting.starts_with("-G");
        let settings = self.settings.iter().filter(applies);
        arguments.extend(settings.chain(&self.flags).map(OsString::from));
        arguments.extend(self.includes.iter().map(|path| format!("-I{}", path.display()).into()));
        arguments.extend(["-y".into(), primitives::write(out_dir)?.into()]);
        for source in self.sources.iter().chain(&wrapper) {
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
