//! The `pine` command.

use std::process::ExitCode;

use signal_hook::low_level::exit;

/// Much of a small history's time goes to short-lived allocations.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let code = pine::run_command_line(std::env::args_os());
    // All output is flushed. The usual exit has the allocator give its pages back one by one, which a short run notices.
    (0..=u8::MAX).find(|&number| ExitCode::from(number) == code).map_or(code, |number| exit(number.into()))
}
