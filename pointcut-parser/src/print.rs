//! The canonical spelling of a tree.

use crate::model::RECEIVERS;
use crate::node::{Kind, Program, flag};
use crate::parse::{DESIGNATORS, is_reserved};

/// Prints the subtree at `at` so that it parses back to the same tree.
pub(crate) fn print(program: &Program<'_>, at: usize) -> String {
    Printer {
        program,
        resolve: false,
    }
    .node(at)
}

/// Prints with `crate::` and named pointcuts replaced by what they stand for.
pub(crate) fn print_resolved(program: &Program<'_>, at: usize) -> String {
    Printer {
        program,
        resolve: true,
    }
    .node(at)
}

struct Printer<'a> {
    program: &'a Program<'a>,
    resolve: bool,
}

impl Printer<'_> {
    fn node(&self, at: usize) -> String {
        let node = self.program.nodes[at];
        let own = node.flags & flag::OWN;
        let when = |bit: u8, text| if own & bit != 0 { text } else { "" };
        let modifier = |word| format!("{}{word}", when(flag::NEGATED, "!"));
        let first = at + 1;
        match node.kind {
            Kind::Or => self.join(at, " || "),
            Kind::And => {
                let operands = self
                    .program
                    .children(at)
                    .map(|child| self.operand(child, &[Kind::Or]));
                operands.collect::<Vec<_>>().join(" && ")
            }
            Kind::Not => format!("!{}", self.operand(first, &[Kind::Or, Kind::And])),
            Kind::Execution => format!("execution({})", self.execution(at)),
            Kind::Within
            | Kind::Args
            | Kind::Target
            | Kind::This
            | Kind::AtAnnotation
            | Kind::AtWithin
            | Kind::AtTarget
            | Kind::AtArgs
            | Kind::Bean
            | Kind::File
            | Kind::Regex
            | Kind::Cflow
            | Kind::CflowBelow
            | Kind::If => {
                let name = DESIGNATORS.iter().find(|(_, kind, _)| *kind == node.kind);
                format!(
                    "{}({})",
                    name.map_or("", |(name, ..)| name),
                    self.join(at, ", ")
                )
            }
            Kind::Reference if self.resolve => print_resolved(self.program.link(at), 0),
            Kind::Reference => self.reference(at),
            Kind::Link => String::new(),
            Kind::Public => modifier("pub"),
            Kind::Restricted => modifier("pub(crate)"),
            Kind::Private => modifier("private"),
            Kind::Static => modifier("static"),
            Kind::Async => modifier("async"),
            Kind::Unsafe => modifier("unsafe"),
            Kind::Receiver => RECEIVERS[usize::from(own)].into(),
            Kind::Returns | Kind::Value => self.node(first),
            Kind::Throws => modifier(&self.operand(first, &[Kind::Not, Kind::Never])),
            Kind::Path => {
                let rooted = when(flag::ROOTED, "::");
                let escape = self.program.nodes[first].kind == Kind::Name
                    && rooted.is_empty()
                    && is_reserved(self.program.source(first));
                format!(
                    "{rooted}{}{}",
                    if escape { "r#" } else { "" },
                    self.join(at, "::")
                )
            }
            Kind::Crate if self.resolve => {
                format!(
                    "::{}",
                    self.program.module.split("::").next().unwrap_or_default()
                )
            }
            Kind::Crate => "crate".into(),
            Kind::Name | Kind::Glob | Kind::Bind => self.program.source(at).into(),
            Kind::Star => "*".into(),
            Kind::Gap => "**".into(),
            Kind::Text => format!("\"{}\"", self.program.source(at)),
            Kind::Any => "_".into(),
            Kind::Rest => "..".into(),
            Kind::Never => "!".into(),
            Kind::Ref => format!(
                "&{}{}",
                when(flag::MUTABLE, "mut "),
                self.operand(first, &[])
            ),
            Kind::Pointer if own == flag::MUTABLE => format!("*mut {}", self.operand(first, &[])),
            Kind::Pointer => format!("*const {}", self.operand(first, &[])),
            Kind::Slice | Kind::Array => format!("[{}]", self.join(at, "; ")),
            Kind::Tuple => {
                let single = self.program.children(at).count() == 1
                    && self.program.nodes[first].kind != Kind::Rest;
                format!("({}{})", self.join(at, ", "), if single { "," } else { "" })
            }
            Kind::Dyn => format!("dyn {}", self.join(at, " + ")),
            Kind::Impl => format!("impl {}", self.join(at, " + ")),
            Kind::Function => {
                let (safety, abi) = (when(flag::UNSAFE, "unsafe "), when(flag::EXTERN, "extern "));
                format!("{safety}{abi}fn{}", self.call(at))
            }
            Kind::Named => {
                let part = |part: usize| match self.program.nodes[part].kind {
                    Kind::Function => self.call(part),
                    _ => self.node(part),
                };
                self.program.children(at).map(part).collect()
            }
            Kind::Generics => format!("<{}>", self.join(at, ", ")),
            Kind::Qualified => {
                let mut parts = self.each(at);
                let item = parts.pop().unwrap_or_default();
                format!("<{}>::{item}", parts.join(" as "))
            }
            Kind::Associated => self.join(at, " = "),
            Kind::ResultOf => format!("Result<{}>", self.join(at, ", ")),
        }
    }

    fn each(&self, at: usize) -> Vec<String> {
        self.program
            .children(at)
            .map(|child| self.node(child))
            .collect()
    }

    fn join(&self, at: usize, separator: &str) -> String {
        self.each(at).join(separator)
    }

    /// In parentheses if it is one of the `looser` kinds or a sum of traits.
    fn operand(&self, at: usize, looser: &[Kind]) -> String {
        let kind = self.program.nodes[at].kind;
        if self.resolve && kind == Kind::Reference {
            return Printer {
                program: self.program.link(at),
                resolve: true,
            }
            .operand(0, looser);
        }
        let is_sum =
            matches!(kind, Kind::Dyn | Kind::Impl) && self.program.children(at).count() > 1;
        if is_sum || looser.contains(&kind) {
            format!("({})", self.node(at))
        } else {
            self.node(at)
        }
    }

    fn call(&self, at: usize) -> String {
        let output = at + 1 + self.program.nodes[at + 1].size;
        let params = self.join(at + 1, ", ");
        match self.operand(output, &[]).as_str() {
            "()" => format!("({params})"),
            output => format!("({params}) -> {output}"),
        }
    }

    fn reference(&self, at: usize) -> String {
        let names = self.each(at)[1..].join("::");
        let prefix = match self.program.nodes[at].flags & flag::ROOTED {
            0 if crate::parse::needs_raw_prefix(&names) => "r#",
            0 => "",
            _ => "::",
        };
        format!("{prefix}{names}()")
    }

    /// In Rust spelling, unless there is a leading type, which only AspectJ's can express.
    fn execution(&self, at: usize) -> String {
        let (mut modifiers, mut lead, mut path, mut tail) =
            (String::new(), "fn".to_owned(), String::new(), String::new());
        let (mut params, mut throws) = (Vec::new(), Vec::new());
        for piece in self.program.children(at) {
            match self.program.nodes[piece].kind {
                Kind::Path => path = self.node(piece),
                Kind::Receiver => params.push(self.node(piece)),
                Kind::Tuple => params.extend(self.each(piece)),
                Kind::Returns => tail = format!(" -> {}", self.node(piece)),
                Kind::Value => lead = self.leading_type(piece),
                Kind::Throws => throws.push(self.node(piece)),
                _ => modifiers += &format!("{} ", self.node(piece)),
            }
        }
        if !throws.is_empty() {
            tail += &format!(" throws {}", throws.join(", "));
        }
        format!("{modifiers}{lead} {path}({}){tail}", params.join(", "))
    }

    /// In parentheses where it would read as a modifier or `fn`, or run on into the method's name.
    fn leading_type(&self, at: usize) -> String {
        let text = self.node(at);
        let bare = text.trim_start_matches('!');
        let is_function = ["fn(", "unsafe ", "extern "]
            .iter()
            .any(|start| bare.starts_with(start));
        if is_function || text.ends_with('!') {
            format!("({text})")
        } else {
            text
        }
    }
}
