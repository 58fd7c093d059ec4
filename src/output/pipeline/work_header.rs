//! What a journal (a file of finished tiles) records about its render: what is being drawn, and
//! which program and backend computed the tiles.

use crate::engine::plan::backend_choice::Backend;
use crate::output::payload::Payload;
use crate::output::shard::Shard;
use crate::output::target::Target;
use crate::scene::{Scene, Size};
use serde::{Deserialize, Serialize};
use std::fmt;

/// Identifies the render that a journal belongs to. It is stored as JSON at the start of the file.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Header {
    /// The scene file of the picture or the film.
    #[serde(rename = "project")]
    pub target: String,
    /// The scene file of the raw values, if they have a scene apart from the picture's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub values: Option<String>,
    /// The name of each `Payload` that the journal holds tiles of.
    pub payloads: Vec<String>,
    /// The width and the height of a tile, in pixels.
    pub tile: [u32; 2],
    /// The share of the render that the journal holds.
    #[serde(with = "shard_as_pair")]
    pub shard: Shard,
}

/// Stores a shard as `[number, of]`, and refuses a pair that is no shard.
mod shard_as_pair {
    use crate::output::shard::Shard;
    use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

    pub fn serialize<S: Serializer>(shard: &Shard, serializer: S) -> Result<S::Ok, S::Error> {
        [shard.number, shard.of].serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Shard, D::Error> {
        let [number, of] = <[u32; 2]>::deserialize(deserializer)?;
        Shard::new(number, of).map_err(de::Error::custom)
    }
}

/// The version of branchbrot and the backend that computed some tiles. Both are `None` for tiles
/// from release 1, whose journals did not record them.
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

    /// Whether two sources may be taken to round alike: they are equal, or one is unknown.
    pub fn agrees_with(&self, other: &Self) -> bool {
        self == other || [self, other].contains(&&Self::default())
    }

    /// The sources as one line of text, for the `made_by` entry of `.npz` and `.exr` files.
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
    pub fn new(target: &Target, payloads: &[Payload], tile: Size, shard: Shard) -> Self {
        let payloads = payloads.iter().map(Payload::to_string).collect();
        let values = target.stored_values().map(Scene::to_toml);
        Self { target: target.to_text(), values, payloads, tile: [tile.width, tile.height], shard }
    }

    /// Whether two headers describe the same render. Tile sizes may differ, since no value depends
    /// on them.
    pub fn is_same_work(&self, other: &Self) -> bool {
        Self { tile: other.tile, ..self.clone() } == *other
    }

    pub fn tile_size(&self) -> Size {
        Size::new(self.tile[0], self.tile[1])
    }
}
