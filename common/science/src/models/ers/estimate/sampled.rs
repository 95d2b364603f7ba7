//! The manual's objective: draw members, turn each back into flow, sort them and score them.
//!
//! It cross-checks the exact objective and is the baseline for its speed, so it shares the flow
//! table, draws its noise once, works in 32 bits and allocates nothing in its loops.

use super::hindcasts::Hindcasts;
use crate::models::ers::Coefficients;
use crate::stats::flow_table::FlowTable;
use crate::stats::noise::Noise;

/// Places in the pool at which a lead's draws can start. Leads that all used the same draws would
/// all have the same sampling error, and it would not average out.
const STARTS: usize = 1 << 16;

pub struct Sampled {
    members: usize,
    pool: Vec<f32>,
    /// Picks the starts; cloned for each b, so that every b meets the same draws.
    starts: Noise,
}

impl Sampled {
    pub fn new(members: usize, mut noise: Noise) -> Self {
        Self { members, pool: (0..STARTS + members).map(|_| noise.normal() as f32).collect(), starts: noise }
    }

    pub fn crps(&self, hindcasts: &Hindcasts, classes: &[Coefficients; 2]) -> f64 {
        let mut starts = self.starts.clone();
        let mut draws = || &self.pool[starts.below(STARTS)..][..self.members];
        let (mut zo, mut u) = (vec![0.0f32; self.members], vec![0.0f32; self.members]);
        let mut flows = vec![0u32; self.members];
        let (mut total, mut scored) = (0.0, 0.0);
        for hindcast in &hindcasts.list {
            zo.fill(hindcast.zo as f32);
            u.copy_from_slice(draws());
            for step in &hindcasts.steps[hindcast.leads.clone()] {
                let Coefficients { b, e1, e2, rho } = classes[step.class as usize];
                let [a, drift, spread, rho, fresh] =
                    [1.0 - b, b * step.zs + e1, e2.sqrt(), rho, (1.0 - rho * rho).sqrt()]
                        .map(|term| term as f32);
                for ((zo, u), w) in zo.iter_mut().zip(&mut u).zip(draws()) {
                    *u = rho * *u + fresh * w;
                    *zo = a * *zo + drift + spread * *u;
                }
                if step.observed.is_nan() {
                    continue;
                }
                // Flows are not negative, so their bits sort as they do, and integers sort faster.
                for (flow, zo) in flows.iter_mut().zip(&zo) {
                    *flow = hindcasts.table.flow(FlowTable::position(f64::from(*zo))).abs().to_bits();
                }
                flows.sort_unstable();
                total += crps_of_rising(&flows, step.observed);
                scored += 1.0;
            }
        }
        total / scored
    }
}

fn crps_of_rising(flows: &[u32], observed: f32) -> f64 {
    let share = 1.0 / flows.len() as f32;
    let losses = flows.iter().zip(0i32..).map(|(bits, rank)| {
        let (p, miss) = ((rank as f32 + 0.5) * share, observed - f32::from_bits(*bits));
        f64::from((p * miss).max((p - 1.0) * miss))
    });
    2.0 * f64::from(share) * losses.sum::<f64>()
}
