//! A source assembles to an object that can be read back, and builds with what it includes.
#![no_main]

use gx_fuzz::{accepted, show, show_either};
use gxm_core::text;
use mxbox_core::{Object, asm};

/// The parts of the input between NULs. A path means the part that its length picks.
struct Parts<'a>(Vec<&'a [u8]>);

impl asm::Files for Parts<'_> {
    fn locate(&mut self, _: &str, path: &str) -> Result<String, String> {
        Ok(path.into())
    }

    fn text(&mut self, name: &str) -> Result<String, String> {
        self.bytes(name).map(|bytes| text::decode(&bytes).into())
    }

    fn bytes(&mut self, name: &str) -> Result<Vec<u8>, String> {
        self.0.get(name.len() % 4).map(|part| part.to_vec()).ok_or("no such file".into())
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let files = &mut Parts(input.splitn(4, |&byte| byte == 0).collect());
    let source = text::decode(files.0[0]);
    if let Some((object, warnings)) = accepted(asm::assemble("main.asm", &source, files)) {
        show(warnings);
        let written = object.to_bytes().unwrap();
        assert_eq!(Object::parse(&written).unwrap().to_bytes().unwrap(), written);
    }
    show_either(asm::build("main.asm", &source, files));
});
