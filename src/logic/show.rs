//! A short, cut-off rendering of terms for failed tests.

use super::{Op, Term, Terms};

impl Terms {
    pub fn show(&self, term: Term) -> String {
        self.show_to_depth(term, 7)
    }

    fn show_to_depth(&self, term: Term, depth: u32) -> String {
        let head = match self.op(term) {
            Op::Numeral(_) => self.as_numeral(term).map(ToString::to_string).unwrap_or_default(),
            Op::Element(number) => format!("#{number}"),
            Op::Var(_) => format!("?{}", self.variable_name(term)),
            Op::Call(func) if self.is_auxiliary(func) => format!("{}!{}", self.func_name(func), func.index()),
            Op::Call(func) => self.func_name(func).to_owned(),
            Op::Construct(constructor) => self.constructor_name(constructor).to_owned(),
            Op::Is(constructor) => format!("is-{}", self.constructor_name(constructor)),
            Op::Field(constructor, field) => self.fields(constructor)[field as usize].0.clone(),
            Op::Forall(..) => "forall".to_owned(),
            op => format!("{op:?}").to_lowercase(),
        };
        match self.args(term) {
            [] => head,
            _ if depth == 0 => format!("({head} …)"),
            args => {
                let args: Vec<String> = args.iter().map(|&arg| self.show_to_depth(arg, depth - 1)).collect();
                format!("({head} {})", args.join(" "))
            }
        }
    }
}
