//! Conversion between a type as the program holds it and as it is stored.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use crate::measure::Observable;
use crate::model::{Clock, OrderName};
use crate::sampler::ChainRng;
use crate::stats::{Estimate, Verdict};

pub(super) trait Convert<T> {
    fn convert(self) -> T;
}

/// Declares the stored form of a struct, and converts field by field. If the struct changes, this fails to compile.
macro_rules! mirror {
    ($($name:ident for $live:path { $($(#[$attribute:meta])* $field:ident: $type:ty),+ $(,)? })+) => {$(
        #[derive(serde::Serialize, serde::Deserialize)]
        pub(super) struct $name { $($(#[$attribute])* $field: $type),+ }

        impl Convert<$name> for $live {
            fn convert(self) -> $name {
                let Self { $($field),+ } = self;
                $name { $($field: $field.convert()),+ }
            }
        }

        impl Convert<$live> for $name {
            fn convert(self) -> $live {
                $live { $($field: self.$field.convert()),+ }
            }
        }
    )+};
}
pub(super) use mirror;

/// Types that are stored as they are. The named ones have a form that is released in its own right.
macro_rules! unchanged {
    ($($type:ty),+) => {$(
        impl Convert<Self> for $type {
            fn convert(self) -> Self {
                self
            }
        }
    )+};
}
unchanged!(bool, u8, u32, u64, usize, f32, f64, String, VecDeque<[f32; 2]>, [u8; 2], [usize; 2], [f64; 2], [f64; 3]);
unchanged!([u8; 4], [f64; 7], Arc<[f64]>, OrderName, Clock);
unchanged!(ChainRng, Verdict, (Observable, Estimate), (f64, Estimate), (Observable, [f64; 2]));

impl<T: Convert<U>, U> Convert<Vec<U>> for Vec<T> {
    fn convert(self) -> Vec<U> {
        self.into_iter().map(T::convert).collect()
    }
}

impl<T: Convert<U>, U> Convert<Option<U>> for Option<T> {
    fn convert(self) -> Option<U> {
        self.map(T::convert)
    }
}

impl<T: Convert<U>, U> Convert<Box<U>> for Box<T> {
    fn convert(self) -> Box<U> {
        Box::new(T::convert(*self))
    }
}

impl<T: Convert<U>, U> Convert<BTreeMap<i64, U>> for BTreeMap<i64, T> {
    fn convert(self) -> BTreeMap<i64, U> {
        self.into_iter().map(|(key, value)| (key, value.convert())).collect()
    }
}
