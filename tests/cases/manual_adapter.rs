//! Manual 5.1: the adapter's properties, inputs and output.

use enspost_formats::Header;
use enspost_science::{Quantity, Time, TimeStep, Units, aggregate, normal};
use enspost_tests::chps::{Issued, Module, assert_valid};
use enspost_tests::data::{self, DAY};
use enspost_tests::{Sandbox, assert_says, shared};

pub fn accepted(names: &[&str], flags: &str) -> Sandbox {
    let sandbox = Sandbox::with_basins(names, 6);
    sandbox.enspost(&format!("run history {flags}")).exits(0);
    sandbox
}

pub fn two_locations() -> Module {
    let (mut both, other) = (Module::synthetic("A", 5, 5), Module::synthetic("B", 5, 5));
    both.inputs.extend(other.inputs);
    both.properties.extend(other.properties);
    both.with("multiLocationRun", "Yes")
}

#[test]
fn manual_3_4_er0_erd_and_ers_follow_equation_1() {
    let sandbox = accepted(&["A"], "");
    let season = sandbox.json("show A")["seasons"][0].clone();
    let knots = |role: &str, key: &str| -> Vec<f64> {
        serde_json::from_value(season["cdf"][role][key].clone()).unwrap()
    };
    let scores =
        |role: &str| knots(role, "probability").into_iter().map(normal::quantile).collect::<Vec<_>>();
    let between = |xs: &[f64], ys: &[f64], x: f64| {
        let k = xs.iter().position(|knot| *knot > x).unwrap();
        ys[k - 1] + (x - xs[k - 1]) / (xs[k] - xs[k - 1]) * (ys[k] - ys[k - 1])
    };
    let ([zo, zs], [qo, qs]) =
        (["observed", "simulated"].map(scores), ["observed", "simulated"].map(|role| knots(role, "flow")));
    let (gauge, raw) = (qo[qo.len() / 2].round(), qs[qs.len() * 3 / 4].round());
    let module = Module::synthetic("A", 2000, 1)
        .with("disaggOutput", "No")
        .with("useStratifiedRandomSampling", "true");
    let module = module
        .changing("QIN", |_, series| series.values.fill(gauge))
        .changing("SQIN", |_, series| series.values.fill(raw));
    let day_1 = |model: &str| {
        module
            .with("errorModel", model)
            .run(&sandbox)
            .succeeds()
            .flows()
            .iter()
            .map(|flows| between(&qo, &zo, flows[0]))
            .collect::<Vec<_>>()
    };

    let [b, e1, e2] = ["b", "e1", "e2"].map(|key| season["high"][key].as_f64().unwrap());
    let regression = (1.0 - b) * between(&qo, &zo, gauge) + b * between(&qs, &zs, raw);
    assert!(day_1("ER0").iter().all(|z| (z - between(&qs, &zs, raw)).abs() < 1e-4));
    assert!(day_1("ERD").iter().all(|z| (z - regression).abs() < 1e-4));
    let ers: enspost_science::statistics::Moments = day_1("ERS").into_iter().collect();
    assert!(
        (ers.mean() - regression - e1).abs() < 1e-3 && (ers.variance() / e2 - 1.0).abs() < 0.08,
        "{ers:?}"
    );
}

#[test]
fn manual_5_1_3_error_model_and_parameter_dir_are_required_and_values_are_checked() {
    let (sandbox, module) = (accepted(&["A"], ""), Module::synthetic("A", 3, 3));
    module.without("errorModel").run(&sandbox).fails(&["errorModel is required"]);
    module.without("parameterDir").run(&sandbox).fails(&["parameterDir is required"]);
    module.with("errorModel", "ERO").run(&sandbox).fails(&["errorModel", "ER0 (with a zero)"]);
    module.with("disaggOutput", "Maybe").run(&sandbox).fails(&["disaggOutput", "Yes or No"]);
    module.with("testing", "1.5").run(&sandbox).fails(&["testing", "whole number"]);
    let issued =
        module.with("peLocationID", "X").with("peParameterID", "Y").with("disagOutput", "No").run(&sandbox);
    issued.warns(&["peLocationID is deprecated", "peParameterID is deprecated", "disagOutput is unknown"]);
}

