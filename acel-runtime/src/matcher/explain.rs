use core::fmt;

/// What a query became. `Display` gives the text.
///
/// The wording and layout are for people, and may change. The verdicts are for programs.
#[derive(Clone, Copy, Debug)]
pub struct Explanation {
    text: &'static str,
    dot: &'static str,
    mermaid: &'static str,
    constant_time: bool,
    bounded_memory: bool,
    constant_memory: bool,
}

pub const fn explanation(
    [text, dot, mermaid]: [&'static str; 3],
    constant_time: bool,
    bounded_memory: bool,
    constant_memory: bool,
) -> Explanation {
    Explanation { text, dot, mermaid, constant_time, bounded_memory, constant_memory }
}

impl Explanation {
    /// The plan, the costs, the registers, the states and the transitions.
    pub const fn text(&self) -> &'static str {
        self.text
    }

    /// The automaton as a Graphviz graph.
    pub const fn dot(&self) -> &'static str {
        self.dot
    }

    /// The automaton as a Mermaid flowchart.
    pub const fn mermaid(&self) -> &'static str {
        self.mermaid
    }

    /// Whether the time of an update is independent of the window and of the stream.
    pub const fn is_constant_time(&self) -> bool {
        self.constant_time
    }

    /// Whether the state is independent of the stream's length.
    pub const fn has_bounded_memory(&self) -> bool {
        self.bounded_memory
    }

    /// Whether a key holds no more than a struct of a fixed size.
    pub const fn has_constant_memory(&self) -> bool {
        self.constant_memory
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.text)
    }
}
