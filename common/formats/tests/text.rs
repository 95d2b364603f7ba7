//! CSV, DATACARD and RDB: ordinary spellings give the clean file's result, and doubtful ones are refused.
#![allow(clippy::unwrap_used)]

use enspost_formats::source::{DateOrder, Hints, read_bytes};

fn hints() -> Hints {
    Hints { zone: "-6".parse().ok(), units: Some("CFS".into()), ..Hints::default() }
}

/// Every series on one line each, or the refusal.
fn told(name: &str, bytes: impl AsRef<[u8]>, hints: &Hints) -> String {
    let line = |series: &enspost_formats::TimeSeries| {
        let events: Vec<String> =
            series.events.iter().map(|(time, value)| format!("{:.13}={value}", time.to_string())).collect();
        format!("{} {}: {}", series.header, series.header.units.0.to_uppercase(), events.join(" "))
    };
    read_bytes(name, bytes.as_ref(), hints).map_or_else(
        |error| error.to_string(),
        |contents| contents.series.iter().map(line).collect::<Vec<_>>().join("\n"),
    )
}

const CLEAN: &str = "date,obs,sim\n2020-01-12,1234.5,7\n2020-01-13,,8.25\n";
const READ: &str =
    "Río QME CFS: 2020-01-13T06=1234.5 2020-01-14T06=NaN\nRío SQME CFS: 2020-01-13T06=7 2020-01-14T06=8.25";