#[test]
fn manual_5_1_3_the_logged_seed_reproduces_the_output() {
    let (sandbox, module) = (accepted(&["A"], ""), Module::synthetic("A", 3, 3));
    let [first, second] = [(); 2].map(|()| module.without("testing").run(&sandbox).succeeds());
    let seed = first
        .diagnostics
        .split("Random number generator initialized with the seed ")
        .nth(1)
        .unwrap()
        .split('"')
        .next()
        .unwrap();
    assert_ne!(first.text, second.text);
    assert_eq!(module.with("testing", seed).run(&sandbox).text, first.text);
}

#[test]
fn manual_5_1_3_stratified_sampling_steadies_the_ensemble_mean() {
    let (sandbox, module) = (accepted(&["A"], ""), Module::synthetic("A", 40, 1).with("disaggOutput", "No"));
    let wobble = |module: &Module| {
        let mean = |seed: i32| {
            module
                .with("testing", &seed.to_string())
                .run(&sandbox)
                .flows()
                .iter()
                .map(|flows| flows[0])
                .sum::<f64>()
        };
        (0..12).map(mean).collect::<enspost_science::statistics::Moments>().variance()
    };
    assert!(wobble(&module.with("useStratifiedRandomSampling", "true")) < wobble(&module) / 3.0);
    let unclear = module.with("useStratifiedRandomSampling", "1").run(&sandbox).warns(&["counts as false"]);
    assert_eq!(unclear.text, module.run(&sandbox).text);
}

#[test]
fn manual_5_1_3_print_debug_info_adds_debug_lines() {
    let (sandbox, module) = (accepted(&["A"], ""), Module::synthetic("A", 3, 3));
    assert_eq!(module.run(&sandbox).lines(4), "");
    assert_says(&module.with("printDebugInfo", "1").run(&sandbox).lines(4), &["member 1963"]);
}

#[test]
fn manual_5_1_3_the_parameter_file_is_the_named_one_the_default_or_the_only_one() {
    let (sandbox, named) = (accepted(&["A", "B"], ""), Module::synthetic("A", 3, 3));
    let (unnamed, [a, b]) =
        (named.without("parameterFile.A"), ["A", "B"].map(|id| format!("{id}.SQME.enspost.parameters.tgz")));
    let expected = named.run(&sandbox).succeeds().text;
    for key in ["parameterFile", "parameterFileName", "parameterFileName.A"] {
        assert_eq!(unnamed.with(key, &a).run(&sandbox).text, expected, "{key}");
    }
    assert_eq!(named.with("parameterFile", &b).run(&sandbox).text, expected, "the suffix wins");
    assert_ne!(unnamed.with("parameterFile", &b).run(&sandbox).warns(&["was made for B"]).text, expected);
    assert_eq!(unnamed.run(&sandbox).warns(&["there is no A.SQIN.", "so A.SQME."]).text, expected);
    unnamed.with("parameterFile", "absent.tgz").run(&sandbox).fails(&["there is no absent.tgz"]);

    let copy = |from: &str, to: &str| {
        sandbox.write(
            &format!("enspost-store/ensPostParameters/A.{to}.enspost.parameters.tgz"),
            &sandbox.published()[from],
        )
    };
    copy(&a, "QINE");
    unnamed.run(&sandbox).fails(&["A.QINE.", "A.SQME.", "name one"]);
    copy(&a, "SQIN");
    assert_eq!(unnamed.run(&sandbox).succeeds().lines(2), "");
    copy(&b, "SQIN");
    unnamed.run(&sandbox).fails(&["was made for B"]);
}

#[test]
fn manual_5_1_7_several_locations_need_multi_location_run_and_do_not_affect_each_other() {
    let (sandbox, both) = (accepted(&["A", "B"], ""), two_locations());
    both.without("multiLocationRun").run(&sandbox).fails(&["2 locations", "multiLocationRun"]);
    let together = both.run(&sandbox).succeeds();
    assert_eq!(together.flows()[5..], Module::synthetic("B", 5, 5).run(&sandbox).flows());
    let one_file = both.without("parameterFile.B").with("parameterFile", "A.SQME.enspost.parameters.tgz");
    one_file.run(&sandbox).fails(&["B: the parameter file", "parameterFile.B"]);
}

#[test]
fn manual_5_1_1_1_a_lone_gauge_under_another_id_serves_a_single_location_run_only() {
    let (sandbox, module) = (accepted(&["A"], ""), Module::synthetic("A", 3, 3));
    let elsewhere = module.changing("QIN", |header, _| header.location = "ATOT".into());
    assert_eq!(elsewhere.run(&sandbox).warns(&["observations of ATOT"]).text, module.run(&sandbox).text);
    elsewhere.with("multiLocationRun", "Yes").run(&sandbox).warns(&["no complete 24h observation"]);
}

