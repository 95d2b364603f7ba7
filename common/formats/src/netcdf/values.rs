//! A variable's values, unpacked and with every kind of gap made one.

use super::coordinates::attribute;
use crate::error::refuse;
use crate::{Result, TimeSeries};
use netcdf_reader::{NcFile, NcSliceInfo, NcType, NcVariable};

/// The `count` values of `selection`.
pub fn read(file: &NcFile, variable: &NcVariable, selection: &NcSliceInfo, count: usize) -> Result<Vec<f64>> {
    let mut values: Vec<f64> =
        file.read_variable_slice_unpacked_masked(&variable.name, selection)?.into_iter().collect();
    if values.len() != count {
        refuse!("it has fewer values than its dimensions say: copy or export the file again");
    }
    if let Some(flags) = file
        .variable(&format!("{}_status_flag", variable.name))
        .ok()
        .filter(|flags| flags.shape() == variable.shape())
    {
        let is_unreliable: Vec<bool> = attribute(flags, "flag_meanings")
            .split_whitespace()
            .map(|meaning| meaning.contains("unreliable"))
            .collect();
        for (value, flag) in values.iter_mut().zip(file.read_variable_slice_as_f64(&flags.name, selection)?) {
            if flag >= 0.0 && is_unreliable.get(flag as usize) == Some(&true) && !value.is_nan() {
                *value = TimeSeries::RETRACTED;
            }
        }
    }
    if let Some((fill, step)) = default_fill(variable) {
        values
            .iter_mut()
            .filter(|value| (**value - fill).abs() < step / 2.0)
            .for_each(|value| *value = f64::NAN);
    }
    Ok(values)
}

/// What a value that was never written unpacks to, and the distance between packed values. Bytes have no such value, and
/// that of floats is beyond any river.
fn default_fill(variable: &NcVariable) -> Option<(f64, f64)> {
    let is_unsigned = attribute(variable, "_Unsigned").eq_ignore_ascii_case("true");
    let packed = match variable.dtype {
        _ if variable.attribute("_FillValue").is_some() => return None,
        NcType::Short => {
            if is_unsigned {
                32_769.0
            } else {
                -32_767.0
            }
        }
        NcType::UShort => f64::from(u16::MAX),
        NcType::Int => {
            if is_unsigned {
                2_147_483_649.0
            } else {
                -2_147_483_647.0
            }
        }
        NcType::UInt => f64::from(u32::MAX),
        _ => return None,
    };
    let number = |name: &str, usual: f64| {
        variable.attribute(name).and_then(|given| given.value.as_f64()).unwrap_or(usual)
    };
    Some((
        packed * number("scale_factor", 1.0) + number("add_offset", 0.0),
        number("scale_factor", 1.0).abs(),
    ))
}
