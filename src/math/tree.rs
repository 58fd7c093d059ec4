//! The tree of all paths from one point, for walks that take one node at a time.

use super::number::Number;
use super::power::Power;
use num_complex::Complex64;

#[derive(Clone, Copy)]
pub struct Child<T: Tree + ?Sized> {
    pub node: T::Node,
    /// The value of the parent's z^b that gave this child, before c was added.
    pub power: T::Number,
}

/// One point's tree of values. The children of a node z are the values of z^b + c.
pub trait Tree {
    type Node: Copy;
    type Number: Number;

    fn root(&self) -> Self::Node;

    /// The node whose value is c, from which the search for cycles starts. With `--sheet`, it lies
    /// on the first level whose root the sheet does not fix.
    fn critical_value(&self) -> Self::Node;

    fn position(&self, node: Self::Node) -> Self::Number;

    /// The node's squared modulus. It lies on the right side of the squared escape radius, however
    /// close the two are.
    fn norm(&self, node: Self::Node) -> f64;

    fn for_each_child(&self, node: Self::Node, visit: impl FnMut(Child<Self>));
}

/// A point's tree in plain f64, for views that are not deep.
pub struct PlainTree<'a> {
    pub power: &'a Power,
    pub root: Complex64,
    pub c: Complex64,
}

/// A value that stands for infinity, but has a finite square. A negative exponent maps it to nearly
/// 0, so that the next value is c.
pub const FAR_AWAY: Complex64 = Complex64::new(1e100, 0.0);

/// Replaces a huge, infinite or NaN value of z^b by `FAR_AWAY`.
#[inline(always)]
pub fn finite(power: Complex64) -> Complex64 {
    if power.norm_sqr() <= FAR_AWAY.norm_sqr() { power } else { FAR_AWAY }
}

#[derive(Clone, Copy)]
pub struct PlainNode {
    pub z: Complex64,
    /// The number of steps from the root.
    pub level: u32,
}

impl Tree for PlainTree<'_> {
    type Node = PlainNode;
    type Number = Complex64;

    fn root(&self) -> Self::Node {
        PlainNode { z: self.root, level: 0 }
    }

    fn critical_value(&self) -> Self::Node {
        PlainNode { z: self.c, level: self.power.sheet.len() as u32 }
    }

    #[inline(always)]
    fn position(&self, node: PlainNode) -> Complex64 {
        node.z
    }

    #[inline(always)]
    fn norm(&self, node: PlainNode) -> f64 {
        node.z.norm_sqr()
    }

    #[inline(always)]
    fn for_each_child(
        &self,
        PlainNode { z, level }: PlainNode,
        mut visit: impl FnMut(Child<Self>),
    ) {
        let principal = finite(self.power.quick_principal(z));
        for root in self.power.roots_at(level) {
            let power = principal * root;
            visit(Child { node: PlainNode { z: power + self.c, level: level + 1 }, power });
        }
    }
}
