//! Seeded standard normal draws.

use crate::stats::normal;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

/// A stream of draws that depends on its seed and name alone.
///
/// Only the generator's raw words are used: `rand` keeps those stable between releases, but not
/// its distributions and shuffles.
#[derive(Debug, Clone)]
pub struct Noise(Xoshiro256PlusPlus);

/// How an ensemble's members share the distribution.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sampling {
    /// Each draw is independent of the others.
    Simple,
    /// Each of n members draws from another n-th of the distribution.
    Stratified,
}

impl Noise {
    /// The stream called `name`, such as a location's id, under `seed`.
    pub fn new(seed: i64, name: &str) -> Self {
        let digest = blake3::Hasher::new().update(&seed.to_le_bytes()).update(name.as_bytes()).finalize();
        Self(Xoshiro256PlusPlus::from_seed(digest.into()))
    }

    /// Another stream, which depends on this one and on `key` alone.
    pub(crate) fn branch(&self, key: i64) -> Self {
        Self::new(key, &self.0.clone().next_u64().to_string())
    }

    /// A number strictly between 0 and 1.
    pub fn uniform(&mut self) -> f64 {
        ((self.0.next_u64() >> 24) as f64 + 0.5) / (1u64 << 40) as f64
    }

    /// A whole number below `limit`.
    pub fn below(&mut self, limit: usize) -> usize {
        ((u128::from(self.0.next_u64()) * limit as u128) >> 64) as usize
    }

    /// A standard normal number.
    pub fn normal(&mut self) -> f64 {
        normal::quantile(self.uniform())
    }

    /// One standard normal number for each member.
    pub fn fill(&mut self, members: &mut [f64], sampling: Sampling) {
        let count = members.len();
        for index in 0..count {
            if sampling == Sampling::Simple {
                members[index] = self.normal();
            } else {
                let p = (index as f64 + self.uniform()) / count as f64;
                members[index] = normal::quantile(p.min(1.0 - f64::EPSILON));
                members.swap(index, self.below(index + 1));
            }
        }
    }
}

/// A source of one standard normal number for each member.
pub(crate) trait Draws {
    fn fill(&mut self, members: &mut [f64]);
}

impl Draws for (Noise, Sampling) {
    fn fill(&mut self, members: &mut [f64]) {
        self.0.fill(members, self.1);
    }
}

/// Draws that can be dealt again, so that several models meet the same ones.
pub(crate) struct Replay<'a> {
    source: &'a mut dyn Draws,
    dealt: Vec<Vec<f64>>,
    next: usize,
}

impl<'a> Replay<'a> {
    pub fn of(source: &'a mut dyn Draws) -> Self {
        Self { source, dealt: Vec::new(), next: 0 }
    }

    pub fn rewound(&mut self) -> &mut Self {
        self.next = 0;
        self
    }
}

impl Draws for Replay<'_> {
    fn fill(&mut self, members: &mut [f64]) {
        match self.dealt.get(self.next) {
            Some(dealt) => members.copy_from_slice(dealt),
            None => {
                self.source.fill(members);
                self.dealt.push(members.to_vec());
            }
        }
        self.next += 1;
    }
}

/// Stratified draws made once and dealt out at random, for the millions that a verification needs.
pub(crate) struct Pool {
    draws: Vec<f64>,
    dealer: Noise,
}

impl Pool {
    const ROWS: usize = 1024;

    pub fn stratified(members: usize) -> Self {
        let (mut draws, mut dealer) = (vec![0.0; members * Self::ROWS], Noise::new(0, "pool"));
        draws.chunks_mut(members).for_each(|row| dealer.fill(row, Sampling::Stratified));
        Self { draws, dealer }
    }

    /// The draws of the forecast issued at this second, which are the same for every model and every fit.
    pub fn at(&mut self, issued: i64) -> &mut Self {
        self.dealer = Noise(Xoshiro256PlusPlus::seed_from_u64(issued as u64));
        self
    }
}

impl Draws for Pool {
    fn fill(&mut self, members: &mut [f64]) {
        members
            .copy_from_slice(&self.draws[self.dealer.below(Self::ROWS) * members.len()..][..members.len()]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stratified_draws_fill_every_stratum_once_in_a_changing_order() {
        let mut noise = Noise::new(1, "A");
        let mut strata = || {
            let mut draws = [0.0; 20];
            noise.fill(&mut draws, Sampling::Stratified);
            draws.map(|z| (normal::cdf(z) * 20.0) as usize)
        };
        let (mut first, second) = (strata(), strata());
        assert_ne!(first, second);
        first.sort_unstable();
        assert_eq!(first, std::array::from_fn(|index| index));
    }
}
