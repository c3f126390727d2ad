//! The memory limit when none is given.

use std::fs::File;
use std::io::{self, Read};
use std::sync::OnceLock;

/// For systems that have no `/proc/meminfo`.
const ASSUMED_AVAILABLE: u64 = 8 << 30;

/// Half of what was available, to the machine and to this container, at the first check.
pub(super) fn default_limit() -> usize {
    static LIMIT: OnceLock<usize> = OnceLock::new();
    *LIMIT.get_or_init(|| {
        let machine =
            read_to_string("/proc/meminfo").ok().and_then(|text| available(&text)).unwrap_or(ASSUMED_AVAILABLE);
        let number = |path: &&str| read_to_string(path).ok()?.trim().parse::<u64>().ok();
        let container =
            ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"].iter().find_map(number);
        usize::try_from(machine.min(container.unwrap_or(u64::MAX)) / 2).unwrap_or(usize::MAX)
    })
}

/// These files have no size, so without room for them they are read in many small parts.
fn read_to_string(path: &str) -> io::Result<String> {
    let mut text = String::with_capacity(4096);
    File::open(path)?.read_to_string(&mut text)?;
    Ok(text)
}

fn available(meminfo: &str) -> Option<u64> {
    let kilobytes = meminfo.lines().find_map(|line| line.strip_prefix("MemAvailable:"))?;
    kilobytes.trim().strip_suffix(" kB")?.parse::<u64>().ok()?.checked_mul(1024)
}

#[cfg(test)]
mod tests {
    #[test]
    fn available_memory_is_read_in_bytes() {
        assert_eq!(super::available("MemTotal:  9000 kB\nMemAvailable:   2048 kB\n"), Some(2 << 20));
        assert_eq!(super::available("MemTotal:  9000 kB\n"), None);
    }
}
