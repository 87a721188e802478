//! A type for each kind of index into a [`Grammar`](crate::Grammar).

/// Declares a `u32` index type.
#[doc(hidden)]
#[macro_export]
macro_rules! id_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            /// The id of the element at `index`.
            #[inline]
            pub fn new(index: usize) -> Self {
                Self(index as u32)
            }

            /// The position in the vector that this id points into.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

id_type!(
    /// A kind of token.
    TokenId
);
id_type!(
    /// A nonterminal.
    NonterminalId
);
id_type!(
    /// A production.
    ProductionId
);
id_type!(
    /// A guard.
    GuardId
);
id_type!(
    /// A declaration, as written.
    DeclarationId
);
id_type!(
    /// One node of a `%forbid` or `%rewrite` pattern.
    PatternId
);

impl TokenId {
    /// The end of the input.
    pub const END: TokenId = TokenId(0);
}

/// What may stand on the right side of a production.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Symbol {
    /// A token.
    Token(TokenId),
    /// A nonterminal.
    Nonterminal(NonterminalId),
}

impl Symbol {
    /// The nonterminal, if this is one.
    #[inline]
    pub fn nonterminal(self) -> Option<NonterminalId> {
        match self {
            Symbol::Nonterminal(id) => Some(id),
            Symbol::Token(_) => None,
        }
    }

    /// The token, if this is one.
    #[inline]
    pub fn token(self) -> Option<TokenId> {
        match self {
            Symbol::Token(id) => Some(id),
            Symbol::Nonterminal(_) => None,
        }
    }
}
