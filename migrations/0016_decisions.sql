-- What was decided on this gateway, which no import may undo, and what a name's file addresses
-- served before an import regrouped its record.

-- No foreign key: an imported record keeps its id, and its decisions, while it is no version.
CREATE TABLE decisions (
    version_id uuid,
    -- state: withdrawn, reinstated or removed; field: edited; file: added, replaced or deleted.
    -- The others belong to the item, and stand on each version that it had at the time.
    kind text CHECK (kind IN ('state', 'field', 'file', 'access', 'readers', 'place')),
    file text,  -- by name, since regrouping changes indexes; empty for the version itself
    field text,
    rule jsonb,  -- what standing() gave when it was decided
    PRIMARY KEY (version_id, kind, file, field)
);

-- The rule that holds for a version through its item. Null for other kinds, and for a file that
-- the version does not hold.
CREATE FUNCTION standing(version uuid, kind text, file text) RETURNS jsonb
LANGUAGE plpgsql STABLE AS $$
DECLARE
    item uuid := (SELECT item_id FROM versions WHERE id = version);
BEGIN
    IF kind = 'access' AND file <> '' THEN
        RETURN (
            SELECT jsonb_build_object(
                'policy', coalesce(a.policy, 'public'), 'until', date_part('epoch', a.embargo_until))
            FROM files f LEFT JOIN file_access a ON a.item_id = item AND a.index = f.index
            WHERE f.version_id = version AND f.name = file);
    END IF;
    RETURN (
        SELECT CASE kind
            WHEN 'access' THEN
                jsonb_build_object('policy', policy, 'until', date_part('epoch', embargo_until))
            WHEN 'readers' THEN jsonb_build_object('readers',
                ARRAY(SELECT user_id FROM readers WHERE item_id = item ORDER BY 1))
            WHEN 'place' THEN jsonb_build_object('collection', collection_id, 'mapped',
                ARRAY(SELECT m.collection_id FROM mappings m WHERE item_id = item ORDER BY 1))
        END FROM items WHERE id = item);
END $$;

-- An embargo ends by the clock, which undoes nothing.
CREATE FUNCTION in_force(rule jsonb) RETURNS jsonb LANGUAGE sql STABLE AS $$
    SELECT CASE WHEN (rule->>'until')::float8 > date_part('epoch', clock_timestamp())
        THEN rule ELSE rule - 'until' END
$$;

CREATE FUNCTION refuse_undoing() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    RAISE integrity_constraint_violation
        USING MESSAGE = 'an import never undoes what a curator decided';
END $$;

CREATE FUNCTION field_of(metadata json, field text) RETURNS jsonb LANGUAGE sql IMMUTABLE AS $$
    SELECT (metadata->field)::jsonb
$$;

CREATE FUNCTION guard_decided_version() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM refuse_undoing() FROM decisions d WHERE version_id = OLD.id AND (
        NEW.id IS DISTINCT FROM OLD.id
        OR kind = 'state' AND (NEW.state, NEW.reason) <> (OLD.state, OLD.reason)
        OR kind = 'field' AND file = '' AND CASE field
            WHEN 'url' THEN NEW.url IS DISTINCT FROM OLD.url
            WHEN 'datacite' THEN NEW.datacite::jsonb IS DISTINCT FROM OLD.datacite::jsonb
            WHEN 'summary' THEN NEW.summary <> OLD.summary
            ELSE field_of(NEW.metadata, field) IS DISTINCT FROM field_of(OLD.metadata, field) END);
    RETURN coalesce(NEW, OLD);
END $$;
CREATE TRIGGER decided
    BEFORE DELETE OR UPDATE OF id, state, reason, metadata, url, summary, datacite ON versions
    FOR EACH ROW WHEN (regrouping()) EXECUTE FUNCTION guard_decided_version();

-- Imported detail is no part of the state that a change compares, so its clearing is noted here.
CREATE FUNCTION decide_detail() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO decisions VALUES (NEW.id, 'field', '', 'datacite') ON CONFLICT DO NOTHING;
    RETURN NULL;
END $$;
CREATE TRIGGER decide_detail AFTER UPDATE OF datacite ON versions FOR EACH ROW
    WHEN (NEW.imported AND NOT regrouping() AND NEW.datacite::text IS DISTINCT FROM OLD.datacite::text)
    EXECUTE FUNCTION decide_detail();

-- Regrouping writes files and rules anew, so these two judge the outcome, at commit.
CREATE FUNCTION check_decided_file() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM refuse_undoing()
    FROM decisions d LEFT JOIN files f ON f.version_id = d.version_id AND f.name = d.file
    WHERE d.version_id = OLD.version_id AND d.file = OLD.name AND f.name IS NOT NULL AND CASE kind
        WHEN 'file' THEN (f.sha256, f.url) IS DISTINCT FROM (OLD.sha256, OLD.url)
        WHEN 'field' THEN field_of(f.metadata, field) IS DISTINCT FROM field_of(OLD.metadata, field)
        ELSE in_force(rule) <> in_force(standing(d.version_id, kind, file)) END;
    RETURN NULL;
