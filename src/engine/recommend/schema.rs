//! The contract's schemas for the fields that are parsed by hand.

use utoipa::openapi::schema::{
    AdditionalProperties, ArrayBuilder, ObjectBuilder, OneOfBuilder, SchemaType, Type,
};
use utoipa::openapi::{Object, Ref, RefOr};

use crate::engine::MOST_CHARACTERS;
use crate::engine::catalogue::{MOST_COLUMNS, MOST_VALUES};
use crate::graph::CONDUCTANCES;

fn of(kind: Type) -> ObjectBuilder {
    ObjectBuilder::new().schema_type(kind)
}

fn or_null(kind: Type) -> SchemaType {
    SchemaType::from_iter([kind, Type::Null])
}

fn text() -> ObjectBuilder {
    of(Type::String).max_length(Some(MOST_CHARACTERS))
}

pub(super) fn seeds() -> ArrayBuilder {
    let most = *CONDUCTANCES.end();
    let weight = ObjectBuilder::new()
        .schema_type(or_null(Type::Number))
        .minimum(Some(-most))
        .maximum(Some(most))
        .default(Some(1.into()))
        .description(Some("It multiplies the seed's part of each score. Below zero, it pushes away."));
    let time = OneOfBuilder::new()
        .item(text().examples(["2024-05-01T12:00:00Z"]))
        .item(ObjectBuilder::new().schema_type(or_null(Type::Number)))
        .description(Some("ISO 8601, or Unix seconds. A seed without a time is the newest."));
    let described = of(Type::Object)
        .property("node", Ref::from_schema_name("NodeId"))
        .required("node")
        .property("weight", weight)
        .property("time", time)
        .additional_properties(Some(AdditionalProperties::FreeForm(false)));
    ArrayBuilder::new()
        .schema_type(or_null(Type::Array))
        .items(OneOfBuilder::new().item(Ref::from_schema_name("NodeId")).item(described))
        .max_items(Some(10_000))
        .description(Some("Clicks, a basket, or events newer than the graph, all of one kind."))
}

fn conditions(description: &str) -> Object {
    let scalar = || OneOfBuilder::new().item(text()).item(of(Type::Number)).item(of(Type::Boolean));
    let values = || scalar().item(ArrayBuilder::new().items(scalar()).max_items(Some(MOST_VALUES)));
    let bound =
        |about: &str| OneOfBuilder::new().item(text()).item(of(Type::Number)).description(Some(about));
    let rule = of(Type::Object)
        .property("all", values().description(Some("The item has every one of these values.")))
        .property("gt", bound("Above this number, or after this date."))
        .property("gte", bound("At least this number, or from this date."))
        .property("lt", bound("Below this number, or before this date."))
        .property(
            "lte",
            bound("At most this number, or up to this date. A date without a time is its whole day."),
        )
        .min_properties(Some(1))
        .additional_properties(Some(AdditionalProperties::FreeForm(false)));
    let values = values().item(rule);
    ObjectBuilder::new()
        .schema_type(or_null(Type::Object))
        .property_names(Some(text()))
        .additional_properties(Some(RefOr::from(values)))
        .max_properties(Some(MOST_COLUMNS))
        .description(Some(description))
        .build()
}

pub(super) fn required() -> Object {
    conditions(
        "By column of the attributes: a value, a list of which the item has one, or a rule. All must hold.",
    )
}

pub(super) fn forbidden() -> Object {
    conditions("The same, of which none may hold.")
}

pub(super) fn quotas() -> ObjectBuilder {
    ObjectBuilder::new()
        .schema_type(or_null(Type::Object))
        .property_names(Some(text()))
        .additional_properties(Some(of(Type::Integer).minimum(Some(1))))
        .max_properties(Some(MOST_COLUMNS))
        .description(Some("By column of the attributes: how many results may share a value."))
}

pub(super) fn fields() -> ArrayBuilder {
    ArrayBuilder::new()
        .schema_type(or_null(Type::Array))
        .items(text())
        .max_items(Some(MOST_COLUMNS))
        .description(Some("Columns of the attributes to return with each result."))
}
