-- What was removed or erased is known again when it comes back, and the trail can be redacted.

-- Stands for a file's checksum or outside URL without giving it away. A URL's scheme, fragment and
-- letter case make no difference.
CREATE FUNCTION content_mark(content text) RETURNS text LANGUAGE sql IMMUTABLE STRICT AS $$
    SELECT encode(sha256(convert_to(
        lower(regexp_replace(content, '^https?://|#.*$', '', 'gi')), 'UTF8')), 'hex')
$$;
CREATE INDEX files_url ON files (content_mark(url)) WHERE url IS NOT NULL;

-- No foreign key: an import may make a version into a file of another.
CREATE TABLE removed_content (
    mark text COLLATE "C",
    version_id uuid,
    file_index integer,
    erased boolean NOT NULL DEFAULT false,
    PRIMARY KEY (mark, version_id, file_index)
);

INSERT INTO removed_content
SELECT content_mark(content), v.id, file.key::int
FROM audit a
JOIN versions v ON (v.item_id, v.number) = (a.item_id, a.number),
    json_each(a.before->'files') AS file,
    coalesce(file.value->>'sha256', file.value->>'url') AS content
WHERE a.action = 'remove' AND content IS NOT NULL
ON CONFLICT DO NOTHING;

-- And what anybody but the submitter replaced or deleted in a published version.
INSERT INTO removed_content
SELECT content_mark(content), v.id, file.key::int
FROM audit a JOIN items i ON i.id = a.item_id
JOIN versions v ON (v.item_id, v.number) = (a.item_id, a.number),
    json_each(a.before->'files') AS file,
    coalesce(file.value->>'sha256', file.value->>'url') AS content
WHERE a.action IN ('put_file', 'delete_file') AND a.at > v.published_at
    AND coalesce(a.user_id <> i.submitter_id, true) AND content IS NOT NULL
    AND NOT EXISTS (SELECT FROM files WHERE version_id = v.id AND content IN (sha256, url))
ON CONFLICT DO NOTHING;

-- Whether `after` is `before` with nothing done to it but that some texts and numbers
-- read "(erased)".
CREATE FUNCTION is_redaction(before jsonb, after jsonb) RETURNS boolean
LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
    IF before IS NOT DISTINCT FROM after THEN
        RETURN true;
    ELSIF jsonb_typeof(before) IN ('string', 'number') THEN
        RETURN after IS NOT DISTINCT FROM '"(erased)"';
    ELSIF jsonb_typeof(before) IS DISTINCT FROM jsonb_typeof(after) THEN
        RETURN false;
    ELSIF jsonb_typeof(before) = 'object' THEN
        RETURN NOT EXISTS (
            SELECT FROM jsonb_each(before) b FULL JOIN jsonb_each(after) a USING (key)
            WHERE NOT is_redaction(b.value, a.value));
    ELSIF jsonb_typeof(before) = 'array' THEN
        RETURN NOT EXISTS (
            SELECT FROM ROWS FROM (jsonb_array_elements(before), jsonb_array_elements(after))
                AS pair(b, a)
            WHERE NOT is_redaction(b, a));
    END IF;
    RETURN false;
END $$;

-- The parts of an entry that this transaction may redact, or null. It must have recorded an
-- administrator's erasure that lists the entry, in the same item or one that an import regrouped.
CREATE FUNCTION erasable_parts(entry audit) RETURNS text[] LANGUAGE sql STABLE AS $$
    SELECT CASE WHEN v.state = 'removed'
        THEN '{files, metadata, datacite, summary, url}' ELSE '{files}' END::text[]
    FROM audit e JOIN versions v ON (v.item_id, v.number) = (e.item_id, e.number)
    WHERE e.id = nullif(current_setting('resolver.erasure', true), '')::bigint
        AND e.action = 'erase' AND e.at = now() AND v.published_at IS NOT NULL
        AND (e.user_id IS NULL OR (SELECT role FROM users WHERE id = e.user_id) = 'admin')
        AND (e.after->'entries')::jsonb @> to_jsonb(entry.id)
        AND (e.item_id = entry.item_id
            OR EXISTS (SELECT FROM audit WHERE item_id = entry.item_id AND action = 'regroup'))
$$;

-- Who did what and when never changes, and neither do states, reasons and rules of access.
CREATE FUNCTION guard_entry() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    parts text[] := erasable_parts(OLD);
BEGIN
    IF parts IS NOT NULL
        AND to_jsonb(NEW) - '{before, after}'::text[] = to_jsonb(OLD) - '{before, after}'::text[]
        AND (NEW.before::jsonb - parts, NEW.after::jsonb - parts)
            IS NOT DISTINCT FROM (OLD.before::jsonb - parts, OLD.after::jsonb - parts)
        AND is_redaction(OLD.before::jsonb, NEW.before::jsonb)
        AND is_redaction(OLD.after::jsonb, NEW.after::jsonb)
    THEN
        RETURN NEW;
    END IF;
    RAISE integrity_constraint_violation USING MESSAGE = 'the audit trail is append-only';
END $$;

-- An entry lets go of bytes only once their checksum has been erased from it.
CREATE FUNCTION guard_kept_blob() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (
        SELECT FROM audit a WHERE id = OLD.audit_id AND erasable_parts(a) IS NOT NULL
            AND strpos((before->'files')::text, OLD.sha256) = 0
    ) THEN
        RETURN OLD;
    END IF;
    RAISE integrity_constraint_violation USING MESSAGE = 'the audit trail is append-only';
END $$;

CREATE OR REPLACE TRIGGER append_only BEFORE DELETE OR TRUNCATE ON audit
    EXECUTE FUNCTION refuse('the audit trail is append-only');
CREATE TRIGGER guard BEFORE UPDATE ON audit FOR EACH ROW EXECUTE FUNCTION guard_entry();
CREATE OR REPLACE TRIGGER append_only BEFORE UPDATE OR TRUNCATE ON audit_blobs
    EXECUTE FUNCTION refuse('the audit trail is append-only');
CREATE TRIGGER guard BEFORE DELETE ON audit_blobs FOR EACH ROW EXECUTE FUNCTION guard_kept_blob();
