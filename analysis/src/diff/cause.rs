//! What differences of one cause have in common, what that is called, and whether it is meant.

use billhook_glr::table::{Action, Reason};
use billhook_grammar::{
    Binding, DeclarationId, Grammar, NonterminalId, Notation, ProductionId, TokenId,
};

use super::judge::Discrepancy;
use super::{DifferenceCause, DifferenceKind as Kind, WrongMove};
use crate::causes::{rule_name, token_name};

/// An action without its state: the production that it completes, or `None` for a shift.
type Choice = Option<ProductionId>;

/// It leaves out the state: one slip in a grammar shows in many.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum CauseKey {
    /// What the parser does, if anything, what the tree needs, and before which token. An ambiguity is
    /// between two rules, so it has no token.
    Turn(Option<Choice>, Choice, Option<TokenId>),
    Nonassoc(DeclarationId),
    Soft(TokenId),
    Excluded(DeclarationId),
    Unknown,
}

/// Causes that are likely to be mended together. A report explains one of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Family {
    /// The declaration, the nonterminal whose reduction it settled, and whether the tree needs that.
    Declared(DeclarationId, Option<NonterminalId>, bool),
    Other(CauseKey),
}

/// Why a difference is no fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Intent {
    /// `%nonassoc` is there to reject it.
    Nonassoc,
    /// It comes from a conflict that `%expect` or `%expect-rr` declares.
    Expected,
}

/// The declaration that makes the cell an error, if it is a `%nonassoc`.
fn nonassoc(grammar: &Grammar, wrong_move: &WrongMove) -> Option<DeclarationId> {
    let by = wrong_move.reason.declaration().filter(|_| wrong_move.taken.is_none())?;
    let mut contests = grammar.declarations.contests.iter();
    (grammar.notation == Notation::Yacc
        || contests.any(|own| own.declaration == by && own.binding == Binding::Neither))
    .then_some(by)
}

impl Discrepancy {
    pub fn key(&self, grammar: &Grammar) -> (Kind, CauseKey) {
        let key = match self.cause {
            DifferenceCause::WrongMove(own) => match nonassoc(grammar, &own) {
                Some(by) => CauseKey::Nonassoc(by),
                None => CauseKey::Turn(
                    own.taken.map(Action::reduction),
                    own.wanted.reduction(),
                    Some(own.token).filter(|_| self.kind != Kind::Ambiguous),
                ),
            },
            DifferenceCause::Soft(token) => CauseKey::Soft(token),
            DifferenceCause::Excluded(by) => CauseKey::Excluded(by),
            DifferenceCause::Unknown => CauseKey::Unknown,
        };
        (self.kind, key)
    }

    pub fn family(&self, grammar: &Grammar) -> (Kind, Family) {
        let family = match (self.key(grammar).1, self.cause) {
            (
                CauseKey::Turn(taken, wanted, _),
                DifferenceCause::WrongMove(WrongMove { reason: Reason::Declaration(by), .. }),
            ) => {
                let settled = wanted.or(taken.flatten()).map(|id| grammar[id].lhs);
                Family::Declared(by, settled, wanted.is_some())
            }
            (CauseKey::Turn(taken, wanted, _), _) => {
                Family::Other(CauseKey::Turn(taken, wanted, None))
            }
            (key, _) => Family::Other(key),
        };
        (self.kind, family)
    }

    /// The name of its cause.
    pub fn name(&self, grammar: &Grammar) -> String {
        let rule = |id| rule_name(grammar, id);
        let why = match self.key(grammar).1 {
            CauseKey::Turn(taken, wanted, token) => {
                let choice = match (taken, wanted) {
                    (Some(Some(one)), Some(other)) => {
                        format!("{} gives way to {}", rule(other), rule(one))
                    }
                    (Some(Some(one)), None) => format!("{} ends too early", rule(one)),
                    (_, Some(other)) => format!("{} does not end", rule(other)),
                    (_, None) => "the parser does not read on".to_owned(),
                };
                let before = token.map(|token| format!(" before {}", token_name(grammar, token)));
                choice + &before.unwrap_or_default()
            }
            CauseKey::Nonassoc(by) => format!("`{}` rejects it", grammar.declaration_text(by)),
            CauseKey::Soft(token) if grammar.lark.is_some() => {
                format!("the contextual lexer reads {}", token_name(grammar, token))
            }
            CauseKey::Soft(token) => {
                format!("a soft token is read as {}", token_name(grammar, token))
            }
            CauseKey::Excluded(by) => format!("`{}` is not enforced", grammar.declaration_text(by)),
            CauseKey::Unknown => "no conflict explains it".to_owned(),
        };
        format!("{}: {why}", self.kind.name())
    }

    /// `filters` is whether the reference has them, and `is_expected` whether the file declares its
    /// conflicts rightly. A GLR parser follows both sides of those, so it loses nothing to them.
    pub fn intent(&self, grammar: &Grammar, filters: bool, is_expected: bool) -> Option<Intent> {
        let DifferenceCause::WrongMove(own) = self.cause else { return None };
        match (self.kind, own.reason.declaration()) {
            (Kind::Lost, Some(_)) if !filters => nonassoc(grammar, &own).map(|_| Intent::Nonassoc),
            (Kind::Ambiguous, None) if is_expected => Some(Intent::Expected),
            (Kind::Lost, None) if is_expected && grammar.yacc.glr => Some(Intent::Expected),
            _ => None,
        }
    }
}
