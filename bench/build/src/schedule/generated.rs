//! The C++ that Verilator wrote for a design, as functions and tokens.

use std::path::Path;

use crate::compile::generated_files;
use crate::error::{self, Error};

/// All that runs while time passes.
pub(super) struct Code {
    class: String,
    /// Each name with its body.
    functions: Vec<(String, String)>,
}

impl Code {
    pub(super) fn read(folder: &Path, class: &str) -> Result<Self, Error> {
        let mut text = String::new();
        for path in generated_files(folder)? {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let is_idle = name.contains("__Slow") || name.contains("__Trace");
            if name.ends_with(".cpp") && !is_idle && name != format!("{class}.cpp") {
                text += &error::read(&path)?;
            }
        }
        let mut functions: Vec<(String, String)> = Vec::new();
        for line in without_debugging(&text).lines() {
            let is_head = line.starts_with(is_in_name) && line.ends_with('{');
            if let Some((head, _)) = line.split_once('(').filter(|_| is_head) {
                functions.push((head.rsplit(' ').next().unwrap_or(head).into(), String::new()));
            } else if let Some((_, body)) = functions.last_mut().filter(|_| is_statement(line)) {
                body.extend([line, "\n"]);
            }
        }
        Ok(Self { class: class.into(), functions })
    }

    pub(super) fn functions(&self) -> impl Iterator<Item = (&str, &str)> {
        self.functions.iter().map(|(name, body)| (name.as_str(), body.as_str()))
    }

    /// What stands before the short name, such as `eval_nba`, of each of the top module's functions.
    pub(super) fn prefix(&self) -> String {
        format!("{}___024root___", self.class)
    }

    /// The body of one of those.
    pub(super) fn body(&self, short_name: &str) -> Option<&str> {
        let name = self.prefix() + short_name;
        self.functions().find_map(|(known, body)| (known == name).then_some(body))
    }
}

fn without_debugging(code: &str) -> String {
    let mut pieces = code.split("#ifdef VL_DEBUG\n");
    let first = pieces.next().unwrap_or_default();
    let rest = pieces.map(|piece| piece.split_once("#endif").map_or(piece, |(_, after)| after));
    std::iter::once(first).chain(rest).collect()
}

/// Whether a line is inside a function, and does something.
fn is_statement(line: &str) -> bool {
    let idle = ["//", "VL_DEBUG_IF(", "if (false && vlSelf)", "(void)vlSelf;"];
    line.starts_with(' ') && !idle.iter().any(|start| line.trim_start().starts_with(start))
}

pub(super) fn is_in_name(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_'
}

/// Names, strings, comments and single signs, each with the white space after it. A member of the
/// top module, `vlSelf->name`, is one name.
pub(super) fn tokens(mut code: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = code.chars().next() {
        let end = if first == '"' {
            let mut is_escaped = false;
            let is_last = |letter| {
                let is_last = letter == '"' && !is_escaped;
                is_escaped = letter == '\\' && !is_escaped;
                is_last
            };
            code[1..].find(is_last).map(|at| at + 2)
        } else if code.starts_with("/*") {
            code.find("*/").map(|at| at + 2)
        } else if is_in_name(first) {
            let name = code.strip_prefix("vlSelf->").unwrap_or(code);
            name.find(|letter| !is_in_name(letter)).map(|at| at + code.len() - name.len())
        } else {
            Some(if code.starts_with("==") { 2 } else { first.len_utf8() })
        };
        let rest = end.map_or("", |end| code[end..].trim_start());
        tokens.push(&code[..code.len() - rest.len()]);
        code = rest;
    }
    tokens
}

/// The members of the top module that some code uses.
pub(super) fn members(code: &str) -> impl Iterator<Item = &str> {
    tokens(code).into_iter().filter_map(|token| token.trim_end().strip_prefix("vlSelf->"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tokens_keep_every_letter_and_see_no_name_inside_a_string() {
        let code = r#"f("vlSelf->a \" ; \\", vlSelf->b == 1U); /*7:0*/ é"#;
        assert_eq!(tokens(code).concat(), code);
        assert_eq!(Vec::from_iter(members(code)), ["b"]);
    }
}
