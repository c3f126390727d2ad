//! The `pine` command.

fn main() {}
