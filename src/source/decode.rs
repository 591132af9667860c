//! From bytes as people's programs save them to one clean form: UTF-8, `\n`, composed accents.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use unicode_normalization::{UnicodeNormalization, is_nfc};

/// The largest file that is read whole.
const MAX_BYTES: u64 = 256 << 20;
pub(super) const NOT_TEXT: &str = "it is not a text file";

/// How a file was stored, so that it can be stored that way again.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Format {
    pub encoding: &'static Encoding,
    pub byte_order_mark: bool,
    pub line_end: &'static str,
    /// Whether some bytes were no text in that encoding.
    pub is_damaged: bool,
}

impl Default for Format {
    fn default() -> Self {
        Self { encoding: UTF_8, byte_order_mark: false, line_end: "\n", is_damaged: false }
    }
}

impl Format {
    /// What to tell the user, after the file's name, if its text may not be what was meant.
    pub fn notice(&self) -> Option<String> {
        if self.is_damaged {
            return Some(format!(
                "has bytes that are not {}, which were read as `\u{fffd}`",
                self.encoding.name()
            ));
        }
        let is_guess = ![UTF_8, UTF_16LE, UTF_16BE].contains(&self.encoding);
        is_guess.then(|| format!("is not UTF-8, and was read as {}", self.encoding.name()))
    }

    pub fn bytes_for_ascii(&self) -> u64 {
        if [UTF_16LE, UTF_16BE].contains(&self.encoding) { 2 } else { 1 }
    }
}

pub(crate) fn read_text(path: &Path) -> io::Result<(String, Format)> {
    decode(read_bytes(path)?)
}

pub(super) fn read_bytes(path: &Path) -> io::Result<Vec<u8>> {
    #[cfg(fuzzing)]
    super::scratch::confine(path)?;
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(io::Error::other(format!("it is larger than {} MB", MAX_BYTES >> 20)));
    }
    Ok(bytes)
}

pub(super) fn decode(bytes: Vec<u8>) -> io::Result<(String, Format)> {
    refuse_document(&bytes)?;
    let (encoding, byte_order_mark) = (detect(&bytes, true), Encoding::for_bom(&bytes).is_some());
    let (text, is_damaged) = match encoding == UTF_8 && !byte_order_mark {
        true => (String::from_utf8(bytes).map_err(io::Error::other)?, false),
        false => {
            let (text, is_damaged) = encoding.decode_with_bom_removal(&bytes);
            (text.into_owned(), is_damaged)
        }
    };
    if text.contains('\0') {
        return Err(io::Error::other(NOT_TEXT));
    }
    let line_end = match text.contains('\r') {
        true if text.contains("\r\n") => "\r\n",
        true => "\r",
        false => "\n",
    };
    Ok((normalise(text), Format { encoding, byte_order_mark, line_end, is_damaged }))
}

/// `text` as it would be after a save and a load: with `\n` and composed accents.
pub(crate) fn normalise(mut text: String) -> String {
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    if !text.is_ascii() && !is_nfc(&text) {
        text = text.nfc().collect();
    }
    text
}

/// Fails for the files that are most often given in place of text, and says how to save them.
pub(super) fn refuse_document(bytes: &[u8]) -> io::Result<()> {
    let fault = match bytes {
        [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => {
            "it is a workbook, a document or an archive; save a table as CSV or in a file named .xlsx or .ods, and anything else as plain text"
        }
        [b'{', b'\\', b'r', b't', b'f', ..] => "it is rich text; save it as plain text",
        [0x1F, 0x8B, ..] => "it is compressed; unpack it first",
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => "it is UTF-32; save it as UTF-8",
        _ => return Ok(()),
    };
    Err(io::Error::other(fault))
}

pub(super) fn detect(bytes: &[u8], is_whole: bool) -> &'static Encoding {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        return encoding;
    }
    if let Some(encoding) = unmarked_utf16(bytes) {
        return encoding;
    }
    match std::str::from_utf8(bytes) {
        Ok(_) => UTF_8,
        Err(cut) if !is_whole && cut.error_len().is_none() => UTF_8,
        Err(_) => {
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            detector.feed(bytes, is_whole);
            detector.guess(None, Utf8Detection::Deny)
        }
    }
}

/// Detects UTF-16 with no byte order mark. No other text has zero bytes, and in any script UTF-16
/// has them in its spaces, digits, commas and line ends, all on one side.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    const SAMPLE: usize = 4096;
    let units = bytes[..bytes.len().min(SAMPLE)].as_chunks::<2>().0;
    let is_plain = |low: u8| matches!(low, b'\n' | b'\r' | b'\t' | b' '..=b'~');
    let count = |high: usize| {
        let ascii = units.iter().filter(|unit| unit[high] == 0 && is_plain(unit[1 - high]));
        // The characters whose other byte is zero, such as 一, look like letters and not like these.
        ascii
            .map(|unit| {
                if matches!(unit[1 - high], b'\n' | b'\r' | b'\t' | b' ' | b',' | b';') {
                    4
                } else {
                    1
                }
            })
            .sum::<usize>()
    };
    let (little, big) = (count(1), count(0));
    let encoding = if little > big { UTF_16LE } else { UTF_16BE };
    // One stray zero in an ordinary text would pair its letters, its spaces and its line ends.
    let is_paired_ascii = |unit: &&[u8; 2]| unit.iter().all(|&byte| is_plain(byte));
    let is_ordinary = units.iter().filter(is_paired_ascii).count() * 10 > units.len() * 8
        && std::str::from_utf8(bytes).is_ok()
        && little.max(big) < 8;
    let has_controls =
        encoding.decode_without_bom_handling(units.as_flattened()).0.contains(|letter: char| {
            letter.is_control() && !letter.is_whitespace() && letter != '\u{1a}'
        });
    let starts_so = matches!(bytes, [1..=255, 0, 1..=255, 0, ..] | [0, 1..=255, 0, 1..=255, ..]);
    (starts_so || little.max(big) >= 4 && !is_ordinary && !has_controls).then_some(encoding)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn utf16_needs_no_mark_in_any_script() {
        for text in ["имя,возраст\nаня,7\n", "名前\t一郎\n", "όνομα\nάννα\n", "الاسم;العمر\n"]
        {
            for unit in [u16::to_le_bytes, u16::to_be_bytes] {
                assert_eq!(decode(text.encode_utf16().flat_map(unit).collect()).unwrap().0, text);
            }
        }
        assert!(decode(b"fact a\n\0fact bc\n".to_vec()).is_err());
    }

    #[test]
    fn bad_bytes_after_a_mark_are_pointed_out() {
        assert!(decode(b"\xEF\xBB\xBFcaf\xE9\n".to_vec()).unwrap().1.notice().is_some());
    }

    #[test]
    fn every_usual_form_gives_the_same_text() {
        let clean = "fact état is très_chaud\nfact b\n";
        let utf16: Vec<u8> = clean.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let forms: [Vec<u8>; 7] = [
            format!("\u{feff}{clean}").into(),
            clean.replace('\n', "\r\n").into(),
            clean.replace('\n', "\r").into(),
            clean.nfd().collect::<String>().into(),
            [&[0xFF, 0xFE], &utf16[..]].concat(),
            utf16,
            encoding_rs::WINDOWS_1252.encode(clean).0.into(),
        ];
        for form in forms {
            assert_eq!(decode(form).unwrap().0, clean);
        }
    }
}
