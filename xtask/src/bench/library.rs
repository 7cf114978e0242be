//! The largest library, beside `tar` on the same files.

use anyhow::Result;

use super::{Bench, figure};

pub fn run(bench: &mut Bench) -> Result<()> {
    measure(bench, "short", 65_535, |index| format!("F{index}.TXT"))?;
    // With long names, the name table is the 65,535th member.
    measure(bench, "long", 65_534, |index| format!("a long shared prefix {index}.txt"))
}

fn measure(bench: &mut Bench, kind: &str, count: u32, name: fn(u32) -> String) -> Result<()> {
    std::fs::create_dir(bench.path(kind))?;
    for index in 0..count {
        bench.write(&format!("{kind}/{}", name(index)), format!("{index:100}\n"))?;
    }
    bench.run(&format!("gx lib create --force all.gxl {kind}="))?;
    bench.run(&format!("tar -cf all.tar -C {kind} ."))?;
    let last: String = name(count - 1);
    bench.write("open.gxt", format!("ramdisk all.gxl\n$ cat \"{last}\"\nexpect 6553"))?;

    let [tar_list, list] = bench.time(9, ["tar -tf all.tar", "gx lib list all.gxl"])?;
    let by_tar: String = format!("tar -xf all.tar --one-top-level=tar-{kind}-{{round}}");
    let by_gx: String = format!("gx lib extract all.gxl -o gx-{kind}-{{round}}");
    let [tar_extract, extract] = bench.time(3, [&by_tar, &by_gx])?;
    let [trivial, opened] = bench.time(15, ["gx test trivial.gxt", "gx test open.gxt"])?;
    figure(&format!("tar -tf, of {count} files with {kind} names"), tar_list);
    bench.ratio("lib list", list, tar_list, 1.2);
    figure("tar -xf", tar_extract);
    bench.ratio("lib extract", extract, tar_extract, 2.0);
    figure("a trivial test", trivial);
    bench.ratio("booting from it and opening its last member", opened, trivial, 2.3);
    Ok(())
}
