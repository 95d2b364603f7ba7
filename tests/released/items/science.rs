//! The items of `enspost-science`.

use std::{fmt::Debug, fmt::Display, str::FromStr};

use enspost_science::ALGORITHM_VERSION as _;
use enspost_science::Result as _;
use enspost_science::aggregate::check as _;
use enspost_science::aggregate::common_quantity as _;
use enspost_science::aggregate::onto_grid as _;
use enspost_science::aggregate::over as _;
use enspost_science::calibrate::calibrate as _;
use enspost_science::choice::choose as _;
use enspost_science::disaggregate::disaggregate as _;
use enspost_science::erm::HISTORY_DAYS as _;
use enspost_science::erm::fit as _;
use enspost_science::estimate::FEWEST_PAIRS as _;
use enspost_science::estimate::fit_season as _;
use enspost_science::forecast::CAP as _;
use enspost_science::forecast::aggregated as _;
use enspost_science::forecast::post_process as _;
use enspost_science::normal::cdf as _;
use enspost_science::normal::density as _;
use enspost_science::normal::even_probabilities as _;
use enspost_science::normal::quantile as _;
use enspost_science::statistics::is_surely_positive as _;
use enspost_science::statistics::mean as _;
use enspost_science::statistics::quantile as _;
use enspost_science::statistics::sorted as _;
use enspost_science::survey::PROBABILITIES as _;
use enspost_science::synthetic::daily_means as _;
use enspost_science::transform::HIGHEST_SCORE as _;
use enspost_science::verify::LEADS as _;
use enspost_science::verify::MonthlyCrps as _;
use enspost_science::verify::SHORT_RANGE as _;
use enspost_science::verify::VOLUMES as _;
use enspost_science::verify::folds::divide as _;
use enspost_science::verify::folds::water_year as _;
use enspost_science::verify::folds::water_years as _;
use enspost_science::verify::score::crps as _;
use enspost_science::verify::score::crps_of_each as _;
use enspost_science::verify::score::sort_together as _;
use enspost_science::verify::source_name as _;
use enspost_science::verify::verify as _;

