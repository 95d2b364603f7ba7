//! Runs the `check.json` of folders in `../shared/more-cases`: commands, and what must come of each.

use enspost_science::Time;
use enspost_tests::{Sandbox, shared};
use regex_automata::{meta::Regex, util::syntax};
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::path::Path;

const KEYS: [&str; 6] = ["run", "exit", "says", "json", "filled", "or"];
/// Numbers agree to one part in 100,000.
const TOLERANCE: f64 = 1e-5;

type Verdict = Result<(), String>;

fn require(holds: bool, complaint: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(complaint()) }
}

fn items(list: &Value) -> &[Value] {
    if list.is_null() { &[] } else { list.as_array().unwrap() }
}

fn step_holds(sandbox: &Sandbox, step: &Value) -> Verdict {
    let unknown = step.as_object().unwrap().keys().find(|key| !KEYS.contains(&key.as_str()));
    assert_eq!(unknown, None, "a step has a key that these tests do not know");
    run(sandbox, step).or_else(|complaint| match step.get("or") {
        Some(other) => step_holds(sandbox, other).map_err(|second| format!("{complaint}\nnor: {second}")),
        None => Err(complaint),
    })
}

fn run(sandbox: &Sandbox, step: &Value) -> Verdict {
    let line = step["run"].as_str().unwrap();
    let mut words = line.split_whitespace();
    let output = sandbox.command(words.next().unwrap(), "").args(words).output().unwrap();
    let [printed, logged] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    let said = format!("{printed}\n{logged}");
    let complain = |fault: String| format!("`{line}` {fault}:\n{said:.3000}");

    let (code, right) = (json!(output.status.code()), step.get("exit").cloned().unwrap_or(json!([0])));
    require(items(&right).contains(&code), || complain(format!("exits with {code}")))?;
    for pattern in items(&step["says"]) {
        require(says(&said, pattern.as_str().unwrap()), || complain(format!("does not say {pattern}")))?;
    }
    let json = serde_json::from_str(&printed).unwrap_or(Value::Null);
    for wanted in items(&step["json"]) {
        require(is_within(wanted, &json), || complain(format!("does not give {wanted}")))?;
    }
    step.get("filled").map_or(Ok(()), |wanted| is_filled(sandbox, wanted).map_err(complain))
}

fn says(text: &str, pattern: &str) -> bool {
    let syntax = syntax::Config::new().case_insensitive(true).unicode(false).utf8(false);
    Regex::builder().syntax(syntax).build(pattern).unwrap().is_match(text)
}

/// Whether `wanted` is found at some depth of `found`.
fn is_within(wanted: &Value, found: &Value) -> bool {
    agrees(wanted, found)
        || match found {
            Value::Object(fields) => fields.values().any(|inner| is_within(wanted, inner)),
            Value::Array(all) => all.iter().any(|inner| is_within(wanted, inner)),
            _ => false,
        }
}

/// Only the keys of `wanted` count.
fn agrees(wanted: &Value, found: &Value) -> bool {
    match (wanted, found) {
        (Value::Object(wanted), Value::Object(found)) => {
            wanted.iter().all(|(key, value)| found.get(key).is_some_and(|found| agrees(value, found)))
        }
        (Value::Array(wanted), Value::Array(found)) => {
            wanted.len() == found.len() && wanted.iter().zip(found).all(|(one, other)| agrees(one, other))
        }
        _ => match wanted.as_f64().zip(found.as_f64()) {
            Some((wanted, found)) => (wanted - found).abs() <= TOLERANCE * wanted.abs(),
            None => wanted == found,
        },
    }
}

