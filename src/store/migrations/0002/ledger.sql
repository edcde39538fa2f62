-- The ledger gains its dimensions, reversals and roll-ups.
--
-- A counter of type ANY holds an integer, or its digits as text once it has outgrown 64 bits.

-- The names that entries and roll-ups refer to by number. `key` is the name with its case folded, or
-- a team's or plan's id.
CREATE TABLE labels (
    id INTEGER PRIMARY KEY,
    kind TEXT NOT NULL,
    key TEXT NOT NULL,
    name TEXT NOT NULL,
    UNIQUE (kind, key)
) STRICT;
INSERT INTO labels (kind, key, name) SELECT 'team', id, name FROM teams;
INSERT INTO labels (kind, key, name)
SELECT 'plan', plan_id, plan_id FROM (SELECT plan_id FROM seats UNION SELECT plan_id FROM daily_totals)
WHERE plan_id IS NOT NULL;
INSERT INTO labels (kind, key, name) VALUES ('source', 'api', 'api'), ('source', 'file', 'file'), ('source', 'manual', 'manual');

CREATE TABLE ledger_state (
    id INTEGER PRIMARY KEY CHECK (id = 1),
    -- The roll-ups hold the entries up to this number.
    folded_to INTEGER NOT NULL,
    pruned_before INTEGER NOT NULL,
    -- What the pruned entries drew from the pool that began then.
    pool_since INTEGER,
    pool_after_event INTEGER,
    pool_credits ANY NOT NULL
) STRICT;
INSERT INTO ledger_state VALUES (1, 0, 0, NULL, NULL, 0);

-- A label of 0 is no value. The usual status and pricing, and a position equal to the number, are null.
CREATE TABLE ledger (
    number INTEGER PRIMARY KEY,
    id TEXT NOT NULL,
    revision INTEGER NOT NULL,
    reverses INTEGER,
    status TEXT,
    position INTEGER,
    recorded_at INTEGER NOT NULL,
    import_id TEXT,
    at INTEGER NOT NULL,
    day INTEGER NOT NULL,
    period_end INTEGER,
    person TEXT,
    reported_as TEXT,
    team INTEGER NOT NULL,
    plan INTEGER NOT NULL,
    seat_id TEXT,
    model INTEGER NOT NULL,
    source INTEGER NOT NULL,
    entity INTEGER NOT NULL,
    resource TEXT NOT NULL,
    cost INTEGER NOT NULL,
    credits INTEGER NOT NULL,
    input_tokens INTEGER NOT NULL,
    output_tokens INTEGER NOT NULL,
    cache_read_tokens INTEGER NOT NULL,
    cache_write_tokens INTEGER NOT NULL,
    minutes INTEGER NOT NULL,
    data_mb INTEGER NOT NULL,
    pricing TEXT,
    draws_credits INTEGER NOT NULL,
    counts_toward_budgets INTEGER NOT NULL
) STRICT;

-- Format 1 kept no source, but the ids that it made for files and commands tell theirs.
INSERT INTO ledger
SELECT e.number, e.id, 0, NULL, NULL, NULL, e.at, NULL, e.at, e.day, NULL, e.user, NULL,
       coalesce(team.id, 0), coalesce(plan.id, 0), e.seat_id, 0, source.id, 0, e.resource,
       e.cost, e.credits, 0, 0, 0, 0, e.minutes, e.data_mb, NULL, 1, 1
FROM usage_events e
LEFT JOIN users ON users.key = e.user
LEFT JOIN labels team ON team.kind = 'team' AND team.key = users.team_id
LEFT JOIN labels plan ON plan.kind = 'plan' AND plan.key = e.plan_id
JOIN labels source ON source.kind = 'source' AND source.key = CASE
    WHEN e.id LIKE 'row-%' AND length(e.id) >= 38 THEN 'file'
    WHEN e.id LIKE 'event-%' AND length(e.id) = 30 THEN 'manual'
    ELSE 'api' END
ORDER BY e.number;

CREATE UNIQUE INDEX ledger_by_id ON ledger (id, revision);
CREATE INDEX ledger_by_time ON ledger (at);
CREATE INDEX ledger_by_person ON ledger (person, at) WHERE person IS NOT NULL;
CREATE UNIQUE INDEX ledger_reversals ON ledger (reverses) WHERE reverses IS NOT NULL;
CREATE INDEX ledger_by_import ON ledger (import_id) WHERE import_id IS NOT NULL;
CREATE INDEX ledger_totals ON ledger (source, model, person, period_end) WHERE period_end IS NOT NULL;
CREATE INDEX ledger_unpriced ON ledger (model) WHERE pricing = 'unpriced';

