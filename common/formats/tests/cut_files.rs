//! A file that has lost a part is refused, or gets a warning where it could be whole. A whole one gets neither.
#![allow(clippy::unwrap_used)]

use enspost_formats::internal::warns_of_a_cut;
use enspost_formats::source::{Contents, Hints, read_bytes};
use flate2::{Compression, write::GzEncoder};
use std::io::{Cursor, Write};

const TABLE: &str = "date,obs (cfs)\n2001-01-01,1\n2001-01-02,2\n";

fn read(bytes: impl AsRef<[u8]>) -> Result<Contents, String> {
    let hints = Hints { zone: Some(Default::default()), ..Hints::default() };
    read_bytes("x", bytes.as_ref(), &hints).map_err(|error| error.to_string())
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, cause: &str) {
    let refusal = read(bytes).unwrap_err();
    assert!(refusal.contains(cause), "{refusal}");
}

#[track_caller]
fn is_doubted(text: &str) -> bool {
    read(text).unwrap().notes.iter().any(|note| warns_of_a_cut(note))
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packed = GzEncoder::new(Vec::new(), Compression::default());
    packed.write_all(bytes).unwrap();
    packed.finish().unwrap()
}

/// Two members of two blocks each, and then the two blocks of its end.
fn tar() -> Vec<u8> {
    let mut tar = tar::Builder::new(Vec::new());
    for name in ["A.csv", "B.csv"] {
        let mut header = tar::Header::new_gnu();
        header.set_size(TABLE.len() as u64);
        tar.append_data(&mut header, name, TABLE.as_bytes()).unwrap();
    }
    tar.into_inner().unwrap()
}

