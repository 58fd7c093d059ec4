//! Long orbits and the deepest places beside release 2, by processor time. An argument picks rows by a word
//! in their names.

#[path = "common/race.rs"]
#[expect(dead_code, reason = "other benchmarks use the rest of it")]
mod race;

use race::{Outcome, Race, print_row};
use std::time::{Duration, Instant};

/// The bits of an orbit, and the steps that are timed.
const ORBITS: [(u32, u32); 4] =
    [(1000, 1_000_000), (4000, 200_000), (20_000, 20_000), (100_000, 3000)];
/// The bits that both releases keep beyond those of the span, to within 16.
const GUARD_BITS: u32 = 72;
const PLACES: [&str; 8] = [
    "2-1e-2021",
    "2-1e-6517",
    "2-1e-1105",
    "2-1e-275",
    "2-1e-148",
    "2-1e-43",
    "2-1e-27",
    "2-1e-12",
];
/// The machine's speed drifts, so the programs take turns, and the least time of each counts.
const LEAST_TURNS: usize = 2;
/// They go on taking turns until this much time has passed.
const LEAST_TIME: Duration = Duration::from_secs(8);

fn by_turns(race: &Race, measure: impl Fn(&str) -> Outcome<f64>) -> Outcome<[f64; 2]> {
    let mut least = [f64::MAX; 2];
    let started = Instant::now();
    for _ in (0..).take_while(|&turn| turn < LEAST_TURNS || started.elapsed() < LEAST_TIME) {
        for (least, program) in least.iter_mut().zip(race.programs()) {
            *least = least.min(measure(program)?);
        }
    }
    Ok(least)
}

/// The time of each program for these `flags`, which take too little time to need many turns.
fn start_up_times(race: &Race, flags: &str) -> Outcome<[f64; 2]> {
    let [before, now] = race.programs();
    Ok([race.least_of(3, before, flags)?, race.least_of(3, now, flags)?])
}

fn main() -> Outcome<()> {
    let race = Race::beside(2)?;
    for (bits, steps) in ORBITS {
        let name = format!("microseconds for a step of {bits} bits");
        // The orbit creeps through the neck at -0.75, where pixels do not spread. So every step has all
        // of its bits, and the pixels take one staged step.
        let digits = f64::from(bits - GUARD_BITS) * std::f64::consts::LOG10_2;
        let flags = format!(
            "render --exponent 2 --center=-0.75,1e-7 --span 1e-{digits:.0} --size 2x2 --backend cpu --threads 1 -o x.npy"
        );
        if race.wants(&name) {
            let seconds = |depth: u32| {
                by_turns(&race, |program| race.run(program, &format!("{flags} --depth {depth}")))
            };
            let (long, short) =
                (seconds(100 + steps)?, start_up_times(&race, &format!("{flags} --depth 100"))?);
            print_row(
                &name,
                [0, 1].map(|index| 1e6 * (long[index] - short[index]) / f64::from(steps)),
            );
        }
    }
    for place in PLACES.into_iter().filter(|place| race.wants(&format!("seconds for {place}"))) {
        let flags = format!(
            "render {}/benches/places/{place}.toml --size 1280x720 --samples 1 --backend cpu -o x.png",
            env!("CARGO_MANIFEST_DIR")
        );
        print_row(
            &format!("seconds for {place}"),
            by_turns(&race, |program| race.run(program, &flags))?,
        );
    }
    if race.wants("centre") {
        let place = format!("{}/benches/places/2-1e-1105.toml", env!("CARGO_MANIFEST_DIR"));
        let flags = "centers --exponent 2 --center 0,1 --span 1e-1000 --near 0,1";
        print_row(
            "seconds for a centre at 1e-1000",
            by_turns(&race, |program| race.run(program, flags))?,
        );
        let flags = format!("render {place} --field stripes --size 2x2 --backend cpu -o x.npy");
        print_row(
            "seconds for a centre's orbit tree at 1e-1105",
            by_turns(&race, |program| race.run(program, &flags))?,
        );
    }
    Ok(())
}
