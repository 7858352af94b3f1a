-- What was imported, what it said about other records, and where each harvest stands.

-- While a record is a version, that version has the record's id.
CREATE TABLE import_records (
    id uuid PRIMARY KEY,
    item_id uuid NOT NULL REFERENCES items,
    role text NOT NULL CHECK (role IN ('version', 'file', 'base')),
    format text NOT NULL,
    digest text NOT NULL,  -- of its content, as last read
    datestamp timestamptz,  -- when its source last changed it
    facts json NOT NULL,  -- all that joining goes by
    place json NOT NULL,  -- what joining last made of it
    content json,  -- kept here while it is no version, since it may become one again
    unnamed bigint  -- it came without a name, and this is its turn to have one minted
);
CREATE INDEX import_records_item ON import_records (item_id);
CREATE INDEX import_records_unnamed ON import_records (unnamed) WHERE unnamed IS NOT NULL;

-- How records find each other, in whatever order they arrive. A key is a record's own, is shared
-- with its relatives (such as a base name), or is wanted: the target of one of its relations.
CREATE TABLE import_keys (
    key text COLLATE "C",
    kind text CHECK (kind IN ('own', 'shared', 'wanted')),
    record_id uuid REFERENCES import_records,
    PRIMARY KEY (key, kind, record_id)
);

-- Every source text that was taken in. The subject is a record, or a version made here.
CREATE TABLE import_sources (
    subject uuid,
    digest text,
    format text NOT NULL,
    origin text NOT NULL,  -- file and position
    source text NOT NULL,
    imported_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (subject, digest)
);

CREATE TABLE import_harvests (
    key text PRIMARY KEY,  -- a digest of the address and the options, as the first may hold secrets
    prefix text NOT NULL,
    since timestamptz,  -- the start of the last harvest that ran to its end
    started timestamptz,  -- the start of the one that is under way
    token text
);
