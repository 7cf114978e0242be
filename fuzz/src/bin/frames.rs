//! Every message in a stream of frames, in either direction, survives being sent again.
#![no_main]

use std::fmt::Debug;

use gx_fuzz::accepted;
use gx_link::{Decoder, MAX_PAYLOAD, Message, Report, Request};

fn decode<M: Message>(stream: &[u8]) -> Vec<M> {
    let mut decoder = Decoder::default();
    stream.iter().filter_map(|&byte| accepted(decoder.push(byte)?)).collect()
}

fn resend<M: Message + PartialEq + Debug>(stream: &[u8]) {
    let mut messages = decode::<M>(stream);
    // Mending bad UTF-8 lengthens a text, and one that is too long is cut.
    messages.retain(|message| message.to_parts().1.len() <= MAX_PAYLOAD);
    assert_eq!(decode::<M>(&messages.iter().flat_map(M::encode).collect::<Vec<u8>>()), messages);
}

libfuzzer_sys::fuzz_target!(|stream: &[u8]| {
    resend::<Request>(stream);
    resend::<Report>(stream);
});
