//! Embeds a live view in a window of your own, and dives into the set. Escape closes it.

use branchbrot::{Backend, LiveDevice, LiveView, Scene, Size, wgpu};
use std::sync::Arc;
use std::time::{Duration, Instant};
use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::keyboard::NamedKey;
use winit::window::{Window, WindowId};

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

const CENTER: &str = "0.13296580843409120567560195220823,1.14194448848711768302658660401635";
/// Three quarters of a frame at 60 Hz.
const CARD_TIME: Duration = Duration::from_millis(12);

struct Screen {
    surface: wgpu::Surface<'static>,
    configuration: wgpu::SurfaceConfiguration,
    device: wgpu::Device,
    queue: wgpu::Queue,
    blitter: wgpu::util::TextureBlitter,
    view: LiveView,
    window: Arc<Window>,
    opened: Instant,
}

impl Screen {
    fn open(event_loop: &ActiveEventLoop) -> Outcome<Self> {
        let window = Arc::new(event_loop.create_window(Window::default_attributes())?);
        let display = Box::new(event_loop.owned_display_handle());
        let instance = wgpu::Instance::new(
            wgpu::InstanceDescriptor::new_with_display_handle_from_env(display),
        );
        let surface = instance.create_surface(window.clone())?;
        let options = wgpu::RequestAdapterOptions {
            compatible_surface: Some(&surface),
            ..Default::default()
        };
        let adapter = pollster::block_on(instance.request_adapter(&options))?;
        let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;
        let mut configuration = surface.get_default_config(&adapter, 0, 0).ok_or("no format")?;
        // The view's texture holds sRGB already, so the surface must not encode it again.
        configuration.format = configuration.format.remove_srgb_suffix();
        Ok(Self {
            view: LiveView::new(&LiveDevice::new(&adapter, &device, &queue)?, Backend::Auto),
            blitter: wgpu::util::TextureBlitter::new(&device, configuration.format),
            surface,
            configuration,
            device,
            queue,
            window,
            opened: Instant::now(),
        })
    }

    fn draw(&mut self) -> Outcome<()> {
        self.window.request_redraw();
        let (width, height): (u32, u32) = self.window.inner_size().into();
        if width == 0 || height == 0 {
            return Ok(());
        }
        if (width, height) != (self.configuration.width, self.configuration.height) {
            (self.configuration.width, self.configuration.height) = (width, height);
            self.surface.configure(&self.device, &self.configuration);
        }
        let wgpu::CurrentSurfaceTexture::Success(frame) = self.surface.get_current_texture() else {
            // The surface is configured again for the next frame.
            self.configuration.width = 0;
            return Ok(());
        };

        let span = (4.0 * (-self.opened.elapsed().as_secs_f64()).exp2()).max(1e-28);
        let mut scene =
            Scene::default().with("center", CENTER)?.with("span", &format!("{span:e}"))?;
        scene.size = Size::new(width, height);
        self.view.show(&scene)?;
        if let Some(picture) = self.view.texture()? {
            let mut encoder = self.device.create_command_encoder(&Default::default());
            let target = frame.texture.create_view(&Default::default());
            self.blitter.copy(&self.device, &mut encoder, picture, &target);
            self.queue.submit([encoder.finish()]);
        }
        self.queue.present(frame);
        // The card computes while the window waits for the monitor's next refresh.
        self.view.poll(CARD_TIME)?;

        let status = self.view.status();
        let (rate, fresh) = (status.frames_per_second, 100.0 * status.fresh_share);
        self.window.set_title(&format!("span {span:.0e}, {rate:.0} frames/s, {fresh:.0}% fresh"));
        Ok(())
    }
}

struct App {
    screen: Option<Screen>,
    outcome: Outcome<()>,
}

impl ApplicationHandler for App {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        self.outcome = Screen::open(event_loop).map(|screen| self.screen = Some(screen));
        if self.outcome.is_err() {
            event_loop.exit();
        }
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        match (event, &mut self.screen) {
            (WindowEvent::RedrawRequested, Some(screen)) => self.outcome = screen.draw(),
            (WindowEvent::KeyboardInput { event, .. }, _)
                if event.logical_key == NamedKey::Escape =>
            {
                event_loop.exit()
            }
            (WindowEvent::CloseRequested, _) => event_loop.exit(),
            _ => {}
        }
        if self.outcome.is_err() {
            event_loop.exit();
        }
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.screen = None;
    }
}

fn main() -> Outcome<()> {
    let mut app = App { screen: None, outcome: Ok(()) };
    EventLoop::new()?.run_app(&mut app)?;
    app.outcome
}
