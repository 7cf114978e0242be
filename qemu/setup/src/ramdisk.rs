//! Builds the default ramdisk from `apps/examples` and `apps/ramdisk`.

use std::{
    fs::{self, File},
    path::Path,
    time::SystemTime,
};

use anyhow::Result;
use gxlib_core::Editor;
use gxlib_file::{Contents, Dates, NewMember};

use crate::{Program, Sources};

/// Every file goes in as it is, except that a `.gui` script is packed as a `.gxm`, and an `.asm`
/// source is built as a `.bin` and itself goes to `Sources`.
pub fn build(sources: &Sources, to: &Path) -> Result<()> {
    let mut editor = Editor::new();
    editor.set_label("gx")?;
    let dates = Dates::from_environment()?;
    for Program { name, bytes, .. } in Program::build(&sources.root().join("apps/examples"))? {
        NewMember::from_bytes(&format!("Programs/{name}"), bytes, dates.to_dos(SystemTime::now()))
            .add_to(&mut editor)?;
    }
    for member in NewMember::gather(&sources.root().join("apps/ramdisk"), Some(""), &dates)? {
        let built = match (member.path.rsplit_once('.'), &member.contents) {
            (Some((stem, "gui")), Contents::File(file)) => {
                let packed = gxm_core::pack_script(&fs::read(file)?, &[], gxm_core::VERSION)?;
                NewMember::from_bytes(&format!("{stem}.gxm"), packed, member.modified)
            }
            (Some((stem, "asm")), Contents::File(file)) => {
                let name = gxlib_core::path::last_part(stem);
                NewMember { path: format!("Sources/{name}.asm"), ..member.clone() }
                    .add_to(&mut editor)?;
                NewMember::from_bytes(
                    &format!("{stem}.bin"),
                    Program::build(file)?.remove(0).bytes,
                    member.modified,
                )
            }
            _ => member,
        };
        built.add_to(&mut editor)?;
    }
    gxlib_file::write(&editor.finish()?, None, &File::create(to)?, &drop)
}
