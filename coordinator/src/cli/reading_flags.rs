//! The flags that say what files do not, for every command that reads them.

use encoding_rs::Encoding;
use enspost_formats::Zone;
use enspost_formats::source::{DailyStamp, DateOrder, FileOptions, Hints};

#[derive(clap::Args, Clone, Default)]
#[command(about = None, long_about = None)]
pub struct ReadingFlags {
    /// The zone of files that name none: hours east of UTC (-6) or a name (CST, America/Chicago)
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    pub time_zone: Option<Zone>,
    /// The location of the file's series, or the one to take of several [default: the file's name]
    #[arg(long, value_name = "ID", help_heading = "Tables and NetCDF")]
    pub location: Option<String>,
    /// The code page, as windows-1251 [default: Unicode, else windows-1252]
    #[arg(long, value_name = "NAME", value_parser = parse_encoding, help_heading = "Tables and NetCDF")]
    pub encoding: Option<&'static Encoding>,
    /// The units of columns that name none, as CFS
    #[arg(long, help_heading = "Tables and NetCDF")]
    pub units: Option<String>,
    /// Whether 01/02/2020 has the day or the month first
    #[arg(long, value_name = "ORDER", value_parser = ["dmy", "mdy"], help_heading = "Tables and NetCDF")]
    pub date_order: Option<String>,
    /// The decimal mark
    #[arg(long, value_name = "MARK", value_parser = ["point", "comma"], help_heading = "Tables and NetCDF")]
    pub decimal: Option<String>,
    /// The column of dates, by name or number
    #[arg(long, value_name = "COLUMN", help_heading = "Tables and NetCDF")]
    pub date_column: Option<String>,
    /// The column of locations
    #[arg(long, value_name = "COLUMN", help_heading = "Tables and NetCDF")]
    pub location_column: Option<String>,
    /// The column or variable of observed flow; also picks among an RDB file's discharge columns
    #[arg(long, value_name = "COLUMN", help_heading = "Tables and NetCDF")]
    pub obs_column: Option<String>,
    /// The column or variable of simulated flow
    #[arg(long, value_name = "COLUMN", help_heading = "Tables and NetCDF")]
    pub sim_column: Option<String>,
    /// The parameter of a table's one column of values, as SQIN
    #[arg(long, value_name = "ID", help_heading = "Tables and NetCDF")]
    pub parameter: Option<String>,
    /// What the stamp of a daily value is: the start or the end of the day that it is the mean of, or the time of a reading
    #[arg(long, value_name = "STAMP", value_parser = ["start", "end", "reading"], help_heading = "Tables and NetCDF")]
    pub daily: Option<String>,
    /// The time of issue of a forecast that does not state it, as 2026-04-01T12:00Z
    #[arg(long, value_name = "TIME", help_heading = "Tables and NetCDF")]
    pub issued: Option<enspost_science::Time>,
    /// Read only these stations or reaches
    #[arg(long, value_name = "ID,...", value_delimiter = ',')]
    pub stations: Vec<String>,
}

fn parse_encoding(name: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(name.as_bytes())
        .ok_or("use a name such as windows-1251, shift_jis or gbk")
}

impl ReadingFlags {
    pub fn options(&self) -> FileOptions {
        let mut options = FileOptions::from(self.hints());
        options.daily = self.daily.as_deref().map(|stamp| match stamp {
            "start" => DailyStamp::Start,
            "end" => DailyStamp::End,
            _ => DailyStamp::Reading,
        });
        (options.parameter, options.issued, options.stations) =
            (self.parameter.clone(), self.issued, self.stations.clone());
        options
    }

    fn hints(&self) -> Hints {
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
