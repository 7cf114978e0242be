//! An encoder for the two dozen x86-64 instructions that the translator uses (Intel SDM, volume 2).
//! Operations are 32-bit unless their name says otherwise.
//!
//! `iced-x86` takes about 25 ms under emulation just to start, as long as a whole benchmark runs,
//! so it only checks this encoder, in the test below.

use alloc::vec::Vec;

/// A general register, by its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reg(pub u8);

pub const RAX: Reg = Reg(0);
pub const RCX: Reg = Reg(1);
pub const RDX: Reg = Reg(2);
pub const RSI: Reg = Reg(6);
pub const RDI: Reg = Reg(7);

/// A base, perhaps an index, and a displacement.
#[derive(Clone, Copy)]
pub struct Mem(pub Reg, pub Option<Reg>, pub i32);

#[derive(Clone, Copy)]
pub enum Alu {
    Add = 0,
    Or = 1,
    And = 4,
    Sub = 5,
    Xor = 6,
    Cmp = 7,
}

#[derive(Clone, Copy)]
pub enum Shift {
    Left = 4,
    Right = 5,
}

/// A condition code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct When(u8);

impl When {
    pub const BELOW: Self = Self(2);
    pub const EQUAL: Self = Self(4);
    pub const ABOVE: Self = Self(7);
    pub const NEGATIVE: Self = Self(8);
    pub const LESS: Self = Self(12);
    pub const GREATER: Self = Self(15);
}

impl core::ops::Not for When {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Label(pub usize);

#[derive(Default)]
pub struct Encoder {
    bytes: Vec<u8>,
    /// The offset of each label.
    places: Vec<usize>,
    /// The end of each jump, and its label.
    jumps: Vec<(usize, Label)>,
}

const REX: u8 = 0x40;
const WIDE: u8 = REX | 8;
const WORD: u8 = 0x66;

impl Encoder {
    /// An encoder whose first `count` labels exist already.
    pub fn with_labels(count: usize) -> Self {
        Self { places: alloc::vec![usize::MAX; count], ..Self::default() }
    }

    pub fn offset(&self) -> usize {
        self.bytes.len()
    }

    pub fn label(&mut self) -> Label {
        self.places.push(usize::MAX);
        Label(self.places.len() - 1)
    }

    pub fn bind(&mut self, label: Label) {
        self.places[label.0] = self.bytes.len();
    }

    pub fn place_of(&self, label: Label) -> usize {
        self.places[label.0]
    }

    /// The code, unless some jump leads nowhere.
    pub fn finish(mut self) -> Option<Vec<u8>> {
        for &(end, Label(label)) in &self.jumps {
            let distance = i32::try_from(self.places[label]).ok()? - end as i32;
            self.bytes[end - 4..end].copy_from_slice(&distance.to_le_bytes());
        }
        Some(self.bytes)
    }

    /// Fills up to `offset` with breakpoints.
    pub fn pad_to(&mut self, offset: usize) {
        self.bytes.resize(offset, 0xCC);
    }

    /// Any REX prefix, then the opcode. One above 0xFF starts with the escape byte.
    #[inline(never)]
    fn opcode(&mut self, rex: u8, opcode: u16, reg: u8, index: u8, base: u8) {
        let extensions = reg >> 3 << 2 | index >> 3 << 1 | base >> 3;
        if rex | extensions != 0 {
            self.bytes.push(REX | rex | extensions);
        }
        if opcode > 0xFF {
            self.bytes.push((opcode >> 8) as u8);
        }
        self.bytes.push(opcode as u8);
    }

    #[inline(never)]
    fn direct(&mut self, rex: u8, opcode: u16, reg: u8, rm: Reg) {
        self.opcode(rex, opcode, reg, 0, rm.0);
        self.bytes.push(0xC0 | (reg & 7) << 3 | rm.0 & 7);
    }

    #[inline(never)]
    fn indirect(&mut self, rex: u8, opcode: u16, reg: Reg, Mem(base, index, displacement): Mem) {
        const NO_INDEX: Reg = Reg(4);
        let index = index.unwrap_or(NO_INDEX);
        let is_short = i8::try_from(displacement).is_ok();
        let mode = if is_short { 0x40 } else { 0x80 } | (reg.0 & 7) << 3;
        self.opcode(rex, opcode, reg.0, index.0, base.0);
        if index != NO_INDEX || base.0 & 7 == 4 {
            self.bytes.extend([mode | 4, (index.0 & 7) << 3 | base.0 & 7]);
        } else {
            self.bytes.push(mode | base.0 & 7);
        }
        self.immediate(displacement, is_short);
    }

    #[inline(never)]
    fn immediate(&mut self, value: i32, is_short: bool) {
        if is_short { self.bytes.push(value as u8) } else { self.bytes.extend(value.to_le_bytes()) }
    }

