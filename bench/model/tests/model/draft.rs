//! Drafting a part file from a CFI dump.

use norbench_model::{Part, Rule, Standing};

use crate::host::Host;

/// The first words of a part's CFI space, read at its pins.
fn cfi_words(part: &Part) -> Vec<u16> {
    let mut host = Host::with(part, 1);
    host.write(0x555, 0x98);
    (0..0x160).map(|offset| host.read(offset).value).collect()
}

fn draft(dump: &[u8]) -> Part {
    Part::from_toml(&Part::draft_from_cfi(dump, "dump").unwrap(), "draft.toml").unwrap()
}

fn sizes(part: &Part) -> Vec<u32> {
    part.blocks().iter().map(|block| block.size).collect()
}

/// Sixteen bytes a line, with each line's offset times `scale` if there is one.
fn lines<T>(items: &[T], scale: Option<usize>, item: impl Fn(&T) -> String, tail: &str) -> Vec<u8> {
    let per_line = 16 / size_of::<T>();
    let line = |(index, items): (usize, &[T])| {
        let offset = scale.map(|scale| format!("{:08x}: ", index * per_line * scale));
        let items: Vec<String> = items.iter().map(&item).collect();
        format!("{}{}{tail}\n", offset.unwrap_or_default(), items.join(" "))
    };
    items.chunks(per_line).enumerate().map(line).collect::<String>().into_bytes()
}

#[test]
fn the_draft_of_every_part_has_its_blocks_and_can_be_programmed() {
    for part in Part::shipped() {
        let words = cfi_words(&part);
        let drafted = draft(&words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>());
        assert_eq!((sizes(&drafted), drafted.buffer_bytes()), (sizes(&part), part.buffer_bytes()));
        assert_eq!(drafted.burst().is_some(), part.burst().is_some());
        let mut limits = Rule::ALL.iter().filter_map(|&rule| drafted.limit(rule));
        assert!(limits.all(|limit| limit.standing == Standing::Unverified));

        let mut host = Host::with(&drafted, 1);
        host.start_program(0x1_0000, 0x1234);
        assert!(host.complete(0x1_0000));
        assert_eq!((host.read(0x1_0000).value, host.rules()), (0x1234, vec![]), "{part}");
    }
}

#[test]
fn a_dump_is_read_in_every_usual_form() {
    for part in ["M58LT128KST", "M29DW128F"].map(|name| Part::find(name).unwrap()) {
        let words = cfi_words(&part);
        let low: Vec<u8> = words.iter().map(|&word| word as u8).collect();
        let little: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        let pairs =
            (0..).zip(&words).skip(0x10).map(|(at, word)| format!("{at:X}h\t{word:04X}h\r\n"));
        let forms = [
            words.iter().flat_map(|word| word.to_be_bytes()).collect(),
            pairs.clone().collect::<String>().replace('\n', "").into_bytes(),
            low.iter().flat_map(|&byte| [byte, byte]).collect(),
            low[0x10..].to_vec(),
            lines(&words, None, |word| format!("{word:04X}"), ""),
            lines(&words, None, |word| format!("{word:#x},"), " // a C array"),
            lines(&words, Some(1), |word| format!("{word:04x}"), "\r"),
            lines(&words, Some(2), |word| format!("{word:04x}"), "    Q.R.Y..."),
            lines(&words, Some(2), |word| format!("{:04x}", word.swap_bytes()), "  ........"),
            lines(&low, None, |byte| format!("{byte:02x}"), ""),
            lines(&little, Some(1), |byte| format!("{byte:02x}"), "  |12 34|"),
            little.iter().map(|byte| format!("{byte:02x}")).collect::<String>().into_bytes(),
            format!("\u{feff}# offset, data\n{}", pairs.collect::<String>()).into_bytes(),
        ];
        for (index, form) in forms.iter().enumerate() {
            let drafted = draft(form);
            let found = (sizes(&drafted), drafted.page_words());
            assert_eq!(found, (sizes(&part), part.page_words()), "{part}, form {index}");
        }
    }
}

#[test]
fn a_dump_that_is_no_use_is_refused_with_the_cause() {
    let good: Vec<u8> =
        cfi_words(&Part::find("M29DW128F").unwrap()).iter().map(|&w| w as u8).collect();
    let with = |offset: usize, byte| [&good[..offset], &[byte], &good[offset + 1..]].concat();
    for (dump, cause) in [
        (vec![0xFF; 512], "no \"QRY\""),
        (Vec::new(), "no \"QRY\""),
        (good[..0x30].to_vec(), "it lacks CFI 30h"),
        (with(0x13, 7), "command set 0007h"),
        (with(0x27, 0x17), "add up to 16 MiB, but CFI 27h gives 8 MiB"),
        (with(0x27, 0xFF), "above the limit of 2 Gbit"),
    ] {
        let message = Part::draft_from_cfi(&dump, "dump.bin").unwrap_err().to_string();
        assert!(message.contains(cause) && message.contains("dump.bin"), "{message}");
    }
}
