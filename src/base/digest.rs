//! A short stand-in for some bytes, which tells whether they have changed.

/// FNV-1a with 128 bits, which stays the same in every release.
pub fn digest(bytes: &[u8]) -> u128 {
    bytes.iter().fold(0x6c62_272e_07bb_0142_62b8_2175_6295_c58d, |hash: u128, &byte| {
        (hash ^ u128::from(byte)).wrapping_mul(0x0100_0000_0000_0000_0000_013b)
    })
}

/// Enough of [`digest`] to notice a change, in few enough digits for a file that people read.
pub fn short_digest(text: &str) -> String {
    let whole = digest(text.as_bytes());
    format!("{:08x}", (0..4).fold(0, |folded, part| folded ^ (whole >> (32 * part)) as u32))
}
