//! The instruction set: one table for the assembler, disassembler, interpreter and translator.

use core::fmt;

/// The operands that an instruction takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// None.
    Bare,
    /// Register x.
    Register,
    /// Registers x and y.
    Registers,
    /// Register x and a value.
    RegisterValue,
    /// A value.
    Value,
    /// An address in the code.
    Target,
    /// Register x and a place in memory.
    Memory,
}

impl Form {
    /// The instruction's size in bytes.
    pub const fn size(self) -> u16 {
        match self {
            Self::Bare => 1,
            Self::Register | Self::Registers => 3,
            Self::RegisterValue | Self::Value | Self::Target | Self::Memory => 5,
        }
    }
}

macro_rules! instructions {
    ($($form:ident: $($code:literal $op:ident $mnemonic:literal),+;)+) => {
        /// An operation. Its discriminant is its opcode.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(u8)]
        pub enum Op {
            $($(#[doc = concat!("`", $mnemonic, "`")] $op = $code,)+)+
        }

        impl Op {
            /// Every operation.
            pub const ALL: &[Self] = &[$($(Self::$op,)+)+];

            /// The operation with this opcode.
            #[inline(always)]
            pub const fn from_code(code: u8) -> Option<Self> {
                match code {
                    $($($code => Some(Self::$op),)+)+
                    _ => None,
                }
            }

            /// Its name in assembly.
            pub const fn mnemonic(self) -> &'static str {
                match self { $($(Self::$op => $mnemonic,)+)+ }
            }

            /// Its operands.
            #[inline(always)]
            pub const fn form(self) -> Form {
                match self { $($(Self::$op)|+ => Form::$form,)+ }
            }
        }
    };
}

instructions! {
    Bare: 0x00 Nop "NOP", 0xFF Halt "HALT", 0x17 Ret "RET", 0x39 Yield "YIELD",
        0x3A Unyield "UNYIELD", 0x25 Stz "STZ", 0x26 Stc "STC", 0x27 Clz "CLZ", 0x28 Clc "CLC";
    Register: 0x14 Push "PUSH", 0x15 Pop "POP", 0x36 Gf "GF", 0x37 Sf "SF", 0x31 Gpc "GPC",
        0x32 Spc "SPC", 0x33 Gsp "GSP", 0x34 Ssp "SSP", 0x0C Print "PRINT",
        0x1A PrintStr "PRINTSTR", 0x3C Stint "STINT";
    Registers: 0x2A Mov "MOV", 0x05 Add "ADD", 0x06 Sub "SUB", 0x07 Mul "MUL", 0x08 Div "DIV",
        0x29 Mod "MOD", 0x2F And "AND", 0x2E Or "OR", 0x3D Xor "XOR", 0x2C Rs "RS", 0x2D Ls "LS",
        0x1D Cmp "CMP", 0x1F Test "TEST", 0x35 Grfn "GRFN", 0x38 Srfn "SRFN",
        0x3E DrawPx "DRAWPX", 0x3F StoreBlock "STOREBLOCK";
    RegisterValue: 0x0D Movi "MOVI", 0x30 Mova "MOVA", 0x0E Addi "ADDI", 0x0F Subi "SUBI",
        0x10 Muli "MULI", 0x11 Divi "DIVI", 0x2B Modi "MODI", 0x1E Cmpi "CMPI", 0x20 Tsti "TSTI";
    Value: 0x3B Stinti "STINTI";
    Target: 0x09 Jmp "JMP", 0x0A Jz "JZ", 0x0B Jc "JC", 0x1B Jnz "JNZ", 0x1C Jnc "JNC",
        0x21 Jl "JL", 0x22 Jle "JLE", 0x23 Jg "JG", 0x24 Jge "JGE", 0x16 Call "CALL";
    Memory: 0x01 LoadB "LOADB", 0x02 LoadW "LOADW", 0x03 StoreB "STOREB", 0x04 StoreW "STOREW",
        0x12 Load "LOAD", 0x13 Store "STORE";
}

/// Instructions of earlier machines, each with the routine that replaces it.
pub(crate) const RETIRED: [(&str, &str); 3] =
    [("ALLOC", "_alloc"), ("FREE", "_free"), ("SPAWN", "_spawn")];
/// Opcodes that only earlier machines had.
pub(crate) const RETIRED_OPCODES: [u8; 2] = [0x18, 0x19];

impl Op {
    /// The operation with this mnemonic, in any case.
    pub fn from_mnemonic(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|op| op.mnemonic().eq_ignore_ascii_case(name))
    }

    /// The instruction's size in bytes.
    #[inline(always)]
    pub const fn size(self) -> u16 {
        self.form().size()
    }
}

