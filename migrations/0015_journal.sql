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
