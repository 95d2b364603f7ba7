//! The items of `enspost-store`.

use std::{fmt::Debug, fmt::Display, str::FromStr};

use enspost_store::CONCURRENT_REQUESTS as _;
use enspost_store::Change as _;
use enspost_store::FORMAT_VERSION as _;
use enspost_store::Result as _;
use enspost_store::layout::PUBLISHED as _;
use enspost_store::layout::file_name as _;
use enspost_store::layout::is_published_name_of as _;
use enspost_store::layout::published_name as _;
use enspost_store::state::Flags as _;
use enspost_store::version as _;

fn types() {
    {
        use enspost_store::state::Record;
        let _ = |Record { location: _, number: _, at: _, event: _, log: _, state: _ }: Record| ();
        fn traits()
        where
            Record: Send + Sync + Debug + Clone + PartialEq,
        {
        }
    }
    {
        use enspost_store::state::Event;
        let _ = |(Event::Imported
                 | Event::DataRemoved
                 | Event::Configured
                 | Event::Estimated
                 | Event::Failed
                 | Event::Restored
                 | Event::Removed
                 | Event::Verified
                 | Event::Accepted
                 | Event::RolledBack): Event| ();
        fn traits()
        where
            Event: Send + Sync + Debug + Clone + Copy + PartialEq + Eq,
        {
        }
    }
    {
        use enspost_store::state::State;
        let _ = |State {
                     series: _,
                     options: _,
                     candidate: _,
                     backup: _,
                     accepted: _,
                     versions: _,
                     failure: _,
                     verified: _,
                     judgement: _,
                 }: State| ();
        let _ = State::propose;
        let _ = State::restore;
        let _ = State::remove;
        let _ = State::is_accepted;
        let _ = State::verdict;
        let _ = State::accept;
        fn traits()
        where
            State: Send + Sync + Debug + Clone + Default + PartialEq,
        {
        }
    }
    {
        use enspost_store::state::Verified;
        let _ = |Verified { recipe: _, task: _, skills: _ }: Verified| ();
        fn traits()
        where
            Verified: Send + Sync + Debug + Clone + PartialEq,
        {
        }
    }
    {
        use enspost_store::state::Judgement;
        let _ = |Judgement { archive: _, reasons: _, tasks: _ }: Judgement| ();
        fn traits()
        where
            Judgement: Send + Sync + Debug + Clone + PartialEq,
        {
        }
    }
    {
        use enspost_store::state::Imported;
        let _ = |Imported {
                     role: _,
                     parameter: _,
                     qualifiers: _,
                     step: _,
                     quantity: _,
                     units: _,
                     first: _,
                     last: _,
                     valid: _,
                     missing: _,
                     sources: _,
                     digest: _,
                 }: Imported| ();
        let _ = Imported::label;
        let _ = Imported::answers_to;
        fn traits()
        where
            Imported: Send + Sync + Debug + Clone + PartialEq,
        {
        }
    }
    {
        use enspost_store::state::ParameterSet;
        let _ = |ParameterSet {
                     archive: _,
                     trailer: _,
                     recipe: _,
                     flags: _,
                     tasks: _,
                     seasons: _,
                     pairs: _,
                     crps: _,
                     log: _,
                 }: ParameterSet| ();
        fn traits()
        where
            ParameterSet: Send + Sync + Debug + Clone + PartialEq,
        {
        }
    }
    {
        use enspost_store::state::Accepted;
        let _ = |Accepted { version: _, set: _ }: Accepted| ();
        fn traits()
        where
            Accepted: Send + Sync + Debug + Clone + PartialEq,
        {
        }
    }
    {
        use enspost_store::state::Failure;
        let _ = |Failure { flags: _, faults: _, log: _ }: Failure| ();
        let _ = Failure::reason;
        fn traits()
        where
            Failure: Send + Sync + Debug + Clone + PartialEq,
        {
        }
    }
    {
        use enspost_store::state::Fault;
        let _ = |Fault { task: _, reason: _ }: Fault| ();
        fn traits()
        where
            Fault: Send + Sync + Debug + Clone + PartialEq,
        {
        }
    }
    {
        use enspost_store::upkeep::Checked;
        let _ = |Checked { objects: _, faults: _, repaired: _ }: Checked| ();
        fn traits()
        where
            Checked: Send + Sync + Debug + Default,
        {
        }
    }
    {
        use enspost_store::upkeep::Pruned;
        let _ = |Pruned { removed: _, bytes: _, spared: _ }: Pruned| ();
        fn traits()
        where
            Pruned: Send + Sync + Debug + Default,
        {
        }
    }
    {
        use enspost_store::Address;
        let _ = |(Address::Folder(_) | Address::S3 { bucket: _, prefix: _ }): Address| ();
        fn traits()
        where
            Address: Send + Sync + Debug + Clone + PartialEq + Eq + FromStr + Display,
        {
        }
    }
    {
        use enspost_store::Error;
        let _ = |(Error::Unavailable(_) | Error::Damaged { key: _, fault: _ } | Error::Refused(_)): Error| ();
        fn traits()
        where
            Error: Send + Sync + Debug + Clone + PartialEq + Eq + Display,
        {
        }
    }
    {
        use enspost_store::Objects;
        let _ = Objects::new;
        let _ = Objects::address;
        let _ = Objects::get;
        let _ = Objects::names;
        fn traits()
        where
            Objects: Send + Sync + Debug + Clone,
        {
        }
    }
    {
        use enspost_store::Patience;
        let _ = |(Patience::Brief(_) | Patience::Endless): Patience| ();
        fn traits()
        where
            Patience: Send + Sync + Debug + Clone + Copy + PartialEq + Eq,
        {
        }
    }
    {
        use enspost_store::Store;
        let _ = Store::locations;
        let _ = Store::record;
        let _ = Store::latest;
        let _ = Store::history;
        let _ = Store::publish;
        let _ = Store::mend;
        let _ = Store::open;
        let _ = Store::open_or_create;
        let _ = Store::address;
        let _ = Store::put_series;
        let _ = Store::series;
        let _ = Store::has_result;
        let _ = Store::result;
        let _ = Store::put_result;
        let _ = Store::put_archive;
        let _ = Store::archive_bytes;
        let _ = Store::archive;
        let _ = Store::check;
        let _ = Store::prune;
        fn traits()
        where
            Store: Send + Sync + Debug + Clone,
        {
        }
    }
}
