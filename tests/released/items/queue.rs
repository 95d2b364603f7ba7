//! The items of `enspost-queue`.

use std::{fmt::Debug, fmt::Display, str::FromStr};

use enspost_queue::Executor as _;
use enspost_queue::amqp::consumer::serve as _;
use enspost_queue::message::LARGEST_MESSAGE as _;
use enspost_queue::message::MESSAGE_VERSION as _;
use enspost_queue::task::TaskResult as _;
use enspost_queue::task::VERIFICATION as _;

fn types() {
    {
        use enspost_queue::amqp::consumer::Vitals;
        let _ = |Vitals { connected: _, connections_lost: _, set_aside: _ }: Vitals| ();
        fn traits()
        where
            Vitals: Send + Sync + Debug + Default,
        {
        }
    }
    {
        use enspost_queue::amqp::Broker;
        let _ = Broker::new;
        let _ = Broker::tasks;
        let _ = Broker::suspects;
        let _ = Broker::set_aside;
        fn traits()
        where
            Broker: Send + Sync + Clone + Display,
        {
        }
    }
    {
        use enspost_queue::amqp::InvalidBroker;
        fn traits()
        where
            InvalidBroker: Send + Sync + Debug + Display,
        {
        }
    }
    {
        use enspost_queue::message::Job;
        let _ = |Job { run: _, force: _, task: _ }: Job| ();
        let _ = Job::encode;
        let _ = Job::decode;
        fn traits()
        where
            Job: Send + Sync + Debug + Clone + PartialEq,
        {
        }
    }
    {
        use enspost_queue::message::Outcome;
        let _ = |(Outcome::Computed { milliseconds: _, differs: _ }
                 | Outcome::Reused
                 | Outcome::Failed(_)
                 | Outcome::Unavailable(_)
                 | Outcome::Working): Outcome| ();
        fn traits()
        where
            Outcome: Send + Sync + Debug + Clone + PartialEq + Eq,
        {
        }
    }
    {
        use enspost_queue::message::Unreadable;
        let _ = |(Unreadable::TooLarge(_) | Unreadable::Version(_) | Unreadable::Corrupt): Unreadable| ();
        fn traits()
        where
            Unreadable: Send + Sync + Debug + Clone + PartialEq + Eq + Display,
        {
        }
    }
    {
        use enspost_queue::task::Task;
        let _ = |Task { algorithm: _, location: _, observed: _, simulated: _, pairing: _, work: _ }: Task| ();
        let _ = Task::new;
        let _ = Task::id;
        fn traits()
        where
            Task: Send + Sync + Debug + Clone + PartialEq,
        {
        }
    }
    {
        use enspost_queue::task::Work;
        let _ = |(Work::Season { season: _, fit: _ }
                 | Work::Choose { fit: _ }
                 | Work::Verify { options: _, scheme: _, history: _ }
                 | Work::Erm { fit: _ }): Work| ();
        fn traits()
        where
            Work: Send + Sync + Debug + Clone + PartialEq + Display,
        {
        }
    }
    {
        use enspost_queue::Backoff;
        let _ = Backoff::wait;
        fn traits()
        where
            Backoff: Send + Sync + Debug + Default,
        {
        }
    }
    {
        use enspost_queue::Dispatcher;
        let _ = Dispatcher::through;
        let _ = Dispatcher::run;
        fn traits()
        where
            Dispatcher: Send + Sync + Clone,
        {
        }
    }
}
