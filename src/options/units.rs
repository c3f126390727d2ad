//! Counts, times and sizes as people type them.

use std::time::Duration;

pub(super) fn count(text: &str) -> Result<usize, String> {
    text.trim().parse().ok().filter(|&count| count > 0).ok_or_else(|| format!("{text:?} is not a whole number above 0"))
}

pub(super) fn duration(text: &str) -> Result<Duration, String> {
    let seconds = scaled(text, |unit| match unit {
        "ms" => Some(0.001),
        "" | "s" => Some(1.0),
        "m" | "min" => Some(60.0),
        "h" => Some(3600.0),
        _ => None,
    });
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or_else(|| format!("{text:?} is not a time above 0, such as 500ms, 30s, 5m or 1h"))
}

pub(super) fn bytes(text: &str) -> Result<usize, String> {
    let bytes = scaled(text, |unit| {
        let prefix = unit.strip_suffix("ib").or_else(|| unit.strip_suffix('b')).unwrap_or(unit);
        (0..).zip(["", "k", "m", "g", "t"]).find(|(_, name)| *name == prefix).map(|(power, _)| 1024f64.powi(power))
    });
    bytes.map(|bytes| bytes as usize).ok_or_else(|| format!("{text:?} is not a size above 0, such as 200M or 2G"))
}

fn scaled(text: &str, scale_of: impl Fn(&str) -> Option<f64>) -> Option<f64> {
    let text = text.trim().to_ascii_lowercase();
    let number = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let scale = scale_of(&text[number.len()..])?;
    number.trim().parse::<f64>().ok().filter(|&number| number > 0.0).map(|number| number * scale)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_and_sizes_take_their_units() {
        assert_eq!(duration("30"), Ok(Duration::from_secs(30)));
        assert_eq!(duration("1.5m"), Ok(Duration::from_secs(90)));
        assert_eq!(duration("250ms"), Ok(Duration::from_millis(250)));
        assert_eq!(bytes("200M"), Ok(200 << 20));
        assert_eq!(bytes("2 GiB"), Ok(2 << 30));
        assert_eq!(bytes("4096"), Ok(4096));
    }

    #[test]
    fn nonsense_is_refused() {
        for text in ["", "0", "-1", "soon", "5x", "inf", "nan", "1e400"] {
            assert!(duration(text).is_err(), "{text}");
            assert!(count(text).is_err(), "{text}");
        }
        assert!(bytes("2Q").is_err());
    }
}
