-- Views, downloads and citation exports: totals only, with nothing about the reader.
-- No foreign key, so that counting takes no lock on a version.

CREATE TABLE usage (
    version_id uuid,
    month date,
    views bigint NOT NULL,
    downloads bigint NOT NULL,
    exports bigint NOT NULL,
    PRIMARY KEY (version_id, month)
) WITH (fillfactor = 80);