#[test]
fn manual_5_1_6_the_output_has_the_inputs_header_times_and_units_for_a_year_across_seasons() {
    let (sandbox, in_cfs) = (accepted(&["A"], "--seasons monthly"), Module::synthetic("A", 4, 365));
    let in_cms = in_cfs.changing("SQIN", |header, series| {
        *series = series.converted(&Units("m3/s".into())).unwrap();
        header.qualifiers = vec!["raw & total".into()];
        header.descriptions = vec![("stationName".into(), "<Río>".into()), ("lat".into(), "45.5".into())];
    });
    let (cfs, cms) = (in_cfs.run(&sandbox).succeeds(), in_cms.run(&sandbox).succeeds());
    let exported = data::load(sandbox.path("chps/input/inputs.xml"));
    assert_eq!(cms.members.len(), 4);
    for (((header, series), (raw_header, raw)), flows) in
        cms.members.iter().zip(&exported[1..]).zip(cfs.flows())
    {
        assert_eq!(*header, Header { ensemble: Some("HEFSENSPOST".into()), ..raw_header.clone() });
        assert_eq!((series.start, series.valid()), (raw.start, 4 * 365 + 1));
        assert!(
            series
                .values
                .iter()
                .zip(flows)
                .all(|(cms, cfs)| (cms * 35.314_667 - cfs).abs() <= 1e-3 * cfs + 1e-3)
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn manual_5_1_6_without_disaggregation_the_output_is_the_daily_means_of_the_real_forecast() {
    let sandbox = Sandbox::with_manual_options();
    sandbox
        .enspost(&format!(
            "run '{0}.QIN.xml.gz' '{0}.SQIN.xml.gz' --seasons quarterly",
            shared("data/sub-daily/SFLN2")
        ))
        .exits(0);
    let module = Module::real().changing("SQIN", |_, series| series.values.truncate(119));
    let (fine, daily) =
        (module.run(&sandbox).succeeds(), module.with("disaggOutput", "No").run(&sandbox).succeeds());
    assert_valid(&sandbox);
    for ((_, fine), (header, daily)) in fine.members.iter().zip(&daily.members) {
        assert_eq!(
            (header.kind.as_str(), header.parameter.as_str(), daily.quantity),
            ("mean", "SQIN", Quantity::Mean)
        );
        assert_eq!(
            (daily.start, daily.step, daily.values.len(), fine.valid()),
            (module.t0 + DAY, TimeStep::DAY, 29, 119)
        );
        let means = aggregate::onto_grid(fine, daily.start, TimeStep::DAY, 29, Quantity::Mean);
        assert!(means.iter().zip(&daily.values).all(|(mean, daily)| (mean / daily - 1.0).abs() < 1e-6));
    }
}

#[test]
#[ignore = "needs ../shared"]
fn manual_5_1_4_a_real_hefs_ensemble_that_starts_a_step_after_t0_is_post_processed() {
    let sandbox = Sandbox::with_manual_options();
    sandbox
        .enspost(&format!("run '{0}.QME.xml.gz' '{0}.SQME.xml.gz'", shared("data/basins/08202700")))
        .exits(0);
    let (path, t0) = (
        shared("samples/pi_xml/wres_198601011200_JAKT2_hefsraw.xml"),
        "1986-01-01T12:00:00Z".parse::<Time>().unwrap(),
    );
    let raw = data::load(&path);
    for model in ["ER0", "ERD", "ERS"] {
        Module::new(t0, Vec::new())
            .with("errorModel", model)
            .with("parameterFile", "08202700.SQME.enspost.parameters.tgz")
            .export(&sandbox);
        sandbox.write("chps/input/inputs.xml", std::fs::read(&path).unwrap());
        let issued = Issued::by_adapter(&sandbox).warns(&["was made for 08202700"]);
        assert_valid(&sandbox);
        assert_eq!(
            (issued.members.len(), issued.lines(2).contains("no complete")),
            (raw.len(), model != "ER0")
        );
        for ((header, series), (raw_header, _)) in issued.members.iter().zip(&raw) {
            assert_eq!(*header, Header { ensemble: Some("HEFSENSPOST".into()), ..raw_header.clone() });
            assert!(series.values.len() == 360 && series.values.iter().all(|flow| *flow >= 0.0));
        }
        assert!(
            issued.flows().concat().contains(&0.0) && issued.flows().concat().iter().any(|flow| *flow > 0.0)
        );
    }
}
