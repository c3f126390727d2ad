//! The shipped recordings have the verdicts that their README states.

use std::fs;
use std::path::Path;

use crate::is_valid;

#[test]
fn shipped_recordings() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("test-resources/recorded");
    for (file, flags, valid) in [
        ("etcd.edn", "", true),
        ("etcd.edn", "--system etcd", true),
        ("etcd-serializable.edn", "", false),
        ("etcd-serializable.edn", "--system etcd", false),
        ("zookeeper.edn", "", false),
        ("zookeeper.edn", "--consistency ordered-sequential", true),
        ("zookeeper.edn", "--system zookeeper", true),
    ] {
        let history = fs::read_to_string(folder.join(file)).unwrap();
        assert_eq!(is_valid(history, flags, file), valid, "{file} {flags}");
    }
}

/// The exit code and the text of `pine check` on a recording of a research system.
fn check(file: &str, flags: &[&str]) -> (Option<i32>, String) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("test-resources/systems/{file}.edn.gz"));
    let output = assert_cmd::cargo::cargo_bin_cmd!("pine").arg("check").arg(path).args(flags).output().unwrap();
    (output.status.code(), String::from_utf8(output.stdout).unwrap())
}

#[test]
fn correct_systems_pass_with_their_hints() {
    for file in
        ["epaxos-fixed", "epaxos-revisited-fixed", "holipaxos", "gryff-rsc-fixed", "redis-raft", "skyros", "erwin"]
    {
        let system = file.trim_end_matches("-fixed").trim_end_matches("-rsc");
        let (code, text) = check(file, &["--system", system]);
        assert!(code == Some(0) && !text.contains("No operation has"), "{text}");
    }
}

#[test]
fn faulty_systems_fail_with_a_counterexample() {
    for (file, system, is_linearizable) in [
        ("epaxos-faulty", "epaxos", true),
        ("epaxos-revisited-faulty", "epaxos-revisited", true),
        ("holipaxos-retries", "holipaxos", true),
        ("erwin-faulty", "erwin", true),
        ("gryff-rsc-faulty", "gryff", false),
    ] {
        let (code, text) = check(file, &["--system", system]);
        assert!(code == Some(1) && text.contains("Counterexample"), "{text}");
        assert_eq!(check(file, &[]).0, Some(i32::from(!is_linearizable)), "{file}");
    }
}

#[test]
fn the_recipes_give_their_verdicts() {
    let code = |file, flags: &str| check(file, &flags.split(' ').collect::<Vec<_>>()).0;
    let mongodb = "--nil-reads strict --system generic --field hint=op-time --hint-scope global";
    assert_eq!(code("mongodb", &format!("{mongodb} --hints-on writes --deny-warnings")), Some(0));
    assert_eq!(code("mongodb", mongodb), Some(1));
    assert_eq!(code("nats", "--nil-reads strict --system generic --field hint=revision"), Some(1));
}

#[test]
fn public_reports_of_valid_histories() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("test-resources/reports");
    for file in ["knossos-5.edn", "knossos-10.edn", "knossos-14.edn", "knossos-16.edn", "jepsen-596-as-info.edn"] {
        assert!(is_valid(fs::read_to_string(folder.join(file)).unwrap(), "", file), "{file}");
    }
}
