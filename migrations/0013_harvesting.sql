-- What harvesters have been offered, in the order in which it changed.

-- One row under collection 0, and one for each set, so that any page is one range of an index.
-- No foreign keys: a deleted record outlives a collection, and a version that an import regrouped.
CREATE TABLE harvest_records (
    version_id uuid,
    collection_id bigint,
    changed_at timestamptz NOT NULL,
    live boolean NOT NULL,
    name text COLLATE "C" NOT NULL,  -- ends its OAI identifier; chosen once
    PRIMARY KEY (version_id, collection_id)
);
-- The condition always holds. It keeps look-ups by version off this index, which would be read
-- whole for each of them by a plan that was made while the table was empty.
CREATE INDEX harvest_order ON harvest_records (collection_id, changed_at, version_id)
    WHERE isfinite(changed_at);
CREATE UNIQUE INDEX harvest_names ON harvest_records (name, collection_id);

-- Holds a row while the datestamps are those of the setting oai_latest_only.
CREATE TABLE harvest_latest_only (chosen boolean PRIMARY KEY CHECK (chosen));

-- A datestamp is taken a little before its commit shows. Meanwhile its transaction holds a shared
-- lock, which blocks nobody and whose key is "OAI" and the time. Any role can read pg_locks.
CREATE FUNCTION harvest_stamp() RETURNS timestamptz LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pg_advisory_xact_lock_shared(
        (x'4f4149'::bigint << 32) + floor(extract(epoch FROM clock_timestamp()))::bigint);
    RETURN clock_timestamp();
END $$;

-- Every change that a later statement cannot see has, or will get, a datestamp from this time on.
CREATE FUNCTION harvest_horizon() RETURNS timestamptz LANGUAGE plpgsql AS $$
DECLARE
    before_looking timestamptz := clock_timestamp();
BEGIN
    RETURN least(before_looking, (
        SELECT to_timestamp(min(objid::bigint)) FROM pg_locks
        WHERE locktype = 'advisory' AND classid = x'4f4149'::int AND objsubid = 1
            AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
    ));
END $$;

-- A deleted record is nothing but its identifier, so that should say which name is gone. An
-- imported record may have base names alone. Names that would need escaping are passed over.
CREATE FUNCTION harvest_name(version uuid, item uuid) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    RETURN coalesce((
        SELECT substr(n.name, 5) FROM (
            SELECT * FROM names WHERE version_id = version AND file_index IS NULL
            UNION ALL
            SELECT * FROM names WHERE item_id = item AND version_id IS NULL AND file_index IS NULL
                AND NOT EXISTS (SELECT FROM versions WHERE item_id = item AND id <> version)
        ) n
        WHERE n.public AND n.name ~ '^(doi|hdl):[A-Za-z0-9._/:;()-]+$'
            AND NOT EXISTS (SELECT FROM harvest_records WHERE name = substr(n.name, 5) OFFSET 0)
        ORDER BY n.version_id IS NULL, n.name LIKE 'doi:%', n.position LIMIT 1
    ), 'uuid:' || version);
END $$;

-- One import may fill these tables many times over under the plans made while they were empty.
CREATE FUNCTION harvest_refresh(version uuid) RETURNS void LANGUAGE plpgsql
SET enable_seqscan = off AS $$
DECLARE
    stamp timestamptz := harvest_stamp();
    known text := (SELECT name FROM harvest_records WHERE version_id = version LIMIT 1);
    shown record;
BEGIN
    SELECT i.id, i.collection_id, v.state = 'published' AS live INTO shown
    FROM versions v, LATERAL (SELECT * FROM items WHERE id = v.item_id OFFSET 0) i
    WHERE v.id = version AND v.published_at IS NOT NULL
        AND i.policy = 'public' AND (i.embargo_until IS NULL OR i.embargo_until <= stamp);
    IF known IS NOT NULL AND shown.live IS NOT TRUE THEN
        -- It stays in the sets where it was last seen, and tells nothing of what happens later.
        UPDATE harvest_records SET live = false, changed_at = stamp
        WHERE version_id = version AND live;
    ELSIF shown.id IS NOT NULL THEN
        IF known IS NULL THEN
            known := harvest_name(version, shown.id);
        ELSE
            DELETE FROM harvest_records WHERE version_id = version;
        END IF;
        INSERT INTO harvest_records SELECT version, id, stamp, shown.live, known FROM (
            SELECT 0 UNION ALL SELECT shown.collection_id UNION ALL
            SELECT collection_id FROM mappings
            WHERE item_id = shown.id AND collection_id <> shown.collection_id
        ) AS sets(id);
    END IF;
END $$;

CREATE FUNCTION harvest_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM harvest_refresh(coalesce(NEW.id, OLD.id));
    RETURN NULL;
END $$;

-- Deferred, so that a record is dated when it commits, however long its transaction took.
CREATE CONSTRAINT TRIGGER harvest AFTER INSERT OR UPDATE OF changed_at ON versions
    DEFERRABLE INITIALLY DEFERRED
    FOR EACH ROW WHEN (NEW.published_at IS NOT NULL) EXECUTE FUNCTION harvest_change();
CREATE CONSTRAINT TRIGGER harvest_gone AFTER DELETE ON versions
    DEFERRABLE INITIALLY DEFERRED
    FOR EACH ROW WHEN (OLD.published_at IS NOT NULL) EXECUTE FUNCTION harvest_change();

SELECT count(harvest_refresh(id)) FROM versions;
