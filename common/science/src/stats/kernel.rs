//! The inner loop of estimation: the quantile loss of many normal forecasts, turned back into flow.
//!
//! Each instruction set does the same operations on the same eight lanes in the same order, and
//! none fuses a multiplication with an addition. So all give the same bits, and a fleet of mixed
//! workers writes the same archives.

use crate::stats::flow_table::FlowTable;
use crate::stats::normal;

const LANES: usize = 8;
/// Forecasts summed in 32 bits before the sum moves to 64, which keeps rounding below what b can feel.
const BLOCK: usize = 64;

/// A way to run the kernel. Only those that this processor has can be made.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct InstructionSet {
    avx2: bool,
}

impl InstructionSet {
    /// The fastest that this processor has.
    pub fn best() -> Self {
        #[cfg(target_arch = "x86_64")]
        let avx2 = std::arch::is_x86_feature_detected!("avx2");
        #[cfg(not(target_arch = "x86_64"))]
        let avx2 = false;
        Self { avx2 }
    }

    /// All that this processor has, the portable one first.
    pub fn available() -> Vec<Self> {
        let mut sets = vec![Self { avx2: false }, Self::best()];
        sets.dedup();
        sets
    }

    /// "avx2" or "portable".
    pub fn name(self) -> &'static str {
        if self.avx2 { "avx2" } else { "portable" }
    }

    /// Runs `work`, compiled for this instruction set as far as it is inlined. So its loops must be
    /// `for` loops in `#[inline(always)]` functions: a closure in there may be compiled apart.
    #[allow(unsafe_code, reason = "calling code for an instruction set that is detected at run time")]
    pub(crate) fn run<T>(self, work: impl FnOnce() -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        if self.avx2 {
            #[target_feature(enable = "avx2")]
            fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
                work()
            }
            // SAFETY: `avx2` is private, and true only after the processor said that it has AVX2.
            return unsafe { with_avx2(work) };
        }
        work()
    }
}

/// A normal forecast, in the table's cells, and the flow that was observed.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Case {
    pub centre: f32,
    pub width: f32,
    pub observed: f32,
}

/// Eight quantiles: their probabilities p and their scores Φ⁻¹(p).
struct Lanes {
    p: [f32; LANES],
    z: [f32; LANES],
}

/// Where in the table eight quantiles lie: their cells, and how far across those.
#[derive(Clone, Copy, Default)]
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "only the vector code looks ahead"))]
struct Places {
    cells: [u32; LANES],
    parts: [f32; LANES],
}

/// The mean over `cases` of (2/K) Σ max(p d, (p − 1) d), where d is the observation less the
/// quantile at p. K, `quantiles`, is a multiple of eight.
pub(crate) fn mean_crps(set: InstructionSet, table: &FlowTable, cases: &[Case], quantiles: usize) -> f64 {
    let probabilities: Vec<f64> = normal::even_probabilities(quantiles).collect();
    let groups: Vec<Lanes> = (probabilities.as_chunks::<LANES>().0.iter())
        .map(|p| Lanes { p: p.map(|p| p as f32), z: p.map(|p| normal::quantile(p) as f32) })
        .collect();
    let (mut total, mut places) = (0.0, [Places::default(); BLOCK]);
    for block in cases.chunks(BLOCK) {
        for lanes in &groups {
            total += losses(set, table, block, lanes, &mut places).into_iter().map(f64::from).sum::<f64>();
        }
    }
    2.0 * total / (quantiles * cases.len()) as f64
}

#[allow(unsafe_code, reason = "calling code for an instruction set that is detected at run time")]
fn losses(
    set: InstructionSet,
    table: &FlowTable,
    cases: &[Case],
    lanes: &Lanes,
    room: &mut [Places; BLOCK],
) -> [f32; LANES] {
    #[cfg(target_arch = "x86_64")]
    if set.avx2 {
        // SAFETY: `avx2` is private, and true only after the processor said that it has AVX2.
        return unsafe { avx2::losses(table, cases, lanes, room) };
    }
    let _ = (set, room);
    let mut sums = [0.0; LANES];
    for case in cases {
        for ((sum, p), z) in sums.iter_mut().zip(lanes.p).zip(lanes.z) {
            let miss = case.observed - table.flow(case.centre + case.width * z);
            *sum += (p * miss).max((p - 1.0) * miss);
        }
    }
    sums
}

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code, reason = "the compiler does not vectorise table look-ups by itself")]
mod avx2 {
    use super::{BLOCK, Case, FlowTable, LANES, Lanes, Places};
    use crate::stats::flow_table::CELLS;
    use std::arch::x86_64::*;
    use std::mem::transmute;

