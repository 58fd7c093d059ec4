//! Writes a scene as command-line flags.

use super::settings;
use crate::scene::Scene;
use crate::scene::keys::Setting;

impl Scene {
    /// The flags that give this scene, quoted for a POSIX shell.
    pub fn to_flags(&self) -> String {
        settings::changed(&self.clone().with_fixed_depths()).map(flag).collect::<Vec<_>>().join(" ")
    }
}

fn flag(Setting { key, value }: Setting) -> String {
    if value == "true" {
        format!("--{key}")
    } else if value.chars().all(|c| c.is_ascii_alphanumeric() || "+-./,".contains(c)) {
        format!("--{key}={value}")
    } else {
        format!("--{key}={}", shlex::try_quote(&value).unwrap_or_default())
    }
}