/// A register's number. Those from [`Register::COUNT`] up fault when they are used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Register(pub u8);

impl Register {
    /// How many there are.
    pub const COUNT: usize = 64;
    /// Holds the colour for `DRAWPX` and `STOREBLOCK`.
    pub const O3: Self = Self(20);
    /// Receives an interrupt's id.
    pub const I1: Self = Self(24);
    /// The stack pointer.
    pub const SP: Self = Self(56);
    /// The program counter.
    pub const PC: Self = Self(57);

    /// The names, by number.
    #[rustfmt::skip]
    pub const NAMES: [&str; Self::COUNT] = [
        "R0", "R1", "R2", "R3", "R4", "R5", "R6", "R7", "R8", "R9", "R10", "R11", "R12", "R13",
        "R14", "R15", "R16", "R17", "O1", "O2", "O3", "O4", "O5", "O6", "I1", "I2",
        "T1", "T2", "T3", "T4", "T5", "T6", "T7", "T8", "T9", "T10", "T11", "T12", "CX", "CY", "CA",
        "K1", "K2", "K3", "K4", "K5", "K6", "K7", "K8", "K9", "K10", "K11", "K12", "K13", "K14",
        "K15", "SP", "PC", "OR", "VS", "RLL", "VC", "SM", "VM",
    ];

    /// The register with this name, in any case.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::NAMES
            .iter()
            .position(|known| known.eq_ignore_ascii_case(name))
            .map(|number| Self(number as u8))
    }

    /// Whether there is such a register.
    pub fn exists(self) -> bool {
        usize::from(self.0) < Self::COUNT
    }
}

impl fmt::Display for Register {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Self::NAMES.get(usize::from(self.0)).unwrap_or(&"?"))
    }
}

/// A decoded instruction. Fields beyond its size are 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Instruction {
    /// The operation.
    pub op: Op,
    /// The first register.
    pub x: Register,
    /// The second register, or a memory operand's base.
    pub y: Register,
    /// Whether a memory operand is `imm` alone.
    pub absolute: bool,
    /// The value, target or offset.
    pub imm: u16,
}

impl Instruction {
    /// The size of the longest instruction.
    pub const MAX_SIZE: usize = 5;
    /// The former name of [`Self::MAX_SIZE`].
    #[deprecated(note = "renamed to `MAX_SIZE`")]
    pub const LONGEST: usize = Self::MAX_SIZE;

    /// Decodes the instruction at the start of `bytes`, unless its opcode is unknown.
    pub fn decode(mut bytes: [u8; Self::MAX_SIZE]) -> Option<Self> {
        let op = Op::from_code(bytes[0])?;
        bytes[usize::from(op.size())..].fill(0);
        let [_, x, y, high, low] = bytes;
        Some(Self {
            op,
            x: Register(x),
            y: Register(y >> 1),
            absolute: y & 1 == 1,
            imm: u16::from_be_bytes([high, low]),
        })
    }

    /// Its bytes.
    pub fn encode(self) -> impl Iterator<Item = u8> {
        let [high, low] = self.imm.to_be_bytes();
        [self.op as u8, self.x.0, self.y.0 << 1 | u8::from(self.absolute), high, low]
            .into_iter()
            .take(self.op.size().into())
    }

    /// The registers named by the operands that it uses.
    pub fn operands(self) -> impl Iterator<Item = Register> {
        let count = match self.op.form() {
            Form::Bare | Form::Value | Form::Target => 0,
            Form::Register | Form::RegisterValue => 1,
            Form::Memory if self.absolute => 1,
            Form::Registers | Form::Memory => 2,
        };
        [self.x, self.y].into_iter().take(count)
    }
}