fn zip<T: AsRef<[u8]>>(parts: &[(&str, T)], method: zip::CompressionMethod) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        zip.start_file(*name, zip::write::SimpleFileOptions::default().compression_method(method)).unwrap();
        zip.write_all(content.as_ref()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// Sheets `obs` and `sim` of two days each. `rows` come after those, and their string 2 is `long`.
fn workbook(without: &str, rows: &str, long: &str) -> Vec<u8> {
    let day = |day: u32| format!(r#"<row><c s="1"><v>{}</v></c><c><v>{day}</v></c></row>"#, 40_000 + day);
    let sheet = |more: &str| {
        let names = r#"<row><c t="s"><v>0</v></c><c t="s"><v>1</v></c></row>"#;
        format!("<worksheet><sheetData>{names}{}{}{more}</sheetData></worksheet>", day(1), day(2))
    };
    let mut parts = vec![
        (
            "xl/workbook.xml",
            r#"<workbook><sheet name="obs" r:id="a"/><sheet name="sim" r:id="b"/></workbook>"#.into(),
        ),
        (
            "xl/_rels/workbook.xml.rels",
            r#"<R><L Id="a" Target="a.xml"/><L Id="b" Target="/xl/b.xml"/></R>"#.into(),
        ),
        (
            "xl/SharedStrings.xml",
            format!("<sst><si><t>date</t></si><si><t>flow</t></si><si><t>{long}</t></si></sst>"),
        ),
        ("xl/styles.xml", r#"<s><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></s>"#.into()),
        ("xl/a.xml", sheet(rows)),
        ("xl/b.xml", sheet("")),
    ];
    parts.retain(|(name, _)| *name != without);
    zip(&parts, zip::CompressionMethod::Deflated)
}

#[test]
fn a_tar_cut_anywhere_before_its_end_is_refused_and_joined_tars_are_all_read() {
    let tar = tar();
    for length in (300..2560).step_by(53).chain([512, 1024, 1536, 2048]) {
        assert_refused(&tar[..length], "cut short");
        assert_refused(gzip(&tar[..length]), "cut short");
    }
    for whole in [tar.clone(), tar[..2560].to_vec(), [gzip(&tar[..1024]), gzip(&tar[1024..])].concat()] {
        assert_eq!(read(whole).map(|read| (read.series.len(), read.notes)), Ok((2, Vec::new())));
    }
    assert_eq!(read(tar.repeat(2)).unwrap().series.len(), 4);
}

#[test]
fn a_zip_or_a_gzip_cut_anywhere_is_refused_even_after_a_zip_within_it() {
    let stored = |parts: &[(&str, &[u8])]| zip(parts, zip::CompressionMethod::Stored);
    let inner = stored(&[("A.csv", TABLE.as_bytes())]);
    for whole in [stored(&[("A.zip", &inner), ("B.csv", TABLE.as_bytes())]), gzip(&tar())] {
        assert_eq!(read(&whole).unwrap().series.len(), 2);
        assert_eq!((0..whole.len() - 2).find(|length| read(&whole[..*length]).is_ok()), None);
    }
}

#[test]
fn a_workbook_that_lacks_a_part_is_refused() {
    assert_eq!(read(workbook("", "", "")).unwrap().series.len(), 2);
    assert_refused(workbook("xl/b.xml", "", ""), "the sheet sim is listed but absent");
    for part in ["xl/_rels/workbook.xml.rels", "xl/SharedStrings.xml", "xl/styles.xml"] {
        assert_refused(workbook(part, "", ""), "the workbook is incomplete");
    }
}

#[test]
fn a_workbook_is_not_blown_up_by_a_long_string_or_a_far_column() {
    let rows = |cell: &str| format!("<row>{cell}</row>").repeat(10_000);
    let plain = read(workbook("", "", ""));
    assert_eq!(read(workbook("", &rows(r#"<c r="XFD9" s="1"/>"#), "")), plain);
    assert_refused(workbook("", &rows(r#"<c r="XFD9"><v>1</v></c>"#), ""), "pass the limit of 6");
    assert_refused(
        workbook("", &rows(r#"<c t="s"><v>2</v></c>"#), &"x".repeat(30_000)),
        "pass the limit of 6",
    );
}

/// A table with a row for each day of issue, member and hour.
fn ensemble(rows: impl IntoIterator<Item = [usize; 3]>) -> String {
    let row = |[day, member, hour]: [usize; 3]| {
        format!("A,SQIN,CFS,2001-01-0{day}T00:00:00Z,{member},2001-01-0{day}T0{hour}:00:00Z,25\n")
    };
    "location,parameter,units,issued,member,time,value\n".to_owned()
        + &rows.into_iter().map(row).collect::<String>()
}

#[test]
fn an_ensemble_table_cut_after_any_row_is_doubted_once_it_has_shown_its_shape() {
    let by_member = |row: usize| [1 + row / 12, 1 + row / 4 % 3, 1 + row % 4];
    let by_time = |row: usize| [1 + row / 12, 1 + row % 3, 1 + row / 3 % 4];
    for rows in 1..=36 {
        assert_eq!(
            is_doubted(&ensemble((0..rows).map(by_member))),
            rows % if rows < 12 { 4 } else { 12 } > 0 && rows > 4,
            "{rows}"
        );
        assert_eq!(
            is_doubted(&ensemble((0..rows).map(by_time))),
            rows % if rows < 12 { 3 } else { 12 } > 0 && rows > 3,
            "{rows}"
        );
    }
    let whole = ensemble((0..12).map(by_member));
    assert!(!is_doubted(whole.trim_end()));
    assert!(is_doubted(whole.strip_suffix(",25\n").unwrap()));
}

#[test]
fn members_of_unlike_lengths_are_no_sign_of_a_cut() {
    for lengths in [[2, 4, 4], [4, 2, 2], [4, 2, 3]] {
        let rows = (0..3).flat_map(|member| (1..=lengths[member]).map(move |hour| [1, member, hour]));
        assert!(!is_doubted(&ensemble(rows)), "{lengths:?}");
    }
}

#[test]
fn history_that_ends_within_a_row_or_before_its_header_says_is_doubted() {
    let rdb = "agency_cd\tsite_no\tdatetime\t1_00060_00003\t1_00060_00003_cd\nUSGS\t1\t2001-01-01\t125\tA\nUSGS\t1\t2001-01-02\t12";
    let table = "date,obs,sim\n2001-01-01,125,7\n2001-01-02,12";
    assert!(is_doubted(rdb) && is_doubted(table));
    assert!(
        !is_doubted(&format!("{rdb}5\tA"))
            && !is_doubted(&format!("{table}5,7"))
            && !is_doubted(&format!("{table}\n"))
    );
    let card = |last: u32| {
        format!(
            "DATACARD      QME  L3   CFSD 24   A\n 1  2001 {last:2}   2001  6   F10.3\nA            101   1     1.000\n"
        )
    };
    assert!(is_doubted(&card(2)) && !is_doubted(&card(1)));
}
