//! The rows of the AC tables.

/// What a [`Rule`] asks of whom.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RuleKind {
    /// The host must leave at least this long.
    Min,
    /// The host must take at most this long.
    Max,
    /// The host should leave this long; less draws a warning.
    Advice,
    /// An output is valid at most this long after an edge.
    Access,
    /// An output keeps its old level at least this long after an edge.
    Hold,
    /// An output floats, or RY/BY# falls, at most this long after an edge.
    Response,
}

macro_rules! rules {
    ($($name:ident $kind:ident $keys:expr, $interval:literal;)*) => {
        /// A row of the AC tables, named after its symbol: `Wlwh` is tWLWH.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Rule {
            $(#[doc = $interval] $name,)*
        }

        impl Rule {
            /// Every rule. A part has only some.
            pub const ALL: &'static [Rule] = &[$(Rule::$name,)*];

            /// What the rule asks of whom.
            pub const fn kind(self) -> RuleKind {
                match self { $(Rule::$name => RuleKind::$kind,)* }
            }

            /// The interval that the rule bounds, in words.
            pub const fn interval(self) -> &'static str {
                match self { $(Rule::$name => $interval,)* }
            }

            /// The rule's keys in a part file: each spelling of its symbol, then any condition.
            pub(crate) const fn keys(self) -> &'static [&'static str] {
                match self { $(Rule::$name => &$keys,)* }
            }
        }
    };
}

