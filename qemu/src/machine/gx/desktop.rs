//! Asks the desktop what is on the screen.

use std::time::Duration;

use gx_link::{Condition, Report, Request};

use super::GxSession;
use crate::{Result, machine::Machine};

impl Machine {
    /// Waits until a window has this title.
    pub fn wait_for_window(&mut self, title: &str) -> Result<()> {
        let awaited = format!("a window called {title:?}");
        self.gx()?.wait_until(Condition::Window(title.into()), &awaited).map(drop)
    }

    /// Waits until no window has this title.
    pub fn wait_for_no_window(&mut self, title: &str) -> Result<()> {
        let awaited = format!("the window {title:?} to close");
        self.gx()?.wait_until(Condition::NoWindow(title.into()), &awaited).map(drop)
    }

    /// Waits until a window, message or notice shows `text`.
    pub fn see(&mut self, text: &str) -> Result<()> {
        let awaited = format!("the screen to show {text:?}");
        self.gx()?.wait_until(Condition::Text(text.into()), &awaited).map(drop)
    }

    /// Waits until nothing shows `text`.
    pub fn wait_until_gone(&mut self, text: &str) -> Result<()> {
        let awaited = format!("{text:?} to leave the screen");
        self.gx()?.wait_until(Condition::NoText(text.into()), &awaited).map(drop)
    }

    /// Waits until a button, item or dropdown shows `text`, and says where it is on the screen.
    pub fn locate(&mut self, text: &str) -> Result<[i32; 2]> {
        let awaited = format!("something to click that shows {text:?}");
        self.gx()?.wait_until(Condition::Target(text.into()), &awaited)
    }

    /// The top left of the front window's client area, on the screen.
    pub fn front_origin(&mut self) -> Result<[i32; 2]> {
        self.gx()?.sync()
    }

    /// The windows and their text, in words.
    pub fn describe(&mut self) -> Result<String> {
        let gx = self.gx()?;
        gx.request(&Request::Describe);
        gx.wait_for("the screen to be painted", |report| match report {
            Report::Scene(text) => Some(text),
            _ => None,
        })
    }

    /// The guest's times for a plain copy of the screen, a full repaint, a move of the pointer and
    /// a letter. The letters are typed into the front window.
    pub fn measure_drawing(&mut self) -> Result<[Duration; 4]> {
        let gx = self.gx()?;
        gx.request(&Request::Measure);
        let times = gx.wait_for("the measurements", |report| match report {
            Report::Measured(times) => {
                Some([times.copy, times.repaint, times.pointer, times.letter])
            }
            _ => None,
        })?;
        Ok(times.map(|nanoseconds| Duration::from_nanos(nanoseconds.into())))
    }
}

impl GxSession {
    /// Waits until the kernel has handled all input. Returns [`Machine::front_origin`].
    pub fn sync(&mut self) -> Result<[i32; 2]> {
        self.wait_until(Condition::Settled, "the kernel to answer")
    }

    fn wait_until(&mut self, condition: Condition, awaited: &str) -> Result<[i32; 2]> {
        self.request_with_text(&Request::Await(condition))?;
        self.wait_for(awaited, |report| match report {
            Report::Found(place) => Some(place),
            _ => None,
        })
    }
}
