//! Kernels for Multiboot and PVH, ROMs, and the drives that images get.

use std::process::Command;

use crate::common::{Folder, ran};

const MULTIBOOT_1: &str = "dd 0x1BADB002, 0, -0x1BADB002";
const MULTIBOOT_2: &str = "dd 0xE85250D6, 0, 24, -(0xE85250D6 + 24) & 0xFFFFFFFF, 0, 8";
const PVH: &str = r#"section .note.Xen note alloc align=4; dd 4, 8, 18; db "Xen", 0; dd _start, 0; section .text"#;
/// Prints the text at esi.
const PRINT: &str =
    "print: mov dx, 0x3f8; .next: lodsb; test al, al; jz .end; out dx, al; jmp .next; .end: ret";

/// Links the 32-bit `code` as the kernel `k`, in an ELF file of this `format`.
fn kernel(format: &str, header: &str, code: &str) -> Folder {
    let folder = Folder::new();
    let start = "global _start; _start: mov esp, 0x80000";
    folder.assemble(
        "k.o",
        format,
        &format!("bits 32; section .text; align 8; {header}; {start}; {code}; {PRINT}"),
    );
    let mut linker = Command::new(gx_setup::packages::program("ld.lld", "lld").unwrap());
    let linked =
        ran(linker.args(["--image-base=0x100000", "k.o", "-o", "k"]).current_dir(folder.path("")));
    assert_eq!(linked.0, 0, "{}", linked.2);
    folder
}

#[test]
fn each_protocol_passes_the_command_line_and_the_module() {
    let show = |line: &str, module: &str| {
        format!("mov esi, {line}; call print; {module}; call print; exit 0x10")
    };
    let first = show("[ebx + 16]", "mov esi, [ebx + 24]; mov esi, [esi]");
    let pvh = show("[ebx + 24]", "mov esi, [ebx + 16]; mov esi, [esi]");
    let tag = |kind: u32| {
        format!(
            "lea edi, [ebx + 8]; find{kind}: mov ebp, edi; add edi, [edi + 4]; add edi, 7; and edi, ~7; cmp dword [ebp], {kind}; jne find{kind}"
        )
    };
    let second = format!(
        "{}; add ebp, 8; {}",
        tag(1),
        show("ebp", &format!("{}; mov esi, [ebp + 8]", tag(3)))
    );
    for (format, header, code) in [
        ("elf32", MULTIBOOT_1, &first),
        ("elf64", MULTIBOOT_1, &first),
        ("elf64", MULTIBOOT_2, &second),
        ("elf64", PVH, &pvh),
    ] {
        let folder = kernel(format, header, code);
        folder.write("a b,c", "|module\0");
        let ran =
            folder.gx(&["runner", "--ramdisk", "a b,c", "--append", "-v x=$y;z,", "k", "last"]);
        assert!(
            ran.0 == 0 && ran.1.ends_with("-v x=$y;z, last|module"),
            "{format} {header}: {ran:?}"
        );
    }
}

#[test]
fn a_32_bit_kernel_gets_a_backtrace_also_inside_an_image() {
    let code = "call outer; global outer:function 6; outer: call inner; ret; global inner:function 2; inner: halt";
    for header in [MULTIBOOT_1, MULTIBOOT_2] {
        let (status, _, said) =
            kernel("elf32", header, code).fails("boot k --timeout 600", "0: inner at ");
        assert!(status == 125 && said.contains("1: outer at "), "{said}");
    }

    let folder = Folder::new();
    folder.assemble("k.o", "elf32", "global _start:function 2; _start: halt");
    let mut linker = Command::new(gx_setup::packages::program("ld.lld", "lld").unwrap());
    assert_eq!(
        ran(linker
            .args(["-Ttext=0x7c00", "--image-base=0", "k.o", "-o", "k"])
            .current_dir(folder.path("")))
        .0,
        0
    );
    folder.sector("image", "halt").fails("boot image --symbols k", "in _start at ");
    folder.fails("boot image --symbols image", "symbols come from an ELF file");
}

#[test]
fn what_a_loader_refuses_is_told() {
    let unknown_tag = "dd 0xE85250D6, 0, 32, -(0xE85250D6 + 32) & 0xFFFFFFFF, 99, 8, 0, 8";
    assert_eq!(kernel("elf32", unknown_tag, "exit 0x10").fails("boot k", "unsupported tag").0, 125);
    let limine = kernel(
        "elf64",
        "section .data; align 8; dq 0xf9562b2d5c95a6c8, 0x6a7b384944536bdc, 2; section .text",
        "halt",
    );
    limine.fails("boot k", "protocol: limine");
    limine.fails("runner k", "protocol: limine");
}

#[test]
fn a_rom_runs_alone() {
    let folder = Folder::new();
    let code = "start: say 'rom'; exit 0x10; times 0xfff0 - ($ - $$) db 0; jmp start; times 0x10000 - ($ - $$) db 0";
    assert_eq!(folder.assemble("r", "bin", code).ok("boot --rom r"), "rom");
    folder.write("a.gxt", "rom r\nexit 0x10\nexpect rom").ok("test a.gxt");
    folder.fails("boot r", "given by `rom`");
    folder.fails("boot --rom r --append x", "cannot use `append` with a ROM");
    folder.write("odd", "x").fails("boot --rom odd", "multiple of 64 KiB");
}

