//! The items of `enspost-worker`.

use std::{fmt::Debug, fmt::Display, str::FromStr};

use enspost_worker::health::routes as _;
use enspost_worker::process::start_logging as _;
use enspost_worker::process::stop_signal as _;
use enspost_worker::process::version as _;

fn types() {
    {
        use enspost_worker::process::BrokerFlags;
        let _ = |BrokerFlags { broker: _, queue: _, broker_ca: _ }: BrokerFlags| ();
        let _ = BrokerFlags::broker;
        fn traits()
        where
            BrokerFlags: Send + Sync + Clone + Default,
        {
        }
    }
    {
        use enspost_worker::process::LogFormat;
        let _ = |(LogFormat::Text | LogFormat::Json): LogFormat| ();
        fn traits()
        where
            LogFormat: Send + Sync + Debug + Clone + Copy + Default + PartialEq + Eq,
        {
        }
    }
    {
        use enspost_worker::Cores;
        let _ = Cores::new;
        let _ = Cores::count;
        let _ = Cores::tasks_held;
        fn traits()
        where
            Cores: Send + Sync + Debug + Clone,
        {
        }
    }
    {
        use enspost_worker::Flags;
        let _ = |Flags { broker: _, store: _, jobs: _, health: _, log_format: _ }: Flags| ();
        fn traits()
        where
            Flags: Send + Sync,
        {
        }
    }
    {
        use enspost_worker::Worker;
        let _ = Worker::new;
        fn traits()
        where
            Worker: Send + Sync + Debug,
        {
        }
    }
}
