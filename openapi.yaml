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
        If only the attributes have changed, no index is built.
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
  /flow:
    post:
      tags:
      - queries
      summary: Where a unit of current runs, between two nodes or two wired groups
      operationId: flow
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
      - name: epsilon
        in: query
        description: The relative error allowed.
        required: false
        schema:
          type: number
          format: double
          default: 0.01
          exclusiveMinimum: 0
      - name: confidence
        in: query
        description: The probability that each interval holds.
        required: false
        schema:
          type: number
          format: double
          default: 0.99
          exclusiveMaximum: 1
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
        '401':
          description: '`unauthorized`'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: '`invalid_parameter`, `not_applicable`'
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
      requestBody:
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
components:
  schemas:
    Algorithm:
      type: string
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
        algorithm:
          oneOf:
          - $ref: '#/components/schemas/Algorithm'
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
          description: The probability that the interval holds.
          default: 0.99
          exclusiveMaximum: 1
          exclusiveMinimum: 0
        epsilon:
          type:
          - number
          - 'null'
          format: double
          description: The error allowed.
          default: 0.01
          exclusiveMinimum: 0
        epsilon_mode:
          oneOf:
          - $ref: '#/components/schemas/EpsilonMode'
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
        sampling:
          oneOf:
          - $ref: '#/components/schemas/Sampling'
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
    CatalogueFacts:
      type: object
      description: How the file of attributes was read.
      required:
      - columns
      - nodes
      - unmatched_rows
      - warnings
      properties:
        columns:
          type: array
          items:
            type: string
        nodes:
          type: integer
          description: The nodes that it describes.
          minimum: 0
        unmatched_rows:
          type: integer
          description: Rows whose id is not in the graph. They can never be recommended.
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
      - type: array
        items:
          type: string
      description: 'A cell: text, or null if it is empty. A column in which any cell has a `|` gives lists.'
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
    Current:
      type: object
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
        to:
          type: string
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
      enum:
      - relative
      - absolute
    Estimate:
      type: object
      required:
      - value
      - lower
      - upper
      properties:
        lower:
          type: number
          format: double
        upper:
          type: number
          format: double
        value:
          type: number
          format: double
    Evaluation:
      type: object
      description: How well the top `k` found rows that were hidden, beside a list of the most popular items.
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
        popularity:
          $ref: '#/components/schemas/Quality'
        recall:
          type: number
          format: double
    Facts:
      type: object
      required:
      - nodes
      - edges
      - components
      - weighted
      - bipartite
      - graph_version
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
          minimum: 0
        edges:
          type: integer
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
        nodes:
          type: integer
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
          description: False if no path joins the two ends, and then the four numbers are null.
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
        lower:
          type:
          - number
          - 'null'
          format: double
        resistance:
          type:
          - number
          - 'null'
          format: double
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
        work:
          $ref: '#/components/schemas/Effort'
    FlowRequest:
      type: object
      required:
      - source
      - target
      properties:
        confidence:
          type:
          - number
          - 'null'
          format: double
          description: The probability that the interval holds.
          default: 0.99
          exclusiveMaximum: 1
          exclusiveMinimum: 0
        epsilon:
          type:
          - number
          - 'null'
          format: double
          description: The error allowed.
          default: 0.01
          exclusiveMinimum: 0
        epsilon_mode:
          oneOf:
          - $ref: '#/components/schemas/EpsilonMode'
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
      required:
      - kirchhoff
      - kemeny
      - nodes
      - converged
      - confidence
      - work
      - graph_version
      properties:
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
          format: int32
          description: The size of the largest component, which both describe.
          minimum: 0
        work:
          $ref: '#/components/schemas/Effort'
    Matrix:
      type: object
      description: A row for each source, and in it a number for each target, or null between components.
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
        resistance:
          type: array
          items:
            type: array
            items:
              type:
              - number
              - 'null'
              format: double
        upper:
          type: array
          items:
            type: array
            items:
              type:
              - number
              - 'null'
              format: double
        work:
          $ref: '#/components/schemas/Effort'
    MatrixRequest:
      type: object
      required:
      - sources
      properties:
        confidence:
          type:
          - number
          - 'null'
          format: double
          description: The probability that the interval holds.
          default: 0.99
          exclusiveMaximum: 1
          exclusiveMinimum: 0
        epsilon:
          type:
          - number
          - 'null'
          format: double
          description: The error allowed.
          default: 0.01
          exclusiveMinimum: 0
        epsilon_mode:
          oneOf:
          - $ref: '#/components/schemas/EpsilonMode'
          - type: 'null'
        sources:
          type: array
          items:
            $ref: '#/components/schemas/NodeId'
          description: A row for each. There may be 250,000 cells in all.
          minItems: 1
        targets:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/NodeId'
          description: A column for each. By default, the sources.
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
      required:
      - source
      properties:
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
          description: The probability that the interval holds.
          default: 0.99
          exclusiveMaximum: 1
          exclusiveMinimum: 0
        epsilon:
          type:
          - number
          - 'null'
          format: double
          description: The error allowed.
          default: 0.01
          exclusiveMinimum: 0
        epsilon_mode:
          oneOf:
          - $ref: '#/components/schemas/EpsilonMode'
          - type: 'null'
        exclude:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/NodeId'
          description: Leave out these. Ids that are not in the graph are ignored.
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
      - type: integer
      description: A node's id. An integer is taken as its decimal text.
    Nodes:
      type: object
      required:
      - nodes
      properties:
        nodes:
          type: array
          items:
            type: string
          description: Up to 20, shortest first.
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
        algorithm:
          oneOf:
          - $ref: '#/components/schemas/Algorithm'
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
          description: The probability that the interval holds.
          default: 0.99
          exclusiveMaximum: 1
          exclusiveMinimum: 0
        epsilon:
          type:
          - number
          - 'null'
          format: double
          description: The error allowed.
          default: 0.01
          exclusiveMinimum: 0
        epsilon_mode:
          oneOf:
          - $ref: '#/components/schemas/EpsilonMode'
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
      description: The parameters of the recommendation score.
      required:
      - alpha
      - beta
      - gamma
      - spectral
      - weight_exponent
      properties:
        alpha:
          type: number
          format: double
          description: A seed counts by its degree to the power −alpha.
        beta:
          type: number
          format: double
          description: A result counts by its degree to the power −beta.
        gamma:
          type: number
          format: double
          description: The weight of the second step, which discounts what is shared only through a third item.
        spectral:
          type: number
          format: double
          description: The weight of the low-rank term, which adds broad tastes.
        weight_exponent:
          type: number
          format: double
          description: The power to which the weights of rows and seeds are raised.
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
      required:
      - node
      - score
      properties:
        lower:
          type:
          - number
          - 'null'
          format: double
          description: The interval of a score by resistance.
        node:
          type: string
        score:
          type: number
          format: double
        upper:
          type:
          - number
          - 'null'
          format: double
    Ranking:
      type: object
      required:
      - results
      - unknown
      - converged
      - work
      - graph_version
      properties:
        converged:
          type: boolean
          description: Whether each score is within `epsilon`, and no node left out is better by more than that.
        graph_version:
          type: string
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
        format:
          type: string
          description: The format, as `--format` names it.
          default: ''
        header:
          type: boolean
          description: Whether the file names its columns.
          default: false
        incomplete_rows:
          type: integer
          format: int64
          description: Rows without an id or a weight, which `--skip-incomplete` skipped.
          default: 0
          minimum: 0
        loops_dropped:
          type: integer
          format: int64
          description: Rows from a node to itself. Their nodes are kept.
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
          description: For the whole batch, counted from arrival. At most 60,000 unless configured.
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
      properties:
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
          description: Columns of the attributes to return with each result.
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
          description: How many nodes to return.
          default: 10
          maximum: 1000
          minimum: 1
        offset:
          type:
          - integer
          - 'null'
          format: int64
          description: How many to pass over first. With `k`, at most 1,000.
          default: 0
          maximum: 999
          minimum: 0
        seeds:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Seed'
          description: Clicks, a basket, or events newer than the graph, all of one kind. They add to the source's.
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
          description: A result has one of the values in each of these columns of the attributes.
          additionalProperties:
            $ref: '#/components/schemas/Values'
          propertyNames:
            type: string
        where_not:
          type:
          - object
          - 'null'
          description: A result has none of these values.
          additionalProperties:
            $ref: '#/components/schemas/Values'
          propertyNames:
            type: string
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
      required:
      - results
      - unknown
      - graph_version
      properties:
        graph_version:
          type: string
        results:
          type: array
          items:
            $ref: '#/components/schemas/Recommended'
          description: The best first. Ties stand in order of name, shorter names first.
        unknown:
          type: array
          items:
            type: string
          description: The source, seeds, candidates and exclusions that are not in the graph.
    Recommended:
      type: object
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
        popular:
          type: boolean
          description: True if the seeds did not reach it, and its popularity put it here. Its score is then 0.
        score:
          type: number
          format: double
          description: It orders one list, and has no interval. Below zero for a node that dislikes push away.
    Reloaded:
      type: object
      required:
      - graph_version
      - changed
      properties:
        changed:
          type: boolean
          description: False if the file still holds the same graph.
        graph_version:
          type: string
    Reply:
      type: object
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
          description: False for nodes in different components, and then the four numbers are null.
        converged:
          type: boolean
          description: Whether `resistance` is within `epsilon` of every value in the interval.
        graph_version:
          type: string
        guarantee:
          $ref: '#/components/schemas/Guarantee'
        lower:
          type:
          - number
          - 'null'
          format: double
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
        target:
          type: string
        upper:
          type:
          - number
          - 'null'
          format: double
        work:
          $ref: '#/components/schemas/Effort'
    Sampling:
      type: string
      description: How a walk algorithm decides on its lengths and counts.
      enum:
      - adaptive
      - paper
    Scalar:
      oneOf:
      - type: string
      - type: number
        format: double
      - type: boolean
      description: Cells are text, so a number or a truth value is taken as the text that JSON has for it.
    Score:
      type: string
      enum:
      - resistance
      - cosine
    Seed:
      oneOf:
      - $ref: '#/components/schemas/NodeId'
      - $ref: '#/components/schemas/WeightedSeed'
      description: An id, which has the weight 1, or an id with a weight.
    Values:
      oneOf:
      - $ref: '#/components/schemas/Scalar'
      - type: array
        items:
          $ref: '#/components/schemas/Scalar'
      description: A value, or a list of them.
    WeightedSeed:
      type: object
      required:
      - node
      properties:
        node:
          $ref: '#/components/schemas/NodeId'
        weight:
          type:
          - number
          - 'null'
          format: double
          description: In the units of the graph's weights. Below zero, it pushes away from the node.
          default: 1
          maximum: 1e150
          minimum: -1e150
      additionalProperties: false
  securitySchemes:
    admin_key:
      type: http
      scheme: bearer
    api_key:
      type: http
      scheme: bearer
