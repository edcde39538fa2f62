//! Exact amounts. Each unit is its own type, so dollars of usage never mix with credits or charges.

use std::fmt;
use std::iter::Sum;
use std::marker::PhantomData;
use std::ops::{Add, AddAssign, Neg, Sub, SubAssign};
use std::str::FromStr;

use rust_decimal::{Decimal, RoundingStrategy};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::domain::{Error, Result};

pub trait Unit: Copy + Ord + Default + std::hash::Hash + fmt::Debug {
    /// Decimal places kept.
    const SCALE: u32;
    /// Decimal places always shown.
    const SHOWN: u32;
    /// Whether entered digits beyond `SCALE` are rounded rather than refused.
    const ROUNDS: bool;
    /// Whether a stored or reported value may be below zero, as a credit line is.
    const SIGNED: bool;
}

macro_rules! unit {
    (
        $(#[$doc:meta])* $alias:ident, $unit:ident,
        scale: $scale:literal, shown: $shown:literal, rounds: $rounds:literal, signed: $signed:literal
    ) => {
        #[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $unit;
        impl Unit for $unit {
            const SCALE: u32 = $scale;
            const SHOWN: u32 = $shown;
            const ROUNDS: bool = $rounds;
            const SIGNED: bool = $signed;
        }
        $(#[$doc])*
        pub type $alias = Amount<$unit>;
    };
}

unit!(
    /// Dollars of usage or budget, to nine places.
    UsageUsd, UsageUsdUnit, scale: 9, shown: 2, rounds: true, signed: false
);
unit!(
    /// Credits of the prepaid pool, to nine places.
    Credits, CreditUnit, scale: 9, shown: 0, rounds: true, signed: false
);
unit!(
    /// Dollars billed, in whole cents.
    BilledUsd, BilledUsdUnit, scale: 2, shown: 2, rounds: false, signed: true
);
unit!(
    /// Minutes, megabytes or a rate, to six places.
    Quantity, QuantityUnit, scale: 6, shown: 0, rounds: true, signed: false
);

/// The largest amount accepted. Nine times this still fits a 64-bit count of billionths.
const MAX_WHOLE: i64 = 1_000_000_000;

/// The most that a `Decimal` holds. A sum stops there rather than wrap.
const MAX_STEPS: i128 = (1 << 96) - 1;

/// A count of the unit's smallest step, so that sums and comparisons are those of integers.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
// An `i128` would otherwise pad every record that holds an amount.
#[repr(Rust, packed(8))]
pub struct Amount<U>(i128, PhantomData<U>);

impl<U: Unit> Amount<U> {
    pub const ZERO: Self = Self(0, PhantomData);

    pub fn whole(units: i64) -> Self {
        Self::rounded(Decimal::from(units))
    }

    /// Rounds half away from zero to the unit's places.
    pub fn rounded(value: Decimal) -> Self {
        let value = value.round_dp_with_strategy(U::SCALE, RoundingStrategy::MidpointAwayFromZero);
        let missing_places = U::SCALE.saturating_sub(value.scale());
        Self::from_wide(value.mantissa() * 10_i128.pow(missing_places))
    }

    /// From a count of the unit's smallest step, as the database stores it.
    pub fn from_scaled(steps: i64) -> Self {
        Self(steps.into(), PhantomData)
    }

    /// The same, for a count that may be too large for 64 bits.
    pub fn from_wide(steps: i128) -> Self {
        Self(steps.clamp(-MAX_STEPS, MAX_STEPS), PhantomData)
    }

    /// The count of the unit's smallest step.
    pub fn scaled(self) -> i128 {
        self.0
    }

    pub fn decimal(self) -> Decimal {
        Decimal::from_i128_with_scale(self.0, U::SCALE)
    }

    pub fn is_zero(self) -> bool {
        self.scaled() == 0
    }

    pub fn is_positive(self) -> bool {
        self.scaled() > 0
    }

    /// What is left after `used`, never below zero.
    pub fn less(self, used: Self) -> Self {
        (self - used).max(Self::ZERO)
    }

    pub fn times(self, count: impl Into<Decimal>) -> Self {
        Self::rounded(self.decimal().saturating_mul(count.into()))
    }

    /// `self x part / whole`, rounded once. Zero when `whole` is zero.
    pub fn prorated(self, part: impl Into<Decimal>, whole: impl Into<Decimal>) -> Self {
        self.decimal().saturating_mul(part.into()).checked_div(whole.into()).map_or(Self::ZERO, Self::rounded)
    }

    /// A sum that a counter can still store, or `None`.
    pub fn checked_add(self, other: Self) -> Option<Self> {
        let sum = self + other;
        i64::try_from(sum.scaled()).is_ok().then_some(sum)
    }

    /// Refuses a product or a sum that is larger than any amount accepted, naming its field.
    pub fn not_too_large(self, field: &str) -> Result<Self> {
        parse_decimal(&self.to_string()).map_err(|error| error.about(field))?;
        Ok(self)
    }

    /// Refuses an amount below zero, naming its field.
    pub fn not_negative(self, field: &str) -> Result<Self> {
        if self.scaled() < 0 {
            return Err(Error::invalid(format!("{field}: must not be negative, but is {self}")));
        }
        Ok(self)
    }

    /// Rounded to `places`, with thousands separators: `12,340.50`.
    pub fn grouped(self, places: u32) -> String {
        let mut value = self.decimal().round_dp_with_strategy(places, RoundingStrategy::MidpointAwayFromZero);
        value.rescale(places);
        let digits = value.abs().to_string();
        let whole = digits.find('.').unwrap_or(digits.len());
        let mut text = String::from(if value < Decimal::ZERO { "-" } else { "" });
        for (at, digit) in digits.char_indices() {
            if at > 0 && at < whole && (whole - at).is_multiple_of(3) {
                text.push(',');
            }
            text.push(digit);
        }
        text
    }

    /// To the cent, for people: `$1,234.50` or `-$5.00`.
    pub fn dollars(self) -> String {
        let text = self.grouped(2);
        match text.strip_prefix('-') {
            Some(digits) => format!("-${digits}"),
            None => format!("${text}"),
        }
    }
}

/// Reads plain or scientific notation. Exponents too small for a `Decimal` give zero.
fn parse_decimal(text: &str) -> Result<Decimal> {
    let wrong = || Error::invalid(format!("\"{text}\" is not a number"));
    let too_large = || Error::invalid(format!("{text} is too large; the most is {MAX_WHOLE}"));
    let (digits, exponent) = match text.split_once(['e', 'E']) {
        Some((digits, exponent)) => (digits, exponent.parse::<i32>().map_err(|_| wrong())?),
        None => (text, 0),
    };
    let bare = digits.strip_prefix(['-', '+']).unwrap_or(digits);
    let (whole, fraction) = bare.split_once('.').unwrap_or((bare, ""));
    let mut all = whole.bytes().chain(fraction.bytes()).peekable();
    if all.peek().is_none() || !all.all(|byte| byte.is_ascii_digit()) {
        return Err(wrong());
    }
    let mut value = Decimal::from_str(digits).map_err(|_| too_large())?;
    for _ in 0..exponent.unsigned_abs().min(60) {
        value = if exponent < 0 {
            value / Decimal::TEN
        } else {
            value.checked_mul(Decimal::TEN).ok_or_else(too_large)?
        };
    }
    if value.abs() > Decimal::from(MAX_WHOLE) {
        return Err(too_large());
    }
    Ok(value)
}

impl<U: Unit> FromStr for Amount<U> {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        // A shortcut, since most days in a meter's history are zero.
        if matches!(text, "0" | "0.00") {
            return Ok(Self::ZERO);
        }
        let text = text.trim();
        let value = parse_decimal(text)?;
        if !U::SIGNED && value < Decimal::ZERO {
            return Err(Error::invalid(format!("must not be negative, but is {text}")));
        }
        let amount = Self::rounded(value);
        if !U::ROUNDS && amount.decimal() != value {
            return Err(Error::invalid(format!("{text} is not a whole number of cents")));
        }
        Ok(amount)
    }
}

/// Exact, with no trailing zeros beyond the unit's usual places.
impl<U: Unit> fmt::Display for Amount<U> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut value = self.decimal().normalize();
        if value.scale() < U::SHOWN {
            value.rescale(U::SHOWN);
        }
        fmt::Display::fmt(&value, f)
    }
}

