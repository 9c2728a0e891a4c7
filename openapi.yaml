openapi: 3.1.0
info:
  title: effres
  description: Effective resistances on a graph in memory, with intervals that hold.
  license:
    name: MIT
    identifier: MIT
  version: 0.1.0
paths:
  /admin/reload:
    post:
      tags:
      - admin
      summary: Read the configured files again
      description: |-
        Answers when the new graph serves. If the file cannot be read, the old graph goes on serving.
        If the files still hold the same graph, no index is built.
      operationId: reload
      responses:
        '200':
          description: The graph now being served.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Reloaded'
        '401':
          description: '`unauthorized`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: '`reload_failed`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: '`overloaded`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: '`not_ready`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - admin_key: []
  /algorithms:
    get:
      tags:
      - service
      summary: Each algorithm's parameters, guarantee and scope
      operationId: algorithms
      responses:
        '200':
          description: The algorithms.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Algorithms'
  /centrality:
    post:
      tags:
      - tables
      summary: Every node's current-flow closeness
      operationId: centrality
      parameters:
      - name: columns
        in: query
        description: Of a reply in Arrow or CSV, the columns to return, between commas.
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/CentralityRequest'
        required: false
      responses:
        '200':
          description: '`node`, `closeness`, `lower` and `upper`. Arrow also has `converged`.'
          content:
            text/csv:
              schema:
                type: string
            application/vnd.apache.arrow.stream:
              schema:
                type: string
                format: binary
                description: The rows, with the other fields as metadata.
        '400':
          description: '`malformed_json`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '401':
          description: '`unauthorized`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: '`unknown_node`, `not_found`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '408':
          description: '`request_timeout`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          description: '`too_large`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: '`invalid_parameter`, `not_applicable`, `over_budget`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: '`overloaded`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '500':
          description: '`internal`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: '`not_ready`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - api_key: []
      - {}
  /edges:
    post:
      tags:
      - tables
      summary: Every edge's resistance
      operationId: edges
      parameters:
      - name: columns
        in: query
        description: Of a reply in Arrow or CSV, the columns to return, between commas.
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/EdgesRequest'
        required: false
      responses:
        '200':
          description: '`source`, `target`, `resistance`, `lower` and `upper`. Arrow also has `converged` and `weight`.'
          content:
            text/csv:
              schema:
                type: string
            application/vnd.apache.arrow.stream:
              schema:
                type: string
                format: binary
                description: The rows, with the other fields as metadata.
        '400':
          description: '`malformed_json`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '401':
          description: '`unauthorized`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: '`unknown_node`, `not_found`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '408':
          description: '`request_timeout`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          description: '`too_large`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: '`invalid_parameter`, `not_applicable`, `over_budget`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: '`overloaded`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '500':
          description: '`internal`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: '`not_ready`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - api_key: []
      - {}
  /flow:
    post:
      tags:
      - queries
      summary: Where a unit of current runs, between two nodes or two wired groups
      operationId: flow
      parameters:
      - name: columns
        in: query
        description: Of a reply in Arrow or CSV, the columns to return, between commas.
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/FlowRequest'
        required: true
      responses:
        '200':
          description: The resistance and the edges that carry most, converged or not.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Flow'
            application/vnd.apache.arrow.stream:
              schema:
                type: string
                format: binary
                description: The rows, with the other fields as metadata.
        '400':
          description: '`malformed_json`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '401':
          description: '`unauthorized`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: '`unknown_node`, `not_found`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '408':
          description: '`request_timeout`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          description: '`too_large`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: '`invalid_parameter`, `not_applicable`, `over_budget`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: '`overloaded`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '500':
          description: '`internal`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: '`not_ready`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - api_key: []
      - {}
  /graph:
    get:
      tags:
      - graph
      summary: The graph being served, and how its file was read
      operationId: graph
      responses:
        '200':
          description: The graph's facts.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Facts'
        '401':
          description: '`unauthorized`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: '`not_ready`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - api_key: []
      - {}
  /graph/indices:
    get:
      tags:
      - graph
      summary: The Kirchhoff index and Kemeny's constant of the largest component
      operationId: indices
      parameters:
      - name: confidence
        in: query
        description: The probability that each interval holds; by default 0.99.
        required: false
        schema:
          type: number
          format: double
          default: 0.99
          exclusiveMaximum: 1
          exclusiveMinimum: 0
      - name: epsilon
        in: query
        description: The error allowed; by default 0.01.
        required: false
        schema:
          type: number
          format: double
          default: 0.01
          exclusiveMinimum: 0
      - name: timeout_ms
        in: query
        description: Counted from arrival, queueing included. At most 60,000 unless configured.
        required: false
        schema:
          type: integer
          format: int64
          default: 5000
          minimum: 1
      responses:
        '200':
          description: The two, converged or not.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Indices'
        '400':
          description: '`malformed_json`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '401':
          description: '`unauthorized`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: '`unknown_node`, `not_found`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '408':
          description: '`request_timeout`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          description: '`too_large`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: '`invalid_parameter`, `not_applicable`, `over_budget`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: '`overloaded`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '500':
          description: '`internal`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: '`not_ready`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - api_key: []
      - {}
    post:
      tags:
      - graph
      summary: The same for a changed graph
      operationId: changed_indices
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ChangedIndicesRequest'
        required: false
      responses:
        '200':
          description: The two, converged or not.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Indices'
        '400':
          description: '`malformed_json`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '401':
          description: '`unauthorized`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: '`unknown_node`, `not_found`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '408':
          description: '`request_timeout`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          description: '`too_large`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: '`invalid_parameter`, `not_applicable`, `over_budget`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: '`overloaded`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '500':
          description: '`internal`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: '`not_ready`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - api_key: []
      - {}
  /healthz:
    get:
      tags:
      - service
      summary: Whether the process is alive
      operationId: healthz
      responses:
        '200':
          description: Always, once the port is bound.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Health'
  /impact:
    post:
      tags:
      - queries
      summary: What the loss of each of some edges, or each of some new ones, does to the Kirchhoff index
      description: With neither `remove` nor `add` it tries the loss of every edge, which for more than 10,000 needs Arrow.
      operationId: impact
      parameters:
      - name: columns
        in: query
        description: Of a reply in Arrow or CSV, the columns to return, between commas.
        required: false
        schema:
          type: string
      - name: sides
        in: query
        description: 'For a body in Arrow: the prefixes for ids that lack one, such as `user,item`.'
        required: false
        schema:
          type: string
      requestBody:
        description: Or, as `application/vnd.apache.arrow.stream`, up to 10000 rows of `source` and `target`. Other fields then go in the query string.
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ImpactRequest'
        required: true
      responses:
        '200':
          description: A result for each edge, converged or not.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Impacts'
            application/vnd.apache.arrow.stream:
              schema:
                type: string
                format: binary
                description: The rows, with the other fields as metadata.
        '400':
          description: '`malformed_json`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '401':
          description: '`unauthorized`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: '`unknown_node`, `not_found`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '408':
          description: '`request_timeout`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          description: '`too_large`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: '`invalid_parameter`, `not_applicable`, `over_budget`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: '`overloaded`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '500':
          description: '`internal`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: '`not_ready`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - api_key: []
      - {}
  /metrics:
    get:
      tags:
      - service
      summary: Metrics for Prometheus
      operationId: metrics
      responses:
        '200':
          description: The text exposition format.
          content:
            text/plain:
              schema:
                type: string
  /nearest:
    post:
      tags:
      - queries
      summary: The nodes closest to one source
      description: On a large graph, nearest by resistance is nearly most popular. To recommend, use `/recommend`.
      operationId: nearest
      parameters:
      - name: columns
        in: query
        description: Of a reply in Arrow or CSV, the columns to return, between commas.
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NearestRequest'
        required: true
      responses:
        '200':
          description: The ranking, converged or not.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Ranking'
            application/vnd.apache.arrow.stream:
              schema:
                type: string
                format: binary
                description: The rows, with the other fields as metadata.
        '400':
          description: '`malformed_json`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '401':
          description: '`unauthorized`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: '`unknown_node`, `not_found`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '408':
          description: '`request_timeout`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          description: '`too_large`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: '`invalid_parameter`, `not_applicable`, `over_budget`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: '`overloaded`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '500':
          description: '`internal`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: '`not_ready`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - api_key: []
      - {}
  /nodes:
    get:
      tags:
      - graph
      summary: Node names that start with some text
      operationId: nodes
      parameters:
      - name: prefix
        in: query
        description: The start of a name, with or without its side, in any case.
        required: false
        schema:
          type: string
      - name: column
        in: query
        description: Look in this column of the attributes instead, such as `title`. `prefix` may then start any word.
        required: false
        schema:
          type: string
      responses:
        '200':
          description: Matching names.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Nodes'
        '401':
          description: '`unauthorized`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: '`invalid_parameter`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: '`overloaded`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: '`not_ready`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - api_key: []
      - {}
  /potentials:
    post:
      tags:
      - queries
      summary: The potentials that some currents drive
      operationId: potentials
      parameters:
      - name: columns
        in: query
        description: Of a reply in Arrow or CSV, the columns to return, between commas.
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PotentialsRequest'
        required: true
      responses:
        '200':
          description: The potentials, converged or not.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Potentials'
            application/vnd.apache.arrow.stream:
              schema:
                type: string
                format: binary
                description: The rows, with the other fields as metadata.
        '400':
          description: '`malformed_json`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '401':
          description: '`unauthorized`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: '`unknown_node`, `not_found`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '408':
          description: '`request_timeout`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          description: '`too_large`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: '`invalid_parameter`, `not_applicable`, `over_budget`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: '`overloaded`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '500':
          description: '`internal`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: '`not_ready`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - api_key: []
      - {}
  /readyz:
    get:
      tags:
      - service
      summary: Whether to send this replica queries
      operationId: readyz
      responses:
        '200':
          description: The graph is loaded, and the service is not draining.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Health'
        '503':
          description: '`not_ready`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /recommend:
    post:
      tags:
      - recommendations
      summary: Recommendations for a user, a visitor or a basket
      description: No unknown id fails the call, and where the seeds reach too little, popular nodes fill the list.
      operationId: recommend
      parameters:
      - name: columns
        in: query
        description: Of a reply in Arrow or CSV, the columns to return, between commas.
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/RecommendRequest'
        required: true
      responses:
        '200':
          description: A page of the ranking.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Recommendations'
            application/vnd.apache.arrow.stream:
              schema:
                type: string
                format: binary
                description: The rows, with the other fields as metadata.
        '400':
          description: '`malformed_json`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '401':
          description: '`unauthorized`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: '`unknown_node`, `not_found`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '408':
          description: '`request_timeout`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          description: '`too_large`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: '`invalid_parameter`, `not_applicable`, `over_budget`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: '`overloaded`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '500':
          description: '`internal`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: '`not_ready`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - api_key: []
      - {}
  /recommend/batch:
    post:
      tags:
      - recommendations
      summary: Many recommendations, under one deadline
      operationId: recommend_batch
      parameters:
      - name: columns
        in: query
        description: Of a reply in Arrow or CSV, the columns to return, between commas.
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/RecommendBatchRequest'
        required: true
      responses:
        '200':
          description: An item for each request.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/RecommendBatchReply'
            application/vnd.apache.arrow.stream:
              schema:
                type: string
                format: binary
                description: The rows, with the other fields as metadata.
        '400':
          description: '`malformed_json`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '401':
          description: '`unauthorized`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: '`unknown_node`, `not_found`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '408':
          description: '`request_timeout`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          description: '`too_large`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: '`invalid_parameter`, `not_applicable`, `over_budget`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: '`overloaded`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '500':
          description: '`internal`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: '`not_ready`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - api_key: []
      - {}
  /resistance:
    post:
      tags:
      - queries
      summary: The resistance between two nodes
      operationId: resistance
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PairRequest'
        required: true
      responses:
        '200':
          description: The answer, converged or not.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Reply'
        '400':
          description: '`malformed_json`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '401':
          description: '`unauthorized`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: '`unknown_node`, `not_found`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '408':
          description: '`request_timeout`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          description: '`too_large`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: '`invalid_parameter`, `not_applicable`, `over_budget`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: '`overloaded`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '500':
          description: '`internal`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: '`not_ready`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - api_key: []
      - {}
  /resistance/batch:
    post:
      tags:
      - queries
      summary: The resistances of many pairs, under one deadline
      operationId: batch
      parameters:
      - name: columns
        in: query
        description: Of a reply in Arrow or CSV, the columns to return, between commas.
        required: false
        schema:
          type: string
      - name: sides
        in: query
        description: 'For a body in Arrow: the prefixes for ids that lack one, such as `user,item`.'
        required: false
        schema:
          type: string
      requestBody:
        description: Or, as `application/vnd.apache.arrow.stream`, up to 1000000 rows of `source` and `target`. Other fields then go in the query string.
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/BatchRequest'
        required: true
      responses:
        '200':
          description: An item for each pair.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/BatchReply'
            application/vnd.apache.arrow.stream:
              schema:
                type: string
                format: binary
                description: The rows, with the other fields as metadata.
        '400':
          description: '`malformed_json`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '401':
          description: '`unauthorized`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: '`unknown_node`, `not_found`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '408':
          description: '`request_timeout`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          description: '`too_large`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: '`invalid_parameter`, `not_applicable`, `over_budget`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: '`overloaded`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '500':
          description: '`internal`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: '`not_ready`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - api_key: []
      - {}
  /resistance/matrix:
    post:
      tags:
      - queries
      summary: The resistance from each of some nodes to each of some others
      operationId: matrix
      parameters:
      - name: columns
        in: query
        description: Of a reply in Arrow or CSV, the columns to return, between commas.
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/MatrixRequest'
        required: true
      responses:
        '200':
          description: The matrix, converged or not.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Matrix'
            application/vnd.apache.arrow.stream:
              schema:
                type: string
                format: binary
                description: The rows, with the other fields as metadata.
        '400':
          description: '`malformed_json`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '401':
          description: '`unauthorized`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: '`unknown_node`, `not_found`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '408':
          description: '`request_timeout`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          description: '`too_large`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: '`invalid_parameter`, `not_applicable`, `over_budget`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: '`overloaded`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '500':
          description: '`internal`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: '`not_ready`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - api_key: []
      - {}
  /resistance/{algorithm}:
    post:
      tags:
      - queries
      summary: The resistance between two nodes, by a named algorithm
      operationId: resistance_by
      parameters:
      - name: algorithm
        in: path
        required: true
        schema:
          $ref: '#/components/schemas/Algorithm'
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PairRequest'
        required: true
      responses:
        '200':
          description: The answer, converged or not.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Reply'
        '400':
          description: '`malformed_json`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '401':
          description: '`unauthorized`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: '`unknown_node`, `not_found`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '408':
          description: '`request_timeout`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          description: '`too_large`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: '`invalid_parameter`, `not_applicable`, `over_budget`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: '`overloaded`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '500':
          description: '`internal`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: '`not_ready`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - api_key: []
      - {}
  /sparsify:
    post:
      tags:
      - tables
      summary: A graph with fewer edges and nearly the same spectrum
      operationId: sparsify
      parameters:
      - name: columns
        in: query
        description: Of a reply in Arrow or CSV, the columns to return, between commas.
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/SparsifyRequest'
        required: true
      responses:
        '200':
          description: '`source`, `target` and `weight`. Arrow''s metadata has the `distortion`.'
          content:
            text/csv:
              schema:
                type: string
            application/vnd.apache.arrow.stream:
              schema:
                type: string
                format: binary
                description: The rows, with the other fields as metadata.
        '400':
          description: '`malformed_json`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '401':
          description: '`unauthorized`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: '`unknown_node`, `not_found`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '408':
          description: '`request_timeout`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          description: '`too_large`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: '`invalid_parameter`, `not_applicable`, `over_budget`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: '`overloaded`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '500':
          description: '`internal`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: '`not_ready`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - api_key: []
      - {}
