-- +goose Up
CREATE TABLE jobs (
    id               TEXT PRIMARY KEY,
    owner            TEXT NOT NULL,
    name             BYTEA,
    problem          TEXT NOT NULL,
    solver           TEXT NOT NULL,
    priority         BIGINT NOT NULL,
    status           TEXT NOT NULL,
    created_at       BIGINT NOT NULL,
    started_at       BIGINT,
    finished_at      BIGINT,
    -- SHA-256 of the Idempotency-Key, and of the request that came with it.
    idempotency_key  BYTEA,
    fingerprint      BYTEA,
    webhook          BYTEA,
    -- A queued job's row in river_job.
    ticket           BIGINT,
    -- A running job belongs to the worker that knows lease, until lease_until.
    lease            TEXT,
    lease_until      BIGINT,
    -- How many workers died while they ran the job.
    crashes          BIGINT NOT NULL DEFAULT 0,
    cancel_requested BOOLEAN NOT NULL DEFAULT FALSE,
    last_event       BIGINT NOT NULL DEFAULT 0,
    -- JSON, as the API shows it. The result is last, so that a list need not read it.
    progress         BYTEA,
    error            BYTEA,
    result           BYTEA
);
CREATE INDEX jobs_by_owner ON jobs (owner, created_at, id);
CREATE INDEX jobs_by_status ON jobs (status, owner, created_at, id);
CREATE INDEX jobs_by_end ON jobs (finished_at) WHERE finished_at IS NOT NULL;
CREATE UNIQUE INDEX jobs_by_key ON jobs (owner, idempotency_key) WHERE idempotency_key IS NOT NULL;

-- What a worker needs. The row goes when its job ends.
CREATE TABLE job_inputs (
    job        TEXT PRIMARY KEY REFERENCES jobs ON DELETE CASCADE,
    request    BYTEA NOT NULL,
    warm_start BYTEA,
    checkpoint BYTEA
);

-- A run of events with consecutive ids that end at last_id: one "type JSON" a line.
CREATE TABLE job_events (
    job     TEXT NOT NULL REFERENCES jobs ON DELETE CASCADE,
    last_id BIGINT NOT NULL,
    lines   BYTEA NOT NULL,
    PRIMARY KEY (job, last_id)
);

CREATE TABLE webhook_secrets (
    owner  TEXT PRIMARY KEY,
    secret TEXT NOT NULL
);
