//! The `norbench` program.

fn main() -> std::process::ExitCode {
    norbench::cli::main()
}
