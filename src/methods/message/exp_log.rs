//! The logarithm and the exponential of four numbers at once.
//!
//! They follow the method and the coefficients of Sun's fdlibm, as the crate libm does, operation for operation.
//! So they give libm's bits, but only for ordinary arguments, which spares them its branches.

use fearless_simd::{f64x4, prelude::*, u64x4};

/// ln 2 in two parts. A whole multiple of the first is exact.
const LN2_HIGH: f64 = f64::from_bits(0x3fe6_2e42_fee0_0000);
const LN2_LOW: f64 = f64::from_bits(0x3dea_39ef_3579_3c76);
/// From 2⁵² up, a number's low bits count in ones. Adding this converts between bits and whole numbers.
const TWO_TO_52: f64 = (1u64 << 52) as f64;
const EXPONENT_BIAS: f64 = 1023.0;

const LOG_SERIES: [f64; 7] = [
    f64::from_bits(0x3fe5_5555_5555_5593),
    f64::from_bits(0x3fd9_9999_9997_fa04),
    f64::from_bits(0x3fd2_4924_9422_9359),
    f64::from_bits(0x3fcc_71c5_1d8e_78af),
    f64::from_bits(0x3fc7_4664_96cb_03de),
    f64::from_bits(0x3fc3_9a09_d078_c69f),
    f64::from_bits(0x3fc2_f112_df3e_5244),
];
const EXP_SERIES: [f64; 5] = [
    f64::from_bits(0x3fc5_5555_5555_553e),
    f64::from_bits(0xbf66_c16c_16be_bd93),
    f64::from_bits(0x3f11_566a_af25_de2c),
    f64::from_bits(0xbebb_bd41_c5d2_6bf1),
    f64::from_bits(0x3e66_3769_72be_a4d0),
];

/// ln x, for a positive x that is neither subnormal nor infinite.
#[inline(always)]
pub(super) fn log<S: Simd>(simd: S, x: f64x4<S>) -> f64x4<S> {
    // x = 2ᵏ (1 + f), with 1 + f between √½ and √2.
    const ROOT_OF_HALF: u64 = 0x3fe6_a09e << 32;
    let shifted: u64x4<S> = x.to_bits() + (1f64.to_bits() - ROOT_OF_HALF);
    let k = f64x4::from_bits((shifted >> 52) | TWO_TO_52.to_bits()) - (TWO_TO_52 + EXPONENT_BIAS);
    let f = f64x4::from_bits((shifted & ((1 << 52) - 1)) + ROOT_OF_HALF) - 1.0;
    let (half_square, s) = (f * 0.5 * f, f / (f + f64x4::splat(simd, 2.0)));
    let z = s * s;
    let (w, [c1, c2, c3, c4, c5, c6, c7]) = (z * z, LOG_SERIES);
    let series = z * (w * (w * (w * c7 + c5) + c3) + c1) + w * (w * (w * c6 + c4) + c2);
    s * (half_square + series) + k * LN2_LOW - half_square + f + k * LN2_HIGH
}

/// eˣ, for |x| below 700.
#[inline(always)]
pub(super) fn exp<S: Simd>(simd: S, x: f64x4<S>) -> f64x4<S> {
    // Just above ½ ln 2, and just above 2⁻²⁸.
    const LEAST_REDUCED: f64 = f64::from_bits(0x3fd6_2e43 << 32);
    const LEAST_NONLINEAR: f64 = f64::from_bits(0x3e30_0001 << 32);
    // x = k ln 2 + r.
    let nearest = (x * std::f64::consts::LOG2_E + f64x4::splat(simd, 0.5).copysign(x)).trunc();
    let k = x.abs().simd_lt(LEAST_REDUCED).select(f64x4::splat(simd, 0.0), nearest);
    let (high, low) = (x - k * LN2_HIGH, k * LN2_LOW);
    let r = high - low;
    let (z, [c1, c2, c3, c4, c5]) = (r * r, EXP_SERIES);
    let c = r - z * (z * (z * (z * (z * c5 + c4) + c3) + c2) + c1);
    let reduced = (r * c / (f64x4::splat(simd, 2.0) - c) - low + high) + 1.0;
    let power_of_two = f64x4::from_bits((k + (TWO_TO_52 + EXPONENT_BIAS)).to_bits() << 52);
    x.abs().simd_lt(LEAST_NONLINEAR).select(x + 1.0, reduced * power_of_two)
}
