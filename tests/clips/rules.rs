//! Writes a random CLIPS program. It has few names and values, so that patterns overlap and ties are common.

struct Writer {
    state: u64,
    /// The variables that the conditions so far have bound, and the fact addresses.
    bound: Vec<&'static str>,
    addresses: Vec<String>,
}

impl Writer {
    fn below(&mut self, count: usize) -> usize {
        self.state = self
            .state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (self.state >> 33) as usize % count
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    fn several(
        &mut self,
        least: usize,
        most: usize,
        mut part: impl FnMut(&mut Self) -> String,
    ) -> String {
        let count = least + self.below(most - least + 1);
        (0..count).map(|_| part(self)).collect::<Vec<_>>().join(" ")
    }

    fn value(&mut self) -> String {
        let place = self.below(self.bound.len() * 2 + 3);
        place.checked_sub(3).map_or(place.to_string(), |place| self.bound[place / 2].to_owned())
    }

    fn field(&mut self) -> String {
        let variable = self.pick(&["?x", "?y", "?z"]);
        let constraint = match self.below(12) {
            0..3 => return self.below(3).to_string(),
            3 => return "?".to_owned(),
            4 => format!("&~{}", self.value()),
            5 => format!("&:(<= {variable} {})", self.value()),
            6 => format!("&0|{}", self.value()),
            _ => String::new(),
        };
        self.bound.push(variable);
        format!("{variable}{constraint}")
    }

    fn fact(&mut self, part: fn(&mut Self) -> String, has_wildcards: bool) -> String {
        match self.below(8) {
            0..2 => format!("(a {})", part(self)),
            2..4 => format!("(b {} {})", part(self), part(self)),
            4 if has_wildcards => format!("(b $? {} {})", part(self), self.pick(&["", "$?"])),
            5 => format!("(t (u {}))", part(self)),
            6 => format!("(t (v {}) (u {}))", part(self), part(self)),
            _ => format!("(t (u {}) (v {}))", part(self), part(self)),
        }
    }

    fn condition(&mut self, depth: usize) -> String {
        let outer = self.bound.len();
        let pattern = |writer: &mut Self| writer.fact(Self::field, true);
        let inner = |writer: &mut Self| writer.condition(depth + 1);
        let without_or = |writer: &mut Self| loop {
            let bound = writer.bound.len();
            match inner(writer) {
                text if text.contains("(or ") => writer.bound.truncate(bound),
                text => break text,
            }
        };
        let text = match self.below(if depth < 2 { 16 } else { 9 }) {
            0..3 if depth == 0 => {
                self.addresses.push(format!("?f{}", self.addresses.len()));
                return format!("?f{} <- {}", self.addresses.len() - 1, pattern(self));
            }
            0..9 => return pattern(self),
            9 | 10 => format!("(not {})", pattern(self)),
            11 => format!("(test (<= {} {}))", self.value(), self.value()),
            12 => format!("(not (and {} {}))", pattern(self), inner(self)),
            // With an `or` inside an `exists`, CLIPS 6.30 may crash.
            13 => format!("(exists {} {})", pattern(self), self.several(0, 1, without_or)),
            14 => format!("(forall {} {})", pattern(self), inner(self)),
            _ => {
                let first = pattern(self);
                self.bound.truncate(outer);
                format!("(or {first} {})", pattern(self))
            }
        };
        self.bound.truncate(outer);
        text
    }

    fn action(&mut self) -> String {
        match self.addresses.pop() {
            Some(address) if self.below(3) > 0 => format!("(retract {address})"),
            _ => format!("(assert {})", self.fact(Self::value, false)),
        }
    }

    fn rule(&mut self, number: usize) -> String {
        (self.bound, self.addresses) = Default::default();
        let salience = self.pick(&["", "", "", "(declare (salience 1))"]);
        let logical = self.several(0, 1, |writer| match writer.below(4) {
            0 => format!("(logical {})", writer.condition(0)),
            _ => String::new(),
        });
        let conditions = self.several(0, 3, |writer| writer.condition(0));
        let (shown, actions) = (self.bound.join(" "), self.several(0, 2, Self::action));
        format!(
            "(defrule r{number} {salience} {logical} {conditions}\n => (printout t r{number} (create$ {shown}) crlf) {actions})\n"
        )
    }
}

pub fn program(seed: u64) -> String {
    let mut writer = Writer { state: seed, bound: Vec::new(), addresses: Vec::new() };
    writer.below(1);
    let strategy = writer.pick(&[
        "depth",
        "depth",
        "depth",
        "depth",
        "breadth",
        "lex",
        "mea",
        "complexity",
        "simplicity",
    ]);
    let facts = writer.several(3, 12, |writer| writer.fact(Writer::value, false));
    let rules: String = (0..2 + writer.below(5)).map(|number| writer.rule(number)).collect();
    format!(
        "(deftemplate t (slot u (default 0)) (slot v (default 0)))\n(defglobal ?*old* = (set-strategy {strategy}))\n(deffacts start {facts})\n{rules}"
    )
}
