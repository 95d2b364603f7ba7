//! `demo`: the whole job on synthetic basins.

use super::{demo_river, estimate, import};
use crate::presentation::output::Output;
use anyhow::{Context as _, bail};
use enspost_formats::pi::{escaped, write};
use enspost_formats::{Header, Member};
use enspost_science::series::synthetic::{Basin, Climate, daily_means};
use enspost_science::{Series, Time, TimeStep, UtcOffset};
use enspost_store::Address;
use enspost_workflow::{Configuration, Workflow};
use std::path::{Path, PathBuf};
use std::{fs, io::BufWriter};

const BASINS: [(&str, Climate); 3] =
    [("DEMO_SNOW", Climate::Snowy), ("DEMO_RAIN", Climate::Rainy), ("DEMO_ARID", Climate::Arid)];
const YEARS: u32 = 30;
const MEMBERS: usize = 25;
const DAYS: usize = 30;
/// The snowy basin has a forecast to the end of July too.
const SEASON_DAYS: usize = 110;
const T0: jiff::civil::Date = jiff::civil::date(2020, 4, 15);
/// The rainy basin has past forecasts: one a week for its last ten years.
const HINDCASTS: &str = "hindcasts";
const HINDCAST_WEEKS: usize = 520;
/// Marks a folder as the demo's own, which it may write over.
const NOTICE: &str = "SYNTHETIC.txt";

#[derive(clap::Args)]
#[group(id = "demo")]
pub struct Flags {
    /// Where to put the data, the store and the forecast
    #[arg(default_value = "enspost-demo")]
    dir: PathBuf,
}

/// `has_store_flag` says whether the workflow's store came from `--store`.
pub async fn run(workflow: &Workflow, flags: &Flags, has_store_flag: bool) -> anyhow::Result<Output> {
    let dir = &flags.dir;
    if dir.read_dir().is_ok_and(|mut entries| entries.next().is_some()) && !dir.join(NOTICE).exists() {
        bail!("{} holds other files: name a new or empty folder for the demo", dir.display());
    }
    let (history, chps) = (dir.join("history"), dir.join("chps-run"));
    // ENSPOST_STORE and enspost.toml may be those of real work, which made-up basins must stay out of.
    let address =
        if has_store_flag { workflow.address().clone() } else { Address::Folder(dir.join("enspost-store")) };
    let workflow = &workflow.clone().with_address(address).with_configuration(Configuration::default());
    generate(dir, &history, &chps, workflow.address())
        .with_context(|| format!("cannot write the demo's files in {}", dir.display()))?;

    let hindcasts = vec![dir.join(HINDCASTS)];
    let importing = import::Flags { paths: vec![history.clone()], hindcasts, ..Default::default() };
    let mut output =
        super::run::run(workflow, &importing, &estimate::Flags::default(), &Default::default()).await?;
    if !output.errors.is_empty() || workflow.is_stopped() {
        return Ok(output);
    }
    let run_info = chps.join("run_info.xml");
    let forecast = tokio::task::spawn_blocking(move || enspost_adapter::run(&run_info)).await?;
    if !forecast.succeeded {
        output.errors.extend(forecast.lines.into_iter().map(|(_, line)| line));
        return Ok(output);
    }
    let (store, history, chps) = (workflow.address(), history.display(), chps.display());
    let hindcasts = dir.join(HINDCASTS).display().to_string();
    let report = dir.join("report").display().to_string();
    output.json["synthetic"] = true.into();
    output.text = format!(
        "These basins are synthetic: random weather through a toy model, not real rivers.\n\n{}\n\n\
         Made:\n  {history}  {YEARS} years of daily flow, as PI-XML\n  {hindcasts}  {HINDCAST_WEEKS} past forecasts of DEMO_RAIN\n  \
         {store}  the store, with accepted parameters in ensPostParameters\n  \
         {chps}  a {MEMBERS}-member forecast of each basin, post-processed into output/outputs.xml\n\n\
         Try next:\n  enspost status --store {store}\n  enspost show DEMO_RAIN --store {store}\n  \
         enspost verify DEMO_RAIN --store {store}\n  enspost-adapter {chps}/run_info.xml\n  \
         enspost report {report} --store {store}\n  enspost serve --store {store}",
        output.text
    );
    Ok(output)
}

