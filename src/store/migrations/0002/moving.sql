-- Moving to another database, of either engine.

-- From this time on the database takes no changes, since `backup --move` has carried its tenant away.
ALTER TABLE state ADD COLUMN retired_at INTEGER;

-- PostgreSQL has no NOCASE. On both engines `lower` folds only ASCII, as that did.
DROP INDEX users_by_email;
CREATE INDEX users_by_email ON users (lower(email)) WHERE email IS NOT NULL;