impl<U: Unit> fmt::Debug for Amount<U> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl<U: Unit> Serialize for Amount<U> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let token: serde_json::Number = self.to_string().parse().map_err(serde::ser::Error::custom)?;
        token.serialize(serializer)
    }
}

impl<'de, U: Unit> Deserialize<'de> for Amount<U> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        use serde_json::Value;
        match Value::deserialize(deserializer)? {
            Value::Number(token) => token.as_str().parse(),
            Value::String(text) => text.parse(),
            _ => Err(Error::invalid("must be a finite number")),
        }
        .map_err(serde::de::Error::custom)
    }
}

impl<U: Unit> Add for Amount<U> {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::from_wide(self.0 + other.0)
    }
}

impl<U: Unit> Sub for Amount<U> {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self::from_wide(self.0 - other.0)
    }
}

impl<U: Unit> AddAssign for Amount<U> {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<U: Unit> SubAssign for Amount<U> {
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl<U: Unit> Sum for Amount<U> {
    fn sum<I: Iterator<Item = Self>>(amounts: I) -> Self {
        amounts.fold(Self::ZERO, Add::add)
    }
}

impl Neg for BilledUsd {
    type Output = Self;
    fn neg(self) -> Self {
        Self::from_wide(-self.0)
    }
}

/// How much of a limit is used, in millionths. It passes 100% when the limit is overdrawn.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Share(u32);

impl Share {
    pub const FULL: Self = Self::percent(100);

