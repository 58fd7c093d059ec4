//! Makes each frame from the latest mosaic, which fades in over the one before.

use super::shading::{Mosaic, draw, source};
use crate::live::device::LiveDevice;
use crate::live::pipelines::{BLANK, Sources, draw_on};
use crate::live::textures::{Texture, TextureKind};
use crate::scene::interpolate::smooth;
use crate::scene::view::View;
use bytemuck::Zeroable;
use std::time::{Duration, Instant};

struct Fade {
    from: Mosaic,
    started: Instant,
    lasts: Duration,
}

impl Fade {
    fn share(&self) -> f64 {
        self.started.elapsed().div_duration_f64(self.lasts)
    }
}

#[derive(Default)]
pub struct Display {
    mosaic: Option<Mosaic>,
    fade: Option<Fade>,
    frame: Option<Texture>,
    /// The view that `frame` shows, unless the frame is out of date.
    framed: Option<View>,
}

impl Display {
    pub fn mosaic(&self) -> Option<&Mosaic> {
        self.mosaic.as_ref()
    }

    /// Whether the next frame would differ from the last, even for the same view.
    pub fn has_news(&self) -> bool {
        self.framed.is_none()
    }

    pub fn is_fading(&self) -> bool {
        self.fade.is_some()
    }

    /// Shows `mosaic`, which fades in over `lasts`. A new subject appears at once, since a fade would
    /// leave a ghost of the old one.
    pub fn set(&mut self, mosaic: Mosaic, lasts: Duration) {
        let (subject, started) = (mosaic.subject, Instant::now());
        let latest = self.mosaic.replace(mosaic);
        // Whichever of the two earlier mosaics was the more visible goes on fading.
        let from =
            self.fade.take().filter(|fade| fade.share() < 0.5).map(|fade| fade.from).or(latest);
        let from = from.filter(|from| from.subject == subject && !lasts.is_zero());
        self.fade = from.map(|from| Fade { from, started, lasts });
        self.framed = None;
    }

    /// The frame that shows `view`.
    pub fn frame(&mut self, device: &LiveDevice, view: &View) -> &Texture {
        self.fade.take_if(|fade| fade.share() >= 1.0);
        let known = self.frame.take().filter(|_| self.framed.as_ref() == Some(view));
        let frame = known.unwrap_or_else(|| self.new_frame(device, view));
        self.framed = self.fade.is_none().then(|| view.clone());
        self.frame.insert(frame)
    }

    fn new_frame(&self, device: &LiveDevice, view: &View) -> Texture {
        let exact = self.mosaic.as_ref().filter(|mosaic| mosaic.view == *view && mosaic.is_opaque);
        if let Some(mosaic) = exact.filter(|_| self.fade.is_none()) {
            return mosaic.texture.clone();
        }
        let frame = device.textures.take(&device.gpu, TextureKind::Picture, view.size);
        let source_of = |mosaic: &Mosaic| {
            let mapping = view.mapping_to(&mosaic.view);
            mapping.is_near().then(|| source(&mapping, mosaic.view.size))
        };
        let Some((mosaic, newer)) =
            self.mosaic.as_ref().and_then(|mosaic| Some((mosaic, source_of(mosaic)?)))
        else {
            let mut encoder = device.gpu.encoder();
            draw_on(&mut encoder, "blank frame", &frame, wgpu::LoadOp::Clear(BLANK));
            device.gpu.submit(encoder);
            return frame;
        };
        let sources = Sources { newer, ..Sources::zeroed() };
        match self.fade.as_ref().and_then(|fade| Some((fade, source_of(&fade.from)?))) {
            Some((fade, older)) => {
                let sources =
                    Sources { older, share: smooth(fade.share().min(1.0)) as f32, ..sources };
                draw(
                    device,
                    &device.pipelines.fade,
                    sources,
                    &[&mosaic.texture, &fade.from.texture],
                    &frame,
                );
            }
            None => draw(device, &device.pipelines.show, sources, &[&mosaic.texture], &frame),
        }
        frame
    }
}
