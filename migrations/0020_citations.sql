-- What a citation takes from outside a version's metadata. No row is rewritten.

ALTER TABLE collections
    ADD default_type text NOT NULL DEFAULT '',
    ADD default_publisher text NOT NULL DEFAULT '';

ALTER TABLE versions
    ADD site_name text,  -- this and the next as they were at publication
    ADD default_publisher text NOT NULL DEFAULT '',
    ADD primary_file text NOT NULL DEFAULT '';  -- by name, since regrouping changes indexes

-- Stands for the site_name of versions that have none. The first server to start fills it, as a
-- migration knows no settings.
CREATE TABLE first_site_name (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    name text NOT NULL
);

-- How far the search entries follow the table of fields. A server works through the rest.
CREATE TABLE search_progress (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    field_map jsonb NOT NULL DEFAULT '{}',
    reached uuid  -- null once all are done
);
INSERT INTO search_progress (reached)
SELECT CASE WHEN EXISTS (SELECT FROM search) THEN '00000000-0000-0000-0000-000000000000'::uuid END;