fn types() {
    {
        use enspost_science::calibrate::Calibration;
        let _ = |Calibration { seasons: _, parameters: _ }: Calibration| ();
        fn traits()
        where
            Calibration: Send + Sync + Debug + Clone,
        {
        }
    }
    {
        use enspost_science::choice::Choice;
        let _ = |Choice { seasons: _, candidates: _ }: Choice| ();
        fn traits()
        where
            Choice: Send + Sync + Debug + Clone + PartialEq,
        {
        }
    }
    {
        use enspost_science::choice::Candidate;
        let _ = |Candidate { seasons: _, crps: _, clearly_beaten: _ }: Candidate| ();
        fn traits()
        where
            Candidate: Send + Sync + Debug + Clone + PartialEq,
        {
        }
    }
    {
        use enspost_science::diagnostics::Residuals;
        let _ = |Residuals { observed: _, simulated: _, standardised: _, rho: _ }: Residuals| ();
        let _ = Residuals::of;
        let _ = Residuals::autocorrelation;
        fn traits()
        where
            Residuals: Send + Sync + Debug + Clone + PartialEq,
        {
        }
    }
    {
        use enspost_science::disaggregate::Coarse;
        let _ = |Coarse { values: _, quantity: _, per_period: _, steps: _, start: _, ceiling: _ }: Coarse| ();
    }
    {
        use enspost_science::erm::History;
        let _ = |(History::Full | History::Short): History| ();
        fn traits()
        where
            History: Send + Sync + Debug + Clone + Copy + Default + PartialEq + Eq,
        {
        }
    }
    {
        use enspost_science::erm::Source;
        let _ = |(Source::Regression | Source::Ers | Source::Seasonal): Source| ();
        fn traits()
        where
            Source: Send + Sync + Debug + Clone + Copy + PartialEq + Eq + Display,
        {
        }
    }
    {
        use enspost_science::erm::Anchor;
        let _ = |Anchor { lead: _, source: _, crps: _, .. }: Anchor| ();
        fn traits()
        where
            Anchor: Send + Sync + Debug + Clone + PartialEq,
        {
        }
    }
    {
        use enspost_science::erm::Erm;
        let _ = Erm::anchors;
        let _ = Erm::fallbacks;
        fn traits()
        where
            Erm: Send + Sync + Debug + Clone + PartialEq,
        {
        }
    }
    {
        use enspost_science::error_model::Parameters;
        let _ = |Parameters { step: _, quantity: _, units: _, .. }: Parameters| ();
        let _ = Parameters::new;
        let _ = Parameters::with_erm;
        let _ = Parameters::erm;
        let _ = Parameters::seasons;
        let _ = Parameters::season;
        let _ = Parameters::fingerprint;
        let _ = Parameters::record_flow;
        fn traits()
        where
            Parameters: Send + Sync + Debug + Clone + PartialEq,
        {
        }
    }
    {
        use enspost_science::error_model::SeasonParameters;
        let _ = |SeasonParameters {
                     months: _,
                     pairs: _,
                     threshold_flow: _,
                     crps: _,
                     low: _,
                     high: _,
                     observed: _,
                     simulated: _,
                 }: SeasonParameters| ();
        let _ = SeasonParameters::class;
        let _ = SeasonParameters::matched;
        fn traits()
        where
            SeasonParameters: Send + Sync + Debug + Clone + PartialEq,
        {
        }
    }
    {
        use enspost_science::error_model::ErrorModel;
        let _ = |(ErrorModel::Er0 | ErrorModel::Erd | ErrorModel::Ers | ErrorModel::Erm): ErrorModel| ();
        let _ = ErrorModel::is_random;
        fn traits()
        where
            ErrorModel: Send + Sync + Debug + Clone + Copy + PartialEq + Eq + Ord + Display + FromStr,
        {
        }
    }
    {
        use enspost_science::error_model::FlowClass;
        let _ = |(FlowClass::Low | FlowClass::High): FlowClass| ();
        let _ = FlowClass::of;
        fn traits()
        where
            FlowClass: Send + Sync + Debug + Clone + Copy + PartialEq + Eq,
        {
        }
    }
    {
        use enspost_science::error_model::Coefficients;
        let _ = |Coefficients { b: _, e1: _, e2: _, rho: _ }: Coefficients| ();
        let _ = Coefficients::regress;
        let _ = Coefficients::next_u;
        let _ = Coefficients::error;
        fn traits()
        where
            Coefficients: Send + Sync + Debug + Clone + Copy + Default + PartialEq,
        {
        }
    }
    {
        use enspost_science::error_model::Predictive;
        let _ = |Predictive { mean: _, variance: _, .. }: Predictive| ();
        let _ = Predictive::known;
        let _ = Predictive::step;
        fn traits()
        where
            Predictive: Send + Sync + Debug + Clone + Copy + PartialEq,
        {
        }
    }
    {
        use enspost_science::estimate::kernel::InstructionSet;
        let _ = InstructionSet::best;
        let _ = InstructionSet::available;
        let _ = InstructionSet::name;
        fn traits()
        where
            InstructionSet: Send + Sync + Debug + Clone + Copy + PartialEq + Eq,
        {
        }
    }
    {
        use enspost_science::estimate::table::FlowTable;
        let _ = FlowTable::new;
        let _ = FlowTable::position;
        let _ = FlowTable::width;
        let _ = FlowTable::flow;
        fn traits()
        where
            FlowTable: Send + Sync,
        {
        }
    }
    {
        use enspost_science::estimate::Estimator;
        let _ = Estimator::new;
        let _ = Estimator::coefficients;
        let _ = Estimator::crps;
        let _ = Estimator::error_measure;
        let _ = Estimator::optimum;
        fn traits()
        where
            Estimator: Send + Sync,
        {
        }
    }
    {
        use enspost_science::forecast::Forecast;
        let _ = |Forecast { t0: _, members: _, observed: _, simulated: _ }: Forecast| ();
    }
    {
        use enspost_science::forecast::Settings;
        let _ = |Settings { model: _, noise: _, sampling: _, disaggregate: _ }: Settings| ();
        fn traits()
        where
            Settings: Send + Sync + Debug + Clone,
        {
        }
    }
    {
        use enspost_science::forecast::Notes;
        let _ = |Notes { warnings: _, remarks: _ }: Notes| ();
        fn traits()
        where
            Notes: Send + Sync + Debug + Clone + Default + PartialEq + Eq,
        {
        }
    }
    {
        use enspost_science::gate::Limits;
        let _ = |Limits {
                     model: _,
                     max_crps_ratio: _,
                     min_coverage: _,
                     max_coverage: _,
                     tolerance: _,
                     max_shift: _,
                     min_correlation: _,
                 }: Limits| ();
        let _ = Limits::validate;
        let _ = Limits::judge;
        fn traits()
        where
            Limits: Send + Sync + Debug + Clone + PartialEq + Default,
        {
        }
    }
    {
        use enspost_science::gate::Evidence;
        let _ = |Evidence { step: _, quantity: _, survey: _, verification: _ }: Evidence| ();
        fn traits()
        where
            Evidence: Send + Sync + Debug + Clone,
        {
        }
    }
    {
        use enspost_science::noise::Noise;
        let _ = Noise::new;
        let _ = Noise::uniform;
        let _ = Noise::below;
        let _ = Noise::normal;
        let _ = Noise::fill;
        fn traits()
        where
            Noise: Send + Sync + Debug + Clone,
        {
        }
    }
    {
        use enspost_science::noise::Sampling;
        let _ = |(Sampling::Simple | Sampling::Stratified): Sampling| ();
        fn traits()
        where
            Sampling: Send + Sync + Debug + Clone + Copy + PartialEq + Eq,
        {
        }
    }
    {
        use enspost_science::options::Options;
        let _ = |Options { seasons: _, models: _, pairing: _, fit: _ }: Options| ();
        let _ = Options::error_models;
        let _ = Options::validate;
        let _ = Options::drop_idle;
        fn traits()
        where
            Options: Send + Sync + Debug + Clone + PartialEq + Default,
        {
        }
    }
    {
        use enspost_science::options::Pairing;
        let _ = |Pairing { step: _, period: _, day_ends: _ }: Pairing| ();
        fn traits()
        where
            Pairing: Send + Sync + Debug + Clone + PartialEq + Default,
        {
        }
    }
    {
        use enspost_science::options::Fit;
        let _ = |Fit {
                     cutoff: _,
                     omega_obs: _,
                     omega_sim: _,
                     integration_min: _,
                     integration_max: _,
                     integration_intervals: _,
                     lead_days: _,
                     issue_step: _,
                     crps_weight: _,
                     rmse_weight: _,
                     qrmse_weight: _,
                     objective: _,
                     members: _,
                 }: Fit| ();
        let _ = Fit::exact;
        fn traits()
        where
            Fit: Send + Sync + Debug + Clone + PartialEq + Default,
        {
        }
    }
    {
        use enspost_science::options::Models;
        let _ = |(Models::Ers | Models::ErsAndErm): Models| ();
        fn traits()
        where
            Models: Send + Sync + Debug + Clone + Copy + PartialEq + Eq + Display + FromStr,
        {
        }
    }
    {
        use enspost_science::options::Objective;
        let _ = |(Objective::Exact | Objective::Sampled): Objective| ();
        fn traits()
        where
            Objective: Send + Sync + Debug + Clone + Copy + PartialEq + Eq + Display + FromStr,
        {
        }
    }
    {
        use enspost_science::options::DayEnd;
        let _ = DayEnd::anchor;
        fn traits()
        where
            DayEnd: Send + Sync + Debug + Clone + Copy + Default + PartialEq + Eq + Display + FromStr,
        {
        }
    }
    {
        use enspost_science::record::Record;
        let _ = |Record {
                     start: _,
                     step: _,
                     quantity: _,
                     units: _,
                     zone: _,
                     day_end: _,
                     observed: _,
                     simulated: _,
                     months: _,
                 }: Record| ();
        let _ = Record::pair;
        let _ = Record::steps;
        let _ = Record::time;
        let _ = Record::centre;
        let _ = Record::pairs;
        let _ = Record::is_issue;
        fn traits()
        where
            Record: Send + Sync + Debug + Clone + PartialEq,
        {
        }
    }
    {
        use enspost_science::statistics::Moments;
        let _ = Moments::add;
        let _ = Moments::pooled;
        let _ = Moments::count;
        let _ = Moments::mean;
        let _ = Moments::variance;
        fn traits()
        where
            Moments: Send + Sync + Debug + Clone + Copy + Default,
        {
        }
    }
    {
        use enspost_science::statistics::Correlation;
        let _ = Correlation::add;
        let _ = Correlation::pooled;
        let _ = Correlation::value;
        fn traits()
        where
            Correlation: Send + Sync + Debug + Clone + Copy + Default,
        {
        }
    }
    {
        use enspost_science::survey::Survey;
        let _ = |Survey { first: _, last: _, pairs: _, observed: _, simulated: _, warnings: _ }: Survey| ();
        let _ = Survey::of;
        let _ = Survey::unit_factor;
        fn traits()
        where
            Survey: Send + Sync + Debug + Clone + PartialEq,
        {
        }
    }
    {
        use enspost_science::survey::Climate;
        let _ = |Climate { mean: _, quantiles: _, monthly_means: _, monthly_cvs: _ }: Climate| ();
        let _ = Climate::mean_of;
        fn traits()
        where
            Climate: Send + Sync + Debug + Clone + PartialEq,
        {
        }
    }
    {
        use enspost_science::synthetic::Climate;
        let _ = |(Climate::Snowy | Climate::Rainy | Climate::Arid): Climate| ();
        fn traits()
        where
            Climate: Send + Sync + Debug + Clone + Copy + PartialEq + Eq,
        {
        }
    }
    {
        use enspost_science::synthetic::Basin;
        let _ = Basin::new;
        let _ = Basin::observed;
        let _ = Basin::simulated;
        let _ = Basin::ensemble;
        fn traits()
        where
            Basin: Send + Sync,
        {
        }
    }
    {
        use enspost_science::transform::Transform;
        let _ = Transform::largest;
        let _ = Transform::cdf;
        let _ = Transform::score;
        let _ = Transform::flow;
        fn traits()
        where
            Transform: Send + Sync + Debug + Clone + PartialEq,
        {
        }
    }
    {
        use enspost_science::verify::folds::Scheme;
        let _ = |(Scheme::Folds(_) | Scheme::Blocks(_) | Scheme::FitUntil(_)): Scheme| ();
        fn traits()
        where
            Scheme: Send + Sync + Debug + Clone + PartialEq + Eq,
        {
        }
    }
    {
        use enspost_science::verify::folds::Fold;
        let _ = |Fold { days: _ }: Fold| ();
        let _ = Fold::steps;
        let _ = Fold::training;
        fn traits()
        where
            Fold: Send + Sync + Debug + Clone + Copy + PartialEq + Eq + Display,
        {
        }
    }
    {
        use enspost_science::verify::score::Score;
        let _ = |Score { crps: _, error: _, covered: _, pit: _, brier: _ }: Score| ();
        let _ = Score::of;
        fn traits()
        where
            Score: Send + Sync + Debug + Clone + Copy + PartialEq,
        {
        }
    }
    {
        use enspost_science::verify::Hindcast;
        let _ = |Hindcast { t0: _, members: _ }: Hindcast| ();
    }
    {
        use enspost_science::verify::Hindcaster;
        let _ = Hindcaster::new;
        let _ = Hindcaster::models;
        let _ = Hindcaster::issue;
        let _ = Hindcaster::score;
        let _ = Hindcaster::finish;
        fn traits()
        where
            Hindcaster: Send + Sync,
        {
        }
    }
    {
        use enspost_science::verify::Row;
        let _ = |Row {
                     model: _,
                     lead_days: _,
                     subset: _,
                     forecasts: _,
                     crps: _,
                     skill_raw: _,
                     skill_climatology: _,
                     skill_persistence: _,
                     bias: _,
                     rmse: _,
                     coverage_50: _,
                     coverage_90: _,
                     brier: _,
                     pit: _,
                 }: Row| ();
        fn traits()
        where
            Row: Send + Sync + Debug + Clone + PartialEq,
        {
        }
    }
    {
        use enspost_science::verify::Skill;
        let _ = |Skill { value: _, interval: _ }: Skill| ();
        fn traits()
        where
            Skill: Send + Sync + Debug + Clone + Copy + PartialEq,
        {
        }
    }
    {
        use enspost_science::verify::Verification;
        let _ = |Verification {
                     units: _,
                     folds: _,
                     correlation: _,
                     scores: _,
                     subsets: _,
                     volumes: _,
                     monthly: _,
                 }: Verification| ();
        let _ = Verification::short_range;
        fn traits()
        where
            Verification: Send + Sync + Debug + Clone + PartialEq,
        {
        }
    }
    {
        use enspost_science::Error;
        fn traits()
        where
            Error: Send + Sync + Debug + Clone + PartialEq + Eq + Display,
        {
        }
    }
    {
        use enspost_science::LocationId;
        let _ = LocationId::as_str;
        fn traits()
        where
            LocationId: Send + Sync + Debug + Clone + PartialEq + Eq + Ord + FromStr + Display,
        {
        }
    }
    {
        use enspost_science::Month;
        let _ = Month::from_index;
        let _ = Month::all;
        let _ = Month::index;
        let _ = Month::number;
        fn traits()
        where
            Month: Send + Sync + Debug + Clone + Copy + PartialEq + Eq + Ord + Display,
        {
        }
    }
    {
        use enspost_science::Season;
        let _ = Season::span;
        let _ = Season::year;
        let _ = Season::months;
        let _ = Season::contains;
        fn traits()
        where
            Season: Send + Sync + Debug + Clone + PartialEq + Eq + Ord + Display + FromStr,
        {
        }
    }
    {
        use enspost_science::SeasonRule;
        let _ = |(SeasonRule::Fixed(_) | SeasonRule::Auto): SeasonRule| ();
        fn traits()
        where
            SeasonRule: Send + Sync + Debug + Clone + PartialEq + Eq + Display + FromStr,
        {
        }
    }
    {
        use enspost_science::Seasons;
        let _ = Seasons::new;
        let _ = Seasons::annual;
        let _ = Seasons::quarterly;
        let _ = Seasons::monthly;
        let _ = Seasons::list;
        fn traits()
        where
            Seasons: Send + Sync + Debug + Clone + PartialEq + Eq + Display + FromStr,
        {
        }
    }
    {
        use enspost_science::Corrections;
        let _ = Corrections::warnings;
        fn traits()
        where
            Corrections: Send + Sync + Debug + Clone + Copy + Default + PartialEq + Eq,
        {
        }
    }
    {
        use enspost_science::Quantity;
        let _ = |(Quantity::Mean | Quantity::Instantaneous): Quantity| ();
        let _ = Quantity::centre;
        fn traits()
        where
            Quantity: Send + Sync + Debug + Clone + Copy + PartialEq + Eq + Display,
        {
        }
    }
    {
        use enspost_science::Role;
        let _ = |(Role::Observed | Role::Simulated): Role| ();
        fn traits()
        where
            Role: Send + Sync + Debug + Clone + Copy + PartialEq + Eq + Ord + Display,
        {
        }
    }
    {
        use enspost_science::Series;
        let _ = |Series { start: _, step: _, quantity: _, units: _, zone: _, values: _ }: Series| ();
        let _ = Series::LONGEST;
        let _ = Series::check_span;
        let _ = Series::with_values;
        let _ = Series::time;
        let _ = Series::end;
        let _ = Series::at;
        let _ = Series::valid;
        let _ = Series::converted;
        let _ = Series::between;
        let _ = Series::within;
        let _ = Series::correct;
        let _ = Series::agree;
        let _ = Series::merged;
        fn traits()
        where
            Series: Send + Sync + Debug + Clone + PartialEq,
        {
        }
    }
    {
        use enspost_science::Period;
        let _ = |Period { start: _, end: _ }: Period| ();
        let _ = Period::bounds;
        fn traits()
        where
            Period: Send + Sync + Debug + Clone + Copy + Default + PartialEq + Eq,
        {
        }
    }
    {
        use enspost_science::Time;
        let _ = |Time(_): Time| ();
        let _ = Time::from_clock;
        let _ = Time::midnight;
        let _ = Time::clock;
        let _ = Time::month;
        let _ = Time::floor;
        let _ = Time::is_on_grid;
        fn traits()
        where
            Time: Send + Sync + Debug + Clone + Copy + PartialEq + Eq + Ord + Display + FromStr,
        {
        }
    }
    {
        use enspost_science::TimeStep;
        let _ = TimeStep::HOUR;
        let _ = TimeStep::SIX_HOURS;
        let _ = TimeStep::DAY;
        let _ = TimeStep::new;
        let _ = TimeStep::seconds;
        let _ = TimeStep::hours;
        let _ = TimeStep::times;
        let _ = TimeStep::per_day;
        let _ = TimeStep::divides;
        fn traits()
        where
            TimeStep: Send + Sync + Debug + Clone + Copy + PartialEq + Eq + Ord + Display + FromStr,
        {
        }
    }
    {
        use enspost_science::UtcOffset;
        let _ = |UtcOffset(_): UtcOffset| ();
        fn traits()
        where
            UtcOffset: Send + Sync + Debug + Clone + Copy + Default + PartialEq + Eq,
        {
        }
    }
    {
        use enspost_science::Units;
        let _ = |Units(_): Units| ();
        let _ = Units::is_discharge;
        let _ = Units::factor_to;
        fn traits()
        where
            Units: Send + Sync + Debug + Clone + Default + PartialEq + Eq + Display,
        {
        }
    }
}
