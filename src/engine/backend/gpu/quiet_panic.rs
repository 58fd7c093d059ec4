//! Catches the panics with which wgpu and egui report a lost device, and keeps them from printing.
//!
//! Rust prints a panic's message from the panic hook, before any `catch_unwind` sees the panic, and
//! has only one hook for the whole process. So this module must wrap that hook. The documentation
//! of `Adapter` tells library users what that means for them.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind, set_hook, take_hook};
use std::sync::Once;

thread_local! {
    /// `Some` while `catch_if` runs on this thread. The panic hook then stores a panic's message
    /// here in place of printing it.
    static HELD_MESSAGE: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// Runs `work`. If `work` panics, `explain` is asked for a cause. A cause is returned as the error,
/// and nothing is printed. With no cause, the panic's message is printed and the panic goes on.
pub fn catch_if<T, E>(
    work: impl FnOnce() -> T,
    explain: impl FnOnce() -> Option<E>,
) -> Result<T, E> {
    install_hook_once();
    let outer = HELD_MESSAGE.replace(Some(String::new()));
    let outcome = catch_unwind(AssertUnwindSafe(work));
    let message = HELD_MESSAGE.replace(outer).unwrap_or_default();
    outcome.map_err(|payload| {
        explain().unwrap_or_else(|| {
            // This stands in for the hook, which `resume_unwind` does not call. Sent to the log, a
            // bug's message would be lost in a program that has no logger.
            eprintln!("{message}");
            resume_unwind(payload)
        })
    })
}

/// Wraps the process's panic hook, so that a panic inside `catch_if` is stored and not printed.
fn install_hook_once() {
    static INSTALLED: Once = Once::new();
    // Changing the hook on a thread that is already panicking would abort the process.
    if std::thread::panicking() {
        return;
    }
    INSTALLED.call_once(|| {
        let earlier_hook = take_hook();
        set_hook(Box::new(move |panic| {
            let store = |message: &RefCell<Option<String>>| {
                message.borrow_mut().as_mut().map(|message| *message = panic.to_string()).is_some()
            };
            if !HELD_MESSAGE.try_with(store).unwrap_or(false) {
                earlier_hook(panic);
            }
        }));
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_explained_panic_is_caught() {
        assert_eq!(catch_if(|| 1, || Some("unused")), Ok(1));
        assert_eq!(catch_if::<(), _>(|| panic!("lost"), || Some("lost")), Err("lost"));
        assert!(catch_unwind(|| catch_if::<(), ()>(|| panic!("a bug"), || None)).is_err());
    }
}
