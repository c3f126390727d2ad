//! Checks Jepsen histories of registers and counters with porcupine-rs, and prints a line of JSON for each, shaped like Pine's.
//!
//! Usage: `porcupine-rs-driver [--counter] [--jobs N] FILE...`

mod calls;
mod history;
mod model;

use std::error::Error;
use std::time::Instant;
use std::{env, fs};

use rayon::prelude::*;
use serde_json::{Value, json};

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments: Vec<String> = env::args().skip(1).collect();
    let is_counter = arguments.extract_if(.., |argument| argument == "--counter").count() > 0;
    let (jobs, paths) = match arguments.as_slice() {
        [flag, jobs, paths @ ..] if flag == "--jobs" => (jobs.parse()?, paths),
        paths => (0, paths),
    };
    let report = |path: &String| {
        println!(
            "{}",
            check(path, is_counter).unwrap_or_else(|error| json!({"path": path, "error": error.to_string()}))
        );
    };
    if let [path] = paths {
        report(path);
    } else {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(jobs).build()?;
        pool.install(|| paths.iter().par_bridge().for_each(report));
    }
    Ok(())
}

fn check(path: &str, is_counter: bool) -> Result<Value, Box<dyn Error>> {
    let started = Instant::now();
    let text = fs::read(path)?;
    let calls = calls::encode(&history::operations(&text), is_counter).ok_or("no model for these operations")?;
    let history: Vec<_> = calls.into_iter().map(model::operation).collect();
    let read = Instant::now();
    let valid = porcupine_rs::check_operations(&history);
    let stats = json!({"read-seconds": (read - started).as_secs_f64(), "check-seconds": read.elapsed().as_secs_f64()});
    Ok(json!({"path": path, "valid": valid, "stats": stats}))
}