-- Only whose an entry is can change, when a name finds its person or they get their first team or seat.
CREATE TRIGGER ledger_amounts_never_change
BEFORE UPDATE OF number, id, revision, reverses, status, position, recorded_at, import_id, at, day, period_end,
    model, source, entity, resource, cost, credits, input_tokens, output_tokens, cache_read_tokens,
    cache_write_tokens, minutes, data_mb, pricing, draws_credits, counts_toward_budgets ON ledger
BEGIN SELECT raise(ABORT, 'usage is append-only'); END;
CREATE TRIGGER ledger_is_only_pruned BEFORE DELETE ON ledger
WHEN old.at >= (SELECT pruned_before FROM ledger_state)
BEGIN SELECT raise(ABORT, 'usage is append-only'); END;

-- Each person's team and seat over time.
CREATE TABLE placements (
    person TEXT NOT NULL,
    number INTEGER NOT NULL,
    since INTEGER NOT NULL,
    team INTEGER NOT NULL,
    plan INTEGER NOT NULL,
    seat_id TEXT,
    PRIMARY KEY (person, number)
) STRICT, WITHOUT ROWID;

-- Format 1 knew past seats only from their events, and no past teams.
INSERT INTO placements
SELECT past.person, row_number() OVER (PARTITION BY past.person ORDER BY past.is_current, past.since), past.since,
       coalesce(team.id, 0), coalesce(plan.id, 0), past.seat_id
FROM (
    SELECT user AS person, 0 AS is_current, min(at) AS since, plan_id, seat_id
    FROM usage_events WHERE seat_id IS NOT NULL GROUP BY user, tenure, seat_id, plan_id
    UNION ALL
    SELECT key, 1, max(coalesce(assigned_at, 0), coalesce(counted_from, 0)), plan_id, seats.id
    FROM users LEFT JOIN seats ON holder = key LEFT JOIN meters ON user = key
) past
JOIN users ON users.key = past.person
LEFT JOIN labels team ON team.kind = 'team' AND team.key = users.team_id
LEFT JOIN labels plan ON plan.kind = 'plan' AND plan.key = past.plan_id;

-- The names with spend that are nobody's, as they were first spelled.
CREATE TABLE unmatched_names (key TEXT PRIMARY KEY, name TEXT NOT NULL) STRICT, WITHOUT ROWID;
INSERT INTO unmatched_names
SELECT DISTINCT person, person FROM ledger WHERE person IS NOT NULL AND person NOT IN (SELECT key FROM users);

ALTER TABLE users ADD COLUMN aliases TEXT NOT NULL DEFAULT '[]';
CREATE TABLE aliases (alias TEXT NOT NULL, person TEXT NOT NULL, PRIMARY KEY (alias, person)) STRICT, WITHOUT ROWID;
CREATE INDEX aliases_by_person ON aliases (person);
CREATE TRIGGER aliases_follow_new_users AFTER INSERT ON users BEGIN
    DELETE FROM aliases WHERE person = new.key;
    INSERT INTO aliases SELECT DISTINCT value, new.key FROM json_each(new.aliases);
END;
CREATE TRIGGER aliases_follow_changed_users AFTER UPDATE OF aliases ON users WHEN new.aliases != old.aliases BEGIN
    DELETE FROM aliases WHERE person = new.key;
    INSERT INTO aliases SELECT DISTINCT value, new.key FROM json_each(new.aliases);
END;
CREATE TRIGGER aliases_follow_removed_users AFTER DELETE ON users BEGIN
    DELETE FROM aliases WHERE person = old.key;
END;

-- The names whose spend a write may have given to someone else, by whatever way it changed a user or a
-- seat. That same write empties the table before it commits.
CREATE TABLE changed_names (name TEXT NOT NULL) STRICT;
CREATE TRIGGER a_user_is_added AFTER INSERT ON users WHEN (SELECT kind FROM state) = 'record' BEGIN
    INSERT INTO changed_names VALUES (new.key);
END;
CREATE TRIGGER a_user_is_changed AFTER UPDATE ON users WHEN (SELECT kind FROM state) = 'record' BEGIN
    INSERT INTO changed_names SELECT new.key UNION ALL SELECT old.email WHERE old.email IS NOT NULL;
