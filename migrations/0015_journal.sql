-- The journal of public names in the file store, and tombstones for what a database has lost.

-- Which journal this database writes. No row until it has met its store, and none in a backup.
CREATE TABLE store (
    single boolean PRIMARY KEY DEFAULT true CHECK (single),
    id uuid NOT NULL,
    place text,  -- where the database was then, which tells it from a dump of itself
    guest boolean NOT NULL,  -- the store is another database's
    segment text NOT NULL,  -- the last one written
    started timestamptz NOT NULL,  -- the start of PostgreSQL in which the two were last compared
    copied_to bigint  -- items up to this position are in the journal; null once all are
);

-- What has yet to reach the journal: a name, or else the state of a version, or else the rule of
-- a file or an item. Triggers fill it, so that no way in can forget to.
CREATE TABLE journal_queue (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    at timestamptz NOT NULL DEFAULT now(),
    key text COLLATE "C",
    item_id uuid,
    version_id uuid,
    file_index integer
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 10000);

-- A version that only the journal knows of counts as removed, until an import brings it back in
-- this state.
ALTER TABLE versions ADD COLUMN lost text,
    ADD CONSTRAINT versions_lost
    CHECK (lost IS NULL OR lost IN ('published', 'withdrawn') AND state = 'removed') NOT VALID;
CREATE INDEX versions_lost ON versions (item_id) WHERE lost IS NOT NULL;

CREATE FUNCTION journal_names() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO journal_queue (key) SELECT key FROM changed WHERE public;
    RETURN NULL;
END $$;

CREATE TRIGGER journal_new AFTER INSERT ON names REFERENCING NEW TABLE AS changed
    EXECUTE FUNCTION journal_names();
CREATE TRIGGER journal_changed AFTER UPDATE ON names REFERENCING NEW TABLE AS changed
    EXECUTE FUNCTION journal_names();

CREATE FUNCTION journal_closing() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_TABLE_NAME = 'versions' THEN
        INSERT INTO journal_queue (item_id, version_id) VALUES (NEW.item_id, NEW.id);
    ELSIF TG_TABLE_NAME = 'items' THEN
        INSERT INTO journal_queue (item_id) VALUES (NEW.id);
    ELSIF TG_TABLE_NAME = 'readers' THEN
        INSERT INTO journal_queue (item_id) VALUES (OLD.item_id);
    ELSE
        INSERT INTO journal_queue (item_id, file_index)
        VALUES (coalesce(NEW.item_id, OLD.item_id), coalesce(NEW.index, OLD.index));
    END IF;
    RETURN NULL;
END $$;

CREATE TRIGGER journal_new AFTER INSERT ON versions FOR EACH ROW
    WHEN (NEW.state IN ('withdrawn', 'removed')) EXECUTE FUNCTION journal_closing();
CREATE TRIGGER journal_changed AFTER UPDATE OF state, lost ON versions FOR EACH ROW
    WHEN (OLD.published_at IS NOT NULL
        AND coalesce(NEW.lost, NEW.state) <> coalesce(OLD.lost, OLD.state))
    EXECUTE FUNCTION journal_closing();
CREATE TRIGGER journal_new AFTER INSERT ON items FOR EACH ROW
    WHEN (NEW.policy <> 'public' OR NEW.embargo_until IS NOT NULL)
    EXECUTE FUNCTION journal_closing();
CREATE TRIGGER journal_changed AFTER UPDATE OF policy, embargo_until ON items FOR EACH ROW
    WHEN ((NEW.policy, NEW.embargo_until) IS DISTINCT FROM (OLD.policy, OLD.embargo_until))
    EXECUTE FUNCTION journal_closing();
CREATE TRIGGER journal AFTER INSERT OR UPDATE OR DELETE ON file_access FOR EACH ROW
    EXECUTE FUNCTION journal_closing();
CREATE TRIGGER journal AFTER DELETE ON readers FOR EACH ROW EXECUTE FUNCTION journal_closing();

-- A lost version takes the number that it had, which a draft or the counter may have passed.
DROP TRIGGER count ON versions;
CREATE TRIGGER count BEFORE INSERT ON versions
    FOR EACH ROW WHEN (NEW.lost IS NULL) EXECUTE FUNCTION count_version();