rules! {
    AvavRead Min ["tAVAV read"], "address valid to next address valid in a read";
    Avqv Access ["tAVQV"], "address valid to data valid";
    Avqv1 Access ["tAVQV1"], "address valid to data valid within a page";
    Elqv Access ["tELQV"], "E low to data valid";
    Glqv Access ["tGLQV"], "G low to data valid";
    Llqv Access ["tLLQV"], "L low to data valid";
    Llqv1 Access ["tLLQV1"], "L low to data valid within a page";
    Whqv Access ["tWHQV"], "the end of a write to data valid";
    Bhqv Access ["tBHQV"], "BYTE high to data valid";
    Blqv Access ["tBLQV"], "BYTE low to data valid";
    Eltv Access ["tELTV"], "E low to WAIT valid";
    Gltv Access ["tGLTV"], "G low to WAIT valid";
    Axqx Hold ["tAXQX"], "address change to data change";
    Ehqx Hold ["tEHQX"], "E high to data change";
    Ghqx Hold ["tGHQX"], "G high to data change";
    Elqx Hold ["tELQX"], "E low to DQ driven";
    Glqx Hold ["tGLQX"], "G low to DQ driven";
    Ehqz Response ["tEHQZ"], "E high to DQ released";
    Ghqz Response ["tGHQZ"], "G high to DQ released";
    Blqz Response ["tBLQZ"], "BYTE low to DQ15:8 released";
    Ehtz Response ["tEHTZ"], "E high to WAIT released";
    Ghtz Response ["tGHTZ"], "G high to WAIT released";
    Elbl Max ["tELBL"], "E low to BYTE low";
    Elbh Max ["tELBH"], "E low to BYTE high";

    Avlh Min ["tAVLH"], "address valid to L high";
    Ellh Min ["tELLH"], "E low to L high";
    Lhax Min ["tLHAX"], "L high to address change";
    Lllh Min ["tLLLH"], "L low to L high";
    Lhgl Min ["tLHGL"], "L high to G low";
    Lheh Min ["tLHEH"], "L high to E high";

    Avkh Min ["tAVKH"], "address valid to the clock edge";
    Elkh Min ["tELKH"], "E low to the clock edge";
    Elkv Min ["tELKV"], "E low to clock valid";
    Llkh Min ["tLLKH"], "L low to the clock edge";
    Khax Min ["tKHAX"], "the clock edge to address change";
    EhelBurst Min ["tEHEL burst"], "E high to E low between bursts";
    Khkh Min ["tKHKH"], "the clock period";
    Khkl Min ["tKHKL"], "K high to K low";
    Klkh Min ["tKLKH", "tKLLKH"], "K low to K high";
    Khqv Access ["tKHQV"], "the clock edge to data valid";
    Khtv Access ["tKHTV"], "the clock edge to WAIT valid";
    Khqx Hold ["tKHQX"], "the clock edge to data change";
    Khtx Hold ["tKHTX"], "the clock edge to WAIT change";

    AvavWrite Min ["tAVAV write"], "address valid to next address valid in a write";
    Wlwh Min ["tWLWH"], "W low to W high";
    Eleh Min ["tELEH"], "E low to E high in a write";
    Whwl Min ["tWHWL"], "W high to W low";
    Ehel Min ["tEHEL", "tEHHL"], "E high to E low between writes";
    Dvwh Min ["tDVWH"], "data valid to W high";
    Dveh Min ["tDVEH"], "data valid to E high";
    Whdx Min ["tWHDX"], "W high to data change";
    Ehdx Min ["tEHDX"], "E high to data change";
    Avwh Min ["tAVWH"], "address valid to W high";
    Aveh Min ["tAVEH"], "address valid to E high";
    Whax Min ["tWHAX"], "W high to address change";
    Whav Min ["tWHAV"], "W high to next address valid";
    Ehax Min ["tEHAX"], "E high to address change";
    Avwl Min ["tAVWL"], "address valid to W low";
    Avel Min ["tAVEL"], "address valid to E low";
    Wlax Min ["tWLAX"], "W low to address change";
    Elax Min ["tELAX"], "E low to address change";
    Elwl Min ["tELWL"], "E low to W low";
    Wlel Min ["tWLEL"], "W low to E low";
    Wheh Min ["tWHEH"], "W high to E high";
    Ehwh Min ["tEHWH"], "E high to W high";
    Ghwl Min ["tGHWL"], "G high to W low";
    Ghel Min ["tGHEL"], "G high to E low";
    Whgl Min ["tWHGL"], "W high to G low";
    Ehgl Min ["tEHGL"], "E high to G low";
    Whel Min ["tWHEL"], "W high to E low for a read of the same bank";
    Whll Min ["tWHLL"], "W high to L low for a read of the same bank";
    Whrl Response ["tWHRL"], "the end of a write to RY/BY# low";

    Axel Min ["tAXEL"], "address change to E low in a status read";
    Axgl Min ["tAXGL"], "address change to G low in a status read";
    EhelPolling Min ["tEHEL polling"], "E high to E low between status reads";
    GhglPolling Min ["tGHGL polling"], "G high to G low between status reads";
    WhglPolling Min ["tWHGL polling"], "the end of a write to a status read";

    Vphwh Min ["tVPHWH", "tVPPHWH"], "VPP high to W high";
    Vpheh Min ["tVPHEH", "tVPPHEH"], "VPP high to E high";
    Whvpl Min ["tWHVPL", "tWHVPPL"], "W high to VPP low";
    Ehvpl Min ["tEHVPL", "tEHVPPL"], "E high to VPP low";
    Qvvpl Min ["tQVVPL"], "the end of the operation to VPP low";
    Wpvwh Min ["tWPVWH", "tWPHWH"], "WP valid to W high";
    Wpheh Min ["tWPHEH"], "WP valid to E high";
    Whwpv Min ["tWHWPV", "tWHWPL"], "W high to WP change";
    Ehwpl Min ["tEHWPL"], "E high to WP change";

    Plph Min ["tPLPH", "tPLPX"], "RP low to RP high";
    PlphSure Advice ["tPLPH sure"], "RP low to RP high for a reset that is sure to work";
    PlwlProgram Min ["tPLWL program"], "RP low during a program to the next access";
    PlwlErase Min ["tPLWL erase"], "RP low during an erase to the next access";
    PlwlRead Min ["tPLWL read"], "RP low to the next access";
    PlwlOther Min ["tPLWL other"], "RP low during a command to the next access";
    Plyh Min ["tPLYH", "tPLRH"], "RP low during an operation to the next access";
    Rhel Min ["tRHEL", "tRHGL", "tRHWL"], "RY/BY# high after a reset to the next access";
    Phel Min ["tPHEL"], "RP high to E low";
    Phgl Min ["tPHGL"], "RP high to G low";
    Phwl Min ["tPHWL"], "RP high to W low";
    Phll Min ["tPHLL"], "RP high to L low";
    PhelPowerDown Advice ["tPHEL power-down"], "RP high after a power-down to the next access";
    Rpd Response ["tRPD"], "RP low to standby";
    Vdhph Min ["tVDHPH", "tVCHPH"], "power on to RP high";
    Vdhel Min ["tVDHEL", "tVCHL", "tVCHEL"], "power on to E low";

    EhelRead Min ["tEHEL read"], "E high to E low";
    Phqv Access ["tPHQV"], "the end of a reset to data valid";
    WhqvArray Access ["tWHQV array"], "the end of a write to the array's data valid";
    WhqvSetting Access ["tWHQV setting"], "the end of a lock or configuration command to data valid";
    KhqvFirst Access ["tKHQV first"], "the clock edge that latches the address to data valid";
    Gltx Hold ["tGLTX"], "G low to WAIT driven";
    Lhll Min ["tLHLL"], "L high to L low";
    Khll Min ["tKHLL"], "the clock edge to L low";
    Khlh Min ["tKHLH"], "the clock edge to L high";
    Lhkh Min ["tLHKH"], "L high to the clock edge";
    Llwh Min ["tLLWH"], "L low to the end of a write";
    Whkh Min ["tWHKH"], "the end of a write to the clock edge that begins a burst";
    WhelBurst Min ["tWHEL burst"], "the end of a write to E low for a burst";
    WhllBurst Min ["tWHLL burst"], "the end of a write to L low for a burst";
    Lhwl Max ["tLHWL"], "L high to W low while K runs";
    Khwl Max ["tKHWL"], "the clock edge that latches the address to W low";
    Qvwpl Min ["tQVWPL"], "the end of the operation to WP change";
    Phlh Min ["tPHLH"], "RP high to L high";
    PlphBusy Min ["tPLPH busy"], "RP low during an operation to RP high";
    Rlrh Response ["tSTS"], "RY/BY# low to high in a pulse mode";
    GlqvPolling Access ["tGLQV polling"], "G low to data valid in a status read";
    GhaxPolling Min ["tGHAX polling", "tEHAX polling"], "the end of a status read to address change";
    Ceh Advice ["tCEH"], "E high to E low between reads";
    Srw Advice ["tSRW"], "the end of a read or a write to the start of the other";
    RhwlWrite Min ["tRHWL write"], "RY/BY# high after a reset to W low";
    Vdhwl Min ["tVDHWL", "tVCHWL"], "power on to W low";
    Rsp Min ["tRSP"], "RP at the identification voltage to a program or erase command";
    Rdp Min ["tRDP"], "the end of deep power down to the next access";
}

