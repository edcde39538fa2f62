//! Writes and reads the store's values in PostgreSQL's binary format.

use std::borrow::Cow;

use bytes::{BufMut, BytesMut};
use tokio_postgres::Row;
use tokio_postgres::types::{FromSql, IsNull, Kind, ToSql, Type, to_sql_checked};

use crate::domain::{Error, Result};
use crate::store::column::{Bind, Value};

type Cause = Box<dyn std::error::Error + Send + Sync>;

/// A `numeric` is a list of digits in this base.
const NUMERIC_BASE: i128 = 10_000;
const NUMERIC_NEGATIVE: i16 = 0x4000;

/// A parameter that is already in the format of its type. None is null.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Encoded(Option<Vec<u8>>);

impl Encoded {
    pub fn new(value: &dyn Bind, wanted: &Type) -> Result<Self> {
        let value = value.value()?;
        if value == Value::Null {
            return Ok(Self(None));
        }
        let mut bytes = Vec::new();
        write(&value, wanted, &mut bytes)?;
        Ok(Self(Some(bytes)))
    }
}

impl ToSql for Encoded {
    fn to_sql(&self, _: &Type, out: &mut BytesMut) -> Result<IsNull, Cause> {
        let Some(bytes) = &self.0 else { return Ok(IsNull::Yes) };
        out.put_slice(bytes);
        Ok(IsNull::No)
    }

    fn accepts(_: &Type) -> bool {
        true
    }

    to_sql_checked!();
}

/// An array parameter that is being filled.
pub struct Array {
    element: Type,
    length: i32,
    elements: Vec<u8>,
}

impl Array {
    pub fn new(array_type: &Type) -> Result<Self> {
        let Kind::Array(element) = array_type.kind() else { return Err(misfit(array_type)) };
        Ok(Self { element: element.clone(), length: 0, elements: Vec::new() })
    }

    pub fn push(&mut self, value: &dyn Bind) -> Result<()> {
        let value = value.value()?;
        self.length += 1;
        self.elements.put_i32(-1);
        if value != Value::Null {
            let start = self.elements.len();
            write(&value, &self.element, &mut self.elements)?;
            let size = i32::try_from(self.elements.len() - start).map_err(|_| misfit(&self.element))?;
            self.elements[start - 4..start].copy_from_slice(&size.to_be_bytes());
        }
        Ok(())
    }

    /// Gives what has been pushed, and starts afresh.
    pub fn take(&mut self) -> Encoded {
        let mut bytes = Vec::with_capacity(20 + self.elements.len());
        // One dimension, which may have nulls and starts at 1.
        bytes.put_i32(1);
        bytes.put_i32(1);
        bytes.put_u32(self.element.oid());
        bytes.put_i32(std::mem::take(&mut self.length));
        bytes.put_i32(1);
        bytes.append(&mut self.elements);
        Encoded(Some(bytes))
    }
}

fn misfit(wanted: &Type) -> Error {
    Error::storage(format!("the database failed: a value does not fit the type {wanted}"))
}

fn write(value: &Value<'_>, wanted: &Type, out: &mut Vec<u8>) -> Result<()> {
    match (value, wanted) {
        (Value::Integer(number), &Type::INT8) => out.put_i64(*number),
        (Value::Integer(number), &Type::INT4) => {
            out.put_i32(i32::try_from(*number).map_err(|_| misfit(wanted))?)
        }
        (Value::Integer(number), &Type::BOOL) => out.put_u8(u8::from(*number != 0)),
        (Value::Integer(number), &Type::NUMERIC) => write_numeric(i128::from(*number), out),
        (Value::Text(digits), &Type::NUMERIC) => {
            write_numeric(digits.parse().map_err(|_| misfit(wanted))?, out)
        }
        // PostgreSQL's text cannot hold this character, so nothing that is stored could match it either.
        (Value::Text(text), &Type::TEXT) if text.contains('\0') => {
            out.put_slice(text.replace('\0', "\u{fffd}").as_bytes())
        }
        (Value::Text(text), &Type::TEXT) => out.put_slice(text.as_bytes()),
        (Value::Blob(bytes), &Type::BYTEA) => out.put_slice(bytes),
        _ => return Err(misfit(wanted)),
    }
    Ok(())
}

