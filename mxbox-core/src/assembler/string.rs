//! `STRING x y "text"`, which becomes code that stores the string at the address in y.

use super::unit::{Field, Outcome, Unit, fail};
use crate::isa::{Instruction, Op, Register};

impl Unit<'_> {
    pub fn store_string(&mut self, mnemonic: &Field<'_>, operands: &[Field<'_>]) -> Outcome<()> {
        let [scratch, base, literal] = operands else {
            return fail(
                operands.get(3).unwrap_or(mnemonic).place,
                "wrong number of operands for `STRING`",
                r#"write it like `STRING R1 R2 "text"`, or use .STRING for a data item"#,
            );
        };
        let (x, y) = (self.register(scratch, Op::StoreW)?, self.register(base, Op::StoreW)?);
        if x == y {
            return fail(
                scratch.place,
                "`STRING` changes this register, so it cannot hold the address too",
                "use two registers",
            );
        }
        let text = literal.string()?;
        let Ok(length) = u16::try_from(text.len()) else {
            return fail(
                literal.place,
                "this string passes 64 KiB",
                "that is all the memory there is",
            );
        };

        let mut store = |op: Op, offset: u16, value: u16| {
            let set = Instruction { op: Op::Movi, x, y: Register(0), absolute: true, imm: value };
            self.code.extend(set.encode());
            self.code.extend(Instruction { op, x, y, absolute: false, imm: offset }.encode());
        };
        store(Op::StoreW, 0, length);
        let (words, odd_byte) = text.as_chunks::<2>();
        let mut offset: u16 = 2;
        for &word in words {
            store(Op::StoreW, offset, u16::from_be_bytes(word));
            offset = offset.wrapping_add(2);
        }
        if let &[byte] = odd_byte {
            store(Op::StoreB, offset, byte.into());
        }
        Ok(())
    }
}