    pub fn mov(&mut self, to: Reg, from: Reg) {
        if to != from {
            self.direct(0, 0x8B, to.0, from);
        }
    }

    /// Leaves the flags alone.
    pub fn mov_imm(&mut self, to: Reg, value: i32) {
        self.opcode(0, 0xB8 | u16::from(to.0 & 7), 0, 0, to.0);
        self.immediate(value, false);
    }

    pub fn cmov(&mut self, when: When, to: Reg, from: Reg) {
        self.direct(0, 0x0F40 | u16::from(when.0), to.0, from);
    }

    /// The low 16 bits of `from`.
    pub fn truncate(&mut self, to: Reg, from: Reg) {
        self.direct(0, 0x0FB7, to.0, from);
    }

    pub fn lea(&mut self, to: Reg, sum: Mem) {
        self.indirect(0, 0x8D, to, sum);
    }

    pub fn alu(&mut self, op: Alu, to: Reg, from: Reg) {
        self.direct(0, (op as u16) << 3 | 3, to.0, from);
    }

    pub fn alu_imm(&mut self, op: Alu, to: Reg, value: i32) {
        let is_short = i8::try_from(value).is_ok();
        self.direct(0, if is_short { 0x83 } else { 0x81 }, op as u8, to);
        self.immediate(value, is_short);
    }

    pub fn or_64(&mut self, to: Reg, from: Reg) {
        self.direct(WIDE, 0x0B, to.0, from);
    }

    pub fn multiply(&mut self, to: Reg, by: Reg) {
        self.direct(0, 0x0FAF, to.0, by);
    }

    pub fn multiply_64(&mut self, to: Reg, by: Reg) {
        self.direct(WIDE, 0x0FAF, to.0, by);
    }

    pub fn multiply_imm(&mut self, to: Reg, from: Reg, by: i32) {
        self.direct(0, 0x69, to.0, from);
        self.immediate(by, false);
    }

    /// Divides `edx:eax`.
    pub fn divide(&mut self, by: Reg) {
        self.direct(0, 0xF7, 6, by);
    }

    pub fn shift(&mut self, shift: Shift, reg: Reg, count: u8) {
        self.direct(0, 0xC1, shift as u8, reg);
        self.bytes.push(count);
    }

    pub fn shift_64(&mut self, shift: Shift, reg: Reg, count: u8) {
        self.direct(WIDE, 0xC1, shift as u8, reg);
        self.bytes.push(count);
    }

    pub fn shift_by_cl(&mut self, shift: Shift, reg: Reg) {
        self.direct(0, 0xD3, shift as u8, reg);
    }

    /// Swaps the two low bytes and clears the rest. A rotate would do, but under emulation an
    /// instruction that keeps some flags has to compute them all.
    pub fn swap_word(&mut self, reg: Reg) {
        self.opcode(0, 0x0FC8 | u16::from(reg.0 & 7), 0, 0, reg.0);
        self.shift(Shift::Right, reg, 16);
    }

    pub fn load_byte(&mut self, to: Reg, from: Mem) {
        self.indirect(0, 0x0FB6, to, from);
    }

    pub fn load_word(&mut self, to: Reg, from: Mem) {
        self.indirect(0, 0x0FB7, to, from);
    }

    pub fn and_byte(&mut self, to: Reg, with: Mem) {
        self.indirect(REX, 0x22, to, with);
    }

    pub fn store_byte(&mut self, to: Mem, from: Reg) {
        self.indirect(REX, 0x88, from, to);
    }

    pub fn store_word(&mut self, to: Mem, from: Reg) {
        self.bytes.push(WORD);
        self.indirect(0, 0x89, from, to);
    }

    pub fn write_xmm(&mut self, xmm: u8, from: Reg) {
        self.bytes.push(WORD);
        self.direct(0, 0x0F6E, xmm, from);
    }

    pub fn read_xmm(&mut self, to: Reg, xmm: u8) {
        self.bytes.push(WORD);
        self.direct(0, 0x0F7E, xmm, to);
    }

    pub fn push(&mut self, reg: Reg) {
        self.opcode(0, 0x50 | u16::from(reg.0 & 7), 0, 0, reg.0);
    }

    pub fn pop(&mut self, reg: Reg) {
        self.opcode(0, 0x58 | u16::from(reg.0 & 7), 0, 0, reg.0);
    }

    pub fn ret(&mut self) {
        self.bytes.push(0xC3);
    }

    pub fn jump_to(&mut self, address: Reg) {
        self.direct(0, 0xFF, 4, address);
    }

    pub fn jump(&mut self, to: Label) {
        self.relative(0xE9, to);
    }

    pub fn jump_if(&mut self, when: When, to: Label) {
        self.relative(0x0F80 | u16::from(when.0), to);
    }

