//! Running the adapter as CHPS does.

use crate::{Ran, Sandbox, data, shared};
use enspost_formats::Header;
use enspost_science::{Series, Time, UtcOffset};
use std::collections::BTreeMap;
use std::process::Command;

/// One adapter run: T0, what is exported, and the properties.
#[derive(Clone)]
pub struct Module {
    pub t0: Time,
    pub inputs: Vec<(Header, Series)>,
    pub properties: BTreeMap<String, String>,
}

/// What the adapter left.
pub struct Issued {
    pub ran: Ran,
    pub diagnostics: String,
    /// The text of outputs.xml, if there is one.
    pub text: Option<String>,
    pub members: Vec<(Header, Series)>,
}

impl Module {
    /// ERS with a fixed seed, on the sandbox's default store.
    pub fn new(t0: Time, inputs: Vec<(Header, Series)>) -> Self {
        let module = Self { t0, inputs, properties: BTreeMap::new() };
        module
            .with("errorModel", "ERS")
            .with("parameterDir", "../enspost-store/ensPostParameters")
            .with("testing", "42")
    }

    /// The real forecast of SFLN2: five days of QIN, then 25 members of 30 days.
    pub fn real() -> Self {
        Self::new(
            "2017-04-01T08:00:00Z".parse().unwrap(),
            data::load(shared("data/chps-run/input/inputs.xml")),
        )
    }

    /// Five days of QIN and an ensemble for the rainy basin `name` of [`data::daily`].
    pub fn synthetic(name: &str, members: usize, days: usize) -> Self {
        let basin =
            enspost_science::synthetic::Basin::new(name, enspost_science::synthetic::Climate::Rainy, 6);
        let (t0, observed): (Time, _) = ("1993-03-10T00:00:00Z".parse().unwrap(), basin.observed());
        let mut inputs =
            vec![(Header::of(name, "QIN", &observed), observed.between(t0 + -5 * data::DAY, t0))];
        inputs.extend(data::forecast(name, "SQIN", t0, basin.ensemble(t0, members, days)));
        Self::new(t0, inputs)
            .with(&format!("parameterFile.{name}"), &format!("{name}.SQME.enspost.parameters.tgz"))
    }

    pub fn with(&self, key: &str, value: &str) -> Self {
        let mut module = self.clone();
        module.properties.insert(key.into(), value.into());
        module
    }

    pub fn without(&self, key: &str) -> Self {
        let mut module = self.clone();
        module.properties.remove(key).unwrap();
        module
    }

    /// With `change` made to every input of the given parameter.
    pub fn changing(&self, parameter: &str, change: impl Fn(&mut Header, &mut Series)) -> Self {
        let mut module = self.clone();
        module
            .inputs
            .iter_mut()
            .filter(|(header, _)| header.parameter == parameter)
            .for_each(|(header, series)| change(header, series));
        module
    }

    pub fn raw(&self) -> Vec<&Series> {
        self.inputs.iter().filter(|(header, _)| header.member.is_some()).map(|(_, series)| series).collect()
    }

    /// Lays the run out in `chps/`.
    pub fn export(&self, sandbox: &Sandbox) {
        let clock = self.t0.clock(UtcOffset(0));
        let properties: String = self
            .properties
            .iter()
            .map(|(key, value)| format!(r#"<string key="{key}" value="{value}"/>"#))
            .collect();
        sandbox.write("chps/input/inputs.xml", data::xml(&self.inputs));
        let run_file = format!(
            r#"<Run xmlns="http://www.wldelft.nl/fews/PI"><timeZone>0.0</timeZone><time0 date="{}" time="{}"/>
<inputTimeSeriesFile>input/inputs.xml</inputTimeSeriesFile><outputDiagnosticFile>output/diag.xml</outputDiagnosticFile>
<properties>{properties}</properties></Run>"#,
            clock.date(),
            clock.time()
        );
        sandbox.write("chps/run_info.xml", run_file);
    }

    #[track_caller]
    pub fn run(&self, sandbox: &Sandbox) -> Issued {
        self.export(sandbox);
        Issued::by_adapter(sandbox)
    }
}

impl Issued {
    /// Runs the adapter on whatever is in `chps/`.
    #[track_caller]
    pub fn by_adapter(sandbox: &Sandbox) -> Self {
        let ran = sandbox.run("enspost-adapter", "chps/run_info.xml");
        let output = sandbox.path("chps/output/outputs.xml");
        let text = std::fs::read_to_string(&output).ok();
        let members = if text.is_some() { data::load(output) } else { Vec::new() };
        Self {
            ran,
            diagnostics: sandbox.text("chps/output/diag.xml").replace("&quot;", "\"").replace("&apos;", "'"),
            text,
            members,
        }
    }

    #[track_caller]
    pub fn succeeds(self) -> Self {
        assert!(self.ran.code == Some(0) && !self.members.is_empty(), "{}", self.diagnostics);
        self
    }

    /// A non-zero exit, no output, and a fatal line or errors that hold each of `parts`.
    #[track_caller]
    pub fn fails(self, parts: &[&str]) {
        assert!(self.ran.code == Some(1) && self.text.is_none(), "{}", self.diagnostics);
        assert!(!self.lines(0).is_empty());
        crate::assert_says(&(self.lines(0) + &self.lines(1)), parts);
    }

    #[track_caller]
    pub fn warns(self, parts: &[&str]) -> Self {
        crate::assert_says(&self.lines(2), parts);
        self.succeeds()
    }

    /// The diagnostics of one level.
    pub fn lines(&self, level: u8) -> String {
        self.diagnostics
            .lines()
            .filter(|line| line.contains(&format!("level=\"{level}\"")))
            .collect::<Vec<_>>()
            .join("\n")
    }

    pub fn flows(&self) -> Vec<&[f64]> {
        self.members.iter().map(|(_, series)| series.values.as_slice()).collect()
    }
}

/// Both of the adapter's files in `chps/output` are valid under the PI schemas.
#[track_caller]
pub fn assert_valid(sandbox: &Sandbox) {
    for (schema, file) in [("pi_timeseries", "outputs"), ("pi_diag", "diag")] {
        let mut xmllint = Command::new("xmllint");
        xmllint.args(["--noout", "--nonet", "--schema", &shared(&format!("samples/xsd/{schema}.xsd"))]);
        let output = xmllint.arg(sandbox.path(format!("chps/output/{file}.xml"))).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }
}
