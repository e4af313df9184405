use norbench_formats::image::{Image, ImageOptions, Swap, parse_size};
use norbench_model::Part;

fn load(bytes: &[u8], offset: u64, swap: Swap) -> Result<Image, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    Image::load(file.path(), ImageOptions::new(offset, swap)).map_err(|error| error.to_string())
}

#[test]
fn sizes_are_read_in_every_form() {
    for (text, size) in [
        ("4659", 4659),
        ("0X1233", 0x1233),
        ("4k", 4096),
        ("0x10 KiB", 16384),
        ("1M", 1 << 20),
        ("1_000", 1000),
    ] {
        assert_eq!(parse_size(text), Ok(size), "{text}");
    }
    for text in ["", "k", "0x", "-1", "+1", "1.5M", "12ab", "1G", "99999999999999999M"] {
        assert!(parse_size(text).is_err(), "{text}");
    }
}

#[test]
fn swaps_reorder_as_named() {
    for (swap, expected) in [
        ("none", [0x01, 0x32]),
        ("Bits", [0x80, 0x4C]),
        ("bytes", [0x32, 0x01]),
        ("both", [0x4C, 0x80]),
    ] {
        let image = load(&[0x01, 0x32], 6, swap.parse().unwrap()).unwrap();
        assert_eq!(image.segments()[0].bytes, expected, "{swap}");
        assert_eq!(image.segments()[0].range(), 6..8);
    }
}

#[test]
fn an_image_may_end_on_the_last_byte_and_no_later() {
    let part = Part::find("M58CR032C").unwrap();
    let at = |offset| load(&[1, 2, 3], offset, Swap::None).unwrap().check_fits(&part);
    at((4 << 20) - 3).unwrap();
    assert!(at((4 << 20) - 2).unwrap_err().to_string().contains("1 byte beyond"));
    assert!(load(&[], 0, Swap::None).unwrap_err().contains("empty"));
}
