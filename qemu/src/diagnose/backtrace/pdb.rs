//! The functions and lines of an EFI application, which its linker puts in a PDB file beside it.

use std::{fs, io::Cursor, panic, path::Path};

use object::Object;
use pdb2::{FallibleIterator, PDB, SymbolData};

/// `S_LPROC32`, `S_GPROC32` and their forms with `_ID`. No other symbol is parsed, since for some
/// `pdb2` allocates as much as a damaged count says.
const PROCEDURES: [u16; 4] = [0x110F, 0x1110, 0x1146, 0x1147];

/// Addresses count from the start of the image.
#[derive(Default)]
pub struct Pdb {
    /// The start, the size and the name of each.
    pub functions: Vec<(u64, u64, String)>,
    /// Where each starts, with its file and number, by address.
    lines: Vec<(u64, String, u32)>,
}

impl Pdb {
    /// The one that was made along with `image`, which is the file at `path`.
    pub fn find(image: &object::File<'_>, path: &Path) -> Option<Self> {
        let record = image.pdb_info().ok()??;
        let named = String::from_utf8_lossy(record.path()).into_owned();
        let (folder, name) = (path.parent()?, named.rsplit(['/', '\\']).next()?);
        let places =
            [path.with_extension("pdb"), folder.join(name), folder.join("deps").join(name)];
        places.iter().filter(|place| place.is_file()).find_map(|place| {
            let (guid, found) = Self::parse(&fs::read(place).ok()?)?;
            (guid == record.guid()).then_some(found)
        })
    }

    /// Its contents, with the GUID of its build. `pdb2` panics on some damaged files, which must not
    /// cost the user the report of their crash.
    pub fn parse(file: &[u8]) -> Option<([u8; 16], Self)> {
        let parse = || {
            let mut pdb = PDB::open(Cursor::new(file)).ok()?;
            Some((pdb.pdb_information().ok()?.guid.to_bytes_le(), Self::read(&mut pdb).ok()?))
        };
        panic::catch_unwind(parse).ok()?
    }

    fn read<'a>(pdb: &mut PDB<'a, Cursor<&'a [u8]>>) -> pdb2::Result<Self> {
        let (addresses, strings, index) =
            (pdb.address_map()?, pdb.string_table()?, pdb.debug_information()?);
        let (mut modules, mut found) = (index.modules()?, Self::default());
        while let Some(module) = modules.next()? {
            let Some(module) = pdb.module_info(&module)? else { continue };
            let (mut symbols, program) = (module.symbols()?, module.line_program()?);
            while let Some(symbol) = symbols.next()? {
                if PROCEDURES.contains(&symbol.raw_kind())
                    && let Ok(SymbolData::Procedure(function)) = symbol.parse()
                    && let Some(start) = function.offset.to_rva(&addresses)
                {
                    found.functions.push((
                        start.0.into(),
                        function.len.into(),
                        function.name.to_string().into(),
                    ));
                }
            }
            let mut lines = program.lines();
            while let Some(line) = lines.next()? {
                let file =
                    program.get_file_info(line.file_index)?.name.to_string_lossy(&strings)?;
                let start = line.offset.to_rva(&addresses);
                found
                    .lines
                    .extend(start.map(|start| (start.0.into(), file.into(), line.line_start)));
            }
        }
        found.lines.sort_by_key(|line| line.0);
        Ok(found)
    }

    /// The file and line at `address`, in a function that begins at `start`.
    pub fn line(&self, start: u64, address: u64) -> Option<(String, u32)> {
        let after = self.lines.partition_point(|line| line.0 <= address);
        let (_, file, number) = self.lines[..after].last().filter(|line| line.0 >= start)?;
        Some((file.clone(), *number))
    }
}
