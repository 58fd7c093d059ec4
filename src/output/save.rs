//! Renders a scene to a file, encoding beside computing.

use super::figure::{Figure, plot_area};
use super::whole_file::WholeFile;
use super::{npy, png};
use crate::color::legend::Legend;
use crate::color::paint::Painter;
use crate::color::srgb::{Rgb16, to_eight_bits};
use crate::color::tone::needs_survey;
use crate::engine::grid::Rect;
use crate::engine::progress::Progress;
use crate::engine::renderer::{Purpose, Render, Renderer, Stats};
use crate::engine::survey::Survey;
use crate::engine::tile::{Tile, paste};
use crate::error::{Error, Result, bad_input};
use crate::scene::Scene;
use crate::scene::text::choice;
use std::io::{self, BufWriter};
use std::path::Path;
use std::sync::mpsc;

#[derive(Clone, Copy)]
enum Format {
    Png,
    Npy,
}

impl Renderer {
    /// Renders to a picture (`.png`) or to the raw field (`.npy`). The file appears whole or not
    /// at all.
    pub fn save(
        &self,
        scene: &Scene,
        path: impl AsRef<Path>,
        progress: &Progress,
    ) -> Result<Stats> {
        let path = path.as_ref();
        let extension = path.extension().unwrap_or_default().to_string_lossy();
        let format =
            choice(&extension, &[("png", Format::Png), ("npy", Format::Npy)]).map_err(|_| {
                bad_input!("{} has an unknown extension; end it in .png or .npy", path.display())
            })?;
        let file = WholeFile::create(path)?;
        let (out, size) = (BufWriter::new(file.file()), scene.size);
        let stats = match format {
            Format::Npy => {
                let render = self.start(scene, Purpose::Values, progress)?;
                stream(
                    render,
                    path,
                    |tile| tile.values().collect(),
                    |rows, _, send| send(rows),
                    |strips| npy::write(out, size, strips),
                )?
            }
            Format::Png => {
                let plot = Scene { size: plot_area(scene)?.size, ..scene.clone() };
                let render = self.start(&plot, Purpose::Picture, progress)?;
                let (painter, pool) = (self.painter(&render)?, self.pool()?);
                let whole = Scene { size, ..render.scene.clone() };
                let figure = Figure::new(&whole, &Legend::new(&render.jobs.field, &painter))?;
                let [left, top] = render.jobs.field.grid.first_pixel();
                let narrow = |strip: &[Rgb16], row: u32| {
                    to_eight_bits(
                        strip,
                        size.width,
                        scene.dither.then_some([left, top.wrapping_add(row)]),
                    )
                };
                stream(
                    render,
                    path,
                    |tile| pool.install(|| painter.paint(tile)),
                    |rows, first, send| {
                        figure.frame(rows, first, |strip, row| send(narrow(&strip, row)))
                    },
                    |strips| png::write(out, size, whole.to_toml(), strips),
                )?
            }
        };
        file.commit()?;
        Ok(stats)
    }

    fn painter(&self, render: &Render) -> Result<Painter> {
        let survey = match needs_survey(&render.scene, render.jobs.field.field) {
            true => Survey::of(&render.jobs.field, self.pool()?, &render.progress.side_job())?,
            false => Survey::default(),
        };
        Ok(Painter::new(&render.scene, &render.jobs, &survey))
    }
}

/// Gathers converted tiles into strips of whole rows, which another thread encodes.
fn stream<T: Copy + Default, U: Send>(
    render: Render,
    path: &Path,
    convert: impl Fn(&Tile) -> Vec<T>,
    finish: impl Fn(Vec<T>, u32, &mut dyn FnMut(Vec<U>) -> Result<()>) -> Result<()>,
    encode: impl FnOnce(mpsc::IntoIter<Vec<U>>) -> io::Result<()> + Send,
) -> Result<Stats> {
    let width = render.scene.size.width;
    let (sender, receiver) = mpsc::sync_channel(1);
    std::thread::scope(|scope| {
        let encoder = scope.spawn(|| encode(receiver.into_iter()));
        let mut strip = Vec::new();
        let mut encoder_failed = false;
        let rendered = render.run(|tile| {
            strip.resize(width as usize * tile.rect.size.height as usize, T::default());
            paste(&convert(&tile), Rect { y: 0, ..tile.rect }, &mut strip, width);
            if tile.origin().0 + tile.size().width == width {
                encoder_failed =
                    finish(std::mem::take(&mut strip), tile.origin().1, &mut |strip| {
                        sender.send(strip).map_err(|_| Error::Cancelled)
                    })
                    .is_err();
            }
            if encoder_failed { Err(Error::Cancelled) } else { Ok(()) }
        });
        drop(sender);
        match encoder.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)) {
            Err(error) if rendered.is_ok() || encoder_failed => Err(Error::write(path, error)),
            _ => rendered,
        }
    })
}
