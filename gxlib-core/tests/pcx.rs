//! PCX pictures.

use gxlib_core::{
    Library,
    pcx::{Error, Palette, Picture},
};
use proptest::prelude::*;

fn decode(file: &[u8]) -> Result<Vec<u32>, Error> {
    let picture = Picture::parse(file)?;
    let mut pixels = vec![0; picture.width * picture.height];
    picture.decode(&mut pixels).map(|()| pixels)
}

/// A picture of 3 by 2 pixels, whose header's palette has colour n at (n, n, n).
fn small(bits: u8, planes: u8, plane_bytes: u8, data: &[u8]) -> Vec<u8> {
    let mut file = [
        &[0x0A, 5, 1, bits, 1, 0, 1, 0, 3, 0, 2, 0, 0, 0, 0, 0][..],
        &(0..48).map(|index| index / 3).collect::<Vec<u8>>(),
        &[0, planes, plane_bytes],
    ]
    .concat();
    file.resize(128, 0);
    [&file, data].concat()
}

#[test]
fn the_member_of_a_real_library() {
    let file = include_bytes!("cases/odd.gxl").as_slice();
    let library = Library::read(file).unwrap();
    let member = library.data(&library.find("plants.16").unwrap().member, file).unwrap();
    let pixels = decode(&member).unwrap();
    // Its second pixel has the index 4.
    let [_, red, green, blue] = pixels[1].to_be_bytes();
    assert_eq!(
        (pixels.len(), &[red, green, blue][..]),
        (64 * 48, &member[member.len() - 768 + 12..][..3])
    );
    assert!(matches!(decode(&member[..999]), Err(Error::Truncated(_))));
}

#[test]
fn planes_padding_and_runs_across_rows() {
    let planar = small(1, 4, 2, &[0xA0, 0, 0x60, 0, 0x20, 0, 0x80, 0xC8, 0, 0xC1, 0xFF]);
    assert_eq!(decode(&planar).unwrap(), [9, 2, 7, 0, 0, 0].map(|index| index * 0x01_0101));
    assert_eq!(
        decode(&small(8, 3, 3, &[1, 2, 3, 0xC3, 4, 0xCC, 5])).unwrap()[1..4],
        [0x02_0405, 0x03_0405, 0x05_0505]
    );
    assert_eq!(decode(&small(8, 2, 3, &[])), Err(Error::Depth { bits: 8, planes: 2 }));
    assert_eq!(decode(b"text"), Err(Error::NotPcx));
}

/// The colours of a row, without repeats.
fn bands(pixels: &[u32], width: usize) -> Vec<u32> {
    let mut row = pixels[..width].to_vec();
    row.dedup();
    row
}

#[test]
fn colours_of_old_pictures() {
    let cga = include_bytes!("cases/cga.pcx");
    assert_eq!(bands(&decode(cga).unwrap(), 32), [0x00_00AA, 0x55_FFFF, 0xFF_55FF, 0xFF_FFFF]);
    assert_eq!(bands(&decode(include_bytes!("cases/version-3.pcx")).unwrap(), 16), [0, 0xFF_FFFF]);

    let with = |file: &[u8], version: u8, palette: &[u8]| {
        let mut file = file.to_vec();
        file[1] = version;
        file[16..64].fill(0);
        file[16..][..palette.len()].copy_from_slice(palette);
        bands(&decode(&file).unwrap(), Picture::parse(&file).unwrap().width)
    };
    assert_eq!(with(cga, 5, &[0x0F, 9, 9, 0x40, 9, 9]), [0, 0x00_AAAA, 0xAA_0000, 0xAA_AAAA]);
    assert_eq!(with(cga, 2, &[0xF0, 0, 0, 0x80]), [0xFF_FFFF, 0x00_AA00, 0xAA_0000, 0xAA_5500]);
    assert_eq!(
        with(cga, 5, &[1, 1, 1, 2, 2, 2, 3, 3, 3, 0, 0, 4]),
        [0x01_0101, 0x02_0202, 0x03_0303, 4]
    );
    assert_eq!(with(cga, 3, &[7; 48]), [0, 0x00_00AA, 0x00_AA00, 0x00_AAAA]);

    let (two, amber) = (small(1, 1, 1, &[0x60, 0]), [0, 0, 0x20, 0xFF, 0xB0, 0]);
    assert_eq!(with(&two, 5, &amber), [0x20, 0xFF_B000]);
    assert_eq!(with(&two, 3, &amber), [0, 0xFF_FFFF]);
    for junk in [&[][..], &[9; 6], &[0, 0, 0, 1, 1, 1], &[0xF0], &[0, 0, 0, 0, 0, 0xAA, 0, 0xAA, 0]]
    {
        assert_eq!(with(&two, 5, junk), [0, 0xFF_FFFF], "{junk:?}");
    }
}

#[test]
fn palettes_in_files_of_their_own() {
    let file = small(8, 1, 3, &[1, 15, 99, 0, 0, 0]);
    let with = |palette: &[u8]| {
        let (mut picture, mut pixels) = (Picture::parse(&file).unwrap(), [0; 3]);
        assert!(picture.lacks_palette());
        picture.set_palette(Palette::parse(palette)?);
        picture.decode(&mut pixels).map(|()| pixels)
    };
    assert_eq!(decode(&file).unwrap()[..3], [0x01_0101, 0x0F_0F0F, 0x63_6363]);
    assert_eq!(with(&[63, 32, 0].repeat(256)), Ok([0xFF_8200; 3]));
    assert_eq!(with(&[64, 32, 0].repeat(16)), Ok([0x40_2000, 0x40_2000, 0x63_6363]));
    assert_eq!(with(&[&file[..], &[0x0C], &[5; 768]].concat()), Ok([0x05_0505; 3]));
    assert_eq!((with(&file), with(&[0; 47])), (Err(Error::NoPalette), Err(Error::NotPalette(47))));
}

#[test]
fn a_shrunk_picture_keeps_its_shape_and_its_thin_lines() {
    let wide = Picture::parse(include_bytes!("cases/wide.pcx")).unwrap();
    let sizes = [(800, 800), (2000, 90), (5000, 5000), (0, 0)].map(|(x, y)| wide.size_within(x, y));
    assert_eq!(sizes, [(800, 450), (160, 90), (1600, 900), (1, 1)]);
    let (file, mut pixel) = (small(8, 1, 3, &[0, 0, 0, 0, 0, 120]), [0]);
    Picture::parse(&file).unwrap().decode_shrunk(&mut pixel, 1).unwrap();
    assert_eq!(pixel, [0x14_1414]);
}

proptest! {
    #[test]
    fn any_data_fills_the_picture_or_is_an_error(bits in 0..9_u8, planes in 0..5_u8, plane_bytes in 0..5_u8, data: Vec<u8>) {
        prop_assert!(decode(&small(bits, planes, plane_bytes, &data)).ok().is_none_or(|pixels| pixels.len() == 6));
    }
}
