//! The order of an ensemble's members.

use crate::stats::kernel::InstructionSet;

/// The places of `values` in the order in which they rise. Equal values keep their order.
pub fn rising_order(values: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    sort_places(&mut order, values);
    order
}

/// Sorts `order`, which has each place of `values` once, so that the values rise. Equal values keep their order.
pub fn sort_places(order: &mut [usize], values: &[f64]) {
    const MOST_TO_COUNT: usize = 128;
    // For an ensemble, counting the values below each is several times quicker than sorting: it has no branches.
    if (1..=MOST_TO_COUNT).contains(&order.len()) {
        let mut ranks = [0; MOST_TO_COUNT];
        InstructionSet::best().run(
            #[inline(always)]
            || count_below(values, &mut ranks),
        );
        // Ties share their lowest rank, which leaves the sum short.
        let ranks = &ranks[..values.len()];
        if ranks.iter().sum::<usize>() == ranks.len() * (ranks.len() - 1) / 2 {
            return ranks.iter().enumerate().for_each(|(place, rank)| order[*rank] = place);
        }
    }
    order.sort_by(|a, b| values[*a].total_cmp(&values[*b]));
}

#[inline(always)]
fn count_below(values: &[f64], counts: &mut [usize]) {
    const LANES: usize = 16;
    for (some, counts) in values.chunks(LANES).zip(counts.chunks_exact_mut(LANES)) {
        let (mut own, mut below) = ([0.0; LANES], [0; LANES]);
        own[..some.len()].copy_from_slice(some);
        for other in values {
            for lane in 0..LANES {
                below[lane] += usize::from(*other < own[lane]);
            }
        }
        counts.copy_from_slice(&below);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn counting_gives_the_order_of_a_stable_sort(
            mut values in prop::collection::vec(-1.0..1.0f64, 0..140),
            odd in prop::collection::vec(prop::sample::select(vec![0.0, -0.0, 0.5, f64::NAN]), 0..3),
        ) {
            values.extend(odd);
            let mut order: Vec<usize> = (0..values.len()).rev().collect();
            let mut expected = order.clone();
            expected.sort_by(|a, b| values[*a].total_cmp(&values[*b]));
            super::sort_places(&mut order, &values);
            prop_assert_eq!(order, expected);
        }
    }
}
