//! The OpenAPI document, generated from the handlers, and its browser.

use std::sync::LazyLock;

use crate::server::http::form::ARROW;
use axum::Router;
use axum::http::{StatusCode, header};
use axum::middleware::map_response;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use utoipa::openapi::path::{ParameterBuilder, ParameterIn};
use utoipa::openapi::schema::{KnownFormat, ObjectBuilder, OneOfBuilder, SchemaFormat, SchemaType, Type};
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityRequirement, SecurityScheme};
use utoipa::openapi::{Content, Object, Ref, RefOr, Required, ResponseBuilder, Schema};
use utoipa::{OpenApi, PartialSchema, ToSchema};
use utoipa_swagger_ui::{Config, SwaggerUi};

use super::recommend::RecommendBatchRequest;
use super::{network, query, recommend, status, tables};
use crate::engine::{
    Accuracy, BatchRequest, Changes, EpsilonMode, FlowRequest, ImpactRequest, MatrixRequest, Method,
    NearestRequest, PairRequest, PotentialsRequest, RecommendRequest, Sampling,
};
use crate::server::http::fields::Body;
use crate::server::http::problem::{Code, Problem};
use crate::server::reload;

#[derive(OpenApi)]
#[openapi(
    info(description = "Effective resistances on a graph in memory, with intervals that hold."),
    paths(
        query::resistance,
        query::resistance_by,
        query::batch,
        network::matrix,
        network::flow,
        network::potentials,
        tables::impact,
        query::nearest,
        tables::edges,
        tables::centrality,
        tables::sparsify,
        recommend::recommend,
        recommend::batch,
        status::graph,
        network::indices,
        network::changed_indices,
        status::nodes,
        status::algorithms,
        status::healthz,
        status::readyz,
        status::metrics,
        reload::reload,
    ),
    components(schemas(Problem, EpsilonMode, Sampling))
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

/// Each route, with the statuses that it can give.
pub(crate) fn statuses() -> impl Iterator<Item = (String, Vec<StatusCode>)> {
    Contract::openapi().paths.paths.into_keys().map(|path| {
        let errors = guards(&path).0.iter().map(|code| code.status());
        (path, errors.chain([StatusCode::OK]).collect())
    })
}

fn object(schema: &mut RefOr<Schema>) -> &mut Object {
    match schema {
        RefOr::T(Schema::Object(object)) => object,
        _ => unreachable!("a struct's schema is an object"),
    }
}

/// The name and schema of each option that `T` takes.
fn options<T: Body>() -> impl Iterator<Item = (String, RefOr<Schema>)> {
    let all = [Accuracy::schema(), Method::schema(), Changes::schema()]
        .map(|mut group| object(&mut group).properties.clone());
    let narrowed = |(name, schema): (String, RefOr<Schema>)| {
        let about = "By default auto. `exact` keeps the bounds certain.";
        let few = ObjectBuilder::new().schema_type(Type::String).enum_values(Some(["auto", "exact"]));
        let never_walks = name == "algorithm" && !T::OPTIONS.contains(&"sampling");
        let or_null = OneOfBuilder::new()
            .item(few.description(Some(about)))
            .item(ObjectBuilder::new().schema_type(Type::Null));
        (name, if never_walks { or_null.into() } else { schema })
    };
    all.into_iter().flatten().filter(|(name, _)| T::OPTIONS.contains(&name.as_str())).map(narrowed)
}

/// Adds what `Body` says of the route to its operation and its request's schema.
fn describe<T: Body + ToSchema>(contract: &mut utoipa::openapi::OpenApi, path: &str) {
    let schemas = &mut contract.components.get_or_insert_default().schemas;
    object(schemas.get_mut(&*T::name()).expect("a route takes this body")).properties.extend(options::<T>());
    let operation =
        contract.paths.paths.get_mut(path).and_then(|item| item.post.as_mut()).expect("it has this route");
    let text =
        |description: &str| ObjectBuilder::new().schema_type(Type::String).description(Some(description));
    let stream = |description: &str| {
        Content::new(Some(text(description).format(Some(SchemaFormat::KnownFormat(KnownFormat::Binary)))))
    };
    let mut add = |name: &str, description: &str| {
        let parameter = parameter((name.into(), text(description).into()));
        operation.parameters.get_or_insert_default().push(parameter.build().into());
    };
    if T::HAS_ROWS {
        add("columns", "Of a reply in Arrow or CSV, the columns to return, between commas.");
    }
    if T::MOST_ARROW_ROWS > 0 {
        add("sides", "For a body in Arrow: the prefixes for ids that lack one, such as `user,item`.");
    }
    if let Some(RefOr::T(reply)) = operation.responses.responses.get_mut("200").filter(|_| T::HAS_ROWS) {
        reply.content.insert(ARROW.into(), stream("The rows, with the other fields as metadata.").into());
    }
    if let Some(RefOr::T(body)) = &mut operation.request_body {
        body.required = Some(if T::MAY_BE_EMPTY { Required::False } else { Required::True });
        // Said in words, since generators of clients refuse a body of a type that they do not know.
        let rows = T::MOST_ARROW_ROWS;
        body.description = (rows > 0).then(|| {
            format!("Or, as `{ARROW}`, up to {rows} rows of `source` and `target`. Other fields then go in the query string.")
        });
    }
}

/// A query string has no null.
fn parameter((name, mut schema): (String, RefOr<Schema>)) -> ParameterBuilder {
    let number = object(&mut schema);
    if let SchemaType::Array(types) = &number.schema_type {
        number.schema_type = SchemaType::Type(types[0].clone());
    }
    let parameter = ParameterBuilder::new().name(name).description(number.description.take());
    parameter.parameter_in(ParameterIn::Query).required(Required::False).schema(Some(schema))
}

fn document() -> String {
    let mut contract = Contract::openapi();
    describe::<PairRequest>(&mut contract, "/resistance");
    describe::<BatchRequest>(&mut contract, "/resistance/batch");
    describe::<MatrixRequest>(&mut contract, "/resistance/matrix");
    describe::<FlowRequest>(&mut contract, "/flow");
    describe::<PotentialsRequest>(&mut contract, "/potentials");
    describe::<ImpactRequest>(&mut contract, "/impact");
    describe::<NearestRequest>(&mut contract, "/nearest");
    describe::<tables::EdgesRequest>(&mut contract, "/edges");
    describe::<tables::CentralityRequest>(&mut contract, "/centrality");
    describe::<tables::SparsifyBody>(&mut contract, "/sparsify");
    describe::<network::ChangedIndicesRequest>(&mut contract, "/graph/indices");
    describe::<RecommendRequest>(&mut contract, "/recommend");
    describe::<RecommendBatchRequest>(&mut contract, "/recommend/batch");
    if let Some(indices) = contract.paths.paths.get_mut("/graph/indices").and_then(|item| item.get.as_mut()) {
        let parameters = options::<network::IndicesRequest>().map(|option| parameter(option).build().into());
        indices.parameters = Some(parameters.collect());
    }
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

pub(crate) fn routes<S: Clone + Send + Sync + 'static>() -> Router<S> {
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
