//! Turns a configuration into files and QEMU's command line. [`media`] prepares what boots, and
//! [`arguments`] passes that to QEMU.

pub mod arguments;
mod devices;
mod drives;
mod exit_port;
pub mod foreign;
pub mod gdb;
pub mod guest;
pub mod layout;
pub mod load_list;
pub mod media;
pub mod overlay;
mod ramdisk;
mod volume;
