//! `tightcov.toml`.

use std::path::Path;

use toml::de::{DeTable, DeValue};

use super::Mistake;
use crate::paths::{folder_of, resolve};
use crate::settings::Wrong;
use crate::{Framework, Settings, unknown_name};

pub const NAME: &str = "tightcov.toml";

pub fn parse(path: &Path, text: &str) -> Result<Settings, Mistake> {
    let toml_mistake =
        |error: toml::de::Error| Mistake::at(path, text, error.span().unwrap_or_default(), error.message().to_owned());
    let table = DeTable::parse(text).map_err(toml_mistake)?.into_inner();
    let value = |name: &str| table.iter().find(|(key, _)| key.get_ref() == name).map(|(_, value)| value);
    let mistake = |wrong: Wrong| {
        let span = value(wrong.key).map(|value| match (value.get_ref(), wrong.element) {
            (DeValue::Array(elements), Some(index)) => elements[index].span(),
            _ => value.span(),
        });
        Mistake::at(path, text, span.unwrap_or_default(), wrong.message)
    };
    // The version comes first, as a later one may have other keys.
    let version = value("version").and_then(|value| value.get_ref().as_integer()?.as_str().parse().ok());
    Settings { version, ..Settings::default() }.check().map_err(mistake)?;
    if let Some(key) = table.keys().find(|key| !Settings::KEYS.contains(&key.get_ref().as_ref())) {
        return Err(Mistake::at(path, text, key.span(), unknown_name("key", key.get_ref(), Settings::KEYS)));
    }
    let framework = value("framework").and_then(|value| value.get_ref().as_str());
    if let Some(name) = framework.filter(|name| !Framework::NAMES.contains(name)) {
        let message = unknown_name("framework", name, Framework::NAMES);
        return Err(mistake(Wrong { key: "framework", element: None, message }));
    }
    let mut settings: Settings = toml::from_str(text).map_err(toml_mistake)?;
    settings.check().map_err(mistake)?;
    settings.build_dir = settings.build_dir.map(|folder| resolve(folder_of(path), folder));
    Ok(settings)
}
