//! Finds what in a package's manifest has brought in a crate that does not build for the machine.

use std::collections::{BTreeMap, BTreeSet};

/// The parts of the manifest that have done so.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Causes {
    /// Its own dependencies.
    pub dependencies: BTreeSet<String>,
    /// Its own features.
    pub features: BTreeSet<String>,
}

impl Causes {
    /// Adds the causes in what `cargo tree --invert CRATE --edges=features --prefix=depth` prints.
    /// If the crate has its feature `std` on, only what turns that on is a cause.
    pub fn add(&mut self, package: &str, tree: &str) {
        // Each line is a crate, or a feature of one, that needs the line above it in the tree.
        let mut users: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
        let mut path: Vec<&str> = Vec::new();
        for line in tree.lines() {
            // No crate's name starts with a digit.
            let label = line.trim_start_matches(|letter: char| letter.is_ascii_digit());
            let Ok(depth) = line[..line.len() - label.len()].parse::<usize>() else { continue };
            let label = label.split(" (").next().unwrap_or(label);
            path.truncate(depth);
            if let Some(used) = path.last() {
                users.entry(used).or_default().push(label);
            }
            path.push(label);
        }
        let Some(&failed) = path.first() else { return };
        let own_features = users.get(failed).into_iter().flatten().copied();
        let mut pending: Vec<&str> = own_features
            .filter(|label| {
                name(label) == name(failed)
                    && feature(label).is_some_and(|name| name.contains("std"))
            })
            .collect();
        if pending.is_empty() {
            pending.push(failed);
        }
        while let Some(used) = pending.pop() {
            for user in users.remove(used).unwrap_or_default() {
                match (name(user) == package, feature(user)) {
                    (true, Some(feature)) => _ = self.features.insert(feature.into()),
                    (true, None) => _ = self.dependencies.insert(name(used).into()),
                    (false, _) => pending.push(user),
                }
            }
        }
    }
}

fn name(label: &str) -> &str {
    label.split(' ').next().unwrap_or(label)
}

fn feature(label: &str) -> Option<&str> {
    label.split('"').nth(1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_turns_std_on_is_a_cause() {
        let tree = "0json v1.0.0\n1json feature \"alloc\"\n2me v0.1.0 (/me)\n3me feature \"default\" (command-line)\n\
                    1json feature \"std\"\n2checker v2.0.0\n3checker feature \"default\"\n4me v0.1.0 (/me) (*)\n\
                    2me feature \"files\"\n";
        let mut causes = Causes::default();
        causes.add("me", tree);
        assert_eq!(
            causes,
            Causes { dependencies: ["checker".into()].into(), features: ["files".into()].into() }
        );
    }
}
