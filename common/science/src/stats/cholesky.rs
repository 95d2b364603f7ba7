//! Solving the normal equations of a ridge regression by Cholesky's method: A = L Lᵀ, with L lower triangular.
//!
//! ```text
//! L[c][c] = √(A[c][c] − Σ L[c][k]²)          the sums are over k < c
//! L[r][c] = (A[r][c] − Σ L[r][k] L[c][k]) / L[c][c]
//! ```

/// The rows that are worked on side by side.
const ROWS: usize = 8;

/// The coefficients of `count` predictors and of the constant.
///
/// `products` is the lower triangle of a square matrix whose width is a multiple of eight. Its rows are the predictors,
/// the constant and the target. The target's row is factored with the rest, which is the forward substitution.
#[inline(always)]
pub fn solve(products: &[f64], count: usize, ridge: f64) -> Vec<f64> {
    let (target, width) = (count + 1, products.len().isqrt());
    let total_weight = products[count * width + count].max(1e-30);
    // L is held column by column, so that neighbouring rows fill a vector register.
    let mut columns = vec![0.0; width * target];
    for column in 0..target {
        let (earlier, rest) = columns.split_at_mut(column * width);
        let own = &mut rest[..width];
        for first in (column / ROWS * ROWS..=target).step_by(ROWS) {
            own[first..first + ROWS].copy_from_slice(&row_products(earlier, width, first, column));
        }
        let penalty = total_weight * if column < count { ridge } else { 1e-9 };
        let pivot =
            (products[column * width + column] + penalty - own[column]).max(1e-9 * total_weight).sqrt();
        own[column] = pivot;
        for row in column + 1..=target {
            own[row] = products[row * width + column] - own[row];
        }
        for cell in &mut own[column + 1..=target] {
            *cell /= pivot;
        }
    }

    let mut solution: Vec<f64> = columns.chunks_exact(width).map(|column| column[target]).collect();
    for row in (0..target).rev() {
        solution[row] /= columns[row * width + row];
        let known = solution[row];
        for (value, column) in solution[..row].iter_mut().zip(columns.chunks_exact(width)) {
            *value -= column[row] * known;
        }
    }
    solution
}

/// Σ L\[r\]\[k\] L\[other\]\[k\] over `columns`, for the rows r from `first` on. The order of the sum is part of the result.
#[inline(always)]
fn row_products(columns: &[f64], width: usize, first: usize, other: usize) -> [f64; ROWS] {
    let mut parts = [[0.0; ROWS]; 4];
    let mut fours = columns.chunks_exact(4 * width);
    for four in &mut fours {
        for (index, part) in parts.iter_mut().enumerate() {
            add_product(part, &four[index * width..][..width], first, other);
        }
    }
    let mut sums = parts[0];
    for part in &parts[1..] {
        for row in 0..ROWS {
            sums[row] += part[row];
        }
    }
    for column in fours.remainder().chunks_exact(width) {
        add_product(&mut sums, column, first, other);
    }
    sums
}

#[inline(always)]
fn add_product(sums: &mut [f64; ROWS], column: &[f64], first: usize, other: usize) {
    let (rows, factor) = (&column[first..first + ROWS], column[other]);
    for row in 0..ROWS {
        sums[row] += rows[row] * factor;
    }
}
