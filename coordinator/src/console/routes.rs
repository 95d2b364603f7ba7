//! The console's addresses, and what answers each.

use super::form::Form;
use super::site::{ASSETS, link};
use super::state::Console;
use super::{actions, pages};
use crate::presentation::parameters::Slot;
use anyhow::{Context, anyhow};
use axum::extract::{DefaultBodyLimit, Multipart, Path, RawQuery, State};
use axum::http::{StatusCode, header};
use axum::response::{Html, IntoResponse, Redirect, Response};
use axum::routing::{MethodRouter, get, post};
use axum::{Json, Router, body::Bytes};
use maud::Markup;
use std::{io::Write, sync::Arc};

type Shared = State<Arc<Console>>;

pub fn routes(upload_limit: usize) -> Router<Arc<Console>> {
    Router::new()
        .route("/", page(async |console, _| pages::locations::page(console).await))
        .route(
            "/setup",
            page(async |console, form| pages::setup::page(&console.workflow, &console.site, form).await),
        )
        .route("/review", get(review))
        .route(
            "/location",
            page(async |console, form| {
                pages::location::page(&console.workflow, &console.site, &form.required("id")?, form).await
            }),
        )
        .route(
            "/chart",
            page(async |console, form| pages::location::chart(&console.workflow, &console.site, form).await),
        )
        .route("/jobs", page(async |console, _| Ok(pages::jobs::list(console))))
        .route(
            "/job",
            page(async |console, form| pages::jobs::page(console, form.parsed("n")?.unwrap_or(0)))
                .post(cancel),
        )
        .route(
            "/options",
            page(async |console, form| pages::options::page(console, form).await).post(options),
        )
        .route("/progress/{job}", get(progress))
        .route("/archive", get(archive))
        .route(
            "/act",
            post(async |State(console): Shared, body: Bytes| {
                started(&console, actions::act(&console, &Form::parse(&body)))
            }),
        )
        .route("/upload", post(upload).layer(DefaultBodyLimit::max(upload_limit)))
        .route(
            "/import",
            page(async |console, form| pages::preview::page(console, form).await).post(
                async |State(console): Shared, body: Bytes| {
                    started(&console, actions::import(&console, &Form::parse(&body)))
                },
            ),
        )
        .route(
            "/explain",
            page(async |console, _| Ok(pages::explain::form(&console.site)))
                .post(explain)
                .layer(DefaultBodyLimit::max(upload_limit)),
        )
        .route("/assets/{name}", get(asset))
        .fallback(async |State(console): Shared| {
            problem(&console, StatusCode::NOT_FOUND, &anyhow!("there is no such page"))
        })
}

/// Pages compute, so each is made on a thread of its own.
async fn respond(
    console: Arc<Console>,
    form: Form,
    make: impl AsyncFnOnce(&Console, &Form) -> anyhow::Result<Response> + Send + 'static,
) -> Response {
    let (runtime, own) = (tokio::runtime::Handle::current(), console.clone());
    let made = tokio::task::spawn_blocking(move || runtime.block_on(make(&own, &form))).await;
    made.map_err(anyhow::Error::from)
        .flatten()
        .unwrap_or_else(|error| problem(&console, StatusCode::BAD_REQUEST, &error))
}

fn page(
    make: impl AsyncFn(&Console, &Form) -> anyhow::Result<Markup> + Copy + Send + Sync + 'static,
) -> MethodRouter<Arc<Console>> {
    get(move |State(console): Shared, RawQuery(query): RawQuery| {
        respond(
            console,
            Form::parse(query.unwrap_or_default().as_bytes()),
            async move |console: &Console, form: &Form| Ok(Html(make(console, form).await?.0).into_response()),
        )
    })
}

fn problem(console: &Console, status: StatusCode, error: &anyhow::Error) -> Response {
    (status, Html(console.site.problem(&format!("{error:#}")).0)).into_response()
}

fn started(console: &Console, job: anyhow::Result<u64>) -> Response {
    job.map_or_else(
        |error| problem(console, StatusCode::BAD_REQUEST, &error),
        |job| Redirect::to(&format!("/job?n={job}")).into_response(),
    )
}

/// Posted, because the ids of a large selection would not fit a URL.
async fn options(State(console): Shared, body: Bytes) -> Response {
    let answer = async |console: &Console, form: &Form| match pages::options::submitted(console, form).await {
        Some(Ok(options)) => Ok(started(console, Ok(actions::save_options(console, form, options)))),
        _ => Ok(Html(pages::options::page(console, form).await?.0).into_response()),
    };
    respond(console, Form::parse(&body), answer).await
}

async fn cancel(State(console): Shared, body: Bytes) -> Response {
    let number = Form::parse(&body).parsed("n").map(|number| number.unwrap_or(0));
    number.iter().filter_map(|number| console.jobs.all().get(number).cloned()).for_each(|job| job.cancel());
    started(&console, number)
}

