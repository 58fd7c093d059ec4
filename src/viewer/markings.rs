//! What is marked on the picture: a traced piece of the boundary, and the centres of one period.

use super::task::{BackgroundTask, Waker, finished};
use crate::analysis::boundary::Boundary;
use crate::analysis::centers::{self, Center};
use crate::error::Result;
use crate::scene::{Branches, Point, Scene};
use std::time::Instant;

/// Points of a traced curve. All are drawn in every frame, so more would lower the frame rate.
const MOST_POINTS: u32 = 30_000;

pub struct Markings {
    pub traces_on_click: bool,
    pub trace_depth: u32,
    /// With the time at which its drawing animation began.
    pub piece: Option<(Boundary, Instant)>,
    tracing: Option<BackgroundTask<Boundary>>,
    pub shows_centers: bool,
    pub period: u32,
    pub centers: Vec<Center>,
    /// Why there are none to show.
    pub centers_problem: Option<String>,
    center_search: Option<BackgroundTask<Vec<Center>>>,
    searched: Option<(Scene, u32)>,
}

impl Markings {
    pub fn new() -> Self {
        Self {
            traces_on_click: false,
            trace_depth: 4,
            piece: None,
            tracing: None,
            shows_centers: false,
            period: 3,
            centers: Vec::new(),
            centers_problem: None,
            center_search: None,
            searched: None,
        }
    }

    pub fn trace(&mut self, scene: &Scene, point: Point, waker: &Waker) {
        let scene = Scene { depth: Some(self.trace_depth), ..on_all_sheets(scene) };
        self.tracing = Some(BackgroundTask::spawn(waker, move |progress| {
            crate::analysis::boundary::trace(&scene, Some(&point), MOST_POINTS, progress)
        }));
    }

    /// Drops markings that the scene has made stale, and starts a new search for centres if needed.
    pub fn follow(&mut self, scene: &Scene, waker: &Waker) {
        self.piece.take_if(|(piece, _)| {
            !self.traces_on_click
                || (&piece.scene.exponent, &piece.scene.julia) != (&scene.exponent, &scene.julia)
        });
        let wanted = self.shows_centers.then(|| (on_all_sheets(scene), self.period));
        if wanted == self.searched {
            return;
        }
        let identity = |search: &Option<(Scene, u32)>| {
            search
                .as_ref()
                .map(|(scene, period)| (scene.exponent.clone(), scene.julia.clone(), *period))
        };
        if identity(&wanted) != identity(&self.searched) {
            self.centers.clear();
        }
        self.center_search = wanted.clone().map(|(scene, period)| {
            BackgroundTask::spawn(waker, move |progress| {
                centers::centers(&scene, period, 20, progress)
            })
        });
        (self.searched, self.centers_problem) = (wanted, None);
    }

    /// `None` if no task has finished.
    pub fn receive(&mut self) -> Option<Result<()>> {
        let searched = finished(&mut self.center_search).map(|outcome| match outcome {
            Ok(centers) => self.centers = centers,
            Err(error) => self.centers_problem = Some(error.to_string()),
        });
        finished(&mut self.tracing)
            .map(|outcome| outcome.map(|piece| self.piece = Some((piece, Instant::now()))))
            .or(searched.map(Ok))
    }
}

fn on_all_sheets(scene: &Scene) -> Scene {
    Scene { branches: Branches::All, sheet: None, ..scene.without_look() }
}
