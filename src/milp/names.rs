//! The names of variables and rows: a family, then subscripts, as in `drive(c1,c2)`.

use std::fmt::Write;

/// What tells the members of a family apart: nothing, an id, a number, or a tuple of those.
pub trait Subscript {
    /// Appends the subscripts, with commas between them.
    #[doc(hidden)]
    fn write(&self, name: &mut String);
}

impl Subscript for () {
    fn write(&self, _: &mut String) {}
}

impl Subscript for str {
    fn write(&self, name: &mut String) {
        name.push_str(self);
    }
}

impl Subscript for usize {
    fn write(&self, name: &mut String) {
        // Writing to a string cannot fail.
        let _ = write!(name, "{self}");
    }
}

impl<T: Subscript + ?Sized> Subscript for &T {
    fn write(&self, name: &mut String) {
        T::write(self, name);
    }
}

impl<A: Subscript, B: Subscript> Subscript for (A, B) {
    fn write(&self, name: &mut String) {
        self.0.write(name);
        name.push(',');
        self.1.write(name);
    }
}

impl<A: Subscript, B: Subscript, C: Subscript> Subscript for (A, B, C) {
    fn write(&self, name: &mut String) {
        ((&self.0, &self.1), &self.2).write(name);
    }
}

/// Many names in one allocation.
#[derive(Debug, Clone, Default)]
pub(super) struct Names {
    text: String,
    ends: Vec<usize>,
}

impl Names {
    pub fn push(&mut self, family: &str, subscript: impl Subscript) {
        write_name(&mut self.text, family, subscript);
        self.ends.push(self.text.len());
    }

    pub fn get(&self, position: usize) -> &str {
        let begins = position.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[begins..self.ends[position]]
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.ends.len()).map(|position| self.get(position))
    }
}

pub(super) fn write_name(text: &mut String, family: &str, subscript: impl Subscript) {
    text.push_str(family);
    text.push('(');
    let bare = text.len();
    subscript.write(text);
    if text.len() == bare {
        text.pop();
    } else {
        text.push(')');
    }
}
