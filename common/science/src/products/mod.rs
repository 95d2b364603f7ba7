//! What forecasters publish: crests, chances of passing a level, volumes and low flows, of any ensemble.
//!
//! A product is computed for each member over its whole window, and only then over the members.
//!
//! ```
//! use enspost_science::products::{Ensemble, outlook};
//! use enspost_science::series::synthetic::{Basin, Climate};
//!
//! let basin = Basin::new("creek", Climate::Rainy, 4);
//! let t0 = basin.observed().time(4000);
//! let members = basin.ensemble(t0, 20, 10);
//! let crest = outlook(&"crest:10d".parse()?, Ensemble::new(t0, &members))?;
//! assert!(crest.quantiles.is_some_and(|crest| crest.low < crest.high));
//! # Ok::<(), enspost_science::Error>(())
//! ```

pub(crate) mod member;
mod outlook;
mod product;
mod rating;
#[cfg(test)]
mod tests;
mod window;

pub(crate) use outlook::weibull_quantile;
pub use outlook::{DayChance, Ensemble, Outlook, Quantiles, Stages, outlook, usual_products};
pub(crate) use product::Measure;
pub use product::Product;
pub use rating::{Rating, Stage};
