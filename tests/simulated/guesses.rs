//! A correct run's order is guessed from its hints, with no graph, even where a leader failed or a write was resent.

use crate::simulate;

#[test]
fn each_system_is_decided_by_a_guess() {
    for (system, model, flags, technique) in [
        ("etcd", "register", "--deletes 0.5", "hinted-order"),
        ("etcd", "set", "--values 20", "hinted-order"),
        ("yugabyte", "register", "--reads 0.9", "hinted-order"),
        ("skyros", "register", "", "hinted-order"),
        ("skyros", "register", "--views 9 --crashes 0.02", "zones"),
        ("epaxos", "register", "--crashes 0.02", "zones"),
        ("epaxos-revisited", "cas-register", "", "zones"),
        ("vector-clock", "register", "", "zones"),
        ("etcd", "cas-register", "--values 5 --crashes 0.03", "hinted-sweep"),
        ("erwin", "log", "--views 9", "hinted-sweep"),
    ] {
        let history = simulate(&format!("--system {system} --model {model} --clients 20 {flags}"));
        let mut pine = assert_cmd::cargo::cargo_bin_cmd!("pine");
        pine.args(["check", "-", "--format", "json", "--system", system, "--model", model]);
        let result =
            String::from_utf8(pine.write_stdin(history).assert().success().get_output().stdout.clone()).unwrap();
        assert!(result.contains(technique), "{system} {flags}: {result}");
    }
}
