-- Times are Unix seconds. Usage and credits are billionths, charges are cents, and minutes and
-- megabytes are millionths. `seq` is the change's place in the one rising sequence.

CREATE TABLE state (
    id INTEGER PRIMARY KEY CHECK (id = 1),
    kind TEXT NOT NULL CHECK (kind IN ('record', 'cache')),
    identity TEXT NOT NULL,
    signing_key TEXT,
    seq INTEGER NOT NULL DEFAULT 0,
    clock INTEGER,
    held_credits INTEGER NOT NULL DEFAULT 0
) STRICT;

-- Each process that has changed a record, and where in the sequence it began. A restored backup goes
-- on under new ones, which tells a remote cache that the changes it copied are no longer these.
CREATE TABLE epochs (id INTEGER PRIMARY KEY, after_seq INTEGER NOT NULL) STRICT;
CREATE INDEX epochs_by_seq ON epochs (after_seq);

CREATE TABLE counters (name TEXT PRIMARY KEY, value INTEGER NOT NULL) STRICT, WITHOUT ROWID;

CREATE TABLE documents (name TEXT PRIMARY KEY, seq INTEGER NOT NULL, body TEXT NOT NULL) STRICT;

CREATE TABLE tombstones (seq INTEGER PRIMARY KEY, source TEXT NOT NULL, id TEXT NOT NULL) STRICT;

CREATE TABLE teams (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    description TEXT,
    color TEXT,
    seq INTEGER NOT NULL
) STRICT;

CREATE TABLE users (
    key TEXT PRIMARY KEY,
    username TEXT NOT NULL,
    display_name TEXT,
    email TEXT,
    role TEXT NOT NULL,
    team_id TEXT REFERENCES teams,
    seq INTEGER NOT NULL
) STRICT;
CREATE INDEX users_by_seq ON users (seq);
CREATE INDEX users_by_email ON users (email COLLATE NOCASE) WHERE email IS NOT NULL;

CREATE TABLE subscriptions (
    id TEXT PRIMARY KEY,
    product TEXT NOT NULL,
    status TEXT NOT NULL,
    interval TEXT,
    next_interval TEXT,
    schedule TEXT,
    period_start INTEGER,
    period_end INTEGER,
    amount INTEGER,
    taxes INTEGER,
    carry INTEGER NOT NULL,
    card_id TEXT,
    card_last4 TEXT,
    team_id TEXT REFERENCES teams,
    due_at INTEGER,
    failed_at INTEGER,
    created_at INTEGER,
    canceled_at INTEGER,
    ended_at INTEGER,
    packs TEXT NOT NULL,
    member TEXT,
    membership TEXT,
    seq INTEGER NOT NULL
) STRICT;
CREATE INDEX subscriptions_by_seq ON subscriptions (seq);
CREATE INDEX subscriptions_by_product ON subscriptions (product);
CREATE INDEX subscriptions_due ON subscriptions (due_at) WHERE due_at IS NOT NULL;
CREATE INDEX subscriptions_by_member ON subscriptions (member) WHERE member IS NOT NULL;
CREATE INDEX subscriptions_by_stripe_id ON subscriptions (membership ->> '$.stripe.subscription')
    WHERE membership IS NOT NULL;

CREATE TABLE seats (
    id TEXT PRIMARY KEY,
    plan_id TEXT NOT NULL,
    holder TEXT REFERENCES users,
    assigned_at INTEGER,
    assigned_by TEXT,
    last_holder TEXT,
    reassignments INTEGER NOT NULL,
    reassigned_at INTEGER,
    subscription_id TEXT REFERENCES subscriptions,
    price INTEGER,
    pending_plan_id TEXT,
    dropping INTEGER NOT NULL,
    ends_at INTEGER,
    exp INTEGER,
    sig TEXT,
    finding TEXT,
    seq INTEGER NOT NULL
) STRICT;
CREATE INDEX seats_by_seq ON seats (seq);
CREATE UNIQUE INDEX one_seat_per_user ON seats (holder) WHERE holder IS NOT NULL;
CREATE INDEX spare_seats ON seats (plan_id) WHERE holder IS NULL;
CREATE INDEX seats_by_subscription ON seats (subscription_id) WHERE subscription_id IS NOT NULL;

