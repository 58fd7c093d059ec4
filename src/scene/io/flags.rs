//! A scene as command-line flags.

use super::settings;
use crate::scene::keys::{self, Setting};
use crate::scene::{Decimal, Scene};

impl Scene {
    /// The flags that give this scene, quoted for a POSIX shell.
    pub fn to_flags(&self) -> String {
        settings::changed(&self.clone().with_fixed_depths()).map(flag).collect::<Vec<_>>().join(" ")
    }
}

/// Joins the words that people tend to type apart: the parts of a point, as in `--center -0.5, 0.1`,
/// and a switch and its value, as in `--axes true`.
pub fn mend_words(words: &[String]) -> Vec<String> {
    let mut mended: Vec<String> = Vec::new();
    for word in words {
        let is_value_of = |flag: &str| {
            let is_switch = flag
                .strip_prefix("--")
                .and_then(|name| keys::find(name).ok())
                .is_some_and(|key| key.is_switch());
            let is_value = ["true", "false", "on", "off", "yes", "no"].contains(&word.as_str())
                || (flag == "--edges" && ["over", "alone"].contains(&word.as_str()));
            (is_switch || flag == "--loop") && is_value && !std::path::Path::new(word).is_file()
        };
        let is_number = word.trim_start_matches(',').parse::<Decimal>().is_ok();
        match mended.last_mut() {
            Some(last) if is_value_of(last) => *last += &format!("={word}"),
            Some(last)
                if (is_number && (last.ends_with(',') || word.starts_with(','))) || word == "," =>
            {
                *last += word
            }
            _ => mended.push(word.clone()),
        }
    }
    mended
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
