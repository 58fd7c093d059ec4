//! Proves which parts of the plane lie inside the set and which outside, and so bounds its area.

mod bounds;
mod cells;
mod certificate;
pub mod check;
mod claim;
mod covering;
mod covering_search;
mod enclosure;
mod holes;
mod marks;
mod refine;
mod region;
mod search;
mod witness;

pub use cells::Verdict;

use crate::engine::backend::threads::start_pool;
use crate::engine::progress::Progress;
use crate::engine::resolve::framed;
use crate::error::{Error, Result, bad_input};
use crate::output::pipeline::journal::Journal;
use crate::output::shard::Shard;
use crate::scene::io::decode;
use crate::scene::view::View;
use crate::scene::{Branches, Decimal, Point, Purpose, Scene, Size};
use bounds::rounded_outwards;
use cells::{Cell, Leaf, for_each_leaf};
use certificate::Certificate;
use claim::Claim;
use covering_search::Coverer;
use enclosure::Power;
use holes::HoleMap;
use num_complex::Complex64;
use refine::{Refinery, Tally};
use region::Region;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// How [`prove`] works, and where it keeps its cells.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProofOptions {
    /// How long cells are refined. The default is 10 seconds.
    pub time: Duration,
    /// The file that holds the cells. A proof goes on from what is there already. With `None`, a temporary
    /// file is used.
    pub file: Option<PathBuf>,
    /// Whether a new file also holds the witnesses that [`check_certificate`](crate::check_certificate) needs.
    /// The default is true.
    pub keeps_witnesses: bool,
    /// Other files of the same proof, such as its shards, whose cells are taken over first.
    pub parts: Vec<PathBuf>,
    /// Refine only this share of the cells. The bounds then count the rest as unknown.
    pub shard: Option<Shard>,
    /// The number of threads. The default, 0, means one for each core.
    pub threads: usize,
}

impl Default for ProofOptions {
    fn default() -> Self {
        Self {
            time: Duration::from_secs(10),
            file: None,
            keeps_witnesses: true,
            parts: Vec::new(),
            shard: None,
            threads: 0,
        }
    }
}

/// What has been proved of a view, or of a whole set.
#[non_exhaustive]
pub struct Proof {
    /// The area of the set within the view is at least this.
    pub lower: f64,
    /// That area is at most this.
    pub upper: f64,
    /// How many cells the view has been divided into.
    pub cells: u64,
    /// The side of the smallest cell.
    pub finest_side: f64,
    /// A point at each proved hole: a place outside the set that a ring of inside cells encloses. The
    /// point is within 1/4096 of the view's height of an outside cell. For a whole set, only the holes
    /// of one sector are listed.
    pub holes: Vec<Complex64>,
    /// The scene that `marks` and `save` show: the view that was asked for, or one round the whole set.
    pub scene: Scene,
    certificate: Certificate,
    region: Region,
}

impl std::fmt::Debug for Proof {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Proof")
            .field("lower", &self.lower)
            .field("upper", &self.upper)
            .finish_non_exhaustive()
    }
}

fn claim_for(scene: &Scene, progress: &Progress) -> Result<(Claim, Scene)> {
    scene.validate()?;
    let is_one_of_several =
        scene.branches == Branches::Principal && scene.exponent.value().fract() != 0.0;
    if is_one_of_several || scene.sheet.is_some() {
        let key = if is_one_of_several { "branches" } else { "sheet" };
        return Err(bad_input!("a proof follows all branches; one branch jumps at its cut, which a cell's model cannot enclose").within(key));
    }
    if scene.rotate != 0.0 {
        return Err(bad_input!("a proof's cells are upright; leave out --rotate").within("rotate"));
    }
    let (p, q) = match scene.branches {
        Branches::All => scene.exponent.fraction().unwrap_or((0, 1)),
        Branches::Principal => (scene.exponent.value() as i32, 1),
    };
    let (julia, is_whole) = (scene.julia.clone(), scene.center.is_none() && scene.span.is_none());
    let mut claim = Claim {
        p: p.max(0) as u32,
        q,
        julia,
        center: Point::default(),
        span: Decimal::from_f64(1.0),
        shape: scene.size,
        is_whole: false,
    };
    Claim { shape: Size::new(1, 1), ..claim.clone() }.check()?;
    let shown = framed(
        &Scene {
            center: scene.center.clone(),
            span: scene.span.clone(),
            size: scene.size,
            ..claim.formula()
        },
        Purpose::Picture,
        progress,
    )?;
    let View { center, span, .. } = View::of(&shown);
    (claim.center, claim.span) = (center.clone(), span.clone());
    if is_whole {
        let b = f64::from(claim.p) / f64::from(q);
        let most_c =
            claim.julia.as_ref().map_or(crate::scene::outer_radius(b), |c| c.to_complex().norm());
        let half = Decimal::from_f64(0.503 * search::escape_radius(b, most_c)).significant(4);
        claim = Claim {
            span: &half + &half,
            center: Point { re: Decimal::default(), im: half },
            shape: Size::new(2, 1),
            is_whole,
            ..claim
        };
    }
    let shown =
        Scene { center: Some(center), span: Some(span), size: scene.size, ..claim.formula() };
    claim.check().map(|()| (claim, shown))
}

