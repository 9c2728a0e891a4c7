//! The OpenAPI document, generated from the handlers, and its browser.

use std::sync::LazyLock;

use axum::Router;
use axum::http::{StatusCode, header};
use axum::middleware::map_response;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use utoipa::OpenApi;
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityRequirement, SecurityScheme};
use utoipa::openapi::{Content, Ref, RefOr, ResponseBuilder};
use utoipa_swagger_ui::{Config, SwaggerUi};

use super::problem::{Code, Problem};
use super::{network, query, recommend, reload, status};

#[derive(OpenApi)]
#[openapi(
    info(description = "Effective resistances on a graph in memory, with intervals that hold."),
    paths(
        query::resistance,
        query::resistance_by,
        query::batch,
        network::matrix,
        network::flow,
        query::nearest,
        recommend::recommend,
        recommend::batch,
        status::graph,
        network::indices,
        status::nodes,
        status::algorithms,
        status::healthz,
        status::readyz,
        status::metrics,
        reload::reload,
    ),
    components(schemas(Problem))
)]
struct Contract;

/// The errors that a route can give, and the key that it wants.
fn guards(path: &str) -> (&'static [Code], Option<&'static str>) {
    use Code::*;
    const API: Option<&str> = Some("api_key");
    match path {
        "/algorithms" | "/healthz" | "/metrics" => (&[], None),
        "/readyz" => (&[NotReady], None),
        "/graph" => (&[Unauthorized, NotReady], API),
        "/graph/indices" => {
            (&[Unauthorized, InvalidParameter, NotApplicable, Overloaded, Internal, NotReady], API)
        }
        "/nodes" => (&[Unauthorized, InvalidParameter, Overloaded, NotReady], API),
        "/admin/reload" => (&[Unauthorized, ReloadFailed, Overloaded, NotReady], Some("admin_key")),
        _ => (
            &[
                MalformedJson,
                Unauthorized,
                UnknownNode,
                NotFound,
                RequestTimeout,
                TooLarge,
                InvalidParameter,
                NotApplicable,
                OverBudget,
                Overloaded,
                Internal,
                NotReady,
            ],
            API,
        ),
    }
}

fn document() -> String {
    let mut contract = Contract::openapi();
    let schemes =
        ["api_key", "admin_key"].map(|name| (name, SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer))));
    contract.components.get_or_insert_default().add_security_schemes_from_iter(schemes);
    for (path, item) in &mut contract.paths.paths {
        let (codes, key) = guards(path);
        for operation in item.get.iter_mut().chain(&mut item.post) {
            let required = key.map(|key| SecurityRequirement::new(key, [""; 0]));
            // The API key is wanted only where one is configured.
            let optional = (key == Some("api_key")).then(SecurityRequirement::default);
            operation.security = required.map(|required| [required].into_iter().chain(optional).collect());
            for codes in codes.chunk_by(|a, b| a.status() == b.status()) {
                let names: Vec<_> =
                    codes.iter().map(|code| serde_json::json!(code).to_string().replace('"', "`")).collect();
                let content = Content::new(Some(Ref::from_schema_name("Problem")));
                let response = ResponseBuilder::new()
                    .description(names.join(", "))
                    .content("application/problem+json", content);
                operation
                    .responses
                    .responses
                    .insert(codes[0].status().as_str().into(), RefOr::T(response.build()));
            }
        }
    }
    contract.to_yaml().expect("the contract has text keys")
}

pub(super) fn routes<S: Clone + Send + Sync + 'static>() -> Router<S> {
    static DOCUMENT: LazyLock<String> = LazyLock::new(document);
    // The default validator is a service on the internet.
    let browser = SwaggerUi::new("/docs")
        .config(Config::from("../openapi.yaml").validator_url("none").use_base_layout());
    Router::new()
        .route(
            "/openapi.yaml",
            get(async || ([(header::CONTENT_TYPE, "application/yaml")], DOCUMENT.as_str())),
        )
        .merge(Router::from(browser).layer(map_response(as_problem)))
}

/// The browser answers a missing file with an empty body.
async fn as_problem(response: Response) -> Response {
    if response.status() == StatusCode::NOT_FOUND { Problem::no_route().into_response() } else { response }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_committed_contract_is_the_generated_one() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/openapi.yaml");
        let is_current = std::fs::read_to_string(path).unwrap() == super::document();
        assert!(is_current, "openapi.yaml has drifted; start the server and save its /openapi.yaml there");
    }
}
