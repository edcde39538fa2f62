//! Settles a convention, such as the decimal mark, from the values in a file that fit only one.

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Evidence<T> {
    #[default]
    None,
    Only(T),
    Conflicting,
}

impl<T: Copy + PartialEq> Evidence<T> {
    pub fn add(&mut self, seen: T) {
        let agrees = *self == Self::None || *self == Self::Only(seen);
        *self = if agrees { Self::Only(seen) } else { Self::Conflicting };
    }

    pub fn settled(self) -> Option<T> {
        match self {
            Self::Only(convention) => Some(convention),
            Self::None | Self::Conflicting => None,
        }
    }
}
