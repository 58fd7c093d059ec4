//! Gives the Windows program its icon and its manifest.

fn main() {
    println!("cargo::rerun-if-changed=assets");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "windows") {
        let mut resources = winresource::WindowsResource::new();
        resources.set_icon("assets/icon.ico").set_manifest_file("assets/windows.manifest");
        if let Err(error) = resources.compile() {
            println!(
                "cargo::warning=the program gets no icon, since the resource compiler failed: {error}"
            );
        }
    }
}
