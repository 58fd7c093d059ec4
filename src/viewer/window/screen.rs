//! The window's surface, its device and egui's renderer: everything to recreate after a device
//! loss.

use super::presenter::{Placed, Presenter, copy_whole};
use crate::engine::backend::gpu::Gpu;
use crate::engine::task::Waker;
use crate::error::{Error, Result};
use crate::live::LiveDevice;
use crate::live::pipelines::draw_on;
use crate::viewer::state::adapter_choice::{AdapterChoice, unavailable};
use std::sync::Arc;
use winit::window::Window;

pub struct Screen {
    pub gpu: Gpu,
    pub live: LiveDevice,
    presenter: Presenter,
    pub egui: egui_winit::State,
    window: Arc<Window>,
    instance: wgpu::Instance,
    surface: wgpu::Surface<'static>,
    configuration: wgpu::SurfaceConfiguration,
    is_configured: bool,
    renderer: egui_wgpu::Renderer,
}

impl Screen {
    pub fn open(
        window: &Arc<Window>,
        instance: &wgpu::Instance,
        waker: &Waker,
        choice: &mut AdapterChoice,
    ) -> Result<Self> {
        let surface = instance
            .create_surface(window.clone())
            .map_err(|_| unavailable("no GPU driver can draw in this window"))?;
        let gpu = choice.open(instance, &surface)?;
        let adapter = gpu.adapter.handle()?;
        let mut configuration = surface
            .get_default_config(&adapter, 1, 1)
            .ok_or_else(|| unavailable("the window has no usable format"))?;
        // Pictures are already encoded as sRGB, so a surface format with no conversion shows them
        // exactly.
        let wgpu::SurfaceCapabilities { formats, usages, .. } = surface.get_capabilities(&adapter);
        let plain = [wgpu::TextureFormat::Bgra8Unorm, wgpu::TextureFormat::Rgba8Unorm]
            .into_iter()
            .find(|format| formats.contains(format));
        configuration.format = plain.unwrap_or(configuration.format);
        configuration.usage |= usages & wgpu::TextureUsages::COPY_DST;
        configuration.present_mode = wgpu::PresentMode::AutoVsync;

        let context = egui::Context::default();
        crate::viewer::ui::theme::apply(&context);
        let largest = Some(gpu.device.limits().max_texture_dimension_2d as usize);
        let mut egui = egui_winit::State::new(
            context,
            egui::ViewportId::ROOT,
            window,
            Some(window.scale_factor() as f32),
            None,
            largest,
        );
        // When egui is recreated after a device loss, no event tells it that the window has the
        // keyboard focus.
        egui.egui_input_mut().focused = window.has_focus();
        let options = egui_wgpu::RendererOptions { dithering: false, ..Default::default() };
        let renderer = egui_wgpu::Renderer::new(&gpu.device, configuration.format, options);
        let (presenter, waker) = (Presenter::new(&gpu, configuration.format), waker.clone());
        Ok(Self {
            live: LiveDevice::on(gpu.clone())?.with_waker(move || waker()),
            gpu,
            presenter,
            egui,
            window: window.clone(),
            instance: instance.clone(),
            surface,
            configuration,
            is_configured: false,
            renderer,
        })
    }

    /// The next image of the surface; `None` while the window is minimised or hidden.
    pub fn acquire(&mut self) -> Result<Option<wgpu::SurfaceTexture>> {
        use wgpu::CurrentSurfaceTexture as Current;
        let gpu = &self.gpu;
        let size = self.window.inner_size();
        gpu.poll(wgpu::PollType::Poll)?;
        if size.width == 0 || size.height == 0 {
            return Ok(None);
        }
        if !self.is_configured
            || (self.configuration.width, self.configuration.height) != size.into()
        {
            (self.configuration.width, self.configuration.height) = size.into();
            gpu.without_submissions(|| self.surface.configure(&gpu.device, &self.configuration));
            gpu.check()?;
            self.is_configured = true;
        }
        let current = self.surface.get_current_texture();
        self.is_configured =
            matches!(current, Current::Success(_) | Current::Timeout | Current::Occluded);
        match current {
            Current::Success(image) | Current::Suboptimal(image) => return Ok(Some(image)),
            Current::Occluded => return Ok(None),
            Current::Timeout | Current::Outdated => {}
            Current::Lost => {
                self.surface =
                    self.instance.create_surface(self.window.clone()).map_err(unavailable)?
            }
            Current::Validation => {
                gpu.check()?;
                return Err(Error::DeviceLost("the window's surface has failed".to_owned()));
            }
        }
        self.window.request_redraw();
        Ok(None)
    }

    /// Lets egui draw `texture`, under the id `known` if it has been given one before.
    pub fn lend_to_egui(
        &mut self,
        texture: &wgpu::TextureView,
        known: Option<egui::TextureId>,
    ) -> egui::TextureId {
        let (device, filter) = (&self.gpu.device, wgpu::FilterMode::Linear);
        known
            .inspect(|&id| {
                self.renderer.update_egui_texture_from_wgpu_texture(device, texture, filter, id)
            })
            .unwrap_or_else(|| self.renderer.register_native_texture(device, texture, filter))
    }

    /// Draws the picture and then egui's shapes, and presents the frame.
    pub fn present(
        &mut self,
        image: wgpu::SurfaceTexture,
        mut encoder: wgpu::CommandEncoder,
        mut output: egui::FullOutput,
        picture: Option<Placed>,
    ) -> Result<()> {
        let Gpu { device, queue, .. } = &self.gpu;
        self.egui.handle_platform_output(&self.window, output.platform_output);
        let shapes = self.egui.egui_ctx().tessellate(output.shapes, output.pixels_per_point);
        for (id, deltas) in output.textures_delta.set.drain() {
            deltas.iter().for_each(|delta| self.renderer.update_texture(device, queue, id, delta));
        }
        let size_in_pixels = [self.configuration.width, self.configuration.height];
        let screen = egui_wgpu::ScreenDescriptor {
            size_in_pixels,
            pixels_per_point: output.pixels_per_point,
        };
        let uploads = self.renderer.update_buffers(device, queue, &mut encoder, &shapes, &screen);
        let target = image.texture.create_view(&wgpu::TextureViewDescriptor {
            label: Some("window"),
            ..Default::default()
        });
        let is_copied = picture
            .as_ref()
            .is_some_and(|picture| copy_whole(&mut encoder, picture, &image.texture));
        let load =
            if is_copied { wgpu::LoadOp::Load } else { wgpu::LoadOp::Clear(wgpu::Color::BLACK) };
        let mut pass = draw_on(&mut encoder, "window", &target, load);
        picture
            .into_iter()
            .filter(|_| !is_copied)
            .for_each(|picture| self.presenter.draw(&mut pass, picture));
        self.renderer.render(&mut pass, &shapes, &screen);
        drop(pass);
        let frame = queue.submit(uploads.into_iter().chain([encoder.finish()]));
        self.window.pre_present_notify();
        queue.present(image);
        output.textures_delta.free.drain().for_each(|id| self.renderer.free_texture(&id));
        // Waiting for the GPU keeps old frames from queueing ahead of new input, and makes each
        // frame's time measurable.
        self.gpu.poll(wgpu::PollType::Wait { submission_index: Some(frame), timeout: None })
    }
}