-- An event rewrites one row here and no other that grows with the number of users.
CREATE TABLE meters (
    user TEXT PRIMARY KEY,
    tenure INTEGER NOT NULL,
    counted_from INTEGER NOT NULL,
    week_end INTEGER NOT NULL,
    week_used INTEGER NOT NULL,
    session_start INTEGER NOT NULL,
    session_end INTEGER NOT NULL,
    session_used INTEGER NOT NULL,
    boosts TEXT NOT NULL,
    boost_retired INTEGER NOT NULL,
    last_used INTEGER,
    recent BLOB NOT NULL,
    minutes INTEGER NOT NULL,
    data_mb INTEGER NOT NULL,
    seq INTEGER NOT NULL
) STRICT;
CREATE INDEX meters_by_seq ON meters (seq);

-- Finds the seats most at risk without reading them all. Grouping by when a window lapses lets a
-- reader skip the lapsed ones with no job run. It is only a hint; the meters decide.
CREATE TABLE pressure (
    user TEXT PRIMARY KEY,
    week_day INTEGER NOT NULL,
    week_percent INTEGER NOT NULL,
    session_hour INTEGER NOT NULL,
    session_percent INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
CREATE INDEX pressure_by_week ON pressure (week_day, week_percent DESC) WHERE week_percent > 0;
CREATE INDEX pressure_by_session ON pressure (session_hour, session_percent DESC) WHERE session_percent > 0;

-- A boost's expiry can block its user with no event to notice it.
CREATE TABLE reviews (at INTEGER NOT NULL, user TEXT NOT NULL, PRIMARY KEY (at, user)) STRICT, WITHOUT ROWID;

CREATE TABLE holds (
    id TEXT PRIMARY KEY,
    user TEXT NOT NULL,
    cost INTEGER NOT NULL,
    credits INTEGER NOT NULL,
    expires_at INTEGER NOT NULL
) STRICT;
CREATE INDEX holds_by_user ON holds (user);
CREATE INDEX holds_by_expiry ON holds (expires_at);

CREATE TABLE usage_events (
    number INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    at INTEGER NOT NULL,
    day INTEGER NOT NULL,
    user TEXT,
    resource TEXT NOT NULL,
    cost INTEGER NOT NULL,
    credits INTEGER NOT NULL,
    minutes INTEGER NOT NULL,
    data_mb INTEGER NOT NULL,
    seat_id TEXT,
    plan_id TEXT,
    tenure INTEGER,
    week_end INTEGER,
    session_end INTEGER,
    boosted INTEGER NOT NULL
) STRICT;
CREATE INDEX usage_by_day ON usage_events (day);

CREATE TABLE daily_totals (
    id TEXT PRIMARY KEY,
    day INTEGER NOT NULL,
    resource TEXT NOT NULL,
    plan_id TEXT,
    cost INTEGER NOT NULL,
    credits INTEGER NOT NULL,
    events INTEGER NOT NULL,
    seq INTEGER NOT NULL
) STRICT;
CREATE INDEX daily_totals_by_seq ON daily_totals (seq);
CREATE INDEX daily_totals_by_day ON daily_totals (day);

CREATE TABLE credit_account (
    id INTEGER PRIMARY KEY CHECK (id = 1),
    included INTEGER,
    used INTEGER,
    since INTEGER,
    after_event INTEGER,
    ends_at INTEGER,
    legacy_dollars INTEGER NOT NULL,
    converted INTEGER NOT NULL,
    seq INTEGER NOT NULL
) STRICT;

CREATE TABLE cards (
    id TEXT PRIMARY KEY,
    token TEXT,
    team_id TEXT,
    last4 TEXT,
    brand TEXT,
    expiry_month INTEGER,
    expiry_year INTEGER,
    seq INTEGER NOT NULL
) STRICT;

CREATE TABLE charges (
    id TEXT PRIMARY KEY,
    key TEXT NOT NULL,
    subscription_id TEXT NOT NULL,
    purpose TEXT NOT NULL,
    grant TEXT NOT NULL,
    description TEXT NOT NULL,
    lines TEXT NOT NULL,
    subtotal INTEGER NOT NULL,
    tax INTEGER NOT NULL,
    total INTEGER NOT NULL CHECK (total = subtotal + tax AND total >= 0),
    carried INTEGER NOT NULL,
    gateway TEXT NOT NULL,
    card_id TEXT,
    actor TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    status TEXT NOT NULL,
    reference TEXT,
    error TEXT,
    attempts INTEGER NOT NULL,
    first_sent_at INTEGER,
    retry_at INTEGER,
    claim TEXT,
    settled_at INTEGER,
    seq INTEGER NOT NULL
) STRICT;
CREATE INDEX charges_by_seq ON charges (seq);
CREATE INDEX charges_by_subscription ON charges (subscription_id);
CREATE INDEX top_ups ON charges (created_at) WHERE purpose = 'top_up';
CREATE UNIQUE INDEX one_open_charge ON charges (subscription_id, purpose = 'top_up')
    WHERE status IN ('pending', 'unknown');

CREATE TABLE alerts (
    number INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    kind TEXT NOT NULL,
    severity TEXT NOT NULL,
    subject TEXT NOT NULL,
    threshold TEXT,
    message TEXT NOT NULL,
    raised_at INTEGER NOT NULL,
    clears_at INTEGER,
    resolved_at INTEGER,
    acknowledged_by TEXT,
    snoozed_until INTEGER,
    seq INTEGER NOT NULL
) STRICT;
CREATE INDEX alerts_by_seq ON alerts (seq);
CREATE UNIQUE INDEX one_open_alert ON alerts (kind, subject, ifnull(threshold, '')) WHERE resolved_at IS NULL;
CREATE INDEX alerts_clearing ON alerts (clears_at) WHERE resolved_at IS NULL;
CREATE INDEX alerts_unresolved ON alerts (severity, kind, clears_at, snoozed_until, acknowledged_by, resolved_at)
    WHERE resolved_at IS NULL;

CREATE TABLE channels (
    name TEXT PRIMARY KEY,
    queued_to INTEGER NOT NULL,
    checked_to INTEGER NOT NULL,
    last_sent_at INTEGER,
    failing_since INTEGER,
    error TEXT
) STRICT;

CREATE TABLE deliveries (
    id INTEGER PRIMARY KEY,
    channel TEXT NOT NULL REFERENCES channels,
    dedup_key TEXT NOT NULL,
    stage TEXT NOT NULL,
    attempts INTEGER NOT NULL,
    send_at INTEGER,
    claim TEXT
) STRICT;
CREATE INDEX deliveries_waiting ON deliveries (channel, send_at) WHERE send_at IS NOT NULL;
CREATE INDEX deliveries_raised ON deliveries (channel) WHERE stage = 'raised';

CREATE TABLE delivered_alerts (
    delivery_id INTEGER NOT NULL REFERENCES deliveries,
    alert_number INTEGER NOT NULL,
    PRIMARY KEY (delivery_id, alert_number)
) STRICT, WITHOUT ROWID;

CREATE TABLE tokens (
    id TEXT PRIMARY KEY,
    user TEXT NOT NULL,
    scope TEXT,
    hash TEXT NOT NULL UNIQUE,
    created_at INTEGER NOT NULL,
    revoked_at INTEGER
) STRICT;

-- What each idempotency key was first used for, and how that ended.
CREATE TABLE receipts (
    key TEXT PRIMARY KEY,
    fingerprint TEXT NOT NULL,
    reply TEXT,
    charge_id TEXT,
    created_at INTEGER NOT NULL
) STRICT;
CREATE INDEX receipts_by_age ON receipts (created_at);

CREATE TABLE audit (
    id INTEGER PRIMARY KEY, -- its own sequence number
    at INTEGER NOT NULL,
    actor TEXT NOT NULL,
    action TEXT NOT NULL,
    subject TEXT NOT NULL,
    detail TEXT NOT NULL
) STRICT;
CREATE INDEX audit_by_subject ON audit (subject);

CREATE TRIGGER usage_is_never_changed BEFORE UPDATE ON usage_events
BEGIN SELECT raise(ABORT, 'usage is append-only'); END;
CREATE TRIGGER usage_is_never_deleted BEFORE DELETE ON usage_events
BEGIN SELECT raise(ABORT, 'usage is append-only'); END;
CREATE TRIGGER audit_is_never_changed BEFORE UPDATE ON audit
BEGIN SELECT raise(ABORT, 'the audit trail is append-only'); END;
CREATE TRIGGER audit_is_never_deleted BEFORE DELETE ON audit WHEN (SELECT kind FROM state) = 'record'
BEGIN SELECT raise(ABORT, 'the audit trail is append-only'); END;
CREATE TRIGGER charges_are_never_deleted BEFORE DELETE ON charges WHEN (SELECT kind FROM state) = 'record'
BEGIN SELECT raise(ABORT, 'charges are append-only'); END;
CREATE TRIGGER charges_are_only_settled BEFORE UPDATE ON charges
WHEN (SELECT kind FROM state) = 'record' AND (
    old.status NOT IN ('pending', 'unknown')
    OR (old.key, old.lines, old.total, old.grant) != (new.key, new.lines, new.total, new.grant)
)
BEGIN SELECT raise(ABORT, 'charges are append-only'); END;
