//! The many-valued power z^b.

use crate::scene::Formula;
use num_complex::Complex64;
use std::f64::consts::TAU;

/// z^b as a principal value and the roots of unity that give the other values.
#[derive(Clone, Debug, PartialEq)]
pub struct Power {
    pub exponent: f64,
    pub form: Form,
    /// The angle from the negative real axis to the branch cut, in turns.
    pub cut_turns: f64,
    /// The roots of unity by which the principal value is multiplied: one for each branch followed,
    /// starting with 1.
    pub roots: Vec<Complex64>,
    /// For `--sheet`, the index in `roots` of the only root that each of the first steps takes.
    /// Otherwise empty.
    pub sheet: Vec<u8>,
    pub cut_rotations: CutRotations,
}

/// The rotations that turn a power with its branch cut elsewhere into one with the usual cut.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CutRotations {
    /// Multiplies z, to move the cut onto the negative real axis.
    pub onto_axis: Complex64,
    /// Multiplies z^b, to undo the effect of `onto_axis`.
    pub back_from_axis: Complex64,
}

/// The cheapest way to evaluate a power.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// |b| = whole + eighths/8, so z^b takes only products and up to three square roots.
    Algebraic { whole: u32, eighths: u32 },
    /// Any other exponent: z^b is computed from the logarithm and the angle of z.
    Polar,
}

impl Power {
    pub fn of(formula: &Formula) -> Self {
        let exponent = formula.exponent.value();
        let in_eighths = exponent.abs() * 8.0;
        let form = match in_eighths.fract() == 0.0 {
            true => {
                Form::Algebraic { whole: in_eighths as u32 / 8, eighths: in_eighths as u32 % 8 }
            }
            false => Form::Polar,
        };
        let fan = formula.fan();
        let sheet = formula.sheet.as_ref().map_or(Vec::new(), |sheet| sheet.roots().to_vec());
        // The cut decides which value is principal, so it has no effect if all values are followed.
        let cut_matters = (fan == 1 || !sheet.is_empty()) && exponent.fract() != 0.0;
        let cut_turns = if cut_matters { (formula.cut - 180.0) / 360.0 } else { 0.0 };
        Self {
            exponent,
            form,
            cut_turns,
            sheet,
            cut_rotations: CutRotations {
                onto_axis: turn(-cut_turns),
                back_from_axis: turn(cut_turns * exponent),
            },
            roots: (0..fan).map(|k| turn(f64::from(k) / f64::from(fan))).collect(),
        }
    }

    /// The number of branches followed, which is the number of children of a node.
    pub fn fan(&self) -> usize {
        self.roots.len()
    }

    /// The roots of unity that give the children of a node at this level: all of them, unless
    /// `sheet` fixes one.
    #[inline(always)]
    pub fn roots_at(&self, level: u32) -> &[Complex64] {
        &self.roots[self.root_numbers_at(level)]
    }

    #[inline(always)]
    pub fn root_numbers_at(&self, level: u32) -> std::ops::Range<usize> {
        self.sheet
            .get(level as usize)
            .map_or(0..self.fan(), |&root| root.into()..usize::from(root) + 1)
    }

    /// The principal value of z^b, by products and square roots where the exponent allows.
    #[inline(always)]
    pub fn quick_principal(&self, z: Complex64) -> Complex64 {
        // `square_root` squares its argument, so a |z| below 1e-100 goes the general way, to be
        // safe from underflow.
        let (Form::Algebraic { whole, eighths }, 1e-200..) = (self.form, z.norm_sqr()) else {
            return self.principal(z);
        };
        let is_turned = self.cut_turns != 0.0;
        let CutRotations { onto_axis, back_from_axis } = self.cut_rotations;
        let upright = if is_turned { z * onto_axis } else { z };
        let base = if self.exponent < 0.0 { upright / z.norm_sqr() } else { upright };
        let (mut power, mut root, mut rest) = (base.powu(whole), base, eighths);
        while rest != 0 {
            root = square_root(root);
            if rest & 4 != 0 {
                power *= root;
            }
            rest = rest << 1 & 7;
        }
        let power = if self.exponent < 0.0 { power.conj() } else { power };
        if is_turned { power * back_from_axis } else { power }
    }

    /// The principal value of z^b, straight from its definition. Slower than `quick_principal`.
    pub fn principal(&self, z: Complex64) -> Complex64 {
        let b = self.exponent;
        if b == 0.0 {
            return Complex64::ONE;
        }
        if z == Complex64::ZERO {
            return Complex64::from(if b > 0.0 { 0.0 } else { f64::INFINITY });
        }
        if b.fract() == 0.0 {
            return if b > 0.0 { z.powu(b as u32) } else { z.inv().powu(-b as u32) };
        }
        let angle = z.arg() / TAU;
        let top = self.cut_turns + 0.5;
        z.norm().powf(b) * turn(b * (angle + (top - angle).floor()))
    }
}

/// The principal square root of z = x + iy. The root's larger part is sqrt((|z| + |x|) / 2) and its
/// smaller part comes by division, so nothing cancels.
#[inline(always)]
pub fn square_root(z: Complex64) -> Complex64 {
    let larger = ((z.norm_sqr().sqrt() + z.re.abs()) / 2.0).sqrt();
    let smaller = z.im / (2.0 * larger);
    match (z.re < 0.0, z.im < 0.0) {
        (false, _) => Complex64::new(larger, smaller),
        (true, false) => Complex64::new(smaller, larger),
        (true, true) => Complex64::new(-smaller, -larger),
    }
}

/// The unit vector at this fraction of a turn, exact on the axes.
pub fn turn(turns: f64) -> Complex64 {
    let quarters = (turns * 4.0).round();
    let rest = Complex64::cis(TAU * (turns - quarters / 4.0));
    match quarters.rem_euclid(4.0) as u8 {
        0 => rest,
        1 => rest * Complex64::I,
        2 => -rest,
        _ => -rest * Complex64::I,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::Scene;

    fn square_root(cut: &str, z: Complex64) -> Complex64 {
        let scene = Scene::default().with("exponent", "1/2").unwrap();
        Power::of(&Formula::of(
            &scene.with("branches", "principal").unwrap().with("cut", cut).unwrap(),
        ))
        .principal(z)
    }

    #[test]
    fn the_cut_belongs_to_the_top_of_the_range_of_angles() {
        assert_eq!(square_root("180", Complex64::new(-4.0, 0.0)), Complex64::new(0.0, 2.0));
        assert_eq!(square_root("180", Complex64::new(-4.0, -0.0)), Complex64::new(0.0, 2.0));
        assert_eq!(square_root("360", Complex64::new(4.0, 0.0)), Complex64::new(-2.0, 0.0));
        assert_eq!(square_root("-90", Complex64::new(4.0, 0.0)), Complex64::new(-2.0, 0.0));
    }
}
