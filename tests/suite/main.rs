//! Tests through the public library and the program. They form one binary, to link once.

mod autopilot;
mod camera;
#[cfg(target_os = "linux")]
mod card;
mod cases;
mod command_line;
mod common;
mod compare;
mod compatibility;
mod deep;
mod default_picture;
mod density;
#[cfg(all(feature = "viewer", target_os = "linux"))]
mod explorer;
mod facts;
mod family;
mod films;
mod flags;
mod focus;
mod foreign;
mod foreign_looks;
mod foreign_places;
mod formats;
mod growth;
mod hard_views;
#[cfg(target_os = "linux")]
mod hardware;
mod inputs;
mod interruptions;
mod kept_orbits;
mod kernels;
mod key_images;
mod layout;
mod library;
mod library_additions;
mod live;
mod looks;
#[cfg(all(feature = "viewer", target_os = "linux"))]
mod menus;
mod mirror;
mod numbers;
mod pictures;
mod proofs;
mod properties;
mod release_1;
mod release_2;
mod scene_files;
mod short_orbit;
mod structure;
mod sweep;
mod tiling;
#[cfg(all(feature = "viewer", target_os = "linux"))]
mod viewer;
#[cfg(all(feature = "viewer", target_os = "linux"))]
mod window;
#[cfg(all(feature = "viewer", target_os = "linux"))]
mod window_checks;
