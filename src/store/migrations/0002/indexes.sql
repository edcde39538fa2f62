-- Indexes that keep the busiest reads short.

-- Every model call and every row of the dashboard reads these of a person, and never their seat's signature.
CREATE INDEX users_for_metering ON users (key, username, team_id, deactivated_at);
CREATE INDEX seats_for_holders ON seats (
    holder, id, plan_id, assigned_at, ends_at, finding, subscription_id, pending_plan_id, dropping, exp
) WHERE holder IS NOT NULL;
DROP INDEX holds_by_user;
CREATE INDEX holds_by_user ON holds (user, cost, credits);

-- An assignment finds its spare without reading the others. This is the order of `Preference`, but for whether a seat is barred, which depends on the time.
CREATE INDEX spares_by_preference ON seats (
    plan_id,
    (dropping != 0 OR ends_at IS NOT NULL OR pending_plan_id IS NOT NULL),
    (subscription_id IS NULL),
    (last_holder IS NOT NULL)
) WHERE holder IS NULL;
CREATE INDEX spares_by_last_holder ON seats (last_holder) WHERE holder IS NULL AND last_holder IS NOT NULL;
