-- An assignment finds its spare without reading the others.

-- In the order of `Preference`, but for whether a seat is barred, which depends on the time.
CREATE INDEX spares_by_preference ON seats (
    plan_id,
    (dropping != 0 OR ends_at IS NOT NULL OR pending_plan_id IS NOT NULL),
    (subscription_id IS NULL),
    (last_holder IS NOT NULL)
) WHERE holder IS NULL;
CREATE INDEX spares_by_last_holder ON seats (last_holder) WHERE holder IS NULL AND last_holder IS NOT NULL;