END $$;
CREATE CONSTRAINT TRIGGER decided AFTER UPDATE OR DELETE ON files DEFERRABLE INITIALLY DEFERRED
    FOR EACH ROW WHEN (regrouping()) EXECUTE FUNCTION check_decided_file();

CREATE FUNCTION check_decided_item() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    item uuid;
BEGIN
    IF TG_TABLE_NAME = 'items' THEN
        item := OLD.id;
    ELSIF TG_TABLE_NAME = 'versions' THEN
        item := NEW.item_id;
    ELSE
        item := OLD.item_id;
    END IF;
    PERFORM refuse_undoing() FROM decisions
    WHERE version_id = ANY(ARRAY(SELECT id FROM versions WHERE item_id = item))
        AND rule IS NOT NULL AND in_force(rule) <> in_force(standing(version_id, kind, file));
    RETURN NULL;
END $$;
CREATE CONSTRAINT TRIGGER decided AFTER UPDATE OF policy, embargo_until, collection_id ON items
    DEFERRABLE INITIALLY DEFERRED
    FOR EACH ROW WHEN (regrouping()) EXECUTE FUNCTION check_decided_item();
CREATE CONSTRAINT TRIGGER decided_item AFTER UPDATE OF item_id ON versions
    DEFERRABLE INITIALLY DEFERRED
    FOR EACH ROW WHEN (regrouping()) EXECUTE FUNCTION check_decided_item();
CREATE CONSTRAINT TRIGGER decided AFTER UPDATE OR DELETE ON file_access
    DEFERRABLE INITIALLY DEFERRED
    FOR EACH ROW WHEN (regrouping()) EXECUTE FUNCTION check_decided_item();
CREATE CONSTRAINT TRIGGER decided AFTER UPDATE OR DELETE ON mappings DEFERRABLE INITIALLY DEFERRED
    FOR EACH ROW WHEN (regrouping()) EXECUTE FUNCTION check_decided_item();
CREATE CONSTRAINT TRIGGER decided AFTER UPDATE OR DELETE ON readers DEFERRABLE INITIALLY DEFERRED
    FOR EACH ROW WHEN (regrouping()) EXECUTE FUNCTION check_decided_item();

CREATE TRIGGER keep BEFORE UPDATE OR DELETE ON decisions FOR EACH ROW WHEN (regrouping())
    EXECUTE FUNCTION refuse('an import never undoes what a curator decided');
CREATE TRIGGER keep_all BEFORE TRUNCATE ON decisions EXECUTE FUNCTION refuse('decisions are kept');

