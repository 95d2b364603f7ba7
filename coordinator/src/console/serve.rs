//! `serve`: the console's server.

use super::guard::{self, Guard};
use super::jobs::Jobs;
use super::routes::routes;
use super::site::Site;
use crate::commands::estimate::FleetFlags;
use crate::context::{Context, usage};
use crate::output::Output;
use anyhow::{Context as _, anyhow};
use std::{net::SocketAddr, sync::Arc};

#[derive(clap::Args)]
#[group(id = "serve")]
pub struct Flags {
    /// Where to listen; any address but loopback needs a token
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8642")]
    listen: SocketAddr,
    /// What users must sign in with; at least 12 characters
    #[arg(long, env = "ENSPOST_CONSOLE_TOKEN", hide_env_values = true)]
    token: Option<String>,
    /// A host name by which the console is reached; may be repeated
    #[arg(long, value_name = "NAME")]
    allow_host: Vec<String>,
    /// The most that one upload may hold
    #[arg(long, value_name = "MiB", default_value_t = 512)]
    max_upload: u16,
    #[command(flatten)]
    fleet: FleetFlags,
}

pub struct Console {
    pub context: Context,
    pub fleet: FleetFlags,
    pub site: Site,
    pub jobs: Jobs,
}

pub async fn run(context: &Context, flags: Flags) -> anyhow::Result<Output> {
    let is_loopback = flags.listen.ip().is_loopback();
    if flags.token.as_ref().map_or(!is_loopback, |token| token.len() < 12) {
        return Err(usage(anyhow!(
            "set ENSPOST_CONSOLE_TOKEN to at least 12 characters; only on loopback can the console do without a token"
        )));
    }
    let site = Site {
        is_live: true,
        has_broker: flags.fleet.broker.broker().map_err(usage)?.is_some(),
        subject: context.address.to_string(),
    };
    let console =
        Arc::new(Console { context: context.clone(), fleet: flags.fleet, site, jobs: Jobs::default() });
    let guard = Arc::new(Guard::new(flags.allow_host, flags.token.as_deref(), is_loopback));
    let app = routes(usize::from(flags.max_upload) << 20)
        .layer(axum::middleware::from_fn_with_state(guard, guard::check))
        .with_state(console.clone());

    let listener = tokio::net::TcpListener::bind(flags.listen)
        .await
        .with_context(|| format!("cannot listen on {}: choose another with --listen", flags.listen))?;
    tracing::info!("the console is at http://{}/ (Ctrl-C stops it)", listener.local_addr()?);
    tokio::select! {
        served = axum::serve(listener, app) => served?,
        () = context.stopped() => console.jobs.all().values().for_each(|job| job.cancel()),
    }
    Ok(Output::default())
}
