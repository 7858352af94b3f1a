-- Keeping new names clear of numbers and addresses that are in use.

-- The highest number that an import has shown under each handle prefix, ours or not yet.
CREATE TABLE handle_marks (
    prefix text COLLATE "C" PRIMARY KEY,  -- folded
    highest bigint NOT NULL
);
INSERT INTO handle_marks
SELECT part[1], max(part[2]::bigint) FROM (
    SELECT key FROM names WHERE origin = 'imported' AND name LIKE 'hdl:%'
    UNION ALL SELECT key FROM import_keys WHERE kind = 'wanted'
    -- An imported collection kept its handle only as its slug.
    UNION ALL SELECT regexp_replace(slug, '-', '/') FROM collections
) seen, regexp_match(key, '^(?:in )?([0-9][^/]*)/([0-9]{1,15})(?:\.[0-9]+)?$') AS part
WHERE part[1] NOT LIKE '10.%' GROUP BY 1;

-- A name such as X/files/a.csv would take over an address of X. An import may bring one that
-- covers no file, since such a name is in print already and X never answered there.
CREATE FUNCTION guard_addresses() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    holder text;
BEGIN
    SELECT n.name INTO holder
    FROM generate_series(1, length(NEW.key)) AS cut,
        regexp_match(substr(NEW.key, cut), '^/(?:citation/[^/]+|files/(.+))$') AS file,
        LATERAL (SELECT * FROM names WHERE key = left(NEW.key, cut - 1) AND file IS NOT NULL) n
    WHERE NEW.origin <> 'imported' OR file[1] IS NULL OR EXISTS (
        SELECT FROM versions v JOIN files f ON f.version_id = v.id
        WHERE v.item_id = n.item_id AND v.id = coalesce(n.version_id, v.id)
            AND lower(f.name COLLATE "C") = file[1]
            AND (v.item_id, f.index) IS DISTINCT FROM (NEW.item_id, NEW.file_index))
    LIMIT 1;
    IF FOUND THEN
        RAISE unique_violation USING CONSTRAINT = 'addresses',
            MESSAGE = format('%s would take over an address of %s.', NEW.name, holder);
    END IF;
    RETURN NULL;
END $$;

CREATE TRIGGER addresses AFTER INSERT ON names
    FOR EACH ROW WHEN (NEW.key ~ '/(files|citation)/' AND NEW.origin <> 'minted')
    EXECUTE FUNCTION guard_addresses();
