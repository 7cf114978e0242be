//! What the checks of memory and the sanitizers cost.

use anyhow::Result;

use super::{Bench, figure};

/// Keeps a thousand blocks of mixed sizes, and replaces one at a time.
const ALLOCATES_IN_C: &str = "#include <stdlib.h>
int main(void) {
    static char *blocks[1000];
    for (unsigned turn = 0, random = 1; turn < 1000000; turn++) {
        random = random * 1103515245 + 12345;
        char **block = &blocks[(random >> 8) % 1000];
        free(*block);
        *(*block = malloc(1 + (random >> 24))) = 1;
    }
}";
const ALLOCATES_IN_RUST: &str = "#[test] fn allocates() {
    let (mut blocks, mut random) = (vec![vec![0_u8]; 1000], 1_u32);
    for _ in 0..100_000 {
        random = random.wrapping_mul(1103515245).wrapping_add(12345);
        blocks[(random >> 8) as usize % 1000] = vec![1; 1 + (random >> 24) as usize];
    }
}";
/// Walks a list, multiplies matrices and sums bits, as benchmarks for firmware do.
const COMPUTES: &str = "struct node { struct node *next; int value; } nodes[200];
short a[16][16], b[16][16];
int c[16][16];
volatile unsigned result;
int main(void) {
    for (int i = 0; i < 200; i++) nodes[i] = (struct node){i < 199 ? &nodes[i + 1] : 0, i};
    for (int turn = 0; turn < 20000; turn++) {
        unsigned crc = turn;
        for (struct node *node = nodes; node; node = node->next) {
            crc ^= node->value;
            for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? 0xA001 : 0);
        }
        a[turn % 16][crc % 16] = b[crc % 16][turn % 16] = crc % 100;
        for (int i = 0; i < 16; i++) for (int j = 0; j < 16; j++) {
            c[i][j] = 0;
            for (int k = 0; k < 16; k++) c[i][j] += a[i][k] * b[k][j];
        }
        result = c[turn % 16][crc % 16];
    }
}";

pub fn run(bench: &mut Bench) -> Result<()> {
    bench.run("gx new --lib blocks")?;
    let source = std::fs::read_to_string(bench.path("blocks/src/lib.rs"))? + ALLOCATES_IN_RUST;
    bench.write("blocks/src/lib.rs", source)?;
    // Each has a folder of its own, so that neither build replaces the other's.
    for (folder, source) in
        [("plain", ALLOCATES_IN_C), ("checked", ALLOCATES_IN_C), ("sums", COMPUTES)]
    {
        std::fs::create_dir(bench.path(folder))?;
        bench.write(&format!("{folder}/test_it.c"), source)?;
    }

    let [plain, checked] = bench.time(5, ["gx test plain --unchecked", "gx test checked"])?;
    figure("a test in C that allocates, unchecked", plain);
    bench.ratio("with the checks, to that", checked, plain, 2.0);
    let line = "gx test blocks --filter allocates";
    let [plain, checked] = bench.time(5, [&format!("{line} --unchecked"), line])?;
    figure("the same in Rust, unchecked", plain);
    bench.ratio("with the checks, to that", checked, plain, 2.0);
    let [plain, sanitized] = bench.time(5, ["gx test sums", "gx test sums --sanitize"])?;
    figure("a test in C that computes", plain);
    bench.ratio("with --sanitize, to that", sanitized, plain, 11.0);
    Ok(())
}
