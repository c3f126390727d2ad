//! The `pine` command.

/// Much of a small history's time goes to short-lived allocations.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    pine::run_command_line(std::env::args_os())
}
