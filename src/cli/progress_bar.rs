//! Shows progress on standard error while a job runs, and turns Ctrl-C into a clean stop.

use crate::engine::progress::Progress;
use crate::output::atomic_file::exit_without_drafts;
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

/// Jobs shorter than this show nothing.
const QUIET: Duration = Duration::from_secs(1);
/// A log file gets a line this often in place of the bar.
const LOG_INTERVAL: Duration = Duration::from_secs(5);

/// A job that has not stopped this long after Ctrl-C is in a step that cannot be cancelled, such as
/// a driver's compiler. Its finished tiles are on disk already.
const STOPPING_TIME: Duration = Duration::from_millis(700);

pub fn watch<T>(job: impl FnOnce(&Progress) -> T) -> T {
    let progress = Progress::default();
    let on_interrupt = progress.clone();
    // Without a handler Ctrl-C still stops the program; it only leaves the draft file behind.
    let _ = ctrlc::set_handler(move || {
        on_interrupt.cancel();
        std::thread::sleep(STOPPING_TIME);
        super::tell("error: cancelled");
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
    let (mut start, mut was_building) = (Instant::now(), false);
    let on_terminal = std::io::stderr().is_terminal();
    let (mut wait, interval) = if on_terminal {
        (QUIET, Duration::from_millis(100))
    } else {
        (LOG_INTERVAL, LOG_INTERVAL)
    };
    let style =
        ProgressStyle::with_template("{wide_bar} {msg}").unwrap_or(ProgressStyle::default_bar());
    let bar = ProgressBar::new(TICKS as u64).with_style(style);
    let pass_on_notices = |bar: &ProgressBar| {
        progress
            .take_notices()
            .into_iter()
            .for_each(|text| bar.suspend(|| super::tell(format_args!("note: {text}"))))
    };
    while finished.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
        pass_on_notices(&bar);
        let reference = progress.reference_fraction();
        // The pixels' time says nothing of the reference's, and starts when that is built.
        if std::mem::replace(&mut was_building, reference.is_some())
            && reference.is_none()
            && progress.fraction() < 0.05
        {
            start = Instant::now();
        }
        let done = reference.unwrap_or(progress.fraction());
        let left = Duration::try_from_secs_f64(start.elapsed().as_secs_f64() * (1.0 - done) / done);
        let left = left.map_or("unknown time".to_owned(), |left| HumanDuration(left).to_string());
        let message = format!(
            "{}{:3.0}%, {left} left",
            if was_building { "following the centre " } else { "" },
            (100.0 * done).floor()
        );
        if on_terminal {
            bar.set_position((done * TICKS) as u64);
            bar.set_message(message);
        } else {
            super::tell(message);
        }
        // Lines in a log thin out, so that a day's job does not fill it.
        wait = if on_terminal { interval } else { interval.max(start.elapsed() / 10) };
    }
    bar.finish_and_clear();
    pass_on_notices(&bar);
}
