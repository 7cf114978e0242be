//! The shell: a prompt, and the jobs that are started at it.

mod inspect;
mod prompt;
mod running;

use alloc::{collections::VecDeque, format, vec::Vec};

use gx_desktop::Key;
use gx_fs::Path;
use gx_link::keyboard::Layout;
use gx_tasks::World;

use crate::{
    Turn,
    console::{Console, Origin},
    editor::Editor,
    jobs::{Job, Jobs},
};

pub struct Shell {
    pub world: World,
    pub console: Console,
    /// Set once a command wants the machine off or reset.
    pub pending_stop: Option<Turn>,
    /// Who gave that command.
    pub stopped_by: Origin,
    /// Set by whatever [`Shell::restart`] cannot undo and the world does not itself remember.
    pub dirty: bool,
    /// The keyboard's.
    pub layout: Layout,
    pub watches: Vec<inspect::Watch>,
    /// The count of the jobs' turns at which a machine that is to stop does so.
    grace_period_end: Option<u64>,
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
            pending_stop: None,
            stopped_by: Origin::Person,
            dirty: false,
            layout: Layout::default(),
            watches: Vec::new(),
            grace_period_end: None,
            folder: Path::default(),
            jobs: Jobs::default(),
            editor: Editor::default(),
            keys: VecDeque::new(),
            prompted: None,
        }
    }

    pub fn show_banner(&mut self, origin: Origin) {
        let version = env!("CARGO_PKG_VERSION");
        let banner = format!("gx {version}. Type `help` for the commands, `shutdown` to leave.\n");
        self.show(origin, &banner);
    }

    /// Whether [`Shell::restart`] would leave no trace of what has run.
    pub fn can_restart(&self) -> bool {
        !(self.dirty
            || self.has_jobs()
            || self.pending_stop.is_some()
            || self.world.files.is_touched()
            || self.world.desktop.has_opened_windows())
    }

    /// Puts the console, the folder, the job numbers and the uptime back as they were at the boot.
    pub fn restart(&mut self) {
        self.folder = Path::default();
        self.jobs = Jobs::default();
        self.prompted = None;
        self.console.clear(&mut self.world.desktop);
        self.show_banner(Origin::Host);
        self.world.platform.restart_uptime();
    }

    /// Whether a new command could start.
    pub fn is_free(&mut self) -> bool {
        self.jobs.foreground().is_none() && self.pending_stop.is_none()
    }

    pub fn has_jobs(&self) -> bool {
        !self.jobs.queue.is_empty()
    }

    pub fn show(&mut self, origin: Origin, text: &str) {
        self.console.show(origin, text.as_bytes());
    }

    fn deliver_from(&mut self, job: &Job, output: &[u8], errors: &[u8]) {
        if job.foreground {
            return self.deliver(job.origin, output, errors);
        }
        for bytes in [output, errors].into_iter().filter(|bytes| !bytes.is_empty()) {
            self.hide_prompt();
            self.console.deliver_aside(job.origin, bytes);
        }
    }

    fn deliver(&mut self, origin: Origin, output: &[u8], errors: &[u8]) {
        if !output.is_empty() || !errors.is_empty() {
            self.hide_prompt();
            self.console.deliver(origin, output, errors);
        }
    }
}
