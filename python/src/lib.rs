//! `enspost._native`: the libraries, with plain values in and out. The package round it speaks pandas and xarray.

mod archive_of_forecasts;
mod calibration;
mod flows;
mod forecast;
mod outlook;
mod running;
mod wording;

use pyo3::prelude::*;
use std::ffi::OsString;

/// Runs one of the three programs, and gives its exit code.
#[pyfunction]
fn run_program(python: Python<'_>, name: &str, arguments: Vec<OsString>) -> u8 {
    let program = match name {
        "enspost-adapter" => enspost_adapter::run_program,
        "enspost-worker" => enspost_worker::run_program,
        _ => enspost::main,
    };
    python.detach(|| program([name.into()].into_iter().chain(arguments).collect()))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("EnspostError", module.py().get_type::<running::EnspostError>())?;
    module.add_function(wrap_pyfunction!(run_program, module)?)?;
    module.add_function(wrap_pyfunction!(flows::read, module)?)?;
    module.add_function(wrap_pyfunction!(calibration::fit, module)?)?;
    module.add_function(wrap_pyfunction!(calibration::verify, module)?)?;
    module.add_function(wrap_pyfunction!(outlook::outlook, module)?)?;
    module.add_function(wrap_pyfunction!(flows::are_same_units, module)?)?;
    module.add_function(wrap_pyfunction!(archive_of_forecasts::apply_all, module)?)?;
    module.add_function(wrap_pyfunction!(forecast::describe, module)?)?;
    module.add_function(wrap_pyfunction!(forecast::apply, module)?)
}
