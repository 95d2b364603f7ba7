//! `fetch`, against a loopback server that behaves as the FEWS PI web service is described to.

use axum::extract::Query;
use axum::http::{HeaderMap, StatusCode};
use enspost_formats::{Header, Member};
use enspost_science::Time;
use enspost_tests::Sandbox;
use enspost_tests::data::{self, DAY, daily};
use std::sync::{Arc, Mutex};

pub const TOKEN: &str = "otter-token";
const KEYS: [&str; 11] = [
    "showStatistics",
    "timeSeriesType",
    "omitEmptyTimeSeries",
    "filterId",
    "locationIds",
    "parameterIds",
    "moduleInstanceIds",
    "startTime",
    "endTime",
    "onlyHeaders",
    "documentFormat",
];

/// Serves two years of A, B and a stage gauge, and forecasts of B in its own module instance and in another.
/// `hitch` may replace the answer to the n-th request.
pub fn serve(hitch: fn(usize) -> Option<StatusCode>) -> (String, Arc<Mutex<Vec<i64>>>) {
    let named = |id: &'static str, parameters: [&'static str; 2]| {
        parameters
            .into_iter()
            .zip(daily(id, 2))
            .map(move |(name, series)| (Header::of(id, name, &series), series))
    };
    let mut all: Vec<_> = named("A", ["QME", "SQME"])
        .chain(named("B", ["QME", "SQME"]))
        .chain(named("STAGE", ["STG", "SSTG"]))
        .collect();
    let (header, history) = all[3].clone();
    for (module, member) in
        [(None, None), (Some("Forecast"), None), (Some("HEFS"), Some("1")), (Some("HEFS"), Some("2"))]
    {
        let mut forecast = history.between(history.time(300), history.time(310));
        forecast.values.fill(1e5);
        let header = Header {
            forecast: Some(history.time(302)),
            ensemble: member.and(Some("HEFS".into())),
            member: member.map(Member::of_label),
            descriptions: module.iter().map(|id| ("moduleInstanceId".into(), id.to_string())).collect(),
            ..header.clone()
        };
        all.push((header, forecast));
    }
    let spans = Arc::new(Mutex::new(Vec::new()));
    let seen = spans.clone();
    let answer = move |headers: HeaderMap, Query(query): Query<Vec<(String, String)>>| async move {
        let values = |key: &str| {
            query.iter().filter(|(name, _)| name == key).map(|(_, value)| value.clone()).collect::<Vec<_>>()
        };
        let [start, end] = ["startTime", "endTime"].map(|key| values(key)[0].parse::<Time>().unwrap());
        seen.lock().unwrap().push((end - start) / DAY);
        let trouble = hitch(seen.lock().unwrap().len());
        if trouble == Some(StatusCode::REQUEST_TIMEOUT) {
            tokio::time::sleep(std::time::Duration::from_secs(60)).await;
        }
        let wants = |key: &str, id: &String| values(key).is_empty() || values(key).contains(id);
        let chosen = all.iter().filter(|(header, _)| {
            wants("locationIds", &header.location) && wants("parameterIds", &header.parameter)
        });
        // Every series that matches has a header, whose dates are the request's.
        let one = |(header, series): &(Header, enspost_science::Series)| {
            let part = series.between(start.max(series.start), end.min(series.time(series.values.len() - 1)));
            let stamp = |name: &str, time: Time| {
                format!(
                    "<{name} date=\"{}\" time=\"{}\"/>",
                    &time.to_string()[..10],
                    &time.to_string()[11..19]
                )
            };
            let has_values = part.valid() > 0;
            let text = String::from_utf8(data::xml(&[(
                header.clone(),
                if has_values { part.clone() } else { series.clone() },
            )]))
            .unwrap();
            let lines = text[text.find("<series").unwrap()..text.rfind("</TimeSeries").unwrap()]
                .lines()
                .map(str::trim);
            let changed = |line: &str| match line {
                _ if line.starts_with("<startDate") => stamp("startDate", start),
                _ if line.starts_with("<endDate") => stamp("endDate", end),
                _ if line.starts_with("<event") && (!has_values || !values("onlyHeaders").is_empty()) => {
                    String::new()
                }
                "</header>" if has_values && !values("showStatistics").is_empty() => {
                    stamp("firstValueTime", part.start)
                        + &stamp("lastValueTime", part.time(part.values.len() - 1))
                        + line
                }
                _ => line.to_owned(),
            };
            lines.map(changed).collect::<String>()
        };
        let found: String = chosen.map(one).collect();
        let first = String::from_utf8(data::xml(&all[..1])).unwrap();
        let xml = format!("{}{found}</TimeSeries>", &first[..first.find("<series").unwrap()]);
        let is_unknown = |id: &String| all.iter().all(|(header, _)| header.location != *id);
        match trouble {
            Some(status) => (status, "no database connection".to_owned()),
            _ if headers.get("authorization").is_none_or(|given| *given != format!("Bearer {TOKEN}")) => {
                (StatusCode::UNAUTHORIZED, String::new())
            }
            _ if query.iter().any(|(key, _)| !KEYS.contains(&key.as_str())) => {
                (StatusCode::BAD_REQUEST, "unknown parameter".into())
            }
            _ if values("locationIds").iter().any(is_unknown) => {
                (StatusCode::BAD_REQUEST, "unknown location".into())
            }
            _ if found.is_empty() => (StatusCode::NOT_FOUND, "No TimeSeries found".into()),
            _ => (StatusCode::OK, xml),
        }
    };
    let routes = axum::Router::new()
        .route("/FewsWebServices/rest/fewspiservice/v1/timeseries", axum::routing::get(answer));
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || runtime.block_on(async { axum::serve(listener, routes).await }));
    (url, spans)
}

