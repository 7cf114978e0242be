//! Boot sectors from a few lines of assembly.

use std::process::Command;

use crate::common::{Folder, ran};

const MACROS: &str = r#"
%macro say 1
    mov dx, 0x3f8
    %assign %%i 1
    %strlen %%length %1
    %rep %%length
        %substr %%letter %1 %%i
        mov al, %%letter
        out dx, al
        %assign %%i %%i + 1
    %endrep
%endmacro
%macro exit 1
    mov eax, %1
    out 0xf4, eax
%endmacro
%macro halt 0
    cli
    hlt
%endmacro
"#;

impl Folder {
    /// Assembles `code`, whose lines end at `;`, with nasm's `format` and the macros above.
    pub fn assemble(&self, name: &str, format: &str, code: &str) -> &Self {
        self.write("source.asm", format!("{MACROS}{}", code.replace(';', "\n")));
        let mut nasm = Command::new(gx_setup::packages::program("nasm", "nasm").unwrap());
        let built = ran(nasm
            .args(["-g", "-f", format, "source.asm", "-o", name])
            .current_dir(self.path("")));
        assert_eq!(built.0, 0, "{}", built.2);
        self
    }

    /// Writes a disk of 64 KiB that runs `code`, and then spins.
    pub fn sector(&self, name: &str, code: &str) -> &Self {
        let rest = "jmp $; times 510 - ($ - $$) db 0; dw 0xaa55; times 65024 db 0";
        self.assemble(name, "bin", &format!("org 0x7c00; {code}; {rest}"))
    }
}
