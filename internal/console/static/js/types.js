// The parts of the API's JSON that the console reads. openapi.yaml states them in full.

/**
 * @typedef {{name?: string, problem: Record<string, any>, solver?: Record<string, any>}} Request
 * @typedef {{code: string, message: string}} Warning
 * @typedef {{title: string, detail: string, status?: number, errors?: {pointer: string, detail: string}[]}} Problem
 * @typedef {{iteration: number, objective?: number, elapsed_seconds: number, component?: number}} Point
 * @typedef {{vector: number[], norm: number, objective: number, kurtosis?: number}} Component
 * @typedef {{name: string, title: string, description: string}} Example
 */

/**
 * @typedef {object} Job
 * @property {string} id
 * @property {string} [name]
 * @property {string} status
 * @property {string} problem
 * @property {string} solver
 * @property {string} created_at
 * @property {string} [started_at]
 * @property {string} [finished_at]
 * @property {{iteration: number, objective: number}} [progress]
 * @property {Result} [result]
 * @property {Problem} [error]
 */

/**
 * @typedef {object} Result
 * @property {number[]} x
 * @property {number} objective
 * @property {number} iterations
 * @property {string} stop_reason
 * @property {number} solve_seconds
 * @property {{coordinate_wise: boolean, global: boolean, best_coordinate_gain?: number, lower_bound?: number, gap?: number}} certificate
 * @property {Warning[]} warnings
 * @property {string[]} [column_names]
 * @property {number} [k]
 * @property {number} [gamma]
 * @property {number[]} [support]
 * @property {{coefficients: number[], intercept: number, residual_norm: number}} [refit]
 * @property {{k: number}[]} [path]
 * @property {Component[]} [components]
 */

/**
 * @typedef {{name: string, shape: [number, number], nnz: number, column_names?: string[], preview: number[][]}} StoredArray
 * @typedef {{id: string, format: string, arrays: StoredArray[], refused?: {name: string, reason: string}[], warnings: Warning[]}} Dataset
 */

/**
 * A request, with the file that it was made from if one was uploaded.
 * @typedef {{request: Request, upload?: Upload}} Draft
 * @typedef {{fileName: string, path: string, hints: Record<string, string>, dataset: Dataset}} Upload
 */

/**
 * Draws one route. The signal fires when the user leaves it.
 * @typedef {(parameter: string, signal: AbortSignal) => Promise<HTMLElement>} View
 */

export {};
