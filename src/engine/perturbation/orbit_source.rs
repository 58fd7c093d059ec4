//! What decides the orbit of a deep view's centre.

use crate::scene::Formula;
use crate::scene::view::View;

/// The formula, and the view whose centre is followed for `depth` steps.
#[derive(Clone, Debug)]
pub struct OrbitSource {
    pub formula: Formula,
    pub view: View,
    pub depth: u32,
}
