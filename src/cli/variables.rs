//! Variables that look like settings and are not.

use super::settings;

const PREFIX: &str = "EFFRES_";
/// Tells the project's scripts which binary to run.
const BINARY: &str = "EFFRES_BIN";

/// A warning for each. None quotes the value, which may be a key.
pub(super) fn unknown_variables(command: &clap::Command) -> Vec<String> {
    let known: Vec<_> = settings::names(command).iter().map(|name| settings::variable(name)).collect();
    let mut warnings = Vec::new();
    for (name, value) in std::env::vars_os() {
        let name = name.to_string_lossy().into_owned();
        let upper = name.to_ascii_uppercase();
        let is_expected =
            known.contains(&name) || name == BINARY || is_service_link(&name, &value.to_string_lossy());
        if upper.starts_with(PREFIX) && !is_expected {
            let near = known.iter().min_by_key(|known| strsim::levenshtein(known, &upper));
            let near = near.map_or("", String::as_str);
            warnings.push(format!("{name} is not a setting, and is ignored; the nearest is {near}"));
        }
    }
    warnings
}

/// Whether Kubernetes set it to describe a Service whose name starts with `effres`.
fn is_service_link(name: &str, value: &str) -> bool {
    let names_a_port =
        |(_, rest): (&str, &str)| rest.split_once('_').is_some_and(|(port, _)| port.parse::<u16>().is_ok());
    name.ends_with("_SERVICE_HOST")
        || name.contains("_SERVICE_PORT")
        || (name.ends_with("_PORT") && value.contains("://"))
        || name.rsplit_once("_PORT_").is_some_and(names_a_port)
}
