//! The one table of what differs between the versions of the scene file.
//!
//! A stored scene must keep its look for good. So when a default changes, the old behaviour stays
//! in the older versions' rows, and the new one gets a row of its own.

/// How the settings that a scene leaves open are decided.
#[derive(Debug, PartialEq, Eq)]
pub struct Rules {
    /// The version of the scene file that these rules came with.
    pub version: u32,
    /// Whether pictures have default fields of their own. If not, a picture shows the field that an
    /// array of values defaults to.
    pub has_picture_fields: bool,
    /// Whether trial renders choose the depth of a stored scene that has none. If not, the span
    /// decides the depth, and the file does not say which of its depths were automatic.
    pub tries_depth: bool,
    /// Whether trial renders choose the edges' depth even where the field's depth was given.
    pub tries_edge_depth: bool,
    /// Whether the search for the whole set looks closer when its first render finds nothing.
    pub looks_closer_for_set: bool,
    /// Whether `growth` samples its paths with the help of tables of expected counts. If not, it
    /// samples them evenly.
    pub has_growth_tables: bool,
    /// Whether samples below the real axis are placed as mirror images of those above it.
    pub mirrors_samples: bool,
    /// Whether `escape` gives the inside a dark colour, and not the end of the palette.
    pub darkens_inside: bool,
    /// Whether the palette of `escape` starts at the shortest escape time in the view, and not at
    /// 0.
    pub fits_colors_to_lengths: bool,
    /// Whether a shard's tiles get fewer rows in a very wide picture. Shards of one picture must
    /// agree on their tiles.
    pub limits_shard_rows: bool,
    /// Whether a film's depths come from trial renders along its way, and the view of a film that
    /// changes the exponent follows the size of its sets.
    pub adapts_film: bool,
    /// Whether the frames of a zoom, a pan or a turn are resampled from a few larger pictures.
    pub has_key_images: bool,
    /// Whether a film measures the histograms that scale its colours more often while it zooms fast
    /// or steps through fractional exponents.
    pub adapts_histogram_spacing: bool,
    /// Whether a close picture of `density` that names no focus is drawn by blocks and tables, with
    /// an automatic focus. If not, every pixel is walked from its root.
    pub has_focus: bool,
    /// Whether a picture of `stripes` has a continuous slope, so that a relief shows no creases.
    pub smooths_stripes: bool,
    /// Whether a film's camera takes an arc by default, and whether it loops by itself if it ends as it
    /// starts.
    pub has_arcs_and_loops: bool,
    /// Whether a film's colours follow a mean of the histograms round each frame, and not the two nearest.
    pub smooths_film_colors: bool,
}

/// One row for each version, from version 1 on.
static RULES: [Rules; 3] = [
    Rules {
        version: 1,
        has_picture_fields: false,
        tries_depth: false,
        tries_edge_depth: false,
        looks_closer_for_set: false,
        has_growth_tables: false,
        mirrors_samples: false,
        darkens_inside: false,
        fits_colors_to_lengths: false,
        limits_shard_rows: false,
        adapts_film: false,
        has_key_images: false,
        adapts_histogram_spacing: false,
        has_focus: false,
        smooths_stripes: false,
        has_arcs_and_loops: false,
        smooths_film_colors: false,
    },
    Rules {
        version: 2,
        has_picture_fields: true,
        tries_depth: true,
        tries_edge_depth: true,
        looks_closer_for_set: true,
        has_growth_tables: true,
        mirrors_samples: true,
        darkens_inside: true,
        fits_colors_to_lengths: true,
        limits_shard_rows: true,
        adapts_film: true,
        has_key_images: true,
        adapts_histogram_spacing: true,
        has_focus: false,
        smooths_stripes: false,
        has_arcs_and_loops: false,
        smooths_film_colors: false,
    },
    Rules {
        version: 3,
        has_picture_fields: true,
        tries_depth: true,
        tries_edge_depth: true,
        looks_closer_for_set: true,
        has_growth_tables: true,
        mirrors_samples: true,
        darkens_inside: true,
        fits_colors_to_lengths: true,
        limits_shard_rows: true,
        adapts_film: true,
        has_key_images: true,
        adapts_histogram_spacing: true,
        has_focus: true,
        smooths_stripes: true,
        has_arcs_and_loops: true,
        smooths_film_colors: true,
    },
];

impl Rules {
    /// The rules of a scene that was not read from an older file.
    pub fn latest() -> &'static Self {
        &RULES[RULES.len() - 1]
    }

    /// The rules of this version of the scene file, or `None` if there is no such version.
    pub fn of_version(version: u32) -> Option<&'static Self> {
        RULES.iter().find(|rules| rules.version == version)
    }
}
