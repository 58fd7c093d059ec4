//! Looks for a cell's proof. Nothing here is trusted: `CellMap` confirms whatever is found.

use super::cells::Verdict;
use super::enclosure::{CellMap, Model, Witness};

/// The paths that the search for a cycle keeps at each step, where there are several.
const BEAM: usize = 8;
/// A path is given up once its model is this wide, since no trap would hold it.
const WIDEST_MODEL: f64 = 0.5;
/// A path may be on a cycle if it comes back this near to an earlier value. A single path settles on its
/// cycle, so for it a tenth of this is enough.
const NEAR_RETURN: f64 = 0.3;
const MOST_PERIODS_TRIED: usize = 16;
/// The most steps that a proof of escape may take, over all its paths.
const MOST_ESCAPE_STEPS: u32 = 20_000;
const FIRST_ESCAPE_STEPS: u32 = 60;
/// The most steps that a path may take to reach its trap.
const LONGEST_PATH: usize = 4096;
const LONGEST_BRANCHING_PATH: usize = 400;

#[derive(Clone, Copy)]
struct Node {
    model: Model,
    parent: u32,
    root: u8,
}

/// One thread's working memory.
#[derive(Default)]
pub struct Search {
    stack: Vec<Model>,
    nodes: Vec<Node>,
    path: Vec<Node>,
    /// The steps that have been taken, as a measure of the work.
    pub steps: u64,
}

/// How the search for a bounded path has ended.
enum Ending {
    Trapped(Witness),
    MayEscape,
    Undecided,
}

pub struct Finding {
    pub verdict: Verdict,
    pub witness: Option<Witness>,
}

/// Just over the least radius beyond which z^b outgrows z + c, for |c| up to `most_c`.
pub fn escape_radius(b: f64, most_c: f64) -> f64 {
    let mut radius = (b - 1.0).recip().exp2().max(most_c);
    for _ in 0..60 {
        let power = radius.powf(b);
        let step = (power - radius - most_c) / (b * power / radius - 1.0);
        radius -= if step.is_finite() { step } else { radius / 3.0 };
        if step.abs() < 1e-6 * radius {
            break;
        }
    }
    radius * 1.001
}

/// The steps after which a cycle is looked for: 6, 8, 12, 16, 24 and so on.
fn is_checkpoint(steps: usize) -> bool {
    steps >= 6 && matches!(steps >> steps.trailing_zeros(), 1 | 3)
}

impl Search {
    pub fn decide(&mut self, map: &CellMap) -> Finding {
        let is_branching = map.power.unit_roots.len() > 1;
        // A path that survives would use up all the steps of a proof of escape, so the full number waits
        // until no such path has been found.
        let mut escapes = is_branching
            .then(|| map.all_paths_escape(FIRST_ESCAPE_STEPS, &mut self.stack))
            .flatten();
        if escapes != Some(true) {
            match if is_branching { self.follow_beam(map) } else { self.follow_one_path(map) } {
                Ending::Trapped(witness) if map.has_bounded_path(&witness) => {
                    return Finding { verdict: Verdict::Inside, witness: Some(witness) };
                }
                Ending::MayEscape => {
                    escapes =
                        escapes.or_else(|| map.all_paths_escape(MOST_ESCAPE_STEPS, &mut self.stack))
                }
                Ending::Trapped(_) | Ending::Undecided => {}
            }
        }
        Finding {
            verdict: if escapes == Some(true) { Verdict::Outside } else { Verdict::Unknown },
            witness: None,
        }
    }

    fn follow_one_path(&mut self, map: &CellMap) -> Ending {
        let mut model = map.start();
        self.path.clear();
        for steps in 0..=LONGEST_PATH {
            self.steps += 1;
            if map.has_escaped(&model) {
                return Ending::MayEscape;
            }
            self.path.push(Node { model, parent: 0, root: 0 });
            if is_checkpoint(steps)
                && let Some(witness) = self.trap(map)
            {
                return Ending::Trapped(witness);
            }
            // A model that holds 0 this widely can no longer escape or be trapped.
            let is_lost =
                model.radius > 1.0 && model.radius * model.radius > model.middle.norm_sqr();
            let Some(image) = map.image(&model).filter(|_| !is_lost) else { break };
            model = map.child(&image, 0);
        }
        Ending::Undecided
    }

