//! The drafts of a live view: quick pictures of where the view is about to be.

mod contrast;
mod finisher;
mod look_ahead;
pub mod motion;
mod plan;
mod planner;
mod queue;
mod situation;
mod stages;
mod timing;

pub use finisher::Arrival;
pub use queue::Drafts;
pub use situation::Situation;
