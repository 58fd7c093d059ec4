//! The pages and the dialogs of the side panel.

pub mod colors;
pub mod export;
pub mod film;
pub mod formula;
pub mod keys;
pub mod more;
pub mod places;
mod sheets;
pub mod style;
