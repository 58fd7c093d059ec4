//! The `branchbrot` program.

fn main() -> std::process::ExitCode {
    // If XDG_RUNTIME_DIR is unset, as on a headless machine, Mesa's search for a Wayland display
    // prints errors.
    #[cfg(target_os = "linux")]
    if std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        #[expect(unsafe_code, reason = "no other thread exists yet to read the environment")]
        unsafe {
            std::env::set_var("XDG_RUNTIME_DIR", "/dev/null");
        }
    }
    branchbrot::cli::main()
}
