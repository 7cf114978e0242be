//! The shell: a prompt, and the jobs that are started at it.

mod prompt;
mod running;

use alloc::collections::VecDeque;

use gx_desktop::Key;
use gx_fs::Path;
use gx_tasks::World;

use crate::{
    Turn,
    console::{Console, Origin},
    editor::Editor,
    jobs::Jobs,
};

pub struct Shell {
    pub world: World,
    pub console: Console,
    /// Set once a command wants the machine off or reset.
    pub last_turn: Option<Turn>,
    folder: Path,
    jobs: Jobs,
    editor: Editor,
    keys: VecDeque<Key>,
    /// Whose terminal the prompt was last drawn on, while it is the last thing shown.
    prompted: Option<Origin>,
}

impl Shell {
    pub fn new(world: World, console: Console) -> Self {
        Self {
            world,
            console,
            last_turn: None,
            folder: Path::default(),
            jobs: Jobs::default(),
            editor: Editor::default(),
            keys: VecDeque::new(),
            prompted: None,
        }
    }

    /// Whether a new command could start.
    pub fn is_free(&mut self) -> bool {
        self.jobs.foreground().is_none() && self.last_turn.is_none()
    }

    pub fn has_jobs(&self) -> bool {
        !self.jobs.queue.is_empty()
    }

    pub fn show(&mut self, origin: Origin, text: &str) {
        self.console.show(&mut self.world.desktop, origin, text.as_bytes());
    }

    fn deliver(&mut self, origin: Origin, output: &[u8], errors: &[u8]) {
        if !output.is_empty() || !errors.is_empty() {
            self.hide_prompt();
            self.console.deliver(&mut self.world.desktop, origin, output, errors);
        }
    }
}
