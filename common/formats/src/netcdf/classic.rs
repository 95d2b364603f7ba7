//! The start of a NetCDF-3 file with 64-bit offsets, as Unidata's "File Format Specifications" lay it out.
//!
//! `netcdf-writer` holds every variable in memory, and copies it several times. With the header written here, the
//! flows can follow a part at a time. A test holds the bytes to that crate's.

use std::io::{self, Write};

/// The tags of the header's lists.
const DIMENSIONS: usize = 10;
const VARIABLES: usize = 11;
const ATTRIBUTES: usize = 12;
/// The format's limit on a variable.
const VARIABLE_BYTES: u64 = (1 << 32) - 4;

/// What stands for a missing flow.
pub const FILL: f32 = -999.0;

/// A type, with the format's number for it.
#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Char = 2,
    Int = 4,
    Float = 5,
    Double = 6,
}

/// A name and a value.
pub type Attribute = (String, Value);

#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    Text(String),
    Whole(i32),
    Real(f64),
}

pub struct Variable {
    pub name: String,
    /// The places of its dimensions.
    pub dimensions: Vec<usize>,
    /// Those that are empty are left out.
    pub attributes: Vec<Attribute>,
    pub kind: Type,
    /// Big-endian. Floats have none here, and have [`FILL`] as their fill value.
    pub data: Vec<u8>,
}

/// A file whose variables of floats all come last.
#[derive(Default)]
pub struct Start {
    dimensions: Vec<(String, usize)>,
    variables: Vec<Variable>,
}

impl Start {
    /// Gives its place. Fails if it is empty, or its name is taken.
    pub fn add_dimension(&mut self, name: &str, size: usize) -> io::Result<usize> {
        if size == 0 || self.dimensions.iter().any(|(known, _)| known == name) {
            return Err(refusal(format!("the dimension {name:?} is empty, or comes twice")));
        }
        self.dimensions.push((name.to_owned(), size));
        Ok(self.dimensions.len() - 1)
    }

    /// Fails if its name cannot be used, or it is too large for the format.
    pub fn add_variable(&mut self, variable: Variable) -> io::Result<()> {
        let name = &variable.name;
        if name.is_empty()
            || name.contains(['/', '\0'])
            || self.variables.iter().any(|known| known.name == *name)
        {
            return Err(refusal(format!("{name:?} cannot be the name of a variable")));
        }
        if self.bytes_of(&variable) > VARIABLE_BYTES {
            return Err(refusal(format!("{name} would be larger than the limit of 4 GiB for a variable")));
        }
        self.variables.push(variable);
        Ok(())
    }

    fn bytes_of(&self, variable: &Variable) -> u64 {
        let size = match variable.kind {
            Type::Char => 1,
            Type::Int | Type::Float => 4,
            Type::Double => 8,
        };
        variable
            .dimensions
            .iter()
            .fold(size, |bytes: u64, place| bytes.saturating_mul(self.dimensions[*place].1 as u64))
    }

    /// Writes all but the floats, which the caller must add in the order of their variables.
    pub fn write(&self, out: &mut impl Write, attributes: &[Attribute]) -> io::Result<()> {
        let mut bytes = self.header(attributes, self.header(attributes, 0).len() as u64);
        self.variables.iter().for_each(|variable| padded(&mut bytes, &variable.data));
        out.write_all(&bytes)
    }

    /// `begin` is where the data start.
    fn header(&self, attributes: &[Attribute], mut begin: u64) -> Vec<u8> {
        // The version, and a count of records that is zero.
        let mut header = b"CDF\x02\0\0\0\0".to_vec();
        let out = &mut header;
        list(out, DIMENSIONS, self.dimensions.len());
        for (name, size) in &self.dimensions {
            text(out, name);
            number(out, *size);
        }
        describe(out, attributes, false);
        list(out, VARIABLES, self.variables.len());
        for variable in &self.variables {
            text(out, &variable.name);
            number(out, variable.dimensions.len());
            variable.dimensions.iter().for_each(|place| number(out, *place));
            describe(out, &variable.attributes, variable.kind == Type::Float);
            let bytes = self.bytes_of(variable).next_multiple_of(4);
            number(out, variable.kind as usize);
            number(out, bytes as usize);
            out.extend(begin.to_be_bytes());
            begin += bytes;
        }
        header
    }
}

