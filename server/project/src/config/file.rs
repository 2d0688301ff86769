//! `tightcov.toml`.

use std::path::Path;

use toml::de::{DeTable, DeValue};

use super::Mistake;
use crate::paths::{folder_of, resolve};
use crate::{Settings, unknown_name};

pub const NAME: &str = "tightcov.toml";

pub fn parse(path: &Path, text: &str) -> Result<Settings, Mistake> {
    // TOML knows neither a lone CR nor a form feed. Each stand-in is as long, so places stay right.
    let text = &text.replace("\r\n", " \n").replace('\r', "\n").replace('\x0c', " ");
    let toml_mistake =
        |error: toml::de::Error| Mistake::at(path, text, error.span().unwrap_or_default(), error.message().to_owned());
    let table = DeTable::parse(text).map_err(toml_mistake)?.into_inner();
    if let Some(key) = table.keys().find(|key| !Settings::KEYS.contains(&key.get_ref().as_ref())) {
        return Err(Mistake::at(path, text, key.span(), unknown_name("key", key.get_ref(), Settings::KEYS)));
    }
    let mut settings: Settings = toml::from_str(text).map_err(toml_mistake)?;
    if let Err(wrong) = settings.check() {
        let value = table.iter().find(|(key, _)| key.get_ref() == wrong.key).map(|(_, value)| value);
        let span = value.map(|value| match (value.get_ref(), wrong.element) {
            (DeValue::Array(elements), Some(index)) => elements[index].span(),
            _ => value.span(),
        });
        return Err(Mistake::at(path, text, span.unwrap_or_default(), wrong.message));
    }
    settings.build_dir = settings.build_dir.map(|folder| resolve(folder_of(path), folder));
    Ok(settings)
}
