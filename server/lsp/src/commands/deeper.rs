//! Searches one function again with a larger budget.

use std::time::Duration;

use tower_lsp::lsp_types::Url;

use crate::analysis::Analysis;
use crate::server::Server;

const FACTOR: u32 = 5;
const LEAST: Duration = Duration::from_secs(10);
const MOST: Duration = Duration::from_secs(3600);

/// The usual budget for a function that has not been searched yet, and after that more each time.
pub fn next_budget(analysis: &Analysis, function: usize) -> Duration {
    let usual = analysis.snapshot.budget();
    let Some(found) = &analysis.entries[function].found else { return usual };
    found.budget.unwrap_or(usual).saturating_mul(FACTOR).clamp(LEAST, MOST.max(usual))
}

pub fn request(server: &mut Server, uri: &Url, name: String) -> Result<(), String> {
    let document = server.documents.get_mut(uri).ok_or("the file is not open")?;
    let analysis = document.analysis().ok_or("the file is still being read")?;
    let function = analysis.named(&name).next().ok_or_else(|| format!("there is no function `{name}`"))?;
    let (budget, line) = (next_budget(analysis, function), analysis.outline(function).place.line);
    document.attention.point_at(line);
    document.deeper.insert(name, budget);
    Ok(())
}