/// The error for what this format cannot hold.
pub fn refusal(cause: impl std::fmt::Display) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, format!("in NetCDF-3, {cause}: write PI-XML or CSV"))
}

fn number(out: &mut Vec<u8>, number: usize) {
    out.extend((number as u32).to_be_bytes());
}

fn padded(out: &mut Vec<u8>, bytes: &[u8]) {
    out.extend(bytes);
    out.resize(out.len().next_multiple_of(4), 0);
}

fn text(out: &mut Vec<u8>, text: &str) {
    number(out, text.len());
    padded(out, text.as_bytes());
}

fn list(out: &mut Vec<u8>, tag: usize, count: usize) {
    number(out, if count == 0 { 0 } else { tag });
    number(out, count);
}

fn describe(out: &mut Vec<u8>, attributes: &[Attribute], has_fill: bool) {
    let given = attributes.iter().filter(|(_, value)| *value != Value::Text(String::new()));
    list(out, ATTRIBUTES, usize::from(has_fill) + given.clone().count());
    if has_fill {
        text(out, "_FillValue");
        number(out, Type::Float as usize);
        number(out, 1);
        out.extend(FILL.to_be_bytes());
    }
    for (name, value) in given {
        text(out, name);
        let (kind, count, bytes) = match value {
            Value::Text(text) => (Type::Char, text.len(), text.as_bytes().to_vec()),
            Value::Whole(whole) => (Type::Int, 1, whole.to_be_bytes().into()),
            Value::Real(real) => (Type::Double, 1, real.to_be_bytes().into()),
        };
        number(out, kind as usize);
        number(out, count);
        padded(out, &bytes);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use netcdf_writer::{NcAttrValue, NcFileBuilder, NcWriteOptions};

    #[test]
    fn the_bytes_are_those_of_another_writer() {
        let mut theirs = NcFileBuilder::new();
        theirs.add_attribute("title", NcAttrValue::Chars("flows".into())).unwrap();
        let dimension = [theirs.add_dimension("n", 1).unwrap()];
        let id = theirs.add_char_variable("id", &dimension).unwrap();
        theirs.write_char_variable(id, b"A").unwrap();
        let time = theirs.add_variable::<f64>("time", &[]).unwrap();
        theirs.write_variable(time, &[6.0]).unwrap();
        let flow = theirs.add_variable::<f32>("Q", &dimension).unwrap();
        theirs.set_variable_fill_value(flow, FILL).unwrap();
        theirs.add_variable_attribute(flow, "units", NcAttrValue::Chars("CFS".into())).unwrap();
        theirs.write_variable(flow, &[2.5f32]).unwrap();

        let (mut ours, mut bytes) = (Start::default(), Vec::new());
        ours.add_dimension("n", 1).unwrap();
        for (name, dimensions, units, kind, data) in [
            ("id", vec![0], "", Type::Char, b"A".to_vec()),
            ("time", vec![], "", Type::Double, 6f64.to_be_bytes().into()),
            ("Q", vec![0], "CFS", Type::Float, vec![]),
        ] {
            let attributes = vec![("units".into(), Value::Text(units.into()))];
            ours.add_variable(Variable { name: name.into(), dimensions, attributes, kind, data }).unwrap();
        }
        ours.write(&mut bytes, &[("title".into(), Value::Text("flows".into()))]).unwrap();
        bytes.extend(2.5f32.to_be_bytes());
        assert_eq!(bytes, theirs.to_vec(NcWriteOptions::offset64()).unwrap().1);
    }
}
