openapi: 3.0.3
info:
  title: fracopt
  version: "1"
  description: |
    Minimises ratios F(x) = (f(x) + h(x)) / g(x): sparse recovery, ℓp-norm eigenvalue problems and general fractional models.

    Post a job, then wait for it, poll it or follow its events. All positions count from 0.
    An optional field may be null, which is the same as leaving it out. Errors are RFC 9457 problem objects.
    Later versions may add fields, events and codes, so a client should pass over those it does not know.
  license:
    name: Apache-2.0
    url: https://www.apache.org/licenses/LICENSE-2.0
servers:
  - url: /
security:
  - {}
  - apiKey: []
tags:
  - name: jobs
    description: Submit problems and follow them.
  - name: datasets
    description: Upload a matrix once and use it in many jobs.
  - name: examples
    description: Requests that are ready to post.
  - name: service
    description: Health, metrics and this description. None needs a key.

paths:
  /jobs:
    post:
      tags: [jobs]
      operationId: submitJob
      summary: Submit a job
      description: |
        The job is on disk before the answer is sent. Inline data is checked at once; a file is fetched by a worker,
        and what is wrong with it fails the job. The body is read as JSON whatever its Content-Type, and may be sent with
        `Content-Encoding: gzip`.
      parameters:
        - $ref: "#/components/parameters/Prefer"
        - name: Idempotency-Key
          in: header
          description: A repeat with this key and the same body returns the first job. With another body it gets a 422.
          schema: { type: string, minLength: 1, maxLength: 255 }
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/JobRequest" }
            example:
              problem:
                type: sparse_recovery
                matrix: [[1, 0, 2], [0, 1, 1]]
                observations: [4, 2]
                k: 1
      responses:
        "200":
          description: "The job ended within the time of `Prefer: wait`. It may have failed: read `status`."
          headers: &submitted
            Location:
              description: The job's path.
              required: true
              schema: { type: string }
            Idempotent-Replayed:
              description: Present if an earlier request with this Idempotency-Key made the job.
              schema: { type: string, enum: ["true"] }
          content: &job
            application/json:
              schema: { $ref: "#/components/schemas/Job" }
        "202":
          description: The job was accepted.
          headers: *submitted
          content: *job
        "400": { $ref: "#/components/responses/BadRequest" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "422": { $ref: "#/components/responses/Invalid" }
        "429": { $ref: "#/components/responses/Busy" }
        "507": { $ref: "#/components/responses/DiskFull" }
        default: { $ref: "#/components/responses/Error" }
    get:
      tags: [jobs]
      operationId: listJobs
      summary: List jobs
      description: Newest first, without their results.
      parameters:
        - name: status
          in: query
          schema: { $ref: "#/components/schemas/Status" }
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: One page of jobs.
          content:
            application/json:
              schema:
                type: object
                required: [jobs]
                properties:
                  jobs: { type: array, items: { $ref: "#/components/schemas/Job" } }
                  next_cursor: { $ref: "#/components/schemas/NextCursor" }
        "400": { $ref: "#/components/responses/BadRequest" }
        default: { $ref: "#/components/responses/Error" }

  /jobs/{id}:
    parameters:
      - $ref: "#/components/parameters/ID"
    get:
      tags: [jobs]
      operationId: getJob
      summary: Get a job
      parameters:
        - $ref: "#/components/parameters/Prefer"
      responses:
        "200":
          description: The job, ended or not.
          content: *job
        "404": { $ref: "#/components/responses/NotFound" }
        default: { $ref: "#/components/responses/Error" }
    delete:
      tags: [jobs]
      operationId: deleteJob
      summary: Delete a job
      description: Stops the job if it has not ended, and removes it with its result and events.
      responses:
        "204":
          description: The job is gone.
        "404": { $ref: "#/components/responses/NotFound" }
        default: { $ref: "#/components/responses/Error" }

  /jobs/{id}/cancel:
    parameters:
      - $ref: "#/components/parameters/ID"
    post:
      tags: [jobs]
      operationId: cancelJob
      summary: Cancel a job
      description: |
        A running job keeps the best x so far as its result. A job that has ended stays as it is.
        The answer waits up to 2 seconds for the job to stop.
      responses:
        "200":
          description: The job has ended.
          content: *job
        "202":
          description: The job is still stopping.
          content: *job
        "404": { $ref: "#/components/responses/NotFound" }
        default: { $ref: "#/components/responses/Error" }

  /jobs/{id}/events:
    parameters:
      - $ref: "#/components/parameters/ID"
    get:
      tags: [jobs]
      operationId: streamEvents
      summary: Follow a job's events
      description: |
        Server-sent events, replayed from the start and then live. Each has an id, and ids rise.
        The data of `status` is a StatusEvent, of `search` a SearchEvent, of `iteration` a Point, and of `done` the ended Job.
        `done` is always last. If the stream ends without it, connect again with `Last-Event-ID`.
        A comment line is sent when the stream has been quiet for 15 seconds.
      parameters:
        - name: Last-Event-ID
          in: header
          description: Send only the events after this one.
          schema: { type: integer, format: int64, minimum: 0 }
      responses:
        "200":
          description: The stream.
          content:
            text/event-stream:
              schema: { type: string }
              example: |
                id: 3
                event: iteration
                data: {"iteration":0,"objective":1.25,"elapsed_seconds":0.0002}
        "204":
          description: Last-Event-ID is that of `done`, so nothing is left. This stops a browser from reconnecting.
        "400": { $ref: "#/components/responses/BadRequest" }
        "404": { $ref: "#/components/responses/NotFound" }
        default: { $ref: "#/components/responses/Error" }

  /jobs/{id}/trace:
    parameters:
      - $ref: "#/components/parameters/ID"
    get:
      tags: [jobs]
      operationId: getTrace
      summary: Get a job's iterations so far
      responses:
        "200":
          description: The data of the `iteration` events, in order.
          content:
            application/json:
              schema:
                type: object
                required: [points]
                properties:
                  points: { type: array, items: { $ref: "#/components/schemas/Point" } }
        "404": { $ref: "#/components/responses/NotFound" }
        default: { $ref: "#/components/responses/Error" }

  /jobs/{id}/solution:
    parameters:
      - $ref: "#/components/parameters/ID"
    get:
      tags: [jobs]
      operationId: downloadSolution
      summary: Download a result as a file
      parameters:
        - name: format
          in: query
          description: NumPy (the default), CSV with a header, or Matrix Market.
          schema: { type: string, enum: [npy, csv, mtx] }
        - name: part
          in: query
          description: "`x` (the default), the `refit` coefficients of a sparse recovery, or the `components` of an eigenvalue problem, one a column."
          schema: { type: string, enum: [x, refit, components] }
      responses:
        "200":
          description: The file. Every number reads back exactly.
          content:
            application/octet-stream:
              schema: { type: string, format: binary }
            text/csv:
              schema: { type: string }
            text/plain:
              schema: { type: string }
        "400": { $ref: "#/components/responses/BadRequest" }
        "404": { $ref: "#/components/responses/NotFound" }
        "409": { $ref: "#/components/responses/Conflict" }
        default: { $ref: "#/components/responses/Error" }

  /webhook-secret:
    get:
      tags: [jobs]
      operationId: getWebhookSecret
      summary: Get the secret that signs your webhooks
      responses:
        "200":
          description: The secret, in the form that Standard Webhooks libraries take.
          content:
            application/json:
              schema:
                type: object
                required: [secret]
                properties:
                  secret: { type: string }
        default: { $ref: "#/components/responses/Error" }

  /datasets:
    post:
      tags: [datasets]
      operationId: uploadDataset
      summary: Upload a matrix file
      description: |
        NumPy, SciPy, MATLAB, Matrix Market, LIBSVM, delimited text or Excel, plain or compressed, recognised by content.
        The same bytes, read with the same options, give the same id. The body is the file itself, or a form with one file;
        either may be sent with `Content-Encoding: gzip`. A 503 means that running jobs hold the memory that it takes to read it.
      parameters:
        - name: reading
          in: query
          description: How to read a file whose content leaves a choice. Each is a parameter of its own, or a field of the form.
          style: form
          explode: true
          schema: { $ref: "#/components/schemas/Reading" }
        - name: name
          in: query
          description: A label. In a form it is the file's name by default.
          schema: { type: string, maxLength: 1024 }
        - name: sha256
          in: query
          description: The checksum that the file must have.
          schema: { type: string }
      requestBody:
        required: true
        content:
          application/octet-stream:
            schema: { type: string, format: binary }
          multipart/form-data:
            schema:
              type: object
              required: [file]
              properties:
                file: { type: string, format: binary }
      responses:
        "201":
          description: How the file was read.
          headers:
            Location:
              description: The data set's path.
              required: true
              schema: { type: string }
          content: &dataset
            application/json:
              schema: { $ref: "#/components/schemas/Dataset" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "422": { $ref: "#/components/responses/Invalid" }
        "507": { $ref: "#/components/responses/DiskFull" }
        default: { $ref: "#/components/responses/Error" }
    get:
      tags: [datasets]
      operationId: listDatasets
      summary: List data sets
      parameters:
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: One page of uploads, newest first, without `column_names` and `preview`.
          content:
            application/json:
              schema:
                type: object
                required: [datasets]
                properties:
                  datasets: { type: array, items: { $ref: "#/components/schemas/Dataset" } }
                  next_cursor: { $ref: "#/components/schemas/NextCursor" }
        "400": { $ref: "#/components/responses/BadRequest" }
        default: { $ref: "#/components/responses/Error" }

  /datasets/{id}:
    parameters:
      - $ref: "#/components/parameters/ID"
    get:
      tags: [datasets]
      operationId: getDataset
      summary: Get a data set's summary
      responses:
        "200":
          description: How the file was read.
          content: *dataset
        "404": { $ref: "#/components/responses/NotFound" }
        default: { $ref: "#/components/responses/Error" }
    delete:
      tags: [datasets]
      operationId: deleteDataset
      summary: Delete a data set
      description: Refused with a 409 while a waiting or running job needs it.
      responses:
        "204":
          description: The data set is gone.
        "404": { $ref: "#/components/responses/NotFound" }
        "409": { $ref: "#/components/responses/Conflict" }
        default: { $ref: "#/components/responses/Error" }

  /examples:
    get:
      tags: [examples]
      operationId: listExamples
      summary: List the examples
      security: []
      responses:
        "200":
          description: The examples.
          content:
            application/json:
              schema:
                type: object
                required: [examples]
                properties:
                  examples: { type: array, items: { $ref: "#/components/schemas/Example" } }
        default: { $ref: "#/components/responses/Error" }

  /examples/{name}:
    get:
      tags: [examples]
      operationId: getExample
      summary: Get an example's request
      security: []
      parameters:
        - name: name
          in: path
          required: true
          schema: { type: string }
      responses:
        "200":
          description: A body for `POST /jobs`.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/JobRequest" }
        "404": { $ref: "#/components/responses/NotFound" }
        default: { $ref: "#/components/responses/Error" }

  /healthz:
    get:
      tags: [service]
      operationId: getHealth
      summary: Is the process alive?
      security: []
      responses:
        "200":
          description: It is.
          content: &health
            application/json:
              schema: { $ref: "#/components/schemas/Health" }
        default: { $ref: "#/components/responses/Error" }

  /readyz:
    get:
      tags: [service]
      operationId: getReadiness
      summary: Can the node take requests?
      description: Answers 503 while the database is out of reach, and during shutdown.
      security: []
      responses:
        "200":
          description: It can.
          content: *health
        default: { $ref: "#/components/responses/Error" }

  /metrics:
    get:
      tags: [service]
      operationId: getMetrics
      summary: Get Prometheus metrics
      security: []
      responses:
        "200":
          description: The metrics of this node.
          content:
            text/plain:
              schema: { type: string }
        default: { $ref: "#/components/responses/Error" }

  /openapi.yaml:
    get:
      tags: [service]
      operationId: getOpenAPIYAML
      summary: Get this description as YAML
      security: []
      responses:
        "200":
          description: The description.
          content:
            application/yaml:
              schema: { type: object, additionalProperties: true }
        default: { $ref: "#/components/responses/Error" }

  /openapi.json:
    get:
      tags: [service]
      operationId: getOpenAPIJSON
      summary: Get this description as JSON
      security: []
      responses:
        "200":
          description: The description.
          content:
            application/json:
              schema: { type: object, additionalProperties: true }
        default: { $ref: "#/components/responses/Error" }

components:
  securitySchemes:
    apiKey:
      type: http
      scheme: bearer
      description: Needed if the server runs with `--api-keys-file`. An owner sees only its own jobs and data sets.

  parameters:
    ID:
      name: id
      in: path
      required: true
      schema: { type: string }
    Prefer:
      name: Prefer
      in: header
      description: "`wait=N` holds the answer until the job ends, for at most N seconds (and at most an hour)."
      schema: { type: string }
      example: wait=30
    Limit:
      name: limit
      in: query
      description: The most entries on a page; 100 by default.
      schema: { type: integer, minimum: 1, maximum: 1000 }
    Cursor:
      name: cursor
      in: query
      description: The `next_cursor` of the page before.
      schema: { type: string }

  responses:
    BadRequest:
      description: The body is not JSON, or a parameter or header is wrong.
      content: &problem
        application/problem+json:
          schema: { $ref: "#/components/schemas/Problem" }
    NotFound:
      description: There is no such thing, or it is another owner's.
      content: *problem
    Conflict:
      description: The job has no such result, or a job still needs the data set.
      content: *problem
    TooLarge:
      description: The body is beyond a limit of this server.
      content: *problem
    Invalid:
      description: A field is wrong; `errors` points to each.
      content: *problem
    Busy:
      description: The queue, the owner's share of it, or the memory for requests is full.
      headers:
        Retry-After:
          description: Seconds to wait before trying again.
          required: true
          schema: { type: integer }
      content: *problem
    DiskFull:
      description: The server's disk is full. Nothing was stored.
      content: *problem
    Error:
      description: Any other error, such as 401 for a missing key, 403 for a cross-site request, or 503 during shutdown.
      content: *problem

  schemas:
    JobRequest:
      type: object
      additionalProperties: false
      required: [problem]
      properties:
        name: { type: string, maxLength: 200, description: A label of one line. }
        problem: { $ref: "#/components/schemas/Model" }
        solver: { $ref: "#/components/schemas/Solver" }
        priority: { type: integer, minimum: 1, maximum: 4, description: Waiting jobs start from 1 to 4; 2 by default. }
        webhook: { type: string, description: "A URL to which the ended job is posted, signed as Standard Webhooks specifies." }

    Model:
      description: What to minimise.
      oneOf:
        - $ref: "#/components/schemas/SparseRecovery"
        - $ref: "#/components/schemas/LpEigen"
        - $ref: "#/components/schemas/Fractional"
      discriminator:
        propertyName: type
        mapping:
          sparse_recovery: "#/components/schemas/SparseRecovery"
          lp_eigen: "#/components/schemas/LpEigen"
          fractional: "#/components/schemas/Fractional"

    SparseRecovery:
      type: object
      description: Find an x with k non-zeros such that matrix·x ≈ observations.
      additionalProperties: false
      required: [type, matrix]
      properties:
        type: { type: string, enum: [sparse_recovery] }
        matrix: { $ref: "#/components/schemas/Matrix" }
        observations: { $ref: "#/components/schemas/Observations" }
        k: { type: integer, minimum: 1, description: The number of non-zeros. By default it is chosen from the data. }
        gamma: { type: number, minimum: 0, exclusiveMinimum: true, description: The weight γ of both norms. By default it is chosen from the data. }
        bound: { type: number, minimum: 0, exclusiveMinimum: true, description: A bound on the magnitude of each entry of x. }
        intercept: { type: boolean, description: Fit a constant term too. }
        standardize: { type: boolean, description: Scale the columns alike before solving. }

    LpEigen:
      type: object
      description: Maximise ‖matrix·v‖_p subject to vᵀQv = 1. Rows are samples. p = 4 with `whiten` is ICA, p = 1 is ℓ1-PCA, and p = 2 is PCA.
      additionalProperties: false
      required: [type, matrix]
      properties:
        type: { type: string, enum: [lp_eigen] }
        matrix: { $ref: "#/components/schemas/Matrix" }
        p: { type: number, minimum: 1, description: 4 by default. }
        q: { $ref: "#/components/schemas/Matrix" }
        components: { type: integer, minimum: 1, description: How many directions to find; 1 by default. }
        center: { type: boolean, description: Subtract each column's mean. }
        whiten: { type: boolean, description: "Centre, and make the columns uncorrelated with variance 1." }

    Fractional:
      type: object
      description: Minimise numerator / denominator, where the numerator is never negative and the denominator is positive.
      additionalProperties: false
      required: [type, numerator, denominator]
      properties:
        type: { type: string, enum: [fractional] }
        numerator: { $ref: "#/components/schemas/Numerator" }
        denominator: { $ref: "#/components/schemas/Denominator" }
        lower: { $ref: "#/components/schemas/Bound" }
        upper: { $ref: "#/components/schemas/Bound" }
        constraints:
          type: object
          description: a_ub·x ≤ b_ub and a_eq·x = b_eq, for the solver `ccta` only.
          additionalProperties: false
          properties:
            a_ub: { $ref: "#/components/schemas/Matrix" }
            b_ub: { $ref: "#/components/schemas/Vector" }
            a_eq: { $ref: "#/components/schemas/Matrix" }
            b_eq: { $ref: "#/components/schemas/Vector" }

    Numerator:
      type: object
      description: ½‖matrix·x − observations‖² + xᵀ·quadratic·x + linearᵀx + constant + l1·‖x‖₁, of the terms that are given.
      additionalProperties: false
      properties:
        least_squares:
          type: object
          additionalProperties: false
          required: [matrix]
          properties:
            matrix: { $ref: "#/components/schemas/Matrix" }
            observations: { $ref: "#/components/schemas/Observations" }
        quadratic: { $ref: "#/components/schemas/Matrix" }
        linear: { $ref: "#/components/schemas/Vector" }
        constant: { type: number }
        l1: { type: number, minimum: 0 }

    Denominator:
      oneOf:
        - $ref: "#/components/schemas/TopK"
        - $ref: "#/components/schemas/Norm"
        - $ref: "#/components/schemas/Affine"
        - $ref: "#/components/schemas/ConcaveQuadratic"
        - $ref: "#/components/schemas/LogSum"
      discriminator:
        propertyName: type
        mapping:
          top_k: "#/components/schemas/TopK"
          norm: "#/components/schemas/Norm"
          affine: "#/components/schemas/Affine"
          concave_quadratic: "#/components/schemas/ConcaveQuadratic"
          log_sum: "#/components/schemas/LogSum"

    TopK:
      type: object
      description: weight × the sum of the k largest magnitudes of x.
      additionalProperties: false
      required: [type, k]
      properties:
        type: { type: string, enum: [top_k] }
        k: { type: integer, minimum: 1 }
        weight: { type: number, description: 1 by default. }

    Norm:
      type: object
      description: ‖matrix·x + offset‖_p^power + constant. By default the matrix is the identity and the offset is 0.
      additionalProperties: false
      required: [type]
      properties:
        type: { type: string, enum: [norm] }
        matrix: { $ref: "#/components/schemas/Matrix" }
        offset: { $ref: "#/components/schemas/NumberOrVector" }
        p: { type: number, minimum: 1, description: 2 by default. }
        power: { type: integer, enum: [1, 2], description: 1 by default. }
        constant: { type: number }

    Affine:
      type: object
      description: linearᵀx + constant.
      additionalProperties: false
      required: [type]
      properties:
        type: { type: string, enum: [affine] }
        linear: { $ref: "#/components/schemas/Vector" }
        constant: { type: number }

    ConcaveQuadratic:
      type: object
      description: −xᵀ·quadratic·x + linearᵀx + constant.
      additionalProperties: false
      required: [type, quadratic]
      properties:
        type: { type: string, enum: [concave_quadratic] }
        quadratic: { $ref: "#/components/schemas/Matrix" }
        linear: { $ref: "#/components/schemas/Vector" }
        constant: { type: number }

    LogSum:
      type: object
      description: Σ weights_i·ln(1 + gains_i·x_i). The weights are 1 by default.
      additionalProperties: false
      required: [type, gains]
      properties:
        type: { type: string, enum: [log_sum] }
        gains: { $ref: "#/components/schemas/Vector" }
        weights: { $ref: "#/components/schemas/NumberOrVector" }

    Solver:
      type: object
      additionalProperties: false
      properties:
        name: { $ref: "#/components/schemas/SolverName" }
        rule: { type: string, enum: [cyclic, random, greedy], description: How coordinates are picked; `cyclic` by default. }
        init:
          description: |
            The start: `auto` (the default) searches for a good one, and `random` draws the same one for every solver from `seed`.
            It may also be a vector, or the x of an earlier job.
          anyOf:
            - { type: string, enum: [auto, random] }
            - $ref: "#/components/schemas/WarmStart"
            - $ref: "#/components/schemas/Vector"
        effort: { type: string, enum: [quick, standard, thorough], description: How hard `auto` searches; `standard` by default. }
        accelerate: { type: boolean, description: "True by default. False takes exactly the method's own steps, with no skipping or extrapolation." }
        theta: { type: number, minimum: 0, description: The proximal weight θ; by default 1e-6 of the mean curvature. }
        tolerance: { type: number, minimum: 0, description: Stop when a pass over all coordinates lowers F relatively by no more; 1e-10 by default. 0 runs until a limit. }
        max_iterations: { type: integer, minimum: 0, description: No limit by default. }
        time_limit_seconds: { type: number, minimum: 0, exclusiveMinimum: true, description: 100 by default. }
        seed: { type: integer, minimum: 0, description: 0 by default. The same request and seed give the same answer. }

    SolverName:
      type: string
      description: By default `pcd` for sparse recovery, `ccta` with constraints, and else `fcd`.
      enum: [fcd, pcd, raw_cd, pscd, dpa, pga, pgsa, pgsa_ls, epsg, qtpa, power, ccta]

    WarmStart:
      type: object
      additionalProperties: false
      required: [job]
      properties:
        job: { type: string, description: The id of a job of yours that has a result. }

    Matrix:
      description: A matrix, inline or in a file.
      anyOf:
        - $ref: "#/components/schemas/Rows"
        - $ref: "#/components/schemas/NamedRows"
        - $ref: "#/components/schemas/CompressedSparse"
        - $ref: "#/components/schemas/CoordinateSparse"
        - $ref: "#/components/schemas/RemoteFile"
        - $ref: "#/components/schemas/StoredFile"

    Vector:
      description: A flat array, or a matrix of one row or one column.
      anyOf:
        - $ref: "#/components/schemas/Numbers"
        - $ref: "#/components/schemas/Matrix"

    NumberOrVector:
      description: One number for all entries, or one for each.
      anyOf:
        - type: number
        - $ref: "#/components/schemas/Vector"

    Bound:
      description: One bound for all coordinates, or one for each. In a flat array, null is no bound.
      anyOf:
        - type: number
        - { type: array, minItems: 1, items: { type: number, nullable: true } }
        - $ref: "#/components/schemas/Matrix"

    Observations:
      description: A vector, or a column to take out of the matrix. Required, unless the matrix is a LIBSVM file, whose labels then serve.
      anyOf:
        - $ref: "#/components/schemas/Vector"
        - type: object
          additionalProperties: false
          required: [column]
          properties:
            column: { $ref: "#/components/schemas/Column" }

    Numbers:
      type: array
      items: { type: number }

    Positions:
      type: array
      items: { type: integer, minimum: 0 }

    Names:
      type: array
      items: { type: string }

    Shape:
      type: array
      description: Rows, then columns.
      minItems: 2
      maxItems: 2
      items: { type: integer, minimum: 1 }

    Column:
      description: A column's name or position.
      oneOf:
        - type: string
        - { type: integer, minimum: 0 }

    Columns:
      type: array
      description: The columns to keep, in this order.
      minItems: 1
      items: { $ref: "#/components/schemas/Column" }

    Rows:
      type: array
      description: Rows of equal length.
      minItems: 1
      items: { $ref: "#/components/schemas/Numbers" }

    NamedRows:
      type: object
      description: Rows with names for their columns, which the result repeats.
      additionalProperties: false
      required: [data]
      properties:
        data: { $ref: "#/components/schemas/Rows" }
        column_names: &names { $ref: "#/components/schemas/Names" }
        columns: &columns { $ref: "#/components/schemas/Columns" }
        transpose: &transpose { type: boolean, description: Swap rows and columns. }

    CompressedSparse:
      type: object
      description: The parts of a SciPy csr or csc matrix. Duplicates are summed.
      additionalProperties: false
      required: [format, shape, indptr, indices, data]
      properties:
        format: { type: string, enum: [csr, csc] }
        shape: { $ref: "#/components/schemas/Shape" }
        indptr: { $ref: "#/components/schemas/Positions" }
        indices: { $ref: "#/components/schemas/Positions" }
        data: { $ref: "#/components/schemas/Numbers" }
        column_names: *names
        columns: *columns
        transpose: *transpose

    CoordinateSparse:
      type: object
      description: The parts of a SciPy coo matrix. Duplicates are summed.
      additionalProperties: false
      required: [format, shape, row, col, data]
      properties:
        format: { type: string, enum: [coo] }
        shape: { $ref: "#/components/schemas/Shape" }
        row: { $ref: "#/components/schemas/Positions" }
        col: { $ref: "#/components/schemas/Positions" }
        data: { $ref: "#/components/schemas/Numbers" }
        column_names: *names
        columns: *columns
        transpose: *transpose

    RemoteFile:
      description: A file that a worker fetches. Private addresses are refused unless the server allows them.
      allOf:
        - type: object
          required: [url]
          properties:
            url: { type: string, description: An http or https URL. }
            variable: &variable { type: string, description: The array to take from a file that holds several. }
            columns: *columns
            transpose: *transpose
            sha256: &sha256 { type: string, description: "The file's SHA-256, in hexadecimal. Another file is refused." }
        - $ref: "#/components/schemas/Reading"

    StoredFile:
      type: object
      description: An uploaded file.
      additionalProperties: false
      required: [dataset]
      properties:
        dataset: { type: string, description: The id from `POST /datasets`. }
        variable: *variable
        columns: *columns
        transpose: *transpose
        sha256: *sha256
        format: { $ref: "#/components/schemas/FileFormat" }

    FileFormat:
      type: string
      description: Settles what kind of text a file is. A file that is marked as another format is refused.
      enum: [npy, npz, mtx, mat, libsvm, csv, tsv, xlsx]

    Reading:
      type: object
      description: How to read a file. Each is worked out from the content if it is left out.
      properties:
        format: { $ref: "#/components/schemas/FileFormat" }
        encoding: { type: string, description: "The character set of text with no byte-order mark, such as `windows-1252`." }
        header: { type: boolean, description: Whether a table's first row names its columns. }
        skip_rows: { type: integer, minimum: 0, description: The number of lines above a table. }
        index_column: { type: boolean, description: Whether a table's first column only labels its rows. }
        delimiter: { type: string, description: "One character, `tab` or `space`." }
        decimal: { type: string, enum: [".", ","], description: The decimal mark. }
        missing: { type: string, enum: [refuse, drop_rows, drop_columns], description: What an empty or NA cell leads to; `refuse` by default. }
        sheet: { type: string, description: The only sheet of a workbook to read. }
        index_base: { type: integer, enum: [0, 1], description: The number of a LIBSVM file's first column. }
        column_count: { type: integer, minimum: 1, description: The width of a LIBSVM file whose last columns may be empty. }

    Status:
      type: string
      enum: [queued, running, succeeded, failed, cancelled]

    Job:
      type: object
      description: A job. It has a `result` if it succeeded, or was cancelled after it had a point, and an `error` if it failed.
      required: [id, status, problem, solver, priority, created_at]
      properties:
        id: { type: string }
        name: { type: string }
        status: { $ref: "#/components/schemas/Status" }
        problem: { type: string, enum: [sparse_recovery, lp_eigen, fractional] }
        solver: { $ref: "#/components/schemas/SolverName" }
        priority: { type: integer }
        created_at: { type: string, format: date-time }
        started_at: { type: string, format: date-time }
        finished_at: { type: string, format: date-time }
        progress:
          type: object
          description: The latest iteration. When the solve ends, the `iterations` and `objective` of its result.
          required: [iteration, objective]
          properties:
            iteration: { type: integer }
            objective: { type: number }
            component: { type: integer, description: "Which of several is being solved." }
        result: { $ref: "#/components/schemas/Result" }
        error: { $ref: "#/components/schemas/Problem" }

    Result:
      type: object
      description: Sparse recovery adds `k`, `gamma`, `support` and `refit`. An eigenvalue problem adds `components`, and `x` and `objective` are the first one's.
      required: [x, objective, iterations, stop_reason, solve_seconds, solver, certificate, warnings]
      properties:
        x: { $ref: "#/components/schemas/Numbers" }
        objective: { type: number, description: F(x). }
        iterations: { type: integer }
        stop_reason: { type: string, enum: [converged, max_iterations, time_limit, cancelled] }
        solve_seconds: { type: number, description: "From the matrix being in memory to the finished result, search and certificate included." }
        solver: { $ref: "#/components/schemas/SolverName" }
        certificate: { $ref: "#/components/schemas/Certificate" }
        warnings: { type: array, items: { $ref: "#/components/schemas/Warning" } }
        column_names: *names
        k: { type: integer, description: "The number of non-zeros, as given or chosen." }
        gamma: { type: number, description: "γ, as given or chosen." }
        support: { $ref: "#/components/schemas/Positions" }
        support_names: *names
        refit:
          type: object
          description: Least squares on the support, in the units of the input. Use these coefficients to predict.
          required: [coefficients, intercept, residual_norm]
          properties:
            coefficients: { $ref: "#/components/schemas/Numbers" }
            intercept: { type: number }
            residual_norm: { type: number }
        path:
          type: array
          description: The sizes that were compared when k was chosen from the data. The least criterion wins.
          items:
            type: object
            required: [k, residual_norm]
            properties:
              k: { type: integer }
              residual_norm: { type: number }
              criterion: { type: number }
        components:
          type: array
          description: The directions, best first.
          items: { $ref: "#/components/schemas/Component" }

    Component:
      type: object
      description: "`vector` applies to the (centred) rows of the input, whitening included, and its largest entry is positive."
      required: [vector, norm, objective]
      properties:
        vector: { $ref: "#/components/schemas/Numbers" }
        norm: { type: number, description: The p-norm that this direction reaches. }
        objective: { type: number }
        kurtosis: { type: number, description: "E[s⁴]/E[s²]² of the source s, where it was computed. A Gaussian has 3." }

    Certificate:
      type: object
      description: How good x is. A figure that is not known is left out.
      required: [coordinate_wise, global]
      properties:
        coordinate_wise: { type: boolean, description: No step along one coordinate lowers F noticeably. }
        best_coordinate_gain: { type: number, description: The largest relative fall in F that one `fcd` step could still make. }
        lower_bound: { type: number, description: A proven bound on the global minimum. }
        gap: { type: number, description: objective / lower_bound − 1. }
        global: { type: boolean, description: x is known to be a global minimum. }

    Warning:
      type: object
      required: [code, message]
      properties:
        code: { type: string, description: "A stable name, such as `zero_columns`, `runaway`, `rank_deficient` or `sub_gaussian`." }
        message: { type: string }

    Point:
      type: object
      description: F after one iteration. Iteration 0 is the start point.
      required: [iteration, elapsed_seconds]
      properties:
        iteration: { type: integer }
        objective: { type: number, description: Left out if F is infinite there. }
        elapsed_seconds: { type: number }
        component: &component { type: integer, description: "Which component, where there are several." }

    StatusEvent:
      type: object
      required: [status]
      properties:
        status: { $ref: "#/components/schemas/Status" }

    SearchEvent:
      type: object
      description: One finished stage of the search for a start.
      required: [stage, starts, elapsed_seconds]
      properties:
        stage: { type: string, description: The kind of start. }
        starts: { type: integer, description: The starts tried so far. }
        k: { type: integer, description: The size of the best fit so far of a sparse recovery. }
        residual_norm: { type: number, description: The residual of that fit. }
        objective: { type: number, description: The best F so far of any other model. }
        component: *component
        elapsed_seconds: { type: number }

    Dataset:
      type: object
      description: A stored file, and how it was read.
      required: [id, created_at, used_at, format, bytes, sha256, arrays, warnings]
      properties:
        id: { type: string, description: "The file's SHA-256 or, if it was read with options, a hash of both." }
        name: { type: string, description: The label of its latest upload that had one. }
        created_at: { type: string, format: date-time }
        used_at: { type: string, format: date-time, description: When it was last uploaded or needed by a job. Its retention counts from then. }
        format: { type: string, description: "What the file was read as, such as `npy`, or `csv` for any delimited text." }
        bytes: { type: integer, format: int64, description: The size of the file. }
        sha256: { type: string, description: The checksum of the file. }
        options:
          description: The reading options that were given, if any.
          allOf: [{ $ref: "#/components/schemas/Reading" }]
        arrays: { type: array, minItems: 1, items: { $ref: "#/components/schemas/DatasetArray" } }
        default_variable: { type: string, description: The array that a job gets if it names none. Left out if it must name one. }
        refused:
          type: array
          description: The file's other arrays, which cannot be used.
          items:
            type: object
            required: [name, reason]
            properties:
              name: { type: string }
              reason: { type: string }
        warnings: { type: array, items: { $ref: "#/components/schemas/Warning" } }

    DatasetArray:
      type: object
      description: One array of a file. A vector has the shape [n, 1]. The `preview` is its top-left 10×10.
      required: [name, shape, nnz, sparse, memory_bytes]
      properties:
        name: { type: string }
        shape: { $ref: "#/components/schemas/Shape" }
        nnz: { type: integer, format: int64, description: The number of non-zeros. }
        sparse: { type: boolean, description: Whether only the non-zeros are stored. }
        memory_bytes: { type: integer, format: int64, description: "What it takes of a worker's memory, however many jobs use it." }
        frobenius_norm: { type: number, description: Left out if it is too large for a double. }
        column_names: *names
        preview: { $ref: "#/components/schemas/Rows" }

    NextCursor:
      type: string
      description: The `cursor` of the next page. The last page has none.

    Example:
      type: object
      required: [name, title, description]
      properties:
        name: { type: string }
        title: { type: string }
        description: { type: string }

    Health:
      type: object
      required: [status, version]
      properties:
        status: { type: string, enum: [ok] }
        version: { type: string }

    Problem:
      type: object
      description: An error, as RFC 9457 defines it.
      required: [type, title, status, code, detail]
      properties:
        type: { type: string }
        title: { type: string }
        status: { type: integer }
        code: { type: string, description: "A stable name for the cause, such as `invalid_input` or `queue_full`." }
        detail: { type: string, description: What went wrong and what to do about it. }
        errors:
          type: array
          items:
            type: object
            required: [pointer, detail]
            properties:
              pointer: { type: string, description: "The field, as an RFC 6901 pointer such as `/problem/k`." }
              detail: { type: string }
        request_id: { type: string, description: The `X-Request-ID` under which the server logged the request. }