#[test]
fn a_disk_is_the_primary_master_and_a_floppy_is_a_floppy() {
    let folder = Folder::new();
    let status = |unit: &str| {
        format!("mov dx, 0x1f6; mov al, {unit}; out dx, al; inc dx; in al, dx; test al, 0x40; jz $")
    };
    folder
        .sector("k", &format!("{}; {}; exit 0x10", status("0xe0"), status("0xf0")))
        .write("d", [0; 512]);
    for second in
        ["--drive d", "-- -drive file=d,format=raw", "-- -drive file=d,format=raw,index=1"]
    {
        folder.ok(&format!("boot k {second}"));
    }
    folder.fails("boot k --drive d --drive d --drive d --drive d", "room for 4 IDE drives");

    // Its verdict is the BIOS's number for the drive.
    let mut floppy = folder.sector("k", "mov al, dl; out 0xf4, al").read("k");
    floppy.resize(1440 << 10, 0);
    folder.ok("boot k --success 0x80 -- -drive file=d,format=raw,index=0");
    folder.write("f", floppy).ok("boot f --success 0");
    folder.ok("boot f --success 0 -- -M q35");
    folder.ok("boot f --success 0x80 --drive f=ide");
}

#[test]
fn a_drive_fails_where_it_is_told_to() {
    let folder = Folder::new();
    // Of the second drive, it reads sectors 0 and 1 and writes them. Each failure sets a bit.
    let access = |call: u8, sector: u8| {
        format!(
            "mov ax, {call} * 256 + 1; mov cx, {sector} + 1; mov dx, 0x81; mov bx, 0x8000; int 0x13; rcl si, 1"
        )
    };
    let code = [access(2, 0), access(2, 1), access(3, 0), access(3, 1)].join(";");
    folder
        .sector("k", &format!("xor si, si; {code}; mov ax, si; out 0xf4, al"))
        .write("d", vec![7; 1 << 20]);
    for (options, bits) in [
        ("virtio", 0b0000),
        ("nvme,fail-reads", 0b1100),
        ("fail-writes", 0b0011),
        ("virtio,fail-reads=1,fail-writes=0", 0b0110),
    ] {
        folder.ok(&format!("boot k --drive d={options} --success {bits}"));
    }
    assert!(folder.read("d") == vec![7; 1 << 20]);
    folder.fails("boot k --drive d=fail", "`fail` is no option of a drive");
    folder.fails("boot k --drive k=fail-reads", "found nothing to boot");
}

#[test]
fn qemu_gets_its_arguments_and_none_is_dropped_silently() {
    let folder = Folder::new();
    // Its verdict is the number of processors, by QEMU's fw_cfg.
    folder.sector("k", "mov dx, 0x510; mov ax, 5; out dx, ax; inc dx; in al, dx; out 0xf4, al");
    for line in [
        "boot k --cpus 3 --success 3",
        "runner --success 3 k -- -smp 3",
        "runner --success 3 --qemu-arg -smp --qemu-arg 3 k",
    ] {
        folder.ok(line);
    }
    folder.write("t/note", "x").write(
        "t/a.gxt",
        "kernel ../k\nqemu-arg -fw_cfg name=opt/a,file=note\nqemu-arg -smp\nqemu-arg 2\nexit 2",
    );
    folder.write("t/b.gxt", "cpus 2\nkernel ../k\nexit 2").ok("test t");
    folder.write("c.gxt", "kernel k\nexit 2").ok("test c.gxt --qemu-arg -smp --qemu-arg 2");
    folder.fails("test c.gxt -- -smp 2", "--qemu-arg -smp");
    assert!(folder.gx(&["runner", "--success=1", "k", "word"]).2.contains("without `word`"));
    folder.fails("boot k --append x", "cannot use `append` with a disk image");
    folder.fails("run -c pwd --fail-on x", "cannot use `fail-on` with our kernel");
}

#[test]
#[ignore = "it takes long, with millions of interrupts"]
fn a_triple_fault_after_many_interrupts_gets_its_full_report() {
    let tables = "gate: dw 0, 8, 0x8e00, 0; idt: dw 7; dd gate; none: dq 0; back: iret";
    let storm = "mov eax, back; mov [gate], ax; shr eax, 16; mov [gate + 6], ax; lidt [idt]; \
        mov ecx, 3000000; again: int 0; loop again";
    let code =
        |end: &str| format!("{storm}; {end}; section .data write exec; {tables}; section .text");
    let fall = code("lidt [none]; global fall:function 2; fall: ud2");
    let (_, _, said) = kernel("elf32", MULTIBOOT_1, &fall).fails("boot k", "in fall at ");
    assert!(said.contains("triple fault: invalid opcode, then general protection fault"), "{said}");
    let (_, _, said) =
        kernel("elf32", MULTIBOOT_1, &fall).fails("boot k --device nvme", "in fall at ");
    assert!(said.contains("triple fault: "), "{said}");
    kernel("elf32", MULTIBOOT_1, &code("exit 0x10010")).fails("boot k", "wrote 0x10010 ");
}
