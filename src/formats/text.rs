//! Text files in and out.

use std::borrow::Cow;
use std::fs;
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::Faults;

/// The largest file that is read. Parsing takes up to about thirty times a file's size in memory.
pub(super) const LARGEST_FILE: u64 = 256 << 20;

/// Reads a text file in any usual encoding, with `\n` for every line end.
pub fn read_text(path: &Path) -> Result<String, Faults> {
    Ok(read_and_guess(path)?.0)
}

/// How a text is stored.
#[derive(Debug, Clone, Copy)]
pub(crate) struct TextForm {
    pub encoding: &'static Encoding,
    /// Whether it begins with a byte order mark, and whether its lines end in CR LF.
    pub has_mark: bool,
    pub has_returns: bool,
}

impl TextForm {
    /// The encoding, if a file cannot say that it has it.
    pub fn code_page(self) -> Option<&'static Encoding> {
        Some(self.encoding).filter(|encoding| ![UTF_8, UTF_16BE, UTF_16LE].contains(encoding))
    }

    pub fn warning(self, path: &Path) -> Option<String> {
        let name = self.code_page()?.name();
        Some(format!("{} is read as {name}; if names look wrong, save it as UTF-8", path.display()))
    }

    /// A text that its code page cannot hold becomes UTF-8 with a mark.
    pub fn encode(self, text: &str) -> Vec<u8> {
        let marked = format!("\u{feff}{text}");
        let whole = if self.has_mark { &marked } else { text };
        if self.encoding == UTF_16BE || self.encoding == UTF_16LE {
            let bytes = if self.encoding == UTF_16BE { u16::to_be_bytes } else { u16::to_le_bytes };
            return whole.encode_utf16().flat_map(bytes).collect();
        }
        match self.encoding.encode(whole) {
            (bytes, _, false) => bytes.into(),
            (_, _, true) => marked.into(),
        }
    }
}

/// With a warning if the file does not say what its encoding is.
pub(super) fn read_and_guess(path: &Path) -> Result<(String, Option<String>), Faults> {
    read_with_form(path, None).map(|(text, form)| (text, form.warning(path)))
}

/// A file that is in a code page is taken to be in the `likely` one, if one is given.
pub(super) fn read_with_form(path: &Path, likely: Option<&'static Encoding>) -> Result<(String, TextForm), Faults> {
    let bytes = read_bytes(path)?;
    let has_mark = Encoding::for_bom(&bytes).is_some();
    let has_returns = bytes.iter().take_while(|&&byte| byte != b'\n').any(|&byte| byte == b'\r');
    let (text, encoding) = decode(bytes, likely)?;
    Ok((text, TextForm { encoding, has_mark, has_returns }))
}

pub(super) fn read_bytes(path: &Path) -> Result<Vec<u8>, Faults> {
    let file = fs::File::open(path).map_err(unreadable)?;
    read_all(&file, file.metadata().map_err(unreadable)?.len())
}

pub fn read_standard_input() -> Result<String, Faults> {
    Ok(decode(read_all(io::stdin(), 0)?, None)?.0)
}

fn unreadable(error: io::Error) -> Faults {
    Faults::at("", format!("cannot be read: {error}"))
}

fn read_all(file: impl Read, length: u64) -> Result<Vec<u8>, Faults> {
    let too_large = || Faults::at("", format!("is larger than the limit of {} MiB", LARGEST_FILE >> 20));
    if length > LARGEST_FILE {
        return Err(too_large());
    }
    // A pipe reports no length, so the limit is applied while reading as well.
    let mut bytes = Vec::with_capacity(length as usize);
    if file.take(LARGEST_FILE + 1).read_to_end(&mut bytes).map_err(unreadable)? as u64 > LARGEST_FILE {
        return Err(too_large());
    }
    Ok(bytes)
}