    /// Keeps the paths whose models are narrowest, since those have been stretched the least.
    fn follow_beam(&mut self, map: &CellMap) -> Ending {
        self.nodes.clear();
        self.nodes.push(Node { model: map.start(), parent: 0, root: 0 });
        let mut tips = 0..1;
        for steps in 1..=LONGEST_BRANCHING_PATH {
            for parent in tips.clone() {
                self.steps += 1;
                let Some(image) = map
                    .image(&self.nodes[parent].model)
                    .filter(|image| image.radius < WIDEST_MODEL)
                else {
                    continue;
                };
                let child = |root: usize| Node {
                    model: map.child(&image, root),
                    parent: parent as u32,
                    root: root as u8,
                };
                self.nodes.extend(
                    (0..map.power.unit_roots.len())
                        .map(child)
                        .filter(|node| !map.has_escaped(&node.model)),
                );
            }
            // The next step stretches a model by about a power of its size.
            let width = |node: &Node| node.model.radius * (node.model.middle.norm_sqr() + 0.1);
            self.nodes[tips.end..].sort_unstable_by(|a, b| width(a).total_cmp(&width(b)));
            self.nodes.truncate(tips.end + BEAM);
            tips = tips.end..self.nodes.len();
            let Some(&best) = self.nodes.get(tips.start) else { return Ending::MayEscape };
            if is_checkpoint(steps) {
                self.path.clear();
                self.path.extend(
                    std::iter::successors(Some(best), |node| {
                        Some(self.nodes[node.parent as usize])
                    })
                    .take(steps + 1),
                );
                self.path.reverse();
                if let Some(witness) = self.trap(map) {
                    return Ending::Trapped(witness);
                }
            }
        }
        Ending::Undecided
    }

    /// A trap round the end of `path`, for a lap like one that the path has just made.
    fn trap(&mut self, map: &CellMap) -> Option<Witness> {
        let steps = self.path.len() - 1;
        let near = if map.power.unit_roots.len() == 1 { NEAR_RETURN / 10.0 } else { NEAR_RETURN };
        let (end, mut nearest, mut tries) = (self.path[steps].model, near * near, 0);
        for period in 1..=steps / 2 {
            let before = self.path[steps - period].model;
            let gap = (end.middle - before.middle).norm_sqr();
            // A model that still widens quickly is not near an attracting cycle.
            if gap >= nearest || end.radius > 4.0 * before.radius {
                continue;
            }
            let drift = gap.sqrt() + (end.slope - before.slope).norm_sqr().sqrt() * map.reach;
            if let Some(witness) = self.trap_of_period(map, period, 1.3 * end.radius + drift) {
                return Some(witness);
            }
            // With one path, a multiple of a period that has failed would fail too.
            nearest = if map.power.unit_roots.len() == 1 { gap / 4.0 } else { nearest };
            tries += 1;
            if tries == MOST_PERIODS_TRIED {
                break;
            }
        }
        None
    }

    fn trap_of_period(
        &mut self,
        map: &CellMap,
        period: usize,
        least_radius: f64,
    ) -> Option<Witness> {
        let lap_start = self.path.len() - 1;
        let mut lap = Vec::with_capacity(period);
        let (mut trap_radius, mut last_growth) = (least_radius as f32, f64::INFINITY);
        while f64::from(trap_radius) < WIDEST_MODEL {
            let trap = Model { radius: trap_radius.into(), ..self.path[lap_start].model };
            let mut model = trap;
            lap.clear();
            for earlier in &self.path[lap_start + 1 - period..] {
                self.steps += 1;
                let image = map.image(&model).filter(|image| image.radius < 4.0)?;
                let gap = |&root: &usize| {
                    (map.child(&image, root).middle - earlier.model.middle).norm_sqr()
                };
                let root =
                    (0..map.power.unit_roots.len()).min_by(|a, b| gap(a).total_cmp(&gap(b)))?;
                model = map.child(&image, root);
                lap.push(root as u8);
            }
            if map.holds(&trap, &model) {
                let roots = self.path[1..].iter().map(|node| node.root).chain(lap).collect();
                return Some(Witness { roots, lap_start, trap_radius });
            }
            // Once a wider trap does worse, all wider ones do.
            let miss = (model.middle - trap.middle).norm_sqr().sqrt()
                + (model.slope - trap.slope).norm_sqr().sqrt() * map.reach;
            let growth = (miss + model.radius) / trap.radius;
            if growth >= std::mem::replace(&mut last_growth, growth) || growth.is_nan() {
                return None;
            }
            trap_radius *= 1.6;
        }
        None
    }
}
