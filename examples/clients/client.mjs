// Solves a request file with Node 20 or later: node client.mjs ../diabetes.json
// It reads FRACOPT_URL and, if the server has keys, FRACOPT_API_KEY.

import { readFile } from "node:fs/promises";

const { FRACOPT_URL: url = "http://127.0.0.1:8080", FRACOPT_API_KEY: key } = process.env;

/**
 * Each call waits up to a second for the job to end.
 * @param {string} path
 * @param {string} [body]
 * @returns {Promise<any>}
 */
async function call(path, body) {
  const headers = { Prefer: "wait=1", ...(key && { Authorization: `Bearer ${key}` }) };
  const response = await fetch(url + path, { method: body === undefined ? "GET" : "POST", headers, body });
  /** @type {any} */
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.detail);
  return answer;
}

let job = await call("/jobs", await readFile(process.argv[2], "utf8"));
while (job.status === "queued" || job.status === "running") {
  console.error(job.status, job.progress ?? "");
  job = await call(`/jobs/${job.id}`);
}
if (!job.result) throw new Error(job.error?.detail ?? `the job was ${job.status}`);
console.log(JSON.stringify(job.result, null, 2));
