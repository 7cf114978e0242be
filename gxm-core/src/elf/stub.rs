//! The code that runs before a packed executable.

use alloc::vec::Vec;

/// The stub, for offset `start` in the image. It leaves the stack as it finds it.
#[rustfmt::skip]
pub fn assemble(start: u32, pointers: &[u32], constructors: &[u32], entry: u32) -> Vec<u8> {
    const FIXED_SIZE: u32 = 33;
    let table = start + FIXED_SIZE + 5 * constructors.len() as u32;
    let mut code = Vec::new();
    let relative = |code: &mut Vec<u8>, opcode: &[u8], target: u32| {
        code.extend(opcode);
        code.extend(target.wrapping_sub(start + code.len() as u32 + 4).to_le_bytes());
    };

    relative(&mut code, &[0x4C, 0x8D, 0x05], 0);        //       lea r8, [image]
    relative(&mut code, &[0x48, 0x8D, 0x35], table);    //       lea rsi, [table]
    code.extend([0xAD]);                                // next: lodsd
    code.extend([0x83, 0xF8, 0xFF]);                    //       cmp eax, -1
    code.extend([0x74, 0x06]);                          //       je done
    code.extend([0x4D, 0x01, 0x04, 0x00]);              //       add [r8 + rax], r8
    code.extend([0xEB, 0xF4]);                          //       jmp next
    code.extend([0x50]);                                // done: push rax, to align the stack
    for &constructor in constructors {
        relative(&mut code, &[0xE8], constructor);      //       call constructor
    }
    code.extend([0x58]);                                //       pop rax
    relative(&mut code, &[0xE9], entry);                //       jmp entry
    code.extend(pointers.iter().chain(&[u32::MAX]).flat_map(|place| place.to_le_bytes()));
    code
}