/// The file is a table with a row for each value, as `apply` writes it.
fn is_filled(sandbox: &Sandbox, wanted: &Value) -> Verdict {
    let text = |key: &str| wanted[key].as_str().unwrap();
    let mut table = csv::Reader::from_path(sandbox.path(text("file"))).map_err(|error| error.to_string())?;
    let headings = table.headers().unwrap().clone();
    let column = |name: &str| {
        let place = headings.iter().position(|heading| heading.eq_ignore_ascii_case(name));
        place.ok_or_else(|| format!("writes no column called {name}"))
    };
    let (member, time, value) = (column("member")?, column("time")?, column("value")?);
    let rows = table.records().map(Result::unwrap);
    let filled: BTreeSet<(String, Time)> = rows
        .filter(|row| row[value].parse().is_ok_and(f64::is_finite))
        .map(|row| (row[member].to_owned(), row[time].parse().unwrap()))
        .collect();
    let [first, last] = ["first", "last"].map(|key| text(key).parse::<Time>().unwrap());
    let seconds = (3600.0 * wanted["step_hours"].as_f64().unwrap()) as usize;
    for member in items(&wanted["members"]).iter().map(|member| member.as_str().unwrap()) {
        for stamp in (first.0..=last.0).step_by(seconds).map(Time) {
            let has_number = filled.contains(&(member.to_owned(), stamp));
            require(has_number, || format!("writes no number for member {member} at {stamp}"))?;
        }
    }
    Ok(())
}

fn copy_into(sandbox: &Sandbox, folder: &Path, below: &Path) {
    for entry in std::fs::read_dir(folder.join(below)).unwrap().map(Result::unwrap) {
        let name = below.join(entry.file_name());
        match entry.path().is_dir() {
            true => copy_into(sandbox, folder, &name),
            false => sandbox.write(name.to_str().unwrap(), std::fs::read(entry.path()).unwrap()),
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_step_of_every_check_holds() {
    let complaint = |name: &String| {
        let sandbox = Sandbox::default();
        copy_into(&sandbox, Path::new(&shared(&format!("more-cases/{name}"))), Path::new(""));
        let check: Value = serde_json::from_slice(&sandbox.read("check.json")).unwrap();
        let mut steps = check["steps"].as_array().unwrap().iter();
        let complaint = steps.try_for_each(|step| step_holds(&sandbox, step)).err()?;
        Some(format!("{name} ({}): {complaint}", check["why"]))
    };
    let mut folders = Sandbox::default().list(&shared("more-cases"));
    folders.retain(|name| Path::new(&shared(&format!("more-cases/{name}/check.json"))).exists());
    assert!(folders.len() >= 6);
    let complaints: Vec<String> = folders.iter().filter_map(complaint).collect();
    assert!(complaints.is_empty(), "{}", complaints.join("\n\n"));
}

#[test]
fn each_key_of_a_step_can_fail_it() {
    let sandbox = Sandbox::with_basins(&["A"], 1);
    sandbox.write("out.csv", "member,time,value\n1,2020-01-01T00:00:00Z,5\n1,2020-01-01T06:00:00Z,\n");
    let filled = |last: &str| {
        let first = "2020-01-01T00:00:00Z";
        json!({ "file": "out.csv", "members": ["1"], "first": first, "last": last, "step_hours": 6 })
    };
    let inspect = "enspost inspect history --json";
    for (key, right, wrong) in [
        ("exit", json!([0, 3]), json!([1])),
        ("says", json!([r"\bsqme\b", r"\d+"]), json!(["sqme", r"\bsqm\b"])),
        (
            "json",
            json!([{ "parameter": "QME", "valid": 365.001 }]),
            json!([{ "parameter": "QME", "valid": 364 }]),
        ),
        ("filled", filled("2020-01-01T00:00:00Z"), filled("2020-01-01T06:00:00Z")),
    ] {
        assert_eq!(step_holds(&sandbox, &json!({ "run": inspect, key: right })), Ok(()));
        assert!(step_holds(&sandbox, &json!({ "run": inspect, key: wrong })).is_err(), "{key}");
    }
    let either =
        |other: &str| step_holds(&sandbox, &json!({ "run": "enspost status", "or": { "run": other } }));
    assert!(either(inspect).is_ok() && either("enspost check").is_err());
}
