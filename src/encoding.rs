//! From bytes to text and back. Nothing is ever replaced: bytes that do not fit their encoding are an error.

/// How a file is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    form: Form,
    /// Whether a byte-order mark comes first.
    is_marked: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Form {
    Utf8,
    /// UTF-16 or UTF-32, by the bytes in a unit.
    Wide {
        width: usize,
        big_endian: bool,
    },
    #[cfg(feature = "encodings")]
    Legacy(&'static encoding_rs::Encoding),
}

/// Bytes that are no character.
#[derive(Debug)]
pub(crate) struct Malformed {
    /// The text before them, U+FFFD, and perhaps a little more.
    pub text: String,
    /// Where they are in that text.
    pub at: usize,
    pub bytes: Vec<u8>,
}

impl Malformed {
    fn new(before: String, bytes: &[u8], after: &str) -> Self {
        Malformed { at: before.len(), text: before + "\u{fffd}" + after, bytes: bytes.to_vec() }
    }
}

/// Each Unicode form with its name and mark. UTF-32's mark begins with UTF-16's, so it comes first.
const UNICODE: [(&str, &[u8], Form); 5] = [
    ("UTF-8", b"\xef\xbb\xbf", Form::Utf8),
    ("UTF-32LE", b"\xff\xfe\0\0", Form::Wide { width: 4, big_endian: false }),
    ("UTF-32BE", b"\0\0\xfe\xff", Form::Wide { width: 4, big_endian: true }),
    ("UTF-16LE", b"\xff\xfe", Form::Wide { width: 2, big_endian: false }),
    ("UTF-16BE", b"\xfe\xff", Form::Wide { width: 2, big_endian: true }),
];

impl Encoding {
    pub(crate) const SOME: &str = match cfg!(feature = "encodings") {
        true => {
            "utf-8, utf-16le, utf-16be, latin1, windows-1251, macintosh, shift_jis, gbk, euc-kr"
        }
        false => "utf-8, utf-16le, utf-16be, utf-32le, utf-32be",
    };

    pub(crate) fn named(name: &str) -> Option<Encoding> {
        let bare = |name: &str| name.replace(['-', '_', ' '], "").to_ascii_lowercase();
        let wanted = bare(name);
        let is_wanted =
            |known: &str| bare(known).trim_end_matches("le") == wanted || bare(known) == wanted;
        let form = UNICODE.iter().find(|known| is_wanted(known.0)).map(|known| known.2);
        #[cfg(feature = "encodings")]
        let form = form.or_else(|| {
            // What Python and Windows call them, where the Web's names differ.
            let other = match &*wanted {
                "cp932" => "shift_jis",
                "cp936" => "gbk",
                "cp949" => "euc-kr",
                "cp950" => "big5",
                "macroman" => "macintosh",
                other => other,
            };
            let find =
                |name: &str| encoding_rs::Encoding::for_label_no_replacement(name.as_bytes());
            let found =
                find(name).or_else(|| find(other)).or_else(|| find(&name.replace('_', "-")))?;
            let unicode = UNICODE.iter().find(|known| known.0 == found.name());
            Some(unicode.map_or(Form::Legacy(found), |known| known.2))
        });
        form.map(|form| Encoding { form, is_marked: false })
    }

    pub(crate) fn by_mark(bytes: &[u8]) -> Option<Encoding> {
        let known = UNICODE.iter().find(|known| bytes.starts_with(known.1))?;
        Some(Encoding { form: known.2, is_marked: true })
    }

    /// UTF-8, unless the first characters are mostly ASCII with zero bytes between them.
    pub(crate) fn by_zero_bytes(bytes: &[u8]) -> Encoding {
        const SAMPLE: usize = 16;
        let fits = |form: &Form| {
            let &Form::Wide { width, big_endian } = form else { return false };
            let units = || bytes.chunks(width).take(SAMPLE).map(|unit| number(unit, big_endian));
            let is_ascii = |unit: &_| matches!(unit, 0x09..=0x0d | 0x20..=0x7e);
            bytes.len().is_multiple_of(width)
                && units().all(|unit| is_ascii(&unit) || (0xa0..=0x10_ffff).contains(&unit))
                && 2 * units().filter(is_ascii).count() > units().count()
        };
        let form = UNICODE.iter().map(|known| known.2).find(fits).unwrap_or(Form::Utf8);
        Encoding { form, is_marked: false }
    }

    pub(crate) fn is_marked(self) -> bool {
        self.is_marked
    }

    pub(crate) fn name(self) -> &'static str {
        #[cfg(feature = "encodings")]
        if let Form::Legacy(legacy) = self.form {
            return legacy.name();
        }
        UNICODE.iter().find(|known| known.2 == self.form).map_or("", |known| known.0)
    }

    fn mark(self) -> &'static [u8] {
        let known = UNICODE.iter().find(|known| self.is_marked && known.2 == self.form);
        known.map_or(&[], |known| known.1)
    }

    pub(crate) fn decode(self, mut bytes: Vec<u8>) -> Result<String, Malformed> {
        bytes.drain(..self.mark().len());
        match self.form {
            Form::Utf8 => String::from_utf8(bytes).map_err(|error| {
                let (at, length) =
                    (error.utf8_error().valid_up_to(), error.utf8_error().error_len());
                let (before, rest) = error.as_bytes().split_at(at);
                let (wrong, after) = rest.split_at(length.unwrap_or(rest.len()));
                let after = String::from_utf8_lossy(&after[..after.len().min(256)]);
                Malformed::new(String::from_utf8_lossy(before).into_owned(), wrong, &after)
            }),
            Form::Wide { width, big_endian } => decode_wide(&bytes, width, big_endian),
            #[cfg(feature = "encodings")]
            Form::Legacy(legacy) => decode_legacy(&bytes, legacy),
        }
    }

    /// `text` as it would be stored, unless the encoding lacks one of its characters.
    pub fn encode(self, text: &str) -> Option<Vec<u8>> {
        let mut bytes = self.mark().to_vec();
        match self.form {
            Form::Utf8 => bytes.extend(text.as_bytes()),
            Form::Wide { width, big_endian } => {
                let mut push = |unit: u32| match big_endian {
                    true => bytes.extend(&unit.to_be_bytes()[4 - width..]),
                    false => bytes.extend(&unit.to_le_bytes()[..width]),
                };
                match width {
                    2 => text.encode_utf16().for_each(|unit| push(unit.into())),
                    _ => text.chars().for_each(|character| push(character.into())),
                }
            }
            #[cfg(feature = "encodings")]
            Form::Legacy(legacy) => match legacy.encode(text) {
                (encoded, _, false) => bytes.extend(&*encoded),
                _ => return None,
            },
        }
        Some(bytes)
    }
}

