//! Times as text. A busy run writes millions, and formatting a float costs more than the event did.

use relayroom_sim::Tick;

const DECIMALS_OF_A_TICK: usize = 9;

/// Appends a whole number.
pub fn whole(line: &mut Vec<u8>, number: u64) {
    fixed(line, number, 0, 0);
}

/// Appends a time in seconds, exactly and with no needless zeros: `0.0`, `1.25`.
pub fn exact(line: &mut Vec<u8>, at: Tick) {
    fixed(line, at, DECIMALS_OF_A_TICK, 0);
    while let [.., b'0'..=b'9', b'0'] = line[..] {
        line.pop();
    }
}

/// Appends a time in seconds, rounded to a tenth of a millisecond and aligned in a column.
pub fn rounded(line: &mut Vec<u8>, at: Tick) {
    fixed(line, (at + 50_000) / 100_000, 4, 9);
}

/// Appends `number / 10^decimals`, padded on the left to `width`.
#[inline]
fn fixed(line: &mut Vec<u8>, mut number: u64, decimals: usize, width: usize) {
    let mut text = [b' '; 24];
    let mut start = text.len();
    let mut written = 0;
    while number > 0 || written <= decimals {
        if written == decimals && decimals > 0 {
            start -= 1;
            text[start] = b'.';
        }
        start -= 1;
        text[start] = b'0' + (number % 10) as u8;
        number /= 10;
        written += 1;
    }
    line.extend_from_slice(&text[start.min(text.len() - width)..]);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(write: fn(&mut Vec<u8>, u64), number: u64) -> String {
        let mut line = Vec::new();
        write(&mut line, number);
        String::from_utf8(line).unwrap()
    }

    #[test]
    fn times_are_written_as_a_reader_would() {
        let exactly = [0, 1, 1_250_000_000, 100_000_000_000, u64::MAX].map(|at| text(exact, at));
        assert_eq!(
            exactly,
            [
                "0.0",
                "0.000000001",
                "1.25",
                "100.0",
                "18446744073.709551615"
            ]
        );
        let roughly = [0, 999_950_000, 86_400_000_000_000].map(|at| text(rounded, at));
        assert_eq!(roughly, ["   0.0000", "   1.0000", "86400.0000"]);
        assert_eq!([0, 1200].map(|number| text(whole, number)), ["0", "1200"]);
    }
}