-- The file names that some names served, and that mean something else, or nothing, in the version
-- to which those names were made to lead. Of several lists under one name the oldest counts.
CREATE TABLE former_files (
    id bigint GENERATED BY DEFAULT AS IDENTITY PRIMARY KEY,
    version_id uuid NOT NULL,
    files json NOT NULL  -- by name: [SHA-256 or URL, the file's name in that version or null]
);
CREATE TABLE former_addresses (
    key text COLLATE "C",
    files_id bigint REFERENCES former_files,
    PRIMARY KEY (key, files_id)
);

-- The rest recovers both from what is stored.

-- A file record's names serve its own files under their own names.
WITH renamed AS (
    SELECT r.id, nextval(pg_get_serial_sequence('former_files', 'id')) AS files_id,
        own.version_id, own.files
    FROM import_records r, LATERAL (
        SELECT f.version_id,
            json_object_agg(said->>'name', json_build_array(coalesce(f.sha256, f.url), f.name))
        FROM json_array_elements(r.content->'files') said, json_array_elements(r.place->'rows') shelf
        JOIN files f ON f.version_id = (shelf->>0)::uuid AND f.index = (shelf->>1)::int
        WHERE coalesce(f.sha256, f.url) = coalesce(said->>'sha256', said->>'url')
            AND f.name <> said->>'name'
        GROUP BY 1
    ) AS own(version_id, files)
    WHERE r.role = 'file'
), listed AS (
    INSERT INTO former_files SELECT files_id, version_id, files FROM renamed
)
INSERT INTO former_addresses
SELECT k.key, files_id FROM renamed JOIN import_keys k ON k.record_id = renamed.id AND kind = 'own'
UNION SELECT alias, files_id
FROM renamed JOIN import_records r USING (id), json_array_elements_text(r.place->'aliases') alias;

-- The trail says item and number, which regrouping changes. But the item's next regrouping lists
-- the records that it then had, with their numbers. Entries without a user are the operator's own,
-- unless an import wrote them: then a source text other than a spreadsheet has the same time.
CREATE TEMPORARY TABLE decided ON COMMIT DROP AS
WITH sources AS MATERIALIZED (
    SELECT DISTINCT imported_at FROM import_sources WHERE format <> 'csv'
), acts AS MATERIALIZED (
    SELECT a.*, (
        SELECT before->'versions' FROM audit later
        WHERE item_id = a.item_id AND later.id > a.id AND action = 'regroup' AND before IS NOT NULL
        ORDER BY later.id LIMIT 1) AS members
    FROM audit a LEFT JOIN sources ON sources.imported_at = a.at
    WHERE action IN ('withdraw', 'reinstate', 'remove', 'edit', 'edit_file', 'put_file',
            'delete_file', 'set_access', 'move', 'map')
        AND (user_id IS NOT NULL OR sources.imported_at IS NULL
            OR action NOT IN ('edit', 'edit_file', 'set_access'))
)
SELECT a.id, a.at, a.action, a.before, a.after, a.members IS NOT NULL AS regrouped, target.version_id
FROM acts a, LATERAL (
    SELECT id FROM versions
    WHERE a.members IS NULL AND item_id = a.item_id AND number = coalesce(a.number, number)
        AND (a.number IS NULL OR published_at <= a.at)
    UNION
    SELECT CASE WHEN name LIKE 'uuid:%' THEN substr(name, 6)::uuid ELSE k.record_id END
    FROM json_each_text(a.members) AS member(name, number)
    LEFT JOIN import_keys k ON k.key = lower(substr(name, 5) COLLATE "C") AND k.kind = 'own'
    WHERE number::int = coalesce(a.number, number::int)
) AS target(version_id)
WHERE target.version_id IS NOT NULL;

INSERT INTO decisions
SELECT version_id, kind, file, field, standing(version_id, kind, file) FROM (
    SELECT version_id, 'state', '', '' FROM decided
    WHERE action IN ('withdraw', 'reinstate', 'remove')
    UNION SELECT version_id, 'place', '', '' FROM decided WHERE action IN ('move', 'map')
    UNION SELECT version_id, 'readers', '', '' FROM decided
    WHERE action = 'set_access' AND (before->'readers')::jsonb <> (after->'readers')::jsonb
    UNION SELECT version_id, 'access', '', '' FROM decided
    WHERE action = 'set_access' AND after->'file' IS NULL
        AND before::jsonb - 'readers' <> after::jsonb - 'readers'
    -- After a regrouping the index may be another file's. Its rule stays, and may be tightened.
    UNION SELECT d.version_id, 'access', f.name, '' FROM decided d
    JOIN files f ON f.version_id = d.version_id AND f.index = (after->>'file')::int
    WHERE action = 'set_access' AND NOT regrouped
    -- An edit that --update has overwritten since leaves nothing to keep.
    UNION SELECT version_id, 'field', '', field FROM decided d, LATERAL (
        SELECT json_object_keys(after->'metadata')
        UNION SELECT part FROM json_object_keys(after) part WHERE part IN ('url', 'summary')
    ) AS edited(field)
    WHERE action = 'edit' AND NOT EXISTS (SELECT FROM import_sources
        WHERE subject = d.version_id AND format <> 'csv' AND imported_at > d.at)
    -- A file may have been renamed since, so every file with its name or its bytes counts.
    UNION SELECT d.version_id, what.kind, coalesce(f.name, file->>'name'), what.field
    FROM decided d CROSS JOIN json_each(d.after->'files') AS changed(index, new)
    CROSS JOIN LATERAL (
        SELECT d.before->'files'->changed.index, coalesce(
            nullif(new::jsonb, 'null'), (d.before->'files'->changed.index)::jsonb)
    ) AS states(old, file)
    LEFT JOIN files f ON f.version_id = d.version_id
        AND (f.name = file->>'name' OR regrouped AND f.sha256 = file->>'sha256')
    CROSS JOIN LATERAL (
        SELECT 'file', '' WHERE action <> 'edit_file'
        UNION SELECT 'field', key FROM jsonb_object_keys(
            (file->'metadata') || coalesce((old->'metadata')::jsonb, '{}')) key
        WHERE action = 'edit_file'
            AND file->'metadata'->key IS DISTINCT FROM (old->'metadata'->key)::jsonb
    ) AS what(kind, field)
    WHERE action IN ('edit_file', 'put_file', 'delete_file')
) AS recovered(version_id, kind, file, field);

-- What a curator withdrew, and nobody but an import published again, is withdrawn once more.
WITH last AS (
    SELECT DISTINCT ON (version_id) version_id, action, coalesce(after->>'reason', '') AS reason
    FROM decided WHERE action IN ('withdraw', 'reinstate') ORDER BY version_id, id DESC
), closed AS (
    UPDATE versions v
    SET state = 'withdrawn', reason = last.reason, edition = edition + 1, changed_at = now()
    FROM last WHERE v.id = last.version_id AND action = 'withdraw' AND state = 'published'
    RETURNING v.id, item_id, number, v.reason
), unlisted AS (
    DELETE FROM search WHERE version_id IN (SELECT id FROM closed)
)
INSERT INTO audit (action, item_id, number, before, after)
SELECT 'withdraw', item_id, number, '{"state": "published", "reason": ""}',
    json_build_object('state', 'withdrawn', 'reason', reason)
FROM closed;
