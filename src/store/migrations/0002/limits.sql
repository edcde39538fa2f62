-- Suspension, team budgets, usage profiles, entity budgets, spikes and seat fees.

ALTER TABLE meters ADD COLUMN month INTEGER NOT NULL DEFAULT 0;
ALTER TABLE meters ADD COLUMN month_credits ANY NOT NULL DEFAULT 0;
ALTER TABLE meters ADD COLUMN suspension TEXT;
CREATE INDEX suspended_meters ON meters (user) WHERE suspension IS NOT NULL;

ALTER TABLE teams ADD COLUMN monthly_budget INTEGER;
ALTER TABLE teams ADD COLUMN usage_profile TEXT;

ALTER TABLE alerts ADD COLUMN spike TEXT;

CREATE TABLE usage_profiles (
    slug TEXT PRIMARY KEY,
    id TEXT NOT NULL,
    name TEXT NOT NULL,
    description TEXT NOT NULL,
    credit_cap_per_month INTEGER,
    allowed_model_tiers TEXT NOT NULL,
    is_default INTEGER NOT NULL,
    created_at INTEGER NOT NULL,
    updated_at INTEGER NOT NULL,
    seq INTEGER NOT NULL
) STRICT;

CREATE TABLE entity_budgets (
    key TEXT PRIMARY KEY,
    entity_type TEXT NOT NULL,
    entity_id TEXT NOT NULL,
    monthly_budget INTEGER,
    created_at INTEGER NOT NULL,
    updated_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

-- What the tenant, each team and each entity spent in each month. Unlike the roll-ups they never lag,
-- so that a limit costs one read.
CREATE TABLE tallies (
    id TEXT PRIMARY KEY,
    month INTEGER NOT NULL,
    owner TEXT NOT NULL,
    cost ANY NOT NULL,
    credits ANY NOT NULL,
    daily_costs BLOB NOT NULL,
    seq INTEGER NOT NULL
) STRICT;
CREATE INDEX tallies_by_seq ON tallies (seq);

ALTER TABLE holds ADD COLUMN team_id TEXT;
ALTER TABLE holds ADD COLUMN entity TEXT;
UPDATE holds SET team_id = (SELECT team_id FROM users WHERE users.key = holds.user);

-- The sums of the holds, lapsed or not: dollars for a team, and credits for an entity.
CREATE TABLE held_by_team (team_id TEXT PRIMARY KEY, cost INTEGER NOT NULL) STRICT, WITHOUT ROWID;
INSERT INTO held_by_team SELECT team_id, sum(cost) FROM holds WHERE team_id IS NOT NULL GROUP BY team_id;
CREATE TABLE held_by_entity (entity TEXT PRIMARY KEY, credits INTEGER NOT NULL) STRICT, WITHOUT ROWID;

-- The days that each bought seat was paid for at one price, up to but not including `end_day`. Its price
-- is for a whole period of `period_days`.
CREATE TABLE seat_fees (
    seat_id TEXT NOT NULL,
    first_day INTEGER NOT NULL,
    end_day INTEGER NOT NULL,
    price INTEGER NOT NULL,
    period_days INTEGER NOT NULL,
    PRIMARY KEY (seat_id, first_day)
) STRICT, WITHOUT ROWID;
CREATE INDEX seat_fees_by_end ON seat_fees (end_day);
