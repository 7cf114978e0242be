//! The largest library, beside `tar` on the same files.

use std::{fs, path::Path, process::Command};

use anyhow::Result;

use super::{Score, boot, figure, gx, heading, medians, succeed};

pub fn run(folder: &Path, score: &mut Score) -> Result<()> {
    // With long names, the name table is the 65,535th member.
    for (title, count, name) in [
        ("8.3 names", 65_535, (|index| format!("F{index}.TXT")) as fn(u32) -> String),
        ("long names", 65_534, |index| format!("a long shared prefix {index}.txt")),
    ] {
        let folder = folder.join(title);
        fs::create_dir_all(folder.join("files"))?;
        (0..count).try_for_each(|index| {
            fs::write(folder.join("files").join(name(index)), format!("{index:100}\n"))
        })?;
        measure(
            score,
            &folder,
            &format!("A library of {count} files with {title}"),
            &name(count - 1),
        )?;
    }
    Ok(())
}

fn measure(score: &mut Score, folder: &Path, title: &str, last: &str) -> Result<()> {
    let ours = |line: &str| succeed(gx()?.current_dir(folder).args(line.split(' ')));
    let tar = |line: &str| succeed(Command::new("tar").current_dir(folder).args(line.split(' ')));
    ours("lib create all.gxl files=")?;
    tar("-cf all.tar -C files .")?;
    fs::write(folder.join("trivial.gxt"), boot::TRIVIAL)?;
    fs::write(folder.join("open.gxt"), format!("ramdisk all.gxl\n$ cat \"{last}\"\nexpect 6553"))?;

    let [tar_list, list] =
        medians(9, [&mut || tar("-tf all.tar"), &mut || ours("lib list all.gxl")])?;
    let (mut tar_round, mut round) = (0.., 0..);
    let [tar_extract, extract] = medians(
        3,
        [
            &mut || {
                tar(&format!("-xf all.tar --one-top-level=tar-{}", tar_round.next().unwrap_or(0)))
            },
            &mut || ours(&format!("lib extract all.gxl -o gx-{}", round.next().unwrap_or(0))),
        ],
    )?;
    let [plain_boot, library_boot] = medians(
        15,
        [&mut || boot::test(folder, "trivial.gxt"), &mut || boot::test(folder, "open.gxt")],
    )?;

    heading(title)?;
    figure("tar -tf", tar_list)?;
    score.ratio("lib list", list, tar_list, 1.2)?;
    figure("tar -xf", tar_extract)?;
    score.ratio("lib extract", extract, tar_extract, 2.0)?;
    figure("a trivial test", plain_boot)?;
    score.ratio("booting from it and opening its last member", library_boot, plain_boot, 2.3)
}
