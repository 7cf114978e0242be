//! Every colour of the desktop.

use crate::draw::Colour;

pub const WALLPAPER_TOP: Colour = 0x2F4A66;
pub const WALLPAPER_BOTTOM: Colour = 0x6C93A6;

pub const WINDOW: Colour = 0xF6F7F9;
pub const WINDOW_EDGE: Colour = 0x8794A3;
pub const TITLE_BAR: Colour = 0xE1E7EE;
pub const TITLE_BAR_IDLE: Colour = 0xEFF1F4;

pub const TEXT: Colour = 0x1B2430;
pub const TEXT_FAINT: Colour = 0x737E8C;
pub const ACCENT: Colour = 0x2E6FBF;
pub const ACCENT_LIT: Colour = 0x4283D4;
pub const DANGER: Colour = 0xD1493F;
pub const FOLDER_TILE: Colour = 0xD39A2C;
pub const WHITE: Colour = 0xFFFFFF;

pub const BORDER: Colour = 0xB9C2CD;
pub const HOVER: Colour = 0xE9F0F9;
pub const PRESSED: Colour = 0xCBDCF2;

pub const SELECTION: Colour = 0xBFD7F5;
pub const SCROLL_THUMB: Colour = 0xB3BDC9;

/// The taskbar and notices.
pub const PANEL: Colour = 0x1E2A38;
pub const PANEL_RAISED: Colour = 0x2C3B4D;
pub const PANEL_ACTIVE: Colour = 0x40556E;
pub const PANEL_TEXT: Colour = 0xE8EDF3;
pub const PANEL_TEXT_FAINT: Colour = 0x93A1B2;
pub const PANEL_ACCENT: Colour = 0x82B4F0;

pub const CONSOLE: Colour = 0x161C24;
/// The eight ANSI colours, then ordinary console text.
pub const CONSOLE_TEXT: [Colour; 9] =
    [0x6B7785, 0xF08C85, 0x93CE8F, 0xE6C77A, 0x82B4F0, 0xC9A0E8, 0x7DD0D6, 0xFFFFFF, 0xD5DCE5];
