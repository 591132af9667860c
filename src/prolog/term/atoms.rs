//! The names of one machine's atoms.

use std::rc::Rc;

use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Atom(pub(super) u32);

macro_rules! known_atoms {
    ($($constant:ident = $text:literal,)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Known { $($constant,)* }
        impl Atom { $(pub const $constant: Self = Self(Known::$constant as u32);)* }
        const KNOWN: &[&str] = &[$($text,)*];
    };
}

known_atoms! {
    FLOAT = "<float>", BIG = "<integer>", STRING = "<string>", NIL = "[]",
    CONS = "[|]", BRACES = "{}", COMMA = ",", OR = ";", BAR = "|", THEN = "->", SOFT_THEN = "*->",
    NOT = "\\+", CUT = "!", TRUE = "true", CALL = "call", NECK = ":-",
    COLON = ":", UNIFY = "=", IS = "is", LESS = "<", GREATER = ">", AT_MOST = "=<", AT_LEAST = ">=",
    EQUAL = "=:=", UNEQUAL = "=\\=", PLUS = "+", MINUS = "-", TIMES = "*", SLASH = "/",
    QUOTIENT = "//", MOD = "mod", ELLIPSIS = "...", VAR = "$VAR", END_OF_FILE = "end_of_file",
}

impl Atom {
    /// Whether it names the compounds that hold a float, a large integer or a string.
    pub(super) fn is_box(self) -> bool {
        self.0 < Self::NIL.0
    }
}

pub(crate) struct Atoms {
    names: Vec<Rc<str>>,
    by_name: FxHashMap<Rc<str>, Atom>,
    /// About how much memory the table takes. Atoms are never freed, so this counts towards a limit.
    pub bytes: usize,
}

impl Default for Atoms {
    fn default() -> Self {
        let names: Vec<Rc<str>> = KNOWN.iter().map(|&name| name.into()).collect();
        // No text spells the names of the boxes, or `[]`, which differs from `'[]'`.
        let spelled = names.iter().cloned().zip((0..).map(Atom)).skip(Atom::CONS.0 as usize);
        Self { by_name: spelled.collect(), names, bytes: 0 }
    }
}

impl Atoms {
    pub fn intern(&mut self, name: &str) -> Atom {
        const OVERHEAD: usize = 64;
        self.find(name).unwrap_or_else(|| {
            let (atom, name) = (Atom(self.names.len() as u32), Rc::<str>::from(name));
            self.bytes += name.len() + OVERHEAD;
            self.names.push(name.clone());
            self.by_name.insert(name, atom);
            atom
        })
    }

    pub fn find(&self, name: &str) -> Option<Atom> {
        self.by_name.get(name).copied()
    }

    pub fn name(&self, atom: Atom) -> &str {
        &self.names[atom.0 as usize]
    }

    /// A table with the same atoms, to which others can be added.
    pub fn fork(&self) -> Self {
        Self { names: self.names.clone(), by_name: self.by_name.clone(), bytes: self.bytes }
    }
}
