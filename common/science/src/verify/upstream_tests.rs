//! The correction on a made-up river, through the one way to a forecast.

use crate::forecast::{Corrected, Extras, Forecast, Method, correct_with};
use crate::models::rules::ForecastRules;
use crate::models::{FittedModels, ModelName, erh, erm};
use crate::options::Options;
use crate::series::river::River;
use crate::series::synthetic::{Basin, Climate, daily_means};
use crate::stats::{noise::Noise, sample, score};
use crate::verify::{CalibrationData, calibration};
use crate::{LocationId, Period, Series, Time, TimeStep};

const DAY: i64 = 86_400;

struct Site {
    river: River,
    observed: Series,
    gauges: Vec<(LocationId, Series)>,
    models: FittedModels,
}

impl Site {
    /// Fitted to ten years of thirteen, below the gauges UP and, of another river, FAR.
    fn new(step: TimeStep, shorten: impl Fn(&mut Series)) -> Self {
        let river = River::new("upstream", 13);
        let [mut upper, lower] = river.gauges();
        shorten(&mut upper.observed);
        let mut options = Options { seasons: "annual".parse().unwrap(), ..Options::default() };
        (options.pairing.step, options.pairing.period) =
            (step, Period { start: None, end: Some(jiff::civil::date(2000, 9, 30)) });
        let gauges = vec![
            ("FAR".parse().unwrap(), Basin::new("far", Climate::Rainy, 13).observed()),
            ("UP".parse().unwrap(), upper.observed),
        ];
        let mut data =
            CalibrationData::with_simulation(lower.observed.clone(), lower.simulated, &options.pairing)
                .unwrap();
        gauges
            .iter()
            .for_each(|(id, series): &(LocationId, Series)| data.add_upstream(id.clone(), series).unwrap());
        for t0 in (30..3600).step_by(5).map(|day| lower.observed.start + day * DAY) {
            data.add_forecast(t0, &river.hindcast(t0, 5, 4)[1]).unwrap();
        }
        let mut models = calibration::fit_data(
            &data,
            &options,
            &[erm::NAME, erh::NAME].map(|name| name.newest().unwrap()),
        )
        .unwrap();
        models.rules = ForecastRules::NEWEST;
        Self { river, observed: lower.observed, gauges, models }
    }

    fn issue(&self, model: ModelName, t0: Time, upstream: &[(LocationId, Series)]) -> Corrected {
        let members = vec![self.river.hindcast(t0, 1, 4)[1][0].clone(); 20];
        let observed = self.observed.between(t0 + -5 * DAY, t0);
        let forecast = Forecast { t0, members: &members, observed: Some(&observed), simulated: None };
        let method = Method { explain: true, ..Method::new(model, Noise::new(1, "")) };
        correct_with(&self.models, forecast, Extras { upstream, ..Extras::default() }, method).unwrap()
    }

    /// The CRPS of the first day's mean in the later years, with the gauges over that without.
    fn crps_ratio(&self, model: ModelName) -> f64 {
        let crps = |upstream: &[_], t0: Time| {
            let rising = sample::sorted(
                self.issue(model, t0, upstream).members.iter().map(|member| daily_means(member).values[0]),
            );
            score::crps(&rising, daily_means(&self.observed.between(t0, t0 + DAY)).values[0])
        };
        let total = |upstream| {
            (3700..4700).step_by(4).map(|day| crps(upstream, self.observed.start + day * DAY)).sum::<f64>()
        };
        total(&self.gauges) / total(&[])
    }
}

#[test]
fn both_models_gain_at_both_steps_from_the_gauge_above_and_pass_over_another_rivers() {
    for step in [TimeStep::DAY, TimeStep::SIX_HOURS] {
        let site = Site::new(step, |_| {});
        assert!(site.models.upstream_gains().iter().all(|gain| gain.gauges == ["UP".parse().unwrap()]));
        let ratios = [erm::NAME, erh::NAME].map(|model| site.crps_ratio(model));
        println!("{step}: {ratios:.3?}");
        assert!(ratios.iter().all(|ratio| *ratio < 0.85), "{step}: {ratios:?}");
    }
}

#[test]
fn a_short_record_upstream_leaves_the_models_own_fit_as_it_is() {
    let [whole, short] =
        [0, 10_000].map(|lost| Site::new(TimeStep::DAY, |series| series.values[..lost].fill(f64::NAN)));
    let t0 = whole.observed.start + 4000 * DAY;
    assert_eq!(whole.issue(erm::NAME, t0, &[]).members, short.issue(erm::NAME, t0, &[]).members);
    assert!(short.crps_ratio(erm::NAME) < 0.9);
}

#[test]
fn a_gauge_that_is_absent_stale_or_set_aside_is_done_without_in_one_warning_and_the_future_is_never_seen() {
    let site = Site::new(TimeStep::DAY, |_| {});
    let (t0, (id, upper)) = (site.observed.start + 4000 * DAY, &site.gauges[1]);
    let with = |series: Series| site.issue(erm::NAME, t0, &[(id.clone(), series)]);
    let (sound, absent) = (with(upper.between(t0 + -5 * DAY, t0)), site.issue(erm::NAME, t0, &[]));
    assert!(sound.notes.warnings.is_empty() && sound.members != absent.members);
    assert_eq!(with(upper.between(t0 + -5 * DAY, t0 + 9 * DAY)).members, sound.members);
    let mut spiked = upper.between(t0 + -5 * DAY, t0);
    *spiked.values.last_mut().unwrap() *= 1000.0;
    for (forecast, cause) in [
        (absent.clone(), "no observations"),
        (with(upper.between(t0 + -5 * DAY, t0 + -DAY)), "lacks"),
        (with(spiked), "set aside"),
    ] {
        let [warning] = &forecast.notes.warnings[..] else { panic!("{:?}", forecast.notes) };
        assert!(warning.contains("without UP upstream") && warning.contains(cause), "{warning}");
        assert_eq!(forecast.members, absent.members);
    }
    let (change, alone) = (&sound.changes[0], &absent.changes[0]);
    assert_eq!(
        (change.upstream, alone.upstream),
        (Some(change.corrected.median - alone.corrected.median), None)
    );
    assert!(
        (change.long_term_bias + change.todays_error + change.upstream.unwrap()
            - (change.corrected.median - change.raw.median))
            .abs()
            < 1e-6
    );
}