components:
  schemas:
    Algorithm:
      type: string
      description: How a pair's resistance is found.
      enum:
      - auto
      - exact
      - push
      - tp
      - tpc
      - mc
      - mc2
      - st
      - ust
    Algorithms:
      type: object
      required:
      - algorithms
      properties:
        algorithms:
          type: array
          items:
            $ref: '#/components/schemas/Description'
    BatchItem:
      oneOf:
      - $ref: '#/components/schemas/Reply'
      - $ref: '#/components/schemas/Failure'
      description: A reply, or the error of this pair alone.
    BatchReply:
      type: object
      description: Written in pieces by the threads that compute it.
      required:
      - results
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/BatchItem'
          description: One item a pair, in order.
    BatchRequest:
      type: object
      required:
      - pairs
      properties:
        add:
          type:
          - array
          - 'null'
          items:
            type: array
            title: Edge
            items:
              oneOf:
              - type: string
                maxLength: 8192
              - type: number
            maxItems: 3
            minItems: 2
          description: Answer as if the graph had these edges too, each `[a, b]` or `[a, b, weight]`, in parallel with any that is there. A weight is read as the file's are.
          maxItems: 100
        algorithm:
          oneOf:
          - $ref: '#/components/schemas/Algorithm'
            description: Which algorithm answers; by default auto.
          - type: 'null'
        beta:
          type:
          - number
          - 'null'
          format: double
          description: 'For `tpc`: assume that this bounds the walks'' collision probabilities.'
          exclusiveMinimum: 0
        confidence:
          type:
          - number
          - 'null'
          format: double
          description: The probability that each interval holds; by default 0.99.
          default: 0.99
          exclusiveMaximum: 1
          exclusiveMinimum: 0
        epsilon:
          type:
          - number
          - 'null'
          format: double
          description: The error allowed; by default 0.01.
          default: 0.01
          exclusiveMinimum: 0
        epsilon_mode:
          oneOf:
          - $ref: '#/components/schemas/EpsilonMode'
            description: What the error is measured against; by default it is relative.
          - type: 'null'
        gamma:
          type:
          - number
          - 'null'
          format: double
          description: 'For `mc`: assume that the resistance is at most this. For `mc2`: at least this.'
          exclusiveMinimum: 0
        lambda:
          type:
          - number
          - 'null'
          format: double
          description: 'For `tp` and `tpc`: assume that the walk''s second eigenvalue is at most this.'
          exclusiveMaximum: 1
          exclusiveMinimum: 0
        max_steps:
          type:
          - integer
          - 'null'
          format: uint64
          description: 'For walk algorithms: stop after this many steps, as at a deadline.'
          maximum: 18446744073709551615
          minimum: 0
        pairs:
          type: array
          items:
            type: array
            items:
              $ref: '#/components/schemas/NodeId'
            maxItems: 2
            minItems: 2
          description: Each is a source and a target.
          maxItems: 10000
        remove:
          type:
          - array
          - 'null'
          items:
            type: array
            title: Edge
            items:
              $ref: '#/components/schemas/NodeId'
            maxItems: 2
            minItems: 2
          description: Answer as if the graph lacked these edges, each `[a, b]`.
          maxItems: 100
        remove_nodes:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/NodeId'
          description: Answer as if these nodes had no edges. They count towards the 100 edges that may change.
          maxItems: 100
        sampling:
          oneOf:
          - $ref: '#/components/schemas/Sampling'
            description: How a walk algorithm picks its lengths and counts; by default adaptive.
          - type: 'null'
        seed:
          type:
          - integer
          - 'null'
          format: uint64
          description: Drawn if absent. The same graph, request and seed give the same converged answer.
          maximum: 18446744073709551615
          minimum: 0
        timeout_ms:
          type:
          - integer
          - 'null'
          format: int64
          description: Counted from arrival, queueing included. At most 60,000 unless configured.
          default: 5000
          minimum: 1
      additionalProperties: false
      examples:
      - pairs:
        - - Valjean
          - Cosette
        - - Javert
          - Gavroche
    Boost:
      type: object
      description: A factor for the scores of some items.
      required:
      - factor
      properties:
        factor:
          type: number
          format: double
          description: Above 1 it lifts them, and below 1 it lowers them.
          maximum: 1000000
          minimum: 0
        where:
          type:
          - object
          - 'null'
          description: 'By column of the attributes: a value, a list of which the item has one, or a rule. All must hold.'
          additionalProperties:
            oneOf:
            - type: string
              maxLength: 8192
            - type: number
            - type: boolean
            - type: array
              items:
                oneOf:
                - type: string
                  maxLength: 8192
                - type: number
                - type: boolean
              maxItems: 100000
            - type: object
              properties:
                all:
                  oneOf:
                  - type: string
                    maxLength: 8192
                  - type: number
                  - type: boolean
                  - type: array
                    items:
                      oneOf:
                      - type: string
                        maxLength: 8192
                      - type: number
                      - type: boolean
                    maxItems: 100000
                  description: The item has every one of these values.
                gt:
                  oneOf:
                  - type: string
                    maxLength: 8192
                  - type: number
                  description: Above this number, or after this date.
                gte:
                  oneOf:
                  - type: string
                    maxLength: 8192
                  - type: number
                  description: At least this number, or from this date.
                lt:
                  oneOf:
                  - type: string
                    maxLength: 8192
                  - type: number
                  description: Below this number, or before this date.
                lte:
                  oneOf:
                  - type: string
                    maxLength: 8192
                  - type: number
                  description: At most this number, or up to this date. A date without a time is its whole day.
              additionalProperties: false
              minProperties: 1
          propertyNames:
            type: string
            maxLength: 8192
          maxProperties: 1000
        where_not:
          type:
          - object
          - 'null'
          description: The same, of which none may hold.
          additionalProperties:
            oneOf:
            - type: string
              maxLength: 8192
            - type: number
            - type: boolean
            - type: array
              items:
                oneOf:
                - type: string
                  maxLength: 8192
                - type: number
                - type: boolean
              maxItems: 100000
            - type: object
              properties:
                all:
                  oneOf:
                  - type: string
                    maxLength: 8192
                  - type: number
                  - type: boolean
                  - type: array
                    items:
                      oneOf:
                      - type: string
                        maxLength: 8192
                      - type: number
                      - type: boolean
                    maxItems: 100000
                  description: The item has every one of these values.
                gt:
                  oneOf:
                  - type: string
                    maxLength: 8192
                  - type: number
                  description: Above this number, or after this date.
                gte:
                  oneOf:
                  - type: string
                    maxLength: 8192
                  - type: number
                  description: At least this number, or from this date.
                lt:
                  oneOf:
                  - type: string
                    maxLength: 8192
                  - type: number
                  description: Below this number, or before this date.
                lte:
                  oneOf:
                  - type: string
                    maxLength: 8192
                  - type: number
                  description: At most this number, or up to this date. A date without a time is its whole day.
              additionalProperties: false
              minProperties: 1
          propertyNames:
            type: string
            maxLength: 8192
          maxProperties: 1000
      additionalProperties: false
    CatalogueFacts:
      type: object
      description: How the file of attributes was read.
      required:
      - columns
      - types
      - id_column
      - rows
      - nodes
      - unmatched_rows
      - items_without_row
      - warnings
      properties:
        columns:
          type: array
          items:
            type: string
        id_column:
          type:
          - string
          - 'null'
          description: The column that holds the items' ids. Null if the file is empty.
        items_without_row:
          type: integer
          description: Items of the graph that it does not describe.
          minimum: 0
        nodes:
          type: integer
          description: The nodes that it describes.
          minimum: 0
        rows:
          type: integer
          description: The rows of the file.
          minimum: 0
        types:
          type: array
          items:
            $ref: '#/components/schemas/ColumnType'
          description: For each of the columns.
        unmatched_rows:
          type: integer
          description: Rows whose id is not in the graph. Their items end a list.
          minimum: 0
        warnings:
          type: array
          items:
            type: string
    Cell:
      oneOf:
      - type:
        - string
        - 'null'
        description: One value, or none.
      - type: array
        items:
          type: string
        description: Several.
      description: 'A cell as the file spells it: text, or null if it is empty. A column of lists gives lists.'
    CentralityRequest:
      type: object
      properties:
        confidence:
          type:
          - number
          - 'null'
          format: double
          description: The probability that each interval holds; by default 0.99.
          default: 0.99
          exclusiveMaximum: 1
          exclusiveMinimum: 0
        epsilon:
          type:
          - number
          - 'null'
          format: double
          description: The error allowed; by default 0.01.
          default: 0.01
          exclusiveMinimum: 0
        timeout_ms:
          type:
          - integer
          - 'null'
          format: int64
          description: Counted from arrival, queueing included. At most 60,000 unless configured.
          default: 5000
          minimum: 1
      additionalProperties: false
      examples:
      - epsilon: 0.1
    ChangedIndicesRequest:
      type: object
      properties:
        add:
          type:
          - array
          - 'null'
          items:
            type: array
            title: Edge
            items:
              oneOf:
              - type: string
                maxLength: 8192
              - type: number
            maxItems: 3
            minItems: 2
          description: Answer as if the graph had these edges too, each `[a, b]` or `[a, b, weight]`, in parallel with any that is there. A weight is read as the file's are.
          maxItems: 100
        confidence:
          type:
          - number
          - 'null'
          format: double
          description: The probability that each interval holds; by default 0.99.
          default: 0.99
          exclusiveMaximum: 1
          exclusiveMinimum: 0
        epsilon:
          type:
          - number
          - 'null'
          format: double
          description: The error allowed; by default 0.01.
          default: 0.01
          exclusiveMinimum: 0
        remove:
          type:
          - array
          - 'null'
          items:
            type: array
            title: Edge
            items:
              $ref: '#/components/schemas/NodeId'
            maxItems: 2
            minItems: 2
          description: Answer as if the graph lacked these edges, each `[a, b]`.
          maxItems: 100
        remove_nodes:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/NodeId'
          description: Answer as if these nodes had no edges. They count towards the 100 edges that may change.
          maxItems: 100
        timeout_ms:
          type:
          - integer
          - 'null'
          format: int64
          description: Counted from arrival, queueing included. At most 60,000 unless configured.
          default: 5000
          minimum: 1
      additionalProperties: false
      examples:
      - remove:
        - - Valjean
          - Myriel
    Code:
      type: string
      enum:
      - malformed_json
      - unauthorized
      - unknown_node
      - not_found
      - method_not_allowed
      - request_timeout
      - too_large
      - invalid_parameter
      - not_applicable
      - over_budget
      - reload_failed
      - overloaded
      - internal
      - not_ready
    ColumnType:
      type: object
      required:
      - type
      - list
      properties:
        list:
          type: boolean
          description: Whether an item may have several such values.
        not_a_number:
          type:
          - string
          - 'null'
          description: In a column of text that is mostly numbers, a value that is none.
        type:
          $ref: '#/components/schemas/ValueType'
    Current:
      type: object
      description: An edge, in the direction of its current.
      required:
      - from
      - to
      - current
      properties:
        current:
          type: number
          format: double
          description: The share of the unit that this edge carries.
        from:
          type: string
          description: The end at the higher potential.
        to:
          type: string
          description: The other end.
    Description:
      type: object
      required:
      - name
      - summary
      - parameters
      - guarantee
      - applies_to
      properties:
        applies_to:
          type: string
        guarantee:
          $ref: '#/components/schemas/Guarantee'
          description: The weakest guarantee that it gives when the caller assumes nothing and time suffices.
        name:
          $ref: '#/components/schemas/Algorithm'
        parameters:
          type: array
          items:
            type: string
          description: The request fields that it reads, besides the pair.
        summary:
          type: string
    EdgesRequest:
      type: object
      properties:
        algorithm:
          oneOf:
          - $ref: '#/components/schemas/Algorithm'
            description: Which algorithm answers; by default auto.
          - type: 'null'
        beta:
          type:
          - number
          - 'null'
          format: double
          description: 'For `tpc`: assume that this bounds the walks'' collision probabilities.'
          exclusiveMinimum: 0
        confidence:
          type:
          - number
          - 'null'
          format: double
          description: The probability that each interval holds; by default 0.99.
          default: 0.99
          exclusiveMaximum: 1
          exclusiveMinimum: 0
        epsilon:
          type:
          - number
          - 'null'
          format: double
          description: The error allowed; by default 0.01.
          default: 0.01
          exclusiveMinimum: 0
        epsilon_mode:
          oneOf:
          - $ref: '#/components/schemas/EpsilonMode'
            description: What the error is measured against; by default it is relative.
          - type: 'null'
        gamma:
          type:
          - number
          - 'null'
          format: double
          description: 'For `mc`: assume that the resistance is at most this. For `mc2`: at least this.'
          exclusiveMinimum: 0
        lambda:
          type:
          - number
          - 'null'
          format: double
          description: 'For `tp` and `tpc`: assume that the walk''s second eigenvalue is at most this.'
          exclusiveMaximum: 1
          exclusiveMinimum: 0
        max_steps:
          type:
          - integer
          - 'null'
          format: uint64
          description: 'For walk algorithms: stop after this many steps, as at a deadline.'
          maximum: 18446744073709551615
          minimum: 0
        sampling:
          oneOf:
          - $ref: '#/components/schemas/Sampling'
            description: How a walk algorithm picks its lengths and counts; by default adaptive.
          - type: 'null'
        seed:
          type:
          - integer
          - 'null'
          format: uint64
          description: Drawn if absent. The same graph, request and seed give the same converged answer.
          maximum: 18446744073709551615
          minimum: 0
        timeout_ms:
          type:
          - integer
          - 'null'
          format: int64
          description: Counted from arrival, queueing included. At most 60,000 unless configured.
          default: 5000
          minimum: 1
        trees:
          type:
          - integer
          - 'null'
          format: int64
          description: 'With `ust`: the most spanning trees to sample, if `epsilon` is not met sooner.'
          default: 10000
          minimum: 1
      additionalProperties: false
      examples:
      - epsilon: 0.1
    Effort:
      type: object
      required:
      - walks
      - steps
      - edges
      - compute_us
      properties:
        compute_us:
          type: number
          format: double
          description: Microseconds spent computing, without the wait in the queue.
        edges:
          type: integer
          format: int64
          description: Edges and factor entries read other than by walks.
          minimum: 0
        steps:
          type: integer
          format: int64
          minimum: 0
        walks:
          type: integer
          format: int64
          minimum: 0
    EpsilonMode:
      type: string
      description: What `epsilon` measures.
      enum:
      - relative
      - absolute
    Estimate:
      type: object
      description: A number, with the interval that holds the truth.
      required:
      - value
      - lower
      - upper
      properties:
        lower:
          type: number
          format: double
          description: The lower end of the interval.
        upper:
          type: number
          format: double
          description: The upper end of the interval.
        value:
          type: number
          format: double
          description: The estimate, which lies in the interval.
    Evaluation:
      type: object
      description: How well the top `k` found rows that were hidden, beside simpler lists.
      required:
      - lists
      - k
      - recall
      - ndcg
      - popularity
      properties:
        k:
          type: integer
          minimum: 0
        lists:
          type: integer
          description: How many lists were judged.
          minimum: 0
        ndcg:
          type: number
          format: double
        own_history:
          oneOf:
          - $ref: '#/components/schemas/Quality'
            description: 'With times: what the user had most often and most lately. It finds only repeats.'
          - type: 'null'
        popularity:
          $ref: '#/components/schemas/Quality'
          description: The items with most users.
        recall:
          type: number
          format: double
        recent_popularity:
          oneOf:
          - $ref: '#/components/schemas/Quality'
            description: 'With times: the items with most new users lately, which a stranger gets.'
          - type: 'null'
    Facts:
      type: object
      description: A graph's size, and how it was read and indexed.
      required:
      - nodes
      - edges
      - components
      - weighted
      - bipartite
      - graph_version
      - model_version
      - lambda
      - second_eigenvalue
      - snapshot
      - graph_bytes
      - example
      - index
      - recommend
      - attributes
      - reading
      properties:
        attributes:
          oneOf:
          - $ref: '#/components/schemas/CatalogueFacts'
            description: Null without `--attributes`.
          - type: 'null'
        bipartite:
          type: boolean
          description: Whether the graph was read as having two kinds of node.
        components:
          type: integer
          description: How many connected components.
          minimum: 0
        edges:
          type: integer
          description: How many edges, once parallel ones are merged.
          minimum: 0
        example:
          type: array
          items:
            type: string
          description: Two connected nodes to try.
        graph_bytes:
          type: integer
          description: The memory that the graph itself takes.
          minimum: 0
        graph_version:
          type: string
          description: A hash of the names, edges and weights.
        index:
          $ref: '#/components/schemas/IndexFacts'
        lambda:
          type:
          - number
          - 'null'
          format: double
          description: |-
            The paper's λ for the largest component: the largest size of an eigenvalue of the walk, other
            than the first. It is 1 if that component is bipartite, and null until it has been measured.
        model_version:
          type:
          - string
          - 'null'
          description: |-
            It changes whenever the same request for recommendations could rank otherwise: graph, times,
            parameters or attributes. Null until they are ready.
        nodes:
          type: integer
          description: How many nodes it has.
          minimum: 0
        reading:
          $ref: '#/components/schemas/Reading'
        recommend:
          $ref: '#/components/schemas/RecommendFacts'
        second_eigenvalue:
          type:
          - number
          - 'null'
          format: double
          description: The second largest eigenvalue, which is what counts on a bipartite component.
        sides:
          type:
          - array
          - 'null'
          items:
            type: string
          description: The prefixes of the two kinds, such as `user` and `item`.
        snapshot:
          type: boolean
          description: Whether this was mapped from a snapshot, and `reading` tells of the file behind that.
        weighted:
          type: boolean
          description: Whether any edge has a conductance other than 1.
    Failure:
      type: object
      description: The error of one item of a batch.
      required:
      - error
      properties:
        error:
          $ref: '#/components/schemas/Problem'
    Flow:
      type: object
      description: The resistance between two ends, and the currents when a unit runs from one to the other.
      required:
      - source
      - target
      - connected
      - resistance
      - lower
      - upper
      - commute_time
      - edges
      - current_error
      - converged
      - guarantee
      - confidence
      - algorithm
      - seed
      - work
      - graph_version
      properties:
        algorithm:
          $ref: '#/components/schemas/Algorithm'
        commute_time:
          type:
          - number
          - 'null'
          format: double
          description: The resistance times the sum of the weighted degrees of the components that the ends touch.
        confidence:
          type: number
          format: double
        connected:
          type: boolean
          description: False if no path joins the two ends. The four numbers are then infinite, or null in JSON.
        converged:
          type: boolean
          description: Whether the resistance and every current are within `epsilon`.
        current_error:
          type: number
          format: double
          description: No edge's current is off by more than this.
        edges:
          type: array
          items:
            $ref: '#/components/schemas/Current'
          description: The edges that carry most, the greatest current first.
        graph_version:
          type: string
        guarantee:
          $ref: '#/components/schemas/Guarantee'
          description: '`exact` if the bounds are certain. Otherwise the interval and `current_error` hold with `confidence`.'
        lower:
          type:
          - number
          - 'null'
          format: double
          description: The lower end of the interval.
        resistance:
          type:
          - number
          - 'null'
          format: double
          description: The estimate, which lies in the interval.
        seed:
          type: integer
          format: int64
          minimum: 0
        source:
          oneOf:
          - type: string
          - type: array
            items:
              type: string
          description: One id, or several whose nodes are wired together.
        target:
          oneOf:
          - type: string
          - type: array
            items:
              type: string
          description: One id, or several whose nodes are wired together.
        upper:
          type:
          - number
          - 'null'
          format: double
          description: The upper end of the interval.
        work:
          $ref: '#/components/schemas/Effort'
    FlowRequest:
      type: object
      description: Where a unit of current enters and leaves.
      required:
      - source
      - target
      properties:
        add:
          type:
          - array
          - 'null'
          items:
            type: array
            title: Edge
            items:
              oneOf:
              - type: string
                maxLength: 8192
              - type: number
            maxItems: 3
            minItems: 2
          description: Answer as if the graph had these edges too, each `[a, b]` or `[a, b, weight]`, in parallel with any that is there. A weight is read as the file's are.
          maxItems: 100
        algorithm:
          oneOf:
          - type: string
            description: By default auto. `exact` keeps the bounds certain.
            enum:
            - auto
            - exact
          - type: 'null'
        confidence:
          type:
          - number
          - 'null'
          format: double
          description: The probability that each interval holds; by default 0.99.
          default: 0.99
          exclusiveMaximum: 1
          exclusiveMinimum: 0
        epsilon:
          type:
          - number
          - 'null'
          format: double
          description: The error allowed; by default 0.01.
          default: 0.01
          exclusiveMinimum: 0
        epsilon_mode:
          oneOf:
          - $ref: '#/components/schemas/EpsilonMode'
            description: What the error is measured against; by default it is relative.
          - type: 'null'
        k:
          type:
          - integer
          - 'null'
          format: int64
          description: How many edges to return.
          default: 20
          maximum: 10000
          minimum: 1
        remove:
          type:
          - array
          - 'null'
          items:
            type: array
            title: Edge
            items:
              $ref: '#/components/schemas/NodeId'
            maxItems: 2
            minItems: 2
          description: Answer as if the graph lacked these edges, each `[a, b]`.
          maxItems: 100
        remove_nodes:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/NodeId'
          description: Answer as if these nodes had no edges. They count towards the 100 edges that may change.
          maxItems: 100
        source:
          oneOf:
          - $ref: '#/components/schemas/NodeId'
          - type: array
            items:
              $ref: '#/components/schemas/NodeId'
            maxItems: 10000
            minItems: 1
          description: A node, or a list of nodes that are wired together.
        target:
          oneOf:
          - $ref: '#/components/schemas/NodeId'
          - type: array
            items:
              $ref: '#/components/schemas/NodeId'
            maxItems: 10000
            minItems: 1
          description: A node, or a list of nodes that are wired together.
        timeout_ms:
          type:
          - integer
          - 'null'
          format: int64
          description: Counted from arrival, queueing included. At most 60,000 unless configured.
          default: 5000
          minimum: 1
      additionalProperties: false
      examples:
      - k: 5
        source: Myriel
        target:
        - Cosette
        - Marius
    Guarantee:
      type: string
      description: How far an interval can be relied on.
      enum:
      - exact
      - bounded
      - conditional
    Health:
      type: object
      required:
      - status
      properties:
        status:
          type: string
          examples:
          - ok
    Impact:
      type: object
      description: What one edge's change does.
      required:
      - source
      - target
      - kirchhoff_change
      - splits
      properties:
        kirchhoff_change:
          oneOf:
          - $ref: '#/components/schemas/Estimate'
            description: |-
              The change in the sum of all resistances in the edge's component. There is none for a bridge. A new edge
              between two components adds the resistances of the pairs that it connects.
          - type: 'null'
        source:
          type: string
          description: One end.
        splits:
          type: boolean
          description: Whether the edge is a bridge, whose loss divides its component.
        target:
          type: string
          description: The other end.
    ImpactRequest:
      type: object
      description: Edges to try, each alone. With neither list, the loss of each edge of the graph.
      properties:
        add:
          type:
          - array
          - 'null'
          items:
            type: array
            title: Edge
            items:
              oneOf:
              - type: string
                maxLength: 8192
              - type: number
            maxItems: 3
            minItems: 2
          description: Instead, edges to add, each `[a, b]` or `[a, b, weight]`.
          maxItems: 10000
        confidence:
          type:
          - number
          - 'null'
          format: double
          description: The probability that each interval holds; by default 0.99.
          default: 0.99
          exclusiveMaximum: 1
          exclusiveMinimum: 0
        epsilon:
          type:
          - number
          - 'null'
          format: double
          description: The error allowed; by default 0.01.
          default: 0.01
          exclusiveMinimum: 0
        remove:
          type:
          - array
          - 'null'
          items:
            type: array
            title: Edge
            items:
              $ref: '#/components/schemas/NodeId'
            maxItems: 2
            minItems: 2
          description: Edges to remove, each `[a, b]`.
          maxItems: 10000
        timeout_ms:
          type:
          - integer
          - 'null'
          format: int64
          description: Counted from arrival, queueing included. At most 60,000 unless configured.
          default: 5000
          minimum: 1
      additionalProperties: false
      examples:
      - remove:
        - - Valjean
          - Myriel
        - - Myriel
          - Napoleon
    Impacts:
      type: object
      description: What each edge's change does.
      required:
      - results
      - converged
      - work
      - graph_version
      properties:
        converged:
          type: boolean
          description: Whether every change is within `epsilon` of all of its interval.
        graph_version:
          type: string
        results:
          type: array
          items:
            $ref: '#/components/schemas/Impact'
          description: In the request's order.
        work:
          $ref: '#/components/schemas/Effort'
    IndexFacts:
      type: object
      required:
      - bytes
      - build_seconds
      - pairs
      - core_nodes
      - core_edges
      - sketch_columns
      - sketch_modes
      - preconditioner
      - left_out
      properties:
        build_seconds:
          type: number
          format: double
        bytes:
          type: integer
          description: All that counts towards the budget, the lists for recommendations included.
          minimum: 0
        core_edges:
          type: integer
          minimum: 0
        core_nodes:
          type: integer
          description: What is left after low-degree nodes are eliminated.
          minimum: 0
        factor_entries:
          type:
          - integer
          - 'null'
          description: Null where the factor did not fit its budget.
          minimum: 0
        left_out:
          type: array
          items:
            $ref: '#/components/schemas/Omission'
          description: What was left out or made smaller, and what would buy it.
        pairs:
          type: boolean
          description: False under `--pair-index off`.
        preconditioner:
          type: boolean
          description: Whether conjugate gradients use approximate Cholesky, not just the diagonal.
        sketch_columns:
          type: integer
          description: The sketch's random columns, or 0 where there is no sketch.
          minimum: 0
        sketch_modes:
          type: integer
          description: The slow modes that the sketch measures exactly.
          minimum: 0
    Indices:
      type: object
      description: Two numbers for how well the largest component is connected.
      required:
      - kirchhoff
      - kemeny
      - nodes
      - components
      - other_nodes
      - converged
      - confidence
      - work
      - graph_version
      properties:
        components:
          type: integer
          description: |-
            How many components the graph has. If there are others, the two say nothing of the whole graph, whose
            own are infinite, and cutting a part off *lowers* them.
          minimum: 0
        confidence:
          type: number
          format: double
          description: For each of the two.
        converged:
          type: boolean
          description: Whether both are within `epsilon` of all of their intervals.
        graph_version:
          type: string
        kemeny:
          $ref: '#/components/schemas/Estimate'
          description: The steps that a random walk expects to take to a node that is drawn by its degree.
        kirchhoff:
          $ref: '#/components/schemas/Estimate'
          description: The sum of the resistances of all pairs.
        nodes:
          type: integer
          description: The size of the largest component, which both describe.
          minimum: 0
        other_nodes:
          type: integer
          description: The nodes of those others.
          minimum: 0
        work:
          $ref: '#/components/schemas/Effort'
    Matrix:
      type: object
      description: A row for each source, and in it a number for each target. Between components that is infinite, or null in JSON.
      required:
      - resistance
      - lower
      - upper
      - converged
      - confidence
      - work
      - graph_version
      properties:
        confidence:
          type: number
          format: double
          description: For each cell.
        converged:
          type: boolean
          description: Whether every cell is within `epsilon` of all of its interval.
        graph_version:
          type: string
        lower:
          type: array
          items:
            type: array
            items:
              type:
              - number
              - 'null'
              format: double
          description: The lower end of each interval.
        resistance:
          type: array
          items:
            type: array
            items:
              type:
              - number
              - 'null'
              format: double
          description: The estimates.
        upper:
          type: array
          items:
            type: array
            items:
              type:
              - number
              - 'null'
              format: double
          description: The upper end of each interval.
        work:
          $ref: '#/components/schemas/Effort'
    MatrixRequest:
      type: object
      description: The rows and columns of a matrix.
      required:
      - sources
      properties:
        add:
          type:
          - array
          - 'null'
          items:
            type: array
            title: Edge
            items:
              oneOf:
              - type: string
                maxLength: 8192
              - type: number
            maxItems: 3
            minItems: 2
          description: Answer as if the graph had these edges too, each `[a, b]` or `[a, b, weight]`, in parallel with any that is there. A weight is read as the file's are.
          maxItems: 100
        confidence:
          type:
          - number
          - 'null'
          format: double
          description: The probability that each interval holds; by default 0.99.
          default: 0.99
          exclusiveMaximum: 1
          exclusiveMinimum: 0
        epsilon:
          type:
          - number
          - 'null'
          format: double
          description: The error allowed; by default 0.01.
          default: 0.01
          exclusiveMinimum: 0
        epsilon_mode:
          oneOf:
          - $ref: '#/components/schemas/EpsilonMode'
            description: What the error is measured against; by default it is relative.
          - type: 'null'
        remove:
          type:
          - array
          - 'null'
          items:
            type: array
            title: Edge
            items:
              $ref: '#/components/schemas/NodeId'
            maxItems: 2
            minItems: 2
          description: Answer as if the graph lacked these edges, each `[a, b]`.
          maxItems: 100
        remove_nodes:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/NodeId'
          description: Answer as if these nodes had no edges. They count towards the 100 edges that may change.
          maxItems: 100
        sources:
          type: array
          items:
            $ref: '#/components/schemas/NodeId'
          description: A row for each. There may be 250,000 cells in all, or 1,048,576 in Arrow.
          maxItems: 250000
          minItems: 1
        targets:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/NodeId'
          description: A column for each. By default, the sources.
          maxItems: 250000
          minItems: 1
        timeout_ms:
          type:
          - integer
          - 'null'
          format: int64
          description: Counted from arrival, queueing included. At most 60,000 unless configured.
          default: 5000
          minimum: 1
      additionalProperties: false
      examples:
      - sources:
        - Valjean
        - Cosette
        - Javert
    NearestRequest:
      type: object
      description: Which nodes to rank, for which source.
      required:
      - source
      properties:
        algorithm:
          oneOf:
          - type: string
            description: By default auto. `exact` keeps the bounds certain.
            enum:
            - auto
            - exact
          - type: 'null'
        candidates:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/NodeId'
          description: Rank only these, not the source's whole component.
          maxItems: 10000
        confidence:
          type:
          - number
          - 'null'
          format: double
          description: The probability that each interval holds; by default 0.99.
          default: 0.99
          exclusiveMaximum: 1
          exclusiveMinimum: 0
        epsilon:
          type:
          - number
          - 'null'
          format: double
          description: The error allowed; by default 0.01.
          default: 0.01
          exclusiveMinimum: 0
        epsilon_mode:
          oneOf:
          - $ref: '#/components/schemas/EpsilonMode'
            description: What the error is measured against; by default it is relative.
          - type: 'null'
        exclude:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/NodeId'
          description: Leave out these. Ids that are not in the graph are ignored.
          maxItems: 250000
        exclude_neighbors:
          type:
          - boolean
          - 'null'
          description: Leave out what the source already has.
          default: false
        k:
          type:
          - integer
          - 'null'
          format: int64
          description: How many nodes to return.
          default: 10
          maximum: 1000
          minimum: 1
        score:
          oneOf:
          - $ref: '#/components/schemas/Score'
          - type: 'null'
        side:
          type:
          - string
          - 'null'
          description: On a graph with two kinds of node, rank only this kind, such as `item`.
          maxLength: 8192
        source:
          $ref: '#/components/schemas/NodeId'
        timeout_ms:
          type:
          - integer
          - 'null'
          format: int64
          description: Counted from arrival, queueing included. At most 60,000 unless configured.
          default: 5000
          minimum: 1
      additionalProperties: false
      examples:
      - exclude_neighbors: true
        k: 5
        score: cosine
        source: Valjean
    NodeId:
      oneOf:
      - type: string
        maxLength: 8192
      - type: integer
      description: A node's id. An integer is taken as its decimal text.
    Nodes:
      type: object
      required:
      - nodes
      properties:
        labels:
          type:
          - array
          - 'null'
          items:
            type: string
          description: 'With `column`: the value that matched, for each.'
        nodes:
          type: array
          items:
            type: string
          description: 'Up to 20: the shortest first, or with `column` those of most edges.'
    Omission:
      type: object
      description: A part of the index that was left out, or made smaller than is of use.
      required:
      - part
      - reason
      - index_memory
      properties:
        index_memory:
          type:
          - integer
          - 'null'
          description: About the `--index-memory`, in bytes, that would buy it. Null if memory is not what it lacks.
          minimum: 0
        part:
          type: string
          description: '`peel`, `factor`, `preconditioner`, `sketch`, `top`, `labels` or `sides`.'
        reason:
          type: string
    PairRequest:
      type: object
      required:
      - source
      - target
      properties:
        add:
          type:
          - array
          - 'null'
          items:
            type: array
            title: Edge
            items:
              oneOf:
              - type: string
                maxLength: 8192
              - type: number
            maxItems: 3
            minItems: 2
          description: Answer as if the graph had these edges too, each `[a, b]` or `[a, b, weight]`, in parallel with any that is there. A weight is read as the file's are.
          maxItems: 100
        algorithm:
          oneOf:
          - $ref: '#/components/schemas/Algorithm'
            description: Which algorithm answers; by default auto.
          - type: 'null'
        beta:
          type:
          - number
          - 'null'
          format: double
          description: 'For `tpc`: assume that this bounds the walks'' collision probabilities.'
          exclusiveMinimum: 0
        confidence:
          type:
          - number
          - 'null'
          format: double
          description: The probability that each interval holds; by default 0.99.
          default: 0.99
          exclusiveMaximum: 1
          exclusiveMinimum: 0
        epsilon:
          type:
          - number
          - 'null'
          format: double
          description: The error allowed; by default 0.01.
          default: 0.01
          exclusiveMinimum: 0
        epsilon_mode:
          oneOf:
          - $ref: '#/components/schemas/EpsilonMode'
            description: What the error is measured against; by default it is relative.
          - type: 'null'
        gamma:
          type:
          - number
          - 'null'
          format: double
          description: 'For `mc`: assume that the resistance is at most this. For `mc2`: at least this.'
          exclusiveMinimum: 0
        lambda:
          type:
          - number
          - 'null'
          format: double
          description: 'For `tp` and `tpc`: assume that the walk''s second eigenvalue is at most this.'
          exclusiveMaximum: 1
          exclusiveMinimum: 0
        max_steps:
          type:
          - integer
          - 'null'
          format: uint64
          description: 'For walk algorithms: stop after this many steps, as at a deadline.'
          maximum: 18446744073709551615
          minimum: 0
        remove:
          type:
          - array
          - 'null'
          items:
            type: array
            title: Edge
            items:
              $ref: '#/components/schemas/NodeId'
            maxItems: 2
            minItems: 2
          description: Answer as if the graph lacked these edges, each `[a, b]`.
          maxItems: 100
        remove_nodes:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/NodeId'
          description: Answer as if these nodes had no edges. They count towards the 100 edges that may change.
          maxItems: 100
        sampling:
          oneOf:
          - $ref: '#/components/schemas/Sampling'
            description: How a walk algorithm picks its lengths and counts; by default adaptive.
          - type: 'null'
        seed:
          type:
          - integer
          - 'null'
          format: uint64
          description: Drawn if absent. The same graph, request and seed give the same converged answer.
          maximum: 18446744073709551615
          minimum: 0
        source:
          $ref: '#/components/schemas/NodeId'
        target:
          $ref: '#/components/schemas/NodeId'
        timeout_ms:
          type:
          - integer
          - 'null'
          format: int64
          description: Counted from arrival, queueing included. At most 60,000 unless configured.
          default: 5000
          minimum: 1
      additionalProperties: false
      examples:
      - epsilon: 0.1
        source: Valjean
        target: Cosette
    Parameters:
      type: object
      description: The parameters of the recommendation score. Those from `trend` on need times, and do nothing without.
      properties:
        alpha:
          type: number
          format: double
          description: A seed counts by its degree to the power −alpha.
          default: 0.0
        beta:
          type: number
          format: double
          description: A result counts by its degree to the power −beta.
          default: 0.0
        few_beta:
          type: number
          format: double
          description: In place of beta, for a list from one to four seeds.
          default: 0.0
        few_support:
          type: number
          format: double
          description: In such a list, a link that fewer users share than this counts for less.
          default: 0.0
        gamma:
          type: number
          format: double
          description: The weight of the second step, which discounts what is shared only through a third item.
          default: 0.0
        min_support:
          type: number
          format: double
          description: A result needs this many users in common with the seeds.
          default: 0.0
        popular_days:
          type: number
          format: double
          description: The age in days at which a row counts half towards what is popular now.
          default: 0.0
        prior:
          type: number
          format: double
          description: The weight of what is popular now, beside the best scores.
          default: 0.0
        recency:
          type: number
          format: double
          description: The source's n-th latest item counts by n to the power −recency.
          default: 0.0
        repeat:
          type: number
          format: double
          description: 'With `include_seen`: the weight of how often and how lately the source had an item.'
          default: 0.0
        repeat_days:
          type: number
          format: double
          description: The age in days at which a row counts half towards that.
          default: 0.0
        seed_prior:
          type: number
          format: double
          description: In place of prior, for a request with seeds.
          default: 0.0
        seed_recency:
          type: number
          format: double
          description: In place of recency, for a request with seeds.
          default: 0.0
        seed_trend:
          type: number
          format: double
          description: In place of trend, for a request with seeds.
          default: 0.0
        seen:
          type: number
          format: double
          description: 'With `include_seen`: what the rest of such an item''s score is multiplied by.'
          default: 0.0
        spectral:
          type: number
          format: double
          description: The weight of the low-rank term, which adds broad tastes.
          default: 0.0
        trend:
          type: number
          format: double
          description: A result counts by how much it is rising, to this power.
          default: 0.0
        trend_days:
          type: number
          format: double
          description: The age in days at which a row counts half towards the trend.
          default: 0.0
        weight_exponent:
          type: number
          format: double
          description: The power to which the weights of rows are raised, or with times and no weights each pair's count of rows.
          default: 0.0
    Potentials:
      type: object
      description: The potentials of some nodes.
      required:
      - nodes
      - potentials
      - error
      - converged
      - work
      - graph_version
      properties:
        converged:
          type: boolean
          description: Whether `error` is within `epsilon`. If that is relative, it is to the greatest difference in the graph.
        error:
          type: number
          format: double
          description: No potential is off by more than this, nor any difference of two. It is certain.
        graph_version:
          type: string
        nodes:
          type: array
          items:
            type: string
          description: Their ids.
        potentials:
          type: array
          items:
            type: number
            format: double
          description: In that order. Over all nodes of a component, their mean is zero.
        work:
          $ref: '#/components/schemas/Effort'
    PotentialsRequest:
      type: object
      description: Where current enters and leaves, and whose potentials are wanted.
      required:
      - currents
      properties:
        add:
          type:
          - array
          - 'null'
          items:
            type: array
            title: Edge
            items:
              oneOf:
              - type: string
                maxLength: 8192
              - type: number
            maxItems: 3
            minItems: 2
          description: Answer as if the graph had these edges too, each `[a, b]` or `[a, b, weight]`, in parallel with any that is there. A weight is read as the file's are.
          maxItems: 100
        confidence:
          type:
          - number
          - 'null'
          format: double
          description: The probability that each interval holds; by default 0.99.
          default: 0.99
          exclusiveMaximum: 1
          exclusiveMinimum: 0
        currents:
          type: object
          description: By id, the current that enters there. In each component they sum to zero.
          additionalProperties:
            type: number
          propertyNames:
            type: string
            maxLength: 8192
          maxProperties: 100000
        epsilon:
          type:
          - number
          - 'null'
          format: double
          description: The error allowed; by default 0.01.
          default: 0.01
          exclusiveMinimum: 0
        epsilon_mode:
          oneOf:
          - $ref: '#/components/schemas/EpsilonMode'
            description: What the error is measured against; by default it is relative.
          - type: 'null'
        nodes:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/NodeId'
          description: Whose potentials to return. By default those that have a current, in order of their ids' text.
          maxItems: 100000
        remove:
          type:
          - array
          - 'null'
          items:
            type: array
            title: Edge
            items:
              $ref: '#/components/schemas/NodeId'
            maxItems: 2
            minItems: 2
          description: Answer as if the graph lacked these edges, each `[a, b]`.
          maxItems: 100
        remove_nodes:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/NodeId'
          description: Answer as if these nodes had no edges. They count towards the 100 edges that may change.
          maxItems: 100
        timeout_ms:
          type:
          - integer
          - 'null'
          format: int64
          description: Counted from arrival, queueing included. At most 60,000 unless configured.
          default: 5000
          minimum: 1
      additionalProperties: false
      examples:
      - currents:
          Cosette: -1
          Javert: -1
          Myriel: 2
        nodes:
        - Valjean
        - Marius
    Problem:
      type: object
      required:
      - type
      - title
      - status
      - code
      - detail
      properties:
        code:
          $ref: '#/components/schemas/Code'
        detail:
          type: string
          description: 'For people: the field, and the mend. Programs should read `code`.'
        status:
          type: integer
          format: int32
          minimum: 0
        title:
          type: string
        type:
          type: string
      examples:
      - code: unknown_node
        detail: '`source`: no node is named "1"; did you mean "user:1"?'
        status: 404
        title: Not Found
        type: about:blank
    Quality:
      type: object
      description: Means over users.
      required:
      - recall
      - ndcg
      properties:
        ndcg:
          type: number
          format: double
          description: The same with earlier places counting more, as a share of the best that is possible.
        recall:
          type: number
          format: double
          description: The share of a user's hidden items that are in their list.
    Ranked:
      type: object
      description: A node of a ranking.
      required:
      - node
      - score
      properties:
        lower:
          type:
          - number
          - 'null'
          format: double
          description: The lower end of the interval of a score by resistance.
        node:
          type: string
          description: Its id.
        score:
          type: number
          format: double
          description: Its resistance from the source, or its cosine.
        upper:
          type:
          - number
          - 'null'
          format: double
          description: The upper end.
    Ranking:
      type: object
      description: The nodes closest to a source.
      required:
      - results
      - unknown
      - converged
      - guarantee
      - work
      - graph_version
      properties:
        converged:
          type: boolean
          description: Whether each score is within `epsilon`, and no node left out is better by more than that.
        graph_version:
          type: string
        guarantee:
          $ref: '#/components/schemas/Guarantee'
          description: '`exact` if the bounds are certain. Otherwise they hold, all together, with the `confidence` asked for.'
        results:
          type: array
          items:
            $ref: '#/components/schemas/Ranked'
          description: The best first. Ties stand in order of name, shorter names first.
        unknown:
          type: array
          items:
            type: string
          description: The candidates that are not in the graph.
        work:
          $ref: '#/components/schemas/Effort'
    Reading:
      type: object
      description: How the graph's file was understood.
      properties:
        bipartite_because:
          type:
          - string
          - 'null'
          description: Why the graph has two kinds of node; null if it has one.
          default: null
        cancelled_rows:
          type: integer
          format: int64
          description: Rows of pairs that `--negative subtract` left at 0 or below, which is no edge. Their nodes are kept.
          default: 0
          minimum: 0
        compression:
          type:
          - string
          - 'null'
          description: '`gzip`, `zstd`, `xz`, `bzip2` or `zip`; null for a plain file.'
          default: null
        decimal:
          type:
          - string
          - 'null'
          description: The decimal mark of the weights, `point` or `comma`; null if no weight showed one.
          default: null
        encoding:
          type:
          - string
          - 'null'
          description: The text encoding; null for a binary format.
          default: null
        event_column:
          type:
          - string
          - 'null'
          description: The column whose kinds of event gave the weights, or multiplied them.
          default: null
        first_time:
          type:
          - string
          - 'null'
          description: The earliest time in it, in ISO 8601, or as a number if the column only counts.
          default: null
        format:
          type: string
          description: The format, as `--format` names it.
          default: ''
        header:
          type: boolean
          description: Whether the file names its columns.
          default: false
        ignored_event_rows:
          type: integer
          format: int64
          description: Rows that were skipped since their kind of event has the weight 0.
          default: 0
          minimum: 0
        incomplete_rows:
          type: integer
          format: int64
          description: Rows without an id or a weight, which `--skip-incomplete` skipped.
          default: 0
          minimum: 0
        last_time:
          type:
          - string
          - 'null'
          description: The latest time in it.
          default: null
        loops_dropped:
          type: integer
          format: int64
          description: Rows from a node to itself. Their nodes are kept.
          default: 0
          minimum: 0
        negative_rows:
          type: integer
          format: int64
          description: Rows with a negative weight, which `--negative skip` skipped.
          default: 0
          minimum: 0
        parts:
          type:
          - integer
          - 'null'
          format: int64
          description: How many files of a folder or an archive were read; null for a file on its own.
          default: null
          minimum: 0
        removed_rows:
          type: integer
          format: int64
          description: Rows that `--remove` left out.
          default: 0
          minimum: 0
        repeats_merged:
          type: integer
          format: int64
          description: Rows that joined an earlier row's edge.
          default: 0
          minimum: 0
        rows:
          type: integer
          format: int64
          description: The edges that the file lists, before any was merged or dropped.
          default: 0
          minimum: 0
        rows_without_time:
          type: integer
          format: int64
          description: Rows of edges whose time in that column is missing or cannot be read.
          default: 0
          minimum: 0
        separator:
          type:
          - string
          - 'null'
          description: What splits a row into fields, as `--separator` names it; null where the format fixes that.
          default: null
        source_column:
          type:
          - string
          - 'null'
          description: 'The column of each edge''s first end: its name, or its number from 1.'
          default: null
        target_column:
          type:
          - string
          - 'null'
          description: The column of each edge's second end.
          default: null
        time_column:
          type:
          - string
          - 'null'
          description: The column that says when each row happened. Only recommendations use it.
          default: null
        unused_columns:
          type: array
          items:
            type: string
          description: Columns and attributes that play no part in the graph.
          default: []
        warnings:
          type: array
          items:
            type: string
          description: Guesses and oddities worth checking, each with the setting that settles it.
          default: []
        weight_column:
          type:
          - string
          - 'null'
          description: The column or attribute that gave the weights.
          default: null
        weights:
          type: string
          description: 'What the weights were taken for: `conductance`, `resistance`, `ignored` or `none`.'
          default: ''
        zero_weight_rows:
          type: integer
          format: int64
          description: Rows with a conductance of 0, which is no edge. Their nodes are kept.
          default: 0
          minimum: 0
    RecommendBatchItem:
      oneOf:
      - $ref: '#/components/schemas/Recommendations'
      - $ref: '#/components/schemas/Failure'
      description: A reply, or the error of this request alone.
    RecommendBatchReply:
      type: object
      required:
      - results
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/RecommendBatchItem'
          description: One item a request, in order.
    RecommendBatchRequest:
      type: object
      required:
      - requests
      properties:
        requests:
          type: array
          items:
            $ref: '#/components/schemas/RecommendRequest'
          description: Each is read on its own, so that a fault fails no other.
          maxItems: 1000
        timeout_ms:
          type:
          - integer
          - 'null'
          format: int64
          description: Counted from arrival, queueing included. At most 60,000 unless configured.
          default: 5000
          minimum: 1
      additionalProperties: false
      examples:
      - requests:
        - source: Cosette
        - k: 3
          seeds:
          - Javert
          - Fantine
    RecommendFacts:
      type: object
      required:
      - state
      - bytes
      - parameters
      - held_out
      properties:
        bytes:
          type: integer
          minimum: 0
        held_out:
          oneOf:
          - $ref: '#/components/schemas/Evaluation'
            description: How they did on the rows that they were chosen by. Null too if there are too few to choose by.
          - type: 'null'
        parameters:
          oneOf:
          - $ref: '#/components/schemas/Parameters'
            description: What was chosen, or pinned by flags. Null unless ready.
          - type: 'null'
        state:
          $ref: '#/components/schemas/RecommendState'
    RecommendRequest:
      type: object
      description: Whom to recommend for, and what may be recommended. With neither a source nor seeds, the most popular.
      properties:
        boost:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Boost'
          description: Each multiplies the scores of the items that match it.
          maxItems: 32
        candidates:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/NodeId'
          description: Rank only these.
          maxItems: 10000
        exclude:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/NodeId'
          description: Leave out these.
          maxItems: 250000
        explain:
          type:
          - boolean
          - 'null'
          description: Give each result up to three seeds, those that gave it most.
          default: false
        fields:
          type:
          - array
          - 'null'
          items:
            type: string
            maxLength: 8192
          description: Columns of the attributes to return with each result.
          maxItems: 1000
        include_seen:
          type:
          - boolean
          - 'null'
          description: Let the source's neighbours and the seeds come back, for goods that are bought again.
          default: false
        k:
          type:
          - integer
          - 'null'
          format: int64
          description: 'How many nodes to return: 10, and at most 1,000. With `keep_candidates` it is all of them.'
          maximum: 10000
          minimum: 1
        keep_candidates:
          type:
          - boolean
          - 'null'
          description: Return every candidate that the filters pass. Those without a score come last, in the order given.
          default: false
        max_per:
          type:
          - object
          - 'null'
          description: 'By column of the attributes: how many results may share a value.'
          additionalProperties:
            type: integer
            minimum: 1
          propertyNames:
            type: string
            maxLength: 8192
          maxProperties: 1000
        offset:
          type:
          - integer
          - 'null'
          format: int64
          description: How many to pass over first. With `k`, at most 1,000, or with `keep_candidates` 10,000.
          default: 0
          maximum: 9999
          minimum: 0
        seeds:
          type:
          - array
          - 'null'
          items:
            oneOf:
            - $ref: '#/components/schemas/NodeId'
            - type: object
              required:
              - node
              properties:
                node:
                  $ref: '#/components/schemas/NodeId'
                time:
                  oneOf:
                  - type: string
                    examples:
                    - 2024-05-01T12:00:00Z
                    maxLength: 8192
                  - type:
                    - number
                    - 'null'
                  description: ISO 8601, or Unix seconds. A seed without a time is the newest.
                weight:
                  type:
                  - number
                  - 'null'
                  description: It multiplies the seed's part of each score. Below zero, it pushes away.
                  default: 1
                  maximum: 1e150
                  minimum: -1e150
              additionalProperties: false
          description: Clicks, a basket, or events newer than the graph, all of one kind.
          maxItems: 10000
        source:
          oneOf:
          - $ref: '#/components/schemas/NodeId'
            description: |-
              Whom to recommend for. With two kinds of node its neighbours are the seeds, by their weights.
              With one kind it is its own seed.
          - type: 'null'
        timeout_ms:
          type:
          - integer
          - 'null'
          format: int64
          description: Counted from arrival, queueing included. At most 60,000 unless configured.
          default: 5000
          minimum: 1
        where:
          type:
          - object
          - 'null'
          description: 'By column of the attributes: a value, a list of which the item has one, or a rule. All must hold.'
          additionalProperties:
            oneOf:
            - type: string
              maxLength: 8192
            - type: number
            - type: boolean
            - type: array
              items:
                oneOf:
                - type: string
                  maxLength: 8192
                - type: number
                - type: boolean
              maxItems: 100000
            - type: object
              properties:
                all:
                  oneOf:
                  - type: string
                    maxLength: 8192
                  - type: number
                  - type: boolean
                  - type: array
                    items:
                      oneOf:
                      - type: string
                        maxLength: 8192
                      - type: number
                      - type: boolean
                    maxItems: 100000
                  description: The item has every one of these values.
                gt:
                  oneOf:
                  - type: string
                    maxLength: 8192
                  - type: number
                  description: Above this number, or after this date.
                gte:
                  oneOf:
                  - type: string
                    maxLength: 8192
                  - type: number
                  description: At least this number, or from this date.
                lt:
                  oneOf:
                  - type: string
                    maxLength: 8192
                  - type: number
                  description: Below this number, or before this date.
                lte:
                  oneOf:
                  - type: string
                    maxLength: 8192
                  - type: number
                  description: At most this number, or up to this date. A date without a time is its whole day.
              additionalProperties: false
              minProperties: 1
          propertyNames:
            type: string
            maxLength: 8192
          maxProperties: 1000
        where_not:
          type:
          - object
          - 'null'
          description: The same, of which none may hold.
          additionalProperties:
            oneOf:
            - type: string
              maxLength: 8192
            - type: number
            - type: boolean
            - type: array
              items:
                oneOf:
                - type: string
                  maxLength: 8192
                - type: number
                - type: boolean
              maxItems: 100000
            - type: object
              properties:
                all:
                  oneOf:
                  - type: string
                    maxLength: 8192
                  - type: number
                  - type: boolean
                  - type: array
                    items:
                      oneOf:
                      - type: string
                        maxLength: 8192
                      - type: number
                      - type: boolean
                    maxItems: 100000
                  description: The item has every one of these values.
                gt:
                  oneOf:
                  - type: string
                    maxLength: 8192
                  - type: number
                  description: Above this number, or after this date.
                gte:
                  oneOf:
                  - type: string
                    maxLength: 8192
                  - type: number
                  description: At least this number, or from this date.
                lt:
                  oneOf:
                  - type: string
                    maxLength: 8192
                  - type: number
                  description: Below this number, or before this date.
                lte:
                  oneOf:
                  - type: string
                    maxLength: 8192
                  - type: number
                  description: At most this number, or up to this date. A date without a time is its whole day.
              additionalProperties: false
              minProperties: 1
          propertyNames:
            type: string
            maxLength: 8192
          maxProperties: 1000
      additionalProperties: false
      examples:
      - explain: true
        k: 5
        source: Cosette
    RecommendState:
      type: string
      enum:
      - off
      - building
      - ready
    Recommendations:
      type: object
      description: A page of a ranking.
      required:
      - results
      - unknown
      - graph_version
      - model_version
      properties:
        graph_version:
          type: string
        model_version:
          type: string
          description: 'It changes whenever the same request could rank otherwise: graph, times, parameters or attributes.'
        results:
          type: array
          items:
            $ref: '#/components/schemas/Recommended'
          description: The best first. Ties stand in order of name, shorter names first.
        unknown:
          type: array
          items:
            type: string
          description: The source, seeds, candidates and exclusions that are neither in the graph nor in the attributes.
        unknown_values:
          type: object
          description: By column, the values in the rules that no item has. Left out if there are none.
          additionalProperties:
            type: array
            items:
              type: string
            uniqueItems: true
          propertyNames:
            type: string
    Recommended:
      type: object
      description: A node of a ranking.
      required:
      - node
      - score
      - popular
      properties:
        because:
          type:
          - array
          - 'null'
          items:
            type: string
          description: 'With `explain`: up to three seeds, those that gave it most.'
        fields:
          type: object
          description: The columns that were asked for.
          additionalProperties:
            $ref: '#/components/schemas/Cell'
          propertyNames:
            type: string
        node:
          type: string
          description: Its id.
        popular:
          type: boolean
          description: 'True if it has no score, and only fills the list: by its popularity, or after those as a new item. Its score is then 0.'
        score:
          type: number
          format: double
          description: It orders one list, and has no interval. Below zero for a node that dislikes push away.
    Reloaded:
      type: object
      required:
      - graph_version
      - changed
      - warnings
      properties:
        changed:
          type: boolean
          description: False if the file still holds the same graph.
        graph_version:
          type: string
        warnings:
          type: array
          items:
            type: string
          description: About the files that now serve, as in `GET /graph`.
    Reply:
      type: object
      description: The resistance between two nodes, with the interval that holds it.
      required:
      - source
      - target
      - connected
      - resistance
      - lower
      - upper
      - commute_time
      - converged
      - guarantee
      - confidence
      - algorithm
      - seed
      - work
      - graph_version
      properties:
        advice:
          type: string
          description: 'If a walk algorithm did not converge: what it would take, and what to do instead.'
        algorithm:
          $ref: '#/components/schemas/Algorithm'
          description: What ran, so never `auto`.
        assumptions:
          type: array
          items:
            type: string
          description: What a `conditional` interval depends on.
        commute_time:
          type:
          - number
          - 'null'
          format: double
          description: The resistance times the sum of the weighted degrees of the pair's component.
        confidence:
          type: number
          format: double
        connected:
          type: boolean
          description: False for nodes in different components. The four numbers are then infinite, or null in JSON.
        converged:
          type: boolean
          description: Whether `resistance` is within `epsilon` of every value in the interval.
        graph_version:
          type: string
        guarantee:
          $ref: '#/components/schemas/Guarantee'
          description: How sure the interval is.
        lower:
          type:
          - number
          - 'null'
          format: double
          description: The lower end of the interval.
        needed_ms:
          type: number
          format: double
          description: 'With `advice`: roughly the time that it would have needed, where time is what it lacked.'
        resistance:
          type:
          - number
          - 'null'
          format: double
          description: The estimate, which lies in the interval.
        seed:
          type: integer
          format: int64
          minimum: 0
        source:
          type: string
          description: One node's id.
        target:
          type: string
          description: The other's.
        upper:
          type:
          - number
          - 'null'
          format: double
          description: The upper end of the interval.
        work:
          $ref: '#/components/schemas/Effort'
    Sampling:
      type: string
      description: How a walk algorithm decides on its lengths and counts.
      enum:
      - adaptive
      - paper
    Score:
      type: string
      description: What a ranking is by.
      enum:
      - resistance
      - cosine
    SparsifyRequest:
      type: object
      properties:
        epsilon:
          type:
          - number
          - 'null'
          format: double
          description: Instead, keep as few as move no eigenvalue by more than this share.
          maximum: 1
          exclusiveMinimum: 0
        keep:
          type:
          - number
          - 'null'
          format: double
          description: The share of the edges to keep, or as many more as keep every component connected.
          maximum: 1
          exclusiveMinimum: 0
        seed:
          type:
          - integer
          - 'null'
          format: uint64
          description: Another seed gives another sample.
          default: 0
          maximum: 18446744073709551615
          minimum: 0
        timeout_ms:
          type:
          - integer
          - 'null'
          format: int64
          description: Counted from arrival, queueing included. At most 60,000 unless configured.
          default: 5000
          minimum: 1
      additionalProperties: false
      examples:
      - keep: 0.5
    ValueType:
      type: string
      description: What a column's cells hold.
      enum:
      - boolean
      - number
      - date
      - text
  securitySchemes:
    admin_key:
      type: http
      scheme: bearer
    api_key:
      type: http
      scheme: bearer
