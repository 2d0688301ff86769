//! The user's settings in the editor: those of `tightcov.toml`, and a few about what to show.

use serde::Deserialize;
use serde_json::{Map, Value};
use tightcov_project::Settings;

/// The name of our part of the editor's settings.
pub const SECTION: &str = "tightcov";

/// Which labels get an inlay hint.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Hints {
    #[default]
    All,
    /// Those that are uncoverable, unknown or missed by the user's tests.
    Gaps,
    Off,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Options {
    pub hints: Hints,
    pub lenses: bool,
    pub settings: Settings,
}

impl Default for Options {
    fn default() -> Self {
        Self { hints: Hints::All, lenses: true, settings: Settings::default() }
    }
}

impl Options {
    /// Takes our section, or an object that holds it. Keys are in kebab case or camel case, and an empty value is unset.
    pub fn parse(value: &Value) -> Result<Self, String> {
        let section = value.get(SECTION).unwrap_or(value);
        let mut fields: Map<String, Value> = match section {
            Value::Object(fields) => {
                fields.iter().filter(|(_, it)| !is_empty(it)).map(|(key, it)| (kebab_case(key), it.clone())).collect()
            }
            _ if is_empty(section) => Map::new(),
            _ => return Err(format!("the settings must be an object, not {section}")),
        };
        if let Some(Value::String(list)) = fields.get("criteria") {
            fields["criteria"] = list.split(',').map(str::trim).collect();
        }
        let hints = fields.remove("hints").map(|value| read("hints", value)).transpose()?.unwrap_or_default();
        let lenses = fields.remove("lenses").map(|value| read("lenses", value)).transpose()?.unwrap_or(true);
        // One at a time first, so that an error names its key.
        for (key, value) in &fields {
            read::<Settings>(key, Value::Object(Map::from_iter([(key.clone(), value.clone())])))?;
        }
        let settings: Settings = read(SECTION, Value::Object(fields))?;
        settings.validate().map_err(|error| error.to_string())?;
        Ok(Self { hints, lenses, settings })
    }
}

fn read<T: serde::de::DeserializeOwned>(key: &str, value: Value) -> Result<T, String> {
    serde_json::from_value(value).map_err(|error| format!("setting `{key}`: {error}"))
}

pub fn is_empty(value: &Value) -> bool {
    value.is_null() || value == "" || value.as_array().is_some_and(Vec::is_empty)
}

fn kebab_case(key: &str) -> String {
    let mut kebab = String::new();
    for character in key.chars() {
        if character.is_ascii_uppercase() {
            kebab.push('-');
        }
        kebab.push(if character == '_' { '-' } else { character.to_ascii_lowercase() });
    }
    kebab
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn reads_each_editors_spelling() {
        for key in ["buildDir", "build_dir", "build-dir"] {
            let section = json!({ key: "out", "criteria": "dc, cc", "target": "", "budget": null, "hints": "gaps" });
            let options = Options::parse(&json!({ "tightcov": section })).unwrap();
            assert_eq!(options, Options::parse(&section).unwrap());
            let criteria = Some(vec!["dc".into(), "cc".into()]);
            assert_eq!(options.settings, Settings { build_dir: Some("out".into()), criteria, ..Settings::default() });
            assert_eq!(options.hints, Hints::Gaps);
        }
    }

    #[test]
    fn an_error_names_its_key() {
        assert!(Options::parse(&json!({ "budget": "long" })).unwrap_err().starts_with("setting `budget`: "));
    }
}
