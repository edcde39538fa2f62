//! Seats, and the users who hold them or could.

use super::{View, gather};
use crate::domain::directory::User;
use crate::domain::freshness::Area;
use crate::domain::seats::{Holding, Seat};
use crate::domain::{Error, ErrorKind, PlanId, Result, SeatId, Username};
use crate::license::remote;
use crate::operations::directory::roster;
use crate::operations::limits::counters::Counters;
use crate::operations::seats::cover;
use crate::operations::seats::info::seat_info;
use crate::store::Person;
use crate::wire::directory::roster::{ImportRoster, RosterReport};
use crate::wire::seats::cover::{CoverSeats, SeatsCovered};
use crate::wire::seats::{SeatDetail, SeatInfo, SeatListing, SeatQuery, SeatedUser, UserBudget};

impl View<'_> {
    pub fn seats(&self, query: &SeatQuery) -> Result<SeatListing> {
        if query.is_about_users() {
            let mut users = Vec::new();
            self.each_seated_user(query, gather(&mut users))?;
            return Ok(SeatListing::Users(users));
        }
        let mut seats = Vec::new();
        self.each_seat(query, gather(&mut seats))?;
        Ok(SeatListing::Seats(seats))
    }

    fn plan_asked_for(&self, query: &SeatQuery) -> Result<Option<&PlanId>> {
        self.expect(Area::Seats)?;
        let plan = query.plan_id.as_ref().map(|named| self.txn.catalog.plan(named)).transpose()?;
        Ok(plan.map(|plan| &plan.id))
    }

    pub fn each_seat(&self, query: &SeatQuery, mut visit: impl FnMut(SeatInfo) -> Result<()>) -> Result<()> {
        let txn = self.txn;
        txn.each_seat(self.plan_asked_for(query)?, |seat| {
            let is_wanted = query.assigned.is_none_or(|assigned| assigned == seat.holder.is_some());
            if is_wanted && !seat.has_ended(txn.now) { visit(seat_info(txn, seat)?) } else { Ok(()) }
        })
    }

    pub fn each_seated_user(
        &self,
        query: &SeatQuery,
        mut visit: impl FnMut(SeatedUser) -> Result<()>,
    ) -> Result<()> {
        let plan = self.plan_asked_for(query)?;
        let is_wanted = |holding: Option<&Holding>| {
            if query.unassigned == Some(true) {
                return holding.is_none();
            }
            if query.transfer_eligible == Some(true) {
                return holding.is_none_or(|holding| holding.plan.is_free());
            }
            let is_on_plan = plan.is_none_or(|plan| holding.is_some_and(|holding| holding.plan.id == *plan));
            is_on_plan && query.assigned.is_none_or(|assigned| assigned == holding.is_some())
        };
        self.txn.each_person(i64::MAX, |person| {
            let (user, holding) = self.user_and_holding(person)?;
            if !is_wanted(holding.as_ref()) {
                return Ok(());
            }
            let seat = holding.map(|holding| SeatInfo::new(&holding, &self.txn.catalog, self.txn.now));
            visit(SeatedUser {
                display_name: user.shown_name().to_owned(),
                username: user.username,
                has_seat: seat.is_some(),
                plan: seat.as_ref().map(|seat| seat.plan.clone()),
                seat,
            })
        })
    }

    pub(super) fn user_and_holding(
        &self,
        Person { user, seat, meter }: Person,
    ) -> Result<(User, Option<Holding>)> {
        let Some(seat) = seat.filter(|seat| !seat.has_ended(self.txn.now)) else { return Ok((user, None)) };
        let plan = self.txn.plan_of(&seat)?.clone();
        let holding = Holding { seat, plan, user: Some(user.clone()), meter };
        Ok((user, Some(holding)))
    }

    pub(super) fn holder(&self, username: &Username) -> Result<(User, Option<Holding>)> {
        self.user_and_holding(self.metered_person(username)?)
    }

    pub(super) fn metered_person(&self, username: &Username) -> Result<Person> {
        self.expect(Area::Seats)?;
        let mut person = self.person_named(username)?;
        if !self.is_cache {
            // The stored meter may have been filled by a clock that has since been put back.
            let counters =
                Counters::of(self.txn, person.user.key.clone(), person.seat.clone(), person.meter)?;
            person.meter = Some(counters.meter);
        }
        Ok(person)
    }

    /// The person with this username, email address or alias.
    fn person_named(&self, name: &Username) -> Result<Person> {
        if let Some(person) = self.txn.person(&name.key())? {
            return Ok(person);
        }
        let missing = || self.txn.user_not_found(name);
        let user = self.txn.find_user(name)?.ok_or_else(missing)?;
        self.txn.person(&user.key)?.ok_or_else(missing)
    }

    pub fn seat(&self, id: &SeatId) -> Result<SeatDetail> {
        Ok(SeatDetail::new(&self.txn.holding(self.txn.seat(id)?)?, &self.txn.catalog, self.txn.now))
    }

    /// The seat with this id, or else the one that the user of this name holds.
    pub fn seat_named(&self, name: &Username) -> Result<SeatDetail> {
        let id = SeatId::new(name.as_str());
        if self.txn.get::<Seat>(&id)?.is_some() {
            return self.seat(&id);
        }
        let (user, holding) = self.holder(name).map_err(|error| match error.kind {
            ErrorKind::NotFound => Error::not_found(format!("Seat or user not found: {name}")),
            _ => error,
        })?;
        Ok(SeatDetail::new(&holding.ok_or_else(|| user.seatless())?, &self.txn.catalog, self.txn.now))
    }

    pub fn budget(&self, username: &Username) -> Result<UserBudget> {
        let (user, holding) = self.holder(username)?;
        Ok(UserBudget::new(&user, holding.as_ref(), &self.txn.catalog, self.txn.now))
    }

    /// What covering would do.
    pub fn preview_cover(&self, order: &CoverSeats) -> Result<SeatsCovered> {
        if self.txn.is_informer_cache()? {
            return Err(Error::new(
                ErrorKind::Unsupported,
                "Informer has no route for covering unbilled seats",
            ));
        }
        cover::preview(self.txn, order)
    }

    /// What importing these rows would do.
    pub fn preview_roster(&self, import: &ImportRoster) -> Result<RosterReport> {
        if self.txn.is_informer_cache()? {
            return remote::preview_roster(self.txn, import);
        }
        roster::preview(self.txn, import)
    }
}
