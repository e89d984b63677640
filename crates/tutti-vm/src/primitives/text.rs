//! Text and characters.

use super::Implementation;
use crate::seq::{Bytes, List, Text};
use crate::signal::{FailureKind, Outcome, Signal};
use crate::value::{Char, Value, heap};

pub(super) static PRIMITIVES: &[Implementation] = &[
    Implementation::Constant("Text.empty", || Text::default().into()),
    native!("Char.toText", |c: Char| Text::new(in_text(c)?.encode_utf8(&mut [0; 4]))),
    native!("Text.++", |left: Text, right: Text| left.append(right)?),
    native!("Text.size", |text: Text| text.len()),
    native!("Text.take", |count: usize, text: Text| text.take(count)),
    native!("Text.drop", |count: usize, text: Text| text.skip(count)),
    native!("Text.uncons", |text: Text| text.char_at(0).map(|first| (first, text.skip(1)))),
    native!("Text.unsnoc", |text: Text| {
        let last = text.len().saturating_sub(1);
        text.char_at(last).map(|c| (text.take(last), c))
    }),
    native!("Text.repeat", |count: u64, text: Text| repeat(count, text)?),
    native!("Text.reverse", |text: Text| text.flat()?.chars().rev().collect::<String>()),
    native!("Text.indexOf", |needle: Text, haystack: Text| haystack.find(&needle)?),
    native!("Text.toUppercase", |text: Text| text.flat()?.to_uppercase()),
    native!("Text.toLowercase", |text: Text| text
        .flat()?
        .chars()
        .flat_map(char::to_lowercase)
        .collect::<String>()),
    native!("Text.toCharList", |text: Text| {
        heap::admit(text.len() * size_of::<Value>())?;
        text.chars().collect::<List>()
    }),
    native!("Text.fromCharList", |chars: List| {
        heap::admit(chars.len())?;
        chars.iter().map(|c| in_text(c.get()?)).collect::<Outcome<String>>()?
    }),
    native!("Text.toUtf8", |text: Text| {
        heap::admit(text.len())?;
        text.pieces()
            .try_fold(Bytes::default(), |all, piece| all.append(Bytes::Flat(piece.bytes().clone())))?
    }),
    native!("Text.fromUtf8.impl.v3", |bytes: Bytes| decode(&bytes.flat()?)),
];

/// The character as text can hold it.
fn in_text(Char(code): Char) -> Outcome<char> {
    match u32::try_from(code) {
        Ok(code) if code <= char::MAX.into() => {
            Ok(char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER))
        }
        _ => Err(Signal::fault(FailureKind::Misc, format!("{code} is not a Unicode code point"))),
    }
}

/// The error is a `Failure`.
fn decode(bytes: &[u8]) -> Result<Text, Value> {
    std::str::from_utf8(bytes).map(Text::new).map_err(|error| {
        let byte = bytes[error.valid_up_to()];
        FailureKind::Io
            .failure(&format!("Cannot decode byte '\\x{byte:02x}': Data.Text.Encoding: Invalid UTF-8 stream"))
    })
}

/// Doubles the text, so that the copies share their memory.
fn repeat(mut count: u64, mut doubled: Text) -> Outcome<Text> {
    let mut result = Text::default();
    while count > 0 {
        if count & 1 == 1 {
            result = result.append(doubled.clone())?;
        }
        count >>= 1;
        if count > 0 {
            doubled = doubled.clone().append(doubled)?;
        }
    }
    Ok(result)
}
