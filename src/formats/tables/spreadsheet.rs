//! Tables as the sheets of an xlsx workbook, ready to print.

use std::io;

use rust_xlsxwriter::{Format, FormatAlign, FormatBorder, Workbook, Worksheet, XlsxError};

use super::sheet::Cell;
use super::write::Table;
use crate::domain::clock::DAY;

/// A worksheet holds no more.
const MOST_PAGE_BREAKS: usize = 1023;

/// The range of a column's width, in characters.
const NARROWEST: usize = 7;
const WIDEST: usize = 40;

/// Each table comes with the name of its sheet.
pub(crate) fn as_workbook(tables: &[(&str, &Table)]) -> io::Result<Vec<u8>> {
    let mut workbook = Workbook::new();
    let filled = tables.iter().try_for_each(|(name, table)| fill(workbook.add_worksheet().set_name(*name)?, table));
    filled.and_then(|()| workbook.save_to_buffer()).map_err(io::Error::other)
}

fn fill(sheet: &mut Worksheet, table: &Table) -> Result<(), XlsxError> {
    sheet.write_row_with_format(0, 0, &table.titles, &Format::new().set_bold().set_text_wrap())?;
    let mut next = 1;
    let mut page_breaks = Vec::new();
    for (_, rows) in table.pages() {
        page_breaks.extend((next > 1 && page_breaks.len() < MOST_PAGE_BREAKS).then_some(next));
        for (position, row) in rows.iter().enumerate() {
            let border = if position == 0 { FormatBorder::Thin } else { FormatBorder::None };
            let format = Format::new().set_align(FormatAlign::Top).set_border_top(border);
            row.iter().zip(0..).try_for_each(|(cell, column)| write(sheet, next, column, cell, format.clone()))?;
            next += 1;
        }
    }
    for (title, column) in table.titles.iter().zip(0_u16..) {
        let cells = table.rows.iter().map(|row| row[usize::from(column)].text().chars().count());
        let width = cells.chain(title.split(' ').map(str::len)).max().unwrap_or(0) + 1;
        sheet.set_column_width(column, width.clamp(NARROWEST, WIDEST) as f64)?;
    }
    sheet.set_freeze_panes(1, 0)?.set_repeat_rows(0, 0)?.set_landscape().set_print_fit_to_pages(1, 0);
    sheet.set_page_breaks(&page_breaks).map(drop)
}

fn write(sheet: &mut Worksheet, row: u32, column: u16, cell: &Cell, format: Format) -> Result<(), XlsxError> {
    match cell {
        Cell::Number(number) => sheet.write_with_format(row, column, *number, &format),
        Cell::Clock(seconds) => sheet.write_with_format(row, column, seconds / DAY, &format.set_num_format("[h]:mm")),
        _ => sheet.write_with_format(row, column, cell.text(), &format.set_text_wrap()),
    }
    .map(drop)
}
