//! The models, as plain data. Each type holds one family's settings, and starts from its `Default`.

mod arima;
mod counts;
mod ets;
mod extremes;
mod hmm;
mod linear;
mod records;
mod shape;
mod structural;
mod trend;

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::family::{Family, State};
use crate::{Options, Result};

macro_rules! models {
    ($($file:ident::{$model:ident $(, $choice:ident)*};)+) => {
        $(pub use $file::{$model $(, $choice)*};)+

        /// A model and its settings, before any data.
        ///
        /// It serializes as one object, whose `model` names the family and whose other keys are the
        /// settings that differ from the defaults, or all of them.
        ///
        /// ```
        /// use ssm_analysis::{Model, models::Arima};
        ///
        /// let mut arima = Arima::default();
        /// arima.order = Some([0, 1, 1]);
        /// let read: Model = serde_json::from_str(r#"{"model": "arima", "order": [0, 1, 1]}"#)?;
        /// assert_eq!(read, arima.into());
        /// # Ok::<(), serde_json::Error>(())
        /// ```
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
        #[serde(tag = "model", rename_all = "snake_case")]
        #[non_exhaustive]
        pub enum Model {
            $(#[doc = concat!("See [`", stringify!($model), "`].")] $model($model),)+
        }

        $(impl From<$model> for Model {
            fn from(model: $model) -> Self {
                Self::$model(model)
            }
        })+

        impl Model {
            pub(crate) fn family(&self) -> &dyn Family {
                match self {
                    $(Self::$model(model) => model,)+
                }
            }
        }

        /// Reads a saved state. `None` if no model has this `tag`.
        pub(crate) fn restore(tag: &str, state: &RawValue) -> Option<serde_json::Result<State>> {
            None$(.or_else(|| $model::restore(tag, state)))+
        }
    };
}

// A line for each model: its file, its type, and the types of its choices.
models! {
    structural::{Structural, TrendKind};
    arima::{Arima};
    ets::{Ets};
    trend::{Trend, Noise};
    hmm::{Hmm, Emission, Chain};
    counts::{Counts, CountFamily};
    records::{Records, Prior};
    extremes::{Extremes};
}

impl Model {
    /// Checks the settings before any data are read. [`fit`](crate::fit) does so too.
    ///
    /// # Errors
    /// If one is out of range, or does not go with another or with the `options`.
    pub fn check(&self, options: &Options) -> Result<()> {
        options.check()?;
        self.family().check(options)
    }
}
