//! The two things that are compared.

use std::ops::{Index, IndexMut};

/// One of the two systems. In a check the choreography is on the left.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Side {
    Left,
    Right,
}

/// One value for each side. It is indexed by [`Side`].
pub type PerSide<T> = [T; 2];

impl Side {
    pub const BOTH: PerSide<Self> = [Self::Left, Self::Right];
    pub const CHOREOGRAPHY: Self = Self::Left;
    pub const COLLABORATION: Self = Self::Right;

    pub fn other(self) -> Self {
        match self {
            Self::Left => Self::Right,
            Self::Right => Self::Left,
        }
    }

    /// The diagram on this side of a check.
    pub fn noun(self) -> &'static str {
        ["choreography", "collaboration"][self]
    }
}

impl<T> Index<Side> for [T] {
    type Output = T;

    fn index(&self, side: Side) -> &T {
        &self[side as usize]
    }
}

impl<T> IndexMut<Side> for [T] {
    fn index_mut(&mut self, side: Side) -> &mut T {
        &mut self[side as usize]
    }
}
