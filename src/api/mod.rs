//! The public interface. Every release must keep it, so it is small, and shows no type of the floors
//! below or of another crate.

mod answer;
mod conclusion;
mod consultation;
mod date;
mod error;
mod explanation;
mod knowledge;
mod number;
mod options;
mod question;
mod saved;
mod value;
mod what_if;

pub use answer::{Answer, Answered};
pub use conclusion::Conclusion;
pub use consultation::{Consultation, Status};
pub use date::Date;
pub use error::{Error, ErrorKind, Problem};
pub use explanation::{Explanation, Node, NodeKind};
pub use knowledge::Knowledge;
pub use number::Number;
pub use options::{Limits, Options};
pub use question::{Question, QuestionKind};
pub use saved::Saved;
pub use value::Value;
pub use what_if::WhatIf;

#[cfg(test)]
mod tests {
    use std::fmt::Debug;
    use std::panic::{RefUnwindSafe, UnwindSafe};

    use super::*;

    /// Programs may count on these traits, and a private field can take them away.
    #[test]
    fn the_public_types_keep_their_traits() {
        fn has_them<T: Clone + Debug + Send + Sync + UnwindSafe + RefUnwindSafe>() {}
        fn is_an_error<T: std::error::Error + Eq>() {}
        has_them::<(Knowledge, Consultation, Options, Saved)>();
        has_them::<(Question, Answered, Conclusion, Explanation, WhatIf, Error)>();
        is_an_error::<Error>();
    }
}
