//! Takes the copying of registers out of Verilator's clocked logic.
//!
//! For `x <= y`, Verilator copies x to a shadow, assigns to the shadow, and copies that back once
//! all readers of the old value have run. An idle register so costs four moves a clock. Here those
//! registers lie side by side, and are saved in one block. The assignments then go straight to the
//! register, and the early readers look in the block.

use std::collections::BTreeMap;

use super::generated::{is_in_name, tokens};

const MEMBER: &str = "vlSelf->";
const SHADOW: &str = "__Vdly__";
/// In the top module's header, the members follow this line.
const MEMBERS_FOLLOW: &str = "    // DESIGN SPECIFIC STATE\n";
/// How a declaration of one integer begins, the widest first, so that the block has no gaps.
const TYPES: [[&str; 2]; 4] = [
    ["QData/*", "VL_OUT64("],
    ["IData/*", "VL_OUT("],
    ["SData/*", "VL_OUT16("],
    ["CData/*", "VL_OUT8("],
];

/// Clocked logic and the top module's header, both rewritten.
pub(super) struct Unshadowed {
    pub(super) logic: String,
    pub(super) header: String,
}

/// Where the logic's tokens mention one register.
#[derive(Default)]
struct Uses {
    /// The starts of `shadow = register;` and `register = shadow;`.
    copies_out: Vec<usize>,
    copies_back: Vec<usize>,
    shadow: Vec<usize>,
    is_assigned: bool,
}

impl Uses {
    /// Where the shadow is copied back, if the register is used in no other way than is known here.
    fn commit(&self) -> Option<usize> {
        let (&[out], &[back]) = (&self.copies_out[..], &self.copies_back[..]) else { return None };
        let is_regular = out < back && self.shadow.iter().all(|at| (out..back).contains(at));
        (is_regular && !self.is_assigned).then_some(back)
    }
}

/// `logic` is the whole of what a clock edge runs, in order, with no call that could see a register.
pub(super) fn remove(logic: &str, header: &str) -> Option<Unshadowed> {
    let tokens = tokens(logic);
    let bare = Vec::from_iter(tokens.iter().map(|token| token.trim_end()));
    let uses = survey(&bare);
    let mut block = Vec::from_iter(header.split_inclusive('\n').filter_map(|line| {
        let (rank, name) = declared(line)?;
        Some((rank, name, line, uses.get(name)?.commit()?))
    }));
    block.sort();
    let commits = BTreeMap::from_iter(block.iter().map(|&(_, name, _, commit)| (name, commit)));
    let (first, last) = (block.first()?.1, block.last()?.1);
    let declarations = String::from_iter(block.iter().map(|(_, _, line, _)| *line));

    let mut logic = format!(
        "struct Before {{\n{declarations}}} saved;\n\
         static_assert(offsetof(Root, {last}) - offsetof(Root, {first}) == offsetof(Before, {last}));\n\
         std::memcpy(&saved, &vlSelf->{first}, sizeof saved);\n\
         asm(\"\" : \"+m\"(saved));  // or the compiler would copy them one by one\n\
         const Before& before = saved;\n"
    );
    let mut at = 0;
    while at < bare.len() {
        let commit = |name| commits.get(name).copied();
        if let Some((_, length)) = chore(&bare[at..]).filter(|(name, _)| commit(*name).is_some()) {
            at += length;
            continue;
        }
        let (shadowed, member) = (shadowed(bare[at]), bare[at].strip_prefix(MEMBER));
        if let Some(name) = shadowed.filter(|name| commit(*name).is_some()) {
            logic.extend([MEMBER, name, " "]);
        } else if let Some(name) = member.filter(|name| commit(*name).is_some_and(|it| at < it)) {
            logic.extend(["before.", name, " "]);
        } else {
            logic += tokens[at];
        }
        at += 1;
    }

    let is_moved = |line: &&str| declared(line).is_some_and(|it| commits.contains_key(it.1));
    let rest = String::from_iter(header.split_inclusive('\n').filter(|line| !is_moved(line)));
    let (top, members) = rest.split_once(MEMBERS_FOLLOW)?;
    Some(Unshadowed { logic, header: [top, MEMBERS_FOLLOW, &declarations, members].concat() })
}

