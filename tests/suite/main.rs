//! Tests through the public library and the program. They form one binary, to link once.

#[cfg(target_os = "linux")]
mod card;
mod cases;
mod command_line;
mod common;
mod compatibility;
mod deep;
mod default_picture;
mod density;
mod facts;
mod family;
mod films;
mod foreign;
mod formats;
mod growth;
#[cfg(target_os = "linux")]
mod hard_views;
mod hardware;
mod inputs;
mod interruptions;
mod key_images;
mod layout;
mod library;
mod mirror;
mod numbers;
mod pictures;
mod properties;
mod release_1;
mod scene_files;
mod short_orbit;
mod structure;
mod sweep;
mod tiling;
#[cfg(all(feature = "viewer", target_os = "linux"))]
mod viewer;
#[cfg(all(feature = "viewer", target_os = "linux"))]
mod window;
