//! Detects the host's keyboard layout, for a machine in a window.

use std::{env, fs, process::Command};

use gx_link::keyboard::Layout;

/// By the variables that Wayland compositors read, the X server, or the system's setting.
pub fn layout() -> Option<Layout> {
    let variant = env::var("XKB_DEFAULT_VARIANT").unwrap_or_default();
    let asked = || {
        let answer = Command::new("setxkbmap").arg("-query").output().ok()?;
        answer.status.success().then(|| String::from_utf8_lossy(&answer.stdout).into_owned())
    };
    let settings = env::var("XKB_DEFAULT_LAYOUT")
        .ok()
        .map(|layout| format!("layout: {layout}\nvariant: {variant}"))
        .or_else(asked)
        .or_else(|| fs::read_to_string("/etc/default/keyboard").ok())?;
    parse(&settings)
}

/// Reads lines such as `layout: de,us` or `XKBLAYOUT="de"`. The first layout of a list counts.
fn parse(settings: &str) -> Option<Layout> {
    let setting = |wanted: &str| {
        settings.lines().find_map(|line| {
            let (name, value) = line.split_once([':', '='])?;
            let first = value.trim().trim_matches('"').split(',').next()?;
            name.trim_start_matches("XKB").eq_ignore_ascii_case(wanted).then_some(first)
        })
    };
    let (layout, variant) = (setting("layout")?, setting("variant").unwrap_or_default());
    format!("{layout}({variant})").parse().or_else(|_| layout.parse()).ok()
}

#[cfg(test)]
mod tests {
    #[test]
    fn both_forms_of_the_settings_are_read() {
        let name = |settings| super::parse(settings).map(|layout| layout.name());
        assert_eq!(name("rules:  evdev\nlayout:     de,us\nvariant:  nodeadkeys,"), Some("de"));
        assert_eq!(name("# Consult keyboard(5)\nXKBLAYOUT=\"gb\"\nXKBVARIANT=\"\""), Some("uk"));
        assert_eq!(name("layout: us\nvariant: dvorak"), Some("dvorak"));
        assert_eq!(name("layout: ru"), None);
    }
}