impl Rule {
    pub(crate) const COUNT: usize = Rule::ALL.len();

    /// The rule that a part file means by `key`, and the symbol in that spelling.
    pub(crate) fn from_key(key: &str) -> Option<(Rule, &'static str)> {
        Rule::ALL.iter().find_map(|&rule| {
            let known = rule.keys().iter().find(|known| known.eq_ignore_ascii_case(key))?;
            Some((rule, symbol_of(known)))
        })
    }

    /// The usual spelling of the symbol.
    pub fn symbol(self) -> &'static str {
        symbol_of(self.keys()[0])
    }
}

fn symbol_of(key: &'static str) -> &'static str {
    key.split(' ').next().unwrap_or(key)
}

/// Whether `symbol` is that of `key`, in any letter case.
pub(crate) fn has_symbol(key: &str, symbol: &str) -> bool {
    key.split_at_checked(symbol.len()).is_some_and(|(start, rest)| {
        (rest.is_empty() || rest.starts_with(' ')) && start.eq_ignore_ascii_case(symbol)
    }) && !symbol.contains(' ')
}

/// Whether two names are one rule, as different datasheets spell it.
pub(crate) fn same_rule(one: &str, other: &str) -> bool {
    let spells = |rule: &Rule, name: &str| rule.keys().iter().any(|key| has_symbol(key, name));
    // An access while RY/BY# is still low after a reset breaks both of these at once.
    let early = |name| spells(&Rule::Plyh, name) || spells(&Rule::Rhel, name);
    one.eq_ignore_ascii_case(other)
        || Rule::ALL.iter().any(|rule| spells(rule, one) && spells(rule, other))
        || (early(one) && early(other))
}
