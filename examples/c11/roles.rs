//! What each label of `c11.bh` means to the filter. Labels are looked up once, so that the filter reads
//! a table and compares no strings.

use billhook::{FieldId, Grammar, LabelId, Reading};

/// What a reading does to names and scopes.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Other,
    /// An identifier that is used as a type.
    TypeUse,
    /// An identifier that is used as anything else.
    ValueUse,
    /// The identifier in a declarator.
    Name,
    Enumerator,
    /// The keyword `typedef`.
    Typedef,
    Block,
    /// A loop or a choice.
    Control,
    FunctionDefinition,
    /// A declarator with parameters.
    Function,
    Declaration,
    InitDeclarator,
    Parameter,
    MemberDeclarator,
    Bracketed,
    Pointer,
}

const LABELS: [(&[&str], Role); 15] = [
    (&["typedef_name"], Role::TypeUse),
    (&["variable", "identifier"], Role::ValueUse),
    (&["name"], Role::Name),
    (&["enumerator"], Role::Enumerator),
    (&["typedef"], Role::Typedef),
    (&["block"], Role::Block),
    (&["if", "switch", "while", "do", "for"], Role::Control),
    (&["function_definition"], Role::FunctionDefinition),
    (&["function"], Role::Function),
    (&["declaration"], Role::Declaration),
    (&["init_declarator"], Role::InitDeclarator),
    (&["parameter"], Role::Parameter),
    (&["member_declarator"], Role::MemberDeclarator),
    (&["bracketed"], Role::Bracketed),
    (&["pointer"], Role::Pointer),
];

/// The role of each label, and the one field that the filter asks for.
pub struct Roles {
    by_label: Vec<Role>,
    /// The declarator within a declarator.
    pub inner: FieldId,
}

impl Roles {
    pub fn new(grammar: &Grammar) -> Self {
        let mut by_label = Vec::new();
        for (labels, role) in LABELS {
            for label in labels {
                let index = grammar.label_id(label).expect("a label of c11.bh").index();
                by_label.resize(by_label.len().max(index + 1), Role::Other);
                by_label[index] = role;
            }
        }
        Roles { by_label, inner: grammar.field_id("inner").expect("a field of c11.bh") }
    }

    pub fn of(&self, reading: &Reading) -> Role {
        self.of_label(reading.label_id())
    }

    pub fn of_label(&self, label: LabelId) -> Role {
        self.by_label.get(label.index()).copied().unwrap_or(Role::Other)
    }
}
