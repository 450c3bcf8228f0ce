-- +goose Up

-- The result that a job had when it was last handed back. It becomes the job's
-- own if the job is cancelled before it has a newer one.
ALTER TABLE job_inputs ADD COLUMN interim_result BYTEA;
