//! The `pine` command.

fn main() -> std::process::ExitCode {
    pine::run_command_line(std::env::args_os())
}
