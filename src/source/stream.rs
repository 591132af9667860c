//! Text that is read as it arrives, from a pipe or from a file too large to hold.

use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::{Decoder, UTF_8};

use super::Format;
use super::decode::{NOT_TEXT, detect, refuse_document};

const CHUNK_BYTES: usize = 64 << 10;

/// Gives its input as UTF-8, with `\n` for every line end.
pub(crate) struct TextStream<R> {
    input: BufReader<R>,
    /// `None` so long as all the input has been ASCII, which any encoding might have written.
    decoder: Option<Decoder>,
    /// Told if a code page has to be guessed, which may be far into the text.
    notify: Box<dyn FnMut(String) + Send>,
    text: String,
    taken: usize,
    follows_return: bool,
    has_ended: bool,
    is_strict: bool,
    /// A decoding error, held back until the valid text before it has been read.
    fault: Option<String>,
}

impl<R: Read> TextStream<R> {
    /// A stream that passes on even what is not text, for a reader that can ask for a line again.
    pub fn lenient(input: R, notify: impl FnMut(String) + Send + 'static) -> Self {
        Self {
            input: BufReader::with_capacity(CHUNK_BYTES, input),
            decoder: None,
            notify: Box::new(notify),
            text: String::new(),
            taken: 0,
            follows_return: false,
            has_ended: false,
            is_strict: false,
            fault: None,
        }
    }

    /// Waits for the first bytes. This stream fails at whatever is not text, such as a workbook.
    pub fn open(input: R, notify: impl FnMut(String) + Send + 'static) -> io::Result<Self> {
        let mut stream = Self { is_strict: true, ..Self::lenient(input, notify) };
        refuse_document(stream.input.fill_buf()?)?;
        stream.fill_buf()?;
        Ok(stream)
    }

    /// The format of the input, as far as it is known yet.
    pub fn format(&self) -> Format {
        let encoding = self.decoder.as_ref().map_or(UTF_8, Decoder::encoding);
        Format { encoding, ..Format::default() }
    }

    fn next_chunk(&mut self) -> io::Result<Vec<u8>> {
        let mut bytes = self.input.fill_buf()?.to_vec();
        self.input.consume(bytes.len());
        if self.decoder.is_none() && (!bytes.is_ascii() || bytes.contains(&0)) {
            // Half a character would put the encoding in doubt.
            let is_cut = |bytes: &[u8]| bytes.last().is_some_and(|byte| !byte.is_ascii());
            if is_cut(&bytes) {
                (&mut self.input).take(CHUNK_BYTES as u64).read_until(b'\n', &mut bytes)?;
            }
            let is_whole = is_cut(&bytes) && self.input.fill_buf()?.is_empty();
            self.decoder = Some(detect(&bytes, is_whole).new_decoder_with_bom_removal());
            self.format().notice().into_iter().for_each(&mut self.notify);
        }
        Ok(bytes)
    }

    fn refill(&mut self) -> io::Result<()> {
        let bytes = self.next_chunk()?;
        (self.taken, self.has_ended) = (0, bytes.is_empty());
        self.text.clear();
        if let Some(decoder) = &mut self.decoder {
            self.text.reserve(decoder.max_utf8_buffer_length(bytes.len()).unwrap_or_default());
            let (_, _, is_malformed) =
                decoder.decode_to_string(&bytes, &mut self.text, self.has_ended);
            if let Some(at) = self.text.find('\u{fffd}').filter(|_| is_malformed && self.is_strict)
            {
                let encoding = decoder.encoding().name();
                self.text.truncate(at);
                self.fault = Some(format!(
                    "it begins as {encoding} and goes on as something else; save all of it as UTF-8"
                ));
            }
        } else {
            self.text = String::from_utf8(bytes).map_err(io::Error::other)?;
        }
        if let Some(at) = self.text.find('\0').filter(|_| self.is_strict) {
            self.text.truncate(at);
            self.fault = Some(NOT_TEXT.to_owned());
        }
        self.unify_line_ends();
        Ok(())
    }

    fn unify_line_ends(&mut self) {
        if self.text.is_empty() {
            return;
        }
        self.taken = usize::from(self.follows_return && self.text.starts_with('\n'));
        self.follows_return = self.text.ends_with('\r');
        if self.text.contains('\r') {
            self.text = self.text.replace("\r\n", "\n").replace('\r', "\n");
        }
    }
}

impl<R: Read> BufRead for TextStream<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.taken == self.text.len() {
            if let Some(fault) = self.fault.take() {
                self.has_ended = true;
                return Err(io::Error::other(fault));
            }
            if self.has_ended {
                break;
            }
            self.refill()?;
        }
        Ok(&self.text.as_bytes()[self.taken..])
    }

    fn consume(&mut self, amount: usize) {
        self.taken += amount;
    }
}

impl<R: Read> Read for TextStream<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let amount = self.fill_buf()?.read(out)?;
        self.consume(amount);
        Ok(amount)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    /// The text and the notices, when `bytes` arrive in two parts.
    fn streamed(bytes: &[u8], cut: usize) -> io::Result<(String, Vec<String>)> {
        let (sender, notices) = mpsc::channel();
        let stream =
            TextStream::open(bytes[..cut].chain(&bytes[cut..]), move |text| _ = sender.send(text));
        Ok((io::read_to_string(stream?)?, notices.try_iter().collect()))
    }

    #[test]
    fn the_place_where_a_chunk_ends_makes_no_difference() {
        let clean = "name\n\ntrès café";
        let saved = clean.replace('\n', "\r\n");
        let utf16 = format!("\u{feff}{saved}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let legacy = encoding_rs::WINDOWS_1252.encode(&saved).0.into_owned();
        for (bytes, notices) in [(saved.into_bytes(), 0), (utf16, 0), (legacy, 1)] {
            for cut in 0..=bytes.len() {
                let (text, told) = streamed(&bytes, cut).unwrap();
                assert_eq!((text.as_str(), told.len()), (clean, notices), "{bytes:?} at {cut}");
            }
        }
    }

    #[test]
    fn a_change_of_encoding_is_refused() {
        let fault = streamed(b"caf\xC3\xA9\ncaf\xE9\n", 6).unwrap_err();
        assert!(fault.to_string().starts_with("it begins as UTF-8"));
    }
}
