//! Pictures of `density` by blocks and tables, whose cost follows the number of sheets in view and
//! not the zoom. docs/sheets.md explains the method.
//!
//! The tree of paths is cut into three parts. Its top serves the whole view, and is followed once,
//! in big floats (`beam`). Its middle is followed once for each block of pixels (`walk`). Its
//! bottom is one Julia set, which is looked up (`table`).

mod beam;
mod cell;
mod checkpoint;
pub mod copies;
mod copy;
mod detail;
mod frame;
mod hole;
pub mod isolate;
mod lap;
pub mod leaf;
mod map;
pub mod plane;
mod planner;
mod ranking;
mod selection;
mod series;
pub mod sheet_set;
pub mod table;
mod table_builder;
mod tables;
pub mod view;
pub mod walk;
mod words;
