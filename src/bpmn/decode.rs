//! Bytes to text and back. The encoding is that of the byte order mark, else of the XML declaration, else UTF-8.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use quick_xml::events::Event;

use crate::base::error::{Diagnostic, Result};
use crate::base::source::Source;

const LONGEST_DECLARATION: usize = 256;

/// A file's text with its own line ends and byte order mark. [`encode`] gives the bytes back.
pub struct AsWritten {
    pub text: String,
    pub encoding: &'static Encoding,
}

/// The file's text, without a byte order mark, and with each line end as `\n`.
pub fn decode(source: &Source) -> Result<String> {
    let AsWritten { text, .. } = as_written(source)?;
    Ok(text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"))
}

pub fn as_written(source: &Source) -> Result<AsWritten> {
    source.check_size()?;
    let fault = |text: String| Diagnostic::new(text).file(&source.name).remedy("save the file as UTF-8");
    let encoding = encoding_of(&source.bytes)
        .map_err(|name| fault(format!("the file is in the encoding \"{name}\", which is not supported")))?;
    let text = encoding.decode_without_bom_handling_and_without_replacement(&source.bytes);
    let text = text.ok_or_else(|| fault(format!("the file is not valid {} text", encoding.name())))?;
    Ok(AsWritten { text: text.into_owned(), encoding })
}

/// The encoding that the first bytes announce, or the name of one that cannot be read.
fn encoding_of(bytes: &[u8]) -> Result<&'static Encoding, String> {
    match (bytes, Encoding::for_bom(bytes)) {
        ([0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..], _) => Err("UTF-32".to_owned()),
        (_, Some((encoding, _))) => Ok(encoding),
        ([b'<', 0, b'?', 0, ..], _) => Ok(UTF_16LE),
        ([0, b'<', 0, b'?', ..], _) => Ok(UTF_16BE),
        ([1..=0x7f, 0, ..] | [0, 1..=0x7f, ..], _) => Err("UTF-16 without a byte order mark".to_owned()),
        _ => match declared_encoding(bytes) {
            // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
            Some(label) => {
                Encoding::for_label_no_replacement(label.as_bytes()).map(Encoding::output_encoding).ok_or(label)
            }
            None => Ok(UTF_8),
        },
    }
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
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(LONGEST_DECLARATION)]);
    let Ok(Event::Decl(declaration)) = quick_xml::Reader::from_str(head.trim_start()).read_event() else { return None };
    Some(declaration.encoding()?.ok()?.into_owned())
}