END;
CREATE TRIGGER a_user_is_removed AFTER DELETE ON users WHEN (SELECT kind FROM state) = 'record' BEGIN
    INSERT INTO changed_names SELECT old.key UNION ALL SELECT old.email WHERE old.email IS NOT NULL;
END;
CREATE TRIGGER a_held_seat_is_added AFTER INSERT ON seats
WHEN new.holder IS NOT NULL AND (SELECT kind FROM state) = 'record' BEGIN
    INSERT INTO changed_names VALUES (new.holder);
END;
CREATE TRIGGER a_held_seat_is_changed AFTER UPDATE ON seats
WHEN (new.holder IS NOT old.holder OR new.plan_id != old.plan_id) AND (SELECT kind FROM state) = 'record' BEGIN
    INSERT INTO changed_names
    SELECT old.holder WHERE old.holder IS NOT NULL UNION ALL SELECT new.holder WHERE new.holder IS NOT NULL;
END;
CREATE TRIGGER a_held_seat_is_removed AFTER DELETE ON seats
WHEN old.holder IS NOT NULL AND (SELECT kind FROM state) = 'record' BEGIN
    INSERT INTO changed_names VALUES (old.holder);
END;

-- Counters are now recounted from the ledger, so they must say which events of one second came before
-- a restart or a grant.
ALTER TABLE meters RENAME TO format_1_meters;
DROP INDEX meters_by_seq;
CREATE TABLE meters (
    user TEXT PRIMARY KEY,
    restarts INTEGER NOT NULL,
    counted_from INTEGER NOT NULL,
    counted_after INTEGER NOT NULL,
    week_end INTEGER NOT NULL,
    week_used ANY NOT NULL,
    session_start INTEGER NOT NULL,
    session_end INTEGER NOT NULL,
    session_used ANY NOT NULL,
    boosts TEXT NOT NULL,
    retired_boosts_paid ANY NOT NULL,
    last_used INTEGER,
    recent BLOB NOT NULL,
    minutes ANY NOT NULL,
    data_mb ANY NOT NULL,
    clock_fix TEXT,
    seq INTEGER NOT NULL
) STRICT;
CREATE INDEX format_1_events_by_user ON usage_events (user, at);
INSERT INTO meters (
    rowid, user, restarts, counted_from, counted_after, week_end, week_used, session_start, session_end,
    session_used, boosts, retired_boosts_paid, last_used, recent, minutes, data_mb, seq
)
SELECT m.rowid, m.user, m.tenure, m.counted_from,
       (SELECT coalesce(max(number), 0) FROM usage_events e
        WHERE e.user = m.user AND e.at = m.counted_from AND e.tenure IS NOT m.tenure),
       m.week_end, m.week_used, m.session_start, m.session_end, m.session_used,
       (SELECT json_group_array(json(boost)) FROM (
            -- Format 1 forgot an expired boost at the next grant. What it paid this week stays paid.
            SELECT json_object(
                       'amount', format('%d.%09d', sum(boosted) / 1000000000, sum(boosted) % 1000000000),
                       'used', format('%d.%09d', sum(boosted) / 1000000000, sum(boosted) % 1000000000),
                       'grantedAt', strftime('%Y-%m-%dT%H:%M:%SZ', min(e.at), 'unixepoch'),
                       'expiresAt', strftime('%Y-%m-%dT%H:%M:%SZ', max(e.at) + 1, 'unixepoch')) AS boost
            FROM usage_events e
            WHERE e.user = m.user AND e.boosted > 0 AND e.tenure = m.tenure AND m.boost_retired > 0
              AND e.at < unixepoch(m.boosts ->> '$[0].grantedAt')
              AND e.at >= unixepoch(m.boosts ->> '$[0].grantedAt') - 7 * 86400
            HAVING count(*) > 0
            UNION ALL
            SELECT json_set(value, '$.afterEvent', (
                       SELECT coalesce(max(number), 0) FROM usage_events e
                       WHERE e.user = m.user AND e.at = unixepoch(value ->> '$.grantedAt') AND e.boosted = 0
                         AND e.number < coalesce((
                             SELECT min(number) FROM usage_events paid
                             WHERE paid.user = m.user AND paid.at = e.at AND paid.boosted > 0), e.number + 1)))
            FROM json_each(m.boosts))),
       m.boost_retired, m.last_used, m.recent, m.minutes, m.data_mb, m.seq
FROM format_1_meters m;
CREATE INDEX meters_by_seq ON meters (seq);
DROP TABLE format_1_meters;

