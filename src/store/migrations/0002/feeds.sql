-- People who arrive by themselves, and the feeds that spend arrives by.

ALTER TABLE users ADD COLUMN deactivated_at INTEGER;

-- What has been heard from each source. `source` is its label.
CREATE TABLE feeds (
    source INTEGER PRIMARY KEY,
    last_event_at INTEGER,
    heard_at INTEGER,
    accepted_at INTEGER,
    rejected_at INTEGER,
    rejection TEXT
) STRICT;
INSERT INTO feeds (source, last_event_at) SELECT source, max(at) FROM ledger GROUP BY source;
UPDATE feeds SET heard_at = last_event_at, accepted_at = last_event_at
WHERE source IN (SELECT id FROM labels WHERE kind = 'source' AND key = 'api');

-- What a source delivered live: events by their own day, and rejections by the day that they came.
CREATE TABLE feed_days (
    source INTEGER NOT NULL,
    day INTEGER NOT NULL,
    recorded INTEGER NOT NULL,
    nameless INTEGER NOT NULL,
    rejected INTEGER NOT NULL,
    PRIMARY KEY (source, day)
) STRICT, WITHOUT ROWID;
