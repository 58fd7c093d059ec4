//! Shows the library's log on standard error.

use log::LevelFilter;
use std::io::Write;
use std::time::Instant;

/// Shows branchbrot's own messages, and other crates' warnings. `RUST_LOG` can ask for more or fewer.
pub fn show_log() {
    let started = Instant::now();
    env_logger::Builder::new()
        .filter_level(LevelFilter::Warn)
        .filter_module("branchbrot", LevelFilter::Debug)
        .parse_default_env()
        .format(move |out, record| {
            let seconds = started.elapsed().as_secs_f64();
            let (level, target) = (record.level(), record.target());
            writeln!(out, "[{seconds:.3} s] {level} {target}: {}", record.args())
        })
        .init();
}
