-- Browser sessions, and what the throttle on passwords remembers.

CREATE TABLE sessions (
    sha256 text COLLATE "C" PRIMARY KEY,  -- of the cookie's secret
    user_id bigint NOT NULL REFERENCES users,
    expires_at timestamptz NOT NULL
);
CREATE INDEX sessions_user ON sessions (user_id);
CREATE INDEX sessions_expiry ON sessions (expires_at);

-- A trigger, so that it holds for the pages, the API, the command line and an operator's own SQL.
CREATE FUNCTION end_sessions() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    DELETE FROM sessions WHERE user_id = NEW.id;
    RETURN NULL;
END $$;
CREATE TRIGGER end_sessions AFTER UPDATE OF password_hash, active ON users FOR EACH ROW
    WHEN (NOT NEW.active OR NEW.password_hash IS DISTINCT FROM OLD.password_hash)
    EXECUTE FUNCTION end_sessions();

-- The keys are hashes: no network or e-mail address is kept.
CREATE TABLE sign_in_counts (
    key text COLLATE "C" PRIMARY KEY,
    count integer NOT NULL,
    expires_at timestamptz NOT NULL
);
CREATE INDEX sign_in_counts_expiry ON sign_in_counts (expires_at);
