//! The memory limit when none is given.

use std::sync::OnceLock;

/// For a system that does not tell.
const ASSUMED_AVAILABLE: u64 = 8 << 30;

/// Half of what was available to this process at the first check.
pub(super) fn default_limit() -> usize {
    static LIMIT: OnceLock<usize> = OnceLock::new();
    *LIMIT.get_or_init(|| usize::try_from(available() / 2).unwrap_or(usize::MAX))
}

#[cfg(not(target_os = "linux"))]
fn available() -> u64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory_specifics(sysinfo::MemoryRefreshKind::nothing().with_ram());
    Some(system.available_memory()).filter(|&bytes| bytes > 0).unwrap_or(ASSUMED_AVAILABLE)
}

#[cfg(target_os = "linux")]
fn available() -> u64 {
    linux::available(std::path::Path::new("/"))
}

/// Version 0.38 of `sysinfo` reads only the root cgroup, which misses the limit of a systemd unit or a CI job.
#[cfg(target_os = "linux")]
mod linux {
    use std::fs::File;
    use std::io::Read;
    use std::path::Path;

    /// The least of what the machine has free, and of the limits of this process's cgroup and those above it.
    pub fn available(root: &Path) -> u64 {
        let machine = read(&root.join("proc/meminfo")).and_then(|text| free(&text)).unwrap_or(super::ASSUMED_AVAILABLE);
        let groups = read(&root.join("proc/self/cgroup")).unwrap_or_default();
        groups.lines().filter_map(|line| limit(root, line)).fold(machine, u64::min)
    }

    /// `line` is such as `0::/user.slice/job`, or in version 1 `4:memory:/job`.
    fn limit(root: &Path, line: &str) -> Option<u64> {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, file) = match controllers {
            "" => ("sys/fs/cgroup", "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("sys/fs/cgroup/memory", "memory.limit_in_bytes")
            }
            _ => return None,
        };
        // A container may have its own group mounted as the root, under none of these names.
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        groups.filter_map(|group| read(&root.join(mount).join(group).join(file))?.trim().parse().ok()).min()
    }

    fn free(meminfo: &str) -> Option<u64> {
        let kilobytes = meminfo.lines().find_map(|line| line.strip_prefix("MemAvailable:"))?;
        kilobytes.trim().strip_suffix(" kB")?.parse::<u64>().ok()?.checked_mul(1024)
    }

    /// These files have no size, so without room for them they are read in many small parts.
    fn read(path: &Path) -> Option<String> {
        let mut text = String::with_capacity(4096);
        File::open(path).ok()?.read_to_string(&mut text).ok()?;
        Some(text)
    }

    #[cfg(test)]
    mod tests {
        fn available(files: &[(&str, &str)]) -> u64 {
            let root = tempfile::tempdir().unwrap();
            for (name, text) in [("proc/meminfo", "MemTotal:  9000 kB\nMemAvailable:   2048 kB\n")].iter().chain(files)
            {
                let path = root.path().join(name);
                std::fs::create_dir_all(path.parent().unwrap()).unwrap();
                std::fs::write(path, text).unwrap();
            }
            super::available(root.path())
        }

        #[test]
        fn the_least_limit_on_the_way_to_the_root_counts() {
            assert_eq!(available(&[]), 2 << 20);
            let nested = [
                ("proc/self/cgroup", "0::/ci/job/step\n"),
                ("sys/fs/cgroup/ci/memory.max", "9000\n"),
                ("sys/fs/cgroup/ci/job/memory.max", "5000\n"),
                ("sys/fs/cgroup/ci/job/step/memory.max", "max\n"),
                ("sys/fs/cgroup/other/memory.max", "1\n"),
            ];
            assert_eq!(available(&nested), 5000);
        }

        #[test]
        fn version_1_counts_too_and_a_group_that_is_mounted_as_the_root() {
            let groups = ("proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/docker/abc\n0::/\n");
            assert_eq!(available(&[groups, ("sys/fs/cgroup/memory/docker/abc/memory.limit_in_bytes", "7000\n")]), 7000);
            assert_eq!(available(&[groups, ("sys/fs/cgroup/memory/memory.limit_in_bytes", "6000\n")]), 6000);
        }
    }
}
