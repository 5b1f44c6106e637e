//! A workbook's value as the cell that its sheet shows.

use calamine::{Data, DataRef, ExcelDateTime, NumberFormat};

use super::sheet::Cell;

/// The day after 9999-12-31, where a workbook's dates end.
const END_OF_DATES: f64 = 2_958_466.0;

/// A time that is more days long than this is a date, whatever its format.
const MOST_DAYS: f64 = 366.0;

/// The built-in formats that show a day, a month or a year.
const DATE_FORMATS: [u32; 5] = [14, 15, 16, 17, 22];

pub(super) fn cell(value: &DataRef, format: Option<&NumberFormat>) -> Cell {
    match value {
        DataRef::Empty => Cell::Empty,
        DataRef::Int(whole) => number(*whole as f64, format),
        DataRef::Float(float) => number(*float, format),
        DataRef::DateTime(moment) => date_or_time(moment, format),
        DataRef::Bool(flag) => Cell::of(&flag.to_string()),
        DataRef::SharedString(text) => Cell::of(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => Cell::of(text),
        DataRef::Error(error) => Cell::error(&error.to_string()),
    }
}

/// For xls and ods, whose formats are not known.
pub(super) fn held(value: &Data) -> Cell {
    match value {
        Data::Int(whole) => Cell::Number(*whole as f64),
        Data::Float(float) => Cell::Number(*float),
        Data::DateTime(moment) => date_or_time(moment, None),
        Data::DateTimeIso(text) => Cell::of(&text.replace('T', " ")),
        Data::DurationIso(text) => duration(text).map_or_else(|| Cell::of(text), Cell::Clock),
        Data::Error(error) => Cell::error(&error.to_string()),
        Data::Empty | Data::Bool(_) | Data::String(_) => Cell::of(&value.to_string()),
    }
}

/// The seconds of a time such as `PT07H30M00S`.
fn duration(text: &str) -> Option<f64> {
    let part = |part: &str| {
        let (count, unit) = part.split_at_checked(part.len() - 1)?;
        Some(count.parse::<f64>().ok()? * [3600.0, 60.0, 1.0].get("HMS".find(unit)?)?)
    };
    text.strip_prefix("PT")?.split_inclusive(['H', 'M', 'S']).map(part).sum()
}

fn number(number: f64, format: Option<&NumberFormat>) -> Cell {
    match format.and_then(|format| padded(number, &format.format_code)) {
        Some(shown) => Cell::Padded { number, shown: shown.into() },
        None => Cell::Number(number),
    }
}

/// A sign of a format code.
#[derive(PartialEq)]
enum Sign {
    Code(char),
    Literal(char),
}

/// The code's part for positive numbers, without colours, locales and spacing.
fn signs(code: &str) -> Vec<Sign> {
    let mut signs = Vec::new();
    let mut rest = code.chars();
    while let Some(sign) = rest.next() {
        match sign {
            ';' => break,
            '"' => signs.extend(rest.by_ref().take_while(|&sign| sign != '"').map(Sign::Literal)),
            '[' => _ = rest.find(|&sign| sign == ']'),
            '\\' => signs.extend(rest.next().map(Sign::Literal)),
            '_' | '*' => _ = rest.next(),
            '-' | ' ' | ':' | '(' | ')' => signs.push(Sign::Literal(sign)),
            _ => signs.push(Sign::Code(sign)),
        }
    }
    signs
}

/// A whole number under a format such as `000000` or `"C-"000`. `None` for any other number or format.
fn padded(number: f64, code: &str) -> Option<String> {
    if !code.contains("00") || number < 0.0 || number.fract() != 0.0 {
        return None;
    }
    let signs = signs(code);
    let width = signs.iter().filter(|&sign| *sign == Sign::Code('0')).count();
    let digits = format!("{number:0>width$}");
    // The first place also takes the digits for which the format has none.
    let mut take = digits.len() + 1 - width;
    let mut rest = digits.chars();
    let mut shown = String::new();
    for sign in signs {
        match sign {
            Sign::Code('0') => shown.extend(rest.by_ref().take(std::mem::replace(&mut take, 1))),
            Sign::Code(_) => return None,
            Sign::Literal(literal) => shown.push(literal),
        }
    }
    (width > 1).then(|| shown.trim().to_owned())
}

/// A time is a fraction of a day. A date becomes text, as in `2026-03-01` or `2026-03-01 07:30:00`.
fn date_or_time(moment: &ExcelDateTime, format: Option<&NumberFormat>) -> Cell {
    let days = moment.as_f64();
    let shows_date = moment.is_datetime() && format.is_some_and(has_date);
    if days < 1.0 || days < MOST_DAYS && !shows_date {
        return Cell::Clock((days * 86_400e3).round() / 1e3);
    } else if !(..END_OF_DATES).contains(&days) {
        return Cell::Unreadable(format!("has a date's format, but {days} is no date").into());
    }
    match moment.to_ymd_hms_milli() {
        // A time of day that was given this date for lack of one keeps its midnight.
        (year, month, day, 0, 0, 0, _) if days >= 2.0 => Cell::of(&format!("{year}-{month:02}-{day:02}")),
        (year, month, day, hour, minute, second, _) => {
            Cell::of(&format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}"))
        }
    }
}

fn has_date(format: &NumberFormat) -> bool {
    format.format_id.is_some_and(|id| DATE_FORMATS.contains(&id))
        || signs(&format.format_code).iter().any(|sign| matches!(sign, Sign::Code('y' | 'Y' | 'd' | 'D')))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_formats_that_pad_a_whole_number_change_its_text() {
        let shown = [("000000", "001001"), ("00", "1001"), ("\"C-\"00000", "C-01001"), ("000\\-000;@", "001-001")];
        for (code, text) in shown {
            assert_eq!(padded(1001.0, code).as_deref(), Some(text));
        }
        assert!(["General", "0", "0.00", "#,000", "00%", "0\"00\""].iter().all(|code| padded(1001.0, code).is_none()));
        assert_eq!(padded(1.5, "000"), None);
    }
}
