//! A sheet of an Excel or OpenDocument workbook, as the text of a table. Line N of the text is row
//! N of the sheet, so that every reader of tables takes it and cites the right row.

mod markup;

use std::collections::BTreeMap;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};

use calamine::{Data, Dimensions, Ods, Reader, SheetVisible, Xlsx};

use super::decode::read_bytes;
use super::{SourceFile, listed, normalise};
use markup::Archive;

/// The limit on a workbook's unpacked size, since a small archive can unpack to any size.
const MAX_UNPACKED_BYTES: u64 = 512 << 20;
/// The most cells that a sheet may have, counting the empty ones before the last.
const MAX_CELLS: u64 = 50_000_000;
/// A larger merged area is no cell of a table.
const MAX_MERGED_CELLS: u64 = 100_000;

/// A workbook, and the sheet that is named after a `#`.
pub(crate) struct Sheet {
    pub path: PathBuf,
    name: Option<String>,
}

/// The cells that hold anything, by row and column.
type Cells = BTreeMap<(u32, u32), String>;

impl SourceFile {
    /// Whether its text is only a view of a sheet, and so must never be saved over the file.
    pub fn is_workbook(&self) -> bool {
        self.path.as_deref().and_then(Sheet::named).is_some()
    }
}

impl Sheet {
    /// The sheet that `path` names, if it is such as `rates.xlsx` or `rates.ods#Bands`.
    pub fn named(path: &Path) -> Option<Self> {
        let is_workbook = |path: &Path| {
            let extension = path.extension().unwrap_or_default();
            ["xlsx", "xlsm", "ods"].iter().any(|known| extension.eq_ignore_ascii_case(known))
        };
        if is_workbook(path) {
            return Some(Self { path: path.to_owned(), name: None });
        }
        let text = path.to_str()?;
        let mut cuts =
            text.match_indices('#').map(|(at, _)| (Path::new(&text[..at]), &text[at + 1..]));
        let (path, name) = cuts.find(|(path, _)| is_workbook(path))?;
        Some(Self { path: path.to_owned(), name: Some(name.to_owned()) })
    }

    /// Reads the sheet as the text of a table. If none is named, it is the first that is not hidden.
    pub fn read(&self) -> io::Result<String> {
        let bytes = read_bytes(&self.path)?;
        let mut archive = opened(&bytes)?;
        let (mut cells, merged) = match markup::part(&mut archive, "content.xml")? {
            Some(content) => self.read_ods(&bytes, &content)?,
            None => self.read_xlsx(&bytes, &mut archive)?,
        };
        // What is merged over several rows is meant for each of them. A title that is merged over
        // several columns stays one cell.
        let mut room = MAX_MERGED_CELLS;
        for Dimensions { start: (top, column), end: (bottom, _) } in merged {
            room = room.checked_sub(bottom.saturating_sub(top).into()).ok_or_else(too_large)?;
            if let Some(text) = cells.get(&(top, column)).cloned() {
                cells.extend((top..=bottom).map(|row| ((row, column), text.clone())));
            }
        }
        as_text(&cells).map(normalise)
    }

    fn read_xlsx(
        &self,
        bytes: &[u8],
        archive: &mut Archive<'_>,
    ) -> io::Result<(Cells, Vec<Dimensions>)> {
        let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
        let (name, mut cells) = (self.name_in(workbook.sheets_metadata())?, Cells::new());
        let merged = workbook.merge_cells_by_sheet_name(&name).map_err(damaged)?;
        let percentages = markup::percentages_in_xlsx(archive, &name)?;
        let mut reader = workbook.worksheet_cells_reader(&name).map_err(damaged)?;
        while let Some(cell) = reader.next_cell().map_err(damaged)? {
            let (position, data) = (cell.get_position(), cell.get_value().clone().into());
            cells.extend(text(&data, percentages.contains(&position)).map(|text| (position, text)));
        }
        Ok((cells, merged))
    }