-- Beside the earlier rules: a draft may move past a lost version, a lost version may come back by
-- an import, and no version that the database holds can be declared lost.
CREATE OR REPLACE FUNCTION guard_version() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF OLD.lost IS NULL AND NEW.lost IS NOT NULL THEN
        RAISE integrity_constraint_violation USING MESSAGE = 'a version that is here is not lost';
    END IF;
    IF regrouping() AND (OLD.imported OR OLD.lost IS NOT NULL) THEN
        RETURN coalesce(NEW, OLD);
    END IF;
    IF TG_OP = 'DELETE' THEN
        IF OLD.published_at IS NULL THEN
            RETURN OLD;
        END IF;
    ELSIF (NEW.item_id, NEW.imported) = (OLD.item_id, OLD.imported)
        AND ((NEW.id, NEW.number) = (OLD.id, OLD.number)
            OR NEW.published_at IS NULL AND NEW.id <> OLD.id AND NEW.number > OLD.number)
        AND (OLD.published_at IS NULL OR NEW.published_at = OLD.published_at)
        AND (OLD.state <> 'removed' OR NEW.state = 'removed')
    THEN
        RETURN NEW;
    END IF;
    RAISE integrity_constraint_violation
        USING MESSAGE = 'a version keeps its number, its publication and its removal';
END $$;

-- Beside the earlier rules: a lost version has no content to keep. It gets rows for its files'
-- names to lead to, and an import may put the files themselves in their place.
CREATE OR REPLACE FUNCTION guard_file() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    frozen text;
BEGIN
    -- The lock makes a publication in another transaction wait, or be seen.
    SELECT max(state) FILTER (WHERE published_at IS NOT NULL AND NOT (imported AND regrouping())
        AND NOT (lost IS NOT NULL AND (regrouping() OR coalesce(NEW.sha256, NEW.url) IS NULL)))
    INTO frozen FROM (
        SELECT state, published_at, imported, lost FROM versions
        WHERE id IN (OLD.version_id, NEW.version_id) FOR SHARE
    ) AS locked;
    IF frozen IS NULL OR (OLD.role IS DISTINCT FROM 'data' AND NEW.role IS DISTINCT FROM 'data')
    THEN
        RETURN coalesce(NEW, OLD);
    END IF;
    IF TG_OP = 'UPDATE'
        AND (NEW.version_id, NEW.index, NEW.counter, NEW.name, NEW.role)
            = (OLD.version_id, OLD.index, OLD.counter, OLD.name, OLD.role)
        AND ((NEW.sha256, NEW.url) IS NOT DISTINCT FROM (OLD.sha256, OLD.url)
            OR frozen = 'removed' AND NEW.sha256 IS NULL AND NEW.url IS NULL)
    THEN
        RETURN NEW;
    END IF;
    RAISE integrity_constraint_violation
        USING MESSAGE = 'the data files of a published version never change';
END $$;

-- An import may take the names off an item of which nothing but tombstones for lost versions is
-- left, if every one of them is public again when it commits.
CREATE FUNCTION wholly_lost(item uuid) RETURNS boolean LANGUAGE sql STABLE AS $$
    SELECT coalesce(bool_and(lost IS NOT NULL), false) FROM versions WHERE item_id = item
$$;

DROP TRIGGER guard ON names;
CREATE TRIGGER guard BEFORE UPDATE ON names
    FOR EACH ROW WHEN (OLD.public) EXECUTE FUNCTION guard_name();
CREATE TRIGGER guard_kept BEFORE DELETE ON names
    FOR EACH ROW WHEN (OLD.public AND NOT (regrouping() AND wholly_lost(OLD.item_id)))
    EXECUTE FUNCTION guard_name();

CREATE FUNCTION check_name_is_back() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF NOT EXISTS (SELECT FROM names WHERE key = OLD.key AND public) THEN
        RAISE integrity_constraint_violation
            USING MESSAGE = format('%s is public for ever', OLD.name);
    END IF;
    RETURN NULL;
END $$;

CREATE CONSTRAINT TRIGGER back AFTER DELETE ON names DEFERRABLE INITIALLY DEFERRED
    FOR EACH ROW WHEN (OLD.public) EXECUTE FUNCTION check_name_is_back();

-- A harvester must not hear that a lost record was deleted: its copy may be the last one.
DROP TRIGGER harvest ON versions;
CREATE CONSTRAINT TRIGGER harvest AFTER INSERT OR UPDATE OF changed_at ON versions
    DEFERRABLE INITIALLY DEFERRED
    FOR EACH ROW WHEN (NEW.published_at IS NOT NULL AND NEW.lost IS NULL)
    EXECUTE FUNCTION harvest_change();