/// The count of digits, the first one's power of the base, the sign and the scale; then the digits.
fn write_numeric(number: i128, out: &mut Vec<u8>) {
    let count = number.unsigned_abs().checked_ilog(NUMERIC_BASE.unsigned_abs()).map_or(0, |power| power + 1);
    out.put_i16(count as i16);
    out.put_i16(count.saturating_sub(1) as i16);
    out.put_i16(if number < 0 { NUMERIC_NEGATIVE } else { 0 });
    out.put_i16(0);
    for power in (0..count).rev() {
        out.put_i16((number / NUMERIC_BASE.pow(power) % NUMERIC_BASE).abs() as i16);
    }
}

fn read_numeric(bytes: &[u8]) -> Option<i128> {
    let mut words = bytes.as_chunks().0.iter().map(|word| i16::from_be_bytes(*word));
    let count = words.next()?;
    let first_power = words.next()?;
    let sign = match words.next()? {
        0 => 1,
        NUMERIC_NEGATIVE => -1,
        _ => return None,
    };
    let _scale = words.next()?;
    if count > first_power + 1 {
        return None;
    }
    let mut number: i128 = 0;
    // Zeros at the end are left out.
    for _ in 0..=first_power {
        let digit = i128::from(words.next().unwrap_or(0));
        number = number.checked_mul(NUMERIC_BASE)?.checked_add(sign * digit)?;
    }
    Some(number)
}

impl<'a> FromSql<'a> for Value<'a> {
    fn from_sql(found: &Type, bytes: &'a [u8]) -> Result<Self, Cause> {
        Ok(match *found {
            Type::INT8 => Self::Integer(i64::from_sql(found, bytes)?),
            Type::INT4 => Self::Integer(i32::from_sql(found, bytes)?.into()),
            Type::BOOL => Self::Integer(bool::from_sql(found, bytes)?.into()),
            Type::BYTEA => Self::Blob(Cow::Borrowed(bytes)),
            Type::NUMERIC => Self::of_wide(read_numeric(bytes).ok_or("not a whole number")?),
            Type::TEXT | Type::NAME => Self::Text(Cow::Borrowed(str::from_utf8(bytes)?)),
            _ => return Err(format!("the type {found} is not one of the store's").into()),
        })
    }

    fn from_sql_null(_: &Type) -> Result<Self, Cause> {
        Ok(Self::Null)
    }

    fn accepts(_: &Type) -> bool {
        true
    }
}

pub fn cell(row: &Row, index: usize) -> Result<Value<'_>> {
    row.try_get(index).map_err(crate::store::column::unreadable)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn numeric(number: i128) -> Vec<u8> {
        let mut bytes = Vec::new();
        write_numeric(number, &mut bytes);
        bytes
    }

    /// The bytes are what `numeric_send` gives.
    #[test]
    fn numerics_are_as_postgresql_sends_them() {
        assert_eq!(hex::encode(numeric(0)), "0000000000000000");
        assert_eq!(hex::encode(numeric(-123_456_789)), "0003000240000000000109291a85");
        let read = |digits| read_numeric(&hex::decode(digits).unwrap());
        assert_eq!(read("00010002000000000005"), Some(500_000_000));
        assert_eq!(read("000200000000000100011388"), None, "1.5");
    }

    proptest! {
        #[test]
        fn any_whole_number_comes_back(number: i128, shift in 0..128) {
            prop_assert_eq!(read_numeric(&numeric(number >> shift)), Some(number >> shift));
        }
    }
}
