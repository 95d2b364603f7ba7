//! The items of `enspost-formats`.

use std::{fmt::Debug, fmt::Display, str::FromStr};

use enspost_formats::Result as _;
use enspost_formats::archive::Archive as _;
use enspost_formats::archive::CHOICE as _;
use enspost_formats::archive::ERM as _;
use enspost_formats::archive::SURVEY as _;
use enspost_formats::archive::season_member as _;
use enspost_formats::bundle::FORMAT_VERSION as _;
use enspost_formats::limits::ARCHIVE_BYTES as _;
use enspost_formats::limits::NESTING as _;
use enspost_formats::limits::PACKING as _;
use enspost_formats::limits::TEXT_BYTES as _;
use enspost_formats::limits::TOKEN_BYTES as _;
use enspost_formats::limits::UNPACKED_BYTES as _;
use enspost_formats::limits::UNPACKED_RATIO as _;
use enspost_formats::limits::VOCABULARY_BYTES as _;
use enspost_formats::pi::diagnostics::write as _;
use enspost_formats::pi::escaped as _;
use enspost_formats::pi::write::time_series as _;
use enspost_formats::source::files as _;
use enspost_formats::source::is_bystander as _;
use enspost_formats::source::read as _;
use enspost_formats::source::read_bytes as _;
use enspost_formats::source::stream as _;
use enspost_formats::stored_series::pack as _;
use enspost_formats::stored_series::unpack as _;
use enspost_formats::text::datacard::read as _;
use enspost_formats::text::decode as _;
use enspost_formats::text::rdb::read as _;

fn types() {
    {
        use enspost_formats::archive::Input;
        let _ = |Input { parameter: _, digest: _ }: Input| ();
        fn traits()
        where
            Input: Send + Sync + Debug + Clone + PartialEq + Eq,
        {
        }
    }
    {
        use enspost_formats::archive::Recipe;
        let _ = |Recipe { algorithm: _, observed: _, simulated: _, options: _ }: Recipe| ();
        fn traits()
        where
            Recipe: Send + Sync + Debug + Clone + PartialEq,
        {
        }
    }
    {
        use enspost_formats::archive::Manifest;
        let _ = |Manifest {
                     location: _,
                     units: _,
                     time_step: _,
                     quantity: _,
                     period: _,
                     seasons: _,
                     recipe: _,
                 }: Manifest| ();
        fn traits()
        where
            Manifest: Send + Sync + Debug + Clone + PartialEq,
        {
        }
    }
    {
        use enspost_formats::bundle::Bundle;
        let _ = |Bundle { manifest: _, members: _ }: Bundle<u8>| ();
    }
    {
        use enspost_formats::pi::diagnostics::Level;
        let _ = |(Level::Fatal | Level::Error | Level::Warning | Level::Info | Level::Debug): Level| ();
        fn traits()
        where
            Level: Send + Sync + Debug + Clone + Copy + PartialEq + Eq + Ord,
        {
        }
    }
    {
        use enspost_formats::pi::run::RunFile;
        let _ = |RunFile { zone: _, inputs: _, output: _, diagnostics: _, properties: _, .. }: RunFile| ();
        let _ = RunFile::t0;
        fn traits()
        where
            RunFile: Send + Sync + Debug + Clone + Default + PartialEq,
        {
        }
    }
    {
        use enspost_formats::source::DateOrder;
        let _ = |(DateOrder::DayFirst | DateOrder::MonthFirst): DateOrder| ();
        fn traits()
        where
            DateOrder: Send + Sync + Debug + Clone + Copy + PartialEq + Eq,
        {
        }
    }
    {
        use enspost_formats::source::Hints;
        let _ = |Hints {
                     zone: _,
                     encoding: _,
                     location: _,
                     units: _,
                     date_order: _,
                     decimal: _,
                     date_column: _,
                     location_column: _,
                     observed_column: _,
                     simulated_column: _,
                 }: Hints| ();
        fn traits()
        where
            Hints: Send + Sync + Debug + Clone + Default,
        {
        }
    }
    {
        use enspost_formats::source::Contents;
        let _ = |Contents { series: _, notes: _ }: Contents| ();
        fn traits()
        where
            Contents: Send + Sync + Debug + Clone + Default + PartialEq,
        {
        }
    }
    {
        use enspost_formats::Zone;
        let _ = |(Zone::Fixed(_) | Zone::Daylight(_)): Zone| ();
        let _ = Zone::standard;
        fn traits()
        where
            Zone: Send + Sync + Debug + Clone + PartialEq + Default + FromStr,
        {
        }
    }
    {
        use enspost_formats::Digest;
        let _ = Digest::of;
        let _ = Digest::short;
        fn traits()
        where
            Digest: Send + Sync + Debug + Clone + Copy + PartialEq + Eq + Ord + Display,
        {
        }
    }
    {
        use enspost_formats::Error;
        fn traits()
        where
            Error: Send + Sync + Debug + Clone + PartialEq + Eq + Display,
        {
        }
    }
    {
        use enspost_formats::Header;
        let _ = |Header {
                     version: _,
                     kind: _,
                     location: _,
                     parameter: _,
                     qualifiers: _,
                     ensemble: _,
                     member: _,
                     step: _,
                     start: _,
                     end: _,
                     forecast: _,
                     approved: _,
                     missing: _,
                     units: _,
                     descriptions: _,
                     thresholds: _,
                 }: Header| ();
        let _ = Header::of;
        let _ = Header::role;
        fn traits()
        where
            Header: Send + Sync + Debug + Clone + Default + PartialEq + Display,
        {
        }
    }
    {
        use enspost_formats::Member;
        let _ = |(Member::Index(_) | Member::Id(_)): Member| ();
        fn traits()
        where
            Member: Send + Sync + Debug + Clone + PartialEq + Eq + Ord + Display,
        {
        }
    }
    {
        use enspost_formats::TimeSeries;
        let _ = |TimeSeries { header: _, zone: _, events: _ }: TimeSeries| ();
        let _ = TimeSeries::new;
        let _ = TimeSeries::valid;
        let _ = TimeSeries::mean;
        let _ = TimeSeries::step;
        let _ = TimeSeries::missing;
        let _ = TimeSeries::series;
        let _ = TimeSeries::series_over_header_dates;
        fn traits()
        where
            TimeSeries: Send + Sync + Debug + Clone + Default + PartialEq,
        {
        }
    }
}
