//! The flags of `serve`.

use super::flags::WorkerFlags;
use std::net::SocketAddr;

#[derive(clap::Args)]
#[group(id = "serve")]
pub struct Flags {
    /// Where to listen; any address but loopback needs a token
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8642")]
    pub listen: SocketAddr,
    /// What users must sign in with; at least 12 characters
    #[arg(long, env = "ENSPOST_CONSOLE_TOKEN", hide_env_values = true)]
    pub token: Option<String>,
    /// A host name by which the console is reached; may be repeated
    #[arg(long, value_name = "NAME")]
    pub allow_host: Vec<String>,
    /// The most that one upload may hold
    #[arg(long, value_name = "MiB", default_value_t = 512)]
    pub max_upload: u16,
    #[command(flatten)]
    pub workers: WorkerFlags,
}
