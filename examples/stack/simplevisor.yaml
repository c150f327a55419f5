# A queue in Redis, a web server that fills it and a pool of workers that empty it. It needs redis-server:
#
#   export REDIS_PORT=6400 WEB_PORT=8080
#   simplevisor-ts start --daemon
#   curl http://127.0.0.1:8080/hello
#   simplevisor-ts stop
#
# The web server and the workers hold connections to Redis, so they come after it and are restarted with it.
simplevisor:
  store: state/stack.json
entry:
  name: stack
  strategy: rest_for_one
  # These belong together, so all stop if one keeps failing.
  on_give_up: escalate
  children:
    - name: redis
      command: redis-server --bind 127.0.0.1 --port ${env.REDIS_PORT} --save ''
      ready:
        log: Ready to accept connections
      health:
        exec: redis-cli -p ${env.REDIS_PORT} ping
    - name: web
      command: node web.js ${env.WEB_PORT} ${env.REDIS_PORT}
      ready:
        http: http://127.0.0.1:${env.WEB_PORT}/health
    - name: worker
      command: node worker.js ${instance} ${env.REDIS_PORT}
      instances: 2
      # The workers have no need of each other.
      on_give_up: isolate
      ready:
        log: waiting for jobs
