//! The steps that compare the machine with what is stored beside the test.

use std::{fs, path::Path, time::Duration};

use gxm_core::text;

use super::{Failure, run::Run};
use crate::{Error, Image};

/// How many bytes are shown on each side of the first difference.
const BYTES_SHOWN: usize = 24;
const STILL_TIME: Duration = Duration::from_secs(1);

impl Run<'_> {
    pub(super) fn screenshot(&mut self, stored: &Path) -> Result<(), Failure> {
        let expected = Image::load(stored);
        let actual = match self.machine.gx() {
            Ok(_) => self.machine.screenshot()?,
            Err(_) => self.wait_for_picture(expected.as_ref().ok())?,
        };
        let is_same = expected.as_ref().is_ok_and(|expected| *expected == actual);
        let store = || Ok(actual.save(stored)?);
        let Some(advice) = self.accept(stored, "picture", is_same, store)? else { return Ok(()) };
        let expected = expected
            .map_err(|error| Failure::new(format!("{error}; --bless stores the screen there")))?;
        let (count, difference) = actual.difference(&expected);
        let size = format!("{}x{}", expected.width, expected.height);
        let cause = if (actual.width, actual.height) == (expected.width, expected.height) {
            format!("the screen differs in {count} pixels")
        } else {
            format!("the screen differs in size: it is {}x{}", actual.width, actual.height)
        };
        Err(Failure::new(format!("{cause}; {advice}"))
            .with("expected", format!("{} ({size})", stored.display()))
            .with("difference", self.keep(&difference, "difference")))
    }

    /// Accepts what is the same as the `stored` file, or else can be blessed. Otherwise returns advice.
    fn accept(
        &mut self,
        stored: &Path,
        noun: &str,
        is_same: bool,
        store: impl FnOnce() -> Result<(), Failure>,
    ) -> Result<Option<String>, Failure> {
        match (self.checked_files.insert(stored.into()), self.runner.bless) {
            _ if is_same => Ok(None),
            (false, _) => Ok(Some(format!("an earlier step needs that {noun} as it is"))),
            (true, false) => Ok(Some("--bless accepts it".into())),
            (true, true) => {
                fs::create_dir_all(stored.parent().unwrap_or(stored)).map_err(Failure::new)?;
                store().map(|()| None)
            }
        }
    }

    /// Another kernel does not say when it has drawn. So this waits until the screen matches, or for
    /// a new picture until it has stood still.
    fn wait_for_picture(&mut self, expected: Option<&Image>) -> Result<Image, Failure> {
        if let (Some(expected), false) = (expected, self.runner.bless) {
            return match self.machine.wait_for_screen(expected) {
                Ok(()) => Ok(expected.clone()),
                Err(Error::Timeout(_)) => Ok(self.machine.screenshot()?),
                Err(Error::Crashed(_)) if self.machine.guest()?.is_halted() => {
                    Ok(self.machine.screenshot()?)
                }
                Err(error) => Err(error.into()),
            };
        }
        self.machine.session().before_input()?;
        let mut before: Option<Image> = None;
        loop {
            let now = self.machine.screenshot()?;
            if before.as_ref() == Some(&now) || expected == Some(&now) {
                return Ok(now);
            }
            before = Some(now);
            self.machine.guest()?.run_for("the screen to stand still", STILL_TIME)?;
        }
    }

    pub(super) fn compare(&mut self, path: &str, stored: &Path) -> Result<(), Failure> {
        let (actual, expected) = (self.machine.read_file(path)?, fs::read(stored));
        let is_same = expected.as_ref().is_ok_and(|expected| *expected == actual);
        let fail = |cause: String| Failure::new(format!("{}: {cause}", stored.display()));
        let store = || fs::write(stored, &actual).map_err(|error| fail(error.to_string()));
        let Some(advice) = self.accept(stored, "file", is_same, store)? else { return Ok(()) };
        let expected =
            expected.map_err(|error| fail(format!("{error}; --bless stores the file there")))?;
        let offset = actual.iter().zip(&expected).take_while(|(one, other)| one == other).count();
        let line = actual[..offset].iter().filter(|&&byte| byte == b'\n').count() + 1;
        let is_same_text =
            text::lines(&text::decode(&actual)).eq(text::lines(&text::decode(&expected)));
        let remark = if is_same_text { ", though only in encoding or line ends" } else { "" };
        let around = |bytes: &[u8]| {
            let shown =
                &bytes[offset.saturating_sub(BYTES_SHOWN)..bytes.len().min(offset + BYTES_SHOWN)];
            format!("\"{}\" ({} bytes in all)", shown.escape_ascii(), bytes.len())
        };
        Err(Failure::new(format!(
            "the files differ at byte {offset}, in line {line}{remark}; {advice}"
        ))
        .with("expected", around(&expected))
        .with("actual", around(&actual)))
    }

    /// Saves a picture under the test's name, and says where or why not.
    pub(super) fn keep(&self, picture: &Image, kind: &str) -> String {
        let whole = self.file.with_extension("").to_string_lossy().into_owned();
        let whole = whole.trim_start_matches(['.', '/']).replace('/', "+");
        let name: String = whole.chars().skip(whole.chars().count().saturating_sub(60)).collect();
        let path = self.runner.pictures.join(format!("{name}.{kind}.png"));
        let made = fs::create_dir_all(&self.runner.pictures).map_err(Error::from);
        match made.and_then(|()| picture.save(&path)) {
            Ok(()) => path.display().to_string(),
            Err(error) => format!("not saved: {error}"),
        }
    }
}
