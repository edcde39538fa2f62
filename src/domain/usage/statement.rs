//! The arithmetic of the monthly statement: what a seat costs on each day, and whole cents that add up.

use std::cmp::Reverse;

use crate::domain::amount::Amount;
use crate::domain::{BilledUsd, Day, Period, SeatId, Zone};

/// The days that a bought seat was paid for at one price.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SeatFee {
    pub seat_id: SeatId,
    pub first_day: Day,
    /// The day after the last.
    pub end_day: Day,
    /// For a whole period, before tax.
    pub price: BilledUsd,
    pub period_days: i32,
}

impl SeatFee {
    /// From `bought_on`, or the period's start if that is later, to the period's end.
    pub fn new(seat_id: SeatId, price: BilledUsd, period: Period, bought_on: Day, zone: &Zone) -> Self {
        let start_day = zone.day(period.start);
        let end_day = zone.day(period.end);
        Self {
            seat_id,
            first_day: bought_on.max(start_day),
            end_day,
            price,
            period_days: (end_day - start_day).max(1),
        }
    }

    /// One day's fee, in the parts of a cent that `parts_in_a_cent` gave.
    pub fn daily_parts(&self, parts_in_a_cent: i128) -> i128 {
        self.price.scaled() * (parts_in_a_cent / i128::from(self.period_days))
    }
}

/// Into how many parts a cent must be cut for each of these fees to be a whole number of them a day.
pub fn parts_in_a_cent(fees: &[SeatFee]) -> i128 {
    let mut parts = 1;
    for days in fees.iter().map(|fee| i128::from(fee.period_days)) {
        parts *= days / greatest_common_divisor(parts, days);
    }
    parts
}

fn greatest_common_divisor(one: i128, other: i128) -> i128 {
    if other == 0 { one } else { greatest_common_divisor(other, one % other) }
}

/// Rounds exact amounts to cents that add up to their rounded sum. Each is rounded down, and the cents
/// left over go to the largest remainders, the earlier of two equal ones first.
pub fn share_out_cents(amounts: &[i128], parts_in_a_cent: i128) -> Vec<BilledUsd> {
    let mut cents: Vec<i128> = amounts.iter().map(|amount| amount / parts_in_a_cent).collect();
    let exact_total: i128 = amounts.iter().sum();
    let total = (2 * exact_total + parts_in_a_cent) / (2 * parts_in_a_cent);
    let left_over = total - cents.iter().sum::<i128>();

    let mut places: Vec<usize> = (0..amounts.len()).collect();
    places.sort_by_key(|&place| Reverse(amounts[place] % parts_in_a_cent));
    for &place in places.iter().take(left_over as usize) {
        cents[place] += 1;
    }
    cents.into_iter().map(Amount::from_wide).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn cents(amounts: &[i128], parts_in_a_cent: i128) -> Vec<i128> {
        share_out_cents(amounts, parts_in_a_cent).into_iter().map(BilledUsd::scaled).collect()
    }

    #[test]
    fn the_cents_left_over_go_to_the_largest_remainders() {
        // A dollar in thirds, and then 1.4, 2.7 and 0.6 cents, which are 4.7.
        assert_eq!(cents(&[100, 100, 100], 3), [34, 33, 33]);
        assert_eq!(cents(&[14, 27, 6], 10), [1, 3, 1]);
    }

    proptest! {
        #[test]
        fn shares_add_up_and_none_is_a_cent_out(amounts in prop::collection::vec(0..1_000_000_i128, 0..40), parts in 1..5_000_i128) {
            let shares = cents(&amounts, parts);
            let error = shares.iter().sum::<i128>() * parts - amounts.iter().sum::<i128>();
            prop_assert!(2 * error.abs() <= parts);
            for (share, amount) in shares.iter().zip(&amounts) {
                prop_assert!((share * parts - amount).abs() < parts);
            }
        }
    }
}
