//! PCX pictures.

use gxlib_core::{
    Library,
    pcx::{Error, Picture},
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

proptest! {
    #[test]
    fn any_data_fills_the_picture_or_is_an_error(bits in 0..9_u8, planes in 0..5_u8, plane_bytes in 0..5_u8, data: Vec<u8>) {
        prop_assert!(decode(&small(bits, planes, plane_bytes, &data)).ok().is_none_or(|pixels| pixels.len() == 6));
    }
}
