-- +goose Up
CREATE TABLE datasets (
    owner      TEXT NOT NULL,
    id         TEXT NOT NULL,
    name       BYTEA,
    -- False for a file that was only fetched, and for a request's inline matrix.
    uploaded   BOOLEAN NOT NULL,
    created_at BIGINT NOT NULL,
    used_at    BIGINT NOT NULL,
    blob_key   TEXT NOT NULL,
    damaged    BOOLEAN NOT NULL DEFAULT FALSE,
    -- JSON, as the API shows it in a list and alone.
    outline    BYTEA NOT NULL,
    summary    BYTEA NOT NULL,
    PRIMARY KEY (owner, id)
);
CREATE INDEX datasets_by_owner ON datasets (owner, uploaded, created_at, id);
CREATE INDEX datasets_by_use ON datasets (uploaded, used_at);

-- What each unfinished job needs. A slot is a data set's id, or the hash of a
-- URL, whose dataset is null until a worker has fetched it.
CREATE TABLE dataset_pins (
    job     TEXT NOT NULL,
    slot    TEXT NOT NULL,
    owner   TEXT NOT NULL,
    dataset TEXT,
    PRIMARY KEY (job, slot),
    FOREIGN KEY (owner, dataset) REFERENCES datasets
);
CREATE INDEX dataset_pins_by_dataset ON dataset_pins (owner, dataset);

-- What each URL, known only by its hash, gave when it was last fetched.
CREATE TABLE dataset_origins (
    owner   TEXT NOT NULL,
    slot    TEXT NOT NULL,
    etag    TEXT NOT NULL,
    dataset TEXT NOT NULL,
    PRIMARY KEY (owner, slot),
    FOREIGN KEY (owner, dataset) REFERENCES datasets ON DELETE CASCADE
);
CREATE INDEX dataset_origins_by_dataset ON dataset_origins (owner, dataset);

-- Blobs that no data set refers to: not yet, or no longer. Each goes at due_at.
CREATE TABLE dataset_orphans (
    blob_key TEXT PRIMARY KEY,
    due_at   BIGINT NOT NULL
);
