//! `outlook`.

use super::csv_text::without_formulas;
use super::reading_flags::ReadingFlags;
use crate::presentation::output::{Output, lines};
use crate::presentation::{outlook_page, table::Table, wording::minute};
use enspost_science::Time;
use enspost_science::products::{Outlook, Product, Stage};
use enspost_workflow::{OutlookOutcome, OutlookRequest, Workflow};
use serde::Serialize;
use std::path::PathBuf;

#[derive(clap::Args)]
#[group(id = "outlook")]
pub struct Flags {
    /// Files or folders with ensembles, raw or corrected, and the observations of a period that is under way
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// crest:10d, above:20000:10d, above:12.5ft:5d, below:50:30d, volume:30d, volume:04-01..07-31 or lowest-week:90d; may be
    /// repeated [default: the location's products, else the crest and the volumes]
    #[arg(long = "product", value_name = "SPEC", value_delimiter = ',')]
    products: Vec<Product>,
    /// A table of stage and flow, as CSV or a USGS rating file [default: the location's rating]
    #[arg(long, value_name = "FILE")]
    rating: Option<PathBuf>,
    /// Also write the products as CSV
    #[arg(long, short, value_name = "FILE.csv")]
    output: Option<PathBuf>,
    /// Also write one page with the traces, the chances by day and the exceedance curves
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    reading: ReadingFlags,
}

#[derive(Serialize)]
struct Row<'a> {
    location: &'a str,
    issued: Time,
    #[serde(flatten)]
    outlook: &'a Outlook,
}

pub async fn run(workflow: &Workflow, flags: Flags, is_json: bool) -> anyhow::Result<Output> {
    for written in flags.output.iter().chain(&flags.html).filter_map(|path| path.canonicalize().ok()) {
        let is_input = flags
            .files
            .iter()
            .chain(&flags.rating)
            .any(|file| file.canonicalize().is_ok_and(|file| file == written));
        anyhow::ensure!(
            !is_input,
            "{} is both input and output: name another file to write",
            written.display()
        );
    }
    let mut request = OutlookRequest::default();
    (request.paths, request.products, request.rating) = (flags.files, flags.products, flags.rating);
    request.file_options = flags.reading.options();
    request.charted = if flags.html.is_some() { outlook_page::CHARTED } else { 0 };
    let outcome = workflow.outlook(request).await?;
    let rows = rows(&outcome);
    // Either form of a nation's products takes a while to make.
    let (text, json) = if is_json { (String::new(), &rows[..]) } else { (text(&rows), &[][..]) };
    let mut output = Output::new(text, json, lines(&outcome.problems))?;
    if let Some(path) = flags.output.filter(|_| !rows.is_empty()) {
        output.write_file(&path, csv(&rows)?);
    }
    if let Some(path) = flags.html.filter(|_| !rows.is_empty()) {
        output.write_file(&path, outlook_page::page(&outcome));
    }
    Ok(output)
}

fn rows(outcome: &OutlookOutcome) -> Vec<Row<'_>> {
    let forecasts = outcome.forecasts.iter();
    forecasts
        .flat_map(|one| {
            one.products.iter().map(|outlook| Row { location: &one.location, issued: one.issued, outlook })
        })
        .collect()
}

fn text(rows: &[Row<'_>]) -> String {
    let mut table = Table::new(&["location", "issued", "product", outlook_page::RESULT]);
    for Row { location, issued, outlook } in rows {
        table.row([location.to_string(), minute(*issued), outlook.product.to_string(), outlook.to_string()]);
    }
    table.to_string()
}

fn csv(rows: &[Row<'_>]) -> anyhow::Result<Vec<u8>> {
    let headings = "location issued product units members chance level q10 q50 q90 time_q10 time_q50 time_q90 stage_units stage_q10 stage_q50 stage_q90";
    fn three<T>(all: Option<[T; 3]>, text: impl Fn(T) -> String) -> [String; 3] {
        all.map(|all| all.map(text)).unwrap_or_default()
    }
    let line = |Row { location, issued, outlook }: &Row<'_>| {
        let about: [&dyn ToString; 5] =
            [location, issued, &outlook.product, &outlook.units, &outlook.members];
        let stage =
            |stage: Stage| if let Stage::Is(stage) = stage { stage.to_string() } else { stage.to_string() };
        (about.iter().map(|cell| cell.to_string()))
            .chain(
                [outlook.chance, outlook.level]
                    .map(|value| value.map(|value| value.to_string()).unwrap_or_default()),
            )
            .chain(three(outlook.quantiles.map(|all| all.all()), |value| value.to_string()))
            .chain(three(outlook.time.map(|all| all.all()), |time| time.to_string()))
            .chain([outlook.stage.as_ref().map(|stages| stages.units.to_string()).unwrap_or_default()])
            .chain(three(outlook.stage.as_ref().map(|stages| stages.quantiles.all()), stage))
            .collect()
    };
    without_formulas(
        [headings.split(' ').map(String::from).collect()].into_iter().chain(rows.iter().map(line)),
    )
}
