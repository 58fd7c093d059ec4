//! Long complex numbers as signed digits in f64, most significant first, which is the form that
//! `convolution` multiplies. Each digit holds that of the real part and that of the imaginary part.

use super::convolution::{Convolver, ROUNDING_SHIFT, widest_digits};
use dashu_int::ops::BitTest;
use dashu_int::{IBig, Sign};
use num_complex::Complex64;
use std::cell::RefCell;

/// The real and imaginary parts of a complex whole number.
pub type Parts = [IBig; 2];

/// The bits of the longer of `parts`.
pub fn bit_len(parts: [&IBig; 2]) -> usize {
    parts[0].bit_len().max(parts[1].bit_len())
}

/// Fills `digits` with `parts`, in digits of `width` bits. They must have two bits to spare.
pub fn split(parts: [&IBig; 2], width: u32, digits: &mut [Complex64]) {
    let digits: &mut [[f64; 2]] = bytemuck::cast_slice_mut(digits);
    let mut bytes = vec![0; digits.len() * width as usize / 8 + 2 * size_of::<u64>()];
    for (index, part) in parts.into_iter().enumerate() {
        let (sign, words) = part.as_sign_words();
        let sign = if sign == Sign::Negative { -1.0 } else { 1.0 };
        bytes.fill(0);
        bytes
            .as_chunks_mut()
            .0
            .iter_mut()
            .zip(words)
            .for_each(|(bytes, word)| *bytes = word.to_le_bytes());
        let mut borrowed = 0;
        for (bit, digit) in (0..).step_by(width as usize).zip(digits.iter_mut().rev()) {
            let window =
                bytes[bit / 8..].first_chunk().map_or(0, |&bytes| i32::from_le_bytes(bytes));
            // A digit whose top bit is set is read as negative, and the next digit makes up for it.
            let signed = (window >> (bit % 8) << (32 - width)) >> (32 - width);
            (digit[index], borrowed) = (sign * f64::from(signed + borrowed), i32::from(signed < 0));
        }
    }
}

/// The number whose `digits` lie `width` bits apart. They may be of any size below 2^51.
pub fn joined(digits: &[Complex64], width: u32) -> Parts {
    let digits: &[[f64; 2]] = bytemuck::cast_slice(digits);
    let whole =
        |digit: f64| (digit + ROUNDING_SHIFT).to_bits() as i64 - ROUNDING_SHIFT.to_bits() as i64;
    let part = |index: usize| {
        let mut bytes = vec![0; digits.len() * width as usize / 8 + 2 * size_of::<u64>()];
        let (mut carry, mut pending, mut bit) = (0_i64, 0_i64, 0);
        for digit in digits.iter().rev() {
            carry += whole(digit[index]);
            pending |= (carry & ((1 << width) - 1)) << (bit % 8);
            bytes[bit / 8..][..8].copy_from_slice(&pending.to_le_bytes());
            pending >>= (bit % 8 + width as usize) / 8 * 8;
            (carry, bit) = (carry >> width, bit + width as usize);
        }
        // The last carry holds the sign, in two's complement.
        bytes[bit / 8..][..8].copy_from_slice(&(pending | carry << (bit % 8)).to_le_bytes());
        IBig::from_le_bytes(&bytes[..bit / 8 + 8])
    };
    [part(0), part(1)]
}

/// The memory for one thread's products.
struct Workspace {
    convolver: Convolver,
    factors: [Vec<Complex64>; 2],
}

/// The exact product of `a` and `b`, or the square of `a` if `b` is `None`.
pub fn product(a: [&IBig; 2], b: Option<[&IBig; 2]>) -> Parts {
    thread_local! {
        static WORKSPACE: RefCell<Workspace> =
            RefCell::new(Workspace { convolver: Convolver::new(), factors: Default::default() });
    }
    let width = widest_digits(bit_len(a).max(b.map_or(0, bit_len)));
    WORKSPACE.with_borrow_mut(|Workspace { convolver, factors }| {
        for (parts, digits) in [a].into_iter().chain(b).zip(&mut *factors) {
            digits.resize((bit_len(parts) + 2).div_ceil(width as usize), Complex64::ZERO);
            split(parts, width, digits);
        }
        let (a, b) = (&factors[0][..], b.map(|_| &factors[1][..]));
        joined(convolver.convolve(a, b, 0..a.len() + b.unwrap_or(a).len() - 1), width)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn products_of_any_sizes_and_signs_are_exact() {
        let number = |bits: usize, seed: u8| match seed % 4 {
            0 => IBig::from(3).pow(bits * 5 / 8),
            1 => -IBig::from(7).pow(bits / 3),
            2 => (IBig::ONE << bits) - 1_u8,
            _ => IBig::from(i32::from(seed) - 3) << (bits / 2),
        };
        for (seed, (first, second)) in
            (0..).zip([(0, 9), (64, 64), (999, 3000), (5000, 70), (30_000, 29_000), (4096, 4096)])
        {
            let [a, b, c, d] = [(first, 0), (first, 1), (second, 2), (second, 3)]
                .map(|(bits, more)| number(bits, seed + more));
            assert!(product([&a, &b], Some([&c, &d])) == [&a * &c - &b * &d, &a * &d + &b * &c]);
            assert!(product([&a, &b], None) == [&a * &a - &b * &b, (&a * &b) << 1]);
        }
    }
}