#[test]
fn every_usual_spelling_of_a_csv_reads_as_the_clean_one() {
    let utf16 =
        |mark: &str| format!("{mark}{CLEAN}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    let texts = [
        CLEAN,
        "\u{feff}DATE, Observed (cfs) ,Sim_CFS\r\n2020/1/12 , \"1,234.5\",7\r\n\r\n2020/1/13,NA,8.25",
        "sep=;\nDatum;obs;sim\n12.01.2020;1.234,5;7\n;;\n13.01.2020;#N/A;8,25\n",
        "Flows of the river\nDate,2021-05-05\n\nday\tQME\tSQME\n\tcfs\tcfs\n1/12/2020\t1 234.5\t7\n1/13/2020\tNaN\t8.25\nTotal\t1234.5\t15.25\n",
        "# note\n,date,obs,sim,\r0,2020-01-12 00:00:00,1.2345E3,7,\r1,2020-01-13 00:00:00,-,8.25,\r",
        "date,obs,sim\n13-Jan-20,,8.25\n\"Sunday, January 12th, 2020\",1234.5,7\n",
        "year,month,day,obs,sim\n2020,1,12,1234.5,7\n2020,1,13,null,8.25\n",
        "date|obs|sim\n43842|1234.5|7\n20200113||8.25\n",
        "site,date,variable,value\nRío,2020-01-12,obs,1234.5\nRío,2020-01-13,obs,\nRío,2020-01-12,sim,7\nRío,2020-01-13,sim,8.25\n",
    ];
    let legacy = b"station,date,obs,sim\nR\xedo,2020-01-12,1234.5,7\nR\xedo,2020-01-13,,8.25\n".to_vec();
    for bytes in texts.map(|text| text.replace(", \"", ",\"").into_bytes()).into_iter().chain([
        utf16("\u{feff}"),
        utf16(""),
        legacy,
    ]) {
        assert_eq!(told("Río.txt", &bytes, &hints()), READ, "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn a_doubtful_csv_is_refused_with_its_line_and_the_flag_that_settles_it() {
    for (text, refusal) in [
        (
            "date,obs\n1/2/2020,1\n1/3/2020,2\n",
            "line 2: 1/2/2020 could have the day or the month first: give --date-order dmy or mdy",
        ),
        (
            "date,obs\n1/13/2020,1\n14/1/2020,2\n",
            "line 2 has the month first and line 3 the day: write all dates in one way",
        ),
        (
            "date;obs\n2020-01-01;1.234\n2020-01-02;987\n",
            "line 2: \"1.234\" could have decimals or thousands: give --decimal point or comma",
        ),
        (
            "date,obs\n2020-01-01,1,5\n",
            "line 2 has more cells than there are columns: put numbers with commas in quotes",
        ),
        (
            "date,obs\n\n\n2020-01-01,12 e\n",
            "line 4: \"12 e\" in the column \"obs\" is no number: mend it, or leave the cell empty",
        ),
        (
            "date,obs\n2020-01-01,1\n2020-02-30,2\n",
            "line 3: \"2020-02-30\" is no date: write it as 1985-01-31",
        ),
        (
            "date,obs\n2020-01-01,1\n2020-01-01,2\n",
            "lines 2 and 3 give a two values for one time: keep one, or name the column of locations with --location-column",
        ),
        (
            "date,obs,observed\n2020-01-01,1,2\n",
            "the columns \"obs\" and \"observed\" hold the same thing: pick one with --obs-column or --sim-column",
        ),
        ("date,obs\n2020-01-01 06:00,1\n", "line 2: the times have no zone: give it with --time-zone"),
    ] {
        assert_eq!(told("a.csv", text, &Hints::default()), format!("a.csv: {refusal}"));
    }
}

#[test]
fn flags_and_file_names_say_what_a_csv_does_not() {
    let some = |text: &str| Some(text.to_owned());
    let flags = Hints {
        date_order: Some(DateOrder::DayFirst),
        decimal: Some(','),
        location: some("X"),
        date_column: some("when"),
        observed_column: some("b"),
        ..hints()
    };
    assert_eq!(told("a.csv", "when;b\n1/2/2020;1.234\n", &flags), "X QME CFS: 2020-02-02T06=1234");
    assert_eq!(
        told("0123.sim.csv", "time,flow (m3/s)\n2020-07-01T06:00:00+02:00,4\n", &hints()),
        "0123 SQIN M3/S: 2020-07-01T04=4"
    );
    let autumn = "date,time,obs\n11/1/2020,1:00 AM,1\n11/1/2020,1:00 AM,2\n11/13/2020,1:00 PM,3\n";
    let chicago = Hints { zone: "America/Chicago".parse().ok(), ..hints() };
    assert_eq!(told("a.csv", autumn, &chicago), "a QIN CFS: 2020-11-01T06=1 2020-11-01T07=2 2020-11-13T19=3");
}

const CARD_HEAD: &str = "$ made up\n              QME  L3   CFSD 24   RIVR1\n12  1999 01   2000 16   F7.2\n";

fn card(month: &str, values: &[&str]) -> String {
    values
        .chunks(16)
        .map(|line| {
            format!(
                "RIVR1       {month}   0{}\n",
                line.iter().map(|value| format!("{value:>7}")).collect::<String>()
            )
        })
        .collect()
}

#[test]
fn datacard_fields_touch_and_the_first_daily_value_ends_on_day_two() {
    let december: Vec<&str> = ["1000.25", "2000.50", "-998.00"].into_iter().chain(["1.00"; 28]).collect();
    let text = [CARD_HEAD, &card("1299", &december), &card("0100", &["5.00"])].concat();
    let read = told("x", &text, &hints());
    assert!(
        read.starts_with("RIVR1 QME CFSD: 1999-12-02T06=1000.25 1999-12-03T06=2000.5 1999-12-04T06=NaN")
            && read.ends_with("2000-01-01T06=1 2000-01-02T06=5"),
        "{read}"
    );
    assert_eq!(
        told("x", &text, &Hints::default()),
        "x: a DATACARD file has no time zone: give it with --time-zone, as in -6"
    );
    for (rest, refusal) in [
        (card("1299", &["1.00"; 32]), "x: line 5: month 12/99 has more than its 31 values"),
        (
            card("1299", &["1.00"; 16]) + &card("0100", &["1.00"]),
            "x: line 5: the month before this line has 16 of its 31 values",
        ),
        (card("1199", &["1.00"]), "x: line 4: month 11/99 is out of order"),
    ] {
        let said = told("x", CARD_HEAD.to_owned() + &rest, &hints());
        assert!(said.starts_with(refusal), "{said}");
    }
}

#[test]
fn rdb_takes_the_mean_discharge_and_reports_a_second_one() {
    let text = "# c\nagency_cd\tsite_no\tdatetime\t1_00060_00001\t1_00060_00003\t1_00060_00003_cd\n5s\t15s\t20d\t14n\t14n\t10s\n\
                USGS\t007\t2020-01-01\t9\t4\tA\nUSGS\t007\t2020-01-02\t9\tIce\tP\n\
                agency_cd\tsite_no\tdv_dt\tdv_va\tdv_cd\n5s\t15s\t10d\t12n\t3s\nUSGS\t008\t2020-01-01\t***\t\n";
    let read = told("x", text, &hints());
    assert!(
        read.ends_with("\n007 QME CFS: 2020-01-02T06=4 2020-01-03T06=NaN\n008 QME CFS: 2020-01-02T06=NaN"),
        "{read}"
    );
    let two = text.replace("1_00060_00001", "2_00060_00003");
    assert!(
        read_bytes("x", two.as_bytes(), &hints()).unwrap().notes[0]
            .contains("site 007 has the discharge columns 2_00060_00003 and 1_00060_00003")
    );
    assert!(
        told("x", &two, &Hints { observed_column: Some("2_00060_00003".into()), ..hints() })
            .starts_with("007 QME CFS: 2020-01-02T06=9")
    );
}

#[test]
fn a_column_of_zones_wins_over_the_flag() {
    let csv = |zone: &str| format!("datetime,tz_cd,obs\n2020-07-21 06:00,{zone},1\n2020-07-21 12:00,UTC,2\n");
    assert_eq!(told("A.csv", csv("CDT"), &hints()), "A QIN CFS: 2020-07-21T11=1 2020-07-21T12=2");
    assert!(told("A.csv", csv("local"), &hints()).contains("line 2: \"local\" is no time zone"));
}

#[test]
fn notes_are_about_flows_and_doubtful_midnights_only() {
    let notes = |text: &str| {
        read_bytes("A.csv", text.as_bytes(), &Hints { units: None, ..hints() }).unwrap().notes.join("\n")
    };
    assert_eq!(notes("date,obs (cfs),flag\n2020-01-12,5,1\n"), "");
    assert!(notes("date,obs,flag\n2020-01-12,5,1\n").contains("names no units"));
    assert!(notes("date,QME (cfs)\n2020-01-12T00:00:00-06:00,5\n").contains("start of its day"));
}
