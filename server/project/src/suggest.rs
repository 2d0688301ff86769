//! What to say about a misspelt name.

/// The most names that a message lists.
const LISTED: usize = 14;

/// "unknown `kind` `name`", with the nearest of `known` if one is near, else all of them if they are few.
pub fn unknown_name<'a>(kind: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    let advice = match nearest(name, &known) {
        Some(right) => format!("; did you mean `{right}`?"),
        None if (1..=LISTED).contains(&known.len()) => format!("; expected one of {}", known.join(", ")),
        None => String::new(),
    };
    format!("unknown {kind} `{name}`{advice}")
}

fn nearest<'a>(name: &str, known: &[&'a str]) -> Option<&'a str> {
    let name = name.to_lowercase();
    let similarity = |other: &str| {
        let other = other.to_lowercase();
        (strsim::normalized_damerau_levenshtein(&name, &other), strsim::jaro_winkler(&name, &other))
    };
    let scored = known.iter().rev().map(|&other| (similarity(other), other));
    let near = scored.filter(|((edits, jaro), _)| *edits >= 0.5 || *jaro >= 0.85);
    near.max_by(|(a, _), (b, _)| (a.0 + a.1).total_cmp(&(b.0 + b.1))).map(|(_, other)| other)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_the_nearest_or_lists_all() {
        let advise = |name| unknown_name("criterion", name, ["dc", "dcc", "mcc", "mcdc", "boundary"]);
        assert_eq!(advise("MC/DC"), "unknown criterion `MC/DC`; did you mean `mcdc`?");
        assert_eq!(advise("bound"), "unknown criterion `bound`; did you mean `boundary`?");
        assert_eq!(advise("xyz"), "unknown criterion `xyz`; expected one of dc, dcc, mcc, mcdc, boundary");
    }
}
