//! Makes `lark.Token`, `lark.Tree` and `lark.tree.Meta` without their Python constructors.
//!
//! This is most of the time of a parse. The objects are just what those constructors would give.

use std::ffi::CStr;
use std::ptr;

use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyInt, PyList, PyString, PyTuple, PyType};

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
    fn new(class: Bound<'_, PyType>, base: Bound<'_, PyType>) -> PyResult<Self> {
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

/// Where one of a class's `__slots__` lies in an instance.
#[derive(Clone, Copy)]
struct Slot(usize);

impl Slot {
    fn new(class: &Bound<'_, PyType>, name: &str) -> Self {
        // SAFETY: this slot of a type is null, or a list of members that ends at one with no name.
        unsafe {
            let first = ffi::PyType_GetSlot(class.as_type_ptr(), ffi::Py_tp_members);
            let mut member: *const ffi::PyMemberDef = first.cast();
            while let Some(own) = member.as_ref().filter(|own| !own.name.is_null()) {
                let is_named = CStr::from_ptr(own.name).to_bytes() == name.as_bytes();
                if is_named && own.type_code == ffi::Py_T_OBJECT_EX {
                    return Slot(own.offset as usize);
                }
                member = member.add(1);
            }
        }
        panic!("{class} has no slot {name}, as Lark 1.3's has")
    }

    /// # Safety
    /// `object` is of the slot's class, nothing else refers to it, and the slot is empty.
    unsafe fn fill(self, object: &Object<'_>, value: Object<'_>) {
        // SAFETY: the offset is that of a pointer that the object owns.
        unsafe { *object.as_ptr().byte_add(self.0).cast() = value.into_ptr() }
    }
}

/// The integers that were made last. Neighbours share their lines and their ends.
pub struct Numbers<'py>(Python<'py>, [Option<(u32, Object<'py>)>; 32]);

impl<'py> Numbers<'py> {
    pub fn new(py: Python<'py>) -> Self {
        Numbers(py, Default::default())
    }

    #[inline]
    fn get(&mut self, number: u32) -> Object<'py> {
        // Python keeps these itself.
        if number <= 256 {
            return PyInt::new(self.0, number).into_any();
        }
        match &mut self.1[number as usize % 32] {
            Some((known, object)) if *known == number => object.clone(),
            entry => entry.insert((number, PyInt::new(self.0, number).into_any())).1.clone(),
        }
    }

    #[inline]
    pub fn position(&mut self, Place { line, column, index }: Place) -> Position<'py> {
        [self.get(line), self.get(column), self.get(index)]
    }
}

type Names = [Py<PyString>; 3];

pub struct Factory {
    token: Class,
    tree: Class,
    meta: Py<PyType>,
    /// The attributes of a `Meta` that is not empty. Its copies share their keys.
    meta_attributes: Py<PyDict>,
    type_slot: Slot,
    value_slot: Slot,
    position_slots: [[Slot; 3]; 2],
    tree_names: Names,
    position_names: [Names; 2],
    container_names: [Names; 2],
}

impl Factory {
    pub fn get(py: Python<'_>) -> PyResult<&'static Factory> {
        static FACTORY: PyOnceLock<Factory> = PyOnceLock::new();
        FACTORY.get_or_try_init(py, || {
            let class = |module, name| -> PyResult<Bound<'_, PyType>> {
                Ok(py.import(module)?.getattr(name)?.cast_into()?)
            };
            let (token, meta) = (class("lark.lexer", "Token")?, class("lark.tree", "Meta")?);
            let name = |name: &str| PyString::intern(py, name).unbind();
            let position_names = POSITIONS.map(|side| side.map(name));
            let container_names =
                POSITIONS.map(|side| side.map(|own| name(&format!("container_{own}"))));
            let sample = meta.call0()?;
            sample.setattr("empty", false)?;
            for (own, container) in position_names.iter().zip(&container_names) {
                own.iter().chain(container).try_for_each(|name| sample.setattr(name, 0))?;
            }
            Ok(Factory {
                type_slot: Slot::new(&token, "type"),
                value_slot: Slot::new(&token, "value"),
                position_slots: POSITIONS.map(|side| side.map(|name| Slot::new(&token, name))),
                token: Class::new(token, py.get_type::<PyString>())?,
                tree: Class::new(class("lark.tree", "Tree")?, py.get_type::<PyAny>())?,
                meta: meta.unbind(),
                meta_attributes: sample.getattr("__dict__")?.cast_into::<PyDict>()?.unbind(),
                tree_names: ["data", "children", "_meta"].map(name),
                position_names,
                container_names,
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
        numbers: &mut Numbers<'py>,
    ) -> PyResult<Object<'py>> {
        let py = kind.py();
        let value = PyString::new(py, lexeme.text(text));
        let token = self.token.instance(&PyTuple::new(py, [&value])?)?;
        // SAFETY: the token is new, and each slot is filled once. A class of Python's own making
        // supports the collector, and frees an instance that it does not track.
        unsafe {
            self.type_slot.fill(&token, kind.clone().into_any());
            self.value_slot.fill(&token, value.into_any());
            for (slots, place) in self.position_slots.iter().zip([lexeme.start, lexeme.end]) {
                for (slot, number) in slots.iter().zip(numbers.position(place)) {
                    slot.fill(&token, number);
                }
            }
            // It holds only strings and numbers, so the collector need never go over it.
            ffi::PyObject_GC_UnTrack(token.as_ptr().cast());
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

    /// The attributes for [`Factory::meta`], with no positions yet.
    pub fn meta_attributes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        self.meta_attributes.bind(py).copy()
    }

    pub fn set_position(
        &self,
        attributes: &Bound<'_, PyDict>,
        (side, is_container): (Side, bool),
        position: &Position<'_>,
    ) -> PyResult<()> {
        let names = if is_container { &self.container_names } else { &self.position_names };
        let mut pairs = names[side as usize].iter().zip(position);
        pairs.try_for_each(|(name, number)| attributes.set_item(name, number))
    }

    /// A `Meta` with a copy of these attributes. That is quicker than setting all thirteen, and the
    /// collector does not look into a dictionary of numbers.
    pub fn meta<'py>(&self, attributes: &Bound<'py, PyDict>) -> PyResult<Object<'py>> {
        let (py, own) = (attributes.py(), attributes.copy()?);
        // SAFETY: `Meta` derives from `object` alone, so a blank instance is valid. Both calls set an
        // error if they fail, and the first gives a new reference.
        unsafe {
            let made = ffi::PyType_GenericAlloc(self.meta.as_ptr().cast(), 0);
            let meta = Bound::from_owned_ptr_or_err(py, made)?;
            match ffi::PyObject_GenericSetDict(made, own.as_ptr(), ptr::null_mut()) {
                0 => Ok(meta),
                _ => Err(PyErr::fetch(py)),
            }
        }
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
