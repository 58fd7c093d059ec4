//! The real viewer in a real window, on an X server of its own.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

/// Only a hung viewer takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Window {
    pub viewer: Child,
    server: Child,
    display: String,
    id: String,
    /// The rows of the screen above the picture. Scripts and checks count rows from the picture's top.
    pub top: i64,
    folder: tempfile::TempDir,
}

pub fn wait_for<T>(what: &str, mut ready: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = ready() {
            return found;
        }
        assert!(start.elapsed() < PATIENCE, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(30));
    }
}

impl Window {
    /// It runs on the mock card if `environment` has one of its switches. `SCREEN` sets the X server's size.
    pub fn open(arguments: &str, environment: &[(&str, &str)]) -> Self {
        Self::of_program(env!("CARGO_BIN_EXE_branchbrot"), arguments, environment)
    }

    /// The screen's pixels are kept in the file Xvfb_screen0 of the window's folder.
    pub fn of_program(program: &str, arguments: &str, environment: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let screen = environment.iter().find(|(name, _)| *name == "SCREEN");
        let mut server = Command::new("Xvfb")
            .args([
                "-displayfd",
                "1",
                "-screen",
                "0",
                screen.map_or("1920x1200x24", |&(_, screen)| screen),
                "-nolisten",
                "tcp",
                "-noreset",
                "-fbdir",
            ])
            .arg(folder.path())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .expect("Xvfb is missing; scripts/test installs it");
        let mut number = String::new();
        BufReader::new(server.stdout.take().unwrap()).read_line(&mut number).unwrap();
        let display = format!(":{}", number.trim());
        let is_on_card = environment.iter().any(|(name, _)| name.starts_with("CARD_"));
        let launcher = if is_on_card {
            concat!(env!("CARGO_MANIFEST_DIR"), "/tests/mock-card/run")
        } else {
            "env"
        };
        // With no other programs in reach, it finds no file dialog of the desktop's.
        let viewer = Command::new(launcher)
            .args(["env", &format!("PATH={}", folder.path().display()), program])
            .args(["view", "--frame-log", "frames.jsonl"])
            .args(arguments.split_whitespace())
            .current_dir(folder.path())
            .env_remove("WAYLAND_DISPLAY")
            .envs([("DISPLAY", &*display), ("WINIT_X11_SCALE_FACTOR", "1")])
            .envs(["XDG_CONFIG_HOME", "XDG_CACHE_HOME"].map(|name| (name, folder.path())))
            .envs(environment.iter().copied())
            .stderr(std::fs::File::create(folder.path().join("stderr")).unwrap())
            .spawn()
            .unwrap();
        let mut window = Self { viewer, server, display, id: String::new(), top: 0, folder };
        window.id = wait_for("the window", || {
            assert!(window.viewer.try_wait().unwrap().is_none(), "the viewer has stopped");
            window.xdotool("search --name branchbrot:").lines().next().map(str::to_owned)
        });
        window.xdotool("windowfocus --sync WINDOW");
        let first = wait_for("a frame", || window.frames().into_iter().next());
        window.top = first["controls"]["picture"][1].as_i64().unwrap_or(0);
        window
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder().join(name)
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.env("DISPLAY", &self.display).current_dir(self.folder());
        command
    }

    /// `WINDOW` stands for the viewer's window.
    pub fn xdotool(&self, script: &str) -> String {
        let mut words = Vec::from_iter(
            script.replace("WINDOW", &self.id).split_whitespace().map(str::to_owned),
        );
        for at in 2..words.len() {
            if words[at - 2] == "mousemove" {
                words[at] = (words[at].parse::<i64>().unwrap() + self.top).to_string();
            }
        }
        let output = self.command("xdotool").args(words).output();
        String::from_utf8(output.expect("xdotool is missing; scripts/test installs it").stdout)
            .unwrap()
    }

    pub fn frames(&self) -> Vec<serde_json::Value> {
        let log = std::fs::read_to_string(self.path("frames.jsonl")).unwrap();
        log.lines().filter_map(|line| serde_json::from_str(line).ok()).collect()
    }

    pub fn wait_until_done(&self) {
        wait_for("the picture", || {
            assert!(!std::fs::read_to_string(self.path("stderr")).unwrap().contains("error: "));
            self.xdotool("getwindowname WINDOW").trim().ends_with("done").then_some(())
        });
    }
}

impl Drop for Window {
    fn drop(&mut self) {
        let _ = self.viewer.kill().and_then(|()| self.viewer.wait());
        eprint!("{}", std::fs::read_to_string(self.path("stderr")).unwrap_or_default());
        // Asked politely, the server removes its socket.
        let _ = Command::new("kill").arg(self.server.id().to_string()).status();
        let _ = self.server.wait();
    }
}
