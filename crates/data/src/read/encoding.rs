//! Text in any common encoding.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::DataError;

/// Decodes by the byte-order mark, else as `encoding`, else as UTF-16, UTF-8 or Windows-1252.
/// Lines end in `\n`.
pub fn decode_text(
    bytes: Vec<u8>,
    encoding: Option<&str>,
    notes: &mut Vec<String>,
) -> Result<String, DataError> {
    let given = encoding.map(encoding_named).transpose()?;
    let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
    let mut text = match marked.or(given).or_else(|| unmarked_utf16(&bytes)) {
        Some(encoding) => decode(encoding, &bytes),
        None => utf8_or_windows(bytes, notes),
    };
    if text.contains('\r') {
        text = text
            .replace("\r\r\n", "\n")
            .replace("\r\n", "\n")
            .replace('\r', "\n");
    }
    // Old Windows tools end a file with Ctrl-Z, and a crash can pad it with zeros.
    text.truncate(text.trim_end_matches(['\0', '\u{1a}']).len());
    if text.contains('\0') {
        return Err(DataError::new(
            "this is not a text file",
            "save it as CSV, xlsx or Parquet",
        ));
    }
    Ok(text)
}

fn encoding_named(label: &str) -> Result<&'static Encoding, DataError> {
    Encoding::for_label(label.as_bytes()).ok_or_else(|| {
        DataError::new(
            format!("{label:?} is not an encoding"),
            "use a name such as \"windows-1250\" or \"utf-8\"",
        )
    })
}

/// In UTF-16, every other byte of Latin text is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(400)];
    let is_mostly_zero_from = |first: usize| {
        let every_other = sample.iter().skip(first).step_by(2);
        every_other.filter(|&&byte| byte == 0).count() > sample.len() / 4
    };
    if is_mostly_zero_from(1) {
        Some(UTF_16LE)
    } else if is_mostly_zero_from(0) {
        Some(UTF_16BE)
    } else {
        None
    }
}

fn utf8_or_windows(bytes: Vec<u8>, notes: &mut Vec<String>) -> String {
    match String::from_utf8(bytes) {
        Ok(text) => text,
        Err(error) => {
            let note = "not UTF-8, so read as Windows-1252; if names look wrong, set `encoding`";
            notes.push(note.into());
            decode(WINDOWS_1252, error.as_bytes())
        }
    }
}

fn decode(encoding: &'static Encoding, bytes: &[u8]) -> String {
    let (text, _, _) = encoding.decode(bytes);
    text.into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_decoded_and_only_a_guess_is_noted() {
        let cases: [(&[u8], _, _, _); 6] = [
            (b"\xEF\xBB\xBF\xC3\xA9", Some("windows-1250"), "é", 0),
            (b"\xE8", Some("windows-1250"), "č", 0),
            (b"\xE8", None, "è", 1),
            (b"k\0W\0", None, "kW", 0),
            (b"\0k\0W", None, "kW", 0),
            (b"a\r\r\nb\r\nc\rd\x1A\0", None, "a\nb\nc\nd", 0),
        ];
        for (bytes, encoding, text, note_count) in cases {
            let mut notes = Vec::new();
            let decoded = decode_text(bytes.into(), encoding, &mut notes);
            assert_eq!(decoded.as_deref(), Ok(text));
            assert_eq!(notes.len(), note_count, "{text}");
        }
    }
}
