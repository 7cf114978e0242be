//! A PNG or BMP picture. A PNG's checksums are repaired, so that changes reach the decoder.
#![no_main]

use gx_desktop::Picture;
use gx_fuzz::accepted;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut file = input.to_vec();
    let mut start = 8;
    while file.starts_with(b"\x89PNG")
        && let Some(&length) = file.get(start..).and_then(|rest| rest.first_chunk())
        && let end = start + 8 + u32::from_be_bytes(length) as usize
        && end + 4 <= file.len()
    {
        let checksum = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(&file[start + 4..end]);
        file[end..end + 4].copy_from_slice(&checksum.to_be_bytes());
        start = end + 4;
    }
    if Picture::is_picture(&file)
        && let Some(picture) = accepted(Picture::decode(&file))
        && picture.width * picture.height < 1 << 16
    {
        let width = picture.width.div_ceil(2);
        picture.draw(&mut vec![0; width * picture.height], width);
    }
});
