//! Plain decimal numbers, read and written quickly. The results are those of the standard library.

use std::io::Write;

/// With up to this many digits, a whole number and a power of ten are both exact, and so their quotient is rounded right.
const MOST_DIGITS: usize = 15;
const POWERS_OF_TEN: [f64; MOST_DIGITS + 1] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// The number such as `-12.5` that `text` starts with, and what follows. `None` unless a 32-bit float can hold it.
#[inline]
pub fn read_start(text: &[u8]) -> Option<(f64, &[u8])> {
    let unsigned = text.strip_prefix(b"-").unwrap_or(text);
    let mut whole = 0u64;
    let after_units = take_digits(unsigned, &mut whole);
    let fraction = after_units.strip_prefix(b".").unwrap_or(after_units);
    let rest = take_digits(fraction, &mut whole);
    let decimals = fraction.len() - rest.len();
    match unsigned.len() - after_units.len() + decimals {
        0 => None,
        1..=MOST_DIGITS => {
            let size = whole as i64 as f64 / POWERS_OF_TEN[decimals];
            Some((if unsigned.len() < text.len() { -size } else { size }, rest))
        }
        _ => {
            let number: f64 = str::from_utf8(&text[..text.len() - rest.len()]).ok()?.parse().ok()?;
            (number as f32).is_finite().then_some((number, rest))
        }
    }
}

#[inline]
fn take_digits<'a>(mut text: &'a [u8], number: &mut u64) -> &'a [u8] {
    while let [digit @ b'0'..=b'9', rest @ ..] = text {
        *number = number.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
        text = rest;
    }
    text
}

/// Appends the shortest text that reads back as the finite `value`, with no exponent.
pub fn write(out: &mut Vec<u8>, value: f32) {
    if (1e-4..1e7).contains(&value) {
        let mut buffer = zmij::Buffer::new();
        let text = buffer.format_finite(value);
        let text = text.strip_suffix(".0").unwrap_or(text).as_bytes();
        let decimals = text.iter().position(|byte| *byte == b'.').map_or(0, |point| text.len() - point - 1);
        // Midway between two texts, zmij takes the even one and the standard library the higher.
        let halves = f64::from(value) * f64::from(2u32 << decimals);
        let is_midway = halves == halves as i64 as f64 && halves as i64 % 2 == 1;
        if !is_midway {
            return out.extend_from_slice(text);
        }
    }
    write!(out, "{value}").expect("writing to memory does not fail");
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(5000))]

        #[test]
        fn reads_as_the_standard_library_does(text in "-?[0-9]{0,12}(\\.[0-9]{0,12})?") {
            let read = super::read_start(text.as_bytes()).map(|(number, rest)| (number.to_bits(), rest.len()));
            prop_assert_eq!(read, text.parse::<f64>().ok().map(|number| (number.to_bits(), 0)));
        }

        #[test]
        fn writes_as_the_standard_library_does(whole in 0u32..1 << 24, halvings in -10..45) {
            for value in [whole, whole >> 8].map(|whole| whole as f32 * 0.5f32.powi(halvings)) {
                let mut text = Vec::new();
                super::write(&mut text, value);
                prop_assert_eq!(String::from_utf8(text).unwrap(), value.to_string());
            }
        }
    }
}
