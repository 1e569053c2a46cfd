//! Bytes to text, in whichever encoding a modeller or an editor saved them.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::base::error::{Diagnostic, Result};
use crate::base::source::Source;

/// A file's text with its own line ends and byte order mark. [`encode`] gives the bytes back.
pub struct AsWritten {
    pub text: String,
    pub encoding: &'static Encoding,
    /// Present if the encoding had to be guessed.
    pub warning: Option<Diagnostic>,
}

/// The file's text, and a warning if its encoding had to be guessed.
pub fn decode(source: &Source) -> Result<(String, Option<Diagnostic>)> {
    let AsWritten { mut text, warning, .. } = as_written(source)?;
    if text.starts_with('\u{feff}') {
        text.remove(0);
    }
    Ok((if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }, warning))
}

pub fn as_written(source: &Source) -> Result<AsWritten> {
    source.check_size()?;
    let bytes = &source.bytes[..];
    let fault = |text: String| Diagnostic::new(text).file(&source.name).remedy("save the file as UTF-8");
    let (encoding, guess) = match (Encoding::for_bom(bytes), bytes) {
        (Some((encoding, _)), _) => (encoding, None),
        (None, [first, 0, ..]) if *first != 0 => (UTF_16LE, None),
        (None, [0, second, ..]) if *second != 0 => (UTF_16BE, None),
        (None, _) => {
            let declared = match declared_encoding(bytes) {
                Some(label) => Encoding::for_label_no_replacement(label.as_bytes())
                    .ok_or_else(|| fault(format!("the encoding \"{label}\" is not supported")))?
                    // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
                    .output_encoding(),
                None => UTF_8,
            };
            // An editor that changes the encoding leaves the declaration as it was.
            match (declared == UTF_8, str::from_utf8(bytes).is_ok()) {
                (true, false) => (WINDOWS_1252, Some("the file is not valid UTF-8, and is read as Windows-1252")),
                (false, true)
                    if !bytes.is_ascii() && (declared.is_single_byte() || reads_better_as_utf8(bytes, declared)) =>
                {
                    (UTF_8, Some("the file declares another encoding, but is UTF-8 and is read as that"))
                }
                _ => (declared, None),
            }
        }
    };
    // encoding_rs is built without optimisation, which the rare encodings can afford.
    let text = if encoding == UTF_8 {
        str::from_utf8(bytes).ok().map(Into::into)
    } else {
        encoding.decode_without_bom_handling_and_without_replacement(bytes)
    };
    let text = text.ok_or_else(|| fault(format!("the file is not valid {} text", encoding.name())))?;
    Ok(AsWritten { text: text.into_owned(), encoding, warning: guess.map(|guess| fault(guess.to_owned())) })
}

/// A character that the encoding lacks becomes a character reference.
pub fn encode(text: &str, encoding: &'static Encoding) -> Vec<u8> {
    match encoding {
        _ if encoding == UTF_16LE => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        _ if encoding == UTF_16BE => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        _ => encoding.encode(text).0.into_owned(),
    }
}

pub fn declared_encoding(bytes: &[u8]) -> Option<String> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(256)]);
    let (declaration, _) = head.trim_start().strip_prefix("<?xml")?.split_once("?>")?;
    let (_, value) = declaration.split_once("encoding")?;
    value.split(['"', '\'']).nth(1).map(str::to_owned)
}

/// For text that is valid UTF-8. A short word in a double-byte encoding can be that by chance, but then all its
/// characters come out two bytes long. Chinese, Japanese and Korean take three in UTF-8, and accents stand in Latin words.
fn reads_better_as_utf8(bytes: &[u8], declared: &'static Encoding) -> bool {
    let is_accent_in_word = |window: &[u8]| matches!(window, [letter, 0xc3..=0xc5, _] | [0xc3..=0xc5, _, letter] if letter.is_ascii_alphabetic());
    let has_long_run = || bytes.split(u8::is_ascii).any(|run| run.len() >= 10);
    bytes.iter().any(|&byte| byte >= 0xe0)
        || bytes.windows(3).any(is_accent_in_word)
        || has_long_run()
        || declared.decode_without_bom_handling_and_without_replacement(bytes).is_none()
}
