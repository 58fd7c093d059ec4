//! Posters and films as whole processes: time, and peak memory as GNU time reports it.

use std::error::Error;
use std::path::Path;
use std::process::Command;

/// Seconds and megabytes.
fn measure(folder: &Path, arguments: &str) -> Result<(f64, f64), Box<dyn Error>> {
    let mut command = Command::new("time");
    command
        .args(["-f", "%e %M", env!("CARGO_BIN_EXE_branchbrot")])
        .args(arguments.split(' '))
        .current_dir(folder);
    let output = command.output().map_err(|_| "this benchmark needs GNU time: apt install time")?;
    let said = String::from_utf8(output.stderr)?;
    let figures = said
        .lines()
        .last()
        .and_then(|line| line.split_once(' '))
        .filter(|_| output.status.success());
    let (seconds, kilobytes) = figures.ok_or(said.clone())?;
    Ok((seconds.parse()?, kilobytes.parse::<f64>()? / 1024.0))
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let poster = |side: u32| {
        let flags = "--backend cpu --field count --depth 6 --samples 1 --center 0,0 --span 3.4";
        measure(folder.path(), &format!("render {flags} --size {side}x{side} -o poster.png"))
    };
    let (before, (seconds, megabytes), after) = (poster(4096)?.0, poster(32768)?, poster(4096)?.0);
    let ratio = seconds / 64.0 / ((before + after) / 2.0);
    println!(
        "32768x32768 PNG: {seconds:.0} s, {megabytes:.0} MB, {ratio:.2} times the time a pixel of 4096x4096"
    );
    let (seconds, megabytes) = measure(
        folder.path(),
        "render --backend gpu --size 20000x16 --center 0,0.3 --span 0.0026 -o wide.png",
    )?;
    println!("20000x16 on gpu: {seconds:.1} s, {megabytes:.0} MB");
    for frames in [51, 1001] {
        let sweep = "--branches principal --exponent 0 --to exponent=10 --depth 255 --center 0,0 --span 4 --size 1000x1000";
        let (seconds, megabytes) = measure(
            folder.path(),
            &format!(
                "animate --backend cpu {sweep} --samples 1 --frames {frames} -o sweep-{frames}"
            ),
        )?;
        println!("sweep of {frames} frames: {seconds:.0} s, {megabytes:.0} MB");
    }
    Ok(())
}