    fn read_ods(&self, bytes: &[u8], content: &str) -> io::Result<(Cells, Vec<Dimensions>)> {
        let mut workbook = Ods::new(Cursor::new(bytes)).map_err(damaged)?;
        let name = self.name_in(workbook.sheets_metadata())?;
        let range = workbook.worksheet_range(&name).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        let markup = markup::of_ods(content, &name)?;
        let cells = range.used_cells().filter_map(|(row, column, data)| {
            let position = (top + row as u32, left + column as u32);
            Some((position, text(data, markup.percentages.contains(&position))?))
        });
        Ok((cells.collect(), markup.merged))
    }

    fn name_in(&self, sheets: &[calamine::Sheet]) -> io::Result<String> {
        let is_meant = |sheet: &&calamine::Sheet| match &self.name {
            Some(name) => sheet.name.to_lowercase() == name.to_lowercase(),
            None => sheet.visible == SheetVisible::Visible,
        };
        sheets.iter().find(is_meant).map(|sheet| sheet.name.clone()).ok_or_else(|| {
            let names = listed(sheets.iter().map(|sheet| format!("`{}`", sheet.name)), "and");
            io::Error::other(format!("it has no such sheet, only {names}"))
        })
    }
}

fn damaged(cause: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!("it is no workbook, is damaged or has a password ({cause})"))
}

fn too_large() -> io::Error {
    io::Error::other("the sheet is too large; save it as CSV")
}

/// The archive, if it is of a sane size.
fn opened(bytes: &[u8]) -> io::Result<Archive<'_>> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut room = MAX_UNPACKED_BYTES;
    for place in 0..archive.len() {
        let mut part = archive.by_index(place).map_err(damaged)?.take(room + 1);
        let size = io::copy(&mut part, &mut io::sink()).map_err(damaged)?;
        room = room.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok(archive)
}

fn text(data: &Data, is_percentage: bool) -> Option<String> {
    let text = match data {
        Data::Float(number) if is_percentage => figure(number * 100.0) + "%",
        Data::Int(number) if is_percentage => figure(*number as f64 * 100.0) + "%",
        Data::DateTimeIso(moment) if let Some((day, time)) = moment.split_once('T') => {
            match time.get(..5) {
                Some("00:00") | None => day.to_owned(),
                Some(time) => format!("{day} {time}"),
            }
        }
        Data::Float(number) => figure(*number),
        Data::DateTime(moment) if moment.is_datetime() && (1.0..3e6).contains(&moment.as_f64()) => {
            let (year, month, day, hour, minute, ..) = moment.to_ymd_hms_milli();
            let time = if (hour, minute) == (0, 0) {
                String::new()
            } else {
                format!(" {hour:02}:{minute:02}")
            };
            format!("{year:04}-{month:02}-{day:02}{time}")
        }
        Data::DateTime(span) => {
            let minutes = (span.as_f64() * 1440.0).round() as i64;
            format!("{:02}:{:02}", minutes / 60, minutes % 60)
        }
        other => other.to_string().replace(['\n', '\r', '\0'], " "),
    };
    (!text.trim().is_empty()).then_some(text)
}

/// Writes a number to the 15 digits that a spreadsheet shows. Three decimal places get a fourth,
/// since `1.234` could be taken for 1,234.
fn figure(number: f64) -> String {
    let text = format!("{number:.14e}").parse::<f64>().unwrap_or(number).to_string();
    let is_ambiguous =
        text.split_once('.').is_some_and(|(whole, places)| places.len() == 3 && whole != "0");
    if is_ambiguous { text + "0" } else { text }
}

fn as_text(cells: &Cells) -> io::Result<String> {
    let width = cells.keys().map(|&(_, column)| u64::from(column) + 1).max().unwrap_or(0);
    let height = cells.keys().next_back().map_or(0, |&(row, _)| u64::from(row) + 1);
    if width.saturating_mul(height) > MAX_CELLS {
        return Err(too_large());
    }
    let mut text = String::new();
    for row in 0..height as u32 {
        for column in 0..width as u32 {
            text.extend((column > 0).then_some(','));
            match cells.get(&(row, column)) {
                Some(cell) if cell.contains([',', ';', '\t', '|', '"']) => {
                    text += &format!("\"{}\"", cell.replace('"', "\"\""))
                }
                cell => text.extend(cell.map(String::as_str)),
            }
        }
        text.push('\n');
    }
    Ok(text)
}
