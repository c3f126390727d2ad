//! Ways in which a harness can record a history so that its verdict would be about something else.

use crate::support::{assert_has, check};

/// A list of operations that follow each other, from the fields of each.
fn list(records: &[&str]) -> String {
    let record = |(at, fields)| format!("{{:process {at}, :call {}, :return {}, {fields}}}\n", 2 * at, 2 * at + 1);
    (0..).zip(records).map(record).collect()
}

#[test]
fn a_field_in_capitals_is_refused() {
    let cases = [
        (list(&[":f :write, :Value 1"]), "--field value=Value"),
        (list(&[":f :write, :value 1, :Key 1", ":f :write, :value 1, :Key 2"]), "--field key=Key"),
        (list(&[":f :write, :value 1, :TYPE :fail"]), "--field type=TYPE"),
        ("{:process 0, :f :read, :call 1, :Return 2}".to_owned(), "--field return=Return"),
    ];
    for (history, mend) in cases {
        assert_has(&check(&history, "").exits(254).err, mend);
    }
}

#[test]
fn inputs_and_outputs_are_refused_if_there_is_no_value() {
    let history = list(&[":f :write, :input 1", ":f :read, :output 7"]);
    assert_has(&check(&history, "").exits(254).err, "--field value=input");
    assert_has(&check(&history, "--field value=input").exits(254).err, "--field result=output");
    check(&history, "--field value=input --field result=output").exits(1);
    assert_eq!(check(&list(&[":f :write, :input 1, :value 1"]), "").exits(0).err, "");
}

#[test]
fn a_crashed_read_with_no_value_does_not_settle_whether_pairs_hold_keys() {
    let pairs = [":f :write, :value [:x 1]", ":f :write, :value [:y 2]", ":f :read, :value [:x 1]"];
    let history = list(&[&pairs[..], &[":f :read, :type :info"]].concat());
    assert_has(&check(&history, "").exits(254).err, "Does the history have independent keys?");
    check(&history, "--independent no").exits(1);
}

#[test]
fn a_kv_warns_of_nil_reads_and_of_operations_with_no_key() {
    let put = r#":f :put, :key "x", :value "a""#;
    let run = check(&list(&[put, r#":f :get, :key "y", :value nil"#]), "--model kv").exits(1);
    assert_has(&run.err, "The read at line 2 returned nil");
    let run = check(&list(&[put, r#":f :get, :value """#]), "--model kv").exits(0);
    assert_has(&run.err, "The operation at line 2 has no :key");
}
