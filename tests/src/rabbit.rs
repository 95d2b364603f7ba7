//! A private RabbitMQ on loopback.

use crate::process::{Background, free_port};
use crate::{Sandbox, wait_until};
use lapin::options::*;
use lapin::{BasicProperties, Channel, Connection, ConnectionProperties};
use std::process::Command;
use std::sync::LazyLock;

pub const PASSWORD: &str = "kingfisher-7Q";

pub struct Rabbit {
    server: Option<Background>,
    _epmd: Background,
    pub port: u16,
    epmd_port: u16,
    distribution_port: u16,
    home: Sandbox,
}

impl Rabbit {
    /// One broker for the tests that do it no harm. Each uses a queue name of its own.
    pub fn common() -> &'static Self {
        static COMMON: LazyLock<Rabbit> = LazyLock::new(|| Rabbit::start("", "[]."));
        &COMMON
    }

    /// `settings` are further lines of rabbitmq.conf, and `advanced` is advanced.config.
    pub fn start(settings: &str, advanced: &str) -> Self {
        let (home, [port, epmd_port, distribution_port]) =
            (Sandbox::default(), [(); 3].map(|()| free_port()));
        let basics =
            format!("listeners.tcp.1 = 127.0.0.1:{port}\ndefault_user = tester\ndefault_pass = {PASSWORD}\n");
        home.write("rabbitmq.conf", basics + settings);
        home.write("advanced.config", advanced);
        home.write("plugins", "[].");
        let mut epmd = Command::new(crate::servers().map_or("epmd".into(), |folder| folder.join("bin/epmd")));
        epmd.args(["-address", "127.0.0.1", "-port", &epmd_port.to_string()]);
        let mut rabbit =
            Self { server: None, _epmd: Background::start(epmd), port, epmd_port, distribution_port, home };
        rabbit.boot();
        rabbit
    }

    /// One of the broker's programs, set up for this broker.
    fn program(&self, name: &str) -> Command {
        // Debian's wrapper in /usr/sbin would switch to the system's own user and folders.
        let folder = crate::servers()
            .map_or("/usr/lib/rabbitmq/bin".into(), |folder| folder.join("lib/rabbitmq/sbin"));
        let mut server = Command::new(folder.join(name));
        if let Some(folder) = crate::servers() {
            server.env("PATH", format!("{}/bin:/usr/bin:/bin", folder.display()));
        }
        let files = [
            ("HOME", ""),
            ("RABBITMQ_MNESIA_BASE", "data"),
            ("RABBITMQ_LOG_BASE", "log"),
            ("RABBITMQ_PID_FILE", "pid"),
            ("RABBITMQ_CONFIG_FILE", "rabbitmq.conf"),
            ("RABBITMQ_ADVANCED_CONFIG_FILE", "advanced.config"),
            ("RABBITMQ_ENABLED_PLUGINS_FILE", "plugins"),
        ];
        server
            .current_dir(self.home.path(""))
            .envs(files.map(|(name, path)| (name, self.home.path(path))))
            .env("RABBITMQ_NODENAME", format!("enspost{}@localhost", self.port))
            .env("RABBITMQ_DIST_PORT", self.distribution_port.to_string())
            .env("ERL_EPMD_PORT", self.epmd_port.to_string())
            .env(
                "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS",
                "-start_epmd false -kernel inet_dist_use_interface {127,0,0,1} +S 1:1 +sbwt none",
            );
        server
    }

    /// Runs `rabbitmqctl`.
    pub fn control(&self, arguments: &[&str]) {
        let mut command = self.program("rabbitmqctl");
        command.env(
            "RABBITMQ_CTL_ERL_ARGS",
            "-start_epmd false -kernel inet_dist_use_interface {127,0,0,1} +S 1:1 +sbwt none",
        );
        let output = command.args(arguments).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }

    /// Starts the broker on the data that it had, and waits until it takes connections.
    pub fn boot(&mut self) {
        let server = self.server.insert(Background::start(self.program("rabbitmq-server")));
        wait_until("the broker listens", || {
            assert!(server.is_running(), "the broker stopped");
            server.printed().contains("completed with")
        });
    }

    /// What the broker has logged.
    pub fn log(&self) -> String {
        self.home.text(&format!("log/enspost{}@localhost.log", self.port))
    }

    /// The processor time that the broker has used.
    pub fn cpu_seconds(&self) -> f64 {
        let status = std::fs::read_to_string(format!("/proc/{}/stat", self.home.text("pid").trim())).unwrap();
        status.split(' ').skip(13).take(2).map(|hundredths| hundredths.parse::<f64>().unwrap() / 100.0).sum()
    }

    /// SIGKILL.
    pub fn kill(&mut self) {
        self.server = None;
    }

    pub fn url(&self) -> String {
        format!("amqp://tester:{PASSWORD}@127.0.0.1:{}", self.port)
    }

    fn with_channel<T>(&self, act: impl AsyncFnOnce(&Channel) -> T) -> T {
        tokio::runtime::Runtime::new().unwrap().block_on(async {
            let connection = Connection::connect(&self.url(), ConnectionProperties::default()).await.unwrap();
            let channel = connection.create_channel().await.unwrap();
            channel.confirm_select(ConfirmSelectOptions::default()).await.unwrap();
            let result = act(&channel).await;
            let _ = connection.close(200, "done".into()).await;
            result
        })
    }

    /// The messages that wait in a queue; none if there is no such queue yet.
    pub fn depth(&self, queue: &str) -> u32 {
        let options = QueueDeclareOptions::default().passive();
        self.with_channel(async |channel| {
            channel
                .queue_declare(queue.into(), options, Default::default())
                .await
                .map_or(0, |queue| queue.message_count())
        })
    }

    /// Empties a queue, and says how many messages that lost.
    pub fn purge(&self, queue: &str) -> u32 {
        self.with_channel(async |channel| {
            channel.queue_purge(queue.into(), QueuePurgeOptions::default()).await.unwrap()
        })
    }

    /// Takes every waiting message out of a queue.
    pub fn take_all(&self, queue: &str) -> Vec<(Vec<u8>, BasicProperties)> {
        self.with_channel(async |channel| {
            let mut messages = Vec::new();
            while let Some(message) =
                channel.basic_get(queue.into(), BasicGetOptions::default()).await.unwrap()
            {
                message.ack(BasicAckOptions::default()).await.unwrap();
                messages.push((message.data.clone(), message.properties.clone()));
            }
            messages
        })
    }

    pub fn publish(&self, queue: &str, messages: &[(Vec<u8>, BasicProperties)]) {
        self.with_channel(async |channel| {
            for (body, properties) in messages {
                let sent = channel.basic_publish(
                    "".into(),
                    queue.into(),
                    BasicPublishOptions::default(),
                    body,
                    properties.clone(),
                );
                assert!(sent.await.unwrap().await.unwrap().is_ack());
            }
        });
    }
}
