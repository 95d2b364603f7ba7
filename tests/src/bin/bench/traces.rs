//! Whole traces with `--step 6h`, which the tests leave out.

use enspost_science::TimeStep;
use enspost_tests::traces::{River, WithinTheDay, over_a_month};

pub fn at_six_hours() {
    for (id, year) in [("NRKW1", 2014), ("WCHW1", 2010), ("14316700", 2008)] {
        for step in [TimeStep::DAY, TimeStep::SIX_HOURS] {
            let river = River::sub_daily(id, year, step);
            println!(
                "{id}, fitted at {step}: {:.2?}; over a month {:.2?}",
                WithinTheDay::of(&river),
                over_a_month(&river)
            );
        }
    }
}
