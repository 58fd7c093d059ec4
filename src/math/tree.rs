//! One point's tree of values, for walks that take a node at a time.

use super::number::Number;
use super::power::Power;
use num_complex::Complex64;

#[derive(Clone, Copy)]
pub struct Child<T: Tree + ?Sized> {
    pub node: T::Node,
    /// The value of the parent's power that it came from.
    pub power: T::Number,
}

pub trait Tree {
    type Node: Copy;
    type Number: Number;

    fn root(&self) -> Self::Node;

    /// The node whose value is c, at the first level where all roots are taken.
    fn critical_value(&self) -> Self::Node;

    fn position(&self, node: Self::Node) -> Self::Number;

    /// The squared modulus. It compares correctly with the squared escape radius, however close.
    fn norm(&self, node: Self::Node) -> f64;

    fn for_each_child(&self, node: Self::Node, visit: impl FnMut(Child<Self>));
}

/// The tree in plain f64.
pub struct PlainTree<'a> {
    pub power: &'a Power,
    pub root: Complex64,
    pub c: Complex64,
}

/// Stands for infinity, and has a finite square. A negative exponent maps it back to c.
pub const FAR_AWAY: Complex64 = Complex64::new(1e100, 0.0);

#[inline(always)]
pub fn finite(power: Complex64) -> Complex64 {
    if power.norm_sqr() <= FAR_AWAY.norm_sqr() { power } else { FAR_AWAY }
}

impl Tree for PlainTree<'_> {
    /// A value and its level.
    type Node = (Complex64, u32);
    type Number = Complex64;

    fn root(&self) -> Self::Node {
        (self.root, 0)
    }

    fn critical_value(&self) -> Self::Node {
        (self.c, self.power.sheet.len() as u32)
    }

    #[inline(always)]
    fn position(&self, (z, _): Self::Node) -> Complex64 {
        z
    }

    #[inline(always)]
    fn norm(&self, (z, _): Self::Node) -> f64 {
        z.norm_sqr()
    }

    #[inline(always)]
    fn for_each_child(&self, (z, level): Self::Node, mut visit: impl FnMut(Child<Self>)) {
        let principal = finite(self.power.quick_principal(z));
        for root in self.power.roots_at(level) {
            visit(Child { node: (principal * root + self.c, level + 1), power: principal * root });
        }
    }
}