fn survey<'a>(tokens: &[&'a str]) -> BTreeMap<&'a str, Uses> {
    let mut uses = BTreeMap::<_, Uses>::new();
    let mut at = 0;
    while at < tokens.len() {
        if let Some((name, length)) = chore(&tokens[at..]) {
            let uses = uses.entry(name).or_default();
            match (shadowed(tokens[at]), tokens[at].strip_prefix(MEMBER)) {
                (Some(_), _) => uses.copies_out.push(at),
                (None, Some(_)) => uses.copies_back.push(at),
                (None, None) => {}
            }
            at += length;
            continue;
        }
        if let Some(name) = shadowed(tokens[at]) {
            uses.entry(name).or_default().shadow.push(at);
        } else if let Some(name) = tokens[at].strip_prefix(MEMBER) {
            uses.entry(name).or_default().is_assigned |= tokens.get(at + 1) == Some(&"=");
        }
        at += 1;
    }
    uses
}

/// If these tokens begin by declaring or copying a shadow, its register and how many they are.
fn chore<'a>(tokens: &[&'a str]) -> Option<(&'a str, usize)> {
    let pair = |shadow, member: &str| {
        shadowed(shadow).filter(|name| member.strip_prefix(MEMBER) == Some(name))
    };
    match *tokens {
        [_, width, shadow, ";", again, "=", "0", ";", ..] if width.starts_with("/*") => {
            Some((shadowed(shadow).filter(|_| shadow == again)?, 8))
        }
        [to, "=", from, ";", ..] => Some((pair(to, from).or(pair(from, to))?, 4)),
        _ => None,
    }
}

/// The register that a token is the shadow of.
fn shadowed(token: &str) -> Option<&str> {
    token.strip_prefix(MEMBER).unwrap_or(token).strip_prefix(SHADOW)
}

/// The place in [`TYPES`] and the name of the integer that a line of the header declares.
fn declared(line: &str) -> Option<(usize, &str)> {
    let line = line.trim();
    let rank = TYPES.iter().position(|forms| forms.iter().any(|form| line.starts_with(form)))?;
    let name = line.split_once(['(', ' '])?.1;
    Some((rank, name.split(|letter| !is_in_name(letter)).next()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    const HEADER: &str = "    // DESIGN SPECIFIC STATE\n    VL_IN8(d,0,0);\n    VL_OUT8(a,0,0);\n    \
                          IData/*31:0*/ b;\n    VlWide<3>/*95:0*/ c;\n";

    /// `@a` stands for a member, and `$a` for its shadow.
    fn rewritten(logic: &str) -> Option<String> {
        let logic = remove(&logic.replace('@', MEMBER).replace('$', SHADOW), HEADER)?.logic;
        let statements = logic.split_once("= saved;\n")?.1;
        Some(statements.replace(MEMBER, "@").replace(SHADOW, "$").replace(' ', ""))
    }

    #[test]
    fn a_reader_sees_the_old_value_until_the_shadow_would_be_copied_back() {
        let swap = "CData/*0:0*/ $a; $a = 0; $a = @a; $b = @b; $a = @b; $b = ($b | @a); \
                    @a = $a; @d = (@a == @b); @b = $b;";
        let expected = "@a=before.b;@b=(@b|before.a);@d=(@a==before.b);";
        assert_eq!(rewritten(swap).as_deref(), Some(expected));
    }

    #[test]
    fn a_register_that_is_used_in_any_other_way_keeps_its_shadow() {
        for logic in [
            "$a = 1U; @a = $a;",
            "$a = @a; $a = 1U;",
            "$a = @a; @a = 0U; @a = $a;",
            "$a = @a; @a = $a; @d = $a;",
            "$a = @a; $a = 1U; $a = @a; @a = $a;",
            "$a = @a; @a = $a; @a = $a;",
            "$c = @c; @c = $c;",
        ] {
            assert_eq!(rewritten(logic), None, "{logic}");
        }
    }

    #[test]
    fn the_header_puts_the_registers_side_by_side_however_often_it_is_rewritten() {
        let logic = "__Vdly__a = vlSelf->a; __Vdly__b = vlSelf->b; \
                     vlSelf->a = __Vdly__a; vlSelf->b = __Vdly__b;";
        let header = remove(logic, HEADER).unwrap().header;
        let names = header.lines().filter_map(declared).map(|(_, name)| name);
        assert_eq!(Vec::from_iter(names), ["b", "a"]);
        assert_eq!(header.len(), HEADER.len());
        assert_eq!(remove(logic, &header).unwrap().header, header);
    }
}
