//! Makes `lark.Token`, `lark.Tree` and `lark.tree.Meta` without their Python constructors.
//!
//! This is most of the time of a parse. The objects are just what those constructors would give.

use std::ptr;

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyList, PyString, PyTuple, PyType};
use pyo3::{IntoPyObjectExt, ffi};

use super::lexemes::{Lexeme, Place};

pub type Object<'py> = Bound<'py, PyAny>;

/// The line, the column and the index of one end of a token.
pub type Position<'py> = [Object<'py>; 3];

const POSITIONS: [[&str; 3]; 2] =
    [["line", "column", "start_pos"], ["end_line", "end_column", "end_pos"]];

#[derive(Clone, Copy)]
pub enum Side {
    Start,
    End,
}

/// A class, with the `__new__` of its built-in base.
struct Class {
    class: Py<PyType>,
    new: ffi::newfunc,
}

impl Class {
    fn new(class: Object<'_>, base: Bound<'_, PyType>) -> PyResult<Self> {
        let class = class.cast_into::<PyType>()?;
        assert!(class.is_subclass(&base)?, "{class} is not the class that Lark 1.3 has");
        // SAFETY: `base` is a type, and this slot holds a `newfunc` or null.
        let new: Option<ffi::newfunc> =
            unsafe { std::mem::transmute(ffi::PyType_GetSlot(base.as_type_ptr(), ffi::Py_tp_new)) };
        Ok(Class { class: class.unbind(), new: new.expect("`str` and `object` have instances") })
    }

    fn instance<'py>(&self, arguments: &Bound<'py, PyTuple>) -> PyResult<Object<'py>> {
        // SAFETY: the class derives from the base, and `tp_new` gives a new reference or sets an error.
        unsafe {
            let made = (self.new)(self.class.as_ptr().cast(), arguments.as_ptr(), ptr::null_mut());
            Bound::from_owned_ptr_or_err(arguments.py(), made)
        }
    }
}

/// One of a class's `__slots__`, which can be set with no search for its name.
struct Slot {
    descriptor: Py<PyAny>,
    set: ffi::descrsetfunc,
}

impl Slot {
    fn new(class: &Object<'_>, name: &str) -> PyResult<Self> {
        let descriptor = class.getattr(name)?;
        let kind = descriptor.get_type();
        // SAFETY: `kind` is a type, and this slot holds a `descrsetfunc` or null.
        let set: Option<ffi::descrsetfunc> = unsafe {
            std::mem::transmute(ffi::PyType_GetSlot(kind.as_type_ptr(), ffi::Py_tp_descr_set))
        };
        Ok(Slot { descriptor: descriptor.unbind(), set: set.expect("Lark's Token has slots") })
    }

    fn set(&self, object: &Object<'_>, value: &Object<'_>) -> PyResult<()> {
        // SAFETY: the function is that of the descriptor's type, and it checks the object's class.
        match unsafe { (self.set)(self.descriptor.as_ptr(), object.as_ptr(), value.as_ptr()) } {
            0 => Ok(()),
            _ => Err(PyErr::fetch(object.py())),
        }
    }
}

type Names = [Py<PyString>; 3];

pub struct Factory {
    token: Class,
    tree: Class,
    meta: Class,
    type_slot: Slot,
    value_slot: Slot,
    position_slots: [Vec<Slot>; 2],
    tree_names: Names,
    empty_name: Py<PyString>,
    position_names: [Names; 2],
    container_names: [Names; 2],
}

