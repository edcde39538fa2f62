//! The things that a usage file's columns can hold. Each word is the field's name in messages.

use crate::domain::text::word_enum;

word_enum! {
    Field {
        Id = "id",
        Username = "username",
        /// A key's name or a vendor's id, which stands in for a person who is not named.
        Account = "account",
        Cost = "cost",
        Currency = "currency",
        /// A vendor's own credits or requests, which `--unit-price` turns into a cost.
        Units = "units",
        Credits = "credits",
        Minutes = "minutes",
        DataMb = "dataMb",
        Resource = "resourceType",
        HoldId = "holdId",
        At = "at",
        /// The time of day beside a date column, or else the whole time.
        Clock = "time",
        /// The first instant after a total's period.
        End = "periodEnd",
        Model = "model",
        Source = "source",
        /// A type and an id in one cell, such as `app:sales-report`.
        Entity = "entity",
        EntityType = "entityType",
        EntityId = "entityId",
        /// Input tokens without the cached ones.
        InputTokens = "inputTokens",
        /// Input tokens with the cached ones.
        PromptTokens = "promptTokens",
        OutputTokens = "outputTokens",
        CacheReadTokens = "cacheReadTokens",
        CacheWriteTokens = "cacheWriteTokens",
        /// Writes to a longer-lived cache, which are added to the others.
        LongCacheWriteTokens = "longCacheWriteTokens",
        /// What sort of row this is, in the vendor's words. It and the rest are only for `Format::interpret`.
        Kind = "kind",
        Category = "category",
        Class = "class",
        Meter = "meter",
        Quantity = "quantity",
        QuantityUnit = "quantityUnit",
    }
}

impl Field {
    /// Any of these alone makes an event.
    pub const AMOUNTS: [Self; 4] = [Self::Cost, Self::Credits, Self::Minutes, Self::DataMb];

    pub const TOKENS: [Self; 6] = [
        Self::InputTokens,
        Self::PromptTokens,
        Self::OutputTokens,
        Self::CacheReadTokens,
        Self::CacheWriteTokens,
        Self::LongCacheWriteTokens,
    ];

    /// These say whose or which usage a row is. A row of totals leaves them empty.
    pub const LABELS: [Self; 10] = [
        Self::Id,
        Self::Username,
        Self::Account,
        Self::Resource,
        Self::HoldId,
        Self::At,
        Self::Clock,
        Self::Model,
        Self::Entity,
        Self::EntityId,
    ];

    /// Whether it only describes usage, so that a row is sound without it.
    pub fn is_detail(self) -> bool {
        matches!(self, Self::Model | Self::Source | Self::Entity | Self::Units)
            || Self::TOKENS.contains(&self)
    }

    /// What may be written beside the field's number, the longest first.
    pub fn units(self) -> &'static [&'static str] {
        match self {
            Self::Cost => &["US$", "USD", "$"],
            Self::Credits | Self::Units => &["credits", "credit"],
            Self::Minutes => &["minutes", "minute", "mins", "min"],
            Self::DataMb => &["MB"],
            _ => &[],
        }
    }
}
