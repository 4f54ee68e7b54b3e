//! Typed handles for the things in a circuit.

use slotmap::{Key, KeyData};

macro_rules! keys {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        slotmap::new_key_type! { $(#[$doc])* pub struct $name; }

        impl $name {
            /// The key's place in its arena, from 0 without gaps, for indexing a `Vec`.
            #[inline]
            pub fn index(self) -> usize {
                (self.data().as_ffi() as u32 - 1) as usize
            }

            /// The inverse of [`index`](Self::index).
            #[inline]
            pub fn from_index(index: usize) -> Self {
                // Nothing is ever removed from an arena, so every slot is in its first version.
                KeyData::from_ffi(1 << 32 | (index as u64 + 1)).into()
            }
        }
    )*};
}

keys! {
    /// Names a [`Part`](crate::Part). Ordered by name.
    PartKey;
    /// Names a [`Channel`](crate::Channel). Those of one part are consecutive.
    ChannelKey;
    /// Names a [`Wire`](crate::Wire).
    WireKey;
    /// Names an [`Element`](crate::Element).
    ElementKey;
    /// Names a [`Conductor`](crate::Conductor).
    ConductorKey;
    /// Names a [`Path`](crate::Path). Ordered by content.
    PathKey;
    /// Names a [`Sheet`](crate::Sheet). The top level comes first.
    SheetKey;
}

/// The newtype names by which the loader's deserializer knows that a name is to be resolved.
pub(crate) mod token {
    pub const PART: &str = "$part";
    pub const CHANNEL: &str = "$channel";
    pub const WIRE: &str = "$wire";
    pub const CONDITION: &str = "$condition";
    pub const RANGED: &str = "$ranged";
    pub const FULL_NAME: &str = "$full name";
    pub const LOCATED: &str = "$located";
}

/// Asks the loader's deserializer for the `T` that stands behind `token`.
pub(crate) fn resolve<'de, T, D>(token: &'static str, from: D) -> Result<T, D::Error>
where
    T: serde::Deserialize<'de>,
    D: serde::Deserializer<'de>,
{
    struct Inner<T>(std::marker::PhantomData<T>);

    impl<'de, T: serde::Deserialize<'de>> serde::de::Visitor<'de> for Inner<T> {
        type Value = T;

        fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
            f.write_str("a name in a circuit that is being loaded")
        }

        fn visit_newtype_struct<D: serde::Deserializer<'de>>(self, from: D) -> Result<T, D::Error> {
            T::deserialize(from)
        }
    }

    from.deserialize_newtype_struct(token, Inner(std::marker::PhantomData))
}

macro_rules! read_by_name {
    ($($name:ident: $token:expr),*) => {$(
        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                resolve($token, from).map(Self::from_index)
            }
        }
    )*};
}

read_by_name!(PartKey: token::PART, ChannelKey: token::CHANNEL, WireKey: token::WIRE);

/// The full name of a part or channel, to be looked up once every part has its states.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct FullName(pub String);

impl<'de> serde::Deserialize<'de> for FullName {
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        resolve(token::FULL_NAME, from).map(FullName)
    }
}
