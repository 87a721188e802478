//! The trait, chains of filters, and filters made from closures.

use billhook_grammar::LimitExceeded;
use billhook_sppf::{Forest, Reading, Rivals};

/// Removes trees from a forest. It never adds or alters one.
///
/// `C` is the user's own context, such as a symbol table. The built-in filters take any context, and
/// read their declarations from the forest's grammar.
pub trait Filter<C: ?Sized = ()> {
    /// The forest without the trees that this filter removes. It may have none left.
    ///
    /// # Errors
    /// If the limit on memory or the deadline of the parse is passed.
    fn apply<'t>(&self, forest: Forest<'t>, context: &mut C) -> Result<Forest<'t>, LimitExceeded>;
}

impl<C: ?Sized, F: Filter<C> + ?Sized> Filter<C> for &F {
    fn apply<'t>(&self, forest: Forest<'t>, context: &mut C) -> Result<Forest<'t>, LimitExceeded> {
        (**self).apply(forest, context)
    }
}

impl<C: ?Sized, F: Filter<C> + ?Sized> Filter<C> for Box<F> {
    fn apply<'t>(&self, forest: Forest<'t>, context: &mut C) -> Result<Forest<'t>, LimitExceeded> {
        (**self).apply(forest, context)
    }
}

/// A slice of filters applies each in turn.
impl<C: ?Sized, F: Filter<C>> Filter<C> for [F] {
    fn apply<'t>(&self, forest: Forest<'t>, context: &mut C) -> Result<Forest<'t>, LimitExceeded> {
        self.iter().try_fold(forest, |forest, filter| filter.apply(forest, context))
    }
}

macro_rules! chain {
    ($($filter:ident $index:tt),*) => {
        /// A tuple of filters applies each in turn.
        impl<C: ?Sized, $($filter: Filter<C>),*> Filter<C> for ($($filter,)*) {
            fn apply<'t>(&self, forest: Forest<'t>, context: &mut C) -> Result<Forest<'t>, LimitExceeded> {
                $(let forest = self.$index.apply(forest, context)?;)*
                Ok(forest)
            }
        }
    };
}

chain!(F0 0, F1 1);
chain!(F0 0, F1 1, F2 2);
chain!(F0 0, F1 1, F2 2, F3 3);
chain!(F0 0, F1 1, F2 2, F3 3, F4 4);
chain!(F0 0, F1 1, F2 2, F3 3, F4 4, F5 5);
chain!(F0 0, F1 1, F2 2, F3 3, F4 4, F5 5, F6 6);
chain!(F0 0, F1 1, F2 2, F3 3, F4 4, F5 5, F6 6, F7 7);

/// A filter that removes every tree with a reading for which a closure is true. See [`Forest::exclude`].
#[derive(Clone, Debug)]
pub struct Exclude<F> {
    name: String,
    wrong: F,
}

impl<F> Exclude<F> {
    /// The filter for `wrong`. An error blames `name` if it removes the last tree.
    pub fn new<C: ?Sized>(name: impl Into<String>, wrong: F) -> Self
    where
        F: Fn(&Reading<'_>, &mut C) -> bool,
    {
        Exclude { name: name.into(), wrong }
    }
}

impl<C: ?Sized, F: Fn(&Reading<'_>, &mut C) -> bool> Filter<C> for Exclude<F> {
    fn apply<'t>(&self, forest: Forest<'t>, context: &mut C) -> Result<Forest<'t>, LimitExceeded> {
        forest.exclude(&self.name, |reading| (self.wrong)(reading, context))
    }
}

/// A filter that lets a closure choose among the readings of each ambiguous node. See [`Forest::choose`].
#[derive(Clone, Debug)]
pub struct Choose<F> {
    name: String,
    choose: F,
}

impl<F> Choose<F> {
    /// The filter for `choose`. An error blames `name` if it removes the last tree.
    pub fn new<C: ?Sized>(name: impl Into<String>, choose: F) -> Self
    where
        F: Fn(&mut Rivals<'_>, &mut C),
    {
        Choose { name: name.into(), choose }
    }
}

impl<C: ?Sized, F: Fn(&mut Rivals<'_>, &mut C)> Filter<C> for Choose<F> {
    fn apply<'t>(&self, forest: Forest<'t>, context: &mut C) -> Result<Forest<'t>, LimitExceeded> {
        forest.choose(&self.name, |rivals| (self.choose)(rivals, context))
    }
}
