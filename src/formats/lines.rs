//! Lines of numbers, as the public formats hold them.

use std::fmt::{self, Display};

use serde_json::{Value, json};

use super::{Faults, quoted};
use crate::domain::fields::LARGEST_AMOUNT;
use crate::domain::fields::number;

/// A line that is not blank. It displays as its place in the file.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Line<'a> {
    pub number: usize,
    pub text: &'a str,
}

pub(crate) fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let numbered = text.lines().zip(1..).map(|(text, number)| Line { number, text: text.trim() });
    numbered.filter(|line| !line.text.is_empty())
}

impl Display for Line<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}", self.number)
    }
}

impl<'a> Line<'a> {
    /// A part of this line, which keeps its place.
    pub fn part(self, text: &str) -> Line<'_> {
        Line { text: text.trim(), number: self.number }
    }

    pub fn words(self) -> impl Iterator<Item = &'a str> {
        self.text.split(|c: char| c.is_whitespace() || c == ',').filter(|word| !word.is_empty())
    }

    pub fn starts_with_a_letter(self) -> bool {
        self.text.starts_with(char::is_alphabetic)
    }

    /// All the line's numbers, unless one is faulty.
    pub fn numbers(self, faults: &mut Faults) -> Option<Vec<f64>> {
        let numbers = self.words().map(|word| {
            let number = word.parse().ok().filter(|number: &f64| number.is_finite());
            if number.is_none() {
                faults.add(self, format!("{} is not a number", quoted(word)));
            }
            number
        });
        numbers.collect::<Vec<_>>().into_iter().collect()
    }

    /// One number for each of `columns`. Only coordinates and signed demands may be negative.
    pub fn fields(self, columns: &[&str], faults: &mut Faults) -> Option<Vec<f64>> {
        let numbers = self.numbers(faults)?;
        if numbers.len() != columns.len() {
            let expected = columns.len();
            let found = numbers.len();
            faults.add(self, format!("expected {expected} numbers ({}), found {found}", columns.join(", ")));
            return None;
        }
        for (&column, &number) in columns.iter().zip(&numbers) {
            if number < 0.0 && !matches!(column, "x" | "y" | "signed demand") {
                faults.add(self, format!("{column} is negative: {number}"));
            } else if number.abs() > LARGEST_AMOUNT && !matches!(column, "closes" | "capacity") {
                faults.add(self, format!("{column} is above the limit of {LARGEST_AMOUNT}"));
            }
        }
        Some(numbers)
    }

    /// `number`, which this line gives as `what`, as a count or an id.
    pub fn whole(self, what: &str, number: f64, faults: &mut Faults) -> Option<usize> {
        let is_whole = number.fract() == 0.0 && (0.0..=1e9).contains(&number);
        if !is_whole {
            faults.add(self, format!("{what} is not a whole number from 0 to a billion: {number}"));
        }
        is_whole.then_some(number as usize)
    }

    /// A window that this line gives, in native form.
    pub fn window(self, opens: f64, closes: f64, faults: &mut Faults) -> Value {
        if closes < opens {
            faults.add(self, format!("the window closes at {closes}, before it opens at {opens}"));
        }
        json!([number(opens), number(closes)])
    }
}
