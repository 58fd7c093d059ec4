//! Shows progress on standard error while a job runs, and turns Ctrl-C into a clean stop.

use super::stderr::{erase_bar, keep_messages_above, tell};
use crate::engine::progress::Progress;
use crate::output::atomic_file::exit_without_drafts;
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

/// The bar appears only after this long, so that a quick job shows none.
const BAR_DELAY: Duration = Duration::from_secs(1);
/// When standard error is not a terminal, lines of progress replace the bar, at least this far
/// apart.
const LOG_INTERVAL: Duration = Duration::from_secs(5);

/// How long a job is given to stop after Ctrl-C, before the process exits anyway. A job that takes
/// longer is in a step that cannot be cancelled, such as a driver's shader compiler, and its
/// finished tiles are on disk already.
const STOPPING_TIME: Duration = Duration::from_millis(700);

/// Runs `job`, shows its progress and notices on standard error, and cancels it on Ctrl-C.
pub fn watch<T>(job: impl FnOnce(&Progress) -> T) -> T {
    let progress = Progress::default();
    let on_interrupt = progress.clone();
    // If no handler can be set, Ctrl-C still stops the program, but leaves a temporary file behind.
    let _ = ctrlc::set_handler(move || {
        on_interrupt.cancel();
        std::thread::sleep(STOPPING_TIME);
        erase_bar();
        tell("error: cancelled");
        exit_without_drafts(1);
    });
    let (running, finished) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        let watched = &progress;
        scope.spawn(move || show(watched, &finished));
        let outcome = job(&progress);
        drop(running);
        outcome
    })
}

fn show(progress: &Progress, finished: &mpsc::Receiver<()>) {
    const TICKS: f64 = 1000.0;
    let mut start = Instant::now();
    let mut was_building = false;
    let on_terminal = std::io::stderr().is_terminal();
    let (mut wait, interval) = if on_terminal {
        (BAR_DELAY, Duration::from_millis(100))
    } else {
        (LOG_INTERVAL, LOG_INTERVAL)
    };
    let style =
        ProgressStyle::with_template("{wide_bar} {msg}").unwrap_or(ProgressStyle::default_bar());
    let bar = ProgressBar::new(TICKS as u64).with_style(style);
    let pass_on_notices =
        || progress.take_notices().iter().for_each(|text| tell(format_args!("note: {text}")));
    while finished.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
        pass_on_notices();
        // A deep view first builds its orbit tree (the reference orbits), and then computes pixels.
        let tree_fraction = progress.reference_fraction();
        let is_building = tree_fraction.is_some();
        // The tree's time says nothing of the pixels' time, so the estimate restarts between them.
        if was_building && !is_building && progress.fraction() < 0.05 {
            start = Instant::now();
        }
        was_building = is_building;
        let done = tree_fraction.unwrap_or(progress.fraction());
        let left = Duration::try_from_secs_f64(start.elapsed().as_secs_f64() * (1.0 - done) / done);
        let left = left.map_or("unknown time".to_owned(), |left| HumanDuration(left).to_string());
        let message = format!(
            "{}{:3.0}%, {left} left",
            if is_building { "following the centre " } else { "" },
            (100.0 * done).floor()
        );
        if on_terminal {
            keep_messages_above(&bar);
            bar.set_position((done * TICKS) as u64);
            bar.set_message(message);
        } else {
            tell(message);
        }
        // Lines of progress grow rarer with time, so that a day's job does not fill a log file.
        wait = if on_terminal { interval } else { interval.max(start.elapsed() / 10) };
    }
    erase_bar();
    pass_on_notices();
}