/// The power of `claim`, once it is sure that a whole set lies within the claim's lattice.
fn power_for(claim: &Claim) -> Result<Power> {
    let radius = claim.span.to_f64() * (1.0 - 1e-9);
    let most_c =
        claim.julia.as_ref().map_or(radius, |c| c.to_complex().norm_sqr().sqrt() * (1.0 + 1e-9));
    let power = Power::new(claim.p, claim.q)
        .filter(|power| !claim.is_whole || power.is_escape_radius(radius, most_c));
    power.ok_or_else(|| {
        bad_input!("the powers of this formula are beyond the range of f64").within("exponent")
    })
}

fn open_file(claim: Claim, options: &ProofOptions, progress: &Progress) -> Result<Certificate> {
    let Some(path) = &options.file else {
        let folder = std::env::temp_dir();
        return Certificate::create(
            tempfile::tempfile().map_err(|error| Error::write(&folder, error))?,
            &folder,
            claim,
            false,
        );
    };
    let file = Journal::lock(path)?;
    if file.metadata().is_ok_and(|found| found.len() == 0) {
        return Certificate::create(file, path, claim, options.keeps_witnesses);
    }
    let mut earlier = Certificate::read(file, path)?;
    check_same_proof(&earlier, &claim, options.keeps_witnesses)?;
    earlier.drop_torn_end()?;
    progress.tell(format!("going on from {}", path.display()));
    Ok(earlier)
}

fn check_same_proof(found: &Certificate, claim: &Claim, needs_witnesses: bool) -> Result<()> {
    let path = found.path.display();
    if found.claim != *claim {
        return Err(bad_input!(
            "{path} holds a proof of another formula or view ({}), and is left as it is",
            found.claim.to_text().trim().replace('\n', " ")
        ));
    }
    if needs_witnesses && !found.has_witnesses {
        return Err(bad_input!("{path} has no witnesses, so it cannot be part of a certificate"));
    }
    Ok(())
}

/// Copies the levels that the file at `path` has beyond those of `own`.
fn take_over(own: &Certificate, path: &Path, blocks: u32, progress: &Progress) -> Result<()> {
    let part =
        Certificate::read(decode::open(path).map_err(|error| error.within(path.display()))?, path)?;
    check_same_proof(&part, &own.claim, own.has_witnesses)?;
    for block in (0..blocks).filter(|&block| part.level_count(block) > own.level_count(block)) {
        progress.check_cancelled()?;
        // Another build may have decided other cells, and its deeper levels would then not fit.
        if !own
            .levels(block)?
            .iter()
            .zip(&part.levels(block)?)
            .all(|(own, other)| own.packed == other.packed)
        {
            return Err(bad_input!(
                "{} divides its cells otherwise than {}",
                path.display(),
                own.path.display()
            ));
        }
        for level_number in own.level_count(block)..part.level_count(block) {
            own.append(&part.record(block, level_number, own.has_witnesses)?)?;
        }
    }
    Ok(())
}

/// Sorts the scene's view into cells that are proved inside the set, proved outside, or unknown. With no
/// centre and no span it takes the whole set. Only the scene's formula and view matter: a point is inside
/// if one of its paths stays bounded for ever, so there is no depth.
///
/// ```
/// use branchbrot::{Progress, ProofOptions, Scene, prove};
///
/// let mut options = ProofOptions::default();
/// options.time = std::time::Duration::from_millis(200);
/// let proof = prove(&Scene::open("mandelbrot")?, &options, &Progress::default())?;
/// assert!(proof.lower < 1.50659 && 1.50659 < proof.upper);
/// # Ok::<(), branchbrot::Error>(())
/// ```
///
/// # Errors
///
/// - [`Error::Input`] if the scene is invalid or turned, has an exponent of 1 or less, follows one branch
///   or sheet of several, or is finer than 1e-8; or if a file is damaged or holds another proof.
/// - [`Error::Write`] if the file cannot be written.
/// - [`Error::Cancelled`] if `progress` is cancelled. The file keeps the cells so far.
pub fn prove(scene: &Scene, options: &ProofOptions, progress: &Progress) -> Result<Proof> {
    let started = Instant::now();
    let (claim, scene) = claim_for(scene, progress)?;
    let (region, power) = (Region::of(&claim), power_for(&claim)?);
    let certificate = open_file(claim, options, progress)?;
    options
        .parts
        .iter()
        .try_for_each(|path| take_over(&certificate, path, region.blocks(), progress))?;
    // The multiplier spreads neighbouring blocks, which cost about the same, over the shards.
    let is_own = |block: &u32| {
        options.shard.is_none_or(|shard| shard.takes(block.wrapping_mul(0x9e37_79b9) >> 12))
    };
    let refinery = Refinery {
        certificate: &certificate,
        region: &region,
        power: &power,
        coverer: Coverer::new(&power),
        progress,
        started,
        time: options.time,
    };
    start_pool(rayon::ThreadPoolBuilder::new().num_threads(options.threads))?
        .install(|| refinery.run((0..region.blocks()).filter(is_own)))?;

    let (mut tally, mut hole_map) = (Tally::default(), HoleMap::new(region.blocks()));
    for block in 0..region.blocks() {
        progress.check_cancelled()?;
        for_each_leaf(Cell::block(block), &certificate.levels(block)?, &mut |leaf: Leaf| {
            tally.add(&region, leaf);
            hole_map.add(leaf);
        });
    }
    let [lower, upper] = rounded_outwards(region.bounds(tally.area));
    let holes = hole_map.holes().into_iter().map(|square| region.disc(square).0).collect();
    Ok(Proof {
        lower,
        upper,
        cells: tally.cells,
        finest_side: region.side_of(tally.deepest_level),
        holes,
        scene,
        certificate,
        region,
    })
}
