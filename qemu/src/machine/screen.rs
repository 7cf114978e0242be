//! What is on the screen.

use std::{fs, time::Duration};

use gx_link::{Condition, Report, Request};
use serde_json::json;

use super::guest::POLL;
use crate::{Image, Machine, Result};

impl Machine {
    /// Waits until a window has this title.
    pub fn wait_for_window(&mut self, title: &str) -> Result<()> {
        self.wait_until(Condition::Window(title.into()), &format!("a window called {title:?}"))
            .map(drop)
    }

    /// Waits until no window has this title.
    pub fn wait_for_no_window(&mut self, title: &str) -> Result<()> {
        self.wait_until(
            Condition::NoWindow(title.into()),
            &format!("the window {title:?} to close"),
        )
        .map(drop)
    }

    /// Waits until a window, message or notice shows `text`.
    pub fn see(&mut self, text: &str) -> Result<()> {
        self.wait_until(Condition::Text(text.into()), &format!("the screen to show {text:?}"))
            .map(drop)
    }

    /// Waits until nothing shows `text`.
    pub fn wait_until_gone(&mut self, text: &str) -> Result<()> {
        self.wait_until(Condition::NoText(text.into()), &format!("{text:?} to leave the screen"))
            .map(drop)
    }

    pub(super) fn wait_until(&mut self, condition: Condition, awaited: &str) -> Result<[i32; 2]> {
        self.request_with_text(&Request::Await(condition))?;
        self.wait_for(
            awaited,
            |report| if let Report::Found(place) = report { Some(place) } else { None },
        )
    }

    /// The windows and their text, in words.
    pub fn describe(&mut self) -> Result<String> {
        self.request(&Request::Describe);
        self.wait_for("the screen to be painted", |report| {
            if let Report::Scene(text) = report { Some(text) } else { None }
        })
    }

    /// The guest's times for a plain copy of the screen, a full repaint, a move of the pointer and
    /// a letter. The letters are typed into the front window.
    pub fn measure_drawing(&mut self) -> Result<[Duration; 4]> {
        self.request(&Request::Measure);
        let times = self.wait_for("the measurements", |report| {
            if let Report::Measured(times) = report { Some(times) } else { None }
        })?;
        Ok([times.copy, times.repaint, times.pointer, times.letter]
            .map(|nanoseconds| Duration::from_nanos(nanoseconds.into())))
    }

    /// Waits until the screen equals `expected`.
    pub fn wait_for_screen(&mut self, expected: &Image) -> Result<()> {
        while self.screenshot()? != *expected {
            self.rest("the screen to match the picture", POLL)?;
        }
        Ok(())
    }

    /// The screen, once all input has been handled and painted. Another kernel's is taken as it is.
    pub fn screenshot(&mut self) -> Result<Image> {
        if !self.has_guest() {
            self.describe()?;
        }
        self.screenshot_now()
    }

    /// The screen as it is, without the kernel's help.
    pub fn screenshot_now(&mut self) -> Result<Image> {
        if let Some(last) = &self.last_screen {
            return Ok(last.clone());
        }
        let dump = self.folder.path().join("screen.ppm");
        self.qmp("screendump", json!({ "filename": dump.to_string_lossy() }))?;
        Ok(Image::from_ppm(&fs::read(dump)?)?)
    }
}
