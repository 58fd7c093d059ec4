//! The field's value under the cursor. The CPU computes that one sample afresh, so nothing is read
//! back from the GPU.

use crate::engine::backend::blocks::on_cpu;
use crate::engine::data::grid::Patch;
use crate::engine::data::sample::Sample;
use crate::engine::plan::job::Job;
use crate::scene::{Field, ResolvedScene, Size};
use crate::viewer::progressive::{SceneRender, Services};
use crate::viewer::task::{BackgroundTask, finished};

#[derive(PartialEq)]
struct Query {
    scene: ResolvedScene,
    pixel_center: [f64; 2],
}

#[derive(Default)]
pub struct Readout {
    asked: Option<Query>,
    task: Option<BackgroundTask<String>>,
    pub text: String,
}

impl Readout {
    pub fn follow(&mut self, services: &Services, render: &SceneRender, cursor: Option<[f64; 2]>) {
        let wanted = cursor.map(|cursor| Query {
            scene: render.scene.clone(),
            pixel_center: cursor.map(|at| at.floor() + 0.5),
        });
        if wanted == self.asked {
            return;
        }
        self.text.clear();
        self.task = wanted.as_ref().map(|&Query { pixel_center: first, .. }| {
            let job = render.jobs.field.clone();
            let pool = services.preview_pool.clone();
            let patch = Patch { first, stride: [1.0; 2], size: Size::new(1, 1), draw: 0 };
            BackgroundTask::spawn(&services.waker, move |progress| {
                Ok(describe(&job, on_cpu(&job, &pool).compute(&[patch], progress)?[0]))
            })
        });
        self.asked = wanted;
    }

    /// Takes in the computed value. Returns true if `text` has just been set.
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