    pub const fn percent(percent: u32) -> Self {
        Self(percent * 10_000)
    }

    /// Rounds down, so only a spent limit reads as full. Any use of a zero limit is full.
    pub fn of<U: Unit>(used: Amount<U>, limit: Amount<U>) -> Self {
        Self::ratio(used.scaled(), limit.scaled())
    }

    pub fn ratio(used: i128, limit: i128) -> Self {
        match (used, limit) {
            (..=0, _) => Self(0),
            (_, ..=0) => Self::FULL,
            _ => Self(u32::try_from(used.saturating_mul(1_000_000) / limit).unwrap_or(u32::MAX)),
        }
    }

    pub fn whole_percent(self) -> u32 {
        self.0 / 10_000
    }

    /// How many of `steps` this share fills, at most all of them.
    pub fn of_steps(self, steps: usize) -> usize {
        self.min(Self::FULL).0 as usize * steps / 1_000_000
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn usd(text: &str) -> UsageUsd {
        text.parse().unwrap()
    }

    #[test]
    fn tenths_add_exactly() {
        assert!((usd("0.30") - usd("0.10") - usd("0.20")).is_zero());
        assert_eq!((usd("0.1") + UsageUsd::ZERO + usd("0.2")).scaled(), 300_000_000);
    }

    #[test]
    fn a_sum_beyond_any_decimal_stops_there_and_can_still_be_shown() {
        let most = UsageUsd::from_wide(i128::MAX);
        // 2^96 - 1 billionths.
        assert_eq!((most + most).to_string(), "79228162514264337593.543950335");
        assert_eq!(most.times(1_000_000), most);
        assert_eq!((UsageUsd::ZERO - most - most).scaled(), -most.scaled());
    }

    #[test]
    fn usage_keeps_nine_places_and_rounds_finer_input() {
        assert_eq!(usd("1.35e-05").scaled(), 13_500);
        assert_eq!(usd("0.0000000015").scaled(), 2);
        assert_eq!(usd("1.3500000000000001e-05").scaled(), 13_500);
        assert_eq!(usd("1e-400"), UsageUsd::ZERO);
    }

    #[test]
    fn negative_non_finite_and_overflowing_amounts_are_refused() {
        let huge = "9".repeat(40);
        for text in ["-7", "-1e-12", "NaN", "inf", "", ".", "1_000", "1,5", "1e400", "1000000001", &huge] {
            assert!(text.parse::<UsageUsd>().is_err(), "{text}");
        }
        assert!("0.001".parse::<BilledUsd>().is_err());
    }

    #[test]
    fn charges_round_half_away_from_zero() {
        assert_eq!(BilledUsd::from_scaled(5).prorated(1, 2).scaled(), 3);
        assert_eq!(BilledUsd::from_scaled(-5).prorated(1, 2).scaled(), -3);
    }

    #[test]
    fn json_carries_exact_number_tokens() {
        let amounts: Vec<UsageUsd> = serde_json::from_str(r#"[2, 123456789.123456789, "0.5"]"#).unwrap();
        assert_eq!(serde_json::to_string(&amounts).unwrap(), "[2.00,123456789.123456789,0.50]");
    }

    #[test]
    fn amounts_are_grouped_for_people() {
        assert_eq!(usd("1234567.895").dollars(), "$1,234,567.90");
        assert_eq!(BilledUsd::whole(-500).dollars(), "-$500.00");
        assert_eq!(Credits::whole(50_000).grouped(0), "50,000");
    }

    #[test]
    fn a_share_holds_for_any_figures() {
        assert_eq!(Share::ratio(0, 0).whole_percent(), 0);
        assert_eq!(Share::ratio(12, 10).whole_percent(), 120);
        assert_eq!(Share::ratio(12, 10).of_steps(8), 8);
        assert_eq!(Share::ratio(-3, 10).of_steps(8), 0);
        assert!(Share::ratio(999_999_999, 1_000_000_000) < Share::FULL);
    }
}
