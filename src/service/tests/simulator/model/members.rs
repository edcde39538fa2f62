//! Member plans that seatdeck invoices: $19.99 a month, after one trial of 14 days for each user.

use super::{DAY, Model, months_later};

const PRICE: i64 = 1999;

#[derive(Clone)]
pub struct Member {
    pub user: usize,
    pub next_bill: i64,
    /// What the tenant's clocks showed at the first bill, and how many have been made.
    first_bill_reading: Option<i64>,
    bills: i64,
    pub is_canceled: bool,
}

impl Model {
    /// The plan that a user is on, or has cancelled and can still use.
    pub fn member_plan_of(&self, user: usize) -> Option<(String, Member)> {
        let is_running = |member: &Member| !member.is_canceled || self.now < member.next_bill;
        self.members.clone().into_iter().find(|(_, member)| member.user == user && is_running(member))
    }

    pub fn subscribe_member(&mut self, id: String, user: usize) {
        let had_trial = self.members.values().any(|member| member.user == user);
        let next_bill = self.now + if had_trial { 0 } else { 14 * DAY };
        self.members
            .insert(id, Member { user, next_bill, first_bill_reading: None, bills: 0, is_canceled: false });
    }

    /// Moves a plan on by a month, and gives the total of the invoice for that.
    pub fn invoice_member(&mut self, id: &String) -> i64 {
        let member = self.members.get_mut(id).unwrap();
        assert!(!member.is_canceled && member.next_bill <= self.now, "{id} owes nothing");
        let first = *member.first_bill_reading.get_or_insert(member.next_bill + self.offset);
        member.bills += 1;
        member.next_bill = months_later(first / DAY, member.bills) * DAY + first % DAY - self.offset;
        self.with_tax(PRICE)
    }

    pub(super) fn assert_members_are_invoiced(&self) {
        for (id, member) in &self.members {
            assert!(member.is_canceled || self.now < member.next_bill, "{id} was not invoiced");
        }
    }
}
