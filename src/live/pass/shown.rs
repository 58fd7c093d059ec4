//! What is kept of the latest pass that has been put on show.

use super::{Coloring, Pass};
use crate::color::paint::Painter;
use crate::engine::plan::backend_choice::Choice;
use crate::engine::plan::job::Job;

pub struct Shown {
    pub job: Job,
    pub painter: Painter,
    pub choice: Choice,
    /// The value of `Prepared::remark`.
    pub remark: Option<String>,
}

impl Shown {
    pub fn of(Pass { prepared, .. }: &Pass, coloring: &Coloring) -> Self {
        Self {
            job: prepared.jobs.field.clone(),
            painter: coloring.painter.clone(),
            choice: prepared.choice,
            remark: prepared.remark.clone(),
        }
    }
}
