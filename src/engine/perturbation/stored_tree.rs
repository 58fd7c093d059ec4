//! An orbit tree as one record of an orbit's file: a `StoredTree`, and then each `StoredNode`.

use super::dead_branch::DeadBranch;
use super::orbit_source::OrbitSource;
use super::orbit_tree::{Leaf, OrbitNode, OrbitTree};
use crate::math::number::{EXPONENT_LIMIT, Wide};
use crate::math::power::Power;
use bytemuck::{Pod, Zeroable};
use num_complex::Complex64;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct StoredTree {
    log2_least_spacing: f64,
    log2_rebase_contraction: f64,
    rebase_node: u64,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct StoredWide {
    mantissa: Complex64,
    exponent: i64,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct StoredNode {
    z: StoredWide,
    power: StoredWide,
    margin: StoredWide,
    above_cut: StoredWide,
    /// A dead branch's radius, or the number that a truncated leaf holds.
    leaf_size: f64,
    first_child: u32,
    children_end: u32,
    dead_height: u32,
    leaf_kind: u16,
    is_beside_cut: u16,
}

const PLAIN: u16 = 0;
const DEAD: u16 = 1;
const TRUNCATED: u16 = 2;

fn stored(Wide { mantissa, exponent }: Wide) -> StoredWide {
    StoredWide { mantissa, exponent: exponent.into() }
}

fn wide(StoredWide { mantissa, exponent }: StoredWide) -> Wide {
    Wide { mantissa, exponent: (exponent as i32).clamp(-EXPONENT_LIMIT, EXPONENT_LIMIT) }
}

pub fn encode(tree: &OrbitTree) -> Vec<u8> {
    let &OrbitTree { log2_least_spacing, log2_rebase_contraction, rebase_node, .. } = tree;
    let head =
        StoredTree { log2_least_spacing, log2_rebase_contraction, rebase_node: rebase_node.into() };
    let mut data = bytemuck::bytes_of(&head).to_vec();
    for node in &tree.nodes {
        let (leaf_kind, leaf_size, dead_height) = match node.leaf {
            Leaf::Plain => (PLAIN, 0.0, 0),
            Leaf::Dead(DeadBranch { radius, height }) => (DEAD, radius, height),
            Leaf::Truncated(log2_spacing) => (TRUNCATED, log2_spacing.into(), 0),
        };
        data.extend(bytemuck::bytes_of(&StoredNode {
            z: stored(node.z),
            power: stored(node.power),
            margin: stored(node.margin),
            above_cut: stored(node.above_cut.unwrap_or(Wide::ZERO)),
            leaf_size,
            first_child: node.children.start,
            children_end: node.children.end,
            dead_height,
            leaf_kind,
            is_beside_cut: node.above_cut.is_some().into(),
        }));
    }
    data
}

/// The tree of `source` that `encode` has turned into `data`. `None` if that is no tree.
pub fn decode(data: &[u8], source: &OrbitSource) -> Option<OrbitTree> {
    let (head, nodes) = data.split_at_checked(size_of::<StoredTree>())?;
    let head: StoredTree = bytemuck::pod_read_unaligned(head);
    let nodes =
        nodes.chunks_exact(size_of::<StoredNode>()).map(bytemuck::pod_read_unaligned::<StoredNode>);
    let count = u32::try_from(nodes.len()).ok()?;
    let node = |(index, node): (u32, StoredNode)| {
        let children = node.first_child..node.children_end;
        (children == (0..0) || (index < children.start && children.end <= count)).then(|| {
            OrbitNode {
                z: wide(node.z),
                power: wide(node.power),
                margin: wide(node.margin),
                above_cut: (node.is_beside_cut != 0).then(|| wide(node.above_cut)),
                children,
                leaf: match node.leaf_kind {
                    DEAD => {
                        Leaf::Dead(DeadBranch { radius: node.leaf_size, height: node.dead_height })
                    }
                    TRUNCATED => Leaf::Truncated(node.leaf_size as f32),
                    _ => Leaf::Plain,
                },
            }
        })
    };
    Some(OrbitTree {
        nodes: (0..).zip(nodes).map(node).collect::<Option<_>>()?,
        rebase_node: u32::try_from(head.rebase_node).ok().filter(|&node| node < count)?,
        power: Power::of(&source.formula.up_to(source.depth)),
        radius: source.formula.radius,
        is_julia: source.formula.julia.is_some(),
        log2_least_spacing: head.log2_least_spacing,
        log2_rebase_contraction: head.log2_rebase_contraction,
    })
}
