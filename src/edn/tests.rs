use std::hash::{BuildHasher, RandomState};

use edn_rs::Edn;
use fastrand::Rng;

use super::{MAX_DEPTH, Value};

pub(crate) fn edn(text: &str) -> Value {
    text.parse().unwrap_or_else(|error| panic!("{text}: {error}"))
}

/// Scalars that `edn-rs` reads too.
const PLAIN_SCALARS: [&str; 16] = [
    "nil",
    "true",
    "false",
    "0",
    "7",
    "-12",
    "9223372036854775807",
    "1.5",
    "22/7",
    ":a",
    ":ns.a/b",
    "sym",
    r#""""#,
    r#""two words""#,
    r#""héllo\n\"世界\"""#,
    r"\c",
];

const OTHER_SCALARS: [&str; 24] = [
    "5N",
    "123456789012345678901234567890N",
    "-9223372036854775808",
    "12345678",
    "1234567890123456",
    "0x1F",
    "017",
    "3.140M",
    "1.0E-9",
    "##Inf",
    ":op'",
    ":a-rather-long-keyword",
    ":é",
    "<init>",
    "a$fn__12",
    "nile",
    r"\newline",
    r"\}",
    r#""; ] } #{ \\""#,
    "\"raw\n{:type :ok}\u{1b}\"",
    r#"#uuid "6f1c2a3e-9b7d-4c55-8a10-0123456789ab""#,
    r#"#object["[B" 0x4c15 "[B@4c15"]"#,
    "#my.ns.Point{:x 1}",
    "#:ns{:a 1}",
];

/// The text of a random value. A plain one keeps to what `edn-rs` reads.
pub(crate) fn random_text(rng: &mut Rng, depth: usize, is_plain: bool) -> String {
    let count = rng.usize(..4);
    let shape = if depth == 0 { 9 } else { rng.u8(..10) };
    let mut items = |wrap: fn(usize, String) -> String| {
        (0..count).map(|i| wrap(i, random_text(rng, depth - 1, is_plain))).collect::<Vec<_>>().join(" ")
    };
    match shape {
        0 | 1 => format!("[{}]", items(|_, item| item)),
        2 => format!("({})", items(|_, item| item)),
        3 => format!("#{{{}}}", items(|i, item| format!("[{i} {item}]"))),
        4 => format!("{{{}}}", items(|i, item| format!(":k{i} {item}"))),
        5 => rng.u64(..1 << 62).checked_shr(rng.u32(..62)).unwrap().to_string(),
        _ if is_plain || rng.bool() => rng.choice(PLAIN_SCALARS).unwrap().into(),
        _ => rng.choice(OTHER_SCALARS).unwrap().into(),
    }
}

#[test]
fn a_value_takes_sixteen_bytes() {
    assert_eq!(size_of::<Value>(), 16);
}

