//! Tests of the allocator.

use core::hint::black_box;

use gx_app::{
    alloc::{boxed::Box, vec, vec::Vec},
    sys,
};

const MIB: usize = 1 << 20;

fn fits(size: usize) -> bool {
    let mut block: Vec<u8> = Vec::new();
    let fits: bool = block.try_reserve_exact(size).is_ok();
    black_box(&block);
    fits
}

/// Checks that a block of `size` is within 4 MiB of all the pages that the program can have. Half
/// of that is for the checks under test, which move blocks of up to 1 MiB and hold freed ones back.
fn assert_is_nearly_all(size: usize, first_page: u64) {
    while sys::allocate(MIB as u64).is_ok() {}
    let all = (sys::allocate(0).unwrap() - first_page) as usize;
    assert!(all > 16 * MIB && size + 4 * MIB > all, "{size} of {all}");
}

fn next_page() -> u64 {
    sys::allocate(0).unwrap()
}

/// It is aligned beyond a page.
#[repr(align(8192))]
struct Aligned(u8);

gx_app::tests! {
    fn a_freed_block_is_part_of_the_next_larger_one() {
        let (first_page, mut size) = (next_page(), MIB);
        for step in [16 * MIB, MIB / 2] {
            while fits(size + step) {
                size += step;
            }
        }
        assert_is_nearly_all(size, first_page);
    }

    fn a_vec_that_doubles_reaches_nearly_all_memory() {
        let (first_page, mut bytes) = (next_page(), vec![7_u8]);
        let mut step: usize = 1;
        while step > 0 {
            let grew: bool = bytes.try_reserve_exact(bytes.capacity() + step).is_ok();
            step = if grew { step * 2 } else { step / 2 };
        }
        assert_eq!(black_box(&bytes)[0], 7);
        assert_is_nearly_all(bytes.capacity(), first_page);
    }

    fn a_vec_that_grows_by_steps_among_small_blocks_reaches_nearly_all_memory() {
        let (first_page, mut bytes) = (next_page(), Vec::<u8>::new());
        let mut small: Vec<Box<usize>> = Vec::new();
        while bytes.try_reserve_exact(bytes.capacity() + 200_000).is_ok() {
            small.push(black_box(Box::new(bytes.capacity())));
        }
        assert_is_nearly_all(black_box(&bytes).capacity(), first_page);
    }

    fn blocks_from_before_the_programs_own_pages_are_reused() {
        let block: Vec<u8> = black_box(Vec::with_capacity(8 * MIB));
        sys::allocate(1).unwrap();
        let _later: Vec<u8> = black_box(Vec::with_capacity(MIB));
        drop(block);
        let before: u64 = next_page();
        assert!(fits(8 * MIB));
        assert_eq!(next_page(), before);
    }

    fn a_refusal_costs_nothing() {
        let mut bytes: Vec<u8> = vec![7; MIB];
        let before: u64 = next_page();
        for size in [1 << 40, isize::MAX as usize - MIB] {
            assert!(!fits(size) && bytes.try_reserve_exact(size).is_err());
        }
        assert_eq!((next_page(), black_box(&bytes)[MIB - 1]), (before, 7));
    }

    fn blocks_never_overlap_each_other_or_the_programs_own_pages() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut blocks: [Vec<u8>; 32] = Default::default();
        let mut own_pages: Vec<&[u8; 4096]> = Vec::new();
        let mut aligned: Vec<Box<Aligned>> = Vec::new();
        for _ in 0..3000 {
            let index: usize = random.usize(..blocks.len());
            let (block, mark) = (&mut blocks[index], index as u8 + 1);
            assert!(block.iter().all(|&byte| byte == mark));
            match random.u8(..40) {
                0 => {
                    let page = sys::allocate(1).unwrap() as *const [u8; 4096];
                    // SAFETY: the page is mapped for good, and nothing may write to it.
                    own_pages.push(unsafe { &*page });
                }
                1 => aligned.push(Box::new(Aligned(9))),
                2..8 => *block = Vec::new(),
                _ => {
                    let bits: u8 = random.u8(..20);
                    block.resize(random.usize(..1 << bits), mark);
                    block.shrink_to_fit();
                }
            }
        }
        assert!(own_pages.iter().all(|page| **page == [0; 4096]));
        for block in &aligned {
            assert_eq!((black_box(&raw const **block).addr() % 8192, block.0), (0, 9));
        }
    }
}
