//! A column's title, as people write it: which key of an entry it stands for, if any.

use itertools::Itertools;

use super::cells::TimeUnit;
use super::clock;
use crate::domain::fault::is_misspelt;
use crate::formats::shape::Shape;

/// The two ends of a window.
pub(super) const ENDS: [&str; 2] = ["opens", "closes"];

/// How far the entries of a list within an entry may be numbered.
const MOST_NUMBERED: usize = 99;

/// Other words for those of our titles, and for the ends of a window after the word `window`.
const SYNONYMS: [(&str, &str); 8] = [
    ("latitude", "lat"),
    ("longitude", "lon"),
    ("long", "lon"),
    ("lng", "lon"),
    ("earliest", "opens"),
    ("open", "opens"),
    ("latest", "closes"),
    ("close", "closes"),
];
const END_SYNONYMS: [(&str, &str); 5] =
    [("start", "opens"), ("from", "opens"), ("end", "closes"), ("until", "closes"), ("to", "closes")];

const UNITS: [(TimeUnit, &[&str]); 3] = [
    (TimeUnit::Seconds, &["s", "sec", "secs", "seconds"]),
    (TimeUnit::Minutes, &["min", "mins", "minutes"]),
    (TimeUnit::Hours, &["h", "hr", "hrs", "hours"]),
];

/// A step from an entry towards one of its values.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum Step {
    Key(String),
    End(usize),
    Item(usize),
}

pub(super) struct Column<'a> {
    pub path: Vec<Step>,
    pub shape: &'a Shape,
    /// That of its plain numbers, if its title gives one.
    pub unit: Option<TimeUnit>,
}

impl Column<'_> {
    fn keys(&self) -> impl Iterator<Item = &str> {
        self.path.iter().filter_map(|step| if let Step::Key(key) = step { Some(key.as_str()) } else { None })
    }

    pub fn is_time(&self) -> bool {
        self.keys().any(clock::is_time)
    }
}

/// The titles that a table of one kind of entry can have.
pub(super) struct Titles<'a, 'n> {
    item: &'a Shape,
    /// The products and dimensions that are known.
    names: &'n [String],
}

impl<'a, 'n> Titles<'a, 'n> {
    pub fn new(item: &'a Shape, names: &'n [String]) -> Titles<'a, 'n> {
        Titles { item, names }
    }

    /// A list of ids is a table of one column.
    pub fn is_of_records(&self) -> bool {
        matches!(self.item.first_branch(), Shape::Record { .. })
    }

    /// For a message.
    pub fn all(&self) -> Vec<String> {
        if self.is_of_records() { titles(self.item) } else { vec!["id".into()] }
    }

    pub fn column(&self, title: &str) -> Option<Column<'a>> {
        if title.starts_with('#') || title.is_empty() {
            return None;
        }
        let with_unit = || {
            let (rest, last) = title.trim_end_matches([')', ']', '.']).rsplit_once([' ', '_', '(', '['])?;
            let unit = UNITS.iter().find(|(_, names)| names.contains(&plain(last).as_str()))?.0;
            let column = self.in_any_words(rest.trim_end().trim_end_matches(" in"))?;
            Some(Column { unit: Some(unit), ..column }).filter(Column::is_time)
        };
        // We could not apply any other unit, so it must be one that needs no converting.
        let with_remark = || {
            let (rest, remark) = title.split_once(['(', '['])?;
            let column = self.in_any_words(rest)?;
            let has_a_scale = column.keys().any(|key| key.contains("distance") || key.contains("_per_"));
            (if column.is_time() { plain(remark) == "hhmm" } else { !has_a_scale }).then_some(column)
        };
        self.in_any_words(title).or_else(with_unit).or_else(with_remark)
    }

    fn in_any_words(&self, title: &str) -> Option<Column<'a>> {
        let exactly = |title: &str| {
            resolve(if self.is_of_records() { title } else { after(title, "id")? }, self.item, self.names)
        };
        let ours = in_our_words(title);
        // "Delivery kg" is an order, and "Delivery address" is not.
        let order = || {
            let name = ours
                .strip_prefix("delivery ")
                .filter(|name| self.names.iter().any(|known| plain(known) == plain(name)))?;
            exactly(&format!("deliver {name}"))
        };
        exactly(title).or_else(|| exactly(&ours)).or_else(order)
    }

    /// For a title that is no column: the one that it was most likely meant to be, if it is not the planner's own.
    pub fn meant(&self, title: &str) -> Option<String> {
        let (all, words) = (self.all(), words(title));
        let named = |known: &String| match known.strip_suffix("NAME") {
            Some(start) => self.names.iter().map(|name| format!("{start}{name}")).collect(),
            None => vec![known.clone()],
        };
        let spelled_out = ["lat", "lon"]
            .iter()
            .zip(["latitude", "longitude"])
            .filter(|(key, _)| all.iter().any(|known| known == *key));
        let ends =
            ENDS.iter().filter(|end| all.iter().any(|known| known.starts_with("window") && known.ends_with(*end)));
        let others = spelled_out.map(|(_, word)| word).chain(ends.copied()).map(String::from);
        let known = all.iter().flat_map(named).chain(others).collect_vec();
        let bare = title.split(['(', '[']).next().unwrap_or(title);
        let misspelt = known.iter().find(|known| is_misspelt(bare, known) || is_misspelt(title, known));
        // To drop a time or a load without a word would give a plan that breaks the planner's rules.
        let is_rule =
            |word: &&String| clock::is_time(word) || ["capacity", "demand", "deliver", "max"].contains(&word.as_str());
        let begun = || {
            words
                .first()
                .filter(is_rule)
                .or(words.iter().find(|&word| word == "window"))
                .and_then(|word| known.iter().chain(&all).find(|known| known.starts_with(word.as_str())))
        };
        let amount = || {
            let name =
                self.names.iter().find(|name| [title, &title[bare.len()..]].map(plain).contains(&plain(name)))?;
            known.iter().find(|known| known.ends_with(&format!(" {name}")))
        };
        misspelt.or_else(begun).or_else(amount).cloned()
    }
}