DROP TRIGGER usage_is_never_changed;
DROP TRIGGER usage_is_never_deleted;
DROP TABLE usage_events;

ALTER TABLE daily_totals RENAME TO format_1_daily_totals;
DROP INDEX daily_totals_by_seq;
DROP INDEX daily_totals_by_day;
CREATE TABLE daily_totals (
    id TEXT PRIMARY KEY,
    day INTEGER NOT NULL,
    resource TEXT NOT NULL,
    plan_id TEXT,
    cost ANY NOT NULL,
    credits ANY NOT NULL,
    events INTEGER NOT NULL,
    seq INTEGER NOT NULL
) STRICT;
INSERT INTO daily_totals (rowid, id, day, resource, plan_id, cost, credits, events, seq)
SELECT rowid, * FROM format_1_daily_totals;
CREATE INDEX daily_totals_by_seq ON daily_totals (seq);
CREATE INDEX daily_totals_by_day ON daily_totals (day);
DROP TABLE format_1_daily_totals;

ALTER TABLE credit_account RENAME TO format_1_credit_account;
CREATE TABLE credit_account (
    id INTEGER PRIMARY KEY CHECK (id = 1),
    included INTEGER,
    used ANY,
    since INTEGER,
    after_event INTEGER,
    ends_at INTEGER,
    legacy_dollars INTEGER NOT NULL,
    converted INTEGER NOT NULL,
    seq INTEGER NOT NULL
) STRICT;
INSERT INTO credit_account SELECT * FROM format_1_credit_account;
DROP TABLE format_1_credit_account;

CREATE TABLE usage_imports (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    format TEXT NOT NULL,
    imported_by TEXT NOT NULL,
    imported_at INTEGER NOT NULL,
    first_day INTEGER,
    last_day INTEGER,
    events INTEGER NOT NULL,
    cost ANY NOT NULL,
    finished INTEGER NOT NULL,
    undone_at INTEGER
) STRICT;

CREATE TABLE prices (
    bare_name TEXT NOT NULL,
    model TEXT NOT NULL,
    first_day INTEGER NOT NULL,
    price TEXT NOT NULL,
    PRIMARY KEY (bare_name, model, first_day)
) STRICT, WITHOUT ROWID;

-- The roll-ups. Dollars and credits are each summed in two columns, whole units and billionths, so that
-- no number of events overflows them. `day` is a month's first in those by month; an hour of -1 and a
-- person of '' are no value.
CREATE TABLE spend_by_day (
    day INTEGER NOT NULL, plan INTEGER NOT NULL, model INTEGER NOT NULL, source INTEGER NOT NULL,
    dollars INTEGER NOT NULL, nanodollars INTEGER NOT NULL, credits INTEGER NOT NULL, nanocredits INTEGER NOT NULL,
    events INTEGER NOT NULL, input_tokens INTEGER NOT NULL, output_tokens INTEGER NOT NULL,
    cache_read_tokens INTEGER NOT NULL, cache_write_tokens INTEGER NOT NULL,
    PRIMARY KEY (day, plan, model, source)
) STRICT, WITHOUT ROWID;

CREATE TABLE spend_by_hour (
    day INTEGER NOT NULL, hour INTEGER NOT NULL, model INTEGER NOT NULL, source INTEGER NOT NULL,
    dollars INTEGER NOT NULL, nanodollars INTEGER NOT NULL, credits INTEGER NOT NULL, nanocredits INTEGER NOT NULL,
    events INTEGER NOT NULL, input_tokens INTEGER NOT NULL, output_tokens INTEGER NOT NULL,
    cache_read_tokens INTEGER NOT NULL, cache_write_tokens INTEGER NOT NULL,
    PRIMARY KEY (day, hour, model, source)
) STRICT, WITHOUT ROWID;

CREATE TABLE spend_by_entity (
    day INTEGER NOT NULL, entity INTEGER NOT NULL,
    dollars INTEGER NOT NULL, nanodollars INTEGER NOT NULL, credits INTEGER NOT NULL, nanocredits INTEGER NOT NULL,
    events INTEGER NOT NULL, input_tokens INTEGER NOT NULL, output_tokens INTEGER NOT NULL,
    cache_read_tokens INTEGER NOT NULL, cache_write_tokens INTEGER NOT NULL,
    PRIMARY KEY (day, entity)
) STRICT, WITHOUT ROWID;