async fn progress(State(console): Shared, Path(number): Path<u64>) -> Response {
    let job = console.jobs.all().get(&number).cloned();
    let (done, total, text) = job.as_ref().map(|job| job.progress.read()).unwrap_or_default();
    Json(serde_json::json!({ "ended": job.is_none_or(|job| job.output().is_some()), "done": done, "total": total, "text": text })).into_response()
}

async fn review(State(console): Shared, RawQuery(query): RawQuery) -> Response {
    let go_on = async |console: &Console, form: &Form| {
        let next = pages::locations::next_flagged(console, form.get("after")).await?;
        Ok(Redirect::to(&next.map_or("/".into(), |location| console.site.location(&location)))
            .into_response())
    };
    respond(console, Form::parse(query.unwrap_or_default().as_bytes()), go_on).await
}

async fn archive(State(console): Shared, RawQuery(query): RawQuery) -> Response {
    let download = async |console: &Console, form: &Form| {
        let (store, record) = console.workflow.location(&form.required("id")?).await?;
        let set = Slot::from_flags(form.has("accepted"), false)
            .of(&record.state)
            .context("there are no such parameters: estimate first")?;
        let name = enspost_store::layout::published_name(&record.location, set.inputs.parameter());
        let headers = [
            (header::CONTENT_TYPE, "application/gzip".to_owned()),
            (header::CONTENT_DISPOSITION, format!("attachment; filename=\"{name}\"")),
        ];
        Ok((headers, store.archive_bytes(set.archive).await?).into_response())
    };
    respond(console, Form::parse(query.unwrap_or_default().as_bytes()), download).await
}

/// Puts the files of a form in a folder of their own. One whose name is taken goes in a numbered folder within it.
async fn receive(parts: &mut Multipart) -> anyhow::Result<(tempfile::TempDir, Form)> {
    let (folder, mut form) = (tempfile::tempdir()?, Form::default());
    while let Some(mut part) = parts.next_field().await? {
        // Only the last part of a name is used, so no file can land outside the folder.
        match part
            .file_name()
            .map(|name| name.rsplit(['/', '\\']).next().unwrap_or(name).trim_start_matches('.').to_owned())
        {
            None => form.0.push((part.name().unwrap_or_default().to_owned(), part.text().await?)),
            Some(name) if name.is_empty() => {}
            Some(name) => {
                let further = (2..).map(|number: u32| folder.path().join(number.to_string()));
                let mut places = [folder.path().to_owned()].into_iter().chain(further);
                let place =
                    places.find(|place| !place.is_file() && !place.join(&name).exists()).unwrap_or_default();
                let mut file = std::fs::create_dir_all(&place)
                    .and_then(|()| std::fs::File::create_new(place.join(&name)))
                    .with_context(|| format!("cannot take {name}"))?;
                while let Some(chunk) = part.chunk().await? {
                    file.write_all(&chunk)?;
                }
            }
        }
    }
    Ok((folder, form))
}

async fn explain(State(console): Shared, mut parts: Multipart) -> Response {
    let mut make = async || {
        let ((folder, _), own) = (receive(&mut parts).await?, console.clone());
        tokio::task::spawn_blocking(move || {
            pages::explain::page(&own.site, folder.path(), own.workflow.address())
        })
        .await?
    };
    match make().await {
        Ok(page) => Html(page.0).into_response(),
        Err(error) => problem(&console, StatusCode::BAD_REQUEST, &error),
    }
}

/// Imports at once, unless the form asks to see first what is read.
async fn upload(State(console): Shared, mut parts: Multipart) -> Response {
    let mut start = async || {
        let (folder, mut form) = receive(&mut parts).await?;
        let number = console.uploads.keep(folder).to_string();
        if form.has("preview") {
            return Ok(Redirect::to(&link("/import", &[("upload", &number)])).into_response());
        }
        form.0.insert(0, ("upload".into(), number));
        anyhow::Ok(started(&console, actions::import(&console, &form)))
    };
    match start().await {
        Err(error)
            if error
                .downcast_ref::<axum::extract::multipart::MultipartError>()
                .is_some_and(|error| error.status() == StatusCode::PAYLOAD_TOO_LARGE) =>
        {
            problem(
                &console,
                StatusCode::PAYLOAD_TOO_LARGE,
                &anyhow!(
                    "the upload is too large: send fewer files at a time, gzip them, or raise --max-upload"
                ),
            )
        }
        answer => answer.unwrap_or_else(|error| problem(&console, StatusCode::BAD_REQUEST, &error)),
    }
}

async fn asset(Path(name): Path<String>) -> Response {
    match ASSETS.iter().find(|(known, ..)| *known == name) {
        Some((_, kind, content)) => {
            ([(header::CONTENT_TYPE, format!("{kind}; charset=utf-8"))], *content).into_response()
        }
        None => StatusCode::NOT_FOUND.into_response(),
    }
}
