//! Records what has gone wrong with a device, as wgpu's callbacks and the host's checks report it.

use crate::error::{Error, Result};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

/// One device's faults. Only the first of each kind is kept, since later faults follow from it.
#[derive(Default)]
pub struct Faults {
    /// Why the device stopped working. Opening it again may cure that.
    loss: OnceLock<String>,
    /// Why wgpu refused a shader or a command. On a working device that is a bug in this program.
    rejection: OnceLock<String>,
    is_out_of_memory: AtomicBool,
}

impl Faults {
    /// Installs the device's callbacks for errors and for its loss, and returns the record that
    /// they fill in. Without a callback, wgpu would panic on any error.
    pub fn watch(device: &wgpu::Device) -> Arc<Self> {
        let faults = Arc::new(Self::default());
        let on_error = faults.clone();
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| {
            if matches!(error, wgpu::Error::OutOfMemory { .. }) {
                on_error.is_out_of_memory.store(true, Relaxed);
                on_error.record_loss("it ran out of memory");
            } else if on_error.rejection.set(error.to_string()).is_ok() {
                log::warn!("the device rejected a shader or a command: {error}");
            }
        }));
        let on_loss = faults.clone();
        device.set_device_lost_callback(move |reason, text| {
            on_loss.is_out_of_memory.fetch_or(text.to_lowercase().contains("memory"), Relaxed);
            on_loss.record_loss(&if text.is_empty() { format!("{reason:?}") } else { text });
        });
        faults
    }

    /// Marks the device as lost, and returns the cause of its first loss, which may be an older
    /// one.
    pub fn record_loss(&self, cause: &str) -> &str {
        if self.loss.set(cause.to_owned()).is_ok() {
            log::warn!("the device is lost: {cause}");
        }
        self.loss.get().map_or("", String::as_str)
    }

    pub fn is_out_of_memory(&self) -> bool {
        self.is_out_of_memory.load(Relaxed)
    }

    /// Whether wgpu has rejected something although no loss of the device has been reported.
    pub fn has_rejection_only(&self) -> bool {
        self.rejection.get().is_some() && self.loss.get().is_none()
    }

    /// The device's fault as an error, if it has one. A loss explains any rejection, so it wins.
    pub fn to_result(&self) -> Result<()> {
        match (self.loss.get(), self.rejection.get()) {
            (Some(loss), _) => Err(Error::DeviceLost(
                loss.trim()
                    .trim_end_matches('.')
                    .replace("Device is lost", "the driver gave no cause"),
            )),
            (None, Some(rejection)) => Err(Error::GpuRejected(rejection.trim().to_owned())),
            (None, None) => Ok(()),
        }
    }
}