fn words(title: &str) -> Vec<String> {
    title.split(|sign: char| !sign.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

fn in_our_words(title: &str) -> String {
    let words = words(title);
    let is_of_window = words.iter().any(|word| word.starts_with("window"));
    let synonyms = || SYNONYMS.iter().chain(END_SYNONYMS.iter().filter(|_| is_of_window));
    // As in "time window" and "service duration".
    let is_filler = |word: &&String| words.len() > 1 && ["time", "duration"].contains(&word.as_str());
    let ours =
        |word: &'_ String| synonyms().find(|(other, _)| other == word).map_or(word.clone(), |(_, ours)| (*ours).into());
    words.iter().filter(|word| !is_filler(word)).map(ours).join(" ")
}

/// Titles are compared by this.
pub(super) fn plain(title: &str) -> String {
    title.chars().filter(|sign| sign.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// What follows `key` in a title that begins with it, however that is spaced and capitalised.
fn after<'t>(title: &'t str, key: &str) -> Option<&'t str> {
    let mut signs = title.char_indices().filter(|(_, sign)| sign.is_alphanumeric());
    let mut end = 0;
    for wanted in plain(key).chars() {
        end = signs
            .next()
            .filter(|(_, sign)| sign.to_ascii_lowercase() == wanted)
            .map(|(at, sign)| at + sign.len_utf8())?;
    }
    Some(&title[end..])
}

fn resolve<'a>(title: &str, shape: &'a Shape, names: &[String]) -> Option<Column<'a>> {
    let within = |step: Step, rest: &str, shape: &'a Shape| {
        resolve(rest, shape, names).map(|column| Column { path: [vec![step], column.path].concat(), ..column })
    };
    let is_over = plain(title).is_empty();
    match shape.first_branch() {
        Shape::Record { keys, .. } => {
            keys.iter().sorted_by_key(|(key, _)| std::cmp::Reverse(key.len())).find_map(|(key, shape)| {
                // "opens" will do for "window opens", and "window 2" for "windows 2".
                let short =
                    [after(title, key.trim_end_matches('s')), (key.starts_with("window") && !is_over).then_some(title)];
                let mut rests = [after(title, key)].into_iter().chain(short).flatten();
                rests.find_map(|rest| within(Step::Key(key.clone()), rest, shape))
            })
        }
        Shape::Dictionary(entry) if !is_over => {
            let typed = title.trim_start_matches([' ', '_', '.', ':', '-']).trim();
            let alike = names.iter().filter(|name| plain(name) == plain(typed)).exactly_one().ok();
            let bare = typed.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(typed);
            // A new name must be a word of its own, unlike the "y address" of "delivery address".
            let new = || (!title.starts_with(char::is_alphabetic)).then_some(bare);
            within(Step::Key(alike.map(String::as_str).or_else(new)?.into()), "", entry)
        }
        Shape::Dictionary(_) => None,
        Shape::List { item, length: Some(2) } if !is_over => {
            within(Step::End(ENDS.iter().position(|end| *end == plain(title))?), "", item)
        }
        Shape::List { item, .. } if matches!(item.first_branch(), Shape::Record { .. }) => {
            let title = title.trim_start_matches(|sign: char| !sign.is_alphanumeric());
            let (digits, rest) = title.split_at(title.find(|sign: char| !sign.is_ascii_digit()).unwrap_or(title.len()));
            let number =
                if digits.is_empty() { 1 } else { digits.parse().ok().filter(|n| (1..=MOST_NUMBERED).contains(n))? };
            within(Step::Item(number - 1), if plain(rest).is_empty() { "window" } else { rest }, item)
        }
        _ => is_over.then_some(Column { path: Vec::new(), shape, unit: None }),
    }
}

/// The titles that a shape has.
fn titles(shape: &Shape) -> Vec<String> {
    let under = |name: &str, shape: &Shape| {
        titles(shape).iter().map(|rest| format!("{name} {rest}").trim().to_owned()).collect_vec()
    };
    match shape.first_branch() {
        Shape::Record { keys, .. } => keys.iter().flat_map(|(key, shape)| under(key, shape)).collect(),
        Shape::Dictionary(_) => vec!["NAME".into()],
        Shape::List { length: Some(2), .. } => ENDS.map(String::from).into(),
        Shape::List { item, .. } if matches!(item.first_branch(), Shape::Record { .. }) => under("1", item),
        _ => vec![String::new()],
    }
}