fn number(unit: &[u8], big_endian: bool) -> u32 {
    let push = |number: u32, &byte: &u8| number << 8 | u32::from(byte);
    if big_endian { unit.iter().fold(0, push) } else { unit.iter().rfold(0, push) }
}

fn decode_wide(mut bytes: &[u8], width: usize, big_endian: bool) -> Result<String, Malformed> {
    let mut text = String::with_capacity(bytes.len() / width);
    while !bytes.is_empty() {
        let unit =
            |index: usize| Some(number(bytes.get(index * width..(index + 1) * width)?, big_endian));
        let (code, units) = match (width, unit(0), unit(1)) {
            (2, Some(high @ 0xd800..0xdc00), Some(low @ 0xdc00..0xe000)) => {
                (Some(0x10000 + ((high - 0xd800) << 10 | (low - 0xdc00))), 2)
            }
            (_, code, _) => (code, 1),
        };
        let Some(character) = code.and_then(char::from_u32) else {
            return Err(Malformed::new(text, &bytes[..width.min(bytes.len())], ""));
        };
        text.push(character);
        bytes = &bytes[units * width..];
    }
    Ok(text)
}

#[cfg(feature = "encodings")]
fn decode_legacy(
    bytes: &[u8],
    encoding: &'static encoding_rs::Encoding,
) -> Result<String, Malformed> {
    use encoding_rs::DecoderResult;

    let mut decoder = encoding.new_decoder_without_bom_handling();
    let (mut text, mut done) = (String::new(), 0);
    loop {
        text.reserve(bytes.len() - done + 16);
        let (result, read) =
            decoder.decode_to_string_without_replacement(&bytes[done..], &mut text, true);
        done += read;
        match result {
            DecoderResult::InputEmpty => return Ok(text),
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(length, after) => {
                let end = done - usize::from(after);
                return Err(Malformed::new(text, &bytes[end - usize::from(length)..end], ""));
            }
        }
    }
}
