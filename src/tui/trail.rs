//! Follows a row to what it leads to, and keeps the trail that Esc walks back along.

use super::effect::{Call, Effect};
use super::state::{State, Stop};
use crate::domain::Result;
use crate::service::board::{Destination, Item, Listing, Offer, Page, exactly};

impl State {
    /// Goes to a page by its own key or name, which ends the trail.
    pub fn go(&mut self, page: Page) {
        self.return_to(0);
        self.show_page(page);
    }

    /// Stays on the trail if it is on the page already.
    pub fn ensure_on(&mut self, page: Page) {
        if page != self.query.listing.page {
            self.go(page);
        }
        self.close_detail();
    }

    fn show_page(&mut self, page: Page) {
        self.close_detail();
        if page != self.query.listing.page {
            let listing = self.listings.remove(&page).unwrap_or_else(|| Listing::of(page));
            let previous = std::mem::replace(&mut self.query.listing, listing);
            self.listings.insert(previous.page, previous);
            self.fetched.deferred.clear();
            self.forget_rows();
        }
    }

    /// Goes somewhere from the selected row, so that Esc leads back to it.
    pub fn jump(&mut self, Destination { page, filter }: Destination) {
        let label = self.selected().map(|item| item.label().into_owned()).unwrap_or_default();
        self.keep_filter();
        self.trail.push(Stop {
            label,
            listing: self.query.listing.clone(),
            listings: self.listings.clone(),
            cursors: self.cursors.clone(),
            spend_view: self.spend_view.clone(),
            answer: self.fetched.page.answer().cloned(),
            next_filter: filter.clone(),
        });
        self.show_page(page);
        self.forget_rows();
        self.query.listing = Listing { filter, ..Listing::of(page) };
        self.cursors.remove(&page);
    }

    /// Goes back to one of the trail's stops, if it has that many.
    pub fn return_to(&mut self, place: usize) {
        let later = self.trail.split_off(place.min(self.trail.len()));
        let Some(stop) = later.into_iter().next() else { return };
        self.close_detail();
        self.forget_rows();
        self.query.listing = stop.listing;
        self.listings = stop.listings;
        self.cursors = stop.cursors;
        self.spend_view = stop.spend_view;
        self.fetched.page.restore(stop.answer);
        self.fetched.listed = None;
        self.fetched.deferred.clear();
    }

    /// The part of the filter that a jump set, and that clearing the filter leaves.
    pub fn base_filter(&self) -> &str {
        self.trail.last().map_or("", |stop| &stop.next_filter)
    }

    pub fn clear_filter(&mut self) {
        self.query.listing.filter = self.base_filter().to_owned();
    }

    /// Undoes one thing: the open detail, the filter, the marks, and last a jump.
    pub fn back(&mut self) {
        self.fetched.deferred.clear();
        let filter = &self.query.listing.filter;
        if self.detail_scroll.is_some() {
            self.close_detail();
        } else if !filter.is_empty() && filter != self.base_filter() {
            self.clear_filter();
        } else if !self.marks.is_empty() {
            self.marks.clear();
        } else {
            self.return_to(self.trail.len().saturating_sub(1));
        }
    }

    /// Goes to the rows that the selected one holds, or to its subject. Any other opens its detail.
    pub fn open(&mut self) {
        let Some(item) = self.selected().cloned() else { return self.toggle_detail() };
        if let Some(destination) = contents(&item) {
            self.jump(destination);
        } else if has_subject(&item) {
            self.requested.is_finding_subject = true;
            self.effects.push(Effect::Call(Call::FindSubject(item)));
        } else {
            self.toggle_detail();
        }
    }

    pub fn go_to_subject(&mut self, subject: Result<Option<Destination>>) {
        self.requested.is_finding_subject = false;
        match subject {
            Ok(Some(destination)) => self.jump(destination),
            Ok(None) => self.toggle_detail(),
            Err(error) => self.show_error(&error),
        }
    }
}

fn has_subject(item: &Item) -> bool {
    matches!(item, Item::Alert(_) | Item::Audit(_) | Item::Charge(_) | Item::Token(_))
}

fn contents(item: &Item) -> Option<Destination> {
    match item {
        Item::Team(line) => Some(Destination::with(Page::Users, "team", &line.team.name)),
        Item::Profile(profile) if !profile.teams.is_empty() => {
            Some(Destination::with(Page::Budgets, "profile", &profile.slug))
        }
        Item::Card(card) => Some(Destination::with(Page::Subscriptions, "card", card.id.as_str())),
        Item::Unbilled(unbilled) => {
            let filter = format!("state:unbilled {}", exactly("plan", unbilled.plan.short_name()));
            Some(Destination { page: Page::Seats, filter })
        }
        Item::Offer(offer) => match &**offer {
            Offer::Seat(plan) => Some(Destination::with(Page::Seats, "plan", plan.short_name())),
            Offer::Member(_) | Offer::Pack(_) => None,
        },
        _ => None,
    }
}

/// A word or two for where Enter leads from a row, unless that is its detail.
pub fn lead(item: &Item) -> Option<&'static str> {
    match contents(item).map(|destination| destination.page) {
        Some(Page::Users) => Some("its people"),
        Some(Page::Seats) => Some("its seats"),
        Some(Page::Budgets) => Some("its teams"),
        Some(_) => Some("what it pays"),
        None => has_subject(item).then_some("its subject"),
    }
}
