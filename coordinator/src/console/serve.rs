//! `serve`: the console's server.

use super::guard::{self, Guard};
use super::routes::routes;
use super::site::Site;
use super::state::Console;
use crate::presentation::output::Output;
use anyhow::Context as _;
use enspost_workflow::{Error, Workers, Workflow};
use std::{net::SocketAddr, sync::Arc};

pub struct ServeOptions {
    pub listen: SocketAddr,
    /// What users must sign in with.
    pub token: Option<String>,
    /// Names that the console may be reached by, beside `localhost` and addresses.
    pub allowed_hosts: Vec<String>,
    /// The most bytes that one upload may hold.
    pub upload_limit: usize,
    pub workers: Workers,
}

/// Serves until the workflow is asked to stop.
pub async fn serve(workflow: &Workflow, options: ServeOptions) -> anyhow::Result<Output> {
    let ServeOptions { listen, token, allowed_hosts, upload_limit, workers } = options;
    let is_loopback = listen.ip().is_loopback();
    if token.as_ref().map_or(!is_loopback, |token| token.len() < 12) {
        let remedy = "set ENSPOST_CONSOLE_TOKEN to at least 12 characters; only on loopback can the console do without a token";
        return Err(Error::Invalid(remedy.into()).into());
    }
    let site = Site {
        is_live: true,
        has_broker: workers.broker.is_some(),
        has_sign_in: token.is_some(),
        subject: workflow.address().to_string(),
    };
    let (jobs, uploads, review) = Default::default();
    let console = Arc::new(Console { workflow: workflow.clone(), workers, site, jobs, uploads, review });
    let guard = Arc::new(Guard::new(allowed_hosts, token.as_deref(), is_loopback));
    let app = routes(upload_limit)
        .layer(axum::middleware::from_fn_with_state(guard, guard::check))
        .with_state(console.clone());

    let listener = tokio::net::TcpListener::bind(listen)
        .await
        .with_context(|| format!("cannot listen on {listen}: choose another with --listen"))?;
    tracing::info!("the console is at http://{}/ (Ctrl-C stops it)", listener.local_addr()?);
    tokio::select! {
        served = axum::serve(listener, app) => served?,
        () = workflow.stopped() => console.jobs.all().values().for_each(|job| job.cancel()),
    }
    Ok(Output::default())
}