    #[inline(never)]
    fn relative(&mut self, opcode: u16, to: Label) {
        self.opcode(0, opcode, 0, 0, 0);
        self.immediate(0, false);
        self.jumps.push((self.bytes.len(), to));
    }
}

#[cfg(test)]
mod tests {
    extern crate std;
    use std::{format, string::String};

    use iced_x86::{Decoder, DecoderOptions, FastFormatter};

    use super::*;

    const QUADS: [&str; 8] = ["rax", "rcx", "rdx", "rbx", "rsp", "rbp", "rsi", "rdi"];

    /// A register's names at 64, 32, 16 and 8 bits.
    fn names(Reg(number): Reg) -> [String; 4] {
        match QUADS.get(usize::from(number)) {
            Some(quad) => [
                (*quad).into(),
                format!("e{}", &quad[1..]),
                quad[1..].into(),
                format!("{}l", quad[1..].trim_end_matches('x')),
            ],
            None => ["", "d", "w", "b"].map(|suffix| format!("r{number}{suffix}")),
        }
    }

    #[track_caller]
    fn check(expected: String, emit: impl FnOnce(&mut Encoder)) {
        let (mut encoder, mut text) = (Encoder::default(), String::new());
        emit(&mut encoder);
        for instruction in Decoder::new(64, &encoder.finish().unwrap(), DecoderOptions::NONE) {
            FastFormatter::new().format(&instruction, &mut text);
            text.push(';');
        }
        assert_eq!(text.replace("byte ptr ", "").replace("word ptr ", ""), expected + ";");
    }

    #[test]
    fn a_real_decoder_reads_back_every_form_with_every_register() {
        for (a, b) in
            (0..16).flat_map(|a| (0..16).map(move |b| (Reg(a), Reg(b)))).filter(|(a, b)| a != b)
        {
            let ([a64, a32, a16, a8], [b64, b32, b16, _]) = (names(a), names(b));
            check(format!("mov {a32},{b32}"), |code| code.mov(a, b));
            check(format!("mov {a32},12345h"), |code| code.mov_imm(a, 0x12345));
            check(format!("cmovle {a32},{b32}"), |code| code.cmov(!When::GREATER, a, b));
            check(format!("movzx {a32},{b16}"), |code| code.truncate(a, b));
            for (op, name) in [
                (Alu::Add, "add"),
                (Alu::Or, "or"),
                (Alu::And, "and"),
                (Alu::Sub, "sub"),
                (Alu::Xor, "xor"),
                (Alu::Cmp, "cmp"),
            ] {
                check(format!("{name} {a32},{b32}"), |code| code.alu(op, a, b));
                check(format!("{name} {a32},7Fh;{name} {a32},80h"), |code| {
                    for value in [127, 128] {
                        code.alu_imm(op, a, value);
                    }
                });
            }
            check(format!("or {a64},{b64}"), |code| code.or_64(a, b));
            check(format!("imul {a32},{b32}"), |code| code.multiply(a, b));
            check(format!("imul {a64},{b64}"), |code| code.multiply_64(a, b));
            check(format!("imul {a32},{b32},5h"), |code| code.multiply_imm(a, b, 5));
            check(format!("div {a32}"), |code| code.divide(a));
            check(format!("shl {a64},3h"), |code| code.shift_64(Shift::Left, a, 3));
            check(format!("shr {a32},cl"), |code| code.shift_by_cl(Shift::Right, a));
            check(format!("bswap {a32};shr {a32},10h"), |code| code.swap_word(a));
            check(format!("movd xmm{},{b32}", a.0), |code| code.write_xmm(a.0, b));
            check(format!("movd {b32},xmm{}", a.0), |code| code.read_xmm(b, a.0));
            check(format!("push {a64}"), |code| code.push(a));
            check(format!("pop {a64}"), |code| code.pop(a));
            check(format!("jmp {a64}"), |code| code.jump_to(a));
            for (place, text) in [
                (Mem(b, None, -2), format!("[{b64}-2h]")),
                (Mem(b, Some(Reg(12)), 0x8000), format!("[{b64}+r12+8000h]")),
            ] {
                check(format!("lea {a32},{text}"), |code| code.lea(a, place));
                check(format!("movzx {a32},{text}"), |code| code.load_byte(a, place));
                check(format!("movzx {a32},{text}"), |code| code.load_word(a, place));
                check(format!("and {a8},{text}"), |code| code.and_byte(a, place));
                check(format!("mov {text},{a8}"), |code| code.store_byte(place, a));
                check(format!("mov {text},{a16}"), |code| code.store_word(place, a));
            }
        }
        check("jb 0Bh;jmp 0Bh;ret".into(), |code| {
            let end = code.label();
            code.jump_if(When::BELOW, end);
            code.jump(end);
            code.bind(end);
            code.ret();
        });
    }
}
