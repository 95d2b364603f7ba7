//! Finding a value among a table's rising knots without a binary search.

/// Cells by the leading bits of a flow, which rise as its logarithm does.
#[derive(Debug, Clone, PartialEq)]
pub struct FlowIndex {
    /// The bits of the smallest flow above zero, and how many of the last bits a cell spans.
    first: u64,
    shift: u32,
    knots_below: Vec<u32>,
}

impl FlowIndex {
    /// There are one or two cells for each of the rising `flows`.
    pub fn of(flows: &[f64]) -> Self {
        let first = flows.iter().find(|flow| **flow > 0.0).map_or(0, |flow| flow.to_bits());
        let span = flows[flows.len() - 1].abs().to_bits() - first;
        let shift = (span / flows.len() as u64).max(1).ilog2();
        let mut index = Self { first, shift, knots_below: vec![0; (span >> shift) as usize + 2] };
        for flow in flows {
            let cell = index.cell(*flow);
            index.knots_below[cell + 1] += 1;
        }
        (1..index.knots_below.len()).for_each(|cell| index.knots_below[cell] += index.knots_below[cell - 1]);
        index
    }

    /// The place of the first of those `flows` that is not below `flow`. There must be one.
    pub fn find(&self, flows: &[f64], flow: f64) -> usize {
        first_not_below(flows, flow, self.knots_below[self.cell(flow)] as usize)
    }

    fn cell(&self, flow: f64) -> usize {
        (flow.abs().to_bits().saturating_sub(self.first) >> self.shift) as usize
    }
}

/// The first of `knots` that is not below `x`. It is at `from` or later, and there must be one.
#[inline(always)]
pub fn first_not_below(knots: &[f64], x: f64, from: usize) -> usize {
    // Two steps are nearly always enough, and taking them blindly saves the processor a guess.
    let mut place = from + usize::from(knots[from] < x);
    place += usize::from(knots[place] < x);
    if knots[place] < x { place + knots[place..].partition_point(|knot| *knot < x) } else { place }
}
