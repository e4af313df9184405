//! The symbols that datasheets use in place of the edge-to-edge ones: tWP for tWLWH.

use crate::rule::Rule::{self, *};
use crate::rule::{has_symbol, same_rule};

/// Each symbol, then any condition, and the rules that it usually stands for. A part file's
/// `[symbols]` table adds to these, and overrides them.
const USUAL: &[(&str, &[Rule])] = &[
    ("tRC", &[AvavRead]),
    ("tACC", &[Avqv]),
    ("tAA", &[Avqv]),
    ("tPACC", &[Avqv1]),
    ("tPAGE", &[Avqv1]),
    ("tPA", &[Avqv1]),
    ("tAPA", &[Avqv1]),
    ("tCE", &[Elqv]),
    ("tOE", &[Glqv]),
    ("tOE polling", &[GlqvPolling]),
    ("tLZ", &[Elqx]),
    ("tOLZ", &[Glqx]),
    ("tHZ", &[Ehqz]),
    ("tDF", &[Ehqz, Ghqz]),
    ("tOH", &[Axqx, Ehqx, Ghqx]),
    ("tELFL", &[Elbl]),
    ("tELFH", &[Elbh]),
    ("tFLQZ", &[Blqz]),
    ("tFLQV", &[Blqv]),
    ("tFHQV", &[Bhqv]),
    ("tWC", &[AvavWrite]),
    ("tAS", &[Avwl, Avel]),
    ("tAH", &[Wlax, Elax]),
    ("tDS", &[Dvwh, Dveh]),
    ("tDH", &[Whdx, Ehdx]),
    ("tCS", &[Elwl]),
    ("tCH", &[Wheh]),
    ("tWS", &[Wlel]),
    ("tWH", &[Ehwh]),
    ("tWP", &[Wlwh]),
    ("tWPH", &[Whwl]),
    ("tCP", &[Eleh]),
    ("tCPH", &[Ehel]),
    ("tOES", &[Ghwl, Ghel]),
    ("tOEH", &[Whgl]),
    ("tOEH polling", &[WhglPolling]),
    ("tBUSY", &[Whrl]),
    ("tASO", &[Axgl]),
    ("tAHT", &[GhaxPolling]),
    ("tCEPH", &[EhelPolling]),
    ("tEPH", &[EhelPolling]),
    ("tOEPH", &[GhglPolling]),
    ("tOPH", &[GhglPolling]),
    ("tRP", &[Plph]),
    ("tRH", &[Phel, Phgl]),
    ("tRB", &[Rhel]),
    ("tREADY", &[Plyh]),
    ("tREADY idle", &[PlwlRead, PlwlOther]),
    ("tVCS", &[Vdhel]),
    ("tAVVH", &[Avlh]),
    ("tELVH", &[Ellh]),
    ("tVHAX", &[Lhax]),
    ("tVLVH", &[Lllh]),
    ("tVLQV", &[Llqv]),
    ("tAVCH", &[Avkh]),
    ("tELCH", &[Elkh]),
    ("tVLCH", &[Llkh]),
    ("tCHAX", &[Khax]),
    ("tCLK", &[Khkh]),
    ("tCHQV", &[Khqv]),
    ("tCHQX", &[Khqx]),
    ("tCHTV", &[Khtv]),
    ("tCHTX", &[Khtx]),
];

/// The rules that a part file usually means by `key`.
pub(crate) fn usual(key: &str) -> Option<&'static [Rule]> {
    USUAL.iter().find(|known| known.0.eq_ignore_ascii_case(key)).map(|known| known.1)
}

/// Every key that a part file may use without declaring it.
pub(crate) fn keys() -> impl Iterator<Item = &'static str> {
    Rule::ALL.iter().flat_map(|rule| rule.keys()).copied().chain(USUAL.iter().map(|known| known.0))
}

impl Rule {
    /// Each way in which datasheets usually spell the symbol. A part file may add its own.
    pub fn spellings(self) -> impl Iterator<Item = &'static str> {
        let usual = USUAL.iter().filter(move |known| known.1.contains(&self)).map(|known| known.0);
        self.keys().iter().copied().chain(usual).filter_map(|key| key.split(' ').next())
    }
}

/// Whether `name` means the rule of a finding named `found`. `row` is that rule, if `found` is a
/// part's own symbol for it: the part may then use a usual symbol for another rule.
pub(crate) fn names(found: &str, row: Option<Rule>, name: &str) -> bool {
    let stands_for = |usual: &str, symbol: &str| {
        let by_key =
            Rule::ALL.iter().filter(|it| it.keys().iter().any(|key| has_symbol(key, usual)));
        let by_use = USUAL.iter().filter(|known| has_symbol(known.0, usual)).flat_map(|it| it.1);
        by_key.chain(by_use).any(|rule| same_rule(rule.symbol(), symbol))
    };
    found.eq_ignore_ascii_case(name)
        || match row {
            // An access before RY/BY# has risen breaks two rules at once.
            Some(rule @ (Plyh | Rhel)) => stands_for(name, rule.symbol()),
            Some(rule) => same_rule(rule.symbol(), name),
            None => stands_for(name, found) || stands_for(found, name),
        }
}
