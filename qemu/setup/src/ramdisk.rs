//! Builds the default ramdisk from `apps/ramdisk`.

use std::{
    fs::{self, File},
    path::Path,
};

use anyhow::Result;
use gxlib_core::Editor;
use gxlib_file::{Contents, Dates, NewMember};

use crate::Sources;

/// Every file goes in as it is, except that a `.gui` script is packed as a `.gxm`.
pub fn build(sources: &Sources, to: &Path) -> Result<()> {
    let mut editor = Editor::new();
    editor.set_label("gx")?;
    for member in NewMember::gather(
        &sources.root().join("apps/ramdisk"),
        Some(""),
        &Dates::from_environment()?,
    )? {
        let built = match (member.path.rsplit_once('.'), &member.contents) {
            (Some((stem, "gui")), Contents::File(file)) => {
                let packed = gxm_core::pack_script(&fs::read(file)?, &[], gxm_core::VERSION)?;
                NewMember::from_bytes(&format!("{stem}.gxm"), packed, member.modified)
            }
            _ => member,
        };
        built.add_to(&mut editor)?;
    }
    gxlib_file::write(&editor.finish()?, None, &File::create(to)?, &drop)
}