fn generate(dir: &Path, history: &Path, chps: &Path, store: &Address) -> anyhow::Result<()> {
    fs::create_dir_all(history)?;
    fs::create_dir_all(dir.join(HINDCASTS))?;
    fs::create_dir_all(chps.join("input"))?;
    fs::write(
        dir.join(NOTICE),
        "`enspost demo` made everything in this folder. The basins are synthetic, not real rivers.\n",
    )?;
    let save = |path: PathBuf, series: &[(Header, Series)]| {
        write::time_series(BufWriter::new(fs::File::create(path)?), series)
    };
    let t0 = Time::midnight(T0, UtcOffset(0));
    let mut inputs = Vec::new();
    for (name, climate) in BASINS {
        let basin = Basin::new(name, climate, YEARS);
        let headed = |parameter: &str, series: Series| {
            let descriptions = vec![("stationName".to_owned(), format!("Synthetic {climate:?} Creek"))];
            (Header { descriptions, ..Header::of(name, parameter, &series) }, series)
        };
        let (observed, simulated) = (basin.observed(), basin.simulated());
        save(history.join(format!("{name}.QME.xml")), &[headed("QME", daily_means(&observed))])?;
        save(history.join(format!("{name}.SQME.xml")), &[headed("SQME", daily_means(&simulated))])?;
        let as_members = |t0: Time, members: Vec<Series>| -> Vec<(Header, Series)> {
            let labelled = |(member, year): (Series, u32)| {
                let (header, series) = headed("SQIN", member);
                let member = Some(Member::Index(year.to_string()));
                (Header { ensemble: Some("ESP".into()), member, forecast: Some(t0), ..header }, series)
            };
            members.into_iter().zip(1991..).map(labelled).collect()
        };
        inputs.push(headed("QIN", observed.between(t0 + -5 * 86_400, t0)));
        if climate == Climate::Snowy {
            save(dir.join("seasonal.xml"), &as_members(t0, basin.ensemble(t0, MEMBERS, SEASON_DAYS)))?;
        }
        if climate != Climate::Rainy {
            inputs.extend(as_members(t0, basin.ensemble(t0, MEMBERS, DAYS)));
            continue;
        }
        let issued = (3..3 + HINDCAST_WEEKS).map(|week| t0 + -TimeStep::DAY.times(7 * week));
        let past: Vec<_> = issued.flat_map(|t0| as_members(t0, basin.hindcast(t0, 10, 10))).collect();
        save(dir.join(HINDCASTS).join(format!("{name}.SQIN.xml")), &past)?;
        inputs.extend(as_members(t0, basin.hindcast(t0, MEMBERS, DAYS)));
    }
    save(chps.join("input/inputs.xml"), &inputs)?;
    fs::write(
        chps.join("run_info.xml"),
        run_file(&path_from_run(dir, store)?, &BASINS.map(|(name, _)| name), T0)?,
    )?;
    demo_river::generate(&dir.join("river"), YEARS, t0, (MEMBERS, DAYS), |t0| {
        run_file("enspost-store", &demo_river::GAUGES, t0.clock(UtcOffset(0)).date())
    })
}

fn path_from_run(dir: &Path, store: &Address) -> anyhow::Result<String> {
    Ok(match store {
        Address::Folder(path) if path.parent() == Some(dir) => {
            Path::new("..").join(path.strip_prefix(dir)?).display().to_string()
        }
        Address::Folder(path) => std::path::absolute(path)?.display().to_string(),
        remote => remote.to_string(),
    })
}

fn run_file(store: &str, locations: &[&str], t0: jiff::civil::Date) -> anyhow::Result<String> {
    let files: String = locations
        .iter()
        .map(|name| {
            format!(
                "    <string key=\"parameterFile.{name}\" value=\"{name}.SQME.enspost.parameters.tgz\"/>\n"
            )
        })
        .collect();
    Ok(format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<Run xmlns="http://www.wldelft.nl/fews/PI" version="1.5">
  <timeZone>0.0</timeZone>
  <startDateTime date="{t0}" time="00:00:00"/>
  <endDateTime date="{end}" time="00:00:00"/>
  <time0 date="{t0}" time="00:00:00"/>
  <workDir>.</workDir>
  <inputTimeSeriesFile>input/inputs.xml</inputTimeSeriesFile>
  <outputDiagnosticFile>output/diag.xml</outputDiagnosticFile>
  <outputTimeSeriesFile>output/outputs.xml</outputTimeSeriesFile>
  <properties>
    <string key="errorModel" value="BEST"/>
    <string key="multiLocationRun" value="Yes"/>
    <string key="parameterDir" value="{store}/ensPostParameters"/>
{files}    <string key="testing" value="1"/>
  </properties>
</Run>
"#,
        end = t0.checked_add(jiff::Span::new().days(DAYS as i64))?,
        store = escaped(store),
    ))
}
