//! The name and the icon by which the desktop knows the window.

use winit::window::{Icon, WindowAttributes};

const NAME: &str = "branchbrot";

fn icon() -> Option<Icon> {
    let picture =
        image::load_from_memory(include_bytes!("../../../assets/icon.png")).ok()?.to_rgba8();
    let (width, height) = picture.dimensions();
    Icon::from_rgba(picture.into_raw(), width, height).ok()
}

pub fn attributes() -> WindowAttributes {
    let attributes = WindowAttributes::default().with_title(NAME).with_window_icon(icon());
    // Wayland takes the icon from the desktop file of this name, and X11 groups windows by it.
    #[cfg(target_os = "linux")]
    let attributes =
        winit::platform::wayland::WindowAttributesExtWayland::with_name(attributes, NAME, NAME);
    attributes
}
