//! On Windows, closes the console that a double click opens beside the viewer.

/// Closes the process's console, unless a terminal shares it. Returns true if the program is left
/// with nowhere to print.
#[cfg(windows)]
#[expect(unsafe_code, reason = "the standard library has no calls for consoles")]
pub fn close_if_unshared() -> bool {
    use std::io::IsTerminal;
    use std::os::windows::io::AsRawHandle;
    use windows_sys::Win32::System::Console::{FreeConsole, GetConsoleProcessList};
    let stderr = std::io::stderr();
    let is_redirected = !stderr.is_terminal() && !stderr.as_raw_handle().is_null();
    let mut processes: [u32; 2] = [0; 2];
    // SAFETY: the list has room for as many ids as the call is told of.
    let sharers = unsafe { GetConsoleProcessList(processes.as_mut_ptr(), processes.len() as u32) };
    if sharers == 1 {
        // SAFETY: the call takes no arguments, and later writes to the console only fail.
        unsafe { FreeConsole() };
    }
    sharers <= 1 && !is_redirected
}

#[cfg(not(windows))]
pub fn close_if_unshared() -> bool {
    false
}

/// Shows an error in a dialog of the desktop's, for a program that has nowhere to print.
pub fn alert(error: &crate::Error) {
    let dialog =
        native_dialog::DialogBuilder::message().set_level(native_dialog::MessageLevel::Error);
    let _ = dialog.set_title("branchbrot").set_text(error).alert().show();
}
