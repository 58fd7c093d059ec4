//! Runs the program on tests/mock-card, which poses as a graphics card and misbehaves on request.

use serde_json::Value;
use std::path::Path;
use std::process::Command;

const RUN_ON_CARD: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/mock-card/run");

/// One finished run of a program whose only Vulkan driver was the mock card.
pub struct CardRun {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
    /// The counters, such as `dispatches`, that tests/mock-card/card.c wrote as JSON at exit.
    report: Value,
}

impl CardRun {
    /// Runs `program` in `folder`, and asserts that it prints no panic. `switches` holds
    /// environment variables as `NAME=value` words, such as those that make the mock card
    /// misbehave.
    pub fn of(program: impl AsRef<Path>, folder: &Path, switches: &str, arguments: &str) -> Self {
        let report = tempfile::NamedTempFile::new().unwrap();
        let output = Command::new(RUN_ON_CARD)
            .arg(program.as_ref())
            .args(arguments.split_whitespace())
            .envs(switches.split_whitespace().map(|switch| switch.split_once('=').unwrap()))
            .env("CARD_REPORT", report.path())
            .env_remove("DISPLAY")
            .current_dir(folder)
            .output()
            .unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(!stderr.contains("panicked"), "{switches} {arguments}: {stderr}");
        let report = serde_json::from_reader(report).unwrap_or_default();
        Self { status: output.status.code(), stdout, stderr, report }
    }

    pub fn succeeded(self) -> Self {
        assert_eq!(self.status, Some(0), "{}{}", self.stdout, self.stderr);
        self
    }

    pub fn counter(&self, name: &str) -> f64 {
        self.report[name].as_f64().unwrap()
    }
}
