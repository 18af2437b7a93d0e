//! The error that reaches a user: where, what, and what to do about it.

use std::fmt;
use std::path::Path;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Whose fault an error is. This decides the exit code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A wrong command line, spec or input file.
    Input,
    /// Something failed while working.
    Failure,
    /// Ctrl-C or SIGTERM.
    Interrupted,
}

#[derive(Clone, Debug)]
pub(crate) struct Error {
    pub kind: Kind,
    pub message: String,
    /// Lines shown under the message: a quoted line of the source, or advice.
    pub detail: Option<String>,
}

impl Error {
    fn new(kind: Kind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), detail: None }
    }

    pub fn input(message: impl Into<String>) -> Self {
        Self::new(Kind::Input, message)
    }

    pub fn failure(message: impl Into<String>) -> Self {
        Self::new(Kind::Failure, message)
    }

    pub fn interrupted() -> Self {
        Self::new(Kind::Interrupted, "interrupted")
    }

    /// A failed operation on a file, as in "cannot write results/x: No space left on device".
    pub fn file(action: &str, path: &Path, cause: impl fmt::Display) -> Self {
        Self::failure(format!("cannot {action} {}: {cause}", path.display()))
    }

    /// The same error, as a fault of the input.
    pub fn in_input(self) -> Self {
        Self { kind: Kind::Input, ..self }
    }

    pub fn help(mut self, advice: impl fmt::Display) -> Self {
        let before = self.detail.map_or(String::new(), |detail| detail + "\n");
        self.detail = Some(format!("{before}  help: {advice}"));
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        self.detail.iter().try_for_each(|detail| write!(f, "\n{detail}"))
    }
}

impl std::error::Error for Error {}

/// Advice for a word that is not among `known`: the nearest one, or else the choice.
pub(crate) fn suggest<S: AsRef<str>>(word: &str, known: impl IntoIterator<Item = S>) -> String {
    const MOST_LISTED: usize = 32;
    let known: Vec<String> = known.into_iter().map(|name| name.as_ref().to_owned()).collect();
    let word: String = word.to_lowercase().chars().take(100).collect();
    let nearest = known
        .iter()
        .map(|name| (strsim::jaro_winkler(&word, &name.to_lowercase()), name))
        .filter(|(likeness, _)| *likeness > 0.82)
        .max_by(|a, b| a.0.total_cmp(&b.0));
    if let Some((_, name)) = nearest {
        return format!("did you mean `{name}`?");
    }
    let listed: Vec<String> = known.iter().take(MOST_LISTED).map(|name| format!("`{name}`")).collect();
    match known.len() {
        0 => "there is none to choose from".into(),
        1..=MOST_LISTED => format!("choose from {}", listed.join(", ")),
        _ => format!("choose from {}, …", listed.join(", ")),
    }
}

/// At most `most` characters of a user's text, on one line and safe for a terminal.
pub(crate) fn excerpt(text: &str, most: usize) -> String {
    let mut shown: String = text.chars().take(most).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(most).is_some() {
        shown.push('…');
    }
    shown
}
