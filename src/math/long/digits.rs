//! Long complex numbers as signed digits in f64, most significant first, which is the form that
//! `convolution` multiplies. Each digit holds that of the real part and that of the imaginary part.

use super::convolution::{Convolver, widest_digits};
use dashu_int::ops::BitTest;
use dashu_int::{IBig, Sign, UBig, Word};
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
    for (index, part) in parts.into_iter().enumerate() {
        let (sign, words) = part.as_sign_words();
        let sign = if sign == Sign::Negative { -1 } else { 1 };
        let word = |at: usize| u128::from(words.get(at).copied().unwrap_or(0));
        let mut carry = 0;
        for (place, digit) in digits.iter_mut().rev().enumerate() {
            let bit = place * width as usize;
            let (at, shift) = (bit / Word::BITS as usize, bit % Word::BITS as usize);
            let bits = ((word(at) | word(at + 1) << Word::BITS) >> shift) as i64;
            let value = (bits & ((1 << width) - 1)) + carry;
            carry = (value + (1 << (width - 1))) >> width;
            digit[index] = (sign * (value - (carry << width))) as f64;
        }
    }
}

/// The number whose `digits` lie `width` bits apart. They may be of any size up to 2^53.
pub fn joined(digits: &[Complex64], width: u32) -> Parts {
    let digits: &[[f64; 2]] = bytemuck::cast_slice(digits);
    [0, 1].map(|index| {
        let mut words = Vec::with_capacity(digits.len() * width as usize / Word::BITS as usize + 1);
        let (mut carry, mut pending, mut pending_bits) = (0_i64, 0_u128, 0);
        for digit in digits.iter().rev() {
            carry += digit[index] as i64;
            pending |= ((carry & ((1 << width) - 1)) as u128) << pending_bits;
            (carry, pending_bits) = (carry >> width, pending_bits + width);
            if pending_bits >= Word::BITS {
                words.push(pending as Word);
                (pending, pending_bits) = (pending >> Word::BITS, pending_bits - Word::BITS);
            }
        }
        words.push(pending as Word);
        let low = IBig::from(UBig::from_words(&words));
        if carry == 0 { low } else { low + (IBig::from(carry) << (digits.len() * width as usize)) }
    })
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
        joined(convolver.convolve(a, b, a.len() + b.unwrap_or(a).len() - 1), width)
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
