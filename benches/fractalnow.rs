//! Whole processes beside Debian's `fractalnow`: one branch, 1024x1024, one sample a pixel, the
//! same view, escape radius, iterations and threads, each writing a smoothly shaded picture.

use std::io;
use std::process::{Command, Stdio};
use std::time::Instant;

/// Each program gets its best of this many.
const RUNS: u32 = 5;

fn quickest(command: &mut Command) -> io::Result<f64> {
    let mut best = f64::MAX;
    for _ in 0..RUNS {
        let start = Instant::now();
        if !command.stdout(Stdio::null()).status()?.success() {
            return Err(io::Error::other(format!("{command:?} failed")));
        }
        best = best.min(start.elapsed().as_secs_f64());
    }
    Ok(best)
}

fn main() -> io::Result<()> {
    if Command::new("fractalnow").arg("-h").output().is_err() {
        return Err(io::Error::other("this benchmark needs fractalnow: apt install fractalnow"));
    }
    let folder = tempfile::tempdir()?;
    let threads = std::thread::available_parallelism()?.to_string();
    println!("exponent  iterations  fractalnow s  branchbrot s  ratio");
    for (exponent, iterations) in [("2.5", 256), ("2.501", 256), ("2", 1000)] {
        // Its own formula for squares is much faster than its general one.
        let formula = if exponent == "2" {
            "mandelbrot".to_owned()
        } else {
            format!("mandelbrotp {exponent} 0")
        };
        let config = format!(
            "c075 {formula} 0.01 0.02 3.2 3.2 2 {iterations} 1 0x0 iterationcount smooth identity 0.02 0 0 0x0 1 0xffffff"
        );
        std::fs::write(folder.path().join("scene.config"), config)?;
        let arguments =
            format!("-c scene.config -i 1 -l double -j {threads} -x 1024 -y 1024 -o theirs.ppm");
        let theirs =
            quickest(Command::new("fractalnow").args(arguments.split(' ')).current_dir(&folder))?;
        let arguments = format!(
            "render --backend cpu --threads {threads} --branches principal --exponent {exponent} --depth {iterations} \
             --radius 2 --field escape --center 0.01,0.02 --span 3.2 --size 1024x1024 --samples 1 -o ours.png"
        );
        let ours = quickest(
            Command::new(env!("CARGO_BIN_EXE_branchbrot"))
                .args(arguments.split(' '))
                .current_dir(&folder),
        )?;
        println!("{exponent:<8}{iterations:>12}{theirs:>14.3}{ours:>14.3}{:>7.1}", theirs / ours);
    }
    Ok(())
}
