//! Cuts a large batch into slices that each have a few people, with all of their events.
//!
//! A slice's people, meters and index pages then stay in the processor's cache, and only one slice's are in memory.

use crate::domain::usage::UsageEvent;
use crate::domain::{QuickSet, text};

const EVENTS_IN_A_SLICE: usize = if cfg!(test) { 4 } else { 4_000 };

pub fn by_person(events: &[UsageEvent]) -> Vec<Vec<&UsageEvent>> {
    if events.len() <= EVENTS_IN_A_SLICE || !are_independent(events) {
        return vec![events.iter().collect()];
    }
    let name_of = |event: &UsageEvent| event.username.as_ref().map(|name| text::fold(name.as_str()));
    let mut named: Vec<_> = events.iter().map(name_of).zip(0_usize..).collect();
    named.sort_unstable();

    let mut slices: Vec<Vec<&UsageEvent>> = Vec::new();
    for of_one_name in named.chunk_by(|(one, _), (next, _)| one == next) {
        let slice = match slices.last_mut() {
            Some(slice) if slice.len() < EVENTS_IN_A_SLICE => slice,
            _ => slices.push_mut(Vec::new()),
        };
        slice.extend(of_one_name.iter().map(|&(_, place)| &events[place]));
    }
    slices
}

/// Whether each is judged alike, whichever of the others comes first: none is a total, settles a hold or repeats an id.
fn are_independent(events: &[UsageEvent]) -> bool {
    let mut ids = QuickSet::with_capacity_and_hasher(events.len(), Default::default());
    events.iter().all(|event| event.period_end.is_none() && event.hold_id.is_none() && ids.insert(&event.id))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::{EventId, Username};

    fn sliced(events: &[(&str, &str)]) -> Vec<String> {
        let event = |&(id, name): &(&str, &str)| UsageEvent {
            username: Some(Username::new(name)),
            ..UsageEvent::new(EventId::new(id))
        };
        let events: Vec<_> = events.iter().map(event).collect();
        by_person(&events).iter().map(|slice| slice.iter().map(|event| event.id.as_str()).collect()).collect()
    }

    #[test]
    fn one_persons_events_stay_together_and_in_order_however_their_name_is_spelled() {
        let events =
            [("1", "cy"), ("2", "bo"), ("3", "al"), ("4", "BO"), ("5", "al"), ("6", "bo"), ("7", "cy")];
        assert_eq!(sliced(&events), ["35246", "17"]);
    }

    #[test]
    fn a_repeated_id_keeps_the_batch_whole_so_that_its_first_use_wins() {
        assert_eq!(sliced(&[("1", "e"), ("2", "d"), ("3", "c"), ("4", "b"), ("1", "a")]), ["12341"]);
    }
}
