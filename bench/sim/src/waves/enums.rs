//! Reads the members of a `typedef enum` from SystemVerilog (IEEE 1800, 6.19).

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};

/// The name of each value of the enum called `type_name`. A value that is given must be a literal.
pub(super) fn names(source: &str, type_name: &str) -> Result<BTreeMap<u64, String>> {
    let code = without_comments(source);
    let members = code.split(';').find_map(|statement| {
        let (head, tail) = statement.rsplit_once('}')?;
        let (_, from_base) = head.rsplit_once("typedef")?;
        let is_wanted = from_base.trim_start().starts_with("enum") && tail.trim() == type_name;
        from_base.split_once('{').filter(|_| is_wanted).map(|(_, members)| members)
    });
    let members = members.with_context(|| format!("the source has no enum `{type_name}`"))?;

    let (mut names, mut value) = (BTreeMap::new(), 0);
    for member in members.split(',').map(str::trim) {
        let (name, given) = member.split_once('=').unzip();
        let name = name.unwrap_or(member).trim();
        let is_plain = name.chars().all(|c| c.is_alphanumeric() || "_$".contains(c));
        let known = given.map_or(Some(value), literal).filter(|_| is_plain);
        value = known.with_context(|| {
            format!("`{member}` is more than a name and a literal: list them with `Wiring::states`")
        })?;
        ensure!(names.insert(value, name.to_owned()).is_none(), "`{name}` repeats a value");
        value = value.wrapping_add(1);
    }
    Ok(names)
}

/// `12`, `4'b0100` or `'h1F`.
fn literal(text: &str) -> Option<u64> {
    let text = text.replace(|c: char| c.is_whitespace() || c == '_', "").to_ascii_lowercase();
    let Some((size, based)) = text.split_once('\'') else { return text.parse().ok() };
    let (base, digits) = based.trim_start_matches('s').split_at_checked(1)?;
    let radix = match base {
        _ if !size.bytes().all(|digit| digit.is_ascii_digit()) => return None,
        "0" if digits.is_empty() => return Some(0),
        "b" => 2,
        "o" => 8,
        "d" => 10,
        "h" => 16,
        _ => return None,
    };
    u64::from_str_radix(digits, radix).ok()
}

fn without_comments(mut source: &str) -> String {
    let mut code = String::new();
    while let Some((before, after)) = source.split_once('/') {
        code += before;
        let (stand_in, rest) = match after.split_at_checked(1) {
            Some(("/", comment)) => (' ', comment.split_once('\n').map(|(_, rest)| rest)),
            Some(("*", comment)) => (' ', comment.split_once("*/").map(|(_, rest)| rest)),
            _ => ('/', Some(after)),
        };
        code.push(stand_in);
        source = rest.unwrap_or_default();
    }
    code + source
}
