# A migration, then an API, then a smoke test whose exit code becomes that of simplevisor-ts:
#
#   PORT=8080 simplevisor-ts start
simplevisor:
  store: state/readiness.json
entry:
  name: ci
  # A step that keeps failing ends the whole run.
  on_give_up: escalate
  children:
    - name: migrate
      command: node migrate.js
      restart_policy: transient
    - name: api
      command: node api.js ${env.PORT}
      depends_on: [migrate]
      ready:
        http: http://127.0.0.1:${env.PORT}/health
      health:
        http: http://127.0.0.1:${env.PORT}/health
        interval: 2s
    - name: smoke
      command: node smoke.js ${env.PORT}
      depends_on: [api]
      restart_policy: temporary
      significant: true
      stdout: inherit
