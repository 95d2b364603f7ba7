//! The flags that say what files do not, for `import` and `inspect`.

use encoding_rs::Encoding;
use enspost_formats::Zone;
use enspost_formats::source::{DateOrder, Hints};

#[derive(clap::Args, Clone, Default)]
#[command(about = None, long_about = None)]
pub struct ReadingFlags {
    /// The zone of files that name none: hours east of UTC (-6) or a name (CST, America/Chicago)
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    pub time_zone: Option<Zone>,
    /// The location of a file with no column of them [default: the file's name]
    #[arg(long, value_name = "ID", help_heading = "CSV")]
    pub location: Option<String>,
    /// The code page, as windows-1251 [default: Unicode, else windows-1252]
    #[arg(long, value_name = "NAME", value_parser = parse_encoding, help_heading = "CSV")]
    pub encoding: Option<&'static Encoding>,
    /// The units of columns that name none, as CFS
    #[arg(long, help_heading = "CSV")]
    pub units: Option<String>,
    /// Whether 01/02/2020 has the day or the month first
    #[arg(long, value_name = "ORDER", value_parser = ["dmy", "mdy"], help_heading = "CSV")]
    pub date_order: Option<String>,
    /// The decimal mark
    #[arg(long, value_name = "MARK", value_parser = ["point", "comma"], help_heading = "CSV")]
    pub decimal: Option<String>,
    /// The column of dates, by name or number
    #[arg(long, value_name = "COLUMN", help_heading = "CSV")]
    pub date_column: Option<String>,
    /// The column of locations
    #[arg(long, value_name = "COLUMN", help_heading = "CSV")]
    pub location_column: Option<String>,
    /// The column of observed flow; also picks among an RDB file's discharge columns
    #[arg(long, value_name = "COLUMN", help_heading = "CSV")]
    pub obs_column: Option<String>,
    /// The column of simulated flow
    #[arg(long, value_name = "COLUMN", help_heading = "CSV")]
    pub sim_column: Option<String>,
}

fn parse_encoding(name: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(name.as_bytes())
        .ok_or("use a name such as windows-1251, shift_jis or gbk")
}

impl ReadingFlags {
    pub fn hints(&self) -> Hints {
        let flags = self.clone();
        Hints {
            zone: flags.time_zone,
            encoding: flags.encoding,
            location: flags.location,
            units: flags.units,
            date_order: flags
                .date_order
                .map(|order| if order == "dmy" { DateOrder::DayFirst } else { DateOrder::MonthFirst }),
            decimal: flags.decimal.map(|mark| if mark == "comma" { ',' } else { '.' }),
            date_column: flags.date_column,
            location_column: flags.location_column,
            observed_column: flags.obs_column,
            simulated_column: flags.sim_column,
        }
    }
}
