//! Shows the library's log on standard error.

use super::stderr::AboveBar;
use log::LevelFilter;
use std::io::Write;
use std::time::Instant;

/// Shows branchbrot's debug messages and other crates' warnings, for `--verbose`. The environment
/// variable `RUST_LOG` can ask for more or fewer.
pub fn show_log() {
    let started = Instant::now();
    env_logger::Builder::new()
        .filter_level(LevelFilter::Warn)
        .filter_module("branchbrot", LevelFilter::Debug)
        .parse_default_env()
        .target(env_logger::Target::Pipe(Box::new(AboveBar)))
        .format(move |out, record| {
            let seconds = started.elapsed().as_secs_f64();
            let (level, target) = (record.level(), record.target());
            writeln!(out, "[{seconds:.3} s] {level} {target}: {}", record.args())
        })
        .init();
}
