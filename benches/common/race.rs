//! Runs an earlier release and the present program as whole processes, and prints their figures side by side.

use std::path::PathBuf;
use std::process::{Command, Stdio};

pub type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

pub struct Race {
    /// The path of the earlier release's program.
    earlier: String,
    folder: tempfile::TempDir,
    /// Only rows whose names hold this are run.
    filter: String,
}

pub fn print_row(name: &str, [before, now]: [f64; 2]) {
    println!("{name:<50}{before:>10.3}{now:>10.3}{:>8.2}", before / now);
}

impl Race {
    pub fn beside(release: u32) -> Outcome<Self> {
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/build-release");
        let path =
            Command::new(script).arg(release.to_string()).stderr(Stdio::inherit()).output()?.stdout;
        println!("{:<50}{:>10}{:>10}{:>8}", "", format!("release {release}"), "now", "gain");
        Ok(Self {
            earlier: String::from_utf8(path)?.trim().to_owned(),
            folder: tempfile::tempdir()?,
            filter: std::env::args()
                .skip(1)
                .find(|word| !word.starts_with('-'))
                .unwrap_or_default(),
        })
    }

    pub fn programs(&self) -> [&str; 2] {
        [&self.earlier, env!("CARGO_BIN_EXE_branchbrot")]
    }

    pub fn wants(&self, name: &str) -> bool {
        name.contains(&self.filter)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Returns its processor seconds, as the shell's `time` gives them.
    pub fn run(&self, program: &str, arguments: &str) -> Outcome<f64> {
        let output = Command::new("bash")
            .args(["-c", "TIMEFORMAT='%3U %3S'; time timeout -s KILL 1800 \"$@\"", "race", program])
            .args(arguments.split_whitespace())
            .env("LC_ALL", "C")
            .current_dir(self.path(""))
            .output()?;
        let report = String::from_utf8(output.stderr)?;
        if !output.status.success() {
            return Err(format!("{program} {arguments}: {report}").into());
        }
        let times = report.lines().last().unwrap_or_default().split(' ');
        Ok(times.map(str::parse::<f64>).sum::<Result<f64, _>>()?)
    }

    pub fn least_of(&self, runs: u32, program: &str, arguments: &str) -> Outcome<f64> {
        (0..runs).try_fold(f64::MAX, |least, _| Ok(self.run(program, arguments)?.min(least)))
    }

    /// `measure` gives the figure of one program.
    pub fn row(&self, name: &str, measure: impl Fn(&str) -> Outcome<f64>) -> Outcome<()> {
        if self.wants(name) {
            let [before, now] = self.programs();
            print_row(name, [measure(before)?, measure(now)?]);
        }
        Ok(())
    }
}