fn decode(mut bytes: Vec<u8>, likely: Option<&'static Encoding>) -> Result<(String, &'static Encoding), Faults> {
    let (encoding, mark) = match (Encoding::for_bom(&bytes), &bytes[..]) {
        (Some(marked), _) => marked,
        (_, [0, 1..=127, ..]) => (UTF_16BE, 0),
        (_, [1..=127, 0, ..]) => (UTF_16LE, 0),
        _ => (code_page(&bytes).map_or(UTF_8, |guess| likely.unwrap_or(guess)), 0),
    };
    bytes.drain(..mark);
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes);
    let Some(text) = text.filter(|text| !text.contains('\0')) else {
        let is_damaged = encoding == UTF_8 && !bytes.contains(&0);
        let line = bytes.split(|&byte| byte == b'\n').position(|line| str::from_utf8(line).is_err());
        return Err(match line.filter(|_| is_damaged) {
            Some(line) => Faults::at(format!("line {}", line + 1), "is not UTF-8, as the rest of the file is"),
            None => Faults::at("", "is not a text file"),
        });
    };
    // UTF-8 is not copied, as a matrix can fill hundreds of megabytes.
    if let Cow::Owned(decoded) = text {
        bytes = decoded.into_bytes();
    }
    unify_line_ends(&mut bytes);
    Ok((String::from_utf8(bytes).map_err(|error| Faults::at("", error))?, encoding))
}

fn unify_line_ends(bytes: &mut Vec<u8>) {
    let mut follows_return = false;
    bytes.retain_mut(|byte| {
        let is_second_half = follows_return && *byte == b'\n';
        follows_return = *byte == b'\r';
        if follows_return {
            *byte = b'\n';
        }
        !is_second_half
    });
}

/// The most likely one, unless the text is UTF-8 for the most part.
fn code_page(bytes: &[u8]) -> Option<&'static Encoding> {
    let mut valid = 0;
    let mut invalid = 0;
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|sign| !sign.is_ascii()).count();
        invalid += chunk.invalid().len();
    }
    (invalid > valid).then(|| {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(bytes, true);
        detector.guess(None, Utf8Detection::Deny)
    })
}

/// Writes a file whole or not at all: a reader sees the old content until the new one is complete.
pub fn write_atomically(path: &Path, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|found| !found.is_file()) {
        // Renaming onto a device or a pipe would replace it.
        let mut out = BufWriter::new(fs::OpenOptions::new().write(true).open(path)?);
        return content(&mut out).and_then(|()| out.flush());
    }
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let draft = tempfile::Builder::new().make_in(folder, |draft| fs::File::create_new(draft))?;
    if let Some(existing) = existing {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    let mut out = BufWriter::new(draft.as_file());
    content(&mut out).and_then(|()| out.flush())?;
    drop(out);
    draft.persist(target)?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn encodings_and_line_ends_give_the_same_text() {
        let utf16: Vec<u8> = "a\u{e9}\r\nb".encode_utf16().flat_map(u16::to_le_bytes).collect();
        let marked = [&[0xFF, 0xFE], utf16.as_slice()].concat();
        for bytes in [&b"a\xC3\xA9\nb"[..], b"\xEF\xBB\xBFa\xC3\xA9\rb", b"a\xE9\r\nb", &utf16, &marked] {
            assert_eq!(decode(bytes.into(), None).unwrap().0, "a\u{e9}\nb");
        }
    }

    #[test]
    fn a_code_page_is_told_from_its_text_and_a_mixed_file_is_refused() {
        use encoding_rs::{SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};
        for (encoding, text) in [
            (WINDOWS_1252, "id\nMüller Straße\nCafé Zoë\n"),
            (WINDOWS_1250, "id\nŁódź Północ\nŚwiętochłowice\n"),
            (WINDOWS_1251, "id\nСклад Москва\nСтройка Тверь\n"),
            (SHIFT_JIS, "id\n東京の倉庫\n大阪の現場\n"),
        ] {
            assert_eq!(decode(encoding.encode(text).0.into(), None).unwrap(), (text.into(), encoding));
        }
        let mixed = decode(b"Zo\xC3\xAB\nZo\xEB\n".into(), None).unwrap_err();
        assert_eq!(mixed.to_string(), "line 2: is not UTF-8, as the rest of the file is");
    }

    #[test]
    fn a_failed_write_leaves_the_old_file_and_no_draft() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("plan.json");
        fs::write(&path, "old").unwrap();
        let failed = write_atomically(&path, |out| out.write_all(b"half").and(Err(io::Error::other("disk full"))));
        assert!(failed.is_err());
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
