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

#[test]
fn public_reports_of_valid_histories() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("test-resources/reports");
    for file in ["knossos-5.edn", "knossos-10.edn", "knossos-14.edn", "knossos-16.edn", "jepsen-596-as-info.edn"] {
        assert!(is_valid(fs::read_to_string(folder.join(file)).unwrap(), "", file), "{file}");
    }
}
