//! The values of variables, in a persistent tree: a copy is free, and a merge looks only at what differs.

use std::rc::Rc;

use super::Leaves;

/// Slot 0 is at the root, and the others are spread over the children by their last digit.
#[derive(Clone, Default)]
pub(super) struct Store(Option<Rc<Node>>);

const FAN: usize = 8;

#[derive(Clone, Default)]
struct Node {
    value: Option<Leaves>,
    children: [Store; FAN],
}

impl Store {
    pub fn get(&self, slot: usize) -> Option<&Leaves> {
        let node = self.0.as_ref()?;
        match slot.checked_sub(1) {
            None => node.value.as_ref(),
            Some(rest) => node.children[rest % FAN].get(rest / FAN),
        }
    }

    pub fn set(&mut self, slot: usize, value: Leaves) {
        let node = Rc::make_mut(self.0.get_or_insert_default());
        match slot.checked_sub(1) {
            None => node.value = Some(value),
            Some(rest) => node.children[rest % FAN].set(rest / FAN, value),
        }
    }

    /// A variable that only one side has is out of scope, and is dropped.
    pub fn merge(&self, other: &Store, combine: &mut impl FnMut(&Leaves, &Leaves) -> Leaves) -> Store {
        match (&self.0, &other.0) {
            (Some(left), Some(right)) if Rc::ptr_eq(left, right) => self.clone(),
            (Some(left), Some(right)) => Store(Some(Rc::new(Node {
                value: left.value.as_ref().zip(right.value.as_ref()).map(|(left, right)| combine(left, right)),
                children: std::array::from_fn(|at| left.children[at].merge(&right.children[at], combine)),
            }))),
            _ => Store(None),
        }
    }
}