#[test]
fn equal_as_in_clojure() {
    let up: String = (0..40).map(|i| format!("{i} ")).collect();
    let down: String = (0..40).rev().map(|i| format!("{i} ")).collect();
    let pairs = [
        ("1", "1N"),
        ("255", "0xFF"),
        ("8", "010"),
        ("5", "2r101"),
        ("2", "4/2"),
        ("1/2", "2/4"),
        ("1.0M", "1.00M"),
        ("100M", "1E2M"),
        ("0M", "-0.00M"),
        ("0.0", "-0.0"),
        ("1000.0", "1e3"),
        ("18446744073709551616", "0x10000000000000000N"),
        ("[1]", "(1)"),
        ("[1 2]", "(1 2N)"),
        ("{:a 1 :b 2}", "{:b 2, :a 1}"),
        ("#{1 [2]}", "#{(2) 1}"),
        (&format!("#{{{up}}}"), &format!("#{{{down}}}")),
        ("#:n{:a 1 :m/b 2 :_/c 3 4 5}", "{:n/a 1 :m/b 2 :c 3 4 5}"),
        (r#""\u00e9\ud83d\ude00\101""#, r#""é😀A""#),
        (r"\u00e9", r"\é"),
        ("[1 #_ [2] #_#_ 3 4 ^{:m 1} 5] ; end", "[1 5]"),
        (r#"#uuid "6F1C2A3E-9B7D-4C55-8A10-0123456789AB""#, r#"#uuid "6f1c2a3e-9b7d-4c55-8a10-0123456789ab""#),
        (r#"#inst "2020-01-01T01:00:00+01:00""#, r#"#inst "2020""#),
        (r#"#object[java.net.URI 0x1 "urn:a"]"#, r#"#object[java.net.URI 0x2 "urn:a"]"#),
    ];
    let hasher = RandomState::new();
    for (left, right) in pairs {
        assert_eq!(edn(left), edn(right));
        assert_eq!(hasher.hash_one(edn(left)), hasher.hash_one(edn(right)), "{left} and {right}");
    }
    assert_ne!(edn(&format!("#{{{up} :a}}")), edn(&format!("#{{{down} :b}}")));
}

#[test]
fn unequal_as_in_clojure() {
    let values = [
        "nil",
        "false",
        "1",
        "1.0",
        "1M",
        "10M",
        "1/2",
        "0.5",
        r#""1""#,
        r"\1",
        ":a",
        r#""a""#,
        "a",
        "[]",
        "#{}",
        "{}",
        "[1 2]",
        "[2 1]",
        "#{1 2}",
        "{1 2}",
        "{2 1}",
        "{:x 1}",
        "#a.P{:x 1}",
        "#a.Q{:x 1}",
        "9007199254740992",
        "9007199254740993",
        "18446744073709551616",
        "18446744073709551617",
        r#"#object["[B" 0x1 "[B@1"]"#,
        r#"#object["[B" 0x2 "[B@2"]"#,
        "##NaN",
        "##NaN",
        "[##NaN]",
        "[##NaN]",
        r#"#"a""#,
        r#"#"a""#,
    ]
    .map(edn);
    for (i, value) in values.iter().enumerate() {
        for other in &values[..i] {
            assert_ne!(value, other);
            assert_ne!(other, value);
        }
    }
}

#[test]
fn prints_as_clojure_does() {
    let texts = [
        "{:a [1 (2 #{3})], \"b\" nil}",
        "1.0E-9",
        "1.0E100",
        "0.001",
        "-0.0",
        "##-Inf",
        "##NaN",
        "-1/3",
        "3.140M",
        "0.05M",
        "1E+3M",
        "-99999999999999999999N",
        r"\space",
        r"\é",
        r#"#"a+\d\"""#,
        "#my.ns.Point{:x 1}",
        "#'a/var",
        r#"#object["[B" 0x4c15 "[B@4c15"]"#,
        r#"#inst "2020-02-29T12:34:56.789-00:00""#,
    ];
    for text in texts {
        assert_eq!(edn(text).to_string(), text);
    }
}

#[test]
fn prints_nothing_that_a_terminal_would_obey() {
    let cases = [
        (Value::from("\u{1b}[2J\n\u{9b}\u{202e}"), r#""\u001b[2J\n\u009b\u202e""#),
        (Value::character('\u{7}'), r"\u0007"),
        (Value::keyword("with space"), r#"#pine/keyword "with space""#),
        (Value::keyword("\u{1b}"), r#"#pine/keyword "\u001b""#),
        (Value::symbol("nil"), r#"#pine/symbol "nil""#),
    ];
    for (value, printed) in cases {
        assert_eq!(value.to_string(), printed);
        assert_eq!(edn(printed), value);
    }
    assert_eq!(Value::foreign(1, "a\nb").to_string(), r"a\u000ab");
    assert_eq!(Value::from("é".repeat(99)).brief(), format!("\"{}...", "é".repeat(59)));
}

#[test]
fn errors_name_line_column_and_cause() {
    let cases = [
        ("[\"é\"\n \"é\" 1x]", "line 2, column 6: \"1x\" is not a number"),
        ("[1 2}", "line 1, column 5: expected ] to close the vector, but found }"),
        ("[1 (2", "line 1, column 4: this list never ends"),
        ("\"a", "line 1, column 1: this string never ends"),
        (r#""a\q""#, "line 1, column 3: this escape is not a character"),
        (r#""\ud800""#, "line 1, column 2: this escape is not a character"),
        ("{:a}", "line 1, column 1: this map has a key without a value"),
        ("{1 2 1N 3}", "line 1, column 1: this map has a key twice"),
        ("#{1 1}", "line 1, column 1: this set has an element twice"),
        ("#{-70 1 2 3 4 5 6 7 8 9 10 11 12 13 -70}", "line 1, column 1: this set has an element twice"),
        ("#{99999 1 2 3 4 5 6 7 8 9 10 11 12 13 1}", "line 1, column 1: this set has an element twice"),
        ("1/0", "line 1, column 1: \"1/0\" is not a number"),
        ("09", "line 1, column 1: \"09\" is not a number"),
        ("1 2", "line 1, column 3: expected one value, but more follows"),
        ("", "line 1, column 1: expected a value, but found nothing"),
        (&"9".repeat(10_001), "line 1, column 1: this number is longer than the limit of 10000 characters"),
    ];
    for (text, message) in cases {
        assert_eq!(text.parse::<Value>().unwrap_err().to_string(), message);
    }
}

#[test]
fn nesting_is_limited_and_fits_a_small_stack() {
    let on_small_stack = || {
        for (open, close) in [("[", "]"), ("#{", "}"), ("{:a ", "}"), ("#a ", "")] {
            let nest = |depth| format!("{}1{}", open.repeat(depth), close.repeat(depth));
            let deepest = edn(&nest(MAX_DEPTH));
            assert_eq!(edn(&deepest.to_string()), deepest);
            RandomState::new().hash_one(&deepest);
            serde_json::to_string(&deepest).unwrap();
            assert!(nest(MAX_DEPTH + 1).parse::<Value>().unwrap_err().cause().contains("limit of 256 levels"));
        }
        assert!("#_".repeat(100_000).parse::<Value>().unwrap_err().cause().contains("limit of 256 levels"));
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(on_small_stack).unwrap().join().unwrap();
}

#[test]
fn json_form() {
    let json = |text| serde_json::to_string(&edn(text)).unwrap();
    assert_eq!(json("{:a [nil :k #{1}], 2 #r.P{:x 1.5}}"), r#"{"a":[null,"k",[1]],"2":{"x":1.5}}"#);
    assert_eq!(json("[##NaN 22/7 18446744073709551615]"), r###"["##NaN","22/7",18446744073709551615]"###);
    assert_eq!(json(r#"{:a 1 "a" 2}"#), r#"{":a":1,"\"a\"":2}"#);
}

#[test]
fn built_collections_keep_order_and_drop_repeats() {
    assert_eq!(Value::set([3, 1, 3].map(Value::from)).to_string(), "#{3 1}");
    assert_eq!(Value::map([(2, 0), (1, 0), (2, 9)].map(|(k, v)| (k.into(), v.into()))).to_string(), "{2 9, 1 0}");
}

#[test]
fn what_is_written_reads_back() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..3000 {
        let value = edn(&random_text(&mut rng, 3, false));
        assert_eq!(edn(&value.to_string()), value);
    }
}

#[test]
fn edn_rs_agrees_with_the_reader_and_the_writer() {
    let theirs = |text: &str| Value::try_from(text.parse::<Edn>().unwrap_or_else(|e| panic!("{text}: {e}"))).unwrap();
    let mut rng = Rng::with_seed(2);
    for _ in 0..3000 {
        let text = random_text(&mut rng, 3, true);
        let ours = edn(&text);
        assert_eq!(theirs(&text), ours, "reading {text}");
        assert_eq!(theirs(&ours.to_string()), ours, "writing {text}");
    }
    assert_eq!(theirs(r#"{"a b" 1, "6" 2, 6 3, [1] 4}"#), edn(r#"{"a b" 1, "6" 2, 6 3, [1] 4}"#));
}
