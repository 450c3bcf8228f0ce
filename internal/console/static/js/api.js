// Calls to the API. Paths are relative, so the console also works behind a proxy's path prefix.

import { apiKey, askForKey } from "./key.js";

/** @import {Job, Problem} from "./types.js" */

/** A refusal by the server, or a failure to reach it. */
export class ApiError extends Error {
  /** @param {Problem} problem */
  constructor(problem) {
    super(problem.detail);
    this.problem = problem;
  }
}

/**
 * Returns a successful response or throws. On a 401 it asks for a key and tries again.
 * @param {string} path
 * @param {RequestInit & {headers?: Record<string, string>}} [options]
 * @returns {Promise<Response>}
 */
export async function call(path, options = {}) {
  const key = apiKey();
  const headers = key ? { ...options.headers, Authorization: `Bearer ${key}` } : options.headers;
  const response = await fetch(path, { ...options, headers }).catch((error) => {
    if (options.signal?.aborted) throw error;
    throw new ApiError({ title: "No answer from the server", detail: "Check that it is running, then try again." });
  });
  if (response.ok) return response;
  if (response.status === 401 && (await askForKey(key ? "The server does not know that key." : "This server needs a key."))) {
    return call(path, options);
  }
  const { status } = response;
  throw new ApiError(await response.json().catch(() => ({ status, title: "Unexpected answer", detail: `The server answered ${status}.` })));
}

/**
 * @param {string} path
 * @param {AbortSignal} [signal]
 * @returns {Promise<any>}
 */
export const get = async (path, signal) => (await call(path, { signal })).json();

/**
 * @param {string} path
 * @param {string | File} [body]
 * @param {AbortSignal} [signal]
 * @returns {Promise<any>}
 */
export async function post(path, body, signal) {
  const type = body instanceof File ? "application/octet-stream" : "application/json";
  return (await call(path, { method: "POST", body, signal, headers: { "Content-Type": type } })).json();
}

/** @param {string} id */
export const jobPath = (id) => `jobs/${encodeURIComponent(id)}`;

/** @param {Job} job */
export const isLive = (job) => job.status === "queued" || job.status === "running";

/**
 * @param {Job} job
 * @returns {Promise<Job>}
 */
export const cancel = (job) => post(`${jobPath(job.id)}/cancel`);

/**
 * Passes on a job's events until "done", and picks up where it was if the connection breaks.
 * EventSource would do this, but it cannot send a key.
 * @param {string} id
 * @param {AbortSignal} signal
 * @param {(name: string, data: any) => void} onEvent also told of "offline" and "online"
 */
export async function stream(id, signal, onEvent) {
  /** @type {Record<string, string>} */
  const headers = {};
  while (!signal.aborted) {
    try {
      const response = await call(`${jobPath(id)}/events`, { signal, headers, cache: "no-store" });
      onEvent("online", null);
      for await (const event of events(response)) {
        if (event.id) headers["Last-Event-ID"] = event.id;
        if (event.data) onEvent(event.event, JSON.parse(event.data));
        if (event.event === "done") return;
      }
    } catch (error) {
      if (signal.aborted) return;
      if (error instanceof ApiError && (error.problem.status ?? 500) < 500) throw error;
      onEvent("offline", null);
    }
    await new Promise((resume) => setTimeout(resume, 1000));
  }
}

/**
 * Yields the fields of each server-sent event.
 * @param {Response} response
 * @returns {AsyncGenerator<Record<string, string>>}
 */
async function* events(response) {
  if (!response.body) return;
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const blocks = (rest + chunk.value).split("\n\n");
    rest = blocks.pop() ?? "";
    for (const block of blocks) {
      yield Object.fromEntries([...block.matchAll(/(?:^|\n)(\w+): ?([^\n]*)/g)].map((line) => line.slice(1)));
    }
  }
}

/**
 * Saves a response as a file. A plain link could not send the key.
 * @param {string} path
 * @param {string} fileName
 */
export async function download(path, fileName) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await (await call(path)).blob());
  link.download = fileName;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
