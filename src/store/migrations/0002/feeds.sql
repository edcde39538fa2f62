-- People who arrive by themselves, and the feeds that spend arrives by.

ALTER TABLE users ADD COLUMN deactivated_at INTEGER;
