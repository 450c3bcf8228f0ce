// A client whose requests and results the compiler checks against openapi.yaml:
//
//   npm install openapi-fetch openapi-typescript typescript @types/node
//   npx openapi-typescript http://127.0.0.1:8080/openapi.yaml --output api.d.ts
//   npx tsc && node client.mjs

import createClient from "openapi-fetch";
import type { paths } from "./api.js";

const { FRACOPT_URL: baseUrl = "http://127.0.0.1:8080", FRACOPT_API_KEY: key } = process.env;
const client = createClient<paths>({ baseUrl, headers: { Authorization: key && `Bearer ${key}` } });

const { data: job, error } = await client.POST("/jobs", {
  params: { header: { Prefer: "wait=60" } },
  body: {
    problem: { type: "sparse_recovery", matrix: [[1, 0, 2], [0, 1, 1]], observations: [4, 2], k: 1 },
    solver: { name: "pcd" },
  },
});
if (error) throw new Error(error.detail);
if (!job.result) throw new Error(job.error?.detail ?? `the job is ${job.status}`);

const x: number[] = job.result.x;
console.log("x:", x.map((value) => value.toFixed(3)).join(" "));
