//! What a journal says of its work: what it is on, and what has computed it.

use crate::engine::plan::backend_choice::Backend;
use crate::output::payload::Payload;
use crate::output::target::Target;
use crate::scene::{Scene, Size};
use serde::{Deserialize, Serialize};
use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Header {
    /// The scene file of the picture or the film.
    #[serde(rename = "project")]
    pub target: String,
    /// That of the values, if it is another.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub values: Option<String>,
    pub payloads: Vec<String>,
    pub tile: [u32; 2],
    /// Its number, from 1, and how many there are.
    pub shard: [u32; 2],
}

/// What made some tiles. Version 1 did not record it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Source {
    pub program: Option<String>,
    pub backend: Option<String>,
}

impl Source {
    pub fn of(backend: Backend) -> Self {
        Self {
            program: Some(env!("CARGO_PKG_VERSION").to_owned()),
            backend: Some(backend.to_string()),
        }
    }

    /// Whether nothing is known to differ.
    pub fn agrees_with(&self, other: &Self) -> bool {
        self == other || [self, other].contains(&&Self::default())
    }

    pub fn list(sources: &[Self]) -> String {
        Vec::from_iter(sources.iter().map(Self::to_string)).join("; ")
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.program, &self.backend) {
            (Some(program), Some(backend)) => write!(f, "branchbrot {program} on {backend}"),
            _ => f.write_str("release 1 on an unknown backend"),
        }
    }
}

impl Header {
    pub fn new(target: &Target, payloads: &[Payload], tile: Size, shard: [u32; 2]) -> Self {
        let payloads = payloads.iter().map(Payload::to_string).collect();
        let values = target.stored_values().map(Scene::to_toml);
        Self { target: target.to_text(), values, payloads, tile: [tile.width, tile.height], shard }
    }

    pub fn is_same_work(&self, other: &Self) -> bool {
        Self { tile: other.tile, ..self.clone() } == *other
    }

    pub fn tile_size(&self) -> Size {
        Size::new(self.tile[0], self.tile[1])
    }
}