    /// Of at most a block of `cases`.
    #[target_feature(enable = "avx2")]
    pub fn losses(
        table: &FlowTable,
        cases: &[Case],
        lanes: &Lanes,
        room: &mut [Places; BLOCK],
    ) -> [f32; LANES] {
        // SAFETY: eight floats and a vector of eight floats have one size, and any bits suit both.
        let [p, z] = unsafe { transmute::<[[f32; LANES]; 2], [__m256; 2]>([lanes.p, lanes.z]) };
        let p_less_one = _mm256_sub_ps(p, _mm256_set1_ps(1.0));
        let (first, last) = (_mm256_setzero_ps(), _mm256_set1_ps((CELLS - 1) as f32));
        // Plain loads are quicker than a gather, and quickest if their places are all known beforehand.
        for (case, places) in cases.iter().zip(&mut *room) {
            let position =
                _mm256_add_ps(_mm256_set1_ps(case.centre), _mm256_mul_ps(_mm256_set1_ps(case.width), z));
            let position = _mm256_min_ps(_mm256_max_ps(position, first), last);
            let cell = _mm256_cvttps_epi32(position);
            let part = _mm256_sub_ps(position, _mm256_cvtepi32_ps(cell));
            // SAFETY: as for the first conversion.
            (places.cells, places.parts) = unsafe {
                (transmute::<__m256i, [u32; LANES]>(cell), transmute::<__m256, [f32; LANES]>(part))
            };
        }
        let table = table.cells.as_ptr().cast::<f64>();
        let mut sums = _mm256_setzero_ps();
        for (case, Places { cells, parts }) in cases.iter().zip(&*room) {
            // SAFETY: as for the first conversion.
            let part = unsafe { transmute::<[f32; LANES], __m256>(*parts) };
            // SAFETY: `max` gives its second operand for NaN, so every cell is from 0 to CELLS − 1, and has eight bytes.
            let load = |lane: usize| unsafe { table.add(cells[lane] as usize).read_unaligned() };
            // This order lets the shuffles below undo it.
            let one = _mm256_castpd_ps(_mm256_setr_pd(load(0), load(1), load(4), load(5)));
            let other = _mm256_castpd_ps(_mm256_setr_pd(load(2), load(3), load(6), load(7)));
            let start = _mm256_shuffle_ps::<0b10_00_10_00>(one, other);
            let rise = _mm256_shuffle_ps::<0b11_01_11_01>(one, other);
            let flow = _mm256_add_ps(start, _mm256_mul_ps(rise, part));
            let miss = _mm256_sub_ps(_mm256_set1_ps(case.observed), flow);
            sums =
                _mm256_add_ps(sums, _mm256_max_ps(_mm256_mul_ps(p, miss), _mm256_mul_ps(p_less_one, miss)));
        }
        // SAFETY: as for the first conversion.
        unsafe { transmute::<__m256, [f32; LANES]>(sums) }
    }
}

/// The rows of [`add_products`] are a multiple of this wide.
pub(crate) const TILE: usize = 16;

/// Adds the weighted products of the columns of `rows`, which has a row for each weight, to the
/// square matrix `sums`: at least to its lower triangle. ERM's fit spends its time here.
pub(crate) fn add_products(set: InstructionSet, rows: &[f32], weights: &[f32], sums: &mut [f64]) {
    set.run(
        #[inline(always)]
        || products(rows, weights, sums),
    );
}

/// Each product is summed over the rows in order, however many the compiler does at once.
#[inline(always)]
fn products(rows: &[f32], weights: &[f32], sums: &mut [f64]) {
    const ROWS: usize = 128;
    let width = sums.len().isqrt();
    for (rows, weights) in rows.chunks(ROWS * width).zip(weights.chunks(ROWS)) {
        let mut strip = [[0.0f32; TILE]; ROWS];
        for left in (0..width).step_by(TILE) {
            for ((weighted, row), weight) in strip.iter_mut().zip(rows.chunks_exact(width)).zip(weights) {
                let row = &row[left..left + TILE];
                for lane in 0..TILE {
                    weighted[lane] = row[lane] * weight;
                }
            }
            for top in (left..width).step_by(4) {
                let mut tile = [[0.0f32; TILE]; 4];
                for (weighted, row) in strip.iter().zip(rows.chunks_exact(width)) {
                    let row = &row[top..top + 4];
                    for line in 0..4 {
                        for lane in 0..TILE {
                            tile[line][lane] += row[line] * weighted[lane];
                        }
                    }
                }
                for (line, tile) in tile.into_iter().enumerate() {
                    for (sum, more) in sums[(top + line) * width + left..][..TILE].iter_mut().zip(tile) {
                        *sum += f64::from(more);
                    }
                }
            }
        }
    }
}