fn with_token() -> Sandbox {
    let mut sandbox = Sandbox::with_manual_options();
    sandbox.environment.push(("ENSPOST_PI_TOKEN".into(), TOKEN.into()));
    sandbox
}

#[test]
fn manual_4_5_2_1_chosen_locations_come_in_bounded_pieces_through_errors_and_silence() {
    let (url, spans) = serve(|request| {
        [(4, StatusCode::SERVICE_UNAVAILABLE), (7, StatusCode::REQUEST_TIMEOUT)]
            .into_iter()
            .find(|(at, _)| *at == request)
            .map(|(_, status)| status)
    });
    let (fetched, imported) = (with_token(), Sandbox::with_basins(&["A"], 2));
    assert_eq!(fetched.json(&format!("fetch {url}/FewsWebServices/ --list")).as_array().unwrap().len(), 10);
    let ran = fetched
        .enspost(&format!(
            "fetch {url} A --start 1990-01-01 --end 1992-06-30 --piece-days 100 --timeout 2 --filter all"
        ))
        .exits(0);
    assert!(!ran.says(&["503", "no answer in time"]).stderr.contains(TOKEN));
    assert!(spans.lock().unwrap().len() > 10 && spans.lock().unwrap()[2..].iter().all(|days| *days <= 100));

    imported.enspost("import history --end 1992-06-30").exits(0);
    for sandbox in [&fetched, &imported] {
        ["estimate", "accept"].iter().for_each(|line| drop(sandbox.enspost(line).exits(0)));
    }
    assert!(fetched.published() == imported.published());
}

#[test]
fn a_location_is_fetched_whole_or_not_at_all_and_refusals_say_what_to_do() {
    let (url, _) = serve(|request| (3..=4).contains(&request).then_some(StatusCode::BAD_GATEWAY));
    let (sandbox, period) = (with_token(), "--start 1990-10-01 --end 1992-09-30 --piece-days 400");
    sandbox.enspost(&format!("fetch {url} {period} --retries 1")).exits(1).says(&["ERROR A:", "502"]);
    assert_eq!(sandbox.list("enspost-store/locations"), ["B"]);
    sandbox.enspost(&format!("fetch {url} STAGE {period}")).exits(1).says(&["STAGE", "no streamflow"]);
    sandbox.enspost(&format!("fetch {url}/wrong --list")).exits(1).says(&["404", "check the URL"]);
    sandbox.enspost(&format!("fetch {url} A")).exits(2).says(&["--start"]);
    Sandbox::default().enspost(&format!("fetch {url} --list")).exits(1).says(&["ENSPOST_PI_TOKEN"]);
}

#[test]
fn forecasts_and_an_unknown_id_cost_no_history_and_a_listing_has_the_dates_of_the_data() {
    let (url, _) = serve(|_| None);
    let (fetched, imported) = (with_token(), Sandbox::with_basins(&["B"], 2));
    let ran = fetched.enspost(&format!("fetch {url} NOWHERE B --start 1985-01-01 --end 1995-01-01")).exits(1);
    ran.says(&["ERROR NOWHERE:", "unknown location", "it is a forecast", "an ensemble forecast"]);
    imported.enspost("import history").exits(0);
    assert_eq!(fetched.list("enspost-store/series"), imported.list("enspost-store/series"));
    assert_eq!(fetched.list("enspost-store/series").len(), 2);
    let listed = fetched.json(&format!("fetch {url} A --list"));
    assert_eq!(listed[0]["start"], daily("A", 2)[0].start.to_string());
}