pub fn position(py: Python<'_>, place: Place) -> PyResult<Position<'_>> {
    let Place { line, column, index } = place;
    Ok([line.into_bound_py_any(py)?, column.into_bound_py_any(py)?, index.into_bound_py_any(py)?])
}

impl Factory {
    pub fn get(py: Python<'_>) -> PyResult<&'static Factory> {
        static FACTORY: PyOnceLock<Factory> = PyOnceLock::new();
        FACTORY.get_or_try_init(py, || {
            let (token, trees) =
                (py.import("lark.lexer")?.getattr("Token")?, py.import("lark.tree")?);
            let name = |name: &str| PyString::intern(py, name).unbind();
            let slots = |names: [&str; 3]| -> PyResult<Vec<Slot>> {
                names.iter().map(|name| Slot::new(&token, name)).collect()
            };
            Ok(Factory {
                type_slot: Slot::new(&token, "type")?,
                value_slot: Slot::new(&token, "value")?,
                position_slots: [slots(POSITIONS[0])?, slots(POSITIONS[1])?],
                token: Class::new(token, py.get_type::<PyString>())?,
                tree: Class::new(trees.getattr("Tree")?, py.get_type::<PyAny>())?,
                meta: Class::new(trees.getattr("Meta")?, py.get_type::<PyAny>())?,
                tree_names: ["data", "children", "_meta"].map(name),
                empty_name: name("empty"),
                position_names: POSITIONS.map(|side| side.map(name)),
                container_names: POSITIONS
                    .map(|side| side.map(|own| name(&format!("container_{own}")))),
            })
        })
    }

    pub fn is_token(&self, object: &Object<'_>) -> PyResult<bool> {
        object.is_instance(self.token.class.bind(object.py()))
    }

    pub fn token<'py>(
        &self,
        kind: &Bound<'py, PyString>,
        text: &str,
        lexeme: &Lexeme,
    ) -> PyResult<Object<'py>> {
        let py = kind.py();
        let value = PyString::new(py, lexeme.text(text));
        let token = self.token.instance(&PyTuple::new(py, [&value])?)?;
        self.type_slot.set(&token, kind)?;
        self.value_slot.set(&token, &value)?;
        for (slots, place) in self.position_slots.iter().zip([lexeme.start, lexeme.end]) {
            for (slot, number) in slots.iter().zip(&position(py, place)?) {
                slot.set(&token, number)?;
            }
        }
        Ok(token)
    }

    /// One end of a token that Python has made or changed. Its parts may be `None`.
    pub fn position_of<'py>(&self, token: &Object<'py>, side: Side) -> PyResult<Position<'py>> {
        let [line, column, index] = &self.position_names[side as usize];
        Ok([token.getattr(line)?, token.getattr(column)?, token.getattr(index)?])
    }

    pub fn tree<'py>(
        &self,
        label: &Object<'py>,
        children: &Bound<'py, PyList>,
        meta: Option<&Object<'py>>,
    ) -> PyResult<Object<'py>> {
        let tree = self.tree.instance(&PyTuple::empty(label.py()))?;
        tree.setattr(&self.tree_names[0], label)?;
        tree.setattr(&self.tree_names[1], children)?;
        tree.setattr(&self.tree_names[2], meta)?;
        Ok(tree)
    }

    /// A `Meta` that is not empty, and has no positions yet.
    pub fn meta<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        let meta = self.meta.instance(&PyTuple::empty(py))?;
        meta.setattr(&self.empty_name, PyBool::new(py, false))?;
        Ok(meta)
    }

    pub fn set_position(
        &self,
        meta: &Object<'_>,
        (side, is_container): (Side, bool),
        position: &Position<'_>,
    ) -> PyResult<()> {
        let names = if is_container { &self.container_names } else { &self.position_names };
        names[side as usize].iter().zip(position).try_for_each(|(name, it)| meta.setattr(name, it))
    }
}

/// Keeps the cycle collector from going over a tree again and again as it grows.
pub struct CollectorPause<'py>(Option<Python<'py>>);

impl<'py> CollectorPause<'py> {
    pub fn new(py: Python<'py>) -> Self {
        // SAFETY: `py` shows that this thread is attached.
        CollectorPause((unsafe { ffi::PyGC_Disable() } == 1).then_some(py))
    }
}

impl Drop for CollectorPause<'_> {
    fn drop(&mut self) {
        if self.0.is_some() {
            // SAFETY: the `Python` in it shows that this thread is still attached.
            unsafe { ffi::PyGC_Enable() };
        }
    }
}
