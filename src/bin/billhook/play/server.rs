//! HTTP: the routes, the headers, and the bounds on a request's size and on its time on the wire.

use std::convert::Infallible;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use billhook::Error;
use billhook::message::Message;
use http_body_util::{BodyExt, Full, LengthLimitError, Limited};
use hyper::body::{Body, Bytes, Incoming};
use hyper::header::{self, HeaderValue};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use serde_json::{Value, json};
use tokio::net::TcpListener;
use tokio::time::{sleep, timeout};

use super::jobs::{Job, Unfinished};
use super::wire::{self, Question};
use super::{Playground, answers, assets, disk};

/// The bytes of a request's body.
pub const MAX_BODY: usize = 16 << 20;
const MAX_HEAD: usize = 64 << 10;
/// The time for a request's head to arrive, and again for its body.
const READ_TIMEOUT: Duration = Duration::from_secs(10);
/// As much as a main thread has, on which the other subcommands do the same work.
const STACK_SIZE: usize = 8 << 20;

const HEADERS: [(&str, &str); 5] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
         base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
    ),
    ("x-content-type-options", "nosniff"),
    ("cross-origin-resource-policy", "same-origin"),
    // The address holds the key. With `no-referrer`, a browser may send the page's own origin as `null`.
    ("referrer-policy", "same-origin"),
    ("cache-control", "no-store"),
];

type Response = hyper::Response<Full<Bytes>>;
type Answer = fn(&Playground, &Question, &Job) -> Result<Value, Error>;

/// Answers requests for ever.
pub fn serve(listener: std::net::TcpListener, playground: Playground) -> io::Result<Infallible> {
    let playground = Arc::new(playground);
    listener.set_nonblocking(true)?;
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    runtime.enable_all().thread_stack_size(STACK_SIZE).build()?.block_on(async {
        let listener = TcpListener::from_std(listener)?;
        loop {
            let Ok((stream, _)) = listener.accept().await else {
                // As when file descriptors run out: idle connections time out and give theirs back.
                sleep(Duration::from_millis(50)).await;
                continue;
            };
            let _ = stream.set_nodelay(true);
            let playground = playground.clone();
            let service = service_fn(move |request| respond(playground.clone(), request));
            let mut http = http1::Builder::new();
            http.timer(TokioTimer::new()).header_read_timeout(READ_TIMEOUT).max_buf_size(MAX_HEAD);
            tokio::spawn(http.serve_connection(TokioIo::new(stream), service));
        }
    })
}

async fn respond(
    playground: Arc<Playground>,
    request: Request<Incoming>,
) -> Result<Response, Infallible> {
    let (head, body) = request.into_parts();
    let mut response = match playground.guard.admit(&head.uri, &head.headers) {
        Err(why) => reply(StatusCode::FORBIDDEN, "text/plain", format!("{why}\n")),
        Ok(path) if head.method == Method::GET => get(playground, path).await,
        Ok(path) if head.method == Method::POST => post(playground, path, body).await,
        Ok(_) => refusal(StatusCode::METHOD_NOT_ALLOWED, "only GET and POST are answered"),
    };
    for (name, value) in HEADERS {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    Ok(response)
}

async fn get(playground: Arc<Playground>, path: &str) -> Response {
    let answer: fn(&Playground) -> Value = match path {
        "" => {
            // The page finds its parts beside itself, so its address must end with a slash.
            let mut response = reply(StatusCode::TEMPORARY_REDIRECT, "text/plain", "");
            let url = HeaderValue::try_from(playground.guard.url()).ok();
            response.headers_mut().extend(url.map(|url| (header::LOCATION, url)));
            return response;
        }
        "/session" => answers::session,
        "/versions" => answers::versions,
        _ => {
            let asset = assets::find(path).map(|(kind, text)| reply(StatusCode::OK, kind, text));
            return asset.unwrap_or_else(not_found);
        }
    };
    // These take no job's slot, so that the page can tell a busy server from one that is gone.
    let answered = tokio::task::spawn_blocking(move || answer(&playground).to_string()).await;
    answered.map_or_else(|_| fault(), |text| reply(StatusCode::OK, "application/json", text))
}

async fn post(playground: Arc<Playground>, path: &str, body: Incoming) -> Response {
    let answer: Answer = match path {
        "/parse" => answers::parse,
        "/readings" => answers::readings,
        "/find" => answers::find_ambiguity,
        "/example" => answers::example,
        "/save" => disk::save,
        "/keep" => disk::keep_as_test,
        _ => return not_found(),
    };
    let question = match read(body).await {
        Ok(question) => question,
        Err((status, why)) => return refusal(status, &why),
    };
    let shared = playground.clone();
    let work = move |job: &Job| match answer(&shared, &question, job) {
        Ok(value) => reply(StatusCode::OK, "application/json", value.to_string()),
        Err(error) => failure(StatusCode::UNPROCESSABLE_ENTITY, error.as_message()),
    };
    match playground.jobs.run(work).await {
        Ok(response) => response,
        Err(Unfinished::Panicked) => fault(),
        Err(Unfinished::OutOfTime(limit)) => {
            playground.parsers.abandon_unfinished();
            let title = format!("the time limit of {} s has passed", limit.as_secs_f64());
            let message = Message::error(title).help("allow more time with --timeout");
            failure(StatusCode::UNPROCESSABLE_ENTITY, &message)
        }
    }
}

async fn read(body: Incoming) -> Result<Question, (StatusCode, String)> {
    let too_large = || {
        (
            StatusCode::PAYLOAD_TOO_LARGE,
            format!("the request is larger than {} MiB", MAX_BODY >> 20),
        )
    };
    if body.size_hint().lower() > MAX_BODY as u64 {
        return Err(too_large());
    }
    let bytes = match timeout(READ_TIMEOUT, Limited::new(body, MAX_BODY).collect()).await {
        Ok(Ok(collected)) => collected.to_bytes(),
        Ok(Err(error)) if error.is::<LengthLimitError>() => return Err(too_large()),
        Ok(Err(error)) => return Err((StatusCode::BAD_REQUEST, error.to_string())),
        Err(_) => return Err((StatusCode::REQUEST_TIMEOUT, "the request is too slow".to_owned())),
    };
    Question::read(&bytes).map_err(|why| (StatusCode::BAD_REQUEST, why))
}

fn reply(status: StatusCode, kind: &str, body: impl Into<Bytes>) -> Response {
    let response = hyper::Response::builder().status(status);
    let response = response.header(header::CONTENT_TYPE, format!("{kind}; charset=utf-8"));
    response.body(Full::new(body.into())).expect("the header is well formed")
}

fn failure(status: StatusCode, message: &Message) -> Response {
    reply(status, "application/json", json!({"failure": wire::unplaced(message)}).to_string())
}

fn refusal(status: StatusCode, why: &str) -> Response {
    failure(status, &Message::error(why))
}

fn not_found() -> Response {
    refusal(StatusCode::NOT_FOUND, "there is nothing at this address")
}

fn fault() -> Response {
    refusal(StatusCode::INTERNAL_SERVER_ERROR, "billhook has a bug; its terminal says where")
}
