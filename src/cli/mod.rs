//! The command line: the only module that knows the terminal.

mod arguments;
mod check;
mod console;
mod printer;
mod progress;
mod render;
mod reports;
mod sources;
mod status;
mod stream;
mod summary;

use std::ffi::OsString;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::ExitCode;

use anyhow::Result;
use arguments::Request;
use console::Console;
use status::Status;

use crate::report::Inert;

/// Runs the `pine` command with these arguments, the program's name first.
pub fn run_command_line(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    let console = Console::new();
    // The panic hook has already said what happened.
    let status = catch_unwind(AssertUnwindSafe(|| run(arguments, &console))).unwrap_or(Ok(Status::Fault));
    let status = status.unwrap_or_else(|error| match error.downcast::<clap::Error>() {
        Ok(misuse) if misuse.use_stderr() => {
            console.note(&misuse.to_string().lines().map(|line| format!("{}\n", Inert(line))).collect::<String>());
            Status::Refused
        }
        Ok(help) => {
            let is_plain = console.palette.strong.is_plain();
            console.print(&if is_plain { help.render().to_string() } else { help.render().ansi().to_string() });
            Status::Valid
        }
        Err(error) => {
            console.note(&console.error(Inert(format_args!("{error:#}"))));
            Status::Refused
        }
    });
    if console.lost_output() { Status::Fault } else { status }.into()
}

fn run(arguments: impl IntoIterator<Item = OsString>, console: &Console) -> Result<Status> {
    let mut text = Vec::new();
    match arguments::parse(arguments)? {
        Request::Check(request) => return check::run(*request, console),
        Request::Completions(shell) => clap_complete::generate(shell, &mut arguments::command(), "pine", &mut text),
        Request::Manual => clap_mangen::Man::new(arguments::manual()).title("pine").render(&mut text)?,
    }
    console.print(&String::from_utf8_lossy(&text));
    Ok(Status::Valid)
}
