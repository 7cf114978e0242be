//! The platform, behind an uptime that can start again.

use alloc::boxed::Box;
use core::{
    ops::{Deref, DerefMut},
    time::Duration,
};

use gx_platform::Platform;

/// A [`Platform`] whose uptime counts from the last restart.
pub struct Hardware {
    platform: Box<dyn Platform>,
    restarted: Duration,
    /// Whether programs have access to hardware.
    pub is_granted: bool,
}

impl Hardware {
    /// Takes the platform with its uptime as it is.
    pub fn new(platform: Box<dyn Platform>) -> Self {
        Self { platform, restarted: Duration::ZERO, is_granted: false }
    }

    /// The time since the boot or the last restart. It hides [`Platform::uptime`].
    pub fn uptime(&self) -> Duration {
        self.platform.uptime().saturating_sub(self.restarted)
    }

    /// Sets the uptime back to zero. No task may be waiting for a time.
    pub fn restart_uptime(&mut self) {
        self.restarted = self.platform.uptime();
    }
}

impl Deref for Hardware {
    type Target = dyn Platform;

    fn deref(&self) -> &Self::Target {
        self.platform.as_ref()
    }
}

impl DerefMut for Hardware {
    fn deref_mut(&mut self) -> &mut Self::Target {
        self.platform.as_mut()
    }
}
