//! The field's value under the cursor. The CPU computes it afresh, so nothing is read back.

use super::progressive::{SceneRender, Services};
use super::task::{BackgroundTask, finished};
use crate::engine::backend::Evaluator;
use crate::engine::backend::cpu::CpuEvaluator;
use crate::engine::data::grid::Patch;
use crate::engine::data::sample::Sample;
use crate::engine::plan::job::Job;
use crate::scene::{Field, ResolvedScene, Size};

#[derive(Default)]
pub struct Readout {
    asked: Option<(ResolvedScene, [f64; 2])>,
    task: Option<BackgroundTask<String>>,
    pub text: String,
}

impl Readout {
    pub fn follow(&mut self, services: &Services, render: &SceneRender, cursor: Option<[f64; 2]>) {
        let wanted = cursor.map(|cursor| (render.scene.clone(), cursor.map(|at| at.floor() + 0.5)));
        if wanted == self.asked {
            return;
        }
        self.text.clear();
        self.task = wanted.as_ref().map(|&(_, first)| {
            let (job, pool) = (render.jobs.field.clone(), services.preview_pool.clone());
            let patch = Patch { first, stride: [1.0; 2], size: Size::new(1, 1), draw: 0 };
            BackgroundTask::spawn(&services.waker, move |progress| {
                Ok(describe(&job, CpuEvaluator::new(&job, &pool).compute(&[patch], progress)?[0]))
            })
        });
        self.asked = wanted;
    }

    /// True if a value has come.
    pub fn receive(&mut self) -> bool {
        finished(&mut self.task).and_then(Result::ok).map(|text| self.text = text).is_some()
    }
}

fn describe(job: &Job, Sample { value, estimated, .. }: Sample) -> String {
    let (name, value) = match job.field {
        Field::Composite if value > 0.0 => (Field::Growth, value),
        Field::Composite => (Field::Distance, -value),
        field => (field, value),
    };
    let number = match value.abs() {
        size if size.fract() == 0.0 && size < 1e15 => format!("{value}"),
        1e-3..1e6 => format!("{value:.4}"),
        _ => format!("{value:.4e}"),
    };
    format!(
        "{name} {number}{}{}",
        if name == Field::Distance { " px" } else { "" },
        if estimated { " (estimate)" } else { "" }
    )
}
