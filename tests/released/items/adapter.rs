//! The items of `enspost-adapter`.

use std::{fmt::Debug, fmt::Display, str::FromStr};

use enspost_adapter::output_header as _;
use enspost_adapter::run as _;

fn types() {
    {
        use enspost_adapter::Ensemble;
        let _ = |Ensemble { location: _, parameter: _, members: _ }: Ensemble| ();
        let _ = Ensemble::flows;
        fn traits()
        where
            Ensemble: Send + Sync + Debug,
        {
        }
    }
    {
        use enspost_adapter::Inputs;
        let _ = |Inputs { ensembles: _, observed: _, simulated: _, passed_over: _ }: Inputs| ();
        let _ = Inputs::sort;
        let _ = Inputs::locations;
        fn traits()
        where
            Inputs: Send + Sync + Debug + Default,
        {
        }
    }
    {
        use enspost_adapter::Flags;
        let _ = |Flags { run_info: _ }: Flags| ();
        fn traits()
        where
            Flags: Send + Sync,
        {
        }
    }
    {
        use enspost_adapter::Run;
        let _ = |Run { succeeded: _, lines: _ }: Run| ();
        fn traits()
        where
            Run: Send + Sync + Debug,
        {
        }
    }
}
