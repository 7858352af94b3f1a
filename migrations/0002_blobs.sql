-- Stored bytes, once per SHA-256. Whatever refers to them does so by foreign key,
-- so PostgreSQL refuses to drop the row of bytes that are in use.

CREATE TABLE blobs (
    sha256 text COLLATE "C" PRIMARY KEY CHECK (sha256 ~ '^[0-9a-f]{64}$'),
    size bigint NOT NULL CHECK (size >= 0),
    md5 text NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now()
);

-- An upload holds its bytes from before they are written until a version names them.
CREATE TABLE blob_holds (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    sha256 text COLLATE "C" NOT NULL REFERENCES blobs,
    expires_at timestamptz NOT NULL
);
CREATE INDEX blob_holds_sha256 ON blob_holds (sha256);

-- Bytes whose row is gone and that have yet to leave the store. Until busy_until some process may
-- be erasing them, so an upload of the same bytes waits. After that, anyone may take over.
CREATE TABLE blob_erasures (
    sha256 text COLLATE "C" PRIMARY KEY,
    busy_until timestamptz NOT NULL
);
