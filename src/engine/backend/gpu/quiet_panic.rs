//! Catches the panics with which wgpu and egui report a lost device.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind, set_hook, take_hook};
use std::sync::Once;

thread_local! {
    /// While `catch_if` runs on this thread: the message of the panic, which is not yet printed.
    static MESSAGE: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// Runs `work`. If it panics and `explain` then gives a cause, that is returned and nothing is
/// printed. Any other panic is printed and goes on.
pub fn catch_if<T, E>(
    work: impl FnOnce() -> T,
    explain: impl FnOnce() -> Option<E>,
) -> Result<T, E> {
    static HOOK: Once = Once::new();
    if !std::thread::panicking() {
        HOOK.call_once(|| {
            let print = take_hook();
            set_hook(Box::new(move |panic| {
                let keep = |message: &RefCell<Option<String>>| {
                    message.borrow_mut().as_mut().map(|message| *message = panic.to_string())
                };
                if !matches!(MESSAGE.try_with(keep), Ok(Some(()))) {
                    print(panic);
                }
            }));
        });
    }
    let outer = MESSAGE.replace(Some(String::new()));
    let outcome = catch_unwind(AssertUnwindSafe(work));
    let message = MESSAGE.replace(outer).unwrap_or_default();
    outcome.map_err(|payload| {
        explain().unwrap_or_else(|| {
            eprintln!("{message}");
            resume_unwind(payload)
        })
    })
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
