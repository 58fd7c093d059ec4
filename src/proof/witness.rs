//! Witnesses as a certificate stores them. docs/proofs.md has the layout.

use super::covering_search::Covering;
use super::enclosure::{CellMap, Model, Witness};

/// Writes the direction of the power at each of `roots`, in 256ths of a turn, and returns the last model.
/// Unlike the number of a root, a direction means the same to a program that rounds otherwise.
fn write_directions(out: &mut Vec<u8>, map: &CellMap, from: Model, roots: &[u8]) -> Option<Model> {
    roots.iter().try_fold(from, |model, &root| {
        let image = map.image(&model)?;
        let angle = (image.middle * map.power.unit_roots[usize::from(root)]).arg();
        out.push((angle / std::f64::consts::TAU * 256.0).round().rem_euclid(256.0) as u8);
        Some(map.child(&image, root.into()))
    })
}

fn write_head(out: &mut Vec<u8>, steps_before: usize, period: usize, radius: f32) {
    out.extend([steps_before, period].map(|len| (len as u16).to_le_bytes()).as_flattened());
    out.extend(radius.to_le_bytes());
}

pub fn write_trap(out: &mut Vec<u8>, map: &CellMap, witness: &Witness) {
    let (approach, lap) = witness.roots.split_at(witness.lap_start);
    write_head(out, approach.len(), lap.len(), witness.trap_radius);
    if map.power.unit_roots.len() > 1
        && let Some(arrival) = write_directions(out, map, map.start(), approach)
    {
        write_directions(out, map, Model { radius: witness.trap_radius.into(), ..arrival }, lap);
    }
}

pub fn write_covering(out: &mut Vec<u8>, map: &CellMap, covering: &Covering) {
    write_head(out, covering.roots.len(), 0, covering.radius);
    write_directions(out, map, map.start(), &covering.roots);
    out.extend((covering.columns as u16).to_le_bytes());
    out.extend(
        covering
            .kept
            .chunks(8)
            .map(|bits| bits.iter().rev().fold(0, |byte, &bit| byte << 1 | u8::from(bit))),
    );
}
