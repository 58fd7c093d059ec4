//! Turns keys, the mouse and touch into actions and changes of the view.

pub mod bindings;
pub mod events;
pub mod pointer;
pub mod quick_click;
