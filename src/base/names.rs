//! Names as people type them, and their text as it is safe to show.

use super::Error;

/// A name without case, `-` or `_`, so that `V_PDHAMS` meets `v-pdhams`.
pub(crate) fn fold(name: &str) -> String {
    name.chars().filter(|letter| !matches!(letter, '-' | '_')).flat_map(char::to_lowercase).collect()
}

/// The error for a `name` that is not among `valid`, pointing to the nearest that is.
pub(crate) fn unknown(what: &str, name: &str, valid: &[&str]) -> Error {
    let name = excerpt(name);
    let likeness = |other: &str| strsim::jaro_winkler(&fold(&name), &fold(other));
    Error::input(match valid.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(nearest) => format!("unknown {what} `{name}`; did you mean `{nearest}`? Valid: {}", valid.join(", ")),
        None => format!("unknown {what} `{name}`; none is taken here, so remove it"),
    })
}

/// The option whose name folds to the same as `name`.
pub(crate) fn choose<T: Copy>(what: &str, name: &str, options: &[(&str, T)]) -> Result<T, Error> {
    let found = options.iter().find(|(option, _)| fold(option) == fold(name));
    found.map(|&(_, value)| value).ok_or_else(|| {
        let valid: Vec<_> = options.iter().map(|&(option, _)| option).collect();
        unknown(what, name, &valid)
    })
}

/// Text on one line with nothing that a terminal would obey or XML would refuse.
pub(crate) fn printable(text: &str) -> String {
    let unsafe_to_show = |letter: char| {
        letter.is_control()
            || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    text.replace(unsafe_to_show, " ")
}

/// The printable beginning of `text`, short enough to quote in a message.
pub(crate) fn excerpt(text: &str) -> String {
    shorten(text, 48)
}

pub(crate) fn shorten(text: &str, letters: usize) -> String {
    match text.char_indices().nth(letters) {
        Some((end, _)) => printable(&text[..end]) + "…",
        None => printable(text),
    }
}

/// Such as `1 bond` or `2 bonds`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Such as `a, b and c`, or `a, b, c, d and 5 more`.
pub(crate) fn listed(items: &[String]) -> String {
    const MOST_NAMED: usize = 5;

    match items {
        [] => String::new(),
        [only] => only.clone(),
        [others @ .., last] if items.len() <= MOST_NAMED => format!("{} and {last}", others.join(", ")),
        _ => format!("{} and {} more", items[..MOST_NAMED - 1].join(", "), items.len() + 1 - MOST_NAMED),
    }
}

/// Such as `[1, -0.6]`.
pub(crate) fn bracketed(numbers: &[f64]) -> String {
    format!("[{}]", numbers.iter().map(f64::to_string).collect::<Vec<_>>().join(", "))
}

/// The user's text as a message quotes it.
pub(crate) fn quoted(text: &str) -> String {
    format!("`{}`", excerpt(text))
}

/// An enum whose variants have a name in scenes and a label in the window.
pub(crate) trait Named: Copy + PartialEq + 'static {
    /// What one of these is called in a message.
    const WHAT: &'static str;
    const ALL: &'static [(Self, &'static str, &'static str)];

    fn name(self) -> &'static str {
        Self::ALL.iter().find(|entry| entry.0 == self).map_or("", |entry| entry.1)
    }

    fn label(self) -> &'static str {
        Self::ALL.iter().find(|entry| entry.0 == self).map_or("", |entry| entry.2)
    }

    fn from_name(name: &str) -> Result<Self, Error> {
        let options: Vec<_> = Self::ALL.iter().map(|&(value, name, _)| (name, value)).collect();
        choose(Self::WHAT, name, &options)
    }
}

/// Declares a [`Named`] enum. The first variant is the default, and each label is also its variant's doc.
macro_rules! named_enum {
    ($(#[$meta:meta])* $visibility:vis enum $name:ident as $what:literal { $($variant:ident = $label:literal),+ $(,)? }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        $visibility enum $name { $(#[doc = $label] $variant),+ }

        impl $crate::base::names::Named for $name {
            const WHAT: &'static str = $what;
            const ALL: &'static [(Self, &'static str, &'static str)] = &[$((Self::$variant, stringify!($variant), $label)),+];
        }

        impl Default for $name {
            fn default() -> Self {
                <Self as $crate::base::names::Named>::ALL[0].0
            }
        }
    };
}
pub(crate) use named_enum;
