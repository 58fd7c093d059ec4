//! The field's value under the cursor. The CPU computes that one sample afresh, so nothing is read
//! back from the GPU.

use super::labels;
use crate::engine::backend::blocks::on_cpu;
use crate::engine::data::grid::Patch;
use crate::engine::data::sample::Sample;
use crate::engine::plan::job::Job;
use crate::engine::task::{BackgroundTask, finished};
use crate::live::{LiveDevice, LiveView};
use crate::scene::{Field, ResolvedScene, Size};

#[derive(PartialEq)]
struct Query {
    scene: ResolvedScene,
    pixel_center: [f64; 2],
}

#[derive(Default)]
pub struct Readout {
    /// The cursor's position in pixels of the picture, if it is there.
    pub cursor: Option<[f64; 2]>,
    asked: Option<Query>,
    task: Option<BackgroundTask<String>>,
    pub text: String,
}

impl Readout {
    /// Asks for the value under the cursor, once `picture` is at rest.
    pub fn follow(&mut self, device: &LiveDevice, picture: &LiveView) {
        let (job, scene) = (picture.job_at_rest(), picture.scene());
        let wanted = job.and(scene).zip(self.cursor).map(|(scene, cursor)| Query {
            scene: scene.clone(),
            pixel_center: cursor.map(|at| at.floor() + 0.5),
        });
        if wanted == self.asked {
            return;
        }
        self.text.clear();
        self.task = wanted.as_ref().zip(job.cloned()).map(|(query, job)| {
            let first = query.pixel_center;
            let patch = Patch { first, stride: [1.0; 2], size: Size::new(1, 1), draw: 0 };
            device.spawn(move |device, progress| {
                Ok(describe(
                    &job,
                    on_cpu(&job, &device.urgent_pool).compute(&[patch], progress)?[0],
                ))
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
        1e3..1e6 => format!("{value:.0}"),
        1e-3..1e3 => format!("{value:.4}"),
        _ => format!("{value:.4e}"),
    };
    format!(
        "{}: {number}{}{}",
        labels::of_field(Some(name)).name,
        if name == Field::Distance { " px" } else { "" },
        if estimated { " (estimate)" } else { "" }
    )
}
