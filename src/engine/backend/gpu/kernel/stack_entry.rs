//! Generates the WGSL that loads and stores the entries of a lane's stack.
//!
//! On a card, an entry of more than 16 bytes is cut into pieces of 16, and the same piece of
//! neighbouring lanes lies side by side. One access of a SIMD group then covers one run of memory.
//! A software driver accesses memory lane by lane, so it keeps whole entries.

use super::variant::{Variant, Walk};
use super::wgsl_file::WgslFile;
use crate::engine::plan::job::Measure;

/// The size of a piece, which is the most that a lane loads in one access.
pub(super) const PIECE_BYTES: u64 = 16;
const WORDS_PER_PIECE: usize = 4;

/// One 32-bit number of the WGSL `Entry`.
pub struct Word {
    /// The members that lead from the entry to the number, such as `.node.z.x`.
    pub path: String,
    wgsl_type: &'static str,
}

fn word(path: &str, wgsl_type: &'static str) -> Vec<Word> {
    vec![Word { path: path.to_owned(), wgsl_type }]
}

fn joined<const N: usize>(parts: [Vec<Word>; N]) -> Vec<Word> {
    parts.into_iter().flatten().collect()
}

fn vector(path: &str) -> Vec<Word> {
    joined(["x", "y"].map(|axis| word(&format!("{path}.{axis}"), "f32")))
}

fn wide(path: &str) -> Vec<Word> {
    joined([vector(&format!("{path}.mantissa")), word(&format!("{path}.exponent"), "i32")])
}

impl Variant {
    /// The numbers of an entry that a card stores in pieces. `None` if entries are stored whole.
    pub fn entry_words(self) -> Option<Vec<Word>> {
        if self.is_software || self.whole_entry_bytes() <= PIECE_BYTES {
            return None;
        }
        let node = |path: &str| {
            let member = |name: &str, wgsl_type| word(&format!("{path}.{name}"), wgsl_type);
            if self.deep {
                let offset = wide(&format!("{path}.offset"));
                joined([
                    offset,
                    member("orbit_node", "u32"),
                    member("level", "u32"),
                    member("norm", "f32"),
                ])
            } else {
                joined([vector(&format!("{path}.z")), member("level", "u32")])
            }
        };
        let packed_node = if self.deep { node(".node") } else { vector(".node") };
        let slope = if self.deep { wide } else { vector };
        Some(match self.walk {
            Walk::Search(Measure::Statistic(_)) => joined([
                node(".node"),
                word(".carried.total", "f32"),
                word(".carried.last_term", "f32"),
            ]),
            Walk::Search(measure) if measure.has_distance() => {
                joined([node(".node"), slope(".carried.value")])
            }
            // Any other search leaves its slope at zero, and need not store it.
            Walk::Search(_) => node(".node"),
            Walk::Cycles { .. } => joined([
                node(".node"),
                vector(".heading"),
                vector(".lap_heading"),
                word(".gains", "f32"),
                word(".least_gain", "f32"),
                word(".branches_tried", "u32"),
            ]),
            Walk::Density => joined([packed_node, slope(".slope.value"), word(".weight", "f32")]),
            Walk::TableFrontier { .. } => joined([packed_node, word(".packed_weight", "u32")]),
            Walk::Count { .. }
            | Walk::PairCount { .. }
            | Walk::Frontier
            | Walk::Orbit { .. }
            | Walk::ShortOrbit { .. } => node(""),
        })
    }

    /// The elements of the buffer `entries` that one entry takes.
    pub fn entry_pieces(self) -> u32 {
        self.entry_words().map_or(1, |words| words.len().div_ceil(WORDS_PER_PIECE) as u32)
    }

    /// The members of an entry that the walk overwrites on their own.
    fn members_stored_alone(self) -> &'static [&'static str] {
        match self.walk {
            Walk::Cycles { .. } => &["heading", "lap_heading", "branches_tried"],
            Walk::TableFrontier { looks_up } if self.deep || looks_up => &["node", "packed_weight"],
            _ => &[],
        }
    }

    /// The buffer `entries` and its accessors, which shaders/stack.wgsl describes.
    pub(super) fn entry_file(self) -> WgslFile {
        let words = self.entry_words();
        let words = words.as_deref();
        let element = if words.is_some() { "vec4u" } else { "Entry" };
        let load = words.map_or("return entries[position];".to_owned(), load_pieces);
        let store = words.map_or("entries[position] = entry;".to_owned(), store_pieces);
        let mut text = format!(
            "@group(0) @binding(6) var<storage, read_write> entries: array<{element}>;\n\
             fn load_entry(position: u32) -> Entry {{\n{load}\n}}\n\
             fn store_entry(position: u32, entry: Entry) {{\n{store}\n}}\n"
        );
        for member in self.members_stored_alone() {
            let store = match words {
                Some(words) => store_member(words, member),
                None => format!("entries[position].{member} = entry.{member};"),
            };
            text += &format!("fn store_{member}(position: u32, entry: Entry) {{\n{store}\n}}\n");
        }
        WgslFile { text: text.into(), constants: Vec::new() }
    }
}

/// The WGSL for piece number `index` of the entry at `position`.
fn piece(index: usize) -> String {
    format!("entries[position + {index}u * stack_layout.stride]")
}

fn bits_of(word: &Word) -> String {
    format!("bitcast<u32>(entry{})", word.path)
}

fn load_pieces(words: &[Word]) -> String {
    let mut text = "var entry: Entry;\n".to_owned();
    for (index, words) in words.chunks(WORDS_PER_PIECE).enumerate() {
        text += &format!("let piece_{index} = {};\n", piece(index));
        for (place, Word { path, wgsl_type }) in words.iter().enumerate() {
            text += &format!("entry{path} = bitcast<{wgsl_type}>(piece_{index}[{place}]);\n");
        }
    }
    text + "return entry;"
}

fn store_pieces(words: &[Word]) -> String {
    let store = |(index, words): (usize, &[Word])| {
        let mut parts = Vec::from_iter(words.iter().map(bits_of));
        parts.resize(WORDS_PER_PIECE, "0u".to_owned());
        format!("{} = vec4u({});\n", piece(index), parts.join(", "))
    };
    words.chunks(WORDS_PER_PIECE).enumerate().map(store).collect()
}

fn store_member(words: &[Word], member: &str) -> String {
    let store = |(index, word): (usize, &Word)| {
        format!(
            "{}[{}] = {};\n",
            piece(index / WORDS_PER_PIECE),
            index % WORDS_PER_PIECE,
            bits_of(word)
        )
    };
    let is_in_member = |word: &Word| word.path.split('.').nth(1) == Some(member);
    words.iter().enumerate().filter(|(_, word)| is_in_member(word)).map(store).collect()
}
