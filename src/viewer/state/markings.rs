//! What is marked on the picture: a traced piece of the boundary, and the centres of one period.

use crate::analysis::boundary::Boundary;
use crate::analysis::centers::{self, Center};
use crate::engine::task::{BackgroundTask, Waker, finished};
use crate::error::Result;
use crate::scene::view::View;
use crate::scene::{Branches, Point, Scene};
use std::time::Instant;

/// The most points in a traced boundary. All are drawn in every frame, so more would lower the
/// frame rate.
const MOST_POINTS: u32 = 30_000;

/// A click within this many pixels of a centre's mark selects that centre.
const MARK_REACH: f64 = 10.0;

/// A piece of the boundary that a click has traced.
pub struct TracedPiece {
    pub boundary: Boundary,
    /// When the animation that draws the piece began.
    pub shown_since: Instant,
}

/// The inputs of a search for centres.
#[derive(Clone, PartialEq)]
struct CenterSearch {
    scene: Scene,
    period: u32,
}

pub struct Markings {
    pub traces_on_click: bool,
    pub trace_depth: u32,
    /// With the time at which its drawing animation began.
    pub piece: Option<TracedPiece>,
    tracing: Option<BackgroundTask<Boundary>>,
    pub shows_centers: bool,
    pub period: u32,
    pub centers: Vec<Center>,
    /// The error message of the search for centres, if the search failed.
    pub centers_problem: Option<String>,
    center_search: Option<BackgroundTask<Vec<Center>>>,
    searched: Option<CenterSearch>,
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

    /// The marked centre nearest to a pixel, if the pixel is on its mark.
    pub fn center_at(&self, view: &View, [x, y]: [f64; 2]) -> Option<Center> {
        let gap = |center: &Center| {
            let [mark_x, mark_y] = view.pixel_of(&center.point);
            (mark_x - x).hypot(mark_y - y)
        };
        self.centers
            .iter()
            .filter(|center| gap(center) < MARK_REACH)
            .min_by(|a, b| gap(a).total_cmp(&gap(b)))
            .cloned()
    }

    /// Drops markings that the scene has made stale, and starts a new search for centres if needed.
    pub fn follow(&mut self, scene: &Scene, waker: &Waker) {
        self.piece.take_if(|TracedPiece { boundary: piece, .. }| {
            !self.traces_on_click
                || (&piece.scene.exponent, &piece.scene.julia) != (&scene.exponent, &scene.julia)
        });
        let wanted = self
            .shows_centers
            .then(|| CenterSearch { scene: on_all_sheets(scene), period: self.period });
        if wanted == self.searched {
            return;
        }
        let identity = |search: &Option<CenterSearch>| {
            search.as_ref().map(|CenterSearch { scene, period }| {
                (scene.exponent.clone(), scene.julia.clone(), *period)
            })
        };
        if identity(&wanted) != identity(&self.searched) {
            self.centers.clear();
        }
        self.center_search = wanted.clone().map(|CenterSearch { scene, period }| {
            BackgroundTask::spawn(waker, move |progress| {
                centers::centers(&scene, period, 20, progress)
            })
        });
        self.searched = wanted;
        self.centers_problem = None;
    }

    /// Takes in a finished boundary trace or search for centres. Returns `None` if neither has
    /// finished.
    pub fn receive(&mut self) -> Option<Result<()>> {
        let searched = finished(&mut self.center_search).map(|outcome| match outcome {
            Ok(centers) => self.centers = centers,
            Err(error) => self.centers_problem = Some(error.to_string()),
        });
        finished(&mut self.tracing)
            .map(|outcome| {
                outcome.map(|boundary| {
                    self.piece = Some(TracedPiece { boundary, shown_since: Instant::now() })
                })
            })
            .or(searched.map(Ok))
    }
}

fn on_all_sheets(scene: &Scene) -> Scene {
    Scene { branches: Branches::All, sheet: None, ..scene.without_look() }
}