CREATE TABLE monthly_spend_by_team (
    day INTEGER NOT NULL, team INTEGER NOT NULL, model INTEGER NOT NULL, source INTEGER NOT NULL,
    dollars INTEGER NOT NULL, nanodollars INTEGER NOT NULL, credits INTEGER NOT NULL, nanocredits INTEGER NOT NULL,
    events INTEGER NOT NULL, input_tokens INTEGER NOT NULL, output_tokens INTEGER NOT NULL,
    cache_read_tokens INTEGER NOT NULL, cache_write_tokens INTEGER NOT NULL,
    PRIMARY KEY (day, team, model, source)
) STRICT, WITHOUT ROWID;

CREATE TABLE spend_by_team (
    day INTEGER NOT NULL, team INTEGER NOT NULL, model INTEGER NOT NULL, source INTEGER NOT NULL,
    dollars INTEGER NOT NULL, nanodollars INTEGER NOT NULL, credits INTEGER NOT NULL, nanocredits INTEGER NOT NULL,
    events INTEGER NOT NULL, input_tokens INTEGER NOT NULL, output_tokens INTEGER NOT NULL,
    cache_read_tokens INTEGER NOT NULL, cache_write_tokens INTEGER NOT NULL,
    PRIMARY KEY (day, team, model, source)
) STRICT, WITHOUT ROWID;

CREATE TABLE monthly_spend_by_person (
    day INTEGER NOT NULL, person TEXT NOT NULL, team INTEGER NOT NULL, resource TEXT NOT NULL,
    dollars INTEGER NOT NULL, nanodollars INTEGER NOT NULL, credits INTEGER NOT NULL, nanocredits INTEGER NOT NULL,
    events INTEGER NOT NULL, input_tokens INTEGER NOT NULL, output_tokens INTEGER NOT NULL,
    cache_read_tokens INTEGER NOT NULL, cache_write_tokens INTEGER NOT NULL,
    PRIMARY KEY (day, person, team, resource)
) STRICT, WITHOUT ROWID;

CREATE TABLE spend_by_person (
    day INTEGER NOT NULL, person TEXT NOT NULL, team INTEGER NOT NULL, resource TEXT NOT NULL,
    dollars INTEGER NOT NULL, nanodollars INTEGER NOT NULL, credits INTEGER NOT NULL, nanocredits INTEGER NOT NULL,
    events INTEGER NOT NULL, input_tokens INTEGER NOT NULL, output_tokens INTEGER NOT NULL,
    cache_read_tokens INTEGER NOT NULL, cache_write_tokens INTEGER NOT NULL,
    PRIMARY KEY (day, person, team, resource)
) STRICT, WITHOUT ROWID;

-- What is kept of pruned entries: enough to answer any report, and to give a name to its person later.
CREATE TABLE pruned_spend (
    day INTEGER NOT NULL, person TEXT NOT NULL, team INTEGER NOT NULL, plan INTEGER NOT NULL,
    model INTEGER NOT NULL, source INTEGER NOT NULL, entity INTEGER NOT NULL, resource TEXT NOT NULL,
    reported_as TEXT NOT NULL,
    dollars INTEGER NOT NULL, nanodollars INTEGER NOT NULL, credits INTEGER NOT NULL, nanocredits INTEGER NOT NULL,
    events INTEGER NOT NULL, input_tokens INTEGER NOT NULL, output_tokens INTEGER NOT NULL,
    cache_read_tokens INTEGER NOT NULL, cache_write_tokens INTEGER NOT NULL,
    PRIMARY KEY (day, person, team, plan, model, source, entity, resource, reported_as)
) STRICT, WITHOUT ROWID;

CREATE INDEX pruned_spend_by_person ON pruned_spend (person);

-- Each entry in the shape of a roll-up's row, with a reversal's amounts below zero.
CREATE VIEW ledger_spend AS
SELECT number, at, period_end, day, CASE WHEN period_end IS NULL THEN at / 3600 ELSE -1 END AS hour,
       person, reported_as, team, plan, model, source, entity, resource, counts_toward_budgets,
       sign * (cost / 1000000000) AS dollars, sign * (cost % 1000000000) AS nanodollars,
       sign * (credits / 1000000000) AS credits, sign * (credits % 1000000000) AS nanocredits,
       sign AS events, sign * input_tokens AS input_tokens, sign * output_tokens AS output_tokens,
       sign * cache_read_tokens AS cache_read_tokens, sign * cache_write_tokens AS cache_write_tokens
FROM (SELECT *, CASE WHEN reverses IS NULL THEN 1 ELSE -1 END AS sign FROM ledger) AS entries;
