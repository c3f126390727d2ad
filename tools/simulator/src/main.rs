//! Prints a simulated history.

use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use clap::Parser;
use simulator::{Config, simulate};

fn main() -> ExitCode {
    match run(&Config::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("simulate: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(config: &Config) -> io::Result<()> {
    let history = simulate(config).map_err(io::Error::other)?;
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    write!(out, "{history}")?;
    out.flush()
}
