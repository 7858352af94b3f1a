-- The promises that must hold whatever program writes to this database.

CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE integrity_constraint_violation USING MESSAGE = TG_ARGV[0];
END $$;

-- Imported records arrive in any order, so joining them into a history has to renumber and move
-- them. A transaction says so with SET LOCAL resolver.regrouping = on. Even then no public name is
-- deleted, and a version made on this gateway neither moves nor changes its files.
CREATE FUNCTION regrouping() RETURNS boolean LANGUAGE sql STABLE AS $$
    SELECT coalesce(current_setting('resolver.regrouping', true) = 'on', false)
$$;

-- A name that was ever public is never deleted, reused or made to lead to another work.
CREATE FUNCTION guard_name() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'UPDATE' AND NEW.public AND (NEW.key, NEW.name) = (OLD.key, OLD.name) AND (
        (NEW.item_id, NEW.version_id, NEW.file_index)
            IS NOT DISTINCT FROM (OLD.item_id, OLD.version_id, OLD.file_index)
        OR regrouping() AND NOT EXISTS (
            SELECT FROM versions
            WHERE item_id = OLD.item_id AND id = coalesce(OLD.version_id, id) AND NOT imported
        )
    ) THEN
        RETURN NEW;
    END IF;
    RAISE integrity_constraint_violation USING MESSAGE = format('%s is public for ever', OLD.name);
END $$;
CREATE TRIGGER guard BEFORE UPDATE OR DELETE ON names
    FOR EACH ROW WHEN (OLD.public) EXECUTE FUNCTION guard_name();

-- Version numbers only grow, also past discarded drafts.
CREATE FUNCTION count_version() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE items SET last_number = greatest(last_number, NEW.number)
    WHERE id = NEW.item_id AND (last_number < NEW.number OR regrouping() AND NEW.imported);
    IF NOT FOUND THEN
        RAISE integrity_constraint_violation USING MESSAGE = 'version numbers only grow';
    END IF;
    RETURN NEW;
END $$;
CREATE TRIGGER count BEFORE INSERT ON versions FOR EACH ROW EXECUTE FUNCTION count_version();
CREATE TRIGGER recount BEFORE UPDATE OF item_id, number ON versions
    FOR EACH ROW WHEN ((NEW.item_id, NEW.number) <> (OLD.item_id, OLD.number))
    EXECUTE FUNCTION count_version();

CREATE TRIGGER counters BEFORE UPDATE ON items FOR EACH ROW
    WHEN (NEW.last_number < OLD.last_number AND NOT regrouping()
        OR NEW.last_file_index < OLD.last_file_index)
    EXECUTE FUNCTION refuse('version numbers and file indexes only grow');

CREATE FUNCTION guard_version() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF regrouping() AND OLD.imported THEN
        RETURN coalesce(NEW, OLD);
    END IF;
    IF TG_OP = 'DELETE' THEN
        IF OLD.published_at IS NULL THEN
            RETURN OLD;
        END IF;
    ELSIF (NEW.id, NEW.item_id, NEW.number, NEW.imported)
            = (OLD.id, OLD.item_id, OLD.number, OLD.imported)
        AND (OLD.published_at IS NULL OR NEW.published_at = OLD.published_at)
        AND (OLD.state <> 'removed' OR NEW.state = 'removed')
    THEN
        RETURN NEW;
    END IF;
    RAISE integrity_constraint_violation
        USING MESSAGE = 'a version keeps its number, its publication and its removal';
END $$;
CREATE TRIGGER guard BEFORE UPDATE OR DELETE ON versions
    FOR EACH ROW EXECUTE FUNCTION guard_version();

-- The data files of a published version never change. Removing the version lets go of the bytes.
CREATE FUNCTION guard_file() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    frozen text;
BEGIN
    -- The lock makes a publication in another transaction wait, or be seen.
    SELECT max(state) FILTER (WHERE published_at IS NOT NULL AND NOT (imported AND regrouping()))
    INTO frozen FROM (
        SELECT state, published_at, imported FROM versions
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
CREATE TRIGGER guard BEFORE INSERT OR UPDATE OR DELETE ON files
    FOR EACH ROW EXECUTE FUNCTION guard_file();

-- The base leads to the newest published version, or else to the newest tombstone.
CREATE FUNCTION move_head() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE items SET head = (
        SELECT number FROM versions WHERE item_id = items.id AND published_at IS NOT NULL
        ORDER BY state = 'published' DESC, number DESC LIMIT 1
    )
    WHERE id IN (OLD.item_id, NEW.item_id)
        AND coalesce(NEW.published_at, OLD.published_at) IS NOT NULL;
    RETURN NULL;
END $$;
CREATE TRIGGER move_head AFTER INSERT OR DELETE OR UPDATE OF state, item_id, number ON versions
    FOR EACH ROW EXECUTE FUNCTION move_head();

-- Publishing is all or nothing: at commit, a published version has public names and no
-- reserved ones, a search entry and an audit entry.
CREATE FUNCTION check_publication() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (
        SELECT FROM versions v WHERE v.id = NEW.id AND NOT (
            EXISTS (SELECT FROM names WHERE version_id = v.id AND public)
            AND (OLD.published_at IS NOT NULL OR v.imported
                OR NOT EXISTS (SELECT FROM names WHERE version_id = v.id AND NOT public))
            AND (v.state <> 'published' OR EXISTS (SELECT FROM search WHERE version_id = v.id))
            AND EXISTS (SELECT FROM audit WHERE item_id = v.item_id AND at = now())
        )
    ) THEN
        RAISE integrity_constraint_violation USING MESSAGE = 'a publication must be complete';
    END IF;
    RETURN NULL;
END $$;
CREATE CONSTRAINT TRIGGER whole AFTER INSERT OR UPDATE OF state ON versions
    DEFERRABLE INITIALLY DEFERRED
    FOR EACH ROW WHEN (NEW.published_at IS NOT NULL) EXECUTE FUNCTION check_publication();

CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON audit
    EXECUTE FUNCTION refuse('the audit trail is append-only');
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON audit_blobs
    EXECUTE FUNCTION refuse('the audit trail is append-only');
CREATE TRIGGER keep BEFORE TRUNCATE ON names EXECUTE FUNCTION refuse('names are kept for ever');
CREATE TRIGGER keep BEFORE TRUNCATE ON files EXECUTE FUNCTION refuse('published files are kept');
