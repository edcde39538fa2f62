use super::text::word_enum;
word_enum! {
    /// Why someone cannot spend, in the order the limits are checked.
    Limit {
        NoSeat = "no_seat",
        ModelTier = "model_tier",
        WeeklyBudget = "weekly_budget",
        SessionBudget = "session_budget",
        PoolExhausted = "pool_exhausted",
    }
}
