//! What is wrong with an input, and where.

use std::fmt::{self, Display};

use super::Clock;
use super::story::Story;

/// One thing that is wrong with an input.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// A JSON path such as `customers[3].window`, or a line of a text file. Empty for the input as a whole.
    pub place: String,
    /// What is wrong there.
    pub cause: String,
    story: Story,
}

/// Every fault of one input. Readers collect them and go on, so that a user sees all at once.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Faults {
    listed: Vec<Fault>,
    unlisted: usize,
}

impl Faults {
    /// Past this many, faults are only counted: a matrix can hold millions.
    const MOST_LISTED: usize = 200;

    /// A single fault.
    pub fn at(place: impl Display, cause: impl Display) -> Self {
        let mut faults = Self::default();
        faults.add(place, cause);
        faults
    }

    /// Records a fault.
    pub fn add(&mut self, place: impl Display, cause: impl Display) {
        if self.has_room() {
            let story = Story::from(cause.to_string());
            self.listed.push(Fault { place: place.to_string(), cause: story.plain(), story });
        } else {
            self.unlisted += 1;
        }
    }

    pub(crate) fn has_room(&self) -> bool {
        self.listed.len() < Self::MOST_LISTED
    }

    /// The faults, in the order in which they were found.
    pub fn iter(&self) -> impl Iterator<Item = &Fault> {
        self.listed.iter()
    }

    /// Whether nothing is wrong so far.
    pub fn is_empty(&self) -> bool {
        self.listed.is_empty()
    }

    /// `value` if nothing is wrong, and otherwise the faults.
    pub fn or<T>(self, value: T) -> Result<T, Self> {
        if self.is_empty() { Ok(value) } else { Err(self) }
    }

    /// Adds the faults of another file.
    pub(crate) fn extend_in(&mut self, file: &str, found: Faults) {
        for Fault { place, cause, .. } in found.listed {
            self.add(if place.is_empty() { file.into() } else { format!("{file}, {place}") }, cause);
        }
        self.unlisted += found.unlisted;
    }

    /// With a new place for each fault that `place` has one for.
    pub(crate) fn moved(mut self, place: impl Fn(&str) -> Option<String>) -> Faults {
        for fault in &mut self.listed {
            place(&fault.place).into_iter().for_each(|place| fault.place = place);
        }
        self
    }

    pub(crate) fn told(mut self, clock: Clock) -> Faults {
        self.listed.iter_mut().for_each(|fault| fault.cause = fault.story.told(clock));
        self
    }

    /// Adds the faults of a later pass, apart from those at places whose values it only saw stand-ins for.
    pub(crate) fn extend_beside(&mut self, later: Faults, replaced: &[String]) {
        for fault in later.listed {
            match replaced.iter().any(|place| paths_overlap(&fault.place, place)) {
                true => {}
                false if self.has_room() => self.listed.push(fault),
                false => self.unlisted += 1,
            }
        }
        self.unlisted += later.unlisted;
    }
}

impl Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.place.is_empty() { f.write_str(&self.cause) } else { write!(f, "{}: {}", self.place, self.cause) }
    }
}

impl Display for Faults {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let [only] = self.listed.as_slice() {
            return only.fmt(f);
        }
        write!(f, "{} faults", self.listed.len() + self.unlisted)?;
        for fault in &self.listed {
            write!(f, "\n  {fault}")?;
        }
        if self.unlisted > 0 {
            write!(f, "\n  and {} more", self.unlisted)?;
        }
        Ok(())
    }
}

impl std::error::Error for Faults {}

/// Whether one JSON path leads to the other, or they are the same.
pub(crate) fn paths_overlap(a: &str, b: &str) -> bool {
    let rest = a.strip_prefix(b).or(b.strip_prefix(a));
    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
}

/// The first of `known` that is spelled most like `word`.
pub(crate) fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word: String = word.to_lowercase().chars().take(64).collect();
    let likeness = |name: &str| strsim::jaro_winkler(&word, &name.to_lowercase());
    known.into_iter().map(|name| (likeness(name), name)).min_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, name)| name)
}

/// As [`nearest`], if that is near enough to be worth suggesting.
pub(crate) fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LEAST_LIKENESS: f64 = 0.8;
    let word: String = word.to_lowercase().chars().take(64).collect();
    nearest(&word, known)
        .filter(|name| strsim::jaro_winkler(&word, &name.to_lowercase()) >= LEAST_LIKENESS || is_misspelt(&word, name))
}

/// Whether `word` is more likely a slip of the pen for `name` than a word of its own.
pub(crate) fn is_misspelt(word: &str, name: &str) -> bool {
    let letters =
        |text: &str| text.to_lowercase().chars().filter(|letter| letter.is_alphanumeric()).take(64).collect::<String>();
    let slips = match letters(name).len() {
        ..4 => 0,
        4..9 => 1,
        _ => 2,
    };
    strsim::damerau_levenshtein(&letters(word), &letters(name)) <= slips
}

/// A user's text in quotes, cut short and with control characters escaped, for a message.
pub(crate) fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(60).collect();
    if shown.len() < text.len() { format!("{shown:?}...") } else { format!("{shown:?}") }
}
